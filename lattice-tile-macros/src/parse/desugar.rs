//! Loops in disguise, rewritten as `for` loops.

use proc_macro2::{Ident, Span};
use syn::{Expr, ExprClosure, ExprForLoop, ExprMethodCall, Pat, parse_quote, parse_quote_spanned};

use crate::nest::Marker;
use crate::syntax::{bare, bare_pattern, mentions};

/// The last argument of `call`, if that is a plain closure with this many parameters.
pub(super) fn closure_argument(call: &ExprMethodCall, parameters: usize) -> Option<&ExprClosure> {
    let Expr::Closure(closure) = bare(call.args.last()?) else {
        return None;
    };
    (closure.inputs.len() == parameters && closure.asyncness.is_none()).then_some(closure)
}

/// A closure's parameter as the pattern of a `for`, which has no type.
fn untyped(parameter: &Pat) -> &Pat {
    if let Pat::Type(typed) = parameter {
        &typed.pat
    } else {
        parameter
    }
}

/// `expr` as a `for` loop, if it is one or a call of `for_each`.
pub fn as_for_loop(expr: &Expr) -> Option<ExprForLoop> {
    match bare(expr) {
        Expr::ForLoop(each) => Some(each.clone()),
        Expr::MethodCall(call) if call.method == "for_each" && call.args.len() == 1 => {
            let closure = closure_argument(call, 1)?;
            let (items, item, body) = (&call.receiver, untyped(&closure.inputs[0]), &closure.body);
            Some(parse_quote_spanned!(call.method.span()=> for #item in (#items) { #body }))
        }
        _ => None,
    }
}

/// `cells.fill(value)` as a loop.
pub(super) fn fill_as_loop(expr: &Expr) -> Option<ExprForLoop> {
    let Expr::MethodCall(call) = bare(expr) else {
        return None;
    };
    let (cells, value) = (
        &call.receiver,
        call.args
            .first()
            .filter(|_| call.method == "fill" && call.args.len() == 1)?,
    );
    let cell = Ident::new("filled", Span::mixed_site());
    Some(
        parse_quote_spanned!(call.method.span()=> for #cell in (#cells.iter_mut()) { *#cell = #value; }),
    )
}

/// A call of `sum` or `fold` as a block: a `let`, a loop that updates that variable, and its value.
pub fn reduction_as_loop(expr: &Expr) -> Option<syn::Block> {
    let Expr::MethodCall(call) = bare(expr) else {
        return None;
    };
    let (items, span, ty) = (&call.receiver, call.method.span(), &call.turbofish);
    let [total, term] = ["partial_sum", "summand"].map(|name| Ident::new(name, Span::mixed_site()));
    if call.method == "sum" && call.args.is_empty() {
        let (empty, add) = (Marker::EmptySum.ident(span), Marker::AddToSum.ident(span));
        return Some(parse_quote_spanned!(span=> {
            let mut #total = #empty #ty();
            for #term in (#items) { #total = #add(#total, #term); }
            #total
        }));
    }
    let closure =
        closure_argument(call, 2).filter(|_| call.method == "fold" && call.args.len() == 2)?;
    let (first, state, item, body) = (
        &call.args[0],
        &closure.inputs[0],
        untyped(&closure.inputs[1]),
        &closure.body,
    );
    let ty = if let Pat::Type(typed) = state {
        (*typed.ty).clone()
    } else {
        parse_quote!(_)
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
        for #item in (#items) { #total = #next; }
        #total
    }))
}
