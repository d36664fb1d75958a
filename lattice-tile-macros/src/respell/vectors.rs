//! How a vector is declared, made and lent.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::{Expr, Pat};

use crate::syntax::{as_method, bare, bare_pattern, each_ident, last_name, parts_of};

pub fn unborrowed(value: &Expr) -> &Expr {
    if let Expr::Reference(borrow) = bare(value) { bare(&borrow.expr) } else { bare(value) }
}

/// The name and the value, if `local` declares one variable.
pub fn as_variable(local: &syn::Local) -> Option<(&Ident, &Expr)> {
    let Pat::Ident(name) = bare_pattern(&local.pat) else { return None };
    Some((&name.ident, &local.init.as_ref()?.expr))
}

pub fn names_vector(code: &impl quote::ToTokens) -> bool {
    let mut found = false;
    each_ident(code.to_token_stream(), &mut |word| found |= word == "Vec");
    found
}

/// Whether `value` is a call of `vec!` whose tokens pass `test`.
pub fn is_vec(value: &Expr, test: fn(&TokenStream) -> bool) -> bool {
    matches!(bare(value), Expr::Macro(call) if call.mac.path.is_ident("vec") && test(&call.mac.tokens))
}

pub fn is_empty_vector(value: &Expr) -> bool {
    let Expr::Call(call) = bare(value) else { return is_vec(value, TokenStream::is_empty) };
    let is_size = |part: &Expr| match as_method(part) {
        Some((name, _)) => crate::trusted::is_size_getter(&name),
        None => matches!(
            part,
            Expr::Path(_)
                | Expr::Lit(_)
                | Expr::Field(_)
                | Expr::Binary(_)
                | Expr::Paren(_)
                | Expr::Cast(_)
                | Expr::Index(_)
        ),
    };
    matches!(&*call.func, Expr::Path(syn::ExprPath { path, .. })
        if path.segments[0].ident == "Vec" && crate::trusted::has("new with_capacity", &last_name(path)))
        && call.args.iter().flat_map(parts_of).all(is_size)
}

/// What must still be evaluated of the `empty` vector, since it may panic.
pub fn capacity(empty: &Expr) -> TokenStream {
    let Expr::Call(call) = bare(empty) else { return TokenStream::new() };
    let may_panic = |part: &&Expr| matches!(part, Expr::Index(_) | Expr::Binary(_));
    let size = call.args.iter().filter(|size| parts_of(size).iter().any(may_panic));
    quote!(#(let _: usize = #size)*)
}
