//! The nests that can be asked about, described as the macro would describe them.

use lattice_tile_core::model::{Call, Mention, Source, Stride};
use lattice_tile_core::plan::{Contraction, Element, Sweep};

use crate::Result;
use crate::arguments::Question;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Nest {
    Matmul,
    Transpose,
    Stencil,
    Dot,
}

impl Nest {
    /// The numbers in its shape.
    pub fn sides(self) -> usize {
        match self {
            Self::Matmul => 3,
            Self::Transpose | Self::Stencil => 2,
            Self::Dot => 1,
        }
    }
}

impl Question {
    /// The call, its accesses, and the order of its loops.
    pub fn describe(&self) -> Result<(Call, Vec<Mention<'static>>, [usize; 3])> {
        let (sides, size) = (&self.sides, self.element_size);
        let stride = |row: i64| match self.stride {
            Some(stride) if stride < row => {
                Err(format!("--stride {stride} is less than a row of {row}"))
            }
            stride => Ok(stride.unwrap_or(row)),
        };
        let table = |name, table, stride, shift| Mention {
            strides: [Stride::Known(stride), Stride::Known(1)],
            shift,
            ..Mention::dense(name, table)
        };
        let sweep = |[rows, columns]: [i64; 2], strides, crossing| {
            Call::Sweep(Sweep {
                planes: 1,
                rows,
                columns,
                element_size: size,
                strides,
                crossing,
                copyable: crossing,
                distances: &[],
                threads: 1,
            })
        };
        Ok(match self.nest {
            Nest::Matmul => {
                let across = Some([stride(sides[2])?, 1]);
                let nest = Contraction {
                    row_strides: Some([stride(sides[1])?, 1]),
                    column_strides: across,
                    state_strides: across,
                    ..Contraction::dense(
                        [sides[0], sides[1], sides[2]],
                        Element { size, word: size },
                    )
                };
                (nest.into(), Source::MATMUL.mentions.to_vec(), Source::MATMUL.order)
            }
            Nest::Transpose => {
                let call = sweep([sides[1], sides[0]], [1, stride(sides[1])?], true);
                let written = table("b", 1, stride(sides[0])?, [0, 0]);
                (call, vec![Mention::dense("a", 0), written], [0, 2, 1])
            }
            Nest::Stencil => {
                let stride = stride(sides[1])?;
                let reads = [[0, 0], [-1, 0], [1, 0], [0, -1], [0, 1]]
                    .map(|shift| table("a", 1, stride, shift));
                let mentions = [&[Mention::dense("b", 0)], reads.as_slice()].concat();
                (sweep([sides[0], sides[1]], [stride, 1], false), mentions, [0, 1, 2])
            }
            Nest::Dot if self.stride.is_some() => {
                return Err("a dot has no rows, so it takes no --stride".into());
            }
            Nest::Dot => {
                let mentions = vec![Mention::dense("a", 0), Mention::dense("b", 1)];
                ((sides[0], size).into(), mentions, [0, 1, 2])
            }
        })
    }
}
