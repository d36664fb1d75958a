//! Loops, `let`s and `continue`.

use lattice_tile_core::nest::{Linear, Loop, MAX_LOOPS};
use proc_macro2::{Ident, Span};
use syn::visit::{self, Visit};
use syn::{Expr, ExprForLoop, ExprIf, Pat, Stmt, parse_quote};

use super::scope::Binding;
use super::{Reader, desugar};
use crate::nest::{Atom, Certainty, Header};
use crate::refusal::{Cause, Result};
use crate::syntax::{
    as_expr, bare, bare_pattern, binds, block, block_expr, branches, each_ident, mentions,
    statement, with_branches,
};

/// Refuses attributes that could change what the code means. Lint levels are dropped: they keep
/// their effect on the loop as written.
pub(super) fn check_attributes(attributes: &[syn::Attribute]) -> Result<()> {
    let harmless = ["allow", "expect", "warn", "deny", "forbid", "doc", "rustfmt"];
    let is_harmless = |attribute: &&syn::Attribute| {
        harmless.iter().any(|name| attribute.path().segments[0].ident == name)
    };
    attributes
        .iter()
        .find(|attribute| !is_harmless(attribute))
        .map_or(Ok(()), |other| Err(Cause::Unsupported.at(other)))
}

impl Reader<'_> {
    pub(super) fn for_loop(&mut self, each: &ExprForLoop) -> Result<Stmt> {
        check_attributes(&each.attrs)?;
        if !self.free.is_empty() || self.may_be_free() && breaks(each) {
            return self.free_for(each).map(statement);
        }
        // Sibling loops may yet turn out to be one, so their number is checked later.
        if self.open.len() == MAX_LOOPS || self.nest.headers.len() == 4 * MAX_LOOPS {
            return Err(Cause::TooDeep.at(&each.for_token));
        }
        let source = match self.attempt(|reader| reader.source_of(&each.expr)) {
            Err(refusal) if self.may_be_free() => {
                return self.free_for(each).map(statement).map_err(|_| refusal);
            }
            source => source?,
        };
        let overflow = || Cause::NotAffine.at(&each.expr);
        let lower = source.first_counter();
        let count = source.count.as_ref().ok_or_else(|| Cause::Iterator.at(&each.expr))?;
        let bounds =
            Loop { upper: lower.plus(1, count).ok_or_else(overflow)?, lower: lower.clone() };
        let mut name = None;
        each_ident(quote::ToTokens::to_token_stream(&each.pat), &mut |ident| {
            name =
                name.take().or(Some(ident.to_string()).filter(|name| name != "mut" && name != "_"));
        });
        let id = self.nest.add_loop(
            bounds,
            Header { name: name.unwrap_or_else(|| "turn".to_owned()), inside: self.open.clone() },
        );

        self.open.push(id);
        let body = self.scoped(|reader| {
            let mut body = Vec::new();
            let position = Linear::counter(id).plus(-1, &lower).ok_or_else(overflow)?;
            reader.with_item(&source, &position, &mut body, &mut |reader, item, out| {
                reader.bind_item(&each.pat, item, out)?;
                let statements = reader.narrowed(id, &each.body.stmts);
                reader.iteration(statements, each.label.as_ref(), out)
            })?;
            Ok(body)
        })?;
        self.open.pop();
        let (iterated, body) =
            (self.nest.placeholder(Atom::Loop(id), &each.for_token), block(body));
        let (pat, expr) = (Box::new(parse_quote!(_)), Box::new(iterated));
        Ok(Stmt::Expr(
            Expr::ForLoop(ExprForLoop { attrs: Vec::new(), label: None, pat, expr, body, ..*each }),
            None,
        ))
    }

    /// Reads statements after which the iteration ends. What follows an `if` that may `continue`
    /// moves into the branch that does not.
    fn iteration(
        &mut self,
        statements: &[Stmt],
        label: Option<&syn::Label>,
        out: &mut Vec<Stmt>,
    ) -> Result<()> {
        let continues = |statement: &Stmt| match as_expr(statement) {
            Some(Expr::Continue(skip)) => skip
                .label
                .as_ref()
                .is_none_or(|target| label.is_some_and(|own| own.name == *target)),
            _ => false,
        };
        for (position, current) in statements.iter().enumerate() {
            if continues(current) {
                return Ok(());
            }
            if let Stmt::Local(syn::Local { pat, init: Some(init), .. }) = current
                && let Some((_, otherwise)) = &init.diverge
                && matches!(&**otherwise, Expr::Block(exit) if matches!(&exit.block.stmts[..], [only] if continues(only)))
            {
                let (pattern, value, rest) =
                    (bare_pattern(pat), &init.expr, &statements[position + 1..]);
                return self.iteration(
                    &[parse_quote!(if let #pattern = (#value) { #(#rest)* })],
                    label,
                    out,
                );
            }
            if let Some(Expr::If(choice)) = as_expr(current) {
                let rest = &statements[position + 1..];
                let [then, otherwise] = branches(choice);
                let [then_ends, else_ends] =
                    [&then, &otherwise].map(|branch| branch.iter().any(continues));
                if then_ends || else_ends || rest.is_empty() {
                    check_attributes(&choice.attrs)?;
                    // A branch is a block of its own, so that the rest does not see its variables.
                    let with_rest = |branch: Vec<Stmt>, ends: bool| {
                        if ends || rest.is_empty() {
                            branch
                        } else {
                            [&[statement(block_expr(branch))], rest].concat()
                        }
                    };
                    if !then_ends && !rest.is_empty() && binds(&choice.cond) {
                        return Err(Cause::Unsupported.at(&choice.cond));
                    }
                    let branches = [with_rest(then, then_ends), with_rest(otherwise, else_ends)];
                    let choice = self.choice(choice, |reader, branch| {
                        let mut out = Vec::new();
                        reader.iteration(&branches[branch], label, &mut out).map(|()| out)
                    })?;
                    out.push(statement(choice));
                    return Ok(());
                }
            }
            self.statement(current, out)?;
        }
        Ok(())
    }

    /// Reads an `if` whose branches 0 and 1 `branch` reads. An empty first branch is turned around.
    pub(super) fn choice(
        &mut self,
        choice: &ExprIf,
        branch: impl Fn(&mut Self, usize) -> Result<Vec<Stmt>>,
    ) -> Result<Expr> {
        let (mut condition, mut then) = self.scoped(|reader| {
            let condition = reader.expr(&choice.cond)?;
            let then =
                reader.under(&condition, |reader| reader.scoped(|reader| branch(reader, 0)))?;
            Ok((condition, then))
        })?;
        let mut otherwise =
            self.under(&condition, |reader| reader.scoped(|reader| branch(reader, 1)))?;
        if then.is_empty() && !binds(&condition) {
            condition = parse_quote!(!(#condition));
            then = std::mem::take(&mut otherwise);
        }
        Ok(with_branches(&ExprIf { cond: condition.into(), ..choice.clone() }, [then, otherwise]))
    }

    /// Runs `read` for code that `condition` decides on.
    pub(super) fn under<T>(
        &mut self,
        condition: &Expr,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let atoms = self.nest.atoms_behind(condition);
        let on_counters = atoms.iter().any(|atom| matches!(atom, Atom::Counter { .. }));
        let on_data = atoms.iter().any(|atom| matches!(atom, Atom::Access(_)));
        let certainty =
            if on_data && !on_counters { Certainty::Sometimes } else { Certainty::Fenced };
        self.perhaps(certainty, read)
    }

    /// Runs `read` for code that is reached no more surely than this.
    pub(super) fn perhaps<T>(
        &mut self,
        certainty: Certainty,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = self.certainty;
        self.certainty = outer.max(certainty);
        self.conditions += 1;
        let result = read(self);
        self.conditions -= 1;
        self.certainty = outer;
        result
    }

    /// Reads a statement whose value, if it has one, is not used.
    pub(super) fn statement(&mut self, current: &Stmt, out: &mut Vec<Stmt>) -> Result<()> {
        let expr = match current {
            Stmt::Local(local) => return self.local(local, out),
            Stmt::Macro(call) => {
                &Expr::Macro(syn::ExprMacro { attrs: call.attrs.clone(), mac: call.mac.clone() })
            }
            Stmt::Item(item) => return Err(Cause::Unsupported.at(item)),
            Stmt::Expr(expr, _) => bare(expr),
        };
        if let Some(each) = desugar::as_for_loop(expr) {
            out.push(self.for_loop(&each)?);
            return Ok(());
        }
        match expr {
            Expr::Block(syn::ExprBlock { block, attrs, label: None })
            | Expr::Unsafe(syn::ExprUnsafe { block, attrs, .. }) => {
                check_attributes(attrs)?;
                self.inside_block(expr, |reader| {
                    block.stmts.iter().try_for_each(|inner| reader.statement(inner, out))
                })?;
            }
            Expr::If(choice) => {
                check_attributes(&choice.attrs)?;
                let branches = branches(choice);
                let choice = self.choice(choice, |reader, branch| {
                    let mut out = Vec::new();
                    branches[branch]
                        .iter()
                        .try_for_each(|inner| reader.statement(inner, &mut out))
                        .map(|()| out)
                })?;
                out.push(statement(choice));
            }
            Expr::Macro(call) => {
                check_attributes(&call.attrs)?;
                let read = self.check(&call.mac)?;
                out.extend((!matches!(read, Expr::Tuple(_))).then(|| statement(read)));
            }
            Expr::MethodCall(call) => {
                // Any other call whose value is not used is there for its effect.
                let effect = || Cause::Effect.at(call);
                let statements = desugar::slice_method_as_loop(call).ok_or_else(effect)?;
                statements
                    .iter()
                    .try_for_each(|inner| self.statement(inner, out))
                    .map_err(|_| effect())?;
            }
            Expr::Assign(assign) if self.declare_scratch(assign, out)? => {}
            _ => {
                let read = self.expr(expr)?;
                self.push_flat(statement(read), out);
            }
        }
        Ok(())
    }

    /// Runs `read` in the scope of `block`, which may be an `unsafe` one.
    pub(super) fn inside_block<T>(
        &mut self,
        block: &Expr,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = self.in_unsafe;
        self.in_unsafe |= matches!(block, Expr::Unsafe(_));
        self.nest.has_unsafe |= self.in_unsafe;
        let result = self.scoped(read);
        self.in_unsafe = outer;
        result
    }

    fn local(&mut self, local: &syn::Local, out: &mut Vec<Stmt>) -> Result<()> {
        check_attributes(&local.attrs)?;
        let Some(init) = &local.init else {
            let pattern = self.declare(&local.pat, false)?;
            // It is assigned later, so to the analysis it is mutable.
            self.nest
                .locals_in(&pattern)
                .into_iter()
                .for_each(|id| self.nest.locals[id].mutable = true);
            out.push(Stmt::Local(syn::Local { attrs: Vec::new(), pat: pattern, ..local.clone() }));
            return Ok(());
        };
        if let Some((keyword, _)) = &init.diverge {
            return Err(Cause::EarlyExit.at(keyword));
        }
        // A `move` closure would keep the values that its variables have now.
        let moves = mentions(&init.expr, &Ident::new("move", Span::call_site())) > 0;
        if let Pat::Ident(name) = &local.pat
            && name.by_ref.is_none()
            && name.mutability.is_none()
            && !moves
        {
            let deferred = match bare(&init.expr) {
                Expr::Closure(closure) if closure.asyncness.is_none() => {
                    Some(Binding::Closure(self.closure(closure.clone()).into()))
                }
                Expr::Range(_) => None,
                items if desugar::is_iterator(items) => {
                    Some(Binding::Iterator(self.source_of(items)?.into()))
                }
                _ => None,
            };
            if let Some(binding) = deferred {
                self.bind(&name.ident, binding);
                return Ok(());
            }
        }
        let item = self.value_item(&local.pat, &init.expr)?;
        self.bind_item(&local.pat, item, out)
    }

    /// Emits `let pattern = value;` for a value that has been read.
    pub(super) fn define(
        &mut self,
        pattern: &Pat,
        value: Expr,
        copy_of: Option<super::place::Place>,
        out: &mut Vec<Stmt>,
    ) -> Result<()> {
        let declared = self.declare(pattern, false)?;
        let locals = self.nest.locals_in(&declared);
        self.push_flat(parse_quote!(let #declared = #value;), out);
        let Some(declaration @ Stmt::Local(syn::Local { init: Some(init), .. })) = out.last()
        else {
            return Ok(());
        };
        for &id in &locals {
            self.nest.locals[id].declaration = Some(declaration.clone());
        }
        if let (Pat::Ident(name), &[id]) = (bare_pattern(pattern), &locals[..])
            && name.mutability.is_none()
            && name.by_ref.is_none()
        {
            self.nest.locals[id].value = Some((*init.expr).clone());
            self.bind(&name.ident, Binding::Local(id, copy_of));
        }
        Ok(())
    }

    /// Adds `read` to `out`. Blocks in it that have loops, and that change nothing but their own
    /// variables, first give up their statements, so that those loops become part of the nest.
    fn push_flat(&self, mut read: Stmt, out: &mut Vec<Stmt>) {
        use syn::visit_mut::{self, VisitMut};
        struct Flatten<'n, 'o>(&'n crate::nest::Nest, &'o mut Vec<Stmt>);
        impl VisitMut for Flatten<'_, '_> {
            fn visit_expr_mut(&mut self, expr: &mut Expr) {
                match expr {
                    Expr::Block(inner) => {
                        let statements = &mut inner.block.stmts;
                        if statements.iter().any(|s| self.0.as_loop(s).is_some())
                            && let Some(Stmt::Expr(value, None)) =
                                statements.last().filter(|s| self.0.as_loop(s).is_none()).cloned()
                        {
                            self.1.extend(statements.drain(..statements.len() - 1));
                            *expr = parse_quote!((#value));
                        }
                    }
                    Expr::If(_) | Expr::Match(_) => {}
                    Expr::Binary(lazy)
                        if matches!(lazy.op, syn::BinOp::And(_) | syn::BinOp::Or(_)) =>
                    {
                        self.visit_expr_mut(&mut lazy.left)
                    }
                    _ => visit_mut::visit_expr_mut(self, expr),
                }
            }
        }
        if super::expression::only_outermost_writes(&self.nest, &read) {
            Flatten(&self.nest, out).visit_stmt_mut(&mut read);
        }
        out.push(read);
    }
}

/// Whether a `break` in the body of `each` ends that loop.
fn breaks(each: &ExprForLoop) -> bool {
    struct Search<'l> {
        label: Option<&'l syn::Lifetime>,
        depth: usize,
        found: bool,
    }
    impl Visit<'_> for Search<'_> {
        fn visit_expr(&mut self, expr: &Expr) {
            if let Expr::Break(exit) = expr {
                self.found |= exit
                    .label
                    .as_ref()
                    .map_or(self.depth == 0, |target| self.label == Some(target));
            }
            let is_loop =
                usize::from(matches!(expr, Expr::ForLoop(_) | Expr::While(_) | Expr::Loop(_)));
            self.depth += is_loop;
            visit::visit_expr(self, expr);
            self.depth -= is_loop;
        }
    }
    let mut search =
        Search { label: each.label.as_ref().map(|label| &label.name), depth: 0, found: false };
    search.visit_block(&each.body);
    search.found
}
