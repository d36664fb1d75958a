//! The values of a nest's sizes.

use std::fmt;

use fastrand::Rng;

use super::draft::Draft;
use crate::random::weighted;

/// The sizes that grow with the work.
pub const FREE: [&str; 6] = ["batch", "n", "m", "k", "h", "w"];

/// The sizes that stay small, and their values: windows, pools, channels and accumulators.
pub const SMALL: [(&str, &[usize]); 4] = [
    ("win", &[2, 3, 3, 3, 4, 5, 5, 7]),
    ("pool", &[2, 2, 2, 3, 4]),
    ("ch", &[2, 3, 3, 3, 4, 4, 8, 9, 16]),
    ("lanes", &[2, 3, 4, 4, 8, 8, 16]),
];

/// The most cells in an array, and the longest axis.
const CELLS: usize = 9 << 20;
const LONGEST: f64 = 262_144.0;

#[derive(Clone, Default, PartialEq)]
pub struct Shape(Vec<(&'static str, usize)>);

#[derive(Clone, Copy)]
pub enum Scale {
    Tiny,
    Middling,
    Large,
}

impl Scale {
    /// The updates of a call, if an ordinary large one has up to `large`.
    fn updates(self, rng: &mut Rng, large: f64) -> f64 {
        let (least, most) = match self {
            Self::Tiny => (4.0, 600.0),
            Self::Middling => (600.0, large / 16.0),
            Self::Large if rng.u8(..6) == 0 => (large * 4.0, large * 8.0),
            Self::Large => (large / 16.0, large),
        };
        least * (most / least).powf(rng.f64())
    }
}

impl Shape {
    fn get(&self, name: &str) -> Option<usize> {
        self.0.iter().find(|size| size.0 == name).map(|size| size.1)
    }

    pub fn of(&self, name: &str) -> usize {
        self.get(name).expect("a size of the nest")
    }

    /// The value of `h * pool` in `h * pool + 1`. A size that has no value yet counts as 1.
    pub fn leading_term(&self, expression: &str) -> usize {
        let term = expression.split(['+', '-']).next().unwrap_or_default();
        let factors = term.split('*').map(str::trim);
        factors.map(|factor| self.get(factor).or(factor.parse().ok()).unwrap_or(1)).product()
    }

    /// The part of this shape that has these names.
    pub fn only(&self, names: &[&str]) -> Self {
        Self(self.0.iter().copied().filter(|size| names.contains(&size.0)).collect())
    }

    /// Adds values for the rest of `names`, which give `draft` work of about this scale.
    pub fn completed(
        &self,
        names: &[&'static str],
        draft: &mut Draft,
        scale: Scale,
        large: f64,
    ) -> Self {
        let mut updates = scale.updates(&mut draft.rng, large);
        loop {
            let shape = self.with_updates(names, draft, updates);
            let fits = draft.arrays.iter().all(|array| array.cells(&shape) <= CELLS)
                && shape.leading_term(&draft.updates) as f64 <= 10.0 * large;
            if fits || updates < 1.0 {
                return shape;
            }
            updates *= 0.7;
        }
    }

    fn with_updates(&self, names: &[&'static str], draft: &mut Draft, updates: f64) -> Self {
        let mut shape = self.clone();
        for (name, values) in SMALL {
            if names.contains(&name) && shape.get(name).is_none() {
                shape.0.push((name, draft.pick(values)));
            }
        }
        let mut open: Vec<_> = names.iter().filter(|name| shape.get(name).is_none()).collect();
        draft.rng.shuffle(&mut open);
        let is_square = draft.chance(45);
        let rounding = draft.rng.u8(..5);
        // Each size takes its share of the work that those before it have left.
        while let Some(&name) = open.pop() {
            let power = |name: &str| draft.updates.split(" * ").filter(|&f| f == name).count();
            let powers = power(name) + open.iter().map(|name| power(name)).sum::<usize>();
            let left = (updates / shape.leading_term(&draft.updates) as f64).max(1.0);
            let even = left.powf(1.0 / powers.max(1) as f64);
            let value = if is_square || open.is_empty() {
                even
            } else {
                let (thin, uneven) =
                    (draft.rng.u32(2..=16), 4_f64.powf(2.0 * draft.rng.f64() - 1.0));
                weighted(&mut draft.rng, &[(2, even.min(thin.into())), (3, even * uneven)])
            };
            shape.0.push((name, rounded(value.min(LONGEST), rounding).max(draft.least)));
        }
        shape.0.sort_by_key(|size| names.iter().position(|&name| name == size.0));
        shape
    }
}

/// A power of two, a round decimal or any integer near `value`.
fn rounded(value: f64, rounding: u8) -> usize {
    let unit = 10_f64.powf(value.log10().floor());
    (match rounding {
        0 | 1 => value.log2().round().exp2(),
        2 => (value / unit).round() * unit,
        _ => value.round(),
    }) as usize
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sizes: Vec<_> = self.0.iter().map(|(name, value)| format!("{name}={value}")).collect();
        f.write_str(&sizes.join(","))
    }
}
