//! The way of one nest through the stages.

use lattice_tile_core::nest::tree::{Kind, Role};
use lattice_tile_core::schedule::{self, Schedule};
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;
use syn::spanned::Spanned;

use super::changes::Change;
use super::explain::explain;
use crate::lower::{self, Reading, Rule, Rules, Used, spelling};
use crate::nest::{Context, Nest};
use crate::refusal::{Cause, Refusal, Result};
use crate::resolve::Constants;
use crate::{emit, fma};

pub struct Tiled {
    pub change: Change,
    /// The updates that round once, in the loop as written too.
    pub fma: fma::Parts,
    /// Whether the loops inside it may gain more as a nest of their own.
    pub is_last_resort: bool,
    /// Whether they are tiled as well, for the calls that it declines.
    pub leaves_inner: bool,
}

/// Reads and schedules one nest.
struct Stages<'s, 'a> {
    context: Context<'a>,
    constants: &'s Constants<'a>,
    keyword: &'s TokenStream,
    rules: Rules,
    used: Used,
}

/// Tiles the loop or the reduction at the root of `context`, whose first word is `keyword`.
pub fn tile(
    context: Context<'_>,
    constants: &Constants<'_>,
    keyword: &TokenStream,
) -> Result<Tiled> {
    let mut fma = context.fma.clone();
    if context.options.fma && context.draft.is_none() {
        fma::choose(
            context.root,
            (context.names, context.options),
            Some(spelling::is_iterator),
            &mut fma,
        );
    }
    let context = Context { fma: &fma, ..context };
    let stages = |rules| Stages { context, constants, keyword, rules, used: Used::default() };
    let emit = |(Schedule { tree, root }, nest): (Schedule, Nest<'_>), total| {
        let nest = Nest { tree, ..nest };
        (
            emit::emit((&nest, &root), (context, constants), keyword.span(), total),
            root.is_last_resort(),
        )
    };
    if spelling::loop_keyword(context.root).is_none() {
        let total = Ident::new("reduced", Span::mixed_site());
        let scheduled = stages(Rules::default()).whole(lower::lower_reduction(context, &total)?)?;
        let ((code, _), is_last_resort) = emit(scheduled, Some(&total));
        return Ok(Tiled {
            change: Change::Reduced(code, total),
            is_last_resort,
            fma,
            leaves_inner: false,
        });
    }

    let (mut last, mut first) = (stages(Rules::ALL), None);
    let scheduled = loop {
        let refusal = match last.best() {
            Ok(scheduled) => break scheduled,
            Err(refusal) => refusal,
        };
        let rules = [Rule::Clips, Rule::Sliding, Rule::Digits, Rule::Cursors];
        let Some(rule) = rules.into_iter().find(|&rule| last.used.get().has(rule)) else {
            // A reading with more rules got further, if it found a dependence.
            let is_telling = |it: &Refusal| {
                matches!(it.cause, Cause::Dependence(_)) || refusal.cause == Cause::Uncounted
            };
            return Err(first.filter(is_telling).unwrap_or(refusal));
        };
        first.get_or_insert(refusal);
        last = stages(last.rules.without(rule));
    };
    let ((mut code, apart), is_last_resort) = emit(scheduled, None);
    // Only the lengths tell which of two zipped sequences ends first.
    if last.used.get().has(Rule::Sliding)
        && let Ok(other) = stages(last.rules.without(Rule::Sliding)).best()
    {
        let both = [code, emit(other, None).0.0]
            .map(|code| quote_spanned!(Span::mixed_site()=> { #code declined }));
        code = emit::in_turn(&both);
    }
    Ok(Tiled { change: Change::Tiled(code, apart), is_last_resort, fma, leaves_inner: false })
}

impl<'a> Stages<'_, 'a> {
    fn options(&self) -> schedule::Options {
        let options = self.context.options;
        schedule::Options {
            reassociate: options.reassociate,
            forced: options.forces_tiles,
            needs_product: self.context.in_last_resort,
        }
    }

    fn explain(&self, nest: &Nest<'_>, refusal: schedule::Refusal) -> Refusal {
        explain((nest, self.context), refusal, self.keyword)
    }

    /// The loop in one engine if that has all its inner loops, and otherwise in parts.
    fn best(&self) -> Result<(Schedule, Nest<'a>)> {
        let nest = lower::lower_loop(self.context, Reading::with(self.rules), &self.used);
        let unread = nest.as_ref().err().cloned();
        match nest.and_then(|nest| self.whole(nest)) {
            Ok(whole) if whole.0.keeps_long_loops() => Ok(self
                .in_parts()
                .ok()
                .filter(|(parts, _)| !parts.root.is_last_resort())
                .unwrap_or(whole)),
            Err(refusal) if !refusal.cause.stops_parts_too() => self.in_parts().map_err(|own| {
                // Parts leave a loop as written if they cannot read it. That its counter is then no
                // longer affine is a consequence, and not the cause.
                let is_about_loop = |first: &Refusal| {
                    own.cause == Cause::Unsettable
                        || own.cause == Cause::NotAffine
                            && matches!(
                                first.cause,
                                Cause::EarlyExit
                                    | Cause::BuriedContinue
                                    | Cause::Iterator
                                    | Cause::Unsupported
                            )
                };
                unread.filter(is_about_loop).unwrap_or(own)
            }),
            whole => whole,
        }
    }

    fn whole(&self, mut nest: Nest<'a>) -> Result<(Schedule, Nest<'a>)> {
        lower::note_constants(&mut nest, self.context.names, self.constants);
        let schedule =
            |nest: &Nest<'_>| schedule::schedule(nest.tree.clone(), nest.root, self.options());
        match lower::with_accumulators(&nest).and_then(|new| Some((schedule(&new).ok()?, new))) {
            Some(scheduled) => Ok(scheduled),
            None => Ok((schedule(&nest).map_err(|refusal| self.explain(&nest, refusal))?, nest)),
        }
    }

    /// The loop in parts, with writes that are not affine only if it needs them.
    fn in_parts(&self) -> Result<(Schedule, Nest<'a>)> {
        let readings = || Reading::for_parts(self.context, self.rules);
        self.split(readings()).or_else(|refusal| match refusal.cause {
            Cause::NotAffine => self.split(readings().map(Reading::with_scatters)).or(Err(refusal)),
            _ => Err(refusal),
        })
    }

    /// The first of these `readings` that can be split. The error is that of the one which got furthest.
    fn split(&self, readings: impl Iterator<Item = Reading>) -> Result<(Schedule, Nest<'a>)> {
        let (mut unread, mut unsplit) = (None, None);
        for reading in readings {
            let mut nest = match lower::lower_loop(self.context, reading, &self.used) {
                Ok(nest) => nest,
                Err(refusal) => {
                    unread = Some(refusal);
                    continue;
                }
            };
            if nest.tree.headers.len() == 1
                && !nest.tree.kinds(&[nest.root]).any(|kind| *kind == Kind::Op(Role::Repeat))
            {
                return Err(Cause::SingleLoop.at(self.keyword));
            }
            lower::note_constants(&mut nest, self.context.names, self.constants);
            match schedule::split(nest.tree.clone(), nest.root, self.options()) {
                Ok(schedule) => return Ok((schedule, nest)),
                Err(schedule::Refusal::NoGain) if unsplit.is_some() => {}
                Err(refusal) => unsplit = Some(self.explain(&nest, refusal)),
            }
        }
        Err(unsplit.or(unread).unwrap_or_else(|| Cause::Inseparable.at(self.keyword)))
    }
}
