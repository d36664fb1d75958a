//! Statements that may `continue`, rewritten as the `if` that they amount to.

use syn::visit::{self, Visit};
use syn::{Expr, ExprIf, Pat, Stmt, parse_quote};

use crate::syntax::{as_expr, bare, bare_pattern, binds, branches, mentions, statement};

/// The loop that a `continue` must belong to, by its label.
#[derive(Clone, Copy)]
pub(super) struct Skip<'l>(pub Option<&'l syn::Label>);

impl Skip<'_> {
    /// Whether `statement` is a `continue` of this loop.
    pub fn is(self, statement: &Stmt) -> bool {
        as_expr(statement).is_some_and(|expr| self.is_all_of(expr))
    }

    fn is_all_of(self, expr: &Expr) -> bool {
        match bare(expr) {
            Expr::Continue(skip) => {
                skip.label.as_ref().is_none_or(|to| self.0.is_some_and(|own| own.name == *to))
            }
            Expr::Block(inner) => {
                inner.label.is_none() && matches!(&inner.block.stmts[..], [only] if self.is(only))
            }
            _ => false,
        }
    }

    /// `current` and the `rest` of the iteration as one statement without a `continue`, if `current`
    /// is a `let` or a `match` that has one.
    pub fn around(self, current: &Stmt, rest: &[Stmt]) -> Option<Stmt> {
        let Stmt::Local(syn::Local { attrs, pat, init: Some(init), .. }) = current else {
            let Expr::Match(choice) = as_expr(current)? else { return None };
            let (condition, body) = self.live_arm(choice)?;
            return (!captures(&condition, None, rest))
                .then(|| parse_quote!(if #condition { #body; #(#rest)* }));
        };
        let value = &init.expr;
        let (condition, value) = match (&init.diverge, bare(value)) {
            _ if !attrs.is_empty() => return None,
            (Some((_, otherwise)), _) => {
                let pattern = bare_pattern(pat);
                return self
                    .is_all_of(otherwise)
                    .then(|| parse_quote!(if let #pattern = (#value) { #(#rest)* }));
            }
            (None, Expr::Match(choice)) => self.live_arm(choice)?,
            (None, Expr::If(choice)) => self.live_branch(choice)?,
            _ => return None,
        };
        (!captures(&condition, Some(pat), rest))
            .then(|| parse_quote!(if #condition { let #pat = #value; #(#rest)* }))
    }

    /// `current` with `{}` for each arm that is a `continue`, which is the same at the end of an
    /// iteration.
    pub fn at_the_end(self, current: &Stmt) -> Option<Stmt> {
        let Expr::Match(mut choice) = as_expr(current)?.clone() else { return None };
        for arm in choice.arms.iter_mut().filter(|arm| self.is_all_of(&arm.body)) {
            *arm.body = parse_quote!({});
        }
        Some(statement(Expr::Match(choice)))
    }

    /// The condition for the one arm that is no `continue`, and its body.
    fn live_arm(self, choice: &syn::ExprMatch) -> Option<(Expr, Expr)> {
        let position = choice.arms.iter().position(|arm| !self.is_all_of(&arm.body))?;
        let (earlier, [live, later @ ..]) = choice.arms.split_at(position) else { return None };
        let is_apart = |arm: &syn::Arm| {
            variant(&arm.pat).zip(variant(&live.pat)).is_some_and(|(one, other)| one != other)
        };
        let applies = choice.arms.len() > 1
            && choice.attrs.is_empty()
            && choice
                .arms
                .iter()
                .all(|arm| arm.attrs.is_empty() && !matches!(arm.pat, Pat::Guard(_)))
            && earlier.iter().all(is_apart)
            && later.iter().all(|arm| self.is_all_of(&arm.body));
        let (pattern, value) = (&live.pat, &choice.expr);
        applies.then(|| (parse_quote!(let #pattern = (#value)), (*live.body).clone()))
    }

    /// The condition for the branch that is no `continue`, and its value.
    fn live_branch(self, choice: &ExprIf) -> Option<(Expr, Expr)> {
        let (condition, (_, otherwise)) = (&choice.cond, choice.else_branch.as_ref()?);
        let [then, _] = branches(choice);
        if self.is_all_of(otherwise) {
            Some(((**condition).clone(), parse_quote!({ #(#then)* })))
        } else {
            let skips = matches!(&then[..], [only] if self.is(only));
            (skips && !binds(condition))
                .then(|| (parse_quote!(!(#condition)), (**otherwise).clone()))
        }
    }
}

/// The name of the variant that `pattern` plainly matches.
fn variant(pattern: &Pat) -> Option<String> {
    match pattern {
        Pat::TupleStruct(syn::PatTupleStruct { path, .. })
        | Pat::Struct(syn::PatStruct { path, .. }) => Some(path.segments.last()?.ident.to_string()),
        Pat::Ident(name) if name.ident == "None" => Some("None".to_owned()),
        _ => None,
    }
}

/// Whether `rest` would see a variable of `condition` in place of another, if it moved under it.
/// Those that the pattern `rebound` declares again are hidden.
pub(super) fn captures(condition: &Expr, rebound: Option<&Pat>, rest: &[Stmt]) -> bool {
    #[derive(Default)]
    struct Declared(Vec<proc_macro2::Ident>);
    impl Visit<'_> for Declared {
        fn visit_pat_ident(&mut self, binding: &syn::PatIdent) {
            self.0.push(binding.ident.clone());
            visit::visit_pat_ident(self, binding);
        }
    }
    let (mut declared, mut hidden) = (Declared::default(), Declared::default());
    declared.visit_expr(condition);
    rebound.into_iter().for_each(|pattern| hidden.visit_pat(pattern));
    let mut visible = declared.0.iter().filter(|name| !hidden.0.contains(name));
    visible.any(|name| rest.iter().any(|later| mentions(later, name) > 0))
}
