//! A loop over a few listed offsets, as its body once for each.

use lattice_tile_core::nest::tree::{Effect, NodeId};
use syn::{Expr, Pat};

use crate::lower::choice::Body;
use crate::lower::meaning::Item;
use crate::lower::pattern::Annotation;
use crate::lower::skip::Rest;
use crate::lower::{Lowering, Rule, loops};
use crate::refusal::{Cause, Result};
use crate::syntax::{as_integer, as_method, bare, bare_pattern, parts_of};

/// The most copies of a body, with those of the loops around it: the neighbours of a cell in space.
const MOST_COPIES: usize = 27;

impl<'a> Lowering<'a> {
    /// The array that `items` spells or names, and whether it goes over references to its items.
    fn as_list(&self, items: &'a Expr) -> Option<(&'a syn::ExprArray, bool)> {
        match (bare(items), as_method(items)) {
            (Expr::Array(list), _) => Some((list, false)),
            (Expr::Reference(it), _) if it.mutability.is_none() => {
                self.as_list(&it.expr).filter(|it| !it.1).map(|(list, _)| (list, true))
            }
            (_, Some((name, call))) if call.args.is_empty() => {
                match (name.as_str(), self.as_list(&call.receiver)?) {
                    ("iter", (list, _)) => Some((list, true)),
                    ("copied" | "cloned", (list, true)) => Some((list, false)),
                    ("into_iter", found) => Some(found),
                    _ => None,
                }
            }
            // Only literals mean the same in the loop as where the variable is declared.
            (name @ Expr::Path(_), _) => {
                let init = self
                    .binding(name)
                    .filter(|it| {
                        !it.mutable && it.ty.is_none_or(|ty| matches!(ty, syn::Type::Array(_)))
                    })?
                    .init?;
                let is_literal = |part: &Expr| {
                    matches!(
                        part,
                        Expr::Array(_) | Expr::Tuple(_) | Expr::Paren(_) | Expr::Unary(_)
                    ) || as_integer(part).is_some()
                };
                self.as_list(init).filter(|_| parts_of(init).into_iter().all(is_literal))
            }
            _ => None,
        }
    }

    /// Reads `each` into `out`, and tells whether it is such a loop.
    pub(in crate::lower) fn unrolled(
        &mut self,
        each: &'a syn::ExprForLoop,
        out: &mut Vec<NodeId>,
    ) -> bool {
        let Some((list, by_reference)) =
            self.as_list(&each.expr).filter(|_| self.reads_all_borders())
        else {
            return false;
        };
        let pattern = match (bare_pattern(&each.pat), by_reference) {
            (Pat::Reference(inner), true) => &*inner.pat,
            (_, true) => return false,
            _ => &*each.pat,
        };
        let copies = self.here.copies.max(1) * list.elems.len();
        if !(1..=MOST_COPIES).contains(&copies) || loops::breaks(each.label.as_ref(), &each.body) {
            return false;
        }
        let statements = self.attempt(|lowering| {
            let (outer, mut statements) =
                (std::mem::replace(&mut lowering.here.copies, copies), Vec::new());
            for value in &list.elems {
                lowering.scoped(|lowering| {
                    let item = lowering.item_for(pattern, value)?;
                    let item = lowering.offsets(item, value)?;
                    lowering.bind(pattern, Annotation::default(), item, &mut statements)?;
                    lowering.flow(
                        Body::Block(&each.body.stmts),
                        &Rest::end(each.label.as_ref()),
                        &mut statements,
                    )
                })?;
            }
            lowering.here.copies = outer;
            Ok(statements)
        });
        statements
            .map(|statements| out.extend(statements))
            .inspect(|()| self.uses(Rule::Borders))
            .is_ok()
    }

    /// `item`, unless it matters whether it is computed before the loop or in it.
    fn offsets(&mut self, item: Item<'a>, at: &'a Expr) -> Result<Item<'a>> {
        if let Item::Tuple(parts, whole) = item {
            return Ok(Item::Tuple(
                parts.into_iter().map(|part| self.offsets(part, at)).collect::<Result<_>>()?,
                whole,
            ));
        }
        let value = self.value(item)?;
        let (tree, facts) = (&self.nest.tree, self.nest.tree.facts(value));
        let is_harmless = !facts.reads
            && !facts.ordered
            && facts.effect <= Effect::Overflow
            && tree.references_in(value).is_empty();
        self.found.listed.insert(value);
        is_harmless.then_some(Item::Value(value)).ok_or_else(|| Cause::Iterator.at(at))
    }
}
