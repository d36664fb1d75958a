//! The options of the attribute. All are valid, so an error about one is a fault.

use super::Generator;
use super::int::SIZES;
use super::value::Arithmetic;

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
