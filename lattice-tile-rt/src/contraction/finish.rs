//! What generated code does with the last state of a cell.

use super::{Block, ContractionLoops, Operands};

/// The two ways to say that. Not nameable outside this crate.
pub trait Finish<S, const D: usize>: Copy {
    /// Finishes the cell at `at`.
    fn cell(self, at: [i64; D], state: S);

    /// Finishes every cell of `block`.
    fn block<L: ContractionLoops, O: Operands<D, State = S>>(self, block: &mut Block<'_, L, O, D>);
}

impl<S, F: Fn([i64; D], S) + Copy, const D: usize> Finish<S, D> for (F,) {
    #[inline(always)]
    fn cell(self, at: [i64; D], state: S) {
        self.0(at, state);
    }

    #[inline(always)]
    fn block<L: ContractionLoops, O: Operands<D, State = S>>(self, block: &mut Block<'_, L, O, D>) {
        block.finish(self.0);
    }
}

/// With a value from the cell's row and one from its column.
impl<S, A: Copy, B: Copy, FA, FB, F, const D: usize> Finish<S, D> for (FA, FB, F)
where
    FA: Fn([i64; D]) -> A + Copy,
    FB: Fn([i64; D]) -> B + Copy,
    F: Fn([i64; D], S, A, B) + Copy,
{
    #[inline(always)]
    fn cell(self, at: [i64; D], state: S) {
        self.2(at, state, self.0(at), self.1(at));
    }

    #[inline(always)]
    fn block<L: ContractionLoops, O: Operands<D, State = S>>(self, block: &mut Block<'_, L, O, D>) {
        block.finish_with(self.0, self.1, self.2);
    }
}
