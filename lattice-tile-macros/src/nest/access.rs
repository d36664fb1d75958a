//! How the user spelled each access, and which accesses reach the same cell.

use lattice_tile_core::nest::AccessId;
use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;
use syn::Expr;

use super::{Marker, Nest, Obligation, OuterId};
use crate::syntax::bare;

/// One step of the way from a container to a cell, as the user spelled it.
#[derive(Clone)]
pub enum Step {
    /// `[index]`, where the index may be a range.
    Index(syn::token::Bracket, Expr),
    Field(syn::Member),
    /// A method that returns a reference, by its shared and its mutable name.
    Method {
        names: [Ident; 2],
        arguments: Vec<Expr>,
    },
    /// The same for a method that returns the reference in an `Option`, which is unwrapped.
    Unwrapped {
        names: [Ident; 2],
        index: Expr,
    },
    /// The item at `position` of the iterator that such a method returns.
    Item {
        names: [Ident; 2],
        arguments: Vec<Expr>,
        position: Expr,
    },
}

/// How surely the loop evaluates an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    Always,
    /// Under conditions on data.
    Sometimes,
    /// Under a condition on counters or sizes, which may be what keeps an index in bounds.
    Fenced,
}

/// The user's side of an access.
#[derive(Clone)]
pub struct Spelling {
    pub tokens: TokenStream,
    /// A placeholder for the container.
    pub container: Expr,
    pub steps: Vec<Step>,
    /// Whether the index follows from slicing or iterating, and so holds only for slices.
    pub sliced: bool,
    /// Whether the way leads through fields or getters, and so no layout describes it.
    pub irregular: bool,
    pub obligations: Vec<Obligation>,
    pub certainty: Certainty,
}

impl Nest {
    /// Whether two accesses take the same way to the same cell.
    pub fn same_cell(&self, a: AccessId, b: AccessId) -> bool {
        let (x, y) = (&self.model.accesses[a], &self.model.accesses[b]);
        x.array == y.array && x.index == y.index && self.route(a) == self.route(b)
    }

    /// What tells apart the ways through one container that have equal indices.
    pub fn route(&self, access: AccessId) -> Vec<String> {
        let spelling = &self.spellings[access];
        // A type may order the parts of `m[(i, j)]` in another way than those of `m[i][j]`.
        let parts = |step: &Step| match step {
            Step::Index(_, index) => match bare(self.value_of(index)) {
                Expr::Tuple(parts) => Some(format!("({})", parts.elems.len())),
                Expr::Array(parts) => Some(format!("[{}]", parts.elems.len())),
                _ => None,
            },
            _ => None,
        };
        let name = |step: &Step| match step {
            Step::Field(member) => member.to_token_stream().to_string(),
            Step::Method { names, .. } => names[0].to_string(),
            _ => parts(step).unwrap_or_default(),
        };
        let is_special =
            spelling.irregular || spelling.steps.iter().any(|step| parts(step).is_some());
        spelling.steps.iter().filter(|_| is_special).map(name).collect()
    }

    /// The first access to the same cell as `access`.
    pub fn first_alike(&self, access: AccessId) -> AccessId {
        (0..access).find(|&other| self.same_cell(other, access)).unwrap_or(access)
    }

    /// How surely the loop reaches the cell of `access`, there or elsewhere.
    pub fn certainty(&self, access: AccessId) -> Certainty {
        let alike = (0..self.spellings.len()).filter(|&other| self.same_cell(other, access));
        alike.map(|other| self.spellings[other].certainty).min().unwrap_or(Certainty::Fenced)
    }

    /// Whether a condition stands before every write to the cell of `access`.
    pub fn may_skip_write(&self, access: AccessId) -> bool {
        let writes = (0..self.spellings.len())
            .filter(|&other| self.model.accesses[other].write && self.same_cell(other, access));
        writes.map(|other| self.spellings[other].certainty).min() > Some(Certainty::Always)
    }

    pub fn is_written(&self, array: OuterId) -> bool {
        self.model.accesses.iter().any(|access| access.write && access.array == array)
    }

    /// Whether the nest writes to `outer`, a part of it, or something that it is a part of.
    pub fn overlaps_written(&self, outer: OuterId) -> bool {
        self.model
            .accesses
            .iter()
            .any(|access| access.write && self.outers[access.array].overlaps(&self.outers[outer]))
    }
}

/// The expression that takes `steps` from `container`.
pub fn spell(container: Expr, steps: &[Step], mutable: bool) -> Expr {
    let base = |expr: Expr| match expr {
        Expr::Unary(_) => syn::parse_quote!((#expr)),
        _ => expr,
    };
    steps.iter().fold(container, |place, step| {
        let place = base(place);
        match step {
            Step::Index(brackets, index) => {
                syn::parse_quote_spanned!(brackets.span.join()=> #place[#index])
            }
            Step::Field(member) => syn::parse_quote!(#place.#member),
            Step::Method { names, arguments } => {
                let name = &names[usize::from(mutable)];
                syn::parse_quote!(*#place.#name(#(#arguments),*))
            }
            Step::Unwrapped { names, index } => {
                let name = &names[usize::from(mutable)];
                syn::parse_quote!(*#place.#name(#index).unwrap())
            }
            Step::Item { names, arguments, position } => {
                let (name, item) =
                    (&names[usize::from(mutable)], Marker::Item.ident(Span::call_site()));
                syn::parse_quote!(*#item(#place.#name(#(#arguments),*), #position))
            }
        }
    })
}
