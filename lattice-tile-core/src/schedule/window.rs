//! A nest in which each cell sums over a window that slides across an operand, or a scatter that can run as one.

use std::ops::Range;

use super::Roles;
use super::closed::{self, Stage};
use super::contraction::{Phases, peel};
use super::hoist::{self, Leaf};
use super::short::{self, is_long};
use super::statements::{self, is_box, loops_in};
use super::sweep::finest_loop;
use crate::dependence::MAX_FOLD;
use crate::nest::tree::{Kind, NodeId, Obligation, Tree};
use crate::nest::{Access, AccessId, Linear, LoopId, Poly};
use crate::plan::window::{Axis, MOST_STEPS, Tap};

#[derive(Clone, Debug)]
pub struct Window {
    /// The axes of the cells. The lanes go along the last.
    pub axes: Vec<Axis>,
    /// The loops of the window, in the order in which a cell meets them.
    pub steps: Vec<Tap>,
    /// For each of those, how many of its iterations move as far as one of its source.
    pub ratios: Vec<Poly>,
    /// Whether the lanes may go on past the end of their loop, which is as if the axis before it went on.
    pub fuses: bool,
    /// What a cell does before its steps.
    pub start: NodeId,
    pub step: NodeId,
    /// What it does after them.
    pub finish: NodeId,
    /// What it carries from step to step.
    pub state: Vec<Leaf>,
    /// The cells that a step reads before all else.
    pub reads: Vec<Leaf>,
    /// The loops in the code that run over these literal ranges, as the guard proves.
    pub unrolled: Vec<(LoopId, Range<i64>)>,
}

/// A loop, another that moves along the same line, and how many iterations of that make one of the first.
type Slide = (LoopId, LoopId, Poly);

fn pairs(cells: &[LoopId], taps: &[LoopId]) -> impl Iterator<Item = (LoopId, LoopId)> {
    cells
        .iter()
        .flat_map(|&cell| taps.iter().map(move |&tap| (cell, tap)))
        .filter(|(cell, tap)| cell != tap)
}

/// Those `pairs` of a loop over cells and one over taps whose windows overlap in `access`, or may. A ratio that is no
/// literal counts only if two pairs have it, since it may as well be the length of a row.
fn slides(access: &Access, pairs: impl Iterator<Item = (LoopId, LoopId)>) -> Vec<Slide> {
    let ratio = |cell, tap| {
        let (long, short) = (access.step(cell), access.step(tap));
        let part = short.iter().position(|step| !step.is_zero())?;
        let ratio = long[part]
            .over(&short[part])
            .filter(|it| it.leading().is_some_and(|(_, factor)| factor > 0))?;
        long.iter()
            .zip(&short)
            .all(|(long, short)| short.times(&ratio).as_ref() == Some(long))
            .then_some(ratio)
    };

    let mut all =
        Vec::from_iter(pairs.filter_map(|(cell, tap)| Some((cell, tap, ratio(cell, tap)?))));
    all.sort_by_key(|(.., ratio)| ratio.leading().map(|(symbols, factor)| (symbols.len(), factor)));
    let are_apart = |a: &Slide, b: &Slide| ![a.0, a.1].iter().any(|id| [b.0, b.1].contains(id));
    let mut found = Vec::<Slide>::new();
    for slide in &all {
        let mut others = all.iter().filter(|other| {
            are_apart(slide, other) && found.iter().all(|it| it == *other || are_apart(it, other))
        });
        let is_likely = match slide.2.as_constant() {
            Some(ratio) => ratio <= MAX_FOLD,
            None => others.any(|other| other.2 == slide.2),
        };
        if is_likely && found.iter().all(|other| are_apart(slide, other)) {
            found.push(slide.clone());
        }
    }
    found
}

fn length(tree: &Tree, id: LoopId) -> Option<Linear> {
    tree.model.loops[id].upper.plus(-1, &tree.model.loops[id].lower)
}

impl Window {
    /// The window of a contraction with these `roles`, if no two of its rows share their operands.
    pub(super) fn of(
        tree: &mut Tree,
        root: NodeId,
        cells: &[LoopId],
        roles: &Roles,
        output: AccessId,
    ) -> Option<Self> {
        let reads = tree.model.accesses.iter().filter(|access| !access.write);
        // Rows that follow each other, each with a sum of its own, are a matrix.
        let is_window = |read| match &slides(read, pairs(cells, &roles.steps))[..] {
            [(_, tap, ratio)] => length(tree, *tap) != Some(ratio.clone().into()),
            all => !all.is_empty(),
        };
        (reads.into_iter().any(is_window) && !roles.rows.iter().any(|&id| is_long(tree, id)))
            .then_some(())?;
        let Phases { start, sum, finish } = Phases::of(tree, root, cells)?;
        // Short loops at the end of the window stay in the step.
        let count =
            roles.steps.iter().rposition(|&id| is_long(tree, id)).map_or(1, |last| last + 1);
        let (steps, step) = peel(tree, vec![sum], count);
        let steps = steps
            .into_iter()
            .map(|id| (Tap { id, source: None, descends: false }, Poly::constant(1)));
        let axes = cells.iter().map(|&cells| Axis { cells, taps: None });
        Self::new(tree, (axes.collect(), steps.collect()), [start, step, finish], output)
    }

    /// The window of a nest that does nothing but update cells which several of its iterations reach.
    pub(super) fn of_scatter(tree: &mut Tree, root: NodeId) -> Option<Self> {
        let (all, accesses) = (Vec::from_iter(0..tree.headers.len()), &tree.model.accesses);
        let output = accesses.iter().position(|access| access.write)?;
        let is_simple = (0..accesses.len())
            .all(|id| !tree.is_written(id) || tree.same_cell(id, output) && tree.is_sure(id));
        (is_simple && tree.model.common_loops() == all && tree.kept_cells(root).is_empty())
            .then_some(())?;

        // The sources and the taps each have an operand of their own.
        let are_apart = |&(a, b): &(LoopId, LoopId)| {
            !accesses.iter().any(|it| {
                it.array != accesses[output].array && it.varies_with(a) && it.varies_with(b)
            })
        };
        let mut folds = slides(&accesses[output], pairs(&all, &all).filter(are_apart));
        // Of two loops with one step the outer is taken for the source, unless it is known to be short.
        for (source, tap, ratio) in &mut folds {
            if ratio.as_constant() == Some(1) && !is_long(tree, *source) && is_long(tree, *tap) {
                std::mem::swap(source, tap);
            }
        }
        let overlaps = |(source, tap, ratio): &Slide| {
            let taps = length(tree, *tap);
            let beyond = taps.as_ref().and_then(|taps| {
                tree.likely_value(taps.plus(-1, &ratio.clone().into())?.as_invariant()?)
            });
            beyond.is_none_or(|beyond| beyond > 0)
                && taps != length(tree, *source)
                && is_long(tree, *source)
        };
        folds.retain(overlaps);
        (!folds.is_empty()).then_some(())?;

        let (mut axes, mut steps) = (Vec::new(), Vec::new());
        for id in all.iter().copied() {
            match folds.iter().find(|&&(source, tap, _)| source == id || tap == id) {
                Some(&(source, tap, ref ratio)) if id == source.min(tap) => {
                    axes.push(Axis { cells: source, taps: Some(steps.len()) });
                    steps.push((
                        Tap { id: tap, source: Some(source), descends: id == source },
                        ratio.clone(),
                    ));
                }
                Some(_) => {}
                None if accesses[output].varies_with(id) => {
                    axes.push(Axis { cells: id, taps: None })
                }
                None => steps.push((Tap { id, source: None, descends: false }, Poly::constant(1))),
            }
        }
        let is_free = |&cells: &LoopId| axes.contains(&Axis { cells, taps: None });
        tree.reordered
            .iter()
            .all(|(id, others)| is_free(id) || others.iter().all(is_free))
            .then_some(())?;
        let step = statements::without_loops(tree, root, &all);
        let window = Self::new(tree, (axes, steps), [Vec::new(), step, Vec::new()], output)?;
        for ratio in &window.ratios {
            tree.obligations.push(Obligation::Room(ratio.plus(-1, &Poly::constant(1))?.into()));
        }
        Some(window)
    }

    fn new(
        tree: &mut Tree,
        (mut axes, steps): (Vec<Axis>, Vec<(Tap, Poly)>),
        [start, step, finish]: [Vec<NodeId>; 3],
        output: AccessId,
    ) -> Option<Self> {
        let (steps, ratios): (Vec<_>, Vec<_>) = steps.into_iter().unzip();
        let code = [&start[..], &step, &finish].concat();
        let inner = loops_in(tree, &code);
        let is_plain = (0..tree.headers.len()).all(|id| is_box(tree, id))
            && steps.len() <= MOST_STEPS
            && inner.iter().all(|&id| short::range(tree, id).is_some())
            && !statements::has_free_loop(tree, &code);
        is_plain.then_some(())?;

        let (mut state, mut reads) = (Vec::new(), Vec::new());
        let step = closed::pruned(tree, &step, |tree, id| {
            hoist::held(tree, id, &mut |tree, access| {
                let leaves = match tree.is_written(access) {
                    true => &mut state,
                    false => hoist::may_read_early(tree, access, &inner).then_some(&mut reads)?,
                };
                Some(Leaf::of_cell(tree, leaves, access))
            })
        });
        state.extend(Leaf::of_variables(tree, &start, &[&step[..], &finish].concat()));
        let [start, step, finish] =
            [start, step, finish].map(|code| closed::block(tree, &code, Stage::Rows));

        // The cells that are written most closely go last.
        let finest = |axis: &Axis| axis.taps.map_or(axis.cells, |at| steps[at].id);
        let loops = Vec::from_iter(axes.iter().map(finest));
        if let Some(along) = finest_loop(&tree.model.accesses[output], &loops) {
            axes.sort_by_key(|axis| finest(axis) == along);
        }
        let fuses = matches!(axes[..], [.., outer, inner] if are_one(tree, [outer, inner], &[start, step, finish]));
        if let [.., outer, inner] = &mut axes[..]
            && !fuses
            && !is_long(tree, inner.cells)
        {
            std::mem::swap(outer, inner);
        }
        let unrolled = short::pin(tree, &inner);
        Some(Self { axes, steps, ratios, fuses, start, step, finish, state, reads, unrolled })
    }

    /// Whether starting a cell twice is the same as starting it once.
    pub fn may_restart(&self, tree: &Tree) -> bool {
        statements::only_overwrites(tree, self.start)
    }

    /// The cells that are leaves, and all other code.
    pub(super) fn cells_and_code(&self) -> (Vec<AccessId>, Vec<NodeId>) {
        Leaf::cells_and_code(
            self.state.iter().chain(&self.reads),
            [self.start, self.step, self.finish],
        )
    }

    /// The axes with the last two exchanged, if the last may be a few channels of each of the others.
    pub fn turned(&self, tree: &Tree) -> Vec<Axis> {
        let mut axes = self.axes.clone();
        let taps = Vec::from_iter(self.steps.iter().map(|tap| tap.id));
        let slides = |id| {
            tree.model
                .accesses
                .iter()
                .flat_map(|it| slides(it, pairs(&[id], &taps)))
                .any(|(.., ratio)| ratio.as_constant() == Some(1))
        };
        match &mut axes[..] {
            [_, .., outer, inner]
                if !self.fuses
                    && !slides(inner.cells)
                    && !tree.is_fixed(inner.cells)
                    && is_long(tree, outer.cells) =>
            {
                std::mem::swap(outer, inner)
            }
            _ => axes.clear(),
        }
        axes
    }
}

/// Whether a step of `outer` is the same to `code` as all the steps of `inner`, as with the channels of pixels.
fn are_one(tree: &Tree, [outer, inner]: [Axis; 2], code: &[NodeId]) -> bool {
    let is_sum = |form: &Linear| {
        let all = length(tree, inner.cells)
            .and_then(|length| length.times(&form.step(inner.cells).into()));
        all == Some(form.step(outer.cells).into())
    };
    let counts = |kind: &Kind| matches!(kind, Kind::Counter(value) if value.loops().any(|id| id == outer.cells || id == inner.cells));
    outer.taps.or(inner.taps).is_none()
        && tree.model.accesses.iter().flat_map(|access| &access.index).all(is_sum)
        && !tree.kinds(code).any(counts)
}
