//! The options of the attribute. All are valid, so an error about one is a fault.

use fastrand::Rng;

use super::int::SIZES;
use super::value::Arithmetic;
use super::{Generator, either};
use crate::random::{Choose, weighted};

/// Most caches are tiny, so that small inputs span many tiles.
pub const GEOMETRIES: [&str; 8] = [
    "",
    r#"cache = "L1", ways = 8"#,
    r#"cache = "L2""#,
    r#"ways = 1, size = 512"#,
    r#"ways = 2, size = "1KiB""#,
    r#"ways = 4, size = "1KiB", line = 32"#,
    r#"ways = 4, size = "2K""#,
    r#"ways = 12, size = "3 KiB""#,
];

impl Generator {
    pub(super) fn options(&mut self, nest: &str) -> String {
        let geometry = *self.pick(&GEOMETRIES);
        let forcing = *self.weighted(&[
            (6, r#"pack = "never""#),
            (6, r#"pack = "always""#),
            (2, r#"pack = "auto""#),
            (1, "points = 1"),
            (1, r#"points = "search", pack = "never""#),
            (2, r#"points = 3, pack = "never""#),
            (1, ""),
        ]);
        let words = nest.split(|c: char| !c.is_alphanumeric());
        let assumed: Vec<_> = SIZES
            .iter()
            .filter(|&size| words.clone().any(|word| word == *size))
            .map(|size| format!("{size} = {}", self.pick(&[1, 8, 17, 32])))
            .collect();
        let assume = format!("assume({})", assumed.join(", "));
        let rare = *self.weighted(&[
            (20, ""),
            (1, "parallel = false"),
            (1, r#"policy = "plru""#),
            (3, assume.as_str()),
        ]);
        // Only exact arithmetic gives the same bits in any grouping.
        let reassociates =
            self.arithmetic == Arithmetic::Wrapping && (self.outputs.is_empty() || self.chance(20));
        let rounding = match (self.fma, reassociates) {
            (true, _) => "fma = true",
            (_, true) => "reassociate = true",
            _ => "",
        };
        let pure = format!("pure({})", self.pure.join(", "));
        let mut options = vec![geometry, forcing, rare, rounding, &pure];
        options.retain(|option| !option.is_empty());
        self.rng.shuffle(&mut options);
        options.join(", ")
    }
}

/// Options of which most force the tiled path, with short strips.
pub fn forcing(rng: &mut Rng) -> String {
    let points = format!("points = {}", rng.pick(&[1, 1, 2, 3, 5]));
    let forcing = weighted(
        rng,
        &[
            (8, r#"pack = "always""#),
            (7, &points),
            (2, &format!(r#"{points}, pack = "always""#)),
            (2, &format!(r#"{points}, pack = "never""#)),
            (2, ""),
        ],
    )
    .to_owned();
    let threads = if rng.chance(6) { "parallel = false" } else { "" };
    let mut options = vec![rng.pick(&GEOMETRIES), &forcing, threads];
    options.retain(|option| !option.is_empty());
    options.join(", ")
}

/// What the annotated twin has before a function, before its `for` nest and after that.
pub fn placed(rng: &mut Rng, options: &str) -> [String; 3] {
    let attribute = format!("lattice_tile::lattice_tile({options})");
    let (outside, before, after) = match rng.u32(0..8) {
        0 => (String::new(), format!("lattice_tile::tile! {{\n#![{attribute}]\n"), "}\n"),
        1 => ("#[lattice_tile::lattice_tile]\n".to_owned(), format!("#[{attribute}]\n"), ""),
        _ => (format!("#[{attribute}]\n"), String::new(), ""),
    };
    [&outside, &before, after].map(|text| either(text, ""))
}
