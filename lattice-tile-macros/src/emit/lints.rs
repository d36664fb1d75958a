//! Keeping lints to the loop as written.
//!
//! An `allow` of a lint is an error inside a `forbid` of it, so the expansion does not rely on one. Its own tokens
//! draw no lints. A copy of the user's draws the same as the original, which the compiler reports once, or is made to draw none.

use std::collections::BTreeSet;

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Expr, Meta, Pat, Stmt};

use super::code;
use crate::profile;
use crate::syntax::{assignment_target, bare, block_expr, each_ident, is_fixed_place};

/// The attribute that allows those of these `lints` that the crate is not known to forbid.
pub(super) fn unless_forbidden(lints: &[&str]) -> Option<TokenStream> {
    let lints = lints.iter().filter(|lint| !profile::forbids(lint));
    let lints = Vec::from_iter(lints.map(|lint| Ident::new(lint, Span::mixed_site())));
    (!lints.is_empty()).then(|| code!(#[allow(#(#lints),*)]))
}

/// That for an inlined helper, whose parameter may have become a constant in a branch that is never taken.
pub(super) fn for_helpers() -> Option<TokenStream> {
    unless_forbidden(&["arithmetic_overflow", "unconditional_panic"])
}

/// Those for the copies of some code that has these `attributes` in it. Statements move and merge, so
/// what is allowed for one is allowed for all.
pub(super) fn allowed<'a>(attributes: impl IntoIterator<Item = &'a Attribute>) -> TokenStream {
    // For what a later compiler may find. No `forbid` makes this one an error.
    let all = unless_forbidden(&["warnings"]);
    let own = attributes.into_iter().filter_map(|attribute| match &attribute.meta {
        Meta::List(list) if lowers_level(attribute) => Some(&list.tokens),
        _ => None,
    });
    code!(#all #(#[allow(#own)])*)
}

fn lowers_level(attribute: &Attribute) -> bool {
    ["allow", "expect", "warn"].iter().any(|level| attribute.path().is_ident(level))
}

/// Prepares a second copy of some code.
pub(super) struct Copied;

impl VisitMut for Copied {
    /// Others would act a second time, and the copy may not meet an expectation.
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        attributes.retain(|it| lowers_level(it) || it.path().is_ident("cfg"));
        for attribute in attributes.iter_mut().filter(|it| lowers_level(it)) {
            if let Meta::List(list) = &mut attribute.meta {
                list.path = Ident::new("allow", Span::mixed_site()).into();
            }
        }
    }

    fn visit_local_mut(&mut self, local: &mut syn::Local) {
        hide_mut(&mut local.pat, local.init.as_ref().map(|init| &*init.expr));
        visit_mut::visit_local_mut(self, local);
    }
}

/// Makes each assignment to a variable begin with a token of the macro's, in a copy after which nothing reads it.
pub(super) struct Unread;

impl VisitMut for Unread {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        if assignment_target(expr).is_some_and(is_fixed_place)
            && let Expr::Assign(syn::ExprAssign { left, .. })
            | Expr::Binary(syn::ExprBinary { left, .. }) = expr
        {
            let span = left.span().resolved_at(Span::mixed_site());
            **left = Expr::Verbatim(quote_spanned!(span=> (#left)));
        }
    }
}

/// Gives each variable a use, in a copy that never runs and lacks some branches.
pub(super) struct AllUsed;

fn uses<'a>(patterns: impl IntoIterator<Item = &'a Pat>) -> Stmt {
    struct Names<'a>(Vec<&'a Ident>);
    impl<'a> Visit<'a> for Names<'a> {
        fn visit_pat_ident(&mut self, name: &'a syn::PatIdent) {
            self.0.extend(
                Some(&name.ident).filter(|it| !it.to_string().starts_with(char::is_uppercase)),
            );
        }
    }
    let mut names = Names(Vec::new());
    patterns.into_iter().for_each(|pattern| names.visit_pat(pattern));
    let names = names.0;
    Stmt::Expr(Expr::Verbatim(code!(#(_ = &#names;)*)), None)
}

impl VisitMut for AllUsed {
    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        visit_mut::visit_block_mut(self, block);
        let with_uses = |statement| match &statement {
            Stmt::Local(local) if local.init.is_some() => {
                let uses = uses([&local.pat]);
                vec![statement, uses]
            }
            _ => vec![statement],
        };
        block.stmts = block.stmts.drain(..).flat_map(with_uses).collect();
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        match expr {
            Expr::ForLoop(each) => each.body.stmts.insert(0, uses([&*each.pat])),
            Expr::Closure(syn::ExprClosure { inputs, body, .. }) => {
                let value = Stmt::Expr(bare(body).clone(), None);
                **body = block_expr(vec![uses(&*inputs), value]);
            }
            _ => {}
        }
    }
}

/// Makes each `mut` in the `pattern` for `value` a token of the macro's, since a copy may lack the assignment. Inside a pattern
/// that may match a reference it stays, as its edition decides what it means there.
pub(super) fn hide_mut(pattern: &mut Pat, value: Option<&Expr>) {
    match (pattern, value.map(bare)) {
        (Pat::Ident(syn::PatIdent { mutability: Some(keyword), .. }), _) => {
            keyword.span = keyword.span.resolved_at(Span::mixed_site())
        }
        (Pat::Type(typed), _) => hide_mut(&mut typed.pat, value),
        (Pat::Tuple(parts), Some(Expr::Tuple(values))) => parts
            .elems
            .iter_mut()
            .zip(&values.elems)
            .for_each(|(part, value)| hide_mut(part, Some(value))),
        _ => {}
    }
}

/// `move |parameters| { body }`, with `_` for the names that the body does not have.
pub(super) fn closure(parameters: TokenStream, body: TokenStream) -> TokenStream {
    fn used(tokens: TokenStream, words: &BTreeSet<String>) -> TokenStream {
        let mut kept = Vec::<TokenTree>::new();
        for token in tokens {
            let token = match token {
                TokenTree::Group(parts) => {
                    Group::new(parts.delimiter(), used(parts.stream(), words)).into()
                }
                TokenTree::Ident(name) if name != "mut" && !words.contains(&name.to_string()) => {
                    kept.pop_if(|last| matches!(last, TokenTree::Ident(_)));
                    Ident::new("_", Span::mixed_site()).into()
                }
                other => other,
            };
            kept.push(token);
        }
        kept.into_iter().collect()
    }
    let mut words = BTreeSet::new();
    each_ident(body.clone(), &mut |word| _ = words.insert(word.to_string()));
    let parameters = used(parameters, &words);
    code!(move |#parameters| { #body })
}

/// The statement after which code is there only for its types. No lint takes that code for unreachable.
pub fn never(rt: &impl ToTokens) -> TokenStream {
    code!(#rt::never(#rt::any());)
}

/// Starts `closure` with that statement, since the borrow checker looks at each closure on its own. Its parameters and what it
/// moves would then count as unused, so it binds those afterwards and moves nothing.
pub(super) fn never_in(closure: &mut syn::ExprClosure, rt: &Ident) {
    let mut bindings = TokenStream::new();
    for (at, input) in closure.inputs.iter_mut().enumerate() {
        let name = quote::format_ident!("parameter_{at}", span = Span::mixed_site());
        let input = if let Pat::Type(typed) = input { &mut *typed.pat } else { input };
        let pattern = std::mem::replace(input, Pat::Verbatim(name.to_token_stream()));
        bindings.extend(code!(let #pattern = #name;));
    }
    let (never, body) = (never(rt), &closure.body);
    let body = match bare(body) {
        Expr::Block(syn::ExprBlock { block, label: None, attrs }) if attrs.is_empty() => {
            let statements = &block.stmts;
            code!(#(#statements)*)
        }
        body => body.to_token_stream(),
    };
    let span = closure.body.span().resolved_at(Span::mixed_site());
    *closure.body = Expr::Verbatim(quote_spanned!(span=> { #never #bindings #body }));
    closure.capture = None;
}
