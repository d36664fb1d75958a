//! A nest that only accumulates into one value.

use lattice_tile_core::dependence::Footprint;
use lattice_tile_core::nest::AccessId;
use syn::{BinOp, Expr, Stmt};

use super::tree;
use crate::nest::{Atom, Certainty, Marker, Nest};
use crate::syntax::{bare, expressions_in};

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
        let total = Total { nest, write: *write };
        let updates: Vec<_> =
            expressions_in(&body).into_iter().filter_map(|expr| total.update(expr)).collect();
        // Any other mention would see a partial result.
        let mentions: usize = updates.iter().map(|(_, mentions)| mentions).sum();
        let subtracts = updates.iter().find(|(operation, _)| *operation == "Subtract");
        let &(operation, _) = subtracts.or(updates.first())?;
        let regroupable = mentions == neighbours.len()
            && updates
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

/// The value that a nest accumulates into.
struct Total<'n> {
    nest: &'n Nest,
    write: AccessId,
}

impl Total<'_> {
    /// If `expr` updates the total: by which operation, and how often it mentions the total.
    fn update(&self, expr: &Expr) -> Option<(&'static str, usize)> {
        match expr {
            Expr::Assign(assign) if self.is_total(&assign.left) => {
                Some((self.operation(&assign.right)?, 2))
            }
            Expr::Binary(update) if self.is_total(&update.left) => match update.op {
                BinOp::AddAssign(_) => Some(("Add", 1)),
                BinOp::SubAssign(_) => Some(("Subtract", 1)),
                BinOp::MulAssign(_) => Some(("Multiply", 1)),
                _ => None,
            },
            _ => None,
        }
    }

    fn is_total(&self, expr: &Expr) -> bool {
        matches!(self.nest.atom(expr), Some(Atom::Access(id)) if self.nest.same_cell(*id, self.write))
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
