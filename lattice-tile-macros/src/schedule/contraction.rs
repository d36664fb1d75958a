//! A nest in which independent cells each run a reduction.

use std::collections::BTreeSet;

use lattice_tile_core::dependence::Footprint;
use lattice_tile_core::nest::LoopId;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Stmt};

use super::hoist::{self, Leaf, LeafKind};
use super::sweep::finest_loop;
use super::tree;
use crate::nest::{Atom, Nest};
use crate::syntax::{bare, binds, block, branches, expressions_in, statement, with_branches};

/// The loops by their role, each list in the order of its iterations.
#[derive(Default)]
pub struct Roles {
    pub batches: Vec<LoopId>,
    pub rows: Vec<LoopId>,
    pub columns: Vec<LoopId>,
    pub steps: Vec<LoopId>,
}

pub struct Contraction {
    pub roles: Roles,
    /// What a cell does before its steps.
    pub start: Vec<Stmt>,
    /// One step, in terms of the leaves.
    pub step: Vec<Stmt>,
    /// What it does after them.
    pub finish: Vec<Stmt>,
    /// What it carries from step to step.
    pub state: Vec<Leaf>,
    /// What a step takes from the cell's row.
    pub row: Vec<Leaf>,
    /// What a step takes from the cell's column.
    pub column: Vec<Leaf>,
}

impl Contraction {
    /// Whether the step adds or multiplies by a row value directly, and without fusing. The order
    /// of the two operands is then free, so one instruction can both load the value and use it.
    pub fn folds_row_value(&self, nest: &Nest) -> bool {
        let is_row_value = |operand: &Expr| match nest.atoms_in(operand)[..] {
            [Atom::Local(id)] => self.row.iter().any(|leaf| leaf.local == *id),
            _ => false,
        };
        expressions_in(&self.step).into_iter().any(|expr| match expr {
            Expr::Binary(syn::ExprBinary {
                left,
                op: BinOp::Add(_) | BinOp::Mul(_),
                right,
                ..
            }) => is_row_value(left) || is_row_value(right),
            _ => false,
        })
    }

    /// The contraction, if each of the independent `cells` has a reduction that suits registers.
    pub fn of(nest: &mut Nest, cells: &[LoopId], footprints: &[Footprint]) -> Option<Self> {
        let cell = tree::without_loops(nest, &nest.body, cells);
        let mut start: Vec<_> = cell
            .into_iter()
            .flat_map(|current| distribute(nest, &current).unwrap_or_else(|| vec![current]))
            .collect();
        let loops = |current: &Stmt| tree::loops_in(nest, current).len();
        let deepest = (0..start.len()).rev().max_by_key(|&position| loops(&start[position]))?;
        let finish = start.split_off(deepest + 1);
        let (steps, step) = peel(nest, vec![start.pop()?]);

        let is_box = |id: &LoopId| nest.model.loops[*id].depends_on().next().is_none();
        let accesses = nest.accesses_in(&block(step.clone()));
        let mut written = accesses
            .iter()
            .map(|&id| &nest.model.accesses[id])
            .filter(|access| nest.is_written(access.array));
        // A state is a copy, so it has another address than its cell.
        let kept = nest.kept_borrows();
        let keeps_state = kept.iter().any(|&id| nest.is_written(nest.model.accesses[id].array));
        let deferred =
            |current: &Stmt| matches!(current, Stmt::Local(local) if local.init.is_none());
        if cells.is_empty()
            || steps.is_empty()
            || keeps_state
            || !steps.iter().all(is_box)
            || step.iter().any(|current| loops(current) > 0 || tree::has_free_loop(nest, current))
            || written.any(|access| steps.iter().any(|&id| access.varies_with(id)))
            || start.iter().any(|current| deferred(current) || keeps_borrow(nest, current))
        {
            return None;
        }
        let roles = roles(nest, cells, steps, &step, &footprints[0]);
        // Packing covers the box around the domain, which is safe only for a plain triangle.
        if !cells.iter().all(is_box)
            && (cells.len(), roles.rows.len(), roles.columns.len()) != (2, 1, 1)
        {
            return None;
        }

        let in_use = |current: &&Stmt| nest.is_definition(current) && nest.is_used(current);
        let definitions = start.iter().filter(in_use).cloned();
        let hoist::Hoisted { step, mut state, row, column } =
            hoist::hoist(nest, &roles, definitions.chain(step).collect::<Vec<_>>());
        // A step knows no counters, so all that needs one must have become a leaf.
        let needs_counters = |atom: &&Atom| matches!(atom, Atom::Access(_) | Atom::Counter { .. });
        if nest.atoms_in(&block(step.clone())).iter().any(needs_counters) {
            return None;
        }
        let later = nest.locals_in(&block([step.as_slice(), &finish].concat()));
        for declaration in start.iter().filter(|current| !nest.is_definition(current)) {
            let carried = nest.declared_by(declaration).into_iter().filter(|id| later.contains(id));
            state.extend(carried.map(|local| Leaf { local, kind: LeafKind::Variable }));
        }
        Some(Self { roles, start, step, finish, state, row, column })
    }
}

/// Whether `current` is a `let` whose value may borrow a written cell or another part of the state. The
/// states of many cells live at once, and are moved, so none may.
fn keeps_borrow(nest: &Nest, current: &Stmt) -> bool {
    struct Search<'n>(&'n Nest, bool);
    impl Visit<'_> for Search<'_> {
        fn visit_expr_reference(&mut self, borrow: &syn::ExprReference) {
            self.1 |= !self.0.is_recomputable(borrow);
        }

        // An operator is taken to give a value of its own.
        fn visit_expr_binary(&mut self, _: &syn::ExprBinary) {}
    }
    let mut search = Search(nest, false);
    if let Stmt::Local(local) = current {
        search.visit_local(local);
    }
    search.1
}

/// A condition around a cell's whole reduction, as one around each of its statements. The `let`s of
/// the accumulators move out, so they must be harmless where the condition is false.
fn distribute(nest: &Nest, current: &Stmt) -> Option<Vec<Stmt>> {
    let choice = tree::as_choice(current)
        .filter(|choice| !binds(&choice.cond) && nest.is_recomputable(&choice.cond))?;
    let sides = branches(choice);
    let has_loop = |current: &Stmt| !tree::loops_in(nest, current).is_empty();
    let side = sides.iter().position(|side| side.iter().any(has_loop))?;
    let (before, after) = sides[side].split_at(sides[side].iter().rposition(has_loop)? + 1);
    let under = |statements: Vec<Stmt>, otherwise: Vec<Stmt>| match side {
        0 => statement(with_branches(choice, [statements, otherwise])),
        _ => {
            let condition = &choice.cond;
            let negated = syn::ExprIf { cond: syn::parse_quote!(!(#condition)), ..choice.clone() };
            statement(with_branches(&negated, [statements, otherwise]))
        }
    };
    let (mut result, mut definitions) = (Vec::new(), Vec::new());
    for current in before {
        match current {
            _ if nest.is_definition(current) => definitions.push(current.clone()),
            Stmt::Local(local) => {
                let value = &local.init.as_ref()?.expr;
                let is_constant = matches!(bare(value), Expr::Call(call) if call.args.is_empty());
                let harmless = (is_constant || nest.cannot_panic(value, false))
                    && nest.locals_in(value).is_empty();
                result.push(harmless.then(|| current.clone())?);
            }
            _ => result.push(under(
                [&definitions[..], std::slice::from_ref(current)].concat(),
                Vec::new(),
            )),
        }
    }
    if !after.is_empty() || !sides[1 - side].is_empty() {
        result.push(under([&definitions, after].concat(), sides[1 - side].clone()));
    }
    Some(result)
}

/// Takes the loops off `statements` for as long as they are perfectly nested, and returns them with
/// what runs in one iteration. Definitions and conditions between the loops move inside.
fn peel(nest: &Nest, mut statements: Vec<Stmt>) -> (Vec<LoopId>, Vec<Stmt>) {
    let effects: Vec<_> = (0..statements.len())
        .filter(|&position| !nest.is_definition(&statements[position]))
        .collect();
    let [position] = effects[..] else {
        return (Vec::new(), statements);
    };
    let (loops, inner) = if let Some((id, body)) = nest.as_loop(&statements[position]) {
        let (loops, inner) = peel(nest, body.to_vec());
        ([vec![id], loops].concat(), inner)
    } else if let Some(choice) = tree::as_choice(&statements[position])
        && choice.else_branch.is_none()
        && nest.is_recomputable(&choice.cond)
    {
        let [then, _] = branches(choice);
        let (loops, inner) = peel(nest, then);
        (loops, vec![statement(with_branches(choice, [inner, Vec::new()]))])
    } else {
        return (Vec::new(), statements);
    };
    statements.splice(position..=position, inner);
    (loops, statements)
}

/// Columns are the loop along which cells are written, and those that move only the reads which it
/// moves. Rows move none of those reads. The other loops move both kinds, and share nothing.
fn roles(
    nest: &Nest,
    cells: &[LoopId],
    steps: Vec<LoopId>,
    step: &[Stmt],
    output: &Footprint,
) -> Roles {
    let mut reads = Reads { nest, found: Vec::new(), seen: BTreeSet::new() };
    step.iter().for_each(|current| reads.visit_stmt(current));
    reads.found.retain(|loops| steps.iter().any(|id| loops.contains(id)));
    let moved_by = |id: LoopId| {
        (0..reads.found.len())
            .filter(|&read| reads.found[read].contains(&id))
            .collect::<BTreeSet<_>>()
    };

    let across =
        finest_loop(&nest.model.accesses[output.write], cells).unwrap_or(cells[cells.len() - 1]);
    let mut roles = Roles { steps, ..Roles::default() };
    for &id in cells.iter().filter(|&&id| id != across) {
        let role = if moved_by(id).is_disjoint(&moved_by(across)) {
            &mut roles.rows
        } else if moved_by(id).is_subset(&moved_by(across)) {
            &mut roles.columns
        } else {
            &mut roles.batches
        };
        role.push(id);
    }
    if roles.rows.is_empty() {
        // Without rows to share them, column values are best read in place, along one loop.
        roles.batches.append(&mut roles.columns);
        roles.batches.sort_unstable();
    }
    roles.columns.push(across);
    // Column values are read at every step and cells only once, so the values decide the order.
    let reads =
        nest.accesses_in(&block(step.to_vec())).into_iter().map(|id| &nest.model.accesses[id]);
    let mut column_reads =
        reads.filter(|read| !nest.is_written(read.array) && read.varies_with(across));
    if let Some(finest) = column_reads.find_map(|read| finest_loop(read, &roles.columns)) {
        roles.columns.sort_by_key(|&id| id == finest);
    }
    roles
}

/// Finds the loops that move each read of a step.
struct Reads<'n> {
    nest: &'n Nest,
    found: Vec<BTreeSet<LoopId>>,
    seen: BTreeSet<usize>,
}

impl Visit<'_> for Reads<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        let nest = self.nest;
        let before = self.found.len();
        match (nest.atom(expr), expr) {
            (Some(Atom::Local(id)), _) if self.seen.insert(*id) => {
                nest.locals[*id].declaration.iter().for_each(|d| self.visit_stmt(d))
            }
            (Some(Atom::Access(_)), _) => {}
            (_, Expr::Index(_)) if nest.is_recomputable(expr) => {}
            _ => visit::visit_expr(self, expr),
        }
        // A getter is a call with counters in its arguments, and no read among them.
        let is_getter =
            matches!(expr, Expr::Call(_) | Expr::MethodCall(_)) && self.found.len() == before;
        let is_read = is_getter
            || matches!(expr, Expr::Index(_))
            || match nest.atom(expr) {
                // One that a row, a column and a step move would belong to neither side.
                Some(Atom::Counter { value, .. }) => value.loops().count() > 2,
                atom => matches!(atom, Some(Atom::Access(_))),
            };
        if is_read && !matches!(expr, Expr::Paren(_) | Expr::Group(_)) && nest.is_recomputable(expr)
        {
            self.found.push(nest.loops_behind(expr));
        }
    }
}
