//! Loops in disguise, rewritten as `for` loops.

use proc_macro2::{Ident, Span};
use syn::visit_mut::VisitMut;
use syn::{
    Expr, ExprClosure, ExprForLoop, ExprMethodCall, Pat, Stmt, parse_quote, parse_quote_spanned,
};

use crate::fragments;
use crate::nest::Marker;
use crate::syntax::{bare, bare_pattern, expressions_in, mentions, text, tuple_parts};

/// The methods that make one iterator from another, and are understood.
pub(super) const ADAPTORS: &[&str] =
    &["rev", "step_by", "skip", "take", "enumerate", "zip", "copied", "cloned", "map", "filter"];

/// A variable that the user's code cannot see. A refusal that names it points at `call`.
fn hidden(name: &str, call: &ExprMethodCall) -> Ident {
    Ident::new(name, Span::mixed_site().located_at(call.method.span()))
}

/// Whether `expr` is plainly an iterator.
pub(super) fn is_iterator(expr: &Expr) -> bool {
    let Expr::MethodCall(call) = bare(expr) else {
        return matches!(bare(expr), Expr::Range(_)) || zip_as_method(expr).is_some();
    };
    match call.method.to_string().trim_end_matches("_mut") {
        "iter" | "chunks" | "chunks_exact" | "windows" => true,
        "into_iter" => matches!(bare(&call.receiver), Expr::Array(_)),
        // `Option` has these too.
        "take" | "zip" | "copied" | "cloned" | "map" | "filter" => is_iterator(&call.receiver),
        other => ADAPTORS.contains(&other),
    }
}

/// Whether the items of the iterator `expr` are plainly no references to cells.
fn yields_values(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::MethodCall(call) => {
            ["map", "copied", "cloned"].iter().any(|name| call.method == name)
                || call.method != "zip" && yields_values(&call.receiver)
        }
        other => matches!(other, Expr::Range(_)),
    }
}

/// `zip(a, b)` as `a.zip(b)`.
pub(super) fn zip_as_method(expr: &Expr) -> Option<Expr> {
    let Expr::Call(call) = bare(expr) else {
        return None;
    };
    let is_zip = ["zip", "iter::zip", "std::iter::zip", "core::iter::zip"]
        .contains(&text(&call.func).trim_start_matches("::").trim());
    let (left, right) = (call.args.first()?, call.args.get(1).filter(|_| is_zip)?);
    Some(parse_quote_spanned!(call.paren_token.span.join()=> (#left).zip(#right)))
}

/// The last argument of `call` as a closure, if it is a plain one with this many parameters, or the
/// name of a function.
pub(super) fn closure_argument(call: &ExprMethodCall, parameters: usize) -> Option<ExprClosure> {
    match bare(call.args.last()?) {
        Expr::Closure(closure) => (closure.inputs.len() == parameters
            && closure.asyncness.is_none())
        .then(|| closure.clone()),
        Expr::Path(function) => {
            let names = ["folded", "item"].map(|name| hidden(name, call));
            let names = &names[names.len().checked_sub(parameters)?..];
            Some(parse_quote_spanned!(call.method.span()=> |#(#names),*| #function(#(#names),*)))
        }
        _ => None,
    }
}

/// Whether `code` has a `for` loop, plain or in disguise.
pub fn has_loops(code: &syn::Block) -> bool {
    let is_loop = |expr| as_for_loop(expr).is_some() || reduction_as_loop(expr).is_some();
    expressions_in(&code.stmts).into_iter().any(is_loop)
}

/// `matches!(value, pattern)` as a `match`.
pub(super) fn matches_as_match(call: &syn::Macro) -> Option<Expr> {
    let parts = |input: syn::parse::ParseStream<'_>| {
        let (value, _): (Expr, syn::Token![,]) = (input.parse()?, input.parse()?);
        let arm: proc_macro2::TokenStream = input.parse()?;
        let test = quote::quote!((match (#value) { #arm => true, _ => false }));
        fragments::parse(test, VisitMut::visit_expr_mut)
    };
    call.parse_body_with(parts).ok().filter(|_| call.path.is_ident("matches"))
}

/// A closure's parameter as the pattern of a `for`, which has no type. The `let`s that give the
/// type instead go to `lets`, since it may decide that of a literal.
fn untyped(parameter: &Pat, lets: &mut Vec<Stmt>) -> Pat {
    let Pat::Type(syn::PatType { pat, ty, .. }) = parameter else {
        return parameter.clone();
    };
    if let Some(parts) = tuple_parts(parameter) {
        let parts: Vec<_> = parts.iter().map(|part| untyped(part, lets)).collect();
        return parse_quote!((#(#parts,)*));
    }
    let item = Ident::new(&format!("item_{}", lets.len()), Span::mixed_site());
    lets.push(parse_quote!(let #pat: #ty = #item;));
    parse_quote!(#item)
}

/// `expr` as a `for` loop, if it is one or a call of `for_each`.
pub fn as_for_loop(expr: &Expr) -> Option<ExprForLoop> {
    match bare(expr) {
        Expr::ForLoop(each) => Some(each.clone()),
        Expr::MethodCall(call) if call.method == "for_each" && call.args.len() == 1 => {
            let closure = closure_argument(call, 1)?;
            let (items, body, mut lets) = (&call.receiver, &closure.body, Vec::new());
            let item = untyped(&closure.inputs[0], &mut lets);
            Some(
                parse_quote_spanned!(call.method.span()=> for #item in (#items) { #(#lets)* #body }),
            )
        }
        _ => None,
    }
}

/// A call of `fill` or `copy_from_slice` as the statements that do the same.
pub(super) fn slice_method_as_loop(call: &ExprMethodCall) -> Option<Vec<Stmt>> {
    let (cells, value) = (&call.receiver, call.args.first().filter(|_| call.args.len() == 1)?);
    let [cell, from] = ["filled", "copied"].map(|name| hidden(name, call));
    let span = call.method.span();
    match call.method.to_string().as_str() {
        "fill" if matches!(bare(value), Expr::Lit(_)) => {
            Some(parse_quote_spanned!(span=> for #cell in (#cells.iter_mut()) { *#cell = #value; }))
        }
        "fill" if matches!(bare(value), Expr::Path(_)) => Some(parse_quote_spanned!(span=>
            for #cell in (#cells.iter_mut()) { *#cell = ::core::clone::Clone::clone(&#value); }
        )),
        "fill" => Some(parse_quote_spanned!(span=>
            let #from = #value;
            for #cell in (#cells.iter_mut()) { *#cell = (&#from).clone(); }
        )),
        "copy_from_slice" => Some(parse_quote_spanned!(span=>
            assert_eq!(#cells.len(), (#value).len());
            for (#cell, #from) in (#cells.iter_mut().zip((#value).iter())) { *#cell = *#from; }
        )),
        _ => None,
    }
}

/// The first value and the update of `total` for a call of `count`, `any`, `all`, `min`, `max` or
/// `reduce`, whose item is `term`.
fn simple_reduction(
    call: &ExprMethodCall,
    total: &Ident,
    term: &Ident,
) -> Option<(Expr, Pat, Expr)> {
    let (span, items) = (call.method.span(), &call.receiver);
    let extreme = |function: Expr| {
        // A reference to a cell could not outlive its step.
        yields_values(items).then_some(())?;
        let (best, option) = (hidden("best", call), quote::quote!(::core::option::Option));
        let next = parse_quote_spanned!(span=> #option::Some(match #total {
            #option::Some(#best) => #function(#best, #term),
            #option::None => #term,
        }));
        Some((parse_quote!(#option::None), parse_quote!(#term), next))
    };
    match (call.method.to_string().as_str(), call.args.first().map(bare)) {
        ("count", None) => Some((parse_quote!(0_usize), parse_quote!(_), parse_quote!(#total + 1))),
        ("min" | "max", None) => {
            let method = &call.method;
            extreme(parse_quote!(::core::cmp::Ord::#method))
        }
        ("reduce", Some(function @ Expr::Path(_))) => extreme(function.clone()),
        // Closures further up would run, and might panic, after the answer is known.
        (name @ ("any" | "all"), Some(_))
            if ["map", "filter"]
                .iter()
                .all(|name| mentions(items, &Ident::new(name, span)) == 0) =>
        {
            let closure = closure_argument(call, 1)?;
            let (test, all) = (&closure.body, name == "all");
            let next =
                if all { parse_quote!(#total && (#test)) } else { parse_quote!(#total || (#test)) };
            Some((parse_quote!(#all), closure.inputs[0].clone(), next))
        }
        _ => None,
    }
}

/// A call of `sum`, `fold` or their kind as a block: a `let`, a loop that updates that variable, and
/// its value.
pub fn reduction_as_loop(expr: &Expr) -> Option<syn::Block> {
    let Expr::MethodCall(call) = bare(expr) else {
        return None;
    };
    let (items, span, ty) = (&call.receiver, call.method.span(), &call.turbofish);
    let [total, term] = ["partial_sum", "summand"].map(|name| hidden(name, call));
    if call.method == "sum" && call.args.is_empty() {
        let (empty, add) = (Marker::EmptySum.ident(span), Marker::AddToSum.ident(span));
        return Some(parse_quote_spanned!(span=> {
            let mut #total = #empty #ty();
            for #term in (#items) { #total = #add(#total, #term); }
            #total
        }));
    }
    let mut lets = Vec::new();
    if is_iterator(items)
        && let Some((first, item, next)) = simple_reduction(call, &total, &term)
    {
        let item = untyped(&item, &mut lets);
        return Some(parse_quote_spanned!(span=> {
            let mut #total = #first;
            for #item in (#items) { #(#lets)* #total = #next; }
            #total
        }));
    }
    let closure =
        closure_argument(call, 2).filter(|_| call.method == "fold" && call.args.len() == 2)?;
    let (first, state, item, body) =
        (&call.args[0], &closure.inputs[0], untyped(&closure.inputs[1], &mut lets), &closure.body);
    let ty = match (state, &closure.output, ty.as_ref().and_then(|given| given.args.first())) {
        (Pat::Type(syn::PatType { ty, .. }), ..) | (_, syn::ReturnType::Type(_, ty), _) => &**ty,
        (.., Some(syn::GenericArgument::Type(ty))) => ty,
        _ => &parse_quote!(_),
    };
    let (total, next): (&Ident, Expr) = match bare_pattern(state) {
        // The user's own name keeps the update recognisable, unless it would capture another.
        Pat::Ident(state)
            if state.by_ref.is_none()
                && state.subpat.is_none()
                && mentions(items, &state.ident) == 0 =>
        {
            (&state.ident, (**body).clone())
        }
        _ => (&total, parse_quote!({ let #state = #total; #body })),
    };
    Some(parse_quote_spanned!(span=> {
        let mut #total: #ty = #first;
        for #item in (#items) { #(#lets)* #total = #next; }
        #total
    }))
}
