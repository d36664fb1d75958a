//! Nests whose outer loop is rayon's already.

use super::Spelling::{self, ParChunksMut, ParCollect, ParForEach};
use super::Writer;
use super::kernels::Kernel;
use super::loops::Loop;
use super::operands::Access;
use super::value::Value;
use super::vectors::mapped;
use crate::program::array::{FLAT, ROWS, Role};
use crate::random::Choose;

impl Writer {
    pub(super) fn parallel(&mut self, kernel: &Kernel, kind: Spelling) -> Option<String> {
        self.is_shared = true;
        if kind == ParCollect {
            return Some(self.collected_in_parallel(kernel));
        }
        let Value { statements, expression } = self.value(kernel);
        let adds = self.rng.chance(30);
        let number = self.number;
        let store = |place: &str| match adds {
            true => format!("{statements}{}", number.add_to(place, &expression)),
            false => format!("{statements}{place} = {expression};\n"),
        };
        let (storage, axes, method, counter, body) = match &kernel.cells[..] {
            [_] if kind == ParChunksMut => return None,
            [_] => (&FLAT, "n", "par_iter_mut()", "i", store("(*out)")),
            [rows, columns]
                if kind == Spelling::ParIterMut && columns.is_whole() && self.rng.chance(60) =>
            {
                let body = self.split("at", [rows, columns], &store("(*out)"));
                (&FLAT, "n, m", "par_iter_mut()", "at", body)
            }
            [_, columns, ..] => {
                let body = self.over_row(columns, store);
                if kind == ParChunksMut || kind == ParForEach && self.rng.bool() {
                    let method = self.rng.pick(&[
                        "par_chunks_mut(m)",
                        "par_chunks_mut(m)",
                        "par_chunks_exact_mut(m)",
                    ]);
                    (&FLAT, "n, m", method, "i", body)
                } else {
                    (&ROWS, "n, m", "par_iter_mut()", "i", body)
                }
            }
            [] => unreachable!("a kernel has cells"),
        };
        let output = self.declare("c", Role::Output, storage, axes, Access::Direct);
        let items = match kind {
            ParForEach => format!("(0..n).into_par_iter().zip({output}.{method})"),
            _ => format!("{output}.{method}.enumerate()"),
        };
        Some(format!("{items}.for_each(|({counter}, out)| {{\n{body}}});\n"))
    }

    /// A loop that does what `store` says to each cell of the row `out`.
    fn over_row(&mut self, columns: &Loop, store: impl Fn(&str) -> String) -> String {
        if columns.is_whole() && self.rng.chance(35) {
            return format!(
                "for (j, cell) in out.iter_mut().enumerate() {{\n{}}}\n",
                store("(*cell)")
            );
        }
        self.looped(columns, &store("out[j]"))
    }

    fn collected_in_parallel(&mut self, kernel: &Kernel) -> String {
        let (length, closure, ty) = match &kernel.cells[..] {
            [rows, columns] if columns.is_whole() && self.rng.bool() => {
                ("n * m", self.split_closure(kernel, [rows, columns]), "Vec<E>")
            }
            [_, columns] => {
                let row = Value::of(mapped(columns, &self.value(kernel)) + ".collect()");
                ("n", row.closure("i"), "Vec<Vec<E>>")
            }
            _ => ("n", self.value(kernel).closure("i"), "Vec<E>"),
        };
        self.collected(&format!("(0..{length}).into_par_iter().map({closure})"), ty)
    }
}
