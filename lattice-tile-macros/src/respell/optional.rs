//! An optional output, as one nest that writes it and one that does not.

use proc_macro2::{Ident, Span};
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Pat, Stmt, parse_quote};

use super::Draft;
use super::open_types::open_variables;
use super::places::{mentions, words_of};
use super::rename::declared_in;
use super::substitution::{Lent, Substitution};
use crate::resolve::{Binding, Resolution};
use crate::syntax::{
    as_method, assignment_target, bare, block_expr, each_ident, numbered, parts_of, same_tokens,
};

/// Each doubles the code.
const MOST_OPTIONS: usize = 2;

/// An `if let` or a `match` whose `Some(name)` borrows what is in `option` for writing.
struct Test<'a> {
    option: &'a Expr,
    value: &'a Expr,
    name: &'a syn::PatIdent,
    /// What runs with the output, and without it.
    branches: [Expr; 2],
}

fn as_test(expr: &Expr) -> Option<Test<'_>> {
    let is_none =
        |arm: &syn::Arm| ["None", "_"].contains(&arm.pat.to_token_stream().to_string().as_str());
    let (pattern, value, branches) = match expr {
        Expr::If(choice) => {
            let Expr::Let(test) = bare(&choice.cond) else { return None };
            let otherwise = choice
                .else_branch
                .as_ref()
                .map_or(block_expr(Vec::new()), |(_, it)| (**it).clone());
            (&*test.pat, &*test.expr, [block_expr(choice.then_branch.stmts.clone()), otherwise])
        }
        Expr::Match(choice) => {
            let [first, second] = &choice.arms[..] else { return None };
            let (some, none) = if is_none(second) { (first, second) } else { (second, first) };
            (is_none(second) || first.pat.to_token_stream().to_string() == "None").then_some(())?;
            (&some.pat, &*choice.expr, [some, none].map(|arm| (*arm.body).clone()))
        }
        _ => return None,
    };
    let Pat::TupleStruct(syn::PatTupleStruct { path, elems, .. }) = pattern else { return None };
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
    (!declared_in(&branches[0]).contains(&name.ident.to_string())).then_some(Test {
        option,
        value,
        name,
        branches,
    })
}

/// A draft for each way that the tests in `draft` can go.
pub fn unswitched(draft: Draft, names: &Resolution<'_>, rt: &impl ToTokens) -> Vec<Draft> {
    let tests = parts_of(&draft.nest).into_iter().filter_map(as_test);
    let mut both = tests
        .filter(|_| draft.cases.len() < MOST_OPTIONS)
        .filter(|test| can_be_borrowed_ahead(test.option, &draft.nest, names))
        .filter_map(|test| both_ways(&draft, test, rt));
    match both.next() {
        Some(cases) => cases.into_iter().flat_map(|case| unswitched(case, names, rt)).collect(),
        None => vec![draft.clone()],
    }
}

/// Whether a borrow of `option` before `nest` is of the same place, and leaves its neighbours free.
fn can_be_borrowed_ahead(option: &Expr, nest: &Expr, names: &Resolution<'_>) -> bool {
    let is_moved = |part: &Expr| {
        matches!(part, Expr::Closure(it) if it.capture.is_some()) && mentions(part, option)
    };
    let is_behind_a_guard = |words: Vec<String>| {
        let is_guard = |it: &Binding<'_>| {
            it.is_lock_guard() || it.ty.is_none() && it.init.and_then(as_method).is_some()
        };
        words.len() > 1
            && names.bindings().iter().any(|it| it.identity.name == words[0] && is_guard(it))
    };
    !parts_of(nest).into_iter().any(is_moved) && !words_of(option).is_none_or(is_behind_a_guard)
}

/// `draft` with the output and without it, unless something else has to do with the option, or
/// a branch that is left out may decide the type of a variable, or of the other branch.
fn both_ways(draft: &Draft, test: Test<'_>, rt: &impl ToTokens) -> Option<[Draft; 2]> {
    let Test { option, value, name, .. } = test;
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
    let tests = Vec::from_iter(parts_of(&draft.nest).into_iter().filter_map(as_test));
    let fits = |(case, left_out): (&Draft, usize)| {
        let (open, mut decides) = (open_variables(&case.nest), false);
        for test in tests.iter().filter(|test| same_tokens(test.value, value)) {
            decides |= test.branches.iter().all(has_value);
            each_ident(test.branches[left_out].to_token_stream(), &mut |name| {
                decides |= open.contains(&name.to_string())
            });
        }
        !decides && !mentions(&case.nest, option)
    };
    cases.iter().zip([1, 0]).all(fits).then_some(cases)
}

/// Whether `branch` may end in something else than `()`.
fn has_value(branch: &Expr) -> bool {
    let of_block = |block: &syn::Block| matches!(block.stmts.last(), Some(Stmt::Expr(last, None)) if has_value(last));
    match bare(branch) {
        Expr::Block(whole) => of_block(&whole.block),
        Expr::If(choice) => of_block(&choice.then_branch),
        Expr::ForLoop(_) => false,
        Expr::Tuple(parts) => !parts.elems.is_empty(),
        other => assignment_target(other).is_none(),
    }
}

/// Replaces each test of `value` with the branch that it takes.
struct Decide<'d> {
    value: &'d Expr,
    /// The variable that has the output, if there is one.
    own: Option<&'d Ident>,
}

impl VisitMut for Decide<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Some(test) = as_test(expr)
            && same_tokens(test.value, self.value)
        {
            let mut names = Substitution::default();
            let lent = self.own.map(|own| Lent { base: quote!(#own), reference: quote!(#own) });
            names.places.extend(lent.map(|lent| (test.name.ident.to_string(), lent)));
            let [with, without] = &test.branches;
            let branch = if self.own.is_some() {
                names.applied(quote!({ #with }))
            } else {
                quote!({ #without })
            };
            *expr = syn::parse2(branch).unwrap_or_else(|_| expr.clone());
        }
        visit_mut::visit_expr_mut(self, expr);
    }
}
