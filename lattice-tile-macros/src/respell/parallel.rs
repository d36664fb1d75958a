//! rayon's loops as those of the standard library, whose order is one that rayon may take.

use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Ident};

use crate::syntax::{as_method, last_name, parts_of};
use crate::trusted;

/// The methods that start a parallel iterator, without `par_`.
const SOURCES: &str =
    "iter iter_mut chunks chunks_mut chunks_exact chunks_exact_mut windows into_iter";

fn sequential_name(method: &Ident) -> Option<Ident> {
    let (name, span) = (method.to_string(), method.span());
    let plain = name.replacen("par_", "", 1);
    (plain != name && trusted::has(SOURCES, &plain)).then(|| Ident::new(&plain, span))
}

/// The calls in `code` that start a parallel iterator.
pub fn sources(code: &Expr) -> Vec<&Expr> {
    let mut parts = parts_of(code);
    parts.retain(
        |part| matches!(part, Expr::MethodCall(call) if sequential_name(&call.method).is_some()),
    );
    parts
}

/// Renames the iterators of `nest` that end in `for_each` or in a `for`. A parallel `sum` has no order to keep.
///
/// Returns the sizes of the outer loop's tasks, which are no longer used but may panic.
pub fn make_sequential(nest: &mut Expr) -> Vec<Expr> {
    struct Inner;
    impl VisitMut for Inner {
        fn visit_expr_mut(&mut self, expr: &mut Expr) {
            items_of(expr).into_iter().for_each(|items| rename(items, &mut None));
            visit_mut::visit_expr_mut(self, expr);
        }
    }
    let mut sizes = Some(Vec::new());
    items_of(nest).into_iter().for_each(|items| rename(items, &mut sizes));
    Inner.visit_expr_mut(nest);
    sizes.unwrap_or_default()
}

fn items_of(each: &mut Expr) -> Option<&mut Expr> {
    match each {
        Expr::MethodCall(call) if call.method == "for_each" => Some(&mut call.receiver),
        Expr::ForLoop(each) => Some(&mut each.expr),
        _ => None,
    }
}

/// A computed size of the tasks stays, unless there is a list of `sizes` for it.
fn rename(items: &mut Expr, sizes: &mut Option<Vec<Expr>>) {
    match items {
        Expr::Paren(inner) => rename(&mut inner.expr, sizes),
        Expr::MethodCall(call) => {
            if let Some(name) = sequential_name(&call.method) {
                return call.method = name;
            }
            rename(&mut call.receiver, sizes);
            if call.method == "zip" {
                call.args.iter_mut().for_each(|other| rename(other, sizes));
            } else if trusted::has("with_min_len with_max_len", &call.method.to_string())
                && let Some(size) = call.args.first()
                && (matches!(size, Expr::Lit(_) | Expr::Path(_))
                    || sizes.is_some() && has_no_effect(size))
            {
                sizes.iter_mut().for_each(|sizes| sizes.push(size.clone()));
                *items = (*call.receiver).clone();
            }
        }
        _ => {}
    }
}

fn has_no_effect(size: &Expr) -> bool {
    parts_of(size).into_iter().all(|part| match part {
        Expr::MethodCall(_) | Expr::Group(_) => as_method(part).is_some_and(|(name, _)| trusted::is_numeric_method(&name) || trusted::is_size_getter(&name)),
        Expr::Call(call) => matches!(&*call.func, Expr::Path(name) if last_name(&name.path) == "current_num_threads"),
        _ => matches!(part, Expr::Path(_) | Expr::Lit(_) | Expr::Field(_) | Expr::Paren(_) | Expr::Binary(_)),
    })
}
