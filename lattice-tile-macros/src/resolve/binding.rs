//! One declaration of a name.

use syn::{Expr, Type};

use crate::syntax::Identity;

pub type BindingId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A variable that is all of the pattern of a `let`.
    Let,
    /// Any other variable.
    Variable,
    /// A bare name in a pattern that may fail. It is a variable, unless a constant or a variant
    /// elsewhere has that name. So it keeps its spelling, and the compiler decides.
    Ambiguous,
    /// A macro or a `cfg` may have declared it.
    Perhaps,
    Item,
    /// `use path::*`
    Glob,
}

#[derive(Clone)]
pub struct Binding<'a> {
    pub identity: Identity,
    pub kind: Kind,
    pub mutable: bool,
    pub ty: Option<&'a Type>,
    pub init: Option<&'a Expr>,
    /// The pattern that it is a part of, and the iterator whose items that takes.
    pub items: Option<(&'a syn::Pat, &'a Expr)>,
    pub uses: Vec<&'a Expr>,
    /// Whether a macro that is not understood may use it too.
    pub has_hidden_uses: bool,
    /// The number of assignments to it, or to a part of it.
    pub assignments: usize,
    /// Whether one of them gives all of it a new value.
    pub is_reassigned: bool,
    /// The binding that came into scope before it.
    pub(super) previous: Option<BindingId>,
}

impl Binding<'_> {
    /// Whether it is known to be a variable.
    pub fn is_variable(&self) -> bool {
        matches!(self.kind, Kind::Let | Kind::Variable)
    }
}
