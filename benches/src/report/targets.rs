//! Stated targets, each with its measured figure and verdict.

use std::fmt;

use super::Table;

#[derive(Clone, Copy)]
pub enum Bound {
    AtLeast(f64),
    Above(f64),
    AtMost(f64),
    Below(f64),
}

impl Bound {
    /// How far `value` lies on the right side of the bound.
    fn margin(self, value: f64) -> f64 {
        match self {
            Self::AtLeast(limit) | Self::Above(limit) => value - limit,
            Self::AtMost(limit) | Self::Below(limit) => limit - value,
        }
    }

    fn holds(self, value: f64) -> bool {
        match self {
            Self::AtLeast(_) | Self::AtMost(_) => self.margin(value) >= 0.0,
            Self::Above(_) | Self::Below(_) => self.margin(value) > 0.0,
        }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::AtLeast(limit) => write!(f, "≥ {limit}"),
            Self::Above(limit) => write!(f, "> {limit}"),
            Self::AtMost(limit) => write!(f, "≤ {limit}"),
            Self::Below(limit) => write!(f, "< {limit}"),
        }
    }
}

/// A target for which nothing was measured is left out.
pub struct Targets(Table);

impl Targets {
    pub fn new() -> Self {
        Self(Table::new(2, ["Target", "Where", "Bound", "Measured", "Verdict"]))
    }

    pub fn one(&mut self, target: &str, bound: Bound, place: &str, value: Option<f64>) {
        if let Some(value) = value {
            let verdict = if bound.holds(value) { "met" } else { "**missed**" };
            self.push(target, bound, place, value, verdict);
        }
    }

    /// A target that every labelled value must meet. Shows the worst of them.
    pub fn each(
        &mut self,
        target: &str,
        bound: Bound,
        values: impl IntoIterator<Item = (String, Option<f64>)>,
    ) {
        let values: Vec<_> =
            values.into_iter().filter_map(|(place, value)| Some((place, value?))).collect();
        let worst = values.iter().min_by(|a, b| bound.margin(a.1).total_cmp(&bound.margin(b.1)));
        let Some((place, value)) = worst else { return };
        let count = values.len();
        if count == 1 {
            return self.one(target, bound, place, Some(*value));
        }
        let place = if values.iter().all(|other| other.1 == *value) {
            format!("all {count}")
        } else {
            format!("worst of {count}: {place}")
        };
        let verdict = match values.iter().filter(|value| !bound.holds(value.1)).count() {
            0 => "met".into(),
            misses => format!("**missed** on {misses}"),
        };
        self.push(target, bound, &place, *value, &verdict);
    }

    pub fn print(&self, heading: &str) {
        self.0.print(heading);
    }

    fn push(&mut self, target: &str, bound: Bound, place: &str, value: f64, verdict: &str) {
        self.0.row([
            target.into(),
            place.into(),
            bound.to_string(),
            format!("{value:.3}"),
            verdict.into(),
        ]);
    }
}

#[cfg(test)]
mod tests {
    use super::Bound::*;

    #[test]
    fn bounds_face_the_right_way() {
        let verdicts = |value| {
            [AtLeast(1.0), Above(1.0), AtMost(1.0), Below(1.0)].map(|bound| bound.holds(value))
        };
        assert_eq!(verdicts(0.9), [false, false, true, true]);
        assert_eq!(verdicts(1.0), [true, false, true, false]);
        assert_eq!(verdicts(1.1), [true, true, false, false]);
        assert_eq!(verdicts(f64::NAN), [false; 4]);
    }
}
