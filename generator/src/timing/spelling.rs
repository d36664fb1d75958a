//! How each container spells an array's type, its construction and its cells.

use std::fmt;

use super::draft::{Array, Draft};
use crate::random::weighted;
use crate::text::{grouped, product};

#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    Flat,
    Vectors,
    Arrays,
    /// The harness's type of this name for two axes, and flat for any other number.
    Matrix(&'static str),
    /// Column-major with the axes exchanged, so that the loops follow the columns.
    AlongColumns,
}

impl Storage {
    pub fn choose(draft: &mut Draft) -> Self {
        let has_matrix = u32::from(draft.arrays.iter().any(|array| array.axes.len() == 2));
        let has_rows = u32::from(draft.arrays.iter().any(|array| array.axes.len() > 1));
        let choices = [
            (45, Self::Flat),
            (17 * has_rows, Self::Vectors),
            (18 * has_rows, Self::Arrays),
            (7 * has_matrix, Self::Matrix("IndexOnly")),
            (6 * has_matrix, Self::Matrix("RowMajor")),
            (3 * has_matrix, Self::Matrix("ColumnMajor")),
            (4 * has_matrix, Self::AlongColumns),
        ];
        weighted(&mut draft.rng, &choices)
    }

    /// Whether rows can be iterated.
    pub fn has_rows(self) -> bool {
        matches!(self, Self::Flat | Self::Vectors | Self::Arrays)
    }

    /// The name of the matrix type of `array`, and which of its axes are the rows and the columns.
    fn matrix(self, array: &Array) -> Option<(&'static str, [usize; 2])> {
        match self {
            Self::Matrix(name) if array.axes.len() == 2 => Some((name, [0, 1])),
            Self::AlongColumns if array.axes.len() == 2 => Some(("ColumnMajor", [1, 0])),
            _ => None,
        }
    }

    /// The type of an item of the outermost `Vec`.
    fn item(self, array: &Array) -> String {
        let inner = array.axes[1..].iter().rev();
        inner.fold(array.element.to_string(), |item, axis| match self {
            Self::Vectors => format!("Vec<{item}>"),
            Self::Arrays => format!("[{item}; {axis}]"),
            _ => item,
        })
    }

    pub fn owned(self, array: &Array) -> String {
        let name = self.matrix(array).map_or("Vec", |matrix| matrix.0);
        format!("{name}<{}>", self.item(array))
    }

    /// The type behind a parameter's reference. `whole` asks for an array, and not a slice of them.
    pub fn borrowed(self, array: &Array, whole: bool) -> String {
        match self.matrix(array) {
            Some(_) => self.owned(array),
            None if whole => format!("[{}; {}]", self.item(array), array.axes[0]),
            None => format!("[{}]", self.item(array)),
        }
    }

    /// An owned array full of zeros.
    pub fn zeros(self, array: &Array) -> String {
        let (zero, axes) = (array.element.zero(), &array.axes);
        if let Some((name, [rows, columns])) = self.matrix(array) {
            return format!("{name}::new({}, {}, {zero})", axes[rows], axes[columns]);
        }
        let prefix = match self {
            Self::Vectors => "vec!",
            Self::Arrays => "",
            _ => return format!("vec![{zero}; {}]", product(axes)),
        };
        let row =
            axes[1..].iter().rev().fold(zero, |item, axis| format!("{prefix}[{item}; {axis}]"));
        format!("vec![{row}; {}]", axes[0])
    }

    pub fn cell(self, array: &Array, indices: &[&str]) -> String {
        let name = &array.name;
        if let Some((_, [row, column])) = self.matrix(array) {
            return format!("{name}[({}, {})]", indices[row], indices[column]);
        }
        match indices {
            [] if array.is_written => format!("*{name}"),
            [] => name.clone(),
            _ if matches!(self, Self::Vectors | Self::Arrays) => {
                format!("{name}[{}]", indices.join("]["))
            }
            [first, rest @ ..] => {
                let step = |offset: String, (index, axis): (&&str, &String)| {
                    format!("{} * {} + {index}", grouped(&offset), grouped(axis))
                };
                let offset = rest.iter().zip(&array.axes[1..]).fold(first.to_string(), step);
                format!("{name}[{offset}]")
            }
        }
    }
}

impl fmt::Display for Storage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Flat => "flat",
            Self::Vectors => "Vec<Vec>",
            Self::Arrays => "arrays",
            Self::Matrix(name) => name,
            Self::AlongColumns => "ColumnMajor(along)",
        })
    }
}
