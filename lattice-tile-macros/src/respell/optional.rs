//! An optional output, as one nest that writes it and one that does not.

use proc_macro2::{Ident, Span};
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Pat, parse_quote};

use super::Draft;
use super::places::mentions;
use super::rename::declared_in;
use super::substitution::{Lent, Substitution};
use crate::syntax::{bare, block_expr, numbered, parts_of, same_tokens};

/// Each doubles the code.
const MOST_OPTIONS: usize = 2;

/// `if let Some(name) = ..` that borrows what is in `option` for writing.
struct Test<'a> {
    option: &'a Expr,
    value: &'a Expr,
    name: &'a syn::PatIdent,
}

fn as_test(expr: &Expr) -> Option<Test<'_>> {
    let Expr::If(choice) = expr else { return None };
    let Expr::Let(syn::ExprLet { pat, expr: value, .. }) = bare(&choice.cond) else { return None };
    let Pat::TupleStruct(syn::PatTupleStruct { path, elems, .. }) = &**pat else { return None };
    let Some(Pat::Ident(name)) = elems.first().filter(|_| path.is_ident("Some")) else {
        return None;
    };
    let option = match (bare(value), name.by_ref.and(name.mutability)) {
        (Expr::MethodCall(call), None)
            if call.method == "as_mut" || call.method == "as_deref_mut" =>
        {
            &call.receiver
        }
        (Expr::Reference(borrow), None) if borrow.mutability.is_some() => &borrow.expr,
        (place, Some(_)) => place,
        _ => return None,
    };
    let is_declared_again = declared_in(&block_expr(choice.then_branch.stmts.clone()))
        .contains(&name.ident.to_string());
    (!is_declared_again).then_some(Test { option, value, name })
}

/// A draft for each way that the tests in `draft` can go.
pub fn unswitched(draft: Draft, rt: &impl ToTokens) -> Vec<Draft> {
    let tests = parts_of(&draft.nest).into_iter().filter_map(as_test);
    let mut both = tests
        .filter(|_| draft.cases.len() < MOST_OPTIONS)
        .filter_map(|test| both_ways(&draft, test, rt));
    match both.next() {
        Some(cases) => cases.into_iter().flat_map(|case| unswitched(case, rt)).collect(),
        None => vec![draft.clone()],
    }
}

/// `draft` with the output and without it, unless something else has to do with the option.
fn both_ways(draft: &Draft, test: Test<'_>, rt: &impl ToTokens) -> Option<[Draft; 2]> {
    let Test { option, value, name } = test;
    let own =
        Ident::new(&numbered(&name.ident.to_string(), 1000 + draft.cases.len()), Span::call_site());
    let cases = [Some(&own), None].map(|own| {
        let mut case = draft.clone();
        Decide { value, own }.visit_expr_mut(&mut case.nest);
        let pattern = own.map(|own| syn::PatIdent { ident: own.clone(), ..name.clone() });
        case.declared.extend(own.map(|own| parse_quote!(let #own = &mut #option;)));
        case.cases.push((quote!(#value), pattern.map_or(quote!(None), |name| quote!(Some(#name)))));
        case.witnesses.push(quote!(#rt::is_option(&#option)));
        case
    });
    cases.iter().all(|case| !mentions(&case.nest, option)).then_some(cases)
}

/// Replaces each test of `value` with the branch that it takes.
struct Decide<'d> {
    value: &'d Expr,
    /// The variable that has the output, if there is one.
    own: Option<&'d Ident>,
}

impl VisitMut for Decide<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let (Some(test), Expr::If(choice)) = (as_test(expr), &*expr)
            && same_tokens(test.value, self.value)
        {
            let mut names = Substitution::default();
            let lent = self.own.map(|own| Lent { base: quote!(#own), reference: quote!(#own) });
            names.places.extend(lent.map(|lent| (test.name.ident.to_string(), lent)));
            let branch = match (self.own, &choice.else_branch) {
                (Some(_), _) => names.applied(choice.then_branch.to_token_stream()),
                (None, Some((_, otherwise))) => quote!({ #otherwise }),
                (None, None) => quote!({}),
            };
            *expr = syn::parse2(branch).unwrap_or_else(|_| expr.clone());
        }
        visit_mut::visit_expr_mut(self, expr);
    }
}
