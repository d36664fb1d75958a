//! One thread's work on one block of a sweep: its tiles, and their rows.

use std::marker::PhantomData;
use std::ops::Range;

use lattice_tile_core::plan::{SweepPlan, clip};

use super::{Manner, Places, SweepLoops, may_turn, pitch, plane};
use crate::guard::Guard;
use crate::scratch::LINE;
use crate::simd::Isa;
use crate::simd::ahead::Ahead;
use crate::simd::copy::Lines;
use crate::unrolled::unrolled;
use crate::view::{Cells, Place, Views};

/// A part of one plane: a rectangle in (row, skewed column).
#[derive(Debug)]
pub(super) struct Part<'a, L, const D: usize> {
    guard: &'a Guard<D>,
    plan: &'a SweepPlan,
    manner: Manner,
    places: &'a Places<D>,
    /// The plane's point at row 0 and column 0.
    origin: [i64; D],
    area: [Range<i64>; 2],
    /// The rectangle around the block.
    hull: [Range<i64>; 2],
    scratch: *mut u8,
    loops: PhantomData<L>,
}

impl<'a, L: SweepLoops, const D: usize> Part<'a, L, D> {
    /// The block with this `area` of the plane whose first point is `first`.
    #[inline(always)]
    pub(super) fn new(
        guard: &'a Guard<D>,
        (plan, manner): (&'a SweepPlan, Manner),
        places: &'a Places<D>,
        first: [i64; D],
        mut area: [Range<i64>; 2],
        scratch: *mut u8,
    ) -> Self {
        let (mut origin, mut extents) = (first, [0; 2]);
        let [rows, columns] = manner.axes::<L>();
        for (axis, id, place) in [(0, rows, &places.lead), (1, columns, &places.output)] {
            extents[axis] = guard.bounds[id].end - guard.bounds[id].start;
            if L::CROSSING
                && L::DISTANCES.is_empty()
                && plan.tile.is_packed()
                && extents[axis] > 128
            {
                // Counting from the start of a line makes packed tiles read and write whole lines.
                let shift = Self::lines(guard, manner, place, first)
                    .map_or(0, |lines| lines.past_boundary(axis, LINE));
                let Range { start, end } = area[axis];
                area[axis] = start.max(shift)..if end == extents[axis] { end + shift } else { end };
                (origin[id], extents[axis]) = (origin[id] - shift, extents[axis] + shift);
            }
        }
        let [rows, skewed] = &area;
        let columns =
            skewed.start - plan.skew * (rows.end - 1)..skewed.end - plan.skew * rows.start;
        let hull = [rows.clone(), clip(columns, &(0..extents[1]))];
        Self { guard, plan, manner, places, origin, area, hull, scratch, loops: PhantomData }
    }

    /// Calls `run` with the block. Each way to run it gets a copy of that code, since the optimiser
    /// would not always take the test out of the inner loop. The output has cells `C`.
    #[inline(always)]
    pub(super) fn run<C: Cells<D>>(
        &self,
        tables: &[*mut u8],
        run: impl Fn(&Block<'_, L, D>) + Copy,
    ) {
        let packed = L::CROSSING && self.plan.tile.is_packed() && self.lead().is_some();
        let block = |turned, packed| {
            let axes = Manner { turned, ..self.manner }.axes::<L>();
            Block { part: self, tables, axes, packed }
        };
        if const { may_turn::<L, C, D>() } && self.manner.turned {
            if L::CROSSING && packed { run(&block(true, true)) } else { run(&block(true, false)) }
        } else if L::CROSSING && packed {
            run(&block(false, true));
        } else {
            run(&block(false, false));
        }
    }

    #[inline(always)]
    fn lead(&self) -> Option<Lines> {
        Self::lines(self.guard, self.manner, &self.places.lead, self.origin)
    }

    #[inline(always)]
    fn lines(
        guard: &Guard<D>,
        manner: Manner,
        place: &Place<D>,
        origin: [i64; D],
    ) -> Option<Lines> {
        place.addresses.as_ref()?.lines(origin, plane::<L, D>(&guard.bounds, manner.turned))
    }

    /// The columns of `row` that are in the tile at `footpoint`, in the block and in the domain.
    #[inline(always)]
    fn columns(
        &self,
        [down, along]: [usize; 2],
        footpoint: [i64; 2],
        extent: [Range<i64>; 2],
        row: i64,
    ) -> Range<i64> {
        let Self { guard, plan, area, .. } = self;
        let skewed = area[1].start - plan.skew * row..area[1].end - plan.skew * row;
        let columns = match self.manner.whole {
            true => extent[1].clone(),
            false => plan.tile.run(footpoint, &extent, 1, [row, 0]),
        };
        let columns = clip(columns, &skewed);
        if guard.is_box {
            return columns;
        }
        let (mut at, first) = (self.origin, self.origin[along]);
        at[down] += row;
        let present = guard.clip(&[L::PLANES, &[L::ROWS, L::COLUMNS]], at, along);
        clip(columns, &(present.start - first..present.end - first))
    }

    /// Packs a tile into the scratch memory. Returns what the next tile will read and write.
    #[inline(never)]
    fn pack(&self, [band, tile]: [i64; 2], extent: [Range<i64>; 2]) -> [Ahead; 2] {
        let lead = self.lead();
        let output = Self::lines(self.guard, self.manner, &self.places.output, self.origin);
        if let Some(lines) = lead {
            // SAFETY: The domain is a box, so the view was proved on the whole extent, and the
            // scratch memory holds a tile.
            unsafe { lines.copy(Isa::current(), &extent, self.scratch, pitch(&self.plan.tile)) };
        }
        let first_tile = self.hull[1].start / self.plan.tile.size()[1];
        let next = if extent[1].end < self.hull[1].end {
            [band, tile + 1]
        } else {
            [band + 1, first_tile]
        };
        let next = self.plan.tile.extent(next, &self.hull);
        let ahead = |lines: Option<Lines>| {
            lines
                .filter(|_| self.plan.prefetches)
                .map_or(Ahead::NOTHING, |lines| lines.ahead(&next))
        };
        [ahead(lead), ahead(output)]
    }
}

/// What generated code gets of a [`Part`].
#[derive(Debug)]
pub struct Block<'a, L, const D: usize> {
    part: &'a Part<'a, L, D>,
    pub(crate) tables: &'a [*mut u8],
    /// The loops of the rows and the columns.
    axes: [usize; 2],
    /// Whether the body takes the lead from packed tiles.
    packed: bool,
}

impl<L: SweepLoops, const D: usize> Block<'_, L, D> {
    /// The footpoints of the block, in lexicographic order. Whole rows have just one.
    #[inline(always)]
    pub fn footpoints(&self) -> impl Iterator<Item = [i64; 2]> + use<L, D> {
        let part = self.part;
        let mut only = Some([0, 0]);
        let mut all = (!part.manner.whole).then(|| part.plan.tile.footpoints(part.hull.clone()));
        std::iter::from_fn(
            #[inline(always)]
            move || all.as_mut().map_or_else(|| only.take(), Iterator::next),
        )
    }

    /// Calls `run` with `views`. It gets a second copy for layouts whose rows are contiguous.
    #[inline(always)]
    pub fn with_views<V: Views<D>>(&self, views: V, run: impl Fn(V)) {
        let turned = (self.axes[1] != L::COLUMNS).then_some(self.axes[1]);
        if const { V::MAY_BE_DENSE }
            && let Some(views) = views.dense(turned)
        {
            run(views)
        } else {
            run(views)
        }
    }

    /// Packs the tile at `footpoint` if the plan says so, and returns its rows.
    #[inline(always)]
    pub fn runs(&self, footpoint: [i64; 2]) -> Runs<'_, L, D> {
        let part = self.part;
        let (whole, tile) = (part.manner.whole, &part.plan.tile);
        let extent = if whole { part.hull.clone() } else { tile.extent(footpoint, &part.hull) };
        let rows = if extent[1].is_empty() { 0..0 } else { extent[0].clone() };
        let all_alike = (whole || tile.is_rectangle()) && part.plan.skew == 0 && part.guard.is_box;
        let mut runs = Runs {
            block: part,
            footpoint,
            origin: part.origin,
            axes: self.axes,
            all_alike,
            rows,
            last: None,
            extent,
            packed: self.packed.then_some(part.scratch.cast_const()),
            pitch: pitch(&part.plan.tile),
            ahead: [Ahead::NOTHING; 2],
        };
        if self.packed && !runs.rows.is_empty() {
            runs.ahead = part.pack(footpoint, runs.extent.clone());
        }
        runs
    }
}

/// The rows of one tile, in order.
#[derive(Debug)]
pub struct Runs<'a, L, const D: usize> {
    block: &'a Part<'a, L, D>,
    footpoint: [i64; 2],
    extent: [Range<i64>; 2],
    rows: Range<i64>,
    /// The point and the columns of the last vector of the current row, if that is still to come.
    last: Option<([i64; D], [i64; 2])>,
    origin: [i64; D],
    /// The loops of the rows and the columns.
    axes: [usize; 2],
    /// Whether every row has all columns of the extent.
    all_alike: bool,
    /// The next row of the packed tile, and the bytes to the one after it.
    packed: Option<*const u8>,
    pitch: usize,
    ahead: [Ahead; 2],
}

impl<'a, L: SweepLoops, const D: usize> Iterator for Runs<'a, L, D> {
    type Item = Run<'a, D>;

    #[inline(always)]
    fn next(&mut self) -> Option<Run<'a, D>> {
        if const { !L::MAY_REPEAT || L::CROSSING || L::SITE.is_forced() } {
            return self.next_row();
        }
        let mut run = match self.last.take() {
            Some((at, columns)) => {
                let (axis, tile) = (self.axes[1], PhantomData);
                return Some(Run { at, axis, columns, packed: None, packed_from: 0, tile });
            }
            None => self.next_row()?,
        };
        let (lanes, [start, end]) = (self.block.manner.last_vector, run.columns);
        let spare = (end - start) & (lanes - 1);
        if lanes > 0 && spare > 2 && end - start > lanes {
            self.last = Some((run.at, [end - lanes, end]));
            run.columns[1] -= spare;
        }
        Some(run)
    }
}

impl<'a, L: SweepLoops, const D: usize> Runs<'a, L, D> {
    #[inline(always)]
    fn next_row(&mut self) -> Option<Run<'a, D>> {
        let row = self.rows.next()?;
        let [down, axis] = self.axes;
        let (at, first) = (with(self.origin, down, |first| first + row), { self.origin }[axis]);
        let columns = if self.all_alike {
            self.extent[1].clone()
        } else {
            self.block.columns(self.axes, self.footpoint, self.extent.clone(), row)
        };
        let (columns, packed) = ([first + columns.start, first + columns.end], self.packed);
        if let Some(row) = packed {
            self.ahead[0].fetch_row();
            self.ahead[1].fetch_row();
            self.packed = Some(row.wrapping_add(self.pitch));
        }
        Some(Run {
            at,
            axis,
            columns,
            packed,
            packed_from: first + self.extent[1].start,
            tile: PhantomData,
        })
    }
}

/// `point` with another counter along `axis`.
///
/// A store to `point[axis]` would keep the point in memory. The last counter of a row then outlives
/// its loop, and such a loop ends in scalar code instead of narrower vectors.
#[inline(always)]
fn with<const D: usize>(mut point: [i64; D], axis: usize, new: impl Fn(i64) -> i64) -> [i64; D] {
    unrolled!(id < D => { point[id] = if id == axis { new(point[id]) } else { point[id] }; });
    point
}

/// One row of a tile.
#[derive(Clone, Copy, Debug)]
pub struct Run<'a, const D: usize> {
    at: [i64; D],
    axis: usize,
    /// The first counter along `axis`, and the one after the last.
    columns: [i64; 2],
    /// The row in the packed tile, and the counter at which it starts.
    packed: Option<*const u8>,
    packed_from: i64,
    tile: PhantomData<&'a ()>,
}

impl<'a, const D: usize> Run<'a, D> {
    /// Its points, in order. Generated code holds a `Run`, so that is the
    /// [receiver](crate::ask#receivers).
    #[inline(always)]
    pub fn points(self) -> impl Iterator<Item = [i64; D]> + use<D> {
        let (first, axis) = (self.at, self.axis);
        (self.columns[0]..self.columns[1]).map(
            #[inline(always)]
            move |column| with(first, axis, |_| column),
        )
    }

    /// The packed copy of the tiled operand's cell at `at`, if there is one.
    ///
    /// # Safety
    ///
    /// `T` must be that operand's element, and `at` one of this run's points.
    #[inline(always)]
    pub(crate) unsafe fn packed<T>(&self, at: [i64; D]) -> Option<&'a T> {
        // SAFETY: The caller's promise. Rows of the tile are aligned to a padded element.
        self.packed.map(|row| unsafe {
            &*row.cast::<T>().offset((at[self.axis] - self.packed_from) as isize)
        })
    }
}
