//! Affine index maps: where each entry of a table lies in memory.

use std::{array, cmp::Reverse};

use num_integer::Integer;

use crate::{domain::Affine, lattice::ConflictLattice};

/// The paper's φ: the entry at index `x` is element `offset + strides · x` of memory.
///
/// The constructors take the table's shape. Strides saturate for a shape whose size does not fit
/// an `i64`, since no memory holds such a table.
///
/// ```
/// use lattice_tile_core::index_map::IndexMap;
///
/// assert_eq!(IndexMap::row_major([8, 5]).at([1, 2]), 7);
/// assert_eq!(IndexMap::column_major([8, 5]).at([1, 2]), 17);
/// assert_eq!(IndexMap::padded_row_major([8, 5], 3).at([1, 2]), 10);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct IndexMap<const D: usize> {
    strides: [i64; D],
    offset: i64,
}

impl<const D: usize> IndexMap<D> {
    /// The map with the given strides and offset, both in elements.
    pub const fn new(strides: [i64; D], offset: i64) -> Self {
        Self { strides, offset }
    }

    /// The dense layout in which the last index moves fastest.
    pub fn row_major(shape: [i64; D]) -> Self {
        Self::padded_row_major(shape, 0)
    }

    /// The dense layout in which the first index moves fastest.
    pub fn column_major(shape: [i64; D]) -> Self {
        Self::padded_column_major(shape, 0)
    }

    /// Row-major, with `padding` unused elements after each row.
    pub fn padded_row_major(mut shape: [i64; D], padding: i64) -> Self {
        shape.reverse();
        let mut map = Self::padded_column_major(shape, padding);
        map.strides.reverse();
        map
    }

    /// Column-major, with `padding` unused elements after each column.
    pub fn padded_column_major(mut shape: [i64; D], padding: i64) -> Self {
        if let Some(column) = shape.first_mut() {
            *column = column.saturating_add(padding);
        }
        let stride = |d| shape[..d].iter().copied().fold(1, i64::saturating_mul);
        Self::new(array::from_fn(stride), 0)
    }

    /// The same layout, with index zero at element `offset`.
    #[must_use]
    pub const fn with_offset(self, offset: i64) -> Self {
        Self { offset, ..self }
    }

    /// The elements between neighbours along each axis.
    pub const fn strides(&self) -> [i64; D] {
        self.strides
    }

    /// The address of index zero.
    pub const fn offset(&self) -> i64 {
        self.offset
    }

    /// The address φ(x), in elements.
    #[inline]
    pub fn at(&self, x: [i64; D]) -> i64 {
        Affine::from(*self).at(x)
    }

    /// The address as a function of `N` loop counters, for the access `table[index[0]][..]`.
    pub fn compose<const N: usize>(&self, index: &[Affine<N>; D]) -> Affine<N> {
        let linear = self.with_offset(0);
        Affine {
            constant: self.at(index.map(|f| f.constant)),
            steps: array::from_fn(|n| linear.at(index.map(|f| f.steps[n]))),
        }
    }

    /// The lattice of index differences that conflict modulo `period`.
    ///
    /// # Panics
    ///
    /// As [`ConflictLattice::new`].
    pub fn lattice(&self, period: i64) -> ConflictLattice<D> {
        ConflictLattice::new(self.strides, period)
    }

    /// φ⁻¹: an index within `shape` that lies at `address`. There is none for padding.
    ///
    /// ```
    /// use lattice_tile_core::index_map::IndexMap;
    ///
    /// let map = IndexMap::padded_row_major([8, 5], 3);
    /// assert_eq!(map.index_of(10, [8, 5]), Some([1, 2]));
    /// assert_eq!(map.index_of(6, [8, 5]), None);
    /// ```
    pub fn index_of(&self, address: i64, shape: [i64; D]) -> Option<[i64; D]> {
        // With the longest stride first, the usual layouts leave one candidate for each axis.
        let mut axes: [usize; D] = array::from_fn(|d| d);
        axes.sort_by_key(|&d| Reverse(self.strides[d].unsigned_abs()));
        self.solve(address.checked_sub(self.offset)?, &axes, shape)
    }

    /// The base point q: of the indices within `shape` whose address is a multiple of `period`,
    /// the one lowest in memory. All the others lie on `q + L`, where L is the conflict lattice.
    ///
    /// ```
    /// use lattice_tile_core::index_map::IndexMap;
    ///
    /// let map = IndexMap::row_major([8, 5]).with_offset(3);
    /// assert_eq!(map.base_point([8, 5], 16), Some([2, 3]));
    /// assert_eq!(map.base_point([8, 5], 64), None);
    /// ```
    pub fn base_point(&self, shape: [i64; D], period: i64) -> Option<[i64; D]> {
        let period = period.max(1);
        let (low, high) = self.span(&array::from_fn::<_, D, _>(|d| d), shape)?;
        let first = Integer::div_ceil(&low.checked_add(self.offset)?, &period);
        let last = high.checked_add(self.offset)?.div_euclid(period);
        (first..=last).find_map(|multiple| self.index_of(multiple * period, shape))
    }

    /// The least and the greatest that `axes` can add to an address.
    fn span(&self, axes: &[usize], shape: [i64; D]) -> Option<(i64, i64)> {
        axes.iter().try_fold((0_i64, 0_i64), |(low, high), &d| {
            let last = (shape[d] > 0).then(|| shape[d] - 1)?;
            let reach = self.strides[d].checked_mul(last)?;
            Some((low.checked_add(reach.min(0))?, high.checked_add(reach.max(0))?))
        })
    }

    /// An index that is zero outside `axes` and adds `distance` to the offset.
    fn solve(&self, distance: i64, axes: &[usize], shape: [i64; D]) -> Option<[i64; D]> {
        let Some((&axis, rest)) = axes.split_first() else {
            return (distance == 0).then_some([0; D]);
        };
        let (low, high) = self.span(rest, shape)?;
        let stride = self.strides[axis];
        let (first, last) = if stride == 0 {
            (0, 0)
        } else {
            let a = distance.checked_sub(high)?.checked_div(stride)?;
            let b = distance.checked_sub(low)?.checked_div(stride)?;
            (a.min(b), a.max(b))
        };
        (first.max(0)..=last.min(shape[axis].saturating_sub(1))).find_map(|value| {
            let mut index = self.solve(distance.checked_sub(value * stride)?, rest, shape)?;
            index[axis] = value;
            Some(index)
        })
    }
}

impl<const D: usize> From<IndexMap<D>> for Affine<D> {
    #[inline]
    fn from(map: IndexMap<D>) -> Self {
        Self { constant: map.offset, steps: map.strides }
    }
}
