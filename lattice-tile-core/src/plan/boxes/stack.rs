//! The iterations of one statement in a box, as lines for each step.

use std::ops::Range;

use super::Span;

/// The bounds of a counter at a value `x` of another: the greatest of `c + x` and `d - x`, and the least
/// of two more such.
#[derive(Clone, Copy, Debug)]
struct Limits {
    lower: [i64; 2],
    upper: [i64; 2],
}

impl Limits {
    const NONE: Self = Self { lower: [Span::ALL.start; 2], upper: [Span::ALL.end; 2] };

    /// Adds that `own * counter + other * x + constant` is not negative. The factors are 1 or -1.
    fn add(&mut self, [own, other]: [i64; 2], constant: i64) {
        if own > 0 {
            let lower = &mut self.lower[usize::from(other > 0)];
            *lower = (-constant).max(*lower);
        } else {
            let upper = &mut self.upper[usize::from(other < 0)];
            *upper = (constant + 1).min(*upper);
        }
    }

    #[inline(always)]
    fn at(&self, x: i64, span: Span) -> Span {
        let start = (self.lower[0] + x).max(self.lower[1] - x);
        span.within(Span { start, end: (self.upper[0] + x).min(self.upper[1] - x) })
    }
}

/// Lines along one loop, which differ in a second loop and in their step.
#[derive(Clone, Copy, Debug)]
pub struct Stack {
    /// No other step has lines.
    pub steps: Span,
    /// Whether the lines go along the second of the statement's two loops for that.
    pub is_turned: bool,
    /// The counter of the loop of the steps is the step times the first, plus the second.
    counter: [i64; 2],
    /// Those of the loop along the lines, and of the one across them.
    spans: [Span; 2],
    by_step: [Limits; 2],
    by_line: Option<Limits>,
}

impl Stack {
    pub(super) fn new(steps: Span, counter: [i64; 2], spans: [Span; 2], is_turned: bool) -> Self {
        Self { steps, is_turned, counter, spans, by_step: [Limits::NONE; 2], by_line: None }
    }

    /// Keeps the points at which `constant` and these multiples of the counter along, the counter across
    /// and the step do not add up to less than zero. The first two are 1, 0 or -1, and so is the step's
    /// beside one of them. It is 0 beside both.
    pub(super) fn require(&mut self, factors: [i64; 3], constant: i64) {
        let (span, factor) = match factors {
            [0, 0, 0] if constant >= 0 => return,
            [0, 0, 0] => return self.steps = Span::default(),
            [0, 0, step] => (&mut self.steps, step),
            [own, 0, 0] => (&mut self.spans[0], own),
            [0, own, 0] => (&mut self.spans[1], own),
            [own, 0, step] => return self.by_step[0].add([own, step], constant),
            [0, own, step] => return self.by_step[1].add([own, step], constant),
            [along, across, _] => {
                return self.by_line.get_or_insert(Limits::NONE).add([along, across], constant);
            }
        };
        let most = if factor.abs() == 1 { constant } else { constant.div_euclid(factor.abs()) };
        let kept = if factor > 0 {
            Span { start: -most, ..*span }
        } else {
            Span { end: most + 1, ..*span }
        };
        *span = span.within(kept);
    }

    /// No line has other counters.
    #[inline(always)]
    pub fn along(&self) -> Span {
        self.spans[0]
    }

    /// The counter of the loop of the steps at `step`, those of its lines, and those along each line.
    #[inline(always)]
    pub fn at(&self, step: i64) -> (i64, Range<i64>, impl Fn(i64) -> Range<i64>) {
        let along = self.by_step[0].at(step, self.spans[0]);
        let across = self.by_step[1].at(step, self.spans[1]);
        let (by_line, end) =
            (&self.by_line, if along.length() > 0 { across.end } else { across.start });
        let line = move |counter| {
            let Span { start, end } =
                by_line.as_ref().map_or(along, |limits| limits.at(counter, along));
            start..end
        };
        (self.counter[0] * step + self.counter[1], across.start..end, line)
    }
}
