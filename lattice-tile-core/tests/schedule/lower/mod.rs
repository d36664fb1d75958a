//! Builds a program node by node, in the order and with the paths that a lowering would.

mod integers;

use lattice_tile_core::nest::tree::{
    Effect, Header, Kind, Node, NodeId, Path, Role, Test, Variable, VariableId,
};
use lattice_tile_core::nest::{Linear, Loop, LoopId};

use crate::program::{Program, Source};

#[derive(Default)]
pub struct Lowering {
    pub program: Program,
    /// Whether blocks with loops give up their statements, and whether any has.
    pub flattens: bool,
    pub has_flattened: bool,
    /// The variables in scope, apart from the `integers`.
    pub visible: Vec<VariableId>,
    /// The open loops, outermost first.
    pub loops: Vec<LoopId>,
    /// The variables in scope whose values are affine.
    integers: Vec<(VariableId, Linear)>,
    path: Path,
    statements: Vec<NodeId>,
    scopes: Vec<Scope>,
}

/// What the end of a block restores.
struct Scope {
    path: Path,
    statements: Vec<NodeId>,
    visible: usize,
    integers: usize,
}

/// The path at the start of a statement, and the first variable that it may declare.
pub type Start = (Path, VariableId);

impl Lowering {
    pub fn finish(mut self) -> Program {
        self.program.root = self.statements[0];
        self.program
    }

    pub fn add(&mut self, kind: Kind, operands: Vec<NodeId>) -> NodeId {
        self.program.tree.add(Node::new(kind, operands, self.path))
    }

    pub fn sourced(
        &mut self,
        kind: Kind,
        source: Source,
        effect: Effect,
        operands: Vec<NodeId>,
    ) -> NodeId {
        let id = Some(self.program.sources.len());
        self.program.sources.push(source);
        self.program.tree.add(Node { kind, operands, effect, path: self.path, source: id })
    }

    pub fn op(&mut self, role: Role, source: Source, effect: Effect, of: Vec<NodeId>) -> NodeId {
        self.sourced(Kind::Op(role), source, effect, of)
    }

    /// A new name from outside the nest.
    pub fn outer(&mut self, size: Option<i64>) -> usize {
        self.program.outers.push(size);
        self.program.outers.len() - 1
    }

    pub fn start(&self) -> Start {
        (self.path, self.program.tree.variables.len())
    }

    pub fn push(&mut self, statement: NodeId) {
        self.statements.push(statement);
    }

    /// Adds a `let` or an assignment.
    pub fn push_flat(&mut self, statement: NodeId, start: Start) -> NodeId {
        if !self.flattens {
            self.push(statement);
            return statement;
        }
        let flat = self.program.tree.push_flat(statement, start, &mut self.statements);
        self.has_flattened |= flat != statement;
        flat
    }

    /// Adds a `let` that gives `value` to these variables, and returns the first.
    pub fn declare(&mut self, start: Start, variables: &[Variable], value: NodeId) -> VariableId {
        let tree = &mut self.program.tree;
        let ids: Vec<_> = variables.iter().map(|each| tree.add_variable(each.clone())).collect();
        let statement = self.add(Kind::Let(ids.clone()), vec![value]);
        let origin = self.push_flat(statement, start);
        ids.iter().for_each(|&id| self.program.tree.variables[id].origin = Some(origin));
        self.visible.extend(&ids);
        ids[0]
    }

    /// A variable of a pattern that is matched against `value`. It is not in scope yet.
    pub fn pattern_variable(&mut self, value: NodeId) -> VariableId {
        self.program.tree.add_variable(Variable { origin: Some(value), ..Variable::default() })
    }

    pub fn assume(&mut self, test: Test, on: &[NodeId]) {
        self.path = self.program.tree.assume(self.path, test, on);
    }

    pub fn enter(&mut self) {
        let statements = std::mem::take(&mut self.statements);
        let (visible, integers) = (self.visible.len(), self.integers.len());
        self.scopes.push(Scope { path: self.path, statements, visible, integers });
    }

    /// Makes a node of the statements since the last `enter`.
    pub fn exit(&mut self, kind: Kind) -> NodeId {
        let scope = self.scopes.pop().expect("a scope is open");
        let statements = std::mem::replace(&mut self.statements, scope.statements);
        self.visible.truncate(scope.visible);
        self.integers.truncate(scope.integers);
        let node = self.add(kind, statements);
        self.path = self.program.tree.leave(scope.path, self.path);
        node
    }

    pub fn enter_loop(&mut self, lower: Linear, upper: Linear) -> LoopId {
        let header = Header { inside: self.loops.clone(), source: Some(0) };
        let id = self.program.tree.add_loop(Loop { lower, upper }, header);
        self.enter();
        self.loops.push(id);
        let counter = self.add(Kind::Counter(Linear::counter(id)), Vec::new());
        self.name_integer(counter, Linear::counter(id));
        id
    }

    pub fn exit_loop(&mut self) {
        let id = self.loops.pop().expect("a loop is open");
        let statement = self.exit(Kind::Loop(id));
        self.push(statement);
    }
}

/// A variable that is all of the value of its `let`.
pub fn whole(mutable: bool) -> Variable {
    Variable { mutable, is_whole: true, ..Variable::default() }
}
