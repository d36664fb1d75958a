//! The `#[lattice_tile]` attributes inside an annotated item, which the outer macro consumes.

use syn::visit::Visit;
use syn::visit_mut::VisitMut;
use syn::{Attribute, Expr};

pub fn is_mark(attribute: &Attribute) -> bool {
    attribute.path().segments.last().is_some_and(|last| last.ident == "lattice_tile")
}

/// The attributes of `expr`, if it is of a kind that may be a loop.
pub fn attributes_of(expr: &Expr) -> Option<&[Attribute]> {
    match expr {
        Expr::ForLoop(syn::ExprForLoop { attrs, .. })
        | Expr::While(syn::ExprWhile { attrs, .. })
        | Expr::MethodCall(syn::ExprMethodCall { attrs, .. }) => Some(attrs),
        _ => None,
    }
}

/// Removes the marks inside an item.
pub struct Unmark;

impl VisitMut for Unmark {
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        attributes.retain(|attribute| !is_mark(attribute));
    }
}

pub fn has_marks(code: &Expr) -> bool {
    struct Search(bool);
    impl Visit<'_> for Search {
        fn visit_attribute(&mut self, attribute: &Attribute) {
            self.0 |= is_mark(attribute);
        }
    }
    let mut search = Search(false);
    search.visit_expr(code);
    search.0
}
