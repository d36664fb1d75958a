//! Statements that may `continue`, rewritten as the `if` that they amount to.

use proc_macro2::{Ident, Span};
use quote::quote;
use syn::visit::Visit;
use syn::{Expr, ExprIf, Pat, Stmt, parse_quote};

use super::assignment::has_writes;
use crate::syntax::{
    as_expr, bare, bindings, binds, block_expr, branches, identity, is_label, mentions, statement,
    text,
};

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
            Expr::Continue(skip) => skip.label.as_ref().is_none_or(|to| is_label(self.0, to)),
            Expr::Block(inner) => {
                inner.label.is_none() && matches!(&inner.block.stmts[..], [only] if self.is(only))
            }
            _ => false,
        }
    }

    /// `current` and the `rest` of the iteration, rewritten so that each `continue` in `current` is
    /// gone or stands directly in an `if`.
    pub fn around(self, current: &Stmt, rest: &[Stmt]) -> Option<Vec<Stmt>> {
        let (live, pattern) = match (current, as_expr(current)) {
            (_, Some(Expr::Match(choice))) => (self.live_arm(choice)?, None),
            (_, Some(Expr::If(choice))) => return Some([&[self.merged(choice)?], rest].concat()),
            (Stmt::Local(syn::Local { pat, init: Some(init), .. }), _) => {
                match (&init.diverge, bare(&init.expr)) {
                    (Some((_, otherwise)), value) => {
                        let condition = matching(pat, value);
                        let is_skip = self.is_all_of(otherwise);
                        return is_skip.then(|| parse_quote!(if #condition { #(#rest)* }));
                    }
                    (None, Expr::Match(choice)) => (self.live_arm(choice)?, Some(pat)),
                    (None, Expr::If(choice)) => (self.live_branch(choice)?, Some(pat)),
                    _ => return None,
                }
            }
            _ => return None,
        };
        let Live { skips, conditions, value } = live;
        if conditions.iter().any(|condition| captures(condition, pattern, rest)) {
            return None;
        }
        let binding = pattern.map(|pattern| quote!(let #pattern =));
        let under = |inner, condition| quote!(if #condition { #inner });
        let live = conditions.iter().rfold(quote!(#binding #value; #(#rest)*), under);
        Some(parse_quote!(#(if #skips { continue; })* #live))
    }

    /// `if a { if b { .. continue } }` as one `if`.
    fn merged(self, outer: &ExprIf) -> Option<Stmt> {
        let [only] = &outer.then_branch.stmts[..] else { return None };
        let Expr::If(inner) = as_expr(only)? else { return None };
        let (a, b, then) = (&outer.cond, &inner.cond, &inner.then_branch);
        let is_plain = |choice: &ExprIf| choice.else_branch.is_none() && !binds(&choice.cond);
        (is_plain(outer) && is_plain(inner) && then.stmts.iter().any(|each| self.is(each)))
            .then(|| parse_quote!(if (#a) && (#b) #then))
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

    fn live_arm(self, choice: &syn::ExprMatch) -> Option<Live> {
        let position = choice.arms.iter().position(|arm| !self.is_all_of(&arm.body))?;
        let (earlier, [live, later @ ..]) = choice.arms.split_at(position) else { return None };
        let (value, patterns) = (&choice.expr, earlier.iter().map(|arm| &arm.pat));
        // The later arms are dropped, and each earlier one evaluates the value anew.
        let is_droppable = |arm: &syn::Arm| self.is_all_of(&arm.body) && guard_of(arm).is_none();
        let is_repeatable =
            |arm: &syn::Arm| !has_writes(value) && !guard_of(arm).is_some_and(has_writes);
        if choice.arms.len() == 1
            || !later.iter().all(is_droppable)
            || !earlier.iter().all(is_repeatable)
        {
            return None;
        }
        let is_some = text(&live.pat).starts_with("Some(");
        let skips = patterns
            .filter(|pattern| !(is_some && text(pattern) == "None"))
            .map(|pattern| parse_quote!((match (#value) { #pattern => true, _ => false })));
        let conditions = match &live.pat {
            Pat::Guard(guarded) if binds(&guarded.guard) => return None,
            Pat::Guard(syn::PatGuard { pat, guard, .. }) => {
                vec![matching(pat, value), parse_quote!((#guard))]
            }
            pattern => vec![matching(pattern, value)],
        };
        Some(Live { skips: skips.collect(), conditions, value: (*live.body).clone() })
    }

    fn live_branch(self, choice: &ExprIf) -> Option<Live> {
        let (condition, (_, otherwise)) = ((*choice.cond).clone(), choice.else_branch.as_ref()?);
        let [then, _] = branches(choice);
        if self.is_all_of(otherwise) {
            Some(Live { skips: Vec::new(), conditions: vec![condition], value: block_expr(then) })
        } else {
            let value = (**otherwise).clone();
            matches!(&then[..], [only] if self.is(only)).then(|| Live {
                skips: vec![condition],
                conditions: Vec::new(),
                value,
            })
        }
    }
}

/// The one arm or branch that is no `continue`.
struct Live {
    /// It is taken if none of these holds,
    skips: Vec<Expr>,
    /// and then all of these, which may declare variables.
    conditions: Vec<Expr>,
    value: Expr,
}

fn guard_of(arm: &syn::Arm) -> Option<&Expr> {
    if let Pat::Guard(guarded) = &arm.pat { Some(&guarded.guard) } else { None }
}

/// The condition that `value` matches `pattern`. A type there may decide that of the value.
fn matching(pattern: &Pat, value: &Expr) -> Expr {
    let Pat::Type(syn::PatType { pat, ty, .. }) = pattern else {
        return parse_quote!(let #pattern = (#value));
    };
    let typed = Ident::new("typed", Span::mixed_site());
    parse_quote!(let #pat = ({ let #typed: #ty = #value; #typed }))
}

/// Whether `rest` would see a variable of `condition` in place of another, if it moved under it.
/// Those that the pattern `rebound` declares again are hidden.
pub(super) fn captures(condition: &Expr, rebound: Option<&Pat>, rest: &[Stmt]) -> bool {
    let declared = bindings(|found| found.visit_expr(condition));
    let hidden = bindings(|found| rebound.into_iter().for_each(|pattern| found.visit_pat(pattern)));
    let mut visible =
        declared.iter().filter(|name| hidden.iter().all(|other| identity(other) != identity(name)));
    visible.any(|name| rest.iter().any(|later| mentions(later, name) > 0))
}
