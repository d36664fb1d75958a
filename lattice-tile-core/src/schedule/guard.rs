//! What must be computed and proved before an engine runs.

use std::collections::BTreeSet;

use super::closed::{self, Stage};
use crate::dependence::{Footprint, Neighbour};
use crate::nest::tree::{
    Certainty, Destination, Effect, Kind, Meaning, Motion, NodeId, Obligation, Tree,
};
use crate::nest::{Access, AccessId, Linear, LoopId, Poly, Symbol};

#[derive(Clone, Debug)]
pub struct Guard {
    /// One for each symbol.
    pub sizes: Vec<Size>,
    pub obligations: Vec<Obligation>,
    pub views: Vec<View>,
    /// The first write.
    pub output: AccessId,
}

/// How the guard gets the value of a symbol.
#[derive(Clone, Debug, Default)]
pub struct Size {
    /// Whether a bound needs it, so that it is not known yet that the loops are entered.
    pub early: bool,
    /// The guard first declines unless these loops are entered,
    pub entered: Vec<LoopId>,
    /// and unless each of these conditions, in turn, comes out as given.
    pub conditions: Vec<(NodeId, bool)>,
    /// Whether its conditions cannot be known, so that a panic in it must decline too.
    pub tried: bool,
    /// The code, if the symbol is an expression.
    pub value: Option<NodeId>,
}

/// What a proof needs to know of a container.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Needs {
    Nothing,
    /// That it has every cell, which the tiled loops might reach sooner or later than the written.
    Cells,
    Layout,
    /// That it is a sequence of the standard library, at each level.
    Slices,
}

/// Which iterations reach the cells of a written view.
#[derive(Clone, Debug)]
pub struct Revisits {
    pub shifts: Vec<Vec<i64>>,
    /// Each pair of loops in which an iteration of the first moves as far as so many of the second.
    pub folds: Vec<(LoopId, LoopId, Poly)>,
}

/// The way to the cell of one access at each point of the domain, and to its neighbours.
#[derive(Clone, Debug)]
pub struct View {
    /// The access that it follows.
    pub first: AccessId,
    /// Its index, in which the channels of a written array lie along a loop of one iteration.
    pub access: Access,
    /// The accesses that use it, each with how far along each loop its cell is.
    pub users: Vec<(AccessId, Vec<i64>)>,
    pub needs: Needs,
    /// The user's own expression for the cell. Slices need none.
    pub find: Option<NodeId>,
    /// Whether a written cell is also read through that expression.
    pub is_read: bool,
    pub revisits: Option<Revisits>,
}

impl Guard {
    /// The guard for code that has views of the cells in `viewed`.
    pub(super) fn of(
        tree: &mut Tree,
        viewed: &[AccessId],
        footprints: &[Footprint],
        channel: Option<LoopId>,
    ) -> Self {
        let written = footprints.iter().map(|footprint| View::written(tree, footprint, channel));
        let mut views: Vec<_> = written.collect();
        views.extend(View::reads(tree, [viewed, &[]], &|_| false));
        Self { sizes: sizes(tree, false), ..Self::with_views(tree, views, footprints[0].write) }
    }

    /// The guard that only computes the sizes of a nest in parts, of which some may be empty.
    pub(super) fn of_sizes(tree: &mut Tree) -> Self {
        Self { sizes: sizes(tree, true), obligations: Vec::new(), views: Vec::new(), output: 0 }
    }

    /// The guard for a part that has views of the first of these `cells`, and holds the second even
    /// where their loop is empty. The whole nest has borrowed the arrays that are `lent`.
    pub(super) fn of_part(
        tree: &mut Tree,
        cells: [&[AccessId]; 2],
        is_lent: &dyn Fn(usize) -> bool,
    ) -> Self {
        let accesses = tree.model.accesses.clone();
        let mut views = Vec::<View>::new();
        let writes = (0..accesses.len()).filter(|&id| accesses[id].write);
        // A read that nothing uses still has its bounds check.
        let is_checked = |&id: &AccessId| cells[0].contains(&id) || tree.is_sure(id);
        let others = (0..accesses.len()).filter(|&id| is_lent(accesses[id].array));
        let others = Vec::from_iter(others.filter(is_checked));
        for first in writes.chain(others) {
            if views.iter().any(|view| tree.same_cell(view.first, first)) {
                continue;
            }
            let footprint = Footprint::of_cell(tree, first);
            let mut view = View::written(tree, &footprint, None);
            if is_lent(view.access.array) {
                let find = view.find.or_else(|| {
                    Some(closed::value(tree, tree.reaches[first].spelled, Stage::View))
                });
                let find = find.filter(|_| tree.fields.contains(&tree.reaches[first].way));
                view = View { needs: Needs::Slices, find, revisits: None, ..view };
            }
            views.push(view);
        }
        let output = views.first().map_or(0, |view| view.first);
        views.extend(View::reads(tree, cells, is_lent));
        Self::with_views(tree, views, output)
    }

    fn with_views(tree: &Tree, views: Vec<View>, output: AccessId) -> Self {
        let users = views.iter().flat_map(|view| &view.users);
        let of_views = users.flat_map(|&(id, _)| &tree.reaches[id].obligations);
        let mut obligations = Vec::new();
        for obligation in tree.obligations.iter().chain(of_views) {
            if !obligations.contains(obligation) && !is_plainly_true(obligation) {
                obligations.push(obligation.clone());
            }
        }
        Self { sizes: Vec::new(), obligations, views, output }
    }

    /// The number of the view for `access`, and how far the cell is from that of the view.
    pub fn view_of(&self, access: AccessId) -> Option<(usize, &[i64])> {
        self.views.iter().enumerate().find_map(|(position, view)| {
            view.users.iter().find(|(id, _)| *id == access).map(|(_, shift)| (position, &shift[..]))
        })
    }
}

impl Footprint {
    /// That of the accesses which reach the same cell as `write`.
    pub(super) fn of_cell(tree: &Tree, write: AccessId) -> Self {
        let neighbour =
            |access| Neighbour { access, shift: vec![0; tree.headers.len()], channel: 0 };
        Self {
            write,
            neighbours: tree.alike(write).map(neighbour).collect(),
            channel: None,
            fold: None,
        }
    }
}

fn is_plainly_true(obligation: &Obligation) -> bool {
    let constant = |form: &Linear| form.as_invariant()?.as_constant();
    match obligation {
        Obligation::Room(room) => constant(room).is_some_and(|room| room >= 0),
        Obligation::Equal(difference) => constant(difference) == Some(0),
        Obligation::Fits(..) | Obligation::Unless(_) => false,
    }
}

/// A size that may be undefined where the guard would compute it.
pub(super) fn unchecked_size(tree: &Tree) -> Option<NodeId> {
    tree.symbols.iter().enumerate().find_map(|(symbol, meaning)| {
        let &Meaning::Value { node, ref inside } = meaning else { return None };
        let is_unchecked = tree.facts(node).effect >= Effect::Unchecked;
        let is_unsure = tree.motion(node, Destination::Guard) == Motion::Never
            || known_before(tree, symbol, inside) < inside.len();
        (is_unchecked && is_unsure).then_some(node)
    })
}

/// How many of these `loops` have bounds that the guard knows before `symbol`. The step of a `while`
/// is in its own bound, and so is the width of a border.
fn known_before(tree: &Tree, symbol: Symbol, loops: &[LoopId]) -> usize {
    let is_known = |&&id: &&LoopId| {
        let bounds = &tree.model.loops[id];
        [&bounds.lower, &bounds.upper].into_iter().flat_map(Linear::symbols).all(|own| own < symbol)
    };
    loops.iter().take_while(is_known).count()
}

/// They may `all` be needed before it is known that their loops are entered.
fn sizes(tree: &mut Tree, all: bool) -> Vec<Size> {
    let bounds = tree.model.loops.iter().flat_map(|bounds| [&bounds.lower, &bounds.upper]);
    let mut early: BTreeSet<Symbol> = bounds.flat_map(Linear::symbols).collect();
    let mut sizes = vec![Size::default(); tree.symbols.len()];
    // A symbol only uses earlier ones.
    for (symbol, size) in sizes.iter_mut().enumerate().rev() {
        size.early = all || early.contains(&symbol);
        match tree.symbols[symbol].clone() {
            Meaning::Min(a, b) | Meaning::FloorDiv(a, b) if size.early => {
                early.extend(a.symbols().chain(b.symbols()));
            }
            Meaning::Value { node, inside } => {
                if size.early && tree.facts(node).may_panic_in_guard() {
                    size.entered = inside[..known_before(tree, symbol, &inside)].to_vec();
                    size.tried = size.entered.len() < inside.len();
                }
                match tree.motion(node, Destination::Guard) {
                    Motion::Under(conditions) => {
                        let close =
                            |(test, value)| (closed::value(tree, test, Stage::Guard), value);
                        size.conditions = conditions.into_iter().map(close).collect();
                    }
                    Motion::Never => size.tried = true,
                }
                size.value = Some(closed::value(tree, node, Stage::Guard));
                let code: Vec<_> =
                    size.conditions.iter().map(|&(test, _)| test).chain(size.value).collect();
                for kind in tree.kinds(&code).filter(|_| size.early) {
                    if let Kind::Counter(value) = kind {
                        early.extend(value.symbols());
                    }
                }
            }
            _ => {}
        }
    }
    sizes
}

impl View {
    /// Those of the arrays that are neither written nor lent. See [`Guard::of_part`].
    fn reads(
        tree: &mut Tree,
        [viewed, held]: [&[AccessId]; 2],
        is_lent: &dyn Fn(usize) -> bool,
    ) -> Vec<Self> {
        let in_sizes = tree.cells_in_sizes();
        // A read that nothing uses still has its bounds check.
        let checked =
            (0..tree.reaches.len()).filter(|id| tree.is_sure(*id) && !in_sizes.contains(id));
        let is_read =
            |&id: &AccessId| !tree.is_written(id) && !is_lent(tree.model.accesses[id].array);
        let reads = viewed.iter().copied().chain(checked).filter(is_read);
        let reads: BTreeSet<_> = reads.map(|id| tree.first_alike(id)).collect();
        let is_ragged = !(0..tree.headers.len()).all(|id| super::statements::is_box(tree, id));
        let view = |first| {
            let users = tree.alike(first).map(|id| (id, vec![0; tree.headers.len()])).collect();
            let has = |cells: &[AccessId]| cells.iter().any(|&id| tree.same_cell(id, first));
            let may_skip = !has(viewed) || is_ragged && has(held);
            Self::new(tree, first, users, may_skip)
        };
        reads.into_iter().map(view).collect()
    }

    /// `may_skip` tells that either the written or the tiled loops may not ask for the cell.
    fn new(
        tree: &mut Tree,
        first: AccessId,
        users: Vec<(AccessId, Vec<i64>)>,
        may_skip: bool,
    ) -> Self {
        let needs = match tree.certainty(first) {
            _ if users.iter().any(|&(id, _)| tree.reaches[id].sliced) => Needs::Slices,
            Certainty::Fenced => Needs::Layout,
            Certainty::Always if !may_skip => Needs::Nothing,
            _ => Needs::Cells,
        };
        let spelled = tree.reaches[first].spelled;
        let find = (needs != Needs::Slices).then(|| closed::value(tree, spelled, Stage::View));
        let access = tree.model.accesses[first].clone();
        Self { first, access, users, needs, find, is_read: false, revisits: None }
    }

    fn written(tree: &mut Tree, footprint: &Footprint, channel: Option<LoopId>) -> Self {
        let users = footprint.neighbours.iter().map(|neighbour| {
            let shift = neighbour.shift.iter().copied().chain(channel.map(|_| neighbour.channel));
            (neighbour.access, shift.collect::<Vec<_>>())
        });
        let users: Vec<_> = users.collect();
        let shifts: BTreeSet<_> = users.iter().map(|(_, shift)| shift.clone()).collect();
        let (first, accesses) = (footprint.write, &tree.model.accesses);
        let mut writes = tree.alike(first).filter(|&id| accesses[id].write);
        let may_skip = writes.all(|id| tree.reaches[id].certainty > Certainty::Asserted);
        drop(writes);
        // The guard reads a cell before it borrows one that the loop might not.
        let is_read = users.iter().any(|&(id, _)| !accesses[id].write)
            || may_skip && !tree.reaches[first].calls;
        let folds = footprint
            .fold
            .iter()
            .map(|it| (it.outer, it.inner, Poly::constant(it.ratio)))
            .collect();
        let revisits = Some(Revisits { shifts: shifts.into_iter().collect(), folds });
        let mut view = Self { is_read, revisits, ..Self::new(tree, first, users, may_skip) };
        if let Some((channel, steps)) = channel.zip(footprint.channel.as_ref()) {
            for (part, step) in view.access.index.iter_mut().zip(steps) {
                // A new counter cannot make a coefficient overflow.
                let along = Linear::counter(channel).times(&step.clone().into());
                *part = along.and_then(|along| part.plus(1, &along)).unwrap_or_default();
            }
        }
        view
    }
}
