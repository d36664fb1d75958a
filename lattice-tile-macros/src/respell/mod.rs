//! Rules that rewrite a nest into other Rust, which is then resolved and lowered like the user's.
//!
//! They are those that add or move code: macros and helpers in sight, rayon's loops, results that are
//! appended, optional outputs, and loops that cross a diagonal. A draft never runs as written. If its guard
//! declines, the user's own loop does. It must compile wherever that loop does, so a rule leaves alone what it
//! cannot be sure of.

mod callee;
mod diagonal;
mod inline;
mod lending;
mod macros;
mod matching;
mod namesakes;
mod open_types;
mod optional;
mod parallel;
mod places;
mod portable;
mod rename;
mod results;
mod returns;
mod rooms;
mod sight;
mod substitution;
mod types;
mod vectors;

pub use diagonal::may_cross;
pub use places::mentions;
use proc_macro2::{Ident, TokenStream};
pub use results::{collected, is_copy, target_of};
pub use sight::{Helper, Sight};
use syn::visit_mut::VisitMut;
use syn::{Block, Expr, Stmt};

use self::callee::Caller;
use self::macros::Expand;
use crate::options::Options;
use crate::refusal::{Refusal, Result};
use crate::resolve::{Arguments, Resolution};
use crate::syntax::{Replace, Rewrite, block_expr, parts_of_block};

/// The function around a nest, or the statements of `tile!`.
#[derive(Clone, Copy)]
pub struct Function<'a> {
    pub signature: Option<&'a syn::Signature>,
    pub body: &'a Block,
    pub owner: Option<&'a syn::ItemImpl>,
    pub sight: &'a Sight<'a>,
    pub names: &'a Resolution<'a>,
    pub arguments: &'a Arguments,
}

/// A nest that does what the user's does, and what must stand around it.
#[derive(Clone)]
pub struct Draft {
    pub nest: Expr,
    /// Stand-ins for the variables that only it has.
    pub declared: Vec<Stmt>,
    /// The statements that come first.
    pub before: TokenStream,
    /// What the guard must find true.
    pub witnesses: Vec<TokenStream>,
    /// The values that must match these patterns.
    pub cases: Vec<(TokenStream, TokenStream)>,
    pub rooms: Vec<Room>,
    /// What it has made, if the user's code is a `collect`.
    pub value: Option<TokenStream>,
    /// Whether the user's loop has threads of its own.
    pub is_parallel: bool,
    /// Whether some code came from a macro, which may name variables that its call does not.
    pub has_macros: bool,
    /// Whether a loop of the user's runs only on a diagonal, so that any tile of it would be nearly empty.
    pub has_lone_loop: bool,
    is_changed: bool,
}

/// A variable that a draft fills.
#[derive(Clone)]
pub struct Room {
    pub name: Ident,
    pub value: TokenStream,
    /// The vector that the user's loop appends to, unless it collects.
    pub target: Option<Expr>,
}

pub struct Respelled<'a> {
    /// At most one of them fits a call.
    pub drafts: Vec<Draft>,
    /// The same with a loop in pieces around a diagonal.
    pub parted: Vec<Draft>,
    /// Whether they gain more than the user's spelling, even if that is tiled.
    pub is_better: bool,
    /// Those that were inlined.
    pub helpers: Vec<Helper<'a>>,
    /// Why some helper was not.
    pub refusal: Option<Refusal>,
}

/// The drafts of the nest at `root`. There are none if no rule applies.
pub fn respell<'a>(
    root: &Expr,
    function: Function<'a>,
    options: &Options,
) -> Result<Respelled<'a>> {
    let (mut nest, mut found) = (root.clone(), inline::Inlined::default());
    let Function { sight, names, signature, owner, .. } = function;
    let mut expand = Expand::new(sight, function.body, names, &mut found.number);
    expand.visit_expr_mut(&mut nest);
    let has_macros = expand.expansions > 0;
    // The rules would drop them.
    crate::lower::spelling::check_attributes(&nest)?;

    let mut inline = |root: &Expr, names: &Resolution<'_>, arguments: &Arguments| {
        inline::inline(
            root,
            (Caller { sight, names, signature, owner }, arguments),
            options,
            &mut found,
        )
    };
    if sight.has_helpers() {
        nest = match has_macros {
            true => function.with_nest(root, &[], &nest, inline),
            false => inline(root, names, function.arguments),
        };
    }
    // They stay on the user's loop, which is around all the drafts.
    if let Expr::ForLoop(syn::ExprForLoop { attrs, .. })
    | Expr::While(syn::ExprWhile { attrs, .. })
    | Expr::MethodCall(syn::ExprMethodCall { attrs, .. }) = &mut nest
    {
        attrs.clear();
    }
    let mut returns = returns::InClosures(false);
    returns.visit_expr_mut(&mut nest);

    let is_changed = has_macros || !found.bodies.is_empty() || returns.0;
    let (declared, before, cases, rooms) = Default::default();
    let mut witnesses = found.witnesses;
    let mut seen = std::collections::BTreeSet::new();
    witnesses.retain(|witness| seen.insert(witness.to_string()));
    let mut draft = Draft {
        nest,
        declared,
        before,
        witnesses,
        cases,
        rooms,
        value: None,
        is_parallel: false,
        has_lone_loop: false,
        has_macros,
        is_changed,
    };
    let rt = options.runtime();
    draft.fill_rooms(function, &rt)?;
    let mut drafts =
        if draft.value.is_some() { vec![draft] } else { optional::unswitched(draft, names, &rt) };
    drafts.retain(|draft| options.parallel || !draft.is_parallel);
    let parted = drafts.iter().map(|draft| diagonal::parted(draft, root, function, &rt));
    let parted = parted.collect::<Option<_>>().unwrap_or_default();
    drafts.retain(|draft| draft.is_changed || !draft.cases.is_empty());
    Ok(Respelled {
        drafts,
        parted,
        is_better: found.is_better,
        helpers: sight.with_bodies(&found.bodies),
        refusal: found.refusal,
    })
}

impl Function<'_> {
    /// Calls `read` with `nest` in a copy of the function, where it stands for `root` after the statements `declared`.
    pub fn with_nest<R>(
        &self,
        root: &Expr,
        declared: &[Stmt],
        nest: &Expr,
        read: impl FnOnce(&Expr, &Resolution<'_>, &Arguments) -> R,
    ) -> R {
        let last = Stmt::Expr(nest.clone(), Some(Default::default()));
        let whole = if declared.is_empty() {
            nest.clone()
        } else {
            block_expr([declared, &[last]].concat())
        };
        let body = Replace(root, whole).of_block(self.body);
        // All that comes before the root is unchanged.
        let position =
            parts_of_block(self.body).into_iter().position(|part| std::ptr::eq(part, root));
        let mut own = parts_of_block(&body).get(position.unwrap_or(0)).copied().unwrap_or(nest);
        if let Expr::Block(whole) = own
            && let Some(Stmt::Expr(last, _)) = whole.block.stmts.last()
            && !declared.is_empty()
        {
            own = last;
        }
        let arguments = Arguments::in_block(&body);
        read(own, &Resolution::of(self.signature, &body, &arguments), &arguments)
    }
}
