//! The function around the loops, and its attribute.

use super::arrays::{Array, Role};
use super::{Composer, SIZES};
use crate::program::either;
use crate::program::options::GEOMETRIES;
use crate::text::{indented, replace_words};

impl Array {
    /// One of its storage's types, with its element.
    pub fn typed(&self, storage: &str) -> String {
        replace_words(storage, |word| (word == "T").then(|| self.element.clone()))
    }
}

impl Composer {
    /// The arrays that the caller owns.
    pub(super) fn arguments(&self) -> impl Iterator<Item = &Array> {
        self.arrays.iter().filter(|array| array.role != Role::Local)
    }

    /// Both twins. They return the bits of the variables from before the loops.
    pub(super) fn function(&mut self) -> String {
        let body = self.body();
        let nest = indented(&self.nest(&body));
        let attribute = format!("lattice_tile::lattice_tile({})", self.options());
        let (outside, before, after) = match self.rng.u32(0..8) {
            0 => (String::new(), format!("lattice_tile::tile! {{\n#![{attribute}]\n"), "}\n"),
            1 => ("#[lattice_tile::lattice_tile]\n".to_owned(), format!("#[{attribute}]\n"), ""),
            _ => (format!("#[{attribute}]\n"), String::new(), ""),
        };
        let [outside, before, after] = [&outside, &before, after].map(|text| either(text, ""));
        let arrays = self.arguments().map(|array| {
            let borrow = if array.role == Role::Output { "&mut " } else { "&" };
            format!("{}: {borrow}{}, ", array.name, array.typed(array.storage.borrowed))
        });
        let parameters: String =
            arrays.chain(SIZES.map(|size| format!("{size}: usize, "))).collect();
        let zero = if self.number.is_copy() { "" } else { "let zero = Boxed::from(0);\n" };
        let dumps: String =
            self.variables.iter().map(|name| format!("{name}.dump(&mut bits);\n")).collect();
        format!(
            "{outside}pub fn nest({parameters}alpha: {}) -> Vec<u64> {{\n{zero}{}{before}{nest}{after}\
             let mut bits = Vec::new();\n{dumps}bits\n}}\n",
            self.number.name, self.prologue,
        )
    }

    /// Most force the tiled path, with short strips.
    fn options(&mut self) -> String {
        let points = format!("points = {}", self.pick(&[1, 1, 2, 3, 5]));
        let forcing = self
            .weighted(&[
                (8, r#"pack = "always""#),
                (7, &points),
                (2, &format!(r#"{points}, pack = "always""#)),
                (2, &format!(r#"{points}, pack = "never""#)),
                (2, ""),
            ])
            .to_owned();
        let threads = if self.chance(6) { "parallel = false" } else { "" };
        let mut options = vec![self.pick(&GEOMETRIES), &forcing, threads];
        options.retain(|option| !option.is_empty());
        options.join(", ")
    }
}
