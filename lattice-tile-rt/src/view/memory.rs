//! Cells at known addresses.

use std::marker::PhantomData;
use std::ops::Range;
use std::ptr;

use lattice_tile_core::domain::Affine;

use super::index::{Index, Kind};
use super::mode::Mode;
use super::sequence::Nested;
use super::strided::Block;
use super::{Cells, View, known_step, literal_steps};
use crate::arithmetic::is_primitive;
use crate::decline::Decline;
use crate::group::Group;
use crate::guard::{Form, Guard, strides_are_distinct};
use crate::simd::Isa;
use crate::simd::block::Matrix;
use crate::simd::copy::Lines;
use crate::simd::gather;
use crate::unrolled::unrolled;

/// The cell at a point is `offset` elements after the start of its row. All rows start at `base`,
/// or each at its own entry in `table`.
#[derive(Clone, Copy, Debug)]
pub struct Addresses<const D: usize> {
    base: *mut u8,
    /// Null if there is none.
    table: *const *mut u8,
    /// Where the table is among all of the call.
    position: usize,
    entry: Affine<D>,
    offset: Affine<D>,
    /// Bytes in an element.
    pub(crate) size: usize,
    content: Content,
}

/// What the elements are. It fills a word: a copy of a byte and its padding would wait for the byte's store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(usize)]
enum Content {
    Numbers,
    Other,
}

impl<const D: usize> Addresses<D> {
    /// The addresses of a strided block, if every index is within its shape.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn of_block<T, const R: usize>(
        guard: &Guard<D>,
        block: &Block<T, R>,
        index: &Index<'_, R, D>,
    ) -> Result<Self, Decline> {
        let mut offset = Form::from(0);
        let reach = index.reach(guard)?;
        unrolled!(part < R => {
            if reach[part].1 > block.shape[part] {
                return Err(Decline::Bounds);
            }
            offset = offset + index.parts[part] * block.strides[part] as i64;
        });
        let addresses =
            Self::new::<T>(block.first.cast(), ptr::null(), Affine::constant(0), offset.get()?);
        if let Kind::Written(revisits) = index.kind {
            strides_are_distinct(
                addresses.offset.steps,
                revisits.extents(revisits.with_margins(guard.extents()), |axis| index.varies(axis)),
            )?;
        }
        Ok(addresses)
    }

    /// The addresses in nested sequences, if every index is within its sequence.
    ///
    /// # Safety
    ///
    /// `container` must come from a live reference, and from a mutable one if it is written.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn of_nested<S: Nested<R> + ?Sized, const R: usize>(
        guard: &mut Guard<D>,
        container: *mut S,
        index: &Index<'_, R, D>,
    ) -> Result<Self, Decline> {
        let write = !matches!(index.kind, Kind::Read);
        if let Some(strides) = S::STRIDES {
            // SAFETY: The caller's promise.
            let (first, shape) = unsafe { S::block(container, write) };
            return Self::of_block(
                guard,
                &Block { first, shape, strides: strides.map(|s| s as isize) },
                index,
            );
        }

        let reach = index.reach(guard)?;
        let (&(first, end), outer) = reach.split_last().ok_or(Decline::Bounds)?;
        let (mut entry, mut rows) = (Form::from(0), 1_usize);
        unrolled!(part < R - 1, at most 4 => {
            let (start, end) = reach[part];
            entry = entry * (end - start) as i64 + index.parts[part] - start as i64;
            rows = rows.checked_mul(end - start).ok_or(Decline::Range)?;
        });
        guard.affords_rows(rows, size_of::<S::Cell>())?;
        // SAFETY: The caller's promise. This first pass bounds the table by the container's size.
        unsafe {
            S::rows(container, false, outer, false, &mut |row| (end <= row.len()).then_some(()))
        }
        .ok_or(Decline::Bounds)?;
        let (mut slot, position) = guard.tables.add(rows)?;
        guard.survey.tabled = true;
        let addresses =
            Self::new::<S::Cell>(ptr::null_mut(), slot, entry.get()?, index.parts[R - 1].get()?);
        // SAFETY: The caller's promise. At most `rows` rows are within the reach, so the table holds
        // them. A row that cannot be written is empty now, and fails the check.
        unsafe {
            S::rows(container, write, outer, false, &mut |row| {
                slot.write(row.cast());
                slot = slot.add(1);
                (end <= row.len()).then_some(())
            })
        }
        .ok_or(Decline::Bounds)?;
        if let Kind::Written(revisits) = index.kind {
            // Rows that are owned or mutably borrowed are disjoint, as if laid end to end.
            let laid_out = (entry * (end - first) as i64 + index.parts[R - 1]).get()?;
            strides_are_distinct(
                laid_out.steps,
                revisits.extents(guard.extents(), |axis| index.varies(axis)),
            )?;
        }
        Ok(Self { position, ..addresses })
    }

    /// These offsets from a first cell that is given later.
    #[inline(always)]
    pub(crate) fn of_offsets<T>(offset: Affine<D>) -> Self {
        Self::new::<T>(ptr::dangling_mut::<T>().cast(), ptr::null(), Affine::constant(0), offset)
    }

    #[inline(always)]
    fn new<T>(base: *mut u8, table: *const *mut u8, entry: Affine<D>, offset: Affine<D>) -> Self {
        let content = if is_primitive::<T>() { Content::Numbers } else { Content::Other };
        Self { base, table, position: 0, entry, offset, size: size_of::<T>(), content }
    }

    /// Whether the elements are primitive numbers.
    #[inline(always)]
    pub(crate) fn are_numbers(&self) -> bool {
        self.content == Content::Numbers
    }

    /// Whether the cells are numbers, and follow each other in memory along loop `axis`.
    #[inline(always)]
    pub(crate) fn are_numbers_along(self, axis: usize) -> bool {
        self.are_numbers() && { self.offset.steps }[axis] == 1 && { self.entry.steps }[axis] == 0
    }

    /// The strides along two groups of loops, if all cells that they reach lie in one strided block.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn strides(&self, [x, y]: [Group<'_, D>; 2]) -> Option<[i64; 2]> {
        if !self.table.is_null() && (x.stride(&self.entry)?, y.stride(&self.entry)?) != (0, 0) {
            return None;
        }
        Some([x.stride(&self.offset)?, y.stride(&self.offset)?])
    }

    /// The matrix with these strides, in elements, whose first cell is the one at `at`.
    ///
    /// # Safety
    ///
    /// The guard must have proved the view at that point.
    #[inline(always)]
    pub(crate) unsafe fn matrix(&self, at: [i64; D], [x, y]: [i64; 2]) -> Matrix {
        let row = if self.table.is_null() {
            self.base
        } else {
            // SAFETY: The caller's promise.
            unsafe { *self.table.offset(self.entry.at(at) as isize) }
        };
        let bytes = |elements: i64| (elements as isize).wrapping_mul(self.size as isize);
        Matrix {
            first: row.wrapping_offset(bytes(self.offset.at(at))),
            strides: [bytes(x), bytes(y)],
            plane: 0,
        }
    }

    /// The matrix along two loops from the point `at`, and the bytes from each of the `batches` to the next, if all are in one block.
    #[inline(always)]
    pub(crate) fn batched(
        self,
        at: [i64; D],
        batches: Group<'_, D>,
        [x, y]: [usize; 2],
    ) -> Option<(Matrix, isize)> {
        if !self.table.is_null() {
            return None;
        }
        let (offset, steps) = (self.offset, self.offset.steps);
        let stride = (batches.stride(&offset)? as isize).wrapping_mul(self.size as isize);
        // SAFETY: There is no table to read.
        Some((unsafe { self.matrix(at, [steps[x], steps[y]]) }, stride))
    }

    /// The cells along two groups of loops from the point `at`, if each group has one stride.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn lines(&self, at: [i64; D], [x, y]: [Group<'_, D>; 2]) -> Option<Lines> {
        let tabled = !self.table.is_null();
        Some(Lines {
            base: self.base,
            table: if tabled {
                self.table.wrapping_offset(self.entry.at(at) as isize)
            } else {
                ptr::null()
            },
            entry_strides: if tabled {
                [x.stride(&self.entry)?, y.stride(&self.entry)?]
            } else {
                [0, 0]
            },
            offset: self.offset.at(at),
            strides: [x.stride(&self.offset)?, y.stride(&self.offset)?],
            size: self.size,
            numbers: self.are_numbers(),
        })
    }

    /// Copies the cells of `area`, along two groups of loops from the point `at`, to rows that start at `to`, `pitch` bytes
    /// apart. It does nothing and returns `false` unless the innermost loop goes from neighbour to neighbour in one block.
    ///
    /// # Safety
    ///
    /// The guard must have proved the area, and the rows must be writable and apart from it.
    #[inline(never)]
    pub(crate) unsafe fn gather(
        &self,
        isa: Isa,
        at: [i64; D],
        [x, y]: [Group<'_, D>; 2],
        [xs, ys]: &[Range<i64>; 2],
        (mut to, pitch): (*mut u8, usize),
    ) -> bool {
        if !self.table.is_null() || y.innermost_step(&self.offset.steps) != 1 || self.size == 0 {
            return false;
        }
        let bytes = |elements: i64| (elements as isize).wrapping_mul(self.size as isize);
        let (first, along) = (
            self.base.wrapping_offset(bytes(self.offset.at(at))),
            x.innermost_step(&self.offset.steps),
        );
        let (period, grown) = x.period(&self.offset);
        let (mut table, mut row) = ([0; 256], xs.start);
        while row < xs.end {
            let offsets = &mut table[..(xs.end - row).min(256) as usize];
            let (mut filled, period) = (0, offsets.len().min(period as usize));
            x.runs(&self.offset, row..row + period as i64, |from, length| {
                for step in 0..length {
                    offsets[filled] = bytes(from.wrapping_add(step.wrapping_mul(along)));
                    filled += 1;
                }
            });
            for number in period..offsets.len() {
                offsets[number] = offsets[number - period].wrapping_add(bytes(grown));
            }
            let mut column = to;
            y.runs(&self.offset, ys.clone(), |from, length| {
                let length = length as usize * self.size;
                // SAFETY: The caller's promise.
                unsafe {
                    gather::copy(
                        isa,
                        (first.wrapping_offset(bytes(from)), offsets),
                        length,
                        (column, pitch),
                    )
                };
                column = column.wrapping_add(length);
            });
            (row, to) = (row + offsets.len() as i64, to.wrapping_add(offsets.len() * pitch));
        }
        true
    }

    /// The cells along loop `axis` from the point `at`.
    #[inline(always)]
    pub(crate) fn column(&self, at: [i64; D], axis: usize) -> Lines {
        let table = if self.table.is_null() {
            self.table
        } else {
            self.table.wrapping_offset(self.entry.at(at) as isize)
        };
        let (entry_strides, strides) = ([self.entry.steps[axis], 0], [self.offset.steps[axis], 0]);
        let (Self { base, size, .. }, numbers) = (*self, self.are_numbers());
        Lines { base, table, entry_strides, offset: self.offset.at(at), strides, size, numbers }
    }

    /// How far each loop moves a cell within its row.
    #[inline(always)]
    pub(crate) fn within_row(&self) -> [i64; D] {
        self.offset.steps
    }

    /// The same for loop `axis`, unless that picks the row from a table.
    #[inline(always)]
    pub(crate) fn step_in_row(&self, axis: usize) -> Option<i64> {
        (self.entry.steps[axis] == 0).then_some(self.offset.steps[axis])
    }

    /// The address of each cell. With a table it is only a rough measure of distance.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn in_bytes(&self) -> Affine<D> {
        const ANOTHER_ROW: i64 = 1 << 20;
        let bytes = |elements: i64| elements.wrapping_mul(self.size as i64);
        let mut address = Affine::constant(if self.table.is_null() {
            bytes(self.offset.constant).wrapping_add(self.base.addr() as i64)
        } else {
            0
        });
        unrolled!(axis < D => {
            address.steps[axis] = if self.entry.steps[axis] == 0 { bytes(self.offset.steps[axis]) } else { ANOTHER_ROW };
        });
        address
    }
}

/// How a container's type lays out its cells.
pub trait Arrangement {
    /// Whether rows are found through a table.
    const TABLE: bool;
    /// Whether the last index moves through neighbouring cells.
    const CONTIGUOUS: bool;
}

/// The arrangement of `R` nested sequences.
#[derive(Debug)]
pub struct OfNested<S: ?Sized, const R: usize>(PhantomData<S>);

impl<S: Nested<R> + ?Sized, const R: usize> Arrangement for OfNested<S, R> {
    const TABLE: bool = S::STRIDES.is_none();
    const CONTIGUOUS: bool = true;
}

/// The arrangement of a [`Strided`](super::strided::Strided) container.
#[derive(Debug)]
pub struct OfLayout;

impl Arrangement for OfLayout {
    const TABLE: bool = false;
    const CONTIGUOUS: bool = false;
}

/// The arrangement of a temporary.
#[derive(Debug)]
pub struct InOrder;

impl Arrangement for InOrder {
    const TABLE: bool = false;
    const CONTIGUOUS: bool = true;
}

impl<T, M: Mode, const KNOWN: u64, const D: usize> View<'_, Memory<T, InOrder, M, KNOWN, D>, D> {
    /// The same view, with the cell that had the offset `first` at `base`.
    #[inline(always)]
    pub(crate) fn moved(mut self, base: *mut u8, first: i64) -> Self {
        let addresses = &mut self.cells.0;
        (addresses.base, addresses.offset.constant) =
            (base, addresses.offset.constant.wrapping_sub(first));
        self
    }
}

/// [`Addresses`] with what the compiler must know to vectorise: the element type, and the steps
/// that are literals in the user's index.
#[derive(Debug)]
pub struct Memory<T, A, M, const KNOWN: u64, const D: usize>(
    Addresses<D>,
    PhantomData<(*mut T, A, M)>,
);

impl<T, A: Arrangement, M: Mode, const KNOWN: u64, const D: usize> Memory<T, A, M, KNOWN, D> {
    /// The same index in another container of the same type, where it has these `addresses`.
    #[inline(always)]
    pub(super) fn at(self, addresses: Addresses<D>) -> Self {
        Self(addresses, self.1)
    }

    /// The view of these `addresses`, which `guard` has proved and now notes.
    #[inline(always)]
    pub(crate) fn view<'a>(guard: &mut Guard<D>, addresses: Addresses<D>) -> View<'a, Self, D> {
        let literal = const { if A::CONTIGUOUS { literal_steps(KNOWN) } else { 0 } };
        guard.note::<T>(&addresses.in_bytes(), size_of::<T>(), literal, M::WRITES);
        guard.survey.laid_out |= !A::CONTIGUOUS;
        View::new(Self(addresses, PhantomData))
    }
}

impl<T, A, M, const KNOWN: u64, const D: usize> Clone for Memory<T, A, M, KNOWN, D> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, A, M, const KNOWN: u64, const D: usize> Copy for Memory<T, A, M, KNOWN, D> {}

impl<T, A: Arrangement, M: Mode, const KNOWN: u64, const D: usize> Cells<D>
    for Memory<T, A, M, KNOWN, D>
{
    type Cell = T;
    type Mode = M;
    type Code = ();
    const ROW_MAJOR: bool = A::CONTIGUOUS;
    const MAY_BE_DENSE: bool = !A::CONTIGUOUS;

    #[inline(always)]
    unsafe fn cell(&self, at: [i64; D]) -> *const T {
        let Addresses { base, table, entry, offset, .. } = &self.0;
        let (mut row, mut within) = (entry.constant, offset.constant);
        unrolled!(d < D => {
            let known = known_step(KNOWN, d);
            let step = match known {
                Some(step) if step == 0 || A::CONTIGUOUS => step,
                _ => offset.steps[d],
            };
            within = within.wrapping_add(step.wrapping_mul(at[d]));
            if A::TABLE && known.is_none() {
                row = row.wrapping_add(entry.steps[d].wrapping_mul(at[d]));
            }
        });
        // SAFETY: The guard proved the row and the offset in bounds at this point.
        unsafe {
            if A::TABLE { *table.offset(row as isize) } else { *base }
                .cast::<T>()
                .offset(within as isize)
        }
    }

    #[inline(always)]
    unsafe fn cell_mut(&self, at: [i64; D]) -> *mut T {
        assert!(M::WRITES, "a view that is only read is asked to write");
        // SAFETY: The caller's promise. Written addresses come from a mutable borrow.
        unsafe { self.cell(at) }.cast_mut()
    }

    #[inline(always)]
    fn among(mut self, tables: &[*mut u8]) -> Self {
        if A::TABLE {
            self.0.table = tables.as_ptr().wrapping_add(self.0.position);
        }
        self
    }

    #[inline(always)]
    fn dense(mut self, axis: Option<usize>) -> Option<Self> {
        unrolled!(d < D => {
            let step = match (known_step(KNOWN, d), axis) {
                (known, None) => known,
                (known, Some(axis)) => (d == axis && known != Some(0)).then_some(1),
            };
            if let Some(step) = step.filter(|_| !A::CONTIGUOUS) {
                // The optimiser must not take the one for the other.
                (std::hint::black_box(self.0.offset.steps[d]) == step).then_some(())?;
                self.0.offset.steps[d] = step;
            }
        });
        Some(self)
    }

    #[inline(always)]
    fn paced(mut self, axis: usize, pace: i64) -> Option<Self> {
        let known = known_step(KNOWN, axis);
        if known.is_none_or(|step| step != 0 && !A::CONTIGUOUS) {
            let steps = (known.unwrap_or(pace), 0);
            // The optimiser must not take the one for the other.
            (std::hint::black_box((self.0.offset.steps[axis], self.0.entry.steps[axis])) == steps)
                .then_some(())?;
            (self.0.offset.steps[axis], self.0.entry.steps[axis]) = steps;
        }
        Some(self)
    }

    #[inline(always)]
    fn addresses(&self) -> Option<&Addresses<D>> {
        Some(&self.0)
    }
}
