//! Arrays and their indices.

use lattice_tile_core::nest::Linear;
use lattice_tile_core::nest::tree::NodeId;

use super::Generator;
use super::loops::plus;

#[derive(Clone)]
pub struct Array {
    id: usize,
    /// For each dimension, the axes that move along it and how far.
    dimensions: Vec<Vec<(usize, i64)>>,
    /// The length of a row, if the dimensions are flattened into one index.
    stride: Option<Linear>,
    /// The index at which the counters are zero, which leaves room for neighbours.
    margin: i64,
    pub channels: i64,
}

/// Where an access lies, relative to the usual cell of its array.
#[derive(Clone, Default)]
pub struct Offset {
    /// One for each dimension, or fewer.
    pub shifts: Vec<i64>,
    pub channel: i64,
    pub transposed: bool,
}

impl Generator {
    pub(super) fn new_array(&mut self, axes: &[usize], margin: i64, channels: i64) -> Array {
        let mut dimensions: Vec<_> = axes.iter().map(|&axis| vec![(axis, 1)]).collect();
        if self.chance(25) {
            self.rng.shuffle(&mut dimensions);
        }
        if dimensions.len() > 1 && self.odd(7) {
            let (axis, _) = dimensions.remove(0)[0];
            dimensions[0].push((axis, self.pick(&[1, 1, 2, 3])));
        } else if !dimensions.is_empty() && self.odd(5) {
            self.rng.choice(&mut dimensions).unwrap()[0].1 = 2;
        }
        let length = if self.odd(10) { self.rng.i64(0..=3) } else { 9 };
        let stride = match self.rng.u32(..10) {
            0..3 if dimensions.len() > 1 => Some(self.to.size(length)),
            3 => Some(self.pick(&[length, 20]).into()),
            _ => None,
        };
        Array { id: self.to.outer(None), dimensions, stride, margin, channels }
    }

    pub(super) fn cell(&mut self, array: &Array, offset: &Offset, write: bool) -> NodeId {
        let index = self.index(array, offset);
        self.to.cell(array.id, index, write)
    }

    /// The index of a cell. An axis whose loop is not open counts as zero.
    fn index(&self, array: &Array, offset: &Offset) -> Vec<Linear> {
        let mut parts = Vec::new();
        for (position, dimension) in array.dimensions.iter().enumerate() {
            let start = Linear::from(array.margin + offset.shifts.get(position).unwrap_or(&0));
            parts.push(dimension.iter().fold(start, |sum, &(axis, step)| {
                sum.plus(step, &self.counter(axis).unwrap_or_default()).unwrap()
            }));
        }
        if offset.transposed {
            parts.reverse();
        }
        let widen = |row: Linear, length: &Linear, part: &Linear| {
            row.times(length).and_then(|start| start.plus(1, part)).unwrap()
        };
        if let Some(stride) = &array.stride {
            parts = parts.into_iter().reduce(|a, b| widen(a, stride, &b)).into_iter().collect();
        }
        match parts.last_mut() {
            _ if array.channels == 1 => {}
            Some(last) if array.stride.is_some() => {
                *last = widen(last.clone(), &array.channels.into(), &offset.channel.into());
            }
            _ => parts.push(offset.channel.into()),
        }
        parts
    }

    /// An offset by up to `reach` along each dimension.
    pub(super) fn neighbour(&mut self, array: &Array, reach: i64) -> Offset {
        let mut shifts = vec![0; array.dimensions.len()];
        for shift in shifts.iter_mut().rev().take(self.pick(&[2, 2, 2, 3])) {
            *shift = if self.chance(65) { self.rng.i64(-reach..=reach) } else { 0 };
        }
        Offset { shifts, channel: self.rng.i64(0..array.channels), transposed: self.odd(3) }
    }

    /// A cell of an array that the nest does not write.
    pub(super) fn read(&mut self) -> NodeId {
        let mut axes = self.usable_axes();
        if !self.inputs.is_empty() && self.chance(20) {
            let array = self.rng.choice(&self.inputs).unwrap().clone();
            if array.dimensions.iter().flatten().all(|(axis, _)| axes.contains(axis)) {
                let offset = self.neighbour(&array, array.margin);
                return self.cell(&array, &offset, false);
            }
        }
        axes.retain(|_| self.rng.u32(..4) > 0);
        axes.truncate(4);
        let margin = self.chance(20).into();
        let array = self.new_array(&axes, margin, 1);
        let mut index = self.index(&array, &Offset::default());
        if index.is_empty() {
            index.push(0.into());
        }
        if self.odd(4) {
            index[0] = index[0].plus(1, &self.computed_offset()).unwrap();
        }
        let cell = self.to.cell(array.id, index, false);
        self.inputs.extend((!axes.is_empty()).then_some(array));
        cell
    }

    /// A cell that exists only where the counter of `axis` is above zero.
    pub(super) fn read_before(&mut self, axis: usize) -> NodeId {
        let mut index = vec![plus(&self.counter(axis).unwrap(), -1)];
        let other = self.rng.choice(self.usable_axes()).filter(|&other| other != axis);
        index.extend(other.and_then(|other| self.counter(other)));
        let array = self.to.outer(None);
        self.to.cell(array, index, false)
    }

    /// Names the index of a row, which later indices are then spelled with.
    pub(super) fn name_row(&mut self) {
        let Some(array) = self.rng.choice(&self.outputs).cloned() else { return };
        if let Some(row) = self.index(&array, &Offset::default()).pop() {
            let value = self.to.integer(&row);
            self.to.name_integer(value, row);
        }
    }
}
