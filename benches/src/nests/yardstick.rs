//! Contenders beside the twins, and their columns.

use super::{COLUMNS, Row};
use crate::element::Float;
use crate::gemm::case::{Case, Placement, Shape};
use crate::gemm::ours::{self, Mode};
use crate::gemm::problem::Product;
use crate::harness::Contender;
use crate::report;

/// Our flat product of two `n` × `n` matrices, as a yardstick.
pub fn flat_product<T: Float>(name: &'static str, n: usize, mode: Mode) -> Contender {
    let case = Case { placement: Placement::Natural, ..Case::row_major(Shape::cube(n)) };
    let contender = ours::contender(&Product::<T>::new(case), mode, 1);
    Contender { name, work: case.shape.updates(), ..contender }
}

/// Prints a table with a "vs" column for each of `others`.
pub(super) fn print_table<'a>(
    heading: &str,
    rows: impl IntoIterator<Item = &'a Row>,
    others: &[&str],
) {
    let mut header = COLUMNS.map(String::from).to_vec();
    header.extend(others.iter().map(|other| format!("vs {other}")));
    header.push("Noise".into());
    let mut table = report::Table::new(2, header);
    for row in rows {
        let mut cells = row.cells();
        cells.extend(others.iter().map(|other| report::figure(row.lead(other))));
        cells.push(row.timings.noise(1));
        table.row(cells);
    }
    table.print(heading);
}
