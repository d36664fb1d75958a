//! `for` loops, and the `continue`s that end their iterations.

use lattice_tile_core::nest::{Linear, Loop, MAX_LOOPS};
use syn::visit::{self, Visit};
use syn::{Expr, ExprForLoop, Stmt, parse_quote};

use super::Reader;
use super::skip::{Skip, captures};
use crate::nest::{Atom, Header};
use crate::refusal::{Cause, Result};
use crate::syntax::{
    as_expr, block, block_expr, branches, each_ident, is_label, statement, terminated,
};

impl Reader<'_> {
    pub(super) fn for_loop(&mut self, each: &ExprForLoop) -> Result<Stmt> {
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
        let skip = Skip(label);
        for (position, current) in statements.iter().enumerate() {
            let rest = &statements[position + 1..];
            if skip.is(current) {
                return Ok(());
            }
            if let Some(rewritten) = skip.around(current, rest) {
                return self.iteration(&rewritten, label, out);
            }
            if rest.is_empty()
                && let Some(last) = skip.at_the_end(current)
            {
                return self.statement(&last, out);
            }
            if let Some(Expr::If(choice)) = as_expr(current) {
                let [then, otherwise] = branches(choice);
                let [then_ends, else_ends] =
                    [&then, &otherwise].map(|branch| branch.iter().any(|each| skip.is(each)));
                if then_ends || else_ends || rest.is_empty() {
                    // A branch with variables stays a block, so that the rest does not see them.
                    let with_rest = |branch: Vec<Stmt>, ends: bool| {
                        if ends || rest.is_empty() {
                            branch
                        } else if !branch.iter().any(|each| matches!(each, Stmt::Local(_))) {
                            branch.into_iter().map(terminated).chain(rest.to_vec()).collect()
                        } else {
                            [&[statement(block_expr(branch))], rest].concat()
                        }
                    };
                    if !then_ends && captures(&choice.cond, None, rest) {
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
}

/// Whether a `break` in the body of `each` ends that loop.
fn breaks(each: &ExprForLoop) -> bool {
    struct Search<'l> {
        label: Option<&'l syn::Label>,
        depth: usize,
        found: bool,
    }
    impl Visit<'_> for Search<'_> {
        fn visit_expr(&mut self, expr: &Expr) {
            if let Expr::Break(exit) = expr {
                self.found |= exit
                    .label
                    .as_ref()
                    .map_or(self.depth == 0, |target| is_label(self.label, target));
            }
            let is_loop =
                usize::from(matches!(expr, Expr::ForLoop(_) | Expr::While(_) | Expr::Loop(_)));
            self.depth += is_loop;
            visit::visit_expr(self, expr);
            self.depth -= is_loop;
        }
    }
    let mut search = Search { label: each.label.as_ref(), depth: 0, found: false };
    search.visit_block(&each.body);
    search.found
}
