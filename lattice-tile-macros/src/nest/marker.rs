//! Calls that stand for runtime functions until the code is emitted.

use proc_macro2::{Ident, Span};
use syn::Expr;

use crate::syntax::bare;

/// Calls that the macro itself puts into the user's code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Marker {
    /// A product that `fma` fuses with the addition around it.
    Product,
    EmptySum,
    AddToSum,
    /// The item of an iterator at a position.
    Item,
    /// The value of a lazy leaf, where its conditions hold.
    Computed,
}

impl Marker {
    fn name(self) -> &'static str {
        match self {
            Self::Product => "__lattice_product",
            Self::EmptySum => "__lattice_empty_sum",
            Self::AddToSum => "__lattice_add_to_sum",
            Self::Item => "__lattice_item",
            Self::Computed => "__lattice_computed",
        }
    }

    pub fn ident(self, span: Span) -> Ident {
        Ident::new(self.name(), span)
    }

    pub fn of(path: &syn::Path) -> Option<Self> {
        let name = &path.segments.first()?.ident;
        [Self::Product, Self::EmptySum, Self::AddToSum, Self::Item, Self::Computed]
            .into_iter()
            .find(|marker| name == marker.name())
    }

    pub fn runtime_function(self) -> Option<&'static str> {
        self.name().strip_prefix("__lattice_").filter(|_| self != Self::Product)
    }

    /// The arguments, if `expr` is a call of this marker.
    pub fn arguments(self, expr: &Expr) -> Option<Vec<&Expr>> {
        let Expr::Call(call) = bare(expr) else {
            return None;
        };
        let Expr::Path(callee) = &*call.func else {
            return None;
        };
        (Self::of(&callee.path) == Some(self)).then(|| call.args.iter().collect())
    }
}
