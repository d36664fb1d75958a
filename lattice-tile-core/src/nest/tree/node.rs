//! The nodes of a tree.

use super::{NodeId, Path, SourceId, VariableId};
use crate::nest::{AccessId, Linear, LoopId, Symbol};

#[derive(Clone, Debug)]
pub struct Node {
    pub kind: Kind,
    pub operands: Vec<NodeId>,
    /// What the node does itself, apart from its operands.
    pub effect: Effect,
    /// The conditions under which the loop as written evaluates it.
    pub path: Path,
    pub source: Option<SourceId>,
}

impl Node {
    /// A node without an effect or tokens of its own.
    pub fn new(kind: Kind, operands: Vec<NodeId>, path: Path) -> Self {
        Self { kind, operands, effect: Effect::None, path, source: None }
    }
}

/// What evaluating a node may do besides giving a value. Each allows less motion than the last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    #[default]
    None,
    /// An operator, which may panic. That panic may be lost along with a value that nothing uses.
    Overflow,
    /// It may panic.
    Panic,
    /// It may also be undefined where the loop would not evaluate it.
    Unchecked,
    /// It may panic, and the code after it may count on that.
    Assertion,
    /// It writes, jumps, or takes any time.
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    Variable(VariableId),
    /// A variable or an item from outside the nest, or a field of one, by its number as an array.
    Outer(usize),
    /// The cell of an access, reached through a view that the guard proves.
    Cell(AccessId),
    /// The same, reached by the user's own expression, which is the operand.
    Lookup(AccessId),
    /// An integer with this value.
    Counter(Linear),
    /// The value of a symbol, which the guard has computed.
    Size(Symbol),
    Op(Role),
    /// Operands: the target and the value. A compound assignment `updates` the target.
    Assign {
        updates: bool,
        by: Option<Operation>,
    },
    /// The operand, if there is one, is the value.
    Let(Vec<VariableId>),
    /// Statements. If it is `valued`, the last is its value.
    Block {
        valued: bool,
    },
    /// An `if` or a `match`. Its operands are branches, and the tests that choose among them.
    Choice,
    /// The same as a block, for one way through a choice.
    Branch {
        valued: bool,
    },
    /// The operands are its statements.
    Loop(LoopId),
    /// What the step of a contraction is given in place of an expression. It may be `lazy`, and
    /// so be there only where the expression is evaluated, and may dereference to a `place`.
    Given {
        variable: VariableId,
        lazy: bool,
        place: bool,
    },
    /// An integer that is negative if the operand is true.
    Sign,
    /// Whether such an integer is negative.
    IsNegative,
}

impl Kind {
    /// Whether it cannot fail if its operands are primitive floats, and gives no other kind of number.
    pub(crate) fn is_arithmetic(&self) -> bool {
        let adds = matches!(
            self,
            Self::Op(Role::Call { combines: Some(Operation::Add | Operation::MulAdd), .. })
        );
        adds || matches!(
            self,
            Self::Let(_)
                | Self::Block { .. }
                | Self::Assign { .. }
                | Self::Op(Role::Operator(_) | Role::Attached | Role::Borrow | Role::Deref)
        )
    }
}

/// The little that is known of an opaque operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It gives a value of its own, as a literal or a cast does.
    Plain,
    /// The same for an operator between two operands.
    Operator(Option<Operation>),
    /// The same for a call. One that `passes_on` may return an operand, or wrap it.
    Call {
        combines: Option<Operation>,
        passes_on: bool,
    },
    /// A tuple, an array or a struct of its operands.
    Aggregate,
    /// A part of the first operand.
    Field,
    /// The same, chosen by the second.
    Index,
    Deref,
    /// A reference to the operand, or into it.
    Borrow,
    /// A copy of what the operand refers to.
    Clone,
    /// The operand as a raw pointer.
    Address,
    /// It has a meaning only where it stands: a range, a closure, or a product that `fma` rounds
    /// together with the sum around it.
    Attached,
    /// A test that may bind variables: the `let` of a condition, or the head of an arm.
    Pattern,
    /// A loop that stays as written, since its iterations are not affine.
    Repeat,
}

/// An operation by which a total may grow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Add,
    Subtract,
    WrappingAdd,
    Multiply,
    Min,
    Max,
    /// It adds to its last operand.
    MulAdd,
}
