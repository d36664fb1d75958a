//! What the source text tells of a nest's accesses. Generated code holds it in a constant.

/// What the source text tells of a stride.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stride {
    /// This many elements.
    Known(i64),
    /// The same as the tiled operand's stride along this axis.
    Tiled(usize),
    /// Nothing. The model takes the table to be dense.
    Unknown,
}

/// What the source text tells of an access.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mention<'a> {
    /// The operand's name.
    pub name: &'a str,
    /// Mentions with the same number are in the same table.
    pub table: usize,
    /// Bytes in an element, or 0 for as many as in the tiled operand.
    pub element_size: usize,
    /// Its strides along the two loops that move it.
    pub strides: [Stride; 2],
    /// How far along those it is from the table's first mention.
    pub shift: [i64; 2],
}

impl<'a> Mention<'a> {
    /// A dense row-major table.
    pub const fn dense(name: &'a str, table: usize) -> Self {
        Self {
            name,
            table,
            element_size: 0,
            strides: [Stride::Unknown, Stride::Known(1)],
            shift: [0, 0],
        }
    }

    /// A dense table for each name.
    pub const fn each<const N: usize>(names: [&'a str; N]) -> [Self; N] {
        let (mut mentions, mut table) = ([Self::dense("", 0); N], 0);
        while table < N {
            mentions[table] = Self::dense(names[table], table);
            table += 1;
        }
        mentions
    }
}

/// What the source text tells of a nest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Source<'a> {
    /// The accesses, of which the first is the tiled operand's. A contraction has three: its column
    /// values, its row values and its states.
    pub mentions: &'a [Mention<'a>],
    /// The axes of [`Call::extents`](super::Call::extents) as they are written, outermost first.
    pub order: [usize; 3],
}

impl<'a> Source<'a> {
    /// The fields in one line, for generated code.
    pub const fn new(mentions: &'a [Mention<'a>], order: [usize; 3]) -> Self {
        Self { mentions, order }
    }
}

impl Source<'static> {
    /// `c[i][j] += a[i][k] * b[k][j]`, in loops over `i`, `j` and `k`.
    pub const MATMUL: Self = Self {
        mentions: &[Mention::dense("b", 0), Mention::dense("a", 1), Mention::dense("c", 2)],
        order: [0, 2, 1],
    };
}
