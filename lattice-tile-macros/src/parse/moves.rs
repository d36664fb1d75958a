//! `move` closures. Reading a closure in place of its calls gives it the variables themselves, where
//! `move` gave it copies.

use syn::Expr;
use syn::visit::Visit;

use super::assignment::assignment_target;
use crate::nest::Nest;
use crate::refusal::{Cause, Result};
use crate::surroundings::Surroundings;
use crate::syntax::{as_ident, bindings, identity, mentions, parts_of, whole};

/// Refuses `nest` if a `move` closure in its `source` may copy a variable that it changes.
pub fn check_moves(nest: &Nest, source: &Expr, surroundings: &Surroundings) -> Result<()> {
    let parts = parts_of(source);
    let writes = nest.model.accesses.iter().filter(|access| access.write);
    let written = writes.filter_map(|write| nest.outers[write.array].base.as_ref());
    let targets = parts.iter().filter_map(|part| as_ident(whole(assignment_target(part)?)));
    let changed: Vec<_> =
        targets.chain(written).filter(|name| surroundings.may_be_mutable_copy(name)).collect();
    for part in parts {
        let Expr::Closure(syn::ExprClosure { capture: Some(keyword), body, .. }) = part else {
            continue;
        };
        let own = bindings(|found| found.visit_expr(part));
        let is_captured = |name: &&&_| {
            mentions(body, name) > 0 && own.iter().all(|other| identity(other) != identity(name))
        };
        if let Some(name) = changed.iter().find(is_captured) {
            return Err(Cause::Moved(name.to_string()).at(keyword));
        }
    }
    Ok(())
}
