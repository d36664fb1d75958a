//! From the user's tokens to a [`Nest`].
//!
//! One walk resolves names, checks that nothing has hidden effects, and normalises the spellings:
//! iterators become counters, and slices and references become indices into the original array.

mod affine;
mod aliasing;
mod assertion;
mod assignment;
mod attributes;
mod call;
mod closure;
mod comparison;
mod condition;
mod desugar;
mod expression;
mod free;
mod iterator;
mod loops;
mod moves;
mod pattern;
mod place;
mod purity;
mod scope;
mod scratch;
mod skip;
mod statement;

pub use desugar::{as_for_loop, has_loops, reduction_as_loop};
use lattice_tile_core::nest::LoopId;
pub use moves::check_moves;
use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;
use syn::visit_mut::VisitMut;

use crate::nest::{Certainty, Nest};
use crate::options::Options;
use crate::refusal::Result;
use crate::surroundings::Surroundings;
use crate::syntax::Names;

/// The state of the walk.
struct Reader<'a> {
    options: &'a Options,
    surroundings: &'a Surroundings,
    source: TokenStream,
    /// The left sides of all assignments in the nest, as the user wrote them.
    targets: Vec<&'a syn::Expr>,
    nest: Nest,
    scope: scope::Scope,
    /// The loops around the current place, outermost first.
    open: Vec<LoopId>,
    /// The labels of the free loops and closures around the current place.
    free: Vec<Option<syn::Label>>,
    /// How surely the current place is reached.
    certainty: Certainty,
    /// The number of conditions around it.
    conditions: usize,
    /// Whether a macro that may panic has come before it, and stays in the body.
    has_asserted: bool,
    /// Whether an assertion that the guard takes over has come before it.
    has_required: bool,
    in_unsafe: bool,
    /// Each use of an outer variable other than by an access: its atom, and the user's tokens.
    mentions: Vec<(usize, TokenStream)>,
    /// Each call of a size getter, and the loops around it.
    sizes: Vec<(syn::Expr, Vec<LoopId>)>,
    /// Outer variables that were read as locals.
    scratch: Vec<Ident>,
    /// Whether a copy of a row stands for that row.
    sees_through_copies: bool,
}

/// Reads the nest that starts at `outermost`. If it `sees_through_copies`, `row[j]` after
/// `let row = a[i]` is read as `a[i][j]`, which the dependence test refuses if `a` is written.
pub fn parse(
    outermost: &syn::ExprForLoop,
    options: &Options,
    surroundings: &Surroundings,
    sees_through_copies: bool,
) -> Result<Nest> {
    let outermost = &attributes::stripped(outermost, VisitMut::visit_expr_for_loop_mut)?;
    let mut reader = Reader {
        options,
        surroundings,
        source: outermost.to_token_stream(),
        targets: assignment::targets(outermost),
        nest: Nest { names: Names::avoiding(outermost), ..Nest::default() },
        scope: scope::Scope::default(),
        open: Vec::new(),
        free: Vec::new(),
        certainty: Certainty::Always,
        conditions: 0,
        has_asserted: false,
        has_required: false,
        in_unsafe: surroundings.in_unsafe,
        mentions: Vec::new(),
        sizes: Vec::new(),
        scratch: Vec::new(),
        sees_through_copies,
    };
    reader.nest.body = vec![reader.for_loop(outermost)?];
    reader.name_locals();
    reader.check_aliasing()?;
    Ok(reader.nest)
}

impl Reader<'_> {
    /// Whether the current place may be in `unsafe` code. `tile!` cannot see an `unsafe` around it.
    fn may_be_unsafe(&self) -> bool {
        self.in_unsafe || self.surroundings.function.is_none()
    }

    /// Runs `read`, and forgets what it found if it fails.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (nest, mentions, sizes) = (self.nest.clone(), self.mentions.len(), self.sizes.len());
        read(self).inspect_err(|_| {
            self.nest = nest;
            self.mentions.truncate(mentions);
            self.sizes.truncate(sizes);
        })
    }
}
