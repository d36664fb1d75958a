//! The iterations of a nest that its tiled interior leaves to the loop as written.

use std::cell::Cell;

/// A bit for each outer loop that is outside the interior.
#[derive(Debug, Default)]
pub struct Border(Cell<u8>);

impl Border {
    /// The `items` of the outer loop `number`, of which the interior has those from `start` to `end`.
    #[inline(always)]
    pub fn along<I: IntoIterator>(
        &self,
        number: u8,
        [start, end]: [i64; 2],
        items: I,
    ) -> impl Iterator<Item = I::Item> {
        items.into_iter().zip(0..).map(move |(item, position)| {
            let is_outside = position < start || position >= end;
            self.0.set(self.0.get() & !(1 << number) | u8::from(is_outside) << number);
            item
        })
    }

    /// Those of the innermost loop that has an interior, but for the ones in it.
    #[inline(always)]
    pub fn around<I: IntoIterator>(
        &self,
        [start, end]: [i64; 2],
        items: I,
    ) -> impl Iterator<Item = I::Item> + use<I> {
        let (mut items, mut before) =
            (items.into_iter(), if self.0.get() == 0 { start } else { -1 });
        std::iter::from_fn(move || {
            before -= 1;
            if before == -1 { items.nth((end - start) as usize) } else { items.next() }
        })
    }
}
