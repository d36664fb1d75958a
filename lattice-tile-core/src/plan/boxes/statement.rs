//! The iterations of one statement that lie in a box.

use std::ops::Range;

use super::{Cuboid, STEPS};
use crate::domain::{Affine, Domain};

/// Far beyond every counter, and far from overflow.
const FAR: i64 = 1 << 48;

/// A line this short gains less from its vectors than it costs to start.
const SHORT: i64 = 12;

/// A range that is `Copy`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs, reason = "as in a `Range`")]
pub struct Span {
    pub start: i64,
    pub end: i64,
}

impl Span {
    pub(super) const ALL: Self = Self { start: -4 * FAR, end: 4 * FAR };

    #[inline]
    pub(super) fn one(value: i64) -> Self {
        Self { start: value, end: value + 1 }
    }

    /// Not positive if it is empty.
    #[inline]
    pub fn length(self) -> i64 {
        self.end - self.start
    }

    #[inline]
    pub(super) fn within(self, other: Self) -> Self {
        Self { start: self.start.max(other.start), end: self.end.min(other.end) }
    }

    /// The values of `sign * x + offset`.
    #[inline]
    fn mapped(self, sign: i64, offset: i64) -> Self {
        match sign {
            0 => Self::one(offset),
            1.. => Self { start: self.start + offset, end: self.end + offset },
            _ => Self { start: offset + 1 - self.end, end: offset + 1 - self.start },
        }
    }
}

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

/// Lines of one statement, which differ in one counter.
#[derive(Clone, Copy, Debug)]
pub struct Sheet {
    /// The counters at the first line.
    pub at: [i64; 3],
    /// The loop that goes from line to line.
    pub across: usize,
    /// The number of lines.
    pub lines: i64,
    /// Whether they follow the second of the statement's two directions.
    pub is_turned: bool,
    span: Span,
    /// The lower and the upper bound at the first line, each with what a line adds.
    edges: [[i64; 2]; 2],
}

impl Sheet {
    /// The counters along the line of this `number`.
    #[inline(always)]
    pub fn line(&self, number: i64) -> Range<i64> {
        let [lower, upper] = self.edges;
        let (lower, upper) = (lower[0] + number * lower[1], upper[0] + number * upper[1]);
        self.span.start.max(lower)..self.span.end.min(upper)
    }
}

/// A statement in up to three loops, which are numbered from the outermost.
#[derive(Clone, Copy, Debug)]
pub struct Statement {
    spans: [Span; 3],
    edges: [Edge; 4],
    edge_count: usize,
    coordinates: [Term; 3],
    along: [usize; 2],
    /// Whether it has an engine for a box that is apart.
    pub has_engine: bool,
}

impl Statement {
    /// The statement whose iterations in `domain` have these `coordinates`. Its lines go `along` the
    /// first loop if they can, and else along the second.
    ///
    /// Each bound and coordinate must have at most one counter, with a factor of 1 or -1.
    pub fn new(
        domain: &Domain<3>,
        coordinates: [Affine<3>; 3],
        along: [usize; 2],
        has_engine: bool,
    ) -> Option<Self> {
        let [row, column, step] = coordinates.map(Term::of);
        let (coordinates, edges) = ([row?, column?, step?], Default::default());
        let mut it =
            Self { spans: [Span::ALL; 3], edges, edge_count: 0, coordinates, along, has_engine };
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

    /// Its iterations at `spans`, which have one step.
    #[inline]
    pub(super) fn sheet(&self, spans: &[Span; 3]) -> Sheet {
        let [first, second] = self.along;
        let is_short = spans[first].length() < SHORT.min(spans[second].length());
        let mut inner = if is_short { second } else { first };
        let (mut edges, at) = ([[-4 * FAR, 0], [4 * FAR, 0]], spans.map(|span| span.start));
        for edge in self.edges().iter().filter(|edge| edge.cuts(spans)) {
            let Term { counter, sign, offset } = edge.bound;
            inner = edge.inner;
            edges[usize::from(edge.is_upper)] = [sign * at[counter] + offset, sign];
        }
        let others = [(inner + 1) % 3, (inner + 2) % 3];
        let across = others[usize::from(spans[others[0]].length() == 1)];
        let (lines, is_turned) = (spans[across].length(), inner != first);
        Sheet { at, across, lines, is_turned, span: spans[inner], edges }
    }

    /// The same with a line for each step, if its cells at `spans` are one line and have all steps.
    pub(super) fn sheet_of_steps(&self, spans: &[Span; 3]) -> Option<Sheet> {
        let (across, inner) = self.step().zip(Some(self.along[0])).filter(|(a, b)| a != b)?;
        let is_whole = !self.edges().iter().any(|edge| edge.cuts(spans));
        (is_whole && spans[3 - across - inner].length() == 1).then(|| Sheet {
            at: spans.map(|span| span.start),
            across,
            lines: spans[across].length(),
            is_turned: false,
            span: spans[inner],
            edges: [[-4 * FAR, 0], [4 * FAR, 0]],
        })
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
