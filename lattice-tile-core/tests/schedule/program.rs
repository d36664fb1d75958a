//! A nest, with what the macro would keep as tokens: the meaning of its operations and outer names.

use lattice_tile_core::nest::tree::{NodeId, Operation, Tree, VariableId};

#[derive(Default)]
pub struct Program {
    pub tree: Tree,
    pub root: NodeId,
    pub sources: Vec<Source>,
    /// For each name from outside the nest, its value if it is a size.
    pub outers: Vec<Option<i64>>,
    pub reassociate: bool,
}

/// What an operation computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// A hash of the source's number and the operands.
    Opaque,
    /// Whether that hash is among two thirds of them.
    Bit,
    /// This integer, whatever the operands are.
    Integer(i64),
    /// Wrapping arithmetic, which never panics.
    Exact(Operation),
    Less,
    /// A cell of an array, or a row of them.
    Subscript,
    /// The field of an item that has this way.
    Field(usize),
    /// An assignment that exchanges its operands.
    Swap,
    /// It exchanges the arrays that the tree notes for it.
    Exchange,
    /// It matches every value unless it is `refutable`.
    Pattern {
        binds: Option<VariableId>,
        refutable: bool,
    },
    /// It runs its second operand up to twice, as the first says.
    Repeat,
}
