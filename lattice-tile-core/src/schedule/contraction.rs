//! A nest in which independent cells each run a reduction.

use super::closed::{self, Stage};
use super::hoist::{self, Leaf};
use super::statements::{self, as_choice, is_box, loops_in, map_branches};
use super::{Roles, short};
use crate::nest::tree::{Destination, Kind, Motion, NodeId, Operation, Role, Tree};
use crate::nest::{AccessId, Linear, LoopId};
use crate::plan::pieces::MOST_SKIPS;

#[derive(Clone, Debug)]
pub struct Contraction {
    pub roles: Roles,
    /// What a cell does before its steps.
    pub start: NodeId,
    /// One step, in terms of the leaves.
    pub step: NodeId,
    /// What it does after them.
    pub finish: NodeId,
    /// What it carries from step to step.
    pub state: Vec<Leaf>,
    /// What a step takes from the cell's row.
    pub row: Vec<Leaf>,
    /// What a step takes from the cell's column.
    pub column: Vec<Leaf>,
    /// What the finish of a part takes from the cell's row, and from its column.
    pub lookups: [Vec<Leaf>; 2],
    /// Whether the steps differ from row to row of a strip. The engine runs those that all rows have.
    pub is_ragged: bool,
}

/// The statements of one cell.
pub(super) struct Phases {
    pub start: Vec<NodeId>,
    /// The one with the most loops.
    pub sum: NodeId,
    pub finish: Vec<NodeId>,
}

impl Phases {
    pub fn of(tree: &mut Tree, root: NodeId, cells: &[LoopId]) -> Option<Self> {
        let (mut start, outer) = (Vec::new(), [cells, &tree.pinned].concat());
        for statement in statements::without_loops(tree, root, &outer) {
            start.extend(distribute(tree, statement).unwrap_or_else(|| vec![statement]));
        }
        let deepest =
            (0..start.len()).rev().max_by_key(|&at| loops_in(tree, &[start[at]]).len())?;
        let finish = start.split_off(deepest + 1);
        Some(Self { sum: start.pop()?, start, finish })
    }
}

impl Contraction {
    /// The contraction, if each of the independent `cells` has a reduction that suits registers. In
    /// a part, the steps may depend on the loop that has the `strips`.
    pub(super) fn of(
        tree: &mut Tree,
        root: NodeId,
        cells: &[LoopId],
        output: AccessId,
        strips: Option<LoopId>,
    ) -> Option<Self> {
        let Phases { start, sum, finish } = Phases::of(tree, root, cells)?;
        let (steps, step) = peel(tree, vec![sum], usize::MAX);
        let moves_state = |id: AccessId| {
            tree.is_written(id) && steps.iter().any(|&by| tree.model.accesses[id].varies_with(by))
        };
        // The states of many cells live at once, as copies, and are moved.
        let is_no_state = |&id: &NodeId| {
            matches!(tree[id].kind, Kind::Let(_))
                && (tree[id].operands.is_empty()
                    || tree.references_in(id).iter().any(|&borrow| tree.facts(borrow).ordered))
        };
        let kept = tree.kept_cells(root);
        let is_known = |id| Some(id) == strips && cells.contains(&id) || tree.pinned.contains(&id);
        let is_ragged = matches!(steps[..], [id] if !is_box(tree, id) && tree.model.loops[id].depends_on().all(is_known))
            && start.iter().chain(&finish).all(|&id| tree.is_droppable(id))
            && cells.iter().all(|&id| is_box(tree, id));
        if cells.is_empty()
            || steps.is_empty()
            || !is_ragged && !steps.iter().all(|&id| is_box(tree, id))
            || !loops_in(tree, &step).is_empty()
            || statements::has_free_loop(tree, &step)
            || tree.cells_in(&step).into_iter().any(moves_state)
            || start.iter().any(is_no_state)
            || kept.iter().any(|&id| tree.is_written(id))
        {
            return None;
        }
        let mut roles = Roles::of(tree, cells, steps, &step, output);
        roles.batches.splice(..0, tree.pinned.iter().copied());
        // Packing covers the box around the domain, which is safe only for a plain triangle.
        if !cells.iter().all(|&id| is_box(tree, id))
            && (cells.len(), roles.rows.len(), roles.columns.len()) != (2, 1, 1)
        {
            return None;
        }

        let (step, [mut state, row, column]) = hoist::hoist(tree, &roles, &kept, &start, &step);
        // A step knows no counters, so all that needs one must have become a leaf.
        if tree.kinds(&step).any(|kind| matches!(kind, Kind::Cell(_) | Kind::Counter(_))) {
            return None;
        }
        state.extend(Leaf::of_variables(tree, &start, &[step.as_slice(), &finish].concat()));
        let is_rectangle = strips.is_some()
            && roles.columns.len() == 1
            && cells.iter().all(|&id| is_box(tree, id));
        let (finish, lookups) = if is_rectangle {
            hoist::lookups(tree, &roles, &finish)
        } else {
            (finish, Default::default())
        };
        let [start, step, finish] =
            [start, step, finish].map(|code| closed::block(tree, &code, Stage::Body));
        Some(Self { roles, start, step, finish, state, row, column, lookups, is_ragged })
    }

    /// Whether the steps are few, and no two rows share their values. A sweep that has the steps
    /// unrolled in its body then reads them in place, where tiles would pack each for one use.
    pub(super) fn is_better_unrolled(&self, tree: &Tree) -> bool {
        let Roles { batches, rows, columns, steps } = &self.roles;
        let is_long = |&&id: &&LoopId| short::range(tree, id).is_none();
        // A pixel fits no lane, so its steps are better off in a sweep even if they are more.
        (short::all_unroll(tree, steps) || tree.has_pixels)
            && !rows.iter().any(|id| is_long(&id))
            && batches.iter().chain(columns).filter(is_long).count() >= 2
    }

    /// The loop of cells and the loop of steps in `form`, if it has no others.
    pub fn cell_and_step(&self, form: &Linear) -> Option<[LoopId; 2]> {
        let (steps, cells): (Vec<_>, Vec<_>) =
            form.loops().partition(|id| self.roles.steps.contains(id));
        let (&[cell], &[step]) = (&cells[..], &steps[..]) else { return None };
        let Roles { batches, rows, columns, .. } = &self.roles;
        [batches, rows, columns].iter().any(|it| it.contains(&cell)).then_some([cell, step])
    }

    /// Whether the points that its [skips](Tree::skips) leave are boxes of cells, each with a box of steps.
    pub fn has_pieces(&self, tree: &Tree) -> bool {
        let pairs = tree.skips().map(|form| self.cell_and_step(form));
        pairs.collect::<Option<Vec<_>>>().is_some_and(|pairs| {
            let are_apart = |[a, b]: &[LoopId; 2]| pairs.iter().all(|[c, d]| (a == c) == (b == d));
            (1..=MOST_SKIPS).contains(&pairs.len())
                && pairs.iter().all(are_apart)
                && (0..tree.headers.len()).all(|id| is_box(tree, id))
        })
    }

    /// The cells that are leaves, and all other code.
    pub(super) fn cells_and_code(&self) -> (Vec<AccessId>, Vec<NodeId>) {
        let leaves = self
            .state
            .iter()
            .chain(&self.row)
            .chain(&self.column)
            .chain(self.lookups.iter().flatten());
        Leaf::cells_and_code(leaves, [self.start, self.step, self.finish])
    }

    /// Whether a cell does anything before its steps, and after them.
    pub fn starts_and_finishes(&self, tree: &Tree) -> [bool; 2] {
        let acts = |&id: &NodeId| {
            if tree.is_definition(id) { !tree.is_droppable(id) } else { !tree.is_passive(id) }
        };
        [self.start, self.finish].map(|block| tree[block].operands.iter().any(acts))
    }

    /// Whether the step only applies operators to what it is given.
    pub fn is_arithmetic(&self, tree: &Tree) -> bool {
        let is_value =
            |kind: &Kind| matches!(kind, Kind::Given { lazy: false, .. } | Kind::Variable(_));
        tree.kinds(&[self.step]).all(|kind| is_value(kind) || kind.is_arithmetic())
    }

    /// Whether the step adds or multiplies by a row value directly, and without `fma`. The order
    /// of the two operands is then free, so one instruction can both load the value and use it.
    pub fn folds_row_value(&self, tree: &Tree) -> bool {
        let is_row_value = |&operand: &NodeId| {
            let operand = [operand];
            let mut inputs = tree.kinds(&operand).filter(|kind| !matches!(kind, Kind::Op(_)));
            matches!((inputs.next(), inputs.next()), (Some(Kind::Given { variable, .. }), None)
                if self.row.iter().any(|leaf| leaf.variable == *variable))
        };
        tree.parts(self.step).into_iter().any(|id| {
            matches!(
                tree[id].kind,
                Kind::Op(Role::Operator(Some(Operation::Add | Operation::Multiply)))
            ) && tree[id].operands.iter().any(is_row_value)
        })
    }
}

/// A choice around a cell's whole reduction, as one around each of its statements. The `let`s of
/// the accumulators move out, so they must be harmless in the other branches.
fn distribute(tree: &mut Tree, choice: NodeId) -> Option<Vec<NodeId>> {
    let (tests, branches) = as_choice(tree, choice)?;
    let outside = Destination::Before(tree[*tests.first()?].path);
    tests.iter().all(|&test| tree.is_known_at(test, outside)).then_some(())?;
    let has_loop = |id: &NodeId| !loops_in(tree, &[*id]).is_empty();
    let side = branches.iter().copied().find(has_loop)?;
    let mut before = tree[side].operands.clone();
    let after = before.split_off(before.iter().rposition(has_loop)? + 1);
    let (mut result, mut definitions) = (Vec::new(), Vec::new());
    for statement in before {
        if tree.is_definition(statement) {
            definitions.push(statement);
        } else if let Kind::Let(_) = tree[statement].kind {
            let value = *tree[statement].operands.first()?;
            let is_harmless = tree.motion(value, outside) == Motion::FREE
                && tree.variables_in(&[value]).is_empty()
                && tree.cells_in(&[value]).is_empty();
            result.push(is_harmless.then_some(statement)?);
        } else {
            let alone = [&definitions[..], &[statement]].concat();
            let only =
                |_: &mut Tree, branch| if branch == side { alone.clone() } else { Vec::new() };
            result.push(map_branches(tree, choice, only));
        }
    }
    let has_more = |&branch: &NodeId| branch != side && !tree[branch].operands.is_empty();
    if !after.is_empty() || branches.iter().any(has_more) {
        let rest = [definitions, after].concat();
        result.push(map_branches(tree, choice, |tree, branch| {
            if branch == side { rest.clone() } else { tree[branch].operands.clone() }
        }));
    }
    Some(result)
}

/// Takes at `most` so many loops off `statements`, for as long as they are perfectly nested. Returns them with
/// what runs in one iteration. Definitions and choices between the loops move inside.
pub(super) fn peel(
    tree: &mut Tree,
    mut statements: Vec<NodeId>,
    most: usize,
) -> (Vec<LoopId>, Vec<NodeId>) {
    let active = (0..statements.len()).filter(|&at| !tree.is_passive(statements[at]));
    let (&[position], 1..) = (&active.collect::<Vec<_>>()[..], most) else {
        return (Vec::new(), statements);
    };
    let statement = statements[position];
    let is_taken = |&branch: &NodeId| !tree[branch].operands.is_empty();
    let (loops, inner) = if let Kind::Loop(id) = tree[statement].kind {
        let (loops, inner) = peel(tree, tree[statement].operands.clone(), most - 1);
        ([vec![id], loops].concat(), inner)
    } else if let Some((tests, branches)) = as_choice(tree, statement)
        && let [only] = branches.into_iter().filter(is_taken).collect::<Vec<_>>()[..]
        && tests.iter().all(|&test| !tree.facts(test).ordered)
    {
        let (loops, inner) = peel(tree, tree[only].operands.clone(), most);
        let inside = |_: &mut Tree, branch| if branch == only { inner.clone() } else { Vec::new() };
        (loops, vec![map_branches(tree, statement, inside)])
    } else {
        return (Vec::new(), statements);
    };
    statements.splice(position..=position, inner);
    (loops, statements)
}
