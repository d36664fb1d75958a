//! rayon's loops as those of the standard library, whose order is one that rayon may take.

use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Ident};

use crate::syntax::{as_method, parts_of};

/// The methods that start a parallel iterator, without `par_`.
const SOURCES: &str =
    "iter iter_mut chunks chunks_mut chunks_exact chunks_exact_mut windows into_iter";

fn sequential_name(method: &Ident) -> Option<Ident> {
    let (name, span) = (method.to_string(), method.span());
    let plain = name.replacen("par_", "", 1);
    (plain != name && crate::trusted::has(SOURCES, &plain)).then(|| Ident::new(&plain, span))
}

/// The calls in `code` that start a parallel iterator.
pub fn sources(code: &Expr) -> Vec<&Expr> {
    let mut parts = parts_of(code);
    parts.retain(
        |part| matches!(part, Expr::MethodCall(call) if sequential_name(&call.method).is_some()),
    );
    parts
}

/// Renames the iterators that end in `for_each` or in a `for`. A parallel `sum` has no order to keep.
pub struct Sequential;

impl VisitMut for Sequential {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::MethodCall(call) if call.method == "for_each" => rename(&mut call.receiver),
            Expr::ForLoop(each) => rename(&mut each.expr),
            _ => {}
        }
        visit_mut::visit_expr_mut(self, expr);
    }
}

fn rename(items: &mut Expr) {
    match items {
        Expr::Paren(inner) => rename(&mut inner.expr),
        Expr::MethodCall(call) if let Some(name) = sequential_name(&call.method) => {
            call.method = name
        }
        Expr::MethodCall(call) => {
            rename(&mut call.receiver);
            let is_grain =
                |(name, _): (String, _)| name == "with_min_len" || name == "with_max_len";
            if call.method == "zip" {
                call.args.iter_mut().for_each(rename);
            } else if as_method(items).is_some_and(is_grain) {
                *items = crate::syntax::operands(items)[0].clone();
            }
        }
        _ => {}
    }
}
