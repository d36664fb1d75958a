//! A nest that only accumulates into one value.

use lattice_tile_core::dependence::Footprint;
use lattice_tile_core::nest::AccessId;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Stmt};

use super::tree;
use crate::nest::{Atom, Certainty, Marker, Nest};
use crate::syntax::bare;

pub struct Reduction {
    /// The write to the value.
    pub total: AccessId,
    /// The name of the runtime's `Operation` that combines partial results.
    pub operation: &'static str,
    /// The first read, whose elements the tile counts.
    pub lead: Option<AccessId>,
    /// One iteration.
    pub body: Vec<Stmt>,
}

impl Reduction {
    pub fn of(nest: &Nest, footprints: &[Footprint]) -> Option<Self> {
        let [Footprint { write, neighbours, channel: None, .. }] = footprints else {
            return None;
        };
        let loops = nest.model.common_loops();
        let is_box = nest.model.loops.iter().all(|bounds| bounds.depends_on().next().is_none());
        if loops.len() < nest.headers.len()
            || !is_box
            || loops.iter().any(|&id| nest.model.accesses[*write].varies_with(id))
        {
            return None;
        }
        let body = tree::without_loops(nest, &nest.body, &loops);
        let mut updates = Updates { nest, total: *write, found: Vec::new() };
        body.iter().for_each(|current| updates.visit_stmt(current));
        // Any other mention would see a partial result.
        let mentions: usize = updates.found.iter().map(|(_, mentions)| mentions).sum();
        let subtracts = updates.found.iter().find(|(operation, _)| *operation == "Subtract");
        let &(operation, _) = subtracts.or(updates.found.first())?;
        let regroupable = mentions == neighbours.len()
            && updates
                .found
                .iter()
                .all(|(other, _)| *other == operation || subtracts.is_some() && *other == "Add");
        let is_lead = |&id: &AccessId| {
            !nest.is_written(nest.model.accesses[id].array)
                && nest.certainty(id) == Certainty::Always
        };
        regroupable.then_some(Self {
            total: *write,
            operation,
            lead: (0..nest.spellings.len()).find(is_lead),
            body,
        })
    }
}

/// Finds the updates of the total: the operation of each, and how often it mentions the total.
struct Updates<'n> {
    nest: &'n Nest,
    total: AccessId,
    found: Vec<(&'static str, usize)>,
}

impl Updates<'_> {
    fn is_total(&self, expr: &Expr) -> bool {
        matches!(self.nest.atom(expr), Some(Atom::Access(id)) if self.nest.same_cell(*id, self.total))
    }

    /// The operation by which `value` extends the total.
    fn operation(&self, value: &Expr) -> Option<&'static str> {
        match bare(value) {
            Expr::Binary(binary) => {
                match (binary.op, self.is_total(&binary.left), self.is_total(&binary.right)) {
                    (BinOp::Add(_), true, _) | (BinOp::Add(_), _, true) => Some("Add"),
                    (BinOp::Sub(_), true, _) => Some("Subtract"),
                    (BinOp::Mul(_), true, _) | (BinOp::Mul(_), _, true) => Some("Multiply"),
                    _ => None,
                }
            }
            Expr::MethodCall(call) => {
                let last = self.is_total(call.args.last()?);
                let either = last || self.is_total(&call.receiver);
                match call.method.to_string().as_str() {
                    "mul_add" if last => Some("Add"),
                    "wrapping_add" if either => Some("WrappingAdd"),
                    "min" if either => Some("Min"),
                    "max" if either => Some("Max"),
                    _ => None,
                }
            }
            Expr::Block(inner) => {
                if let Stmt::Expr(value, None) = inner.block.stmts.last()? {
                    self.operation(value)
                } else {
                    None
                }
            }
            _ => self.is_total(Marker::AddToSum.arguments(value)?.first()?).then_some("Add"),
        }
    }
}

impl Visit<'_> for Updates<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        self.found.extend(match expr {
            Expr::Assign(assign) if self.is_total(&assign.left) => {
                self.operation(&assign.right).map(|operation| (operation, 2))
            }
            Expr::Binary(update) if self.is_total(&update.left) => match update.op {
                BinOp::AddAssign(_) => Some(("Add", 1)),
                BinOp::SubAssign(_) => Some(("Subtract", 1)),
                BinOp::MulAssign(_) => Some(("Multiply", 1)),
                _ => None,
            },
            _ => None,
        });
        visit::visit_expr(self, expr);
    }
}
