//! The engine that runs a statement along one loop at a time.

use lattice_tile_core::plan::boxes;
use lattice_tile_core::plan::gain::Body;

use crate::chains::Tables;
use crate::simd::Isa;
use crate::site::Site;

/// The loops of a statement, by their number.
pub trait LineLoops {
    /// The one that moves along the steps.
    const STEPS: Option<usize>;
    /// The others. The lines go along the first.
    const CELLS: &'static [usize];
    /// Whether they may go along the second, where the first is short.
    const MAY_TURN: bool;
    /// The part.
    const SITE: &'static Site;
}

/// Some lines of a part.
#[derive(Debug)]
pub struct Stack<'a, const D: usize> {
    pub(super) plan: &'a boxes::Stack,
    pub(super) steps: boxes::Span,
    /// The counters of the other loops.
    pub(super) at: &'a [i64; D],
    pub(super) tables: &'a [*mut u8],
}

impl<const D: usize> Stack<'_, D> {
    /// Runs at each point what `body` returns. Both closures must be marked `#[inline(always)]`.
    #[inline(always)]
    pub fn lines<L: LineLoops, F: Fn([i64; D])>(
        &self,
        _: L,
        body: impl FnOnce(Tables<'_, D>) -> F,
    ) {
        let run = std::convert::identity(
            #[inline(always)]
            move |tables| {
                let body = body(Tables(tables));
                if const { L::MAY_TURN } && self.plan.is_turned {
                    self.run::<L, true>(body);
                } else {
                    self.run::<L, false>(body);
                }
            },
        );
        if const { matches!(L::SITE.plain.body, Body::Scalar) } {
            Isa::run_baseline_with(self.tables, run);
        } else {
            Isa::current().run_narrow_with(self.tables, run);
        }
    }

    #[inline(always)]
    fn run<L: LineLoops, const TURNED: bool>(&self, body: impl Fn([i64; D])) {
        let with = |mut at: [i64; D], axis: Option<usize>, counter: i64| {
            if let Some(axis) = axis {
                at[axis] = counter;
            }
            at
        };
        let cell = |number: usize| L::CELLS.get(number ^ usize::from(TURNED)).copied();
        for step in self.steps.start..self.steps.end {
            let (counter, lines, line) = self.plan.at(step);
            let at = with(*self.at, L::STEPS, counter);
            for across in lines {
                let at = with(at, cell(1), across);
                for along in line(across) {
                    body(with(at, cell(0), along));
                }
            }
        }
    }
}
