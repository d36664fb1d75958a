//! The engine that runs a statement along one loop at a time.

use lattice_tile_core::plan::boxes;
use lattice_tile_core::plan::gain::Body;

use crate::chains::Tables;
use crate::simd::Isa;
use crate::site::Site;
use crate::unrolled::unrolled;

/// The loops of a statement, by their number.
pub trait LineLoops {
    /// The one along which it runs best, and perhaps another.
    const ALONG: &'static [usize];
    /// The part.
    const SITE: &'static Site;
}

/// Some lines of a part.
#[derive(Debug)]
pub struct Sheet<'a, const D: usize> {
    pub(super) plan: &'a boxes::Sheet,
    /// The point of the first line.
    pub(super) at: [i64; D],
    /// The loop that goes from line to line, or a number that no loop has.
    pub(super) across: usize,
    pub(super) tables: &'a [*mut u8],
}

impl<const D: usize> Sheet<'_, D> {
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
                if const { L::ALONG.len() > 1 } && self.plan.is_turned {
                    self.along(const { L::ALONG[L::ALONG.len() - 1] }, body);
                } else {
                    self.along(const { L::ALONG[0] }, body);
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
    fn along(&self, axis: usize, body: impl Fn([i64; D])) {
        let (plan, across, mut at) = (*self.plan, self.across, self.at);
        for number in 0..plan.lines {
            for counter in plan.line(number) {
                at[axis] = counter;
                body(at);
            }
            unrolled!(each < D => { at[each] += i64::from(each == across); });
        }
    }
}
