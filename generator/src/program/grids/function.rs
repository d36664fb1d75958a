//! The function around the nest, and its attribute.

use super::{Author, Kind};
use crate::program::array::Array;
use crate::program::call::{dumps, scalars};
use crate::program::options::{GEOMETRIES, forcing, placed};
use crate::random::Choose;
use crate::text::indented;

impl Author {
    /// Both twins. They return the bits of the results.
    pub(super) fn function(&mut self, nest: &str) -> String {
        let options = self.options();
        let [outside, before, after] = placed(&mut self.rng, &options);
        let arrays: String = self.arrays.iter().map(Array::parameter).collect();
        format!(
            "{outside}pub fn nest({arrays}{}) -> Vec<u64> {{\n{}{before}{}{after}{}}}\n",
            scalars(self.number.name),
            self.prologue,
            indented(nest),
            dumps(&self.results),
        )
    }

    /// Forcing tiles turns windows off, but small grids get bands of steps in no other way.
    fn options(&mut self) -> String {
        let percent = match self.kind {
            Kind::Windows => 10,
            Kind::Borders => 30,
            Kind::Recurrences => 65,
            Kind::Time => 80,
        };
        if self.has("forcing options", percent) {
            forcing(&mut self.rng)
        } else {
            self.rng.pick(&GEOMETRIES).to_owned()
        }
    }
}
