//! A nest as the user spelled it, or else as [`respell`](crate::respell) has rewritten it.

use proc_macro2::TokenStream;
use syn::Expr;

use super::advice;
use super::changes::Change;
use super::stages::{self, Inner, Tiled};
use crate::lower::spelling;
use crate::nest::Context;
use crate::refusal::{Cause, Refusal, Result};
use crate::resolve::{Arguments, Constants, Resolution};
use crate::respell::{self, Draft, Function, Respelled};
use crate::{emit, fma};

/// A nest, and all that is needed to tile it under other options too.
#[derive(Clone, Copy)]
pub struct Candidate<'a> {
    pub context: Context<'a>,
    pub function: Function<'a>,
    pub constants: &'a Constants<'a>,
    pub keyword: &'a TokenStream,
    /// Whether it may be rewritten.
    pub may_respell: bool,
    /// Whether the helpers in sight have the `fma` that it has.
    pub shares_fma: bool,
}

impl Candidate<'_> {
    /// Tiles it, or refuses it with a help that has been tried.
    pub fn tile_or_advise(self, is_marked: bool) -> Result<Tiled> {
        let tile = |context: Context<'_>| Candidate { context, ..self }.tile();
        self.tile().map_err(|refusal| {
            advice::with_help(refusal, (self.context, self.function.sight), is_marked, &tile)
        })
    }

    fn tile(self) -> Result<Tiled> {
        let Self { context, constants, keyword, .. } = self;
        let is_loop = spelling::loop_keyword(context.root).is_some()
            || spelling::as_reducer(context.root).is_some();
        let own = if is_loop {
            stages::tile(context, constants, keyword)
        } else {
            Err(Cause::NoLoop.at(keyword))
        };
        let is_done = own.as_ref().is_ok_and(|tiled| !tiled.is_last_resort);
        let may_gain = !is_done
            || respell::may_cross(context.root)
            || self.function.sight.names().any(|name| spelling::is_read_otherwise(&name));
        if !self.may_respell || !may_gain || spelling::as_reducer(context.root).is_some() {
            return own;
        }
        match (own, self.tile_respelled(is_done)) {
            (Ok(own), Ok(Some(tiled))) if tiled.is_last_resort && !own.is_last_resort => Ok(own),
            (own, Ok(Some(tiled))) => Ok(Tiled {
                inner: own.map_or(Inner::Tiled, |own| own.inner).max(tiled.inner),
                ..tiled
            }),
            (Err(own), Err(refusal)) if !own.cause.is_only_reported() => Err(refusal),
            (own, _) => own,
        }
    }

    /// Nothing if no rule applies, or if the user's spelling `is_done` and no worse.
    fn tile_respelled(self, is_done: bool) -> Result<Option<Tiled>> {
        let blind = respell::Sight::default();
        let sight = if self.shares_fma { self.function.sight } else { &blind };
        let function = Function { sight, ..self.function };
        let respelled = respell::respell(self.context.root, function, self.context.options)?;
        let in_pieces = || {
            let tiled = self.tile_drafts(&respelled.parted, &respelled);
            tiled.ok().filter(|it| !it.is_last_resort)
        };
        let are_pieces_first = respelled.parted.iter().any(|draft| draft.has_lone_loop);
        if are_pieces_first && let Some(tiled) = in_pieces() {
            return Ok(Some(tiled));
        }
        let is_tried = !respelled.drafts.is_empty() && (!is_done || respelled.is_better);
        let tiled = is_tried.then(|| self.tile_drafts(&respelled.drafts, &respelled));
        let is_done = is_done || matches!(&tiled, Some(Ok(it)) if !it.is_last_resort);
        let tiled = (!is_done && !are_pieces_first).then(in_pieces).flatten().map(Ok).or(tiled);
        // A helper that was not read explains a failure better than the call that it left.
        match (tiled, respelled.refusal) {
            (Some(Ok(tiled)), _) => Ok(Some(tiled)),
            (_, Some(refusal)) | (Some(Err(refusal)), None) => Err(refusal),
            (None, None) => Ok(None),
        }
    }

    fn tile_drafts(self, drafts: &[Draft], respelled: &Respelled<'_>) -> Result<Tiled> {
        let (context, rt) = (self.context, self.context.options.runtime());
        let mut fma = context.fma.clone();
        if context.options.fma {
            let scope = (context.names, context.options);
            fma::choose(context.root, scope, Some(spelling::is_iterator), &mut fma);
            for helper in &respelled.helpers {
                let names = Resolution::of(Some(helper.signature), helper.body, context.arguments);
                fma::choose_in_helper(
                    helper.body,
                    (&names, context.options),
                    spelling::is_iterator,
                    &mut fma,
                );
            }
        }
        let (mut attempts, mut refusal, mut last) = (Vec::new(), None::<Refusal>, None);
        for draft in drafts {
            match self.tile_draft(draft, &fma) {
                Ok(Tiled { change: Change::Tiled(code, apart), is_last_resort, inner, .. }) => {
                    attempts.push(emit::attempt(draft, &code, &rt));
                    last.get_or_insert((draft, apart, is_last_resort, inner));
                }
                Ok(_) => {}
                Err(own) => _ = refusal.get_or_insert(own),
            }
        }
        let Some((draft, apart, is_last_resort, inner)) = last.filter(|_| refusal.is_none()) else {
            return Err(refusal.unwrap_or_else(|| Cause::NoLoop.at(self.keyword)));
        };
        let (code, apart) = (
            emit::in_turn(&attempts, context.root, &respelled.helpers),
            Some(apart).filter(|it| it.fits(context.root)),
        );
        let change = if draft.value.is_some() {
            Change::Collected(code)
        } else {
            Change::Tiled(code, apart.unwrap_or_default())
        };
        Ok(Tiled { change, fma, is_last_resort, inner, check: emit::Check::default() })
    }

    /// Tiles `draft`, in which the updates round once that `chosen` has in the user's code.
    fn tile_draft(self, draft: &Draft, chosen: &fma::Parts) -> Result<Tiled> {
        let tile = |root: &Expr, names: &Resolution<'_>, arguments: &Arguments| {
            let fma = &chosen.copied_to(root, arguments);
            let context =
                Context { root, names, arguments, fma, draft: Some(draft), ..self.context };
            stages::tile(context, self.constants, self.keyword).map_err(|mut refusal| {
                // Another spelling of the `continue` would still skip an append.
                refusal
                    .help
                    .take_if(|_| refusal.cause == Cause::BuriedContinue && !draft.rooms.is_empty());
                refusal
            })
        };
        spelling::loop_keyword(&draft.nest).ok_or_else(|| Cause::SingleLoop.at(self.keyword))?;
        self.function.with_nest(self.context.root, &draft.declared, &draft.nest, tile)
    }
}
