//! One part in boxes: its place among the others, and its engines.

use std::cell::Cell;

use lattice_tile_core::domain::{Affine, Domain};
use lattice_tile_core::plan::boxes::{self, Cuboid, Lines, Order, Skips, Span};
use lattice_tile_core::plan::gain::{Boxed, Gain, Pace};

use super::lines::Stack;
use super::panel::{Movable, Panel};
use crate::arithmetic::is_float;
use crate::decline::Decline;
use crate::guard::{Form, Guard};
use crate::parts::{Part, Purpose, Strip};
use crate::report::{self, InParts};
use crate::simd::Isa;
use crate::site::Site;
use crate::types::Tie;

/// The loops of a part, by their number.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    /// Those that move in a strip, outermost first.
    pub loops: &'static [usize],
    /// See [`LineLoops::STEPS`](super::LineLoops::STEPS).
    pub steps: Option<usize>,
    /// See [`LineLoops::CELLS`](super::LineLoops::CELLS).
    pub cells: &'static [usize],
    /// See [`LineLoops::MAY_TURN`](super::LineLoops::MAY_TURN).
    pub may_turn: bool,
    /// Those that move the conditions around all of it.
    pub gated: &'static [usize],
    /// What those skip.
    pub skips: Skips,
    /// For the rows and the columns, the one whose counter picks the snapshots.
    pub sides: [Option<usize>; 2],
    /// Whether it has an engine besides its lines.
    pub has_engine: bool,
    /// What holds it up as written.
    pub pace: Pace,
}

/// A part whose iterations have their rows, columns and steps.
#[derive(Debug)]
pub struct Placed<const D: usize> {
    part: Part<D>,
    placement: Placement,
    shape: boxes::Statement,
}

impl<const D: usize> Part<D> {
    /// The same with these `coordinates`, which depend only on the loops of the `placement`.
    #[inline(never)]
    pub fn placed(
        self,
        placement: Placement,
        coordinates: [Form<D>; 3],
    ) -> Result<Placed<D>, Decline> {
        let Placement { loops, cells, may_turn, has_engine, .. } = placement;
        let own = |Affine { constant, steps }: Affine<D>| Affine {
            constant,
            steps: std::array::from_fn(|at| loops.get(at).map_or(0, |&axis| steps[axis])),
        };
        let mut domain = Domain::from_box([const { 0..1 }; 3]);
        for (at, &axis) in loops.iter().enumerate() {
            domain.lower[at] = own(self.guard.domain.lower[axis]);
            domain.upper[at] = own(self.guard.domain.upper[axis]);
        }
        let [row, column, step] = coordinates.map(|form| form.get().map(own));
        let coordinates = [row?, column?, step?];
        let along = (loops.iter().position(|axis| Some(axis) == cells.first()), may_turn);
        let mut shape =
            boxes::Statement::new(&domain, coordinates, along, has_engine).ok_or(Decline::Range)?;
        shape.gated =
            std::array::from_fn(|at| loops.get(at).is_some_and(|it| placement.gated.contains(it)));
        shape.skips = placement.skips == Skips::Unknown;
        Ok(Placed { part: self, placement, shape })
    }
}

/// Declines unless these cells are primitive floats.
#[inline(always)]
pub fn is_of_floats<T: ?Sized>(_: Tie<T>) -> Result<(), Decline> {
    is_float::<T>().then_some(()).ok_or(Decline::Assertion)
}

/// Runs a box, unless it declines.
type Engine<'a, const D: usize> = &'a dyn Fn(Guard<D>, &Part<D>) -> bool;

type InLines<'a, const D: usize> = &'a dyn Fn(&Stack<'_, D>);

/// A part in one strip, with its code.
pub struct Statement<'a, const D: usize> {
    placed: &'a Placed<D>,
    /// The counters of the plane.
    at: [i64; D],
    engine: Engine<'a, D>,
    lines: InLines<'a, D>,
    /// The loop along the copies, the views that move there, and the lines on them.
    panel: Option<(usize, &'a [Movable<D>], InLines<'a, D>)>,
}

impl Strip<'_> {
    /// The part `placed`, which runs in `lines` where its `engine` does not.
    #[inline(always)]
    pub fn statement<'a, const D: usize>(
        &self,
        placed: &'a Placed<D>,
        engine: Engine<'a, D>,
        lines: InLines<'a, D>,
    ) -> Statement<'a, D> {
        Statement {
            placed,
            at: std::array::from_fn(|axis| self.plane()[axis]),
            engine,
            lines,
            panel: None,
        }
    }
}

/// A statement in any number of loops. Not nameable outside this crate.
pub trait Code {
    /// Its iterations in all strips.
    fn shape(&self) -> boxes::Statement;
    /// Its description, and the bytes in its largest cell.
    fn site_and_size(&self) -> (&'static Site, usize);
    /// Whether its engine is a contraction.
    fn has_tiles(&self, orders: [Order; 2]) -> bool;
    /// Whether tests that are known ahead bar its engine from many of the iterations in `shape`.
    fn is_sparse(&self, shape: &boxes::Statement) -> bool;
    /// Cycles as written and in boxes, for so many iterations in this box.
    fn cycles(&self, extent: (f32, Cuboid), orders: [Order; 2]) -> [f32; 2];
    /// See [`Runner::engine`](boxes::Runner::engine). It reports if it is given its `place`.
    fn engine(
        &self,
        domain: &Domain<3>,
        after: [bool; 2],
        threads: bool,
        place: Option<InParts>,
    ) -> bool;
    /// See [`Runner::admits`](boxes::Runner::admits).
    fn admits(&self, domain: &Domain<3>, after: [bool; 2]) -> bool;
    /// See [`Runner::lines`](boxes::Runner::lines). They may run on a `panel` that covers them.
    fn lines(&self, lines: &Lines, steps: Span, panel: Option<&Panel>);
    /// Makes room in `panel` for the cells of `lines`, if they can move there.
    fn cover(&self, lines: &Lines, panel: &mut Panel) -> Option<()>;
    /// Reports that it has run in lines.
    fn report_lines(&self, place: InParts);
}

impl<'a, const D: usize> Statement<'a, D> {
    /// The same with `lines` that go `along` a loop, on transposed copies of some `views`.
    #[inline(always)]
    #[must_use]
    pub fn with_panel(self, along: usize, views: &'a [Movable<D>], lines: InLines<'a, D>) -> Self {
        Self { panel: Some((along, views, lines)), ..self }
    }

    /// The iterations in all its loops, from those of its `own` that move.
    fn domain(&self, own: &Domain<3>, after: [bool; 2]) -> Domain<D> {
        let (Placed { part, placement, .. }, at) = (self.placed, self.fixed(after));
        let (loops, mut domain) = (placement.loops, part.guard.domain);
        for axis in (0..loops[0]).chain(placement.sides.into_iter().flatten()) {
            (domain.lower[axis], domain.upper[axis]) =
                (Affine::constant(at[axis]), Affine::constant(at[axis] + 1));
        }
        let widened = |bound: Affine<3>| {
            let mut wide = Affine::constant(bound.constant);
            loops.iter().zip(bound.steps).for_each(|(&axis, step)| wide.steps[axis] = step);
            wide
        };
        for (number, &axis) in loops.iter().enumerate() {
            (domain.lower[axis], domain.upper[axis]) =
                (widened(own.lower[number]), widened(own.upper[number]));
        }
        domain
    }

    /// The counters of the loops that do not move in a box.
    #[inline(always)]
    fn fixed(&self, after: [bool; 2]) -> [i64; D] {
        let mut at = self.at;
        for (axis, after) in self.placed.placement.sides.into_iter().zip(after) {
            axis.into_iter().for_each(|axis| at[axis] = after.into());
        }
        at
    }
}

impl<const D: usize> Code for Statement<'_, D> {
    fn shape(&self) -> boxes::Statement {
        self.placed.shape
    }

    fn site_and_size(&self) -> (&'static Site, usize) {
        let guard = &self.placed.part.guard;
        (guard.site, guard.survey.widest)
    }

    fn has_tiles(&self, orders: [Order; 2]) -> bool {
        let Placement { loops, has_engine, .. } = self.placed.placement;
        has_engine && loops.len() == 3 && !orders.contains(&Order::InTurn)
    }

    fn is_sparse(&self, shape: &boxes::Statement) -> bool {
        self.placed.placement.skips == Skips::Known
            && !shape.is_mostly_admitted(&|domain| self.admits(domain, [false; 2]))
    }

    fn cycles(&self, (points, cuboid): (f32, Cuboid), orders: [Order; 2]) -> [f32; 2] {
        let Placement { loops, has_engine, pace, skips, .. } = self.placed.placement;
        let boxed = Boxed { points, cuboid, orders, depth: loops.len(), has_engine, pace, skips };
        boxed.cycles(&self.placed.part.guard.setting())
    }

    fn engine(
        &self,
        own: &Domain<3>,
        after: [bool; 2],
        threads: bool,
        place: Option<InParts>,
    ) -> bool {
        let (part, domain) = (&self.placed.part, self.domain(own, after));
        let guard = part.guard.within(domain, Purpose::Run, threads);
        let place = place.and_then(|place| part.place_in(place));
        guard.empty == 0 && report::in_parts(part.guard.site, place, || (self.engine)(guard, part))
    }

    fn admits(&self, own: &Domain<3>, after: [bool; 2]) -> bool {
        let (part, unused) = (&self.placed.part, Cell::default());
        let guard = part.guard.within(self.domain(own, after), Purpose::Estimate(&unused), false);
        guard.empty == 0 && (self.engine)(guard, part)
    }

    fn lines(&self, lines: &Lines, steps: Span, panel: Option<&Panel>) {
        let (at, tables) = (&self.fixed(lines.after), self.placed.part.tables());
        let run = panel.and(self.panel).map_or(self.lines, |(_, _, run)| run);
        run(&Stack { plan: &lines.stack, steps, at, tables, panel });
    }

    fn cover(&self, lines: &Lines, panel: &mut Panel) -> Option<()> {
        let ((along, views, _), Placement { steps, cells, .. }) =
            (self.panel?, self.placed.placement);
        let loops = (along, [steps, cells.iter().copied().find(|&axis| axis != along)]);
        views
            .iter()
            .try_for_each(|view| panel.cover(view, &lines.stack, loops, self.fixed(lines.after)))
    }

    fn report_lines(&self, place: InParts) {
        let (part, isa) = (&self.placed.part, Isa::current().narrow());
        let site = part.guard.site;
        let gain = if site.is_forced() { Gain::Forced } else { Gain::Vectors };
        let call =
            report::Untiled { reason: "it runs step by step, in lines", gain, isa, threads: 1 };
        report::in_parts(site, part.place_in(place), || report::untiled(site, call));
    }
}
