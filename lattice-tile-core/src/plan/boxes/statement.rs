//! The iterations of one statement that lie in a box.

use std::ops::Range;

use super::{Cuboid, FAR, STEPS, Side, Span, Stack};
use crate::domain::{Affine, Domain};

/// A line this short gains less from its vectors than it costs to start.
const SHORT: i64 = 12;

/// `sign * counter + offset`, with a sign of 1, 0 or -1.
#[derive(Clone, Copy, Debug, Default)]
struct Term {
    counter: usize,
    sign: i64,
    offset: i64,
}

impl Term {
    fn of(function: Affine<3>) -> Option<Self> {
        let mut counters = (0..3).filter(|&counter| function.steps[counter] != 0);
        let (counter, offset) = (counters.next().unwrap_or(0), function.constant);
        let sign = function.steps[counter];
        (counters.next().is_none() && (-1..=1).contains(&sign) && (-FAR..=FAR).contains(&offset))
            .then_some(Self { counter, sign, offset })
    }

    #[inline]
    fn over(self, spans: &[Span; 3]) -> Span {
        spans[self.counter].mapped(self.sign, self.offset)
    }

    /// Narrows `spans` to where it has one of these `values`.
    #[inline]
    fn confine(self, spans: &mut [Span; 3], values: Span) {
        let counters = match self.sign {
            0 if values.within(Span::one(self.offset)).length() > 0 => return,
            0 => Span::default(),
            sign => values.mapped(sign, -sign * self.offset),
        };
        spans[self.counter] = spans[self.counter].within(counters);
    }
}

/// A bound of loop `inner` that moves with another counter.
#[derive(Clone, Copy, Debug, Default)]
struct Edge {
    inner: usize,
    is_upper: bool,
    bound: Term,
}

impl Edge {
    /// Whether it cuts off some of the box of `spans`.
    #[inline]
    fn cuts(&self, spans: &[Span; 3]) -> bool {
        let (own, bound) = (spans[self.inner], self.bound.over(spans));
        if self.is_upper { bound.start < own.end } else { bound.end - 1 > own.start }
    }

    /// Drops the values of both counters at which it leaves no point.
    #[inline]
    fn tighten(&self, spans: &mut [Span; 3]) {
        let (bound, own) = (self.bound.over(spans), &mut spans[self.inner]);
        let values = if self.is_upper {
            own.end = own.end.min(bound.end - 1);
            Span { start: own.start + 1, ..Span::ALL }
        } else {
            own.start = own.start.max(bound.start);
            Span { end: own.end, ..Span::ALL }
        };
        self.bound.confine(spans, values);
    }
}

/// A statement in up to three loops, which are numbered from the outermost.
#[derive(Clone, Copy, Debug)]
pub struct Statement {
    spans: [Span; 3],
    edges: [Edge; 4],
    edge_count: usize,
    coordinates: [Term; 3],
    /// The loops besides that of the steps. Its lines follow the first, unless it `may_turn`.
    cells: [usize; 2],
    may_turn: bool,
    /// Whether it has an engine for a box that is apart.
    pub has_engine: bool,
    /// The loops that move a condition, for which that engine may take a part of a box that it declines.
    pub gated: [bool; 3],
    /// Whether those conditions are [unknown](super::Skips::Unknown).
    pub skips: bool,
}

impl Statement {
    /// The statement whose iterations in `domain` have these `coordinates`. Its lines go `along` this
    /// loop, if it has one besides that of the steps. If it `may_turn`, they may go along the other.
    ///
    /// Each bound and coordinate must have at most one counter, with a factor of 1 or -1.
    pub fn new(
        domain: &Domain<3>,
        coordinates: [Affine<3>; 3],
        (along, may_turn): (Option<usize>, bool),
        has_engine: bool,
    ) -> Option<Self> {
        let [row, column, step] = coordinates.map(Term::of);
        let (coordinates, edges) = ([row?, column?, step?], Default::default());
        let steps = if coordinates[STEPS].sign == 0 { 2 } else { coordinates[STEPS].counter };
        let along = along.unwrap_or((steps + 1) % 3);
        let cells = [along, 3_usize.checked_sub(steps + along).filter(|_| along != steps)?];
        let spans = [Span::ALL; 3];
        let mut it = Self {
            spans,
            edges,
            edge_count: 0,
            coordinates,
            cells,
            may_turn,
            has_engine,
            gated: [false; 3],
            skips: false,
        };
        for inner in 0..3 {
            let [lower, upper] = [Term::of(domain.lower[inner])?, Term::of(domain.upper[inner])?];
            it.spans[inner] =
                Span { start: lower.over(&it.spans).start, end: upper.over(&it.spans).end - 1 };
            for (bound, is_upper) in [(lower, false), (upper, true)] {
                if bound.sign != 0 {
                    *it.edges.get_mut(it.edge_count)? = Edge { inner, is_upper, bound };
                    it.edge_count += 1;
                }
            }
        }
        Some(it)
    }

    /// The same for these values of the outermost loop.
    #[must_use]
    pub fn in_strip(mut self, Range { start, end }: Range<i64>) -> Self {
        self.spans[0] = self.spans[0].within(Span { start, end });
        self
    }

    #[inline]
    fn edges(&self) -> &[Edge] {
        &self.edges[..self.edge_count]
    }

    /// The loop that moves along the steps, if one does.
    #[inline]
    fn step(&self) -> Option<usize> {
        (self.coordinates[STEPS].sign != 0).then_some(self.coordinates[STEPS].counter)
    }

    /// A box of counters around its iterations in `cuboid`, unless it surely has none.
    #[inline]
    pub(super) fn spans_in(&self, cuboid: &Cuboid) -> Option<[Span; 3]> {
        let mut spans = self.spans;
        for (coordinate, &values) in self.coordinates.iter().zip(cuboid) {
            coordinate.confine(&mut spans, values);
        }
        self.tightened(spans)
    }

    #[inline]
    fn tightened(&self, mut spans: [Span; 3]) -> Option<[Span; 3]> {
        // The bounds of the last loop narrow the others, whose own bounds may then narrow more.
        self.edges().iter().rev().for_each(|edge| edge.tighten(&mut spans));
        spans.iter().all(|span| span.length() > 0).then_some(spans)
    }

    /// The box around the iterations at `spans`.
    pub(super) fn cuboid(&self, spans: &[Span; 3]) -> Cuboid {
        self.coordinates.map(|coordinate| coordinate.over(spans))
    }

    /// Whether its cells at `spans` differ in their steps.
    pub(super) fn is_ragged(&self, spans: &[Span; 3]) -> bool {
        let has_step =
            |edge: &Edge| [edge.inner, edge.bound.counter].map(Some).contains(&self.step());
        self.edges().iter().any(|edge| has_step(edge) && edge.cuts(spans))
    }

    /// Calls `visit` with boxes and triangles that make up its iterations at `spans`, which are not ragged.
    pub(super) fn domains(&self, spans: [Span; 3], visit: &mut dyn FnMut(&Domain<3>, [Span; 3])) {
        let mut domain = Domain::from_box(spans.map(|span| span.start..span.end));
        for &Edge { inner, is_upper, bound } in self.edges().iter().filter(|edge| edge.cuts(&spans))
        {
            let (own, values) = (spans[inner], bound.over(&spans));
            let limit = if is_upper { own.end } else { own.start };
            let overshoots = if is_upper { values.end - 1 > limit } else { values.start < limit };
            if overshoots {
                let cut = limit + i64::from(!is_upper);
                for values in [Span { end: cut, ..values }, Span { start: cut, ..values }] {
                    let mut part = spans;
                    bound.confine(&mut part, values);
                    self.tightened(part).into_iter().for_each(|part| self.domains(part, visit));
                }
                return;
            }
            let side = if is_upper { &mut domain.upper } else { &mut domain.lower };
            (side[inner].constant, side[inner].steps[bound.counter]) = (bound.offset, bound.sign);
        }
        visit(&domain, spans);
    }

    /// The halves of `spans` along its longest loop of cells that moves a condition, if that has more than
    /// `least` values.
    pub(super) fn halves(
        &self,
        spans: [Span; 3],
        least: i64,
    ) -> Option<impl Iterator<Item = [Span; 3]>> {
        let gated =
            self.cells.into_iter().filter(|&at| self.gated[at] && spans[at].length() > least);
        let at = gated.max_by_key(|&at| spans[at].length())?;
        let middle = spans[at].start + (spans[at].length() / 2 + 7) / 8 * 8;
        let halves = [Span { end: middle, ..spans[at] }, Span { start: middle, ..spans[at] }];
        Some(halves.into_iter().filter_map(move |half| {
            let mut part = spans;
            part[at] = half;
            self.tightened(part)
        }))
    }

    /// Of so many evenly spread parts of `spans`, the one of these `numbers` along the loops that move a
    /// condition. It has at most `length` values of each.
    pub(super) fn sample(
        &self,
        mut spans: [Span; 3],
        (numbers, count): ([i64; 2], i64),
        length: i64,
    ) -> Option<[Span; 3]> {
        let gated = (0..3).zip(&mut spans).filter(|it| self.gated[it.0]);
        for ((_, span), number) in gated.zip(numbers) {
            let start = span.start + span.length() * number / count;
            *span = span.within(Span { start, end: start + length });
        }
        self.tightened(spans)
    }

    /// The iterations at `spans` that have the first counter of the loop of the steps.
    pub(super) fn first_step(&self, mut spans: [Span; 3]) -> Option<[Span; 3]> {
        self.step().into_iter().for_each(|at| spans[at] = Span::one(spans[at].start));
        self.tightened(spans)
    }

    /// Whether each of its lines along `axis` at `spans` has all these `values`.
    pub(super) fn has_whole_lines(&self, spans: &[Span; 3], axis: usize, values: Span) -> bool {
        let own = self.coordinates[axis];
        let is_cut = |edge: &Edge| {
            [edge.inner, edge.bound.counter].contains(&own.counter) && edge.cuts(spans)
        };
        own.sign != 0
            && self.cells.contains(&own.counter)
            && own.over(spans) == values
            && !self.edges().iter().any(is_cut)
    }

    /// Its iterations at `spans` whose rows and columns lie on these `sides` of their own step. Its lines may
    /// have to go `along` an axis.
    pub(super) fn stack(
        &self,
        spans: &[Span; 3],
        sides: [Option<Side>; 2],
        along: Option<usize>,
    ) -> Option<Stack> {
        let (mut cells, step) = (self.cells, self.coordinates[STEPS]);
        let is_turned = match along {
            Some(axis) => self.coordinates[axis].counter != cells[0],
            None => self.may_turn && spans[cells[0]].length() < SHORT.min(spans[cells[1]].length()),
        };
        cells.rotate_left(is_turned.into());
        let counter = [step.sign, -step.sign * step.offset];
        let mut stack = Stack::new(step.over(spans), counter, cells.map(|at| spans[at]), is_turned);
        // Multiples of the counter along, the counter across and the step, and a constant.
        let form = |Term { counter: own, sign, offset }| match own {
            _ if own == cells[0] => [sign, 0, 0, offset],
            _ if own == cells[1] => [0, sign, 0, offset],
            _ => [0, 0, sign * counter[0], sign * counter[1] + offset],
        };
        let mut exceeds = |a: [i64; 4], b: [i64; 4], by: i64| {
            stack.require([0, 1, 2].map(|at| a[at] - b[at]), a[3] - b[3] - by);
        };
        for edge in self.edges().iter().filter(|edge| edge.cuts(spans)) {
            let (own, bound) =
                (form(Term { counter: edge.inner, sign: 1, offset: 0 }), form(edge.bound));
            if edge.is_upper { exceeds(bound, own, 1) } else { exceeds(own, bound, 0) }
        }
        for (cell, side) in self.coordinates.into_iter().zip(sides) {
            let (Some(side), cell, step) = (side, form(cell), [0, 0, 1, 0]) else { continue };
            if side != Side::After {
                exceeds(step, cell, (side == Side::Before).into());
            }
            if side != Side::Before {
                exceeds(cell, step, (side == Side::After).into());
            }
        }
        (stack.steps.length() > 0).then_some(stack)
    }

    /// About its iterations, and the box around them.
    pub fn extent(&self) -> Option<(f32, Cuboid)> {
        const SAMPLES: i64 = 4;
        let mut cuboid = self.cuboid(&self.spans_in(&[Span::ALL; 3])?);
        let (all, steps) = (cuboid, cuboid[STEPS].length());
        let area = |sample: i64| {
            cuboid[STEPS] = Span::one(all[STEPS].start + steps * (2 * sample + 1) / (2 * SAMPLES));
            let spans = self.spans_in(&cuboid)?;
            let share = if self.edges().iter().any(|edge| edge.cuts(&spans)) { 0.5 } else { 1.0 };
            Some(spans.iter().fold(share, |area, span| area * span.length() as f32))
        };
        let areas: f32 = (0..SAMPLES).filter_map(area).sum();
        Some((areas * steps as f32 / SAMPLES as f32, all))
    }
}
