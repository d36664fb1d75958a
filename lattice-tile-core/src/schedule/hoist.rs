//! Splitting a step into what depends on the row, what depends on the column, and the rest.
//!
//! Each largest expression that depends on only one side becomes a leaf. Leaves are computed once
//! and shared by all cells of that row or column; they are what gets packed.

use super::Roles;
use super::closed::{self, Stage};
use crate::nest::tree::{
    Destination, Effect, Kind, Motion, Node, NodeId, Role, Test, Tree, Variable, VariableId,
};
use crate::nest::{AccessId, LoopId};

/// A value that a step is given, as this variable.
#[derive(Clone, Debug)]
pub struct Leaf {
    pub variable: VariableId,
    pub kind: LeafKind,
}

#[derive(Clone, Debug)]
pub enum LeafKind {
    /// A cell. The variable dereferences to it.
    Cell(AccessId),
    /// A value that is computed only if each of the conditions, in turn, comes out as given. If it
    /// is a place, the variable dereferences to it too.
    Value { conditions: Vec<(NodeId, bool)>, value: NodeId },
    /// A variable that the start of the cell declares.
    Variable,
}

impl Leaf {
    /// The variable of the one among `leaves` that is the cell of `access`. It is added if need be.
    pub(super) fn of_cell(tree: &mut Tree, leaves: &mut Vec<Self>, access: AccessId) -> VariableId {
        let is_same = |leaf: &&Self| matches!(leaf.kind, LeafKind::Cell(other) if tree.same_cell(other, access));
        leaves.iter().find(is_same).map(|leaf| leaf.variable).unwrap_or_else(|| {
            let mutable = tree.is_written(access);
            let variable = tree.add_variable(Variable { mutable, ..Variable::default() });
            leaves.push(Self { variable, kind: LeafKind::Cell(access) });
            variable
        })
    }

    /// The mutable variables that `start` declares and `later` code mentions.
    pub(super) fn of_variables(tree: &Tree, start: &[NodeId], later: &[NodeId]) -> Vec<Self> {
        let later = tree.variables_in(later);
        let declared = start
            .iter()
            .filter(|&&id| !tree.is_definition(id))
            .flat_map(|&id| tree.declared_by(id));
        declared
            .filter(|id| later.contains(id))
            .map(|&variable| Self { variable, kind: LeafKind::Variable })
            .collect()
    }

    /// The cells among `leaves`, and the code of the others after `code`.
    pub(super) fn cells_and_code<'l, const N: usize>(
        leaves: impl Iterator<Item = &'l Self>,
        code: [NodeId; N],
    ) -> (Vec<AccessId>, Vec<NodeId>) {
        let (mut cells, mut code) = (Vec::new(), Vec::from(code));
        for leaf in leaves {
            match &leaf.kind {
                LeafKind::Cell(access) => cells.push(*access),
                LeafKind::Value { conditions, value } => {
                    code.extend(conditions.iter().map(|(test, _)| test).chain([value]));
                }
                LeafKind::Variable => {}
            }
        }
        (cells, code)
    }

    /// The first access in `leaves` that is made at every point, or proved as if it were.
    pub fn first_proved_access(tree: &Tree, leaves: &[Self]) -> Option<AccessId> {
        leaves.iter().find_map(|leaf| match &leaf.kind {
            LeafKind::Cell(access) => Some(*access),
            LeafKind::Value { conditions, value } if conditions.is_empty() => {
                let code: Vec<_> = tree[*value].operands.iter().rev().copied().collect();
                tree.cells_in(&code).into_iter().find(|&access| tree.is_sure(access))
            }
            _ => None,
        })
    }
}

/// `code` in which each cell that `hold` has a variable for is given as that.
pub fn held(
    tree: &mut Tree,
    code: NodeId,
    hold: &mut dyn FnMut(&mut Tree, AccessId) -> Option<VariableId>,
) -> NodeId {
    match tree[code].kind {
        Kind::Cell(access) => {
            let Some(variable) = hold(tree, access) else { return code };
            let kind = Kind::Given { variable, lazy: false, place: true };
            tree.add(Node { kind, operands: Vec::new(), ..tree[code] })
        }
        _ => tree.map_operands(code, |tree, part| held(tree, part, hold)),
    }
}

/// Whether code should read the cell of `access` before all else, outside its `inner` loops. The optimiser leaves a
/// branch around a read that it cannot prove safe.
pub fn may_read_early(tree: &Tree, access: AccessId, inner: &[LoopId]) -> bool {
    let mut tests = tree.steps(tree[tree.reaches[access].spelled].path).map(|(_, test)| test);
    // A test of counters is likely what keeps the index in bounds.
    let is_on_data = |test| matches!(test, Test::Is(test, _) if !tree.facts(test).counts && tree.facts(test).varies);
    tests.next().is_some_and(is_on_data)
        && (tree.is_sure(access)
            || tests.all(|test| is_on_data(test) || matches!(test, Test::Assertion { .. })))
        && !inner.iter().any(|&id| tree.model.accesses[access].varies_with(id))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    State,
    Row,
    Column,
}

/// What is left of `step`, and the leaves of the state, the row and the column. The step may use the
/// definitions in `start`, and references to the `kept` cells outlive it.
pub fn hoist(
    tree: &mut Tree,
    roles: &Roles,
    kept: &[AccessId],
    start: &[NodeId],
    step: &[NodeId],
) -> (Vec<NodeId>, [Vec<Leaf>; 3]) {
    let mut hoister = Hoister::new(roles, kept);
    let mut step = closed::pruned(tree, step, |tree, id| hoister.visit(tree, id));
    for &statement in start.iter().rev() {
        let needed = tree.variables_in(&step);
        let is_needed = tree.declared_by(statement).iter().any(|id| needed.contains(id));
        if is_needed && tree.is_definition(statement) {
            step.insert(0, hoister.visit(tree, statement));
        }
    }
    (step, hoister.leaves)
}

/// What is left of `finish`, and the reads with a check of their own that it takes from the cell's row and
/// from its column. The rest of it can then have vectors.
pub fn lookups(tree: &mut Tree, roles: &Roles, finish: &[NodeId]) -> (Vec<NodeId>, [Vec<Leaf>; 2]) {
    let mut hoister = Hoister::new(roles, &[]);
    let finish = finish.iter().map(|&statement| hoister.operand(tree, statement)).collect();
    let [_, row, column] = hoister.leaves;
    (finish, [row, column])
}

struct Hoister<'a> {
    /// The loops whose counters each side knows.
    known: [Vec<LoopId>; 3],
    /// The cells whose references are leaves, in place of copies of them.
    kept: &'a [AccessId],
    leaves: [Vec<Leaf>; 3],
    /// The variables of the user's that have become leaves, each with that of its leaf.
    names: Vec<(VariableId, VariableId)>,
}

impl<'a> Hoister<'a> {
    fn new(Roles { batches, rows, columns, steps }: &Roles, kept: &'a [AccessId]) -> Self {
        let known = [[batches, rows, columns], [batches, rows, steps], [batches, columns, steps]];
        let known = known.map(|roles| roles.into_iter().flatten().copied().collect());
        Self { known, kept, leaves: Default::default(), names: Vec::new() }
    }

    /// `id` with a leaf for each lookup that is an operand of its arithmetic.
    fn operand(&mut self, tree: &mut Tree, id: NodeId) -> NodeId {
        match tree[id].kind {
            Kind::Op(Role::Index) => {
                let fits =
                    |&side: &Side| tree.motion(id, self.destination(side, false)) == Motion::FREE;
                let side = [Side::Row, Side::Column].into_iter().find(fits);
                side.and_then(|side| self.leaf(tree, id, side)).unwrap_or(id)
            }
            Kind::Assign { .. } | Kind::Op(Role::Operator(_) | Role::Plain) => {
                tree.map_operands(id, |tree, part| self.operand(tree, part))
            }
            _ => id,
        }
    }

    fn destination(&self, side: Side, ahead: bool) -> Destination<'_> {
        Destination::Loops { loops: &self.known[side as usize], ahead }
    }

    /// The side that `id` belongs to as a whole, if it is a value that varies at all.
    fn side(&self, tree: &Tree, id: NodeId) -> Option<Side> {
        let (facts, behind) = (tree.facts(id), &tree[tree.resolved(id)]);
        let is_value = match tree[id].kind {
            _ if tree[id].effect == Effect::Assertion => false,
            Kind::Op(Role::Field | Role::Attached) | Kind::Let(_) => false,
            Kind::Block { valued: false } | Kind::Branch { .. } => false,
            Kind::Choice => tree[id]
                .operands
                .last()
                .is_some_and(|&last| tree[last].kind == Kind::Branch { valued: true }),
            _ if behind.kind == Kind::Op(Role::Borrow) => self.is_lent(tree, behind.operands[0]),
            _ => !is_coerced_cell(tree, id),
        };
        // What a leaf computes on the way is gone when it returns.
        let dangles = |borrow: NodeId| {
            let place = tree[borrow].operands[0];
            match tree[tree.whole(place)].kind {
                Kind::Outer(_) => false,
                Kind::Op(Role::Plain) => !tree[tree.whole(place)].operands.is_empty(),
                _ => tree.cell_around(place).is_none() && tree[place].kind != Kind::Op(Role::Index),
            }
        };
        let is_value = is_value && !tree.references_in(id).into_iter().any(dangles);
        let fits = |id, side| tree.is_known_at(id, self.destination(side, false));
        let mut sides = [Side::Row, Side::Column, Side::State].into_iter();
        let side =
            sides.find(|&side| is_value && (facts.reads || facts.counts) && fits(id, side))?;
        // A cell keeps its values for all steps, and each would use up one that is not `Copy`.
        (side != Side::State || !seems_owned(tree, id)).then_some(())?;
        // In `a[p][j] * x[p]` the second factor would fit the column too. As a row value it lets the
        // first be read in place.
        let is_row_read = |&operand: &NodeId| {
            fits(operand, Side::Row) && !tree.cells_in(&[tree.resolved(operand)]).is_empty()
        };
        let splits = matches!(tree[id].kind, Kind::Op(Role::Operator(_)))
            && tree[id].operands.iter().any(is_row_read);
        (side != Side::Column || !splits).then_some(side)
    }

    /// Whether a reference to `place` is a leaf. Most cells are better copied, and borrowed there.
    fn is_lent(&self, tree: &Tree, place: NodeId) -> bool {
        tree.cell_around(place).is_some_and(|access| self.kept.contains(&access))
            || tree[place].kind == Kind::Op(Role::Index)
    }

    /// What stands for `id` if it can be a leaf of `side`, with its conditions or ahead of them.
    fn leaf(&mut self, tree: &mut Tree, id: NodeId, side: Side) -> Option<NodeId> {
        let (conditions, stage) = match tree.motion(id, self.destination(side, false)) {
            Motion::Under(conditions) => (conditions, Stage::Body),
            Motion::Never if tree.motion(id, self.destination(side, true)) == Motion::FREE => {
                (Vec::new(), Stage::Ahead)
            }
            Motion::Never => return None,
        };
        let (cell, lazy) = (tree.resolved(id), !conditions.is_empty());
        if let (Kind::Cell(access), false) = (&tree[cell].kind, lazy) {
            return Some(self.cell(tree, cell, *access, side));
        }
        let name = match tree[id].kind {
            Kind::Variable(name) if !lazy => Some(name),
            _ => None,
        };
        let earlier = self.names.iter().find(|(other, _)| Some(*other) == name);
        let variable = earlier.map(|&(_, variable)| variable).unwrap_or_else(|| {
            let close = |(test, value)| (closed::value(tree, test, Stage::Body), value);
            let conditions = conditions.into_iter().map(close).collect();
            let kind = LeafKind::Value { conditions, value: closed::value(tree, id, stage) };
            let variable = self.add(tree, side, kind);
            self.names.extend(name.map(|name| (name, variable)));
            variable
        });
        let place = matches!(tree[id].kind, Kind::Cell(_) | Kind::Op(Role::Index | Role::Deref));
        let given = Node::new(Kind::Given { variable, lazy, place }, Vec::new(), tree[id].path);
        Some(tree.add(Node { source: tree[id].source, ..given }))
    }

    /// What stands for the cell `id`. All mentions of it share one leaf.
    fn cell(&mut self, tree: &mut Tree, id: NodeId, access: AccessId, side: Side) -> NodeId {
        let variable = Leaf::of_cell(tree, &mut self.leaves[side as usize], access);
        let kind = Kind::Given { variable, lazy: false, place: true };
        tree.add(Node { kind, operands: Vec::new(), ..tree[id] })
    }

    fn add(&mut self, tree: &mut Tree, side: Side, kind: LeafKind) -> VariableId {
        let variable = tree.add_variable(Variable::default());
        self.leaves[side as usize].push(Leaf { variable, kind });
        variable
    }

    fn visit(&mut self, tree: &mut Tree, id: NodeId) -> NodeId {
        if let Kind::Cell(access) = tree[id].kind
            && tree.is_written(access)
        {
            return self.cell(tree, id, access, Side::State);
        }
        if let Some(given) = self.side(tree, id).and_then(|side| self.leaf(tree, id, side)) {
            return given;
        }
        match (&tree[id].kind, tree[id].operands.clone().as_mut_slice()) {
            (Kind::Block { .. } | Kind::Branch { .. }, statements) => {
                let statements = closed::pruned(tree, statements, |tree, id| self.visit(tree, id));
                tree.with_operands(id, statements)
            }
            (Kind::Op(Role::Index), _) => self.indices(tree, id),
            // An `if`, as a `match` has the head of an arm in second place.
            (Kind::Choice, &mut [test, then, otherwise])
                if matches!(tree[then].kind, Kind::Branch { .. }) =>
            {
                let test = self.sign(tree, test).unwrap_or_else(|| self.visit(tree, test));
                let [otherwise, then] = [otherwise, then].map(|branch| self.visit(tree, branch));
                tree.with_operands(id, vec![test, then, otherwise])
            }
            _ => tree.map_operands(id, |tree, part| self.visit(tree, part)),
        }
    }

    /// A condition that differs from column to column is carried as the sign of an integer, because
    /// the lanes of a `bool` do not line up with those of a number.
    fn sign(&mut self, tree: &mut Tree, test: NodeId) -> Option<NodeId> {
        let path = tree[test].path;
        let sign = tree.add(Node::new(Kind::Sign, vec![test], path));
        let side = self.side(tree, sign).filter(|&side| side == Side::Column)?;
        let given = self.leaf(tree, sign, side)?;
        Some(tree.add(Node::new(Kind::IsNegative, vec![given], path)))
    }

    /// Visits the indices of `x[i][j]`. The row `x[i]` is no leaf, as that would copy it.
    fn indices(&mut self, tree: &mut Tree, id: NodeId) -> NodeId {
        let container = tree[id].operands[0];
        tree.map_operands(id, |tree, part| match tree[part].kind {
            Kind::Op(Role::Index) if part == container => self.indices(tree, part),
            _ => self.visit(tree, part),
        })
    }
}

/// Whether `id` is computed as numbers are that are not `Copy`: from clones, or from references.
fn seems_owned(tree: &Tree, id: NodeId) -> bool {
    let is_borrow = |&operand: &NodeId| tree[tree.resolved(operand)].kind == Kind::Op(Role::Borrow);
    tree.parts_behind(id).into_iter().any(|part| match tree[part].kind {
        Kind::Op(Role::Operator(_)) => tree[part].operands.iter().all(is_borrow),
        ref kind => *kind == Kind::Op(Role::Clone),
    })
}

/// Whether `id` names a cell through a `let` with a type. That `let` stays in the step, where it
/// coerces the cell and reports a mismatch.
fn is_coerced_cell(tree: &Tree, id: NodeId) -> bool {
    let (Kind::Variable(variable), Some(value)) = (&tree[id].kind, tree.value(id)) else {
        return false;
    };
    matches!(tree[tree.resolved(value)].kind, Kind::Cell(_))
        && (tree.variables[*variable].coerces || is_coerced_cell(tree, value))
}
