//! One call of a nest, with everything that its addresses depend on.

use super::pass::Grid;
use super::{Registers, Source, Stride};
use crate::plan::{Contraction, Sweep};

/// The sizes of one call, as its planner sees them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    /// Independent cells that each run a reduction.
    Contraction(Contraction),
    /// A body that runs once at each point.
    Sweep(Sweep),
    /// A single reduction.
    Reduction {
        /// Its iterations.
        steps: i64,
        /// Those of its innermost loop.
        columns: i64,
        /// Bytes in an element of the tiled operand.
        element_size: usize,
    },
}

impl Call {
    /// The extents along the three axes: (row, step, column) of a contraction, and otherwise
    /// (plane, row, column).
    pub fn extents(&self) -> [i64; 3] {
        match *self {
            Self::Contraction(nest) => [nest.rows, nest.steps, nest.columns],
            Self::Sweep(nest) => [nest.planes, nest.rows, nest.columns],
            Self::Reduction { steps, columns, .. } => [1, steps / columns.max(1), columns],
        }
    }
}

impl From<Contraction> for Call {
    fn from(nest: Contraction) -> Self {
        Self::Contraction(nest)
    }
}

impl From<Sweep> for Call {
    fn from(nest: Sweep) -> Self {
        Self::Sweep(nest)
    }
}

/// A reduction in one loop, from its steps and the size of its elements.
impl From<(i64, usize)> for Call {
    fn from((steps, element_size): (i64, usize)) -> Self {
        Self::Reduction { steps, columns: steps, element_size }
    }
}

/// A [`Mention`](super::Mention) with numbers for everything.
#[derive(Clone, Copy, Debug)]
pub(super) struct Access {
    pub operand: usize,
    table: usize,
    size: i64,
    strides: [i64; 2],
    shift: [i64; 2],
    /// Whether the strides were read and not assumed.
    is_known: bool,
}

/// Bytes from one table to the next, more than any table spans.
const TABLE_DISTANCE: i64 = 1 << 50;

/// Where a table starts in its page. The system allocators of Linux put large vectors there.
pub(super) const TABLE_OFFSET: i64 = 16;

/// The most mentions that are modelled.
const MAX_MENTIONS: usize = 32;

/// The address of the runtime's buffers.
pub(super) const SCRATCH: i64 = TABLE_DISTANCE;

/// A call whose accesses can be traced.
#[derive(Clone, Debug)]
pub struct Workload<'a> {
    pub(super) call: Call,
    pub(super) registers: Registers,
    pub(super) order: [usize; 3],
    pub(super) accesses: Vec<Access>,
    names: Vec<&'a str>,
}

impl<'a> Workload<'a> {
    /// `None` if the call is empty, lacks its operands, or spans more memory than a machine has.
    pub fn new(mut call: Call, source: &Source<'a>, registers: Registers) -> Option<Self> {
        if let Call::Contraction(nest) = &mut call {
            nest.has_narrow_blocks = registers.are_narrow();
        }
        let [x, y, z] = call.extents();
        let is_valid = |extent: i64| (1..TABLE_DISTANCE >> 8).contains(&extent);
        if ![x, y, z].into_iter().all(is_valid) || source.order.iter().any(|&axis| axis > 2) {
            return None;
        }
        // What the call itself knows of each access: its extents, element size and strides.
        let seen = match call {
            Call::Contraction(nest) => vec![
                ([y, z], nest.column.size, nest.column_strides),
                ([x, y], nest.row.size, nest.row_strides),
                ([x, z], nest.state.size, nest.state_strides),
            ],
            Call::Sweep(nest) => {
                let strides = Some(nest.strides).filter(|strides| strides[0] != 0);
                vec![([y, z], nest.element_size, strides)]
            }
            Call::Reduction { element_size, .. } => vec![([y, z], element_size, None)],
        };
        let (mut accesses, mut names) = (Vec::<Access>::new(), Vec::new());
        for (index, mention) in source.mentions.iter().enumerate().take(MAX_MENTIONS) {
            let lead = accesses.first();
            let other = ([y, z], mention.element_size, None);
            let (extents, size, read) = seen.get(index).copied().unwrap_or(other);
            let known = mention.strides.map(|stride| match stride {
                Stride::Known(stride) => Some(stride),
                Stride::Tiled(axis) => lead?.strides.get(axis).copied(),
                Stride::Unknown => None,
            });
            let after =
                |axis: usize, stride: i64| stride.saturating_abs().saturating_mul(extents[axis]);
            let strides = read.unwrap_or(match known {
                [Some(down), Some(across)] => [down, across],
                [Some(down), None] => [down, after(0, down).max(1)],
                [None, Some(across)] => [after(1, across).max(1), across],
                [None, None] => [extents[1], 1],
            });
            let size = match size {
                0 if index >= seen.len() => lead?.size,
                size => size.max(1) as i64,
            };
            let span = |axis: usize| {
                (extents[axis] as f64 + (mention.shift[axis] as f64).abs())
                    * (strides[axis] as f64).abs().max(1.0)
            };
            if (span(0) + span(1)) * size as f64 > (TABLE_DISTANCE / 16) as f64 || size > 1 << 16 {
                return None;
            }
            let operand = names.iter().position(|&name| name == mention.name);
            accesses.push(Access {
                operand: operand.unwrap_or_else(|| {
                    names.push(mention.name);
                    names.len() - 1
                }),
                table: mention.table % MAX_MENTIONS,
                size,
                strides,
                shift: mention.shift,
                is_known: read.is_some() || known.iter().all(Option::is_some),
            });
        }
        (accesses.len() >= seen.len()).then_some(Self {
            call,
            registers,
            order: source.order,
            accesses,
            names,
        })
    }

    /// The call.
    pub fn call(&self) -> Call {
        self.call
    }

    /// The names of the operands, the tiled one first. Results by operand have this order.
    pub fn operands(&self) -> &[&'a str] {
        &self.names
    }

    /// The iterations of the nest.
    pub fn iterations(&self) -> f64 {
        let batches = match self.call {
            Call::Contraction(nest) => nest.batches,
            _ => 1,
        };
        let extents = self.call.extents().map(|extent| extent as f64);
        batches as f64 * extents.iter().product::<f64>()
    }

    /// Each operand with a row stride that padding could change: its number, that stride, and the
    /// bytes in its elements.
    pub fn row_strides(&self) -> Vec<(usize, i64, i64)> {
        let rows = self.accesses.iter().filter_map(|access| {
            let [down, across] = access.strides;
            let (short, long) = (down.min(across), down.max(across));
            (access.is_known && short > 0 && long > short).then_some((
                access.operand,
                long,
                access.size,
            ))
        });
        let mut rows: Vec<_> = rows.collect();
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    /// The same call with the stride `to` wherever this one has `from`.
    #[must_use]
    pub fn with_stride(&self, from: i64, to: i64) -> Self {
        let mut padded = self.clone();
        let mut all: Vec<_> = padded.accesses.iter_mut().map(|a| &mut a.strides).collect();
        match &mut padded.call {
            Call::Contraction(nest) => {
                let each =
                    [&mut nest.column_strides, &mut nest.row_strides, &mut nest.state_strides];
                all.extend(each.into_iter().flatten());
            }
            Call::Sweep(nest) => all.push(&mut nest.strides),
            Call::Reduction { .. } => {}
        }
        for stride in all.into_iter().flatten().filter(|stride| **stride == from) {
            *stride = to;
        }
        padded
    }

    /// The memory of each access.
    pub(super) fn grids(&self) -> Vec<Grid> {
        let grid = |access: &Access| Grid {
            operand: access.operand,
            origin: (2 + access.table as i64) * TABLE_DISTANCE + TABLE_OFFSET,
            strides: access.strides.map(|stride| stride * access.size),
            size: access.size,
        };
        let shifted = |access: &Access| grid(access).starting_at(access.shift.map(|by| -by));
        self.accesses.iter().map(shifted).collect()
    }
}
