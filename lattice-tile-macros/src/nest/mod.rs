//! A nest in normal form: the core's loops and accesses, and the user's tokens around them.
//!
//! The body stays a syntax tree, in which each thing that the macro understands has been replaced
//! by a placeholder for an [`Atom`]. Every local has a number of its own, so statements can move
//! without regard for shadowing.

mod access;
mod atom;
mod borrows;
mod inference;
mod marker;
mod motion;

use std::collections::BTreeSet;

pub use access::{Certainty, Spelling, Step, spell};
pub use atom::Atom;
pub use inference::{Typing, has_type};
use lattice_tile_core::nest::{self as model, Linear, Loop, LoopId, Poly};
pub use marker::Marker;
use proc_macro2::{Ident, Span};
use quote::ToTokens;
use syn::{Expr, Stmt};

use crate::syntax::{Names, each_ident};

pub type LocalId = usize;
pub type OuterId = usize;

/// A variable that is declared inside the nest.
#[derive(Clone)]
pub struct Local {
    /// Unlike any other name in the nest.
    pub name: Ident,
    pub mutable: bool,
    /// Its value, if it is immutable and its `let` binds nothing else.
    pub value: Option<Expr>,
    pub typing: Typing,
    /// The `let` that declares it.
    pub declaration: Option<Stmt>,
    /// Whether a condition, or an assertion before it, may skip that `let`.
    pub conditional: bool,
    pub used: bool,
    /// Whether it is used under no further condition.
    pub surely_used: bool,
}

/// A variable or an item from outside the nest, or a field of one.
#[derive(Clone)]
pub struct Outer {
    pub expr: Expr,
    /// The identity of the variable, then the fields.
    pub path: Vec<String>,
    /// The variable or item, if it has a single name.
    pub base: Option<Ident>,
    /// Whether a closure captures it. Items keep their names, and so constants stay constant.
    pub is_variable: bool,
}

impl Outer {
    /// Whether one contains the other.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.path.iter().zip(&other.path).all(|(a, b)| a == b)
    }
}

/// What the guard must prove besides bounds and distinct cells.
#[derive(Clone)]
pub enum Obligation {
    /// The value of this expression fits its type.
    Fits(Linear, Box<Expr>),
    /// This is never negative.
    Room(Linear),
    /// This is zero.
    Equal(Linear),
}

/// The meaning of a symbol of the core's polynomials.
#[derive(Clone)]
pub enum Symbol {
    /// The value of an expression, which the loop evaluates once it is inside these loops.
    Value {
        expr: Box<Expr>,
        inside: Vec<LoopId>,
    },
    /// The common length of the sequences that are `depth` indices inside `of`.
    Length {
        of: OuterId,
        depth: usize,
    },
    Min(Poly, Poly),
    FloorDiv(Poly, Poly),
}

/// The user's side of a loop.
#[derive(Clone)]
pub struct Header {
    /// A name for its counter.
    pub name: String,
    /// The loops around it, outermost first.
    pub inside: Vec<LoopId>,
}

#[derive(Clone, Default)]
pub struct Nest {
    /// The number of an array in it is its [`OuterId`].
    pub model: model::Nest,
    pub headers: Vec<Header>,
    pub spellings: Vec<Spelling>,
    pub body: Vec<Stmt>,
    /// Each with the ends of the tokens that it replaces.
    pub atoms: Vec<(Atom, [Span; 2])>,
    pub locals: Vec<Local>,
    pub outers: Vec<Outer>,
    pub symbols: Vec<Symbol>,
    /// The [occurrences](Self::occurrence) that were read as symbols. Elsewhere the same tokens may
    /// have another type, as `1 << k` does.
    pub symbol_uses: BTreeSet<String>,
    /// The locals that stand for a scratch variable without a type, each with that variable's identity.
    pub scratch: Vec<(LocalId, String)>,
    /// Ranges from which counters take their types.
    pub ranges: Vec<Expr>,
    pub obligations: Vec<Obligation>,
    pub names: Names,
    /// Whether the user's code has an `unsafe` block.
    pub has_unsafe: bool,
    /// Whether it calls something that may be a closure which threads cannot share.
    pub calls_unknown: bool,
}

impl Nest {
    /// The outer variable, if `symbol` is just its value.
    pub fn symbol_as_outer(&self, symbol: model::Symbol) -> Option<OuterId> {
        let Symbol::Value { expr, .. } = &self.symbols[symbol] else {
            return None;
        };
        if let Atom::Outer(id) = self.atom(expr)? { Some(*id) } else { None }
    }

    /// A word for an outer variable or field, to make names from.
    pub fn name_of(&self, outer: OuterId) -> String {
        let mut name = "operand".to_owned();
        each_ident(self.outers[outer].expr.to_token_stream(), &mut |ident| {
            name = syn::ext::IdentExt::unraw(ident).to_string().to_lowercase()
        });
        name
    }

    /// Adds a loop.
    pub fn add_loop(&mut self, bounds: Loop, header: Header) -> LoopId {
        self.model.loops.push(bounds);
        self.headers.push(header);
        self.headers.len() - 1
    }

    /// Keeps the loops in `kept`, in that order, and turns each mention of a loop into one of
    /// `same_as[loop]`, which is among them.
    pub fn renumber(&mut self, kept: &[LoopId], same_as: &[LoopId]) {
        let new_id = |id: LoopId| kept.iter().position(|&kept| kept == same_as[id]).unwrap_or(0);
        self.model.loops = kept.iter().map(|&id| self.model.loops[id].clone()).collect();
        self.headers = kept.iter().map(|&id| self.headers[id].clone()).collect();
        let mut forms: Vec<&mut Linear> = Vec::new();
        let mut ids: Vec<&mut LoopId> =
            self.headers.iter_mut().flat_map(|header| &mut header.inside).collect();
        forms.extend(
            self.model.loops.iter_mut().flat_map(|bounds| [&mut bounds.lower, &mut bounds.upper]),
        );
        forms.extend(self.model.accesses.iter_mut().flat_map(|access| &mut access.index));
        for obligation in
            self.spellings.iter_mut().flat_map(|s| &mut s.obligations).chain(&mut self.obligations)
        {
            let (Obligation::Fits(form, _) | Obligation::Room(form) | Obligation::Equal(form)) =
                obligation;
            forms.push(form);
        }
        for (atom, _) in &mut self.atoms {
            match atom {
                Atom::Counter { value, .. } => forms.push(value),
                Atom::Loop(id) => ids.push(id),
                _ => {}
            }
        }
        for symbol in &mut self.symbols {
            if let Symbol::Value { inside, .. } = symbol {
                ids.extend(inside);
            }
        }
        forms.into_iter().for_each(|form| *form = form.renumbered(&new_id));
        ids.into_iter().for_each(|id| *id = new_id(*id));
    }
}
