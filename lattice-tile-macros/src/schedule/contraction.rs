//! A nest in which independent cells each run a reduction.

use std::collections::BTreeSet;

use lattice_tile_core::dependence::Footprint;
use lattice_tile_core::nest::LoopId;
use syn::visit::{self, Visit};
use syn::{Expr, Stmt};

use super::hoist::{self, Leaf, LeafKind};
use super::sweep::finest_loop;
use super::tree;
use crate::nest::{Atom, Nest};
use crate::syntax::{block, branches, statement, with_branches};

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
    /// The contraction, if each of the independent `cells` has a reduction that suits registers.
    pub fn of(nest: &mut Nest, cells: &[LoopId], footprints: &[Footprint]) -> Option<Self> {
        let mut start = tree::without_loops(nest, &nest.body, cells);
        let loops = |current: &Stmt| tree::loops_in(nest, current).len();
        let deepest = (0..start.len())
            .rev()
            .max_by_key(|&position| loops(&start[position]))?;
        let finish = start.split_off(deepest + 1);
        let (steps, step) = peel(nest, vec![start.pop()?]);

        let is_box = |id: &LoopId| nest.model.loops[*id].depends_on().next().is_none();
        let accesses = nest.accesses_in(&block(step.clone()));
        let mut written = accesses
            .iter()
            .map(|&id| &nest.model.accesses[id])
            .filter(|access| nest.is_written(access.array));
        let deferred =
            |current: &Stmt| matches!(current, Stmt::Local(local) if local.init.is_none());
        if cells.is_empty()
            || steps.is_empty()
            || !steps.iter().all(is_box)
            || step.iter().any(|current| loops(current) > 0)
            || written.any(|access| steps.iter().any(|&id| access.varies_with(id)))
            || start.iter().any(deferred)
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
        let hoist::Hoisted {
            step,
            mut state,
            row,
            column,
        } = hoist::hoist(nest, &roles, definitions.chain(step).collect::<Vec<_>>());
        let later = nest.locals_in(&block([step.as_slice(), &finish].concat()));
        for declaration in start.iter().filter(|current| !nest.is_definition(current)) {
            let carried = nest
                .declared_by(declaration)
                .into_iter()
                .filter(|id| later.contains(id));
            state.extend(carried.map(|local| Leaf {
                local,
                kind: LeafKind::Variable,
            }));
        }
        Some(Self {
            roles,
            start,
            step,
            finish,
            state,
            row,
            column,
        })
    }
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
        (
            loops,
            vec![statement(with_branches(choice, [inner, Vec::new()]))],
        )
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
    let mut reads = Reads {
        nest,
        found: Vec::new(),
        seen: BTreeSet::new(),
    };
    step.iter().for_each(|current| reads.visit_stmt(current));
    reads
        .found
        .retain(|loops| steps.iter().any(|id| loops.contains(id)));
    let moved_by = |id: LoopId| {
        (0..reads.found.len())
            .filter(|&read| reads.found[read].contains(&id))
            .collect::<BTreeSet<_>>()
    };

    let across =
        finest_loop(&nest.model.accesses[output.write], cells).unwrap_or(cells[cells.len() - 1]);
    let mut roles = Roles {
        steps,
        ..Roles::default()
    };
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
            (Some(Atom::Local(id)), _) if self.seen.insert(*id) => nest.locals[*id]
                .declaration
                .iter()
                .for_each(|d| self.visit_stmt(d)),
            (Some(Atom::Access(_)), _) | (_, Expr::Index(_)) => {}
            _ => visit::visit_expr(self, expr),
        }
        // A getter is a call with counters in its arguments, and no read among them.
        let is_getter =
            matches!(expr, Expr::Call(_) | Expr::MethodCall(_)) && self.found.len() == before;
        let is_read = is_getter
            || matches!(expr, Expr::Index(_))
            || matches!(nest.atom(expr), Some(Atom::Access(_)));
        if is_read && !matches!(expr, Expr::Paren(_) | Expr::Group(_)) && nest.is_recomputable(expr)
        {
            self.found.push(nest.loops_behind(expr));
        }
    }
}
