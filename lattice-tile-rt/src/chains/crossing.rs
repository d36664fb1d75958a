//! Cells that follow each other along the steps of a row, and so lie across the lanes.
//!
//! Numbers are transposed into panels, some steps at a time. Written ones go back afterwards.

use std::mem::MaybeUninit;

use lattice_tile_core::plan::panels::{LANES, MOST_SHIFT, Slot};

use crate::group::Group;
use crate::simd::Isa;
use crate::simd::ahead::prefetch_range;
use crate::simd::copy::Lines;
use crate::view::{Addresses, Cells, View};

/// Bytes for all panels.
const ROOM: usize = 30 << 10;

/// The memory of the panels.
#[derive(Debug)]
#[repr(align(64))]
pub struct Panels(MaybeUninit<[u8; ROOM]>);

impl Panels {
    pub(super) const EMPTY: Self = Self(MaybeUninit::uninit());
}

/// How the panels of a part share their memory.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// The cells from step to step. Those past the lanes are the lanes before the next step's first.
    pitch: usize,
    /// The steps that a panel has before its first, and after its last.
    margin: usize,
    /// The most steps in between.
    pub(super) steps: usize,
    /// The bytes from panel to panel.
    bytes: usize,
}

impl Layout {
    /// That for these `slots`, of which the `widest` has so many bytes.
    pub(super) const fn of(slots: &[Slot], widest: usize) -> Self {
        let (mut count, mut pitch, mut margin, mut at) = (1, LANES, 0, 0);
        while at < slots.len() {
            let Slot { panel, shift: [lanes, steps], .. } = slots[at];
            let own = steps.unsigned_abs() as usize + (lanes != 0) as usize;
            count = if panel < count { count } else { panel + 1 };
            pitch = if lanes == 0 { pitch } else { LANES + 2 * MOST_SHIFT as usize };
            margin = if own < margin { margin } else { own };
            at += 1;
        }
        let steps = (ROOM / count / pitch / widest).saturating_sub(2 * margin);
        let steps = if steps >= 64 {
            64
        } else if steps >= 16 {
            steps & !15
        } else {
            steps & !7
        };
        Self { pitch, margin, steps, bytes: (steps + 2 * margin) * pitch * widest }
    }

    /// Where a cell of this `size` in this `slot` is kept, for an iteration.
    #[inline(always)]
    fn offset(self, slot: Slot, size: usize, step: i64, lane: i64) -> usize {
        let row = self.margin as i64 + step + slot.shift[1];
        slot.panel * self.bytes + (row * self.pitch as i64 + lane + slot.shift[0]) as usize * size
    }
}

/// Some steps of all lanes.
#[derive(Clone, Copy, Debug)]
pub struct Stretch<const D: usize> {
    /// The first point of the first lane.
    pub(super) at: [i64; D],
    /// The loop of the steps, and that of the lanes.
    pub(super) loops: [&'static [usize]; 2],
    pub(super) lag: i64,
    pub(super) steps: i64,
    /// How far back the next lanes start, if they follow in place of the next steps.
    pub(super) back: Option<i64>,
    pub(super) layout: Layout,
}

/// The cells of one view.
#[derive(Debug)]
pub struct Across<Hold, PutBack, const D: usize> {
    addresses: Option<Addresses<D>>,
    hold: Hold,
    put_back: PutBack,
}

impl<C: Cells<D>, const D: usize> View<'_, C, D> {
    /// Its cells as `hold` gives them, which must be `Ask::hold` of this view. If they are written, `put_back` must
    /// be `Ask::put_back`.
    #[inline(always)]
    pub fn across<V, Hold: Fn([i64; D]) -> V, PutBack: Fn([i64; D], V)>(
        self,
        hold: Hold,
        put_back: PutBack,
    ) -> Across<Hold, PutBack, D> {
        Across { addresses: self.addresses(), hold, put_back }
    }
}

/// A list of them, `(a, (b, ()))`, which goes with a list of slots. Not nameable outside this crate.
pub trait Crossing<const D: usize> {
    /// A cell of each.
    type Values;
    /// The bytes of the narrowest of those, and of the widest.
    const SIZES: [usize; 2];

    /// The cells at `at`.
    fn hold(&self, at: [i64; D]) -> Self::Values;

    /// Writes back those that are written.
    fn put_back(&self, at: [i64; D], values: Self::Values);

    /// Whether all are numbers, and neighbours along loop `axis`.
    fn are_numbers_along(&self, axis: usize) -> bool;

    /// Copies the cells of `stretch` into the `panels`, or the written ones `back`.
    ///
    /// # Safety
    ///
    /// The guard must have proved those cells, and they must be numbers along the steps. The layout must be that of
    /// the slots and sizes, and have room for the steps.
    unsafe fn exchange(
        &self,
        panels: &mut Panels,
        slots: &[Slot],
        stretch: &Stretch<D>,
        back: bool,
    );

    /// # Safety
    ///
    /// The panels must hold that step and lane.
    unsafe fn take(panels: &Panels, place: (Layout, &[Slot]), step: i64, lane: i64)
    -> Self::Values;

    /// # Safety
    ///
    /// The same.
    unsafe fn give(
        panels: &mut Panels,
        place: (Layout, &[Slot]),
        step: i64,
        lane: i64,
        values: Self::Values,
    );
}

impl<const D: usize> Crossing<D> for () {
    type Values = ();
    const SIZES: [usize; 2] = [usize::MAX, 1];

    #[inline(always)]
    fn hold(&self, _: [i64; D]) {}

    #[inline(always)]
    fn put_back(&self, _: [i64; D], (): ()) {}

    #[inline(always)]
    fn are_numbers_along(&self, _: usize) -> bool {
        true
    }

    #[inline(always)]
    unsafe fn exchange(&self, _: &mut Panels, _: &[Slot], _: &Stretch<D>, _: bool) {}

    #[inline(always)]
    unsafe fn take(_: &Panels, _: (Layout, &[Slot]), _: i64, _: i64) {}

    #[inline(always)]
    unsafe fn give(_: &mut Panels, _: (Layout, &[Slot]), _: i64, _: i64, (): ()) {}
}

impl<V, Hold: Fn([i64; D]) -> V, PutBack: Fn([i64; D], V), Rest: Crossing<D>, const D: usize>
    Crossing<D> for (Across<Hold, PutBack, D>, Rest)
{
    type Values = (V, Rest::Values);
    const SIZES: [usize; 2] = {
        let (own, [least, most]) = (size_of::<V>(), Rest::SIZES);
        [if own < least { own } else { least }, if own > most { own } else { most }]
    };

    #[inline(always)]
    fn hold(&self, at: [i64; D]) -> Self::Values {
        ((self.0.hold)(at), self.1.hold(at))
    }

    #[inline(always)]
    fn put_back(&self, at: [i64; D], (own, rest): Self::Values) {
        (self.0.put_back)(at, own);
        self.1.put_back(at, rest);
    }

    #[inline(always)]
    fn are_numbers_along(&self, axis: usize) -> bool {
        let suits = |it: Addresses<D>| {
            it.are_numbers()
                && it.size == size_of::<V>()
                && matches!(it.step_in_row(axis), Some(1 | -1))
        };
        self.0.addresses.is_some_and(suits) && self.1.are_numbers_along(axis)
    }

    #[inline(always)]
    unsafe fn exchange(
        &self,
        panels: &mut Panels,
        slots: &[Slot],
        stretch: &Stretch<D>,
        back: bool,
    ) {
        // SAFETY: The caller's promise.
        unsafe {
            if !back || slots[0].writes {
                exchange(self.0.addresses, panels, slots[0], stretch, back);
            }
            self.1.exchange(panels, &slots[1..], stretch, back);
        }
    }

    #[inline(always)]
    unsafe fn take(
        panels: &Panels,
        (layout, slots): (Layout, &[Slot]),
        step: i64,
        lane: i64,
    ) -> Self::Values {
        // SAFETY: The caller's promise. A number is held as a copy, which is laid out as the cell is.
        unsafe {
            let cell =
                panels.0.as_ptr().byte_add(layout.offset(slots[0], size_of::<V>(), step, lane));
            (cell.cast::<V>().read(), Rest::take(panels, (layout, &slots[1..]), step, lane))
        }
    }

    #[inline(always)]
    unsafe fn give(
        panels: &mut Panels,
        (layout, slots): (Layout, &[Slot]),
        step: i64,
        lane: i64,
        (own, rest): Self::Values,
    ) {
        // SAFETY: The same.
        unsafe {
            if slots[0].writes {
                panels
                    .0
                    .as_mut_ptr()
                    .byte_add(layout.offset(slots[0], size_of::<V>(), step, lane))
                    .cast::<V>()
                    .write(own);
            }
            Rest::give(panels, (layout, &slots[1..]), step, lane, rest);
        }
    }
}

/// [`Crossing::exchange`] for one view. Copying in also prefetches what comes next.
#[inline(never)]
unsafe fn exchange<const D: usize>(
    addresses: Option<Addresses<D>>,
    panels: &mut Panels,
    slot: Slot,
    stretch: &Stretch<D>,
    back: bool,
) {
    let &Stretch { at, loops, lag, steps, layout, .. } = stretch;
    let bounds = &[const { 0..1 }; D];
    let lines = addresses.and_then(|it| it.lines(at, loops.map(|loops| Group { loops, bounds })));
    let mut lines: Lines = lines.expect("a single loop has one stride");
    lines.strides[1] -= lag * lines.strides[0];
    let next = match stretch.back {
        _ if back || slot.shift != [0, 0] => None,
        None => Some([steps, 0]),
        // A table may have no further rows.
        Some(back) => lines.table.is_null().then_some([-back, LANES as i64]),
    };
    // SAFETY: The caller's promise. No address is read through but those of the areas.
    unsafe {
        if let Some([step, first]) = next {
            let lowest = if lines.strides[0] < 0 { step + layout.steps as i64 - 1 } else { step };
            (first..first + LANES as i64).for_each(|lane| {
                prefetch_range(lines.cell(lowest, lane), layout.steps * lines.size)
            });
        }
        for area in
            slot.areas(steps).iter().filter(|area| !area[0].is_empty() && !area[1].is_empty())
        {
            let first = panels.0.as_mut_ptr().cast::<u8>().add(layout.offset(
                slot,
                lines.size,
                area[0].start,
                area[1].start,
            ));
            lines.exchange(
                Isa::current().narrow(),
                area,
                (first, (layout.pitch * lines.size) as isize),
                back,
            );
        }
    }
}
