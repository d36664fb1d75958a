//! What becomes of an index that leaves the grid: clamps, wrap-arounds, tests, and their near misses.

use super::Author;
use super::loops::{Axis, moved};
use crate::random::Choose;
use crate::text::grouped;

/// An index that may be outside `0..extent`.
pub struct Index {
    /// Its value, in parentheses.
    pub signed: String,
    /// The same as a difference of two `usize`s, if it has such a spelling.
    pub unsigned: Option<[String; 2]>,
    pub extent: &'static str,
}

/// How the indices of one sweep are brought back or tested.
#[derive(Clone, Copy)]
pub struct Edge {
    rule: &'static str,
    /// How far the lowest and the highest index that it lets through are from those of the grid.
    slip: [i32; 2],
}

impl Author {
    /// The counter of `axis`, moved by a literal.
    pub(super) fn shifted(&self, (counter, extent): Axis, by: i32) -> Index {
        Index {
            signed: format!("({})", moved(&format!("{counter} as {}", self.signed), by)),
            unsigned: Some([moved(counter, by.max(0)), (-by).max(0).to_string()]),
            extent,
        }
    }

    fn edge(&mut self, rules: &[&'static str]) -> Edge {
        let (name, slip) = match self.rng.u32(0..20) {
            0 => ("near miss: starts late", [1, 0]),
            1 | 2 => ("near miss: ends early", [0, -1]),
            3 => ("near miss: ends outside", [0, 1]),
            _ => ("exact ends", [0, 0]),
        };
        self.traits.push(name);
        Edge { rule: self.variant(rules), slip }
    }

    /// An edge for [`Self::brought_back`].
    pub(super) fn mapping(&mut self) -> Edge {
        self.edge(&[
            "clamp",
            "min and max",
            "saturating",
            "if",
            "remainder",
            "rem_euclid",
            "mirror",
        ])
    }

    /// An edge for [`Self::tested`].
    pub(super) fn padding(&mut self) -> Edge {
        self.edge(&["signed test", "unsigned test", "contains"])
    }

    /// A `usize` inside the grid that stands for `index`.
    pub(super) fn brought_back(&self, Edge { rule, slip }: Edge, index: &Index) -> String {
        let Index { signed: at, extent, .. } = index;
        let signed = format!("{extent} as {}", self.signed);
        let (low, high) = (slip[0], moved(&signed, slip[1] - 1));
        match (rule, &index.unsigned) {
            ("saturating", Some([ahead, back])) => {
                let floor = if low > 0 { ".max(1)" } else { "" };
                let last = moved(extent, slip[1] - 1);
                format!("{}.saturating_sub({back}){floor}.min({last})", grouped(ahead))
            }
            ("remainder", Some([ahead, back])) => {
                format!("({ahead} + {extent} - {back}) % {}", grouped(&moved(extent, slip[1])))
            }
            ("remainder" | "rem_euclid", _) => {
                format!("{at}.rem_euclid({}) as usize", moved(&signed, slip[1]))
            }
            ("if", _) => format!(
                "(if {at} < {low} {{ {low} }} else if {at} > {high} {{ {high} }} else {{ {at} }}) as usize"
            ),
            ("mirror", _) => format!("{at}.abs().min(2 * ({high}) - {at}).max({low}) as usize"),
            ("clamp", _) => format!("{at}.clamp({low}, {high}) as usize"),
            _ => format!("{at}.max({low}).min({high}) as usize"),
        }
    }

    /// The conditions that `index` is inside and outside the grid, and its value if it is inside.
    pub(super) fn tested(&self, Edge { rule, slip }: Edge, index: &Index) -> [String; 3] {
        let Index { signed: at, extent, .. } = index;
        let (low, end) = (slip[0], moved(&format!("{extent} as {}", self.signed), slip[1]));
        let value = format!("{at} as usize");
        match (rule, &index.unsigned) {
            ("unsigned test", Some([ahead, back])) => {
                let (first, end) =
                    (moved(back, low), moved(&format!("{extent} + {back}"), slip[1]));
                [
                    format!("{ahead} >= {first} && {ahead} < {end}"),
                    format!("{ahead} < {first} || {ahead} >= {end}"),
                    format!("{ahead} - {back}"),
                ]
            }
            ("contains", _) => {
                let inside = format!("({low}..{end}).contains(&{at})");
                [inside.clone(), format!("!{inside}"), value]
            }
            _ => [
                format!("{at} >= {low} && {at} < {end}"),
                format!("{at} < {low} || {at} >= {end}"),
                value,
            ],
        }
    }

    /// Statements that name `indices` now and then, and the expressions that then stand for them.
    pub(super) fn named(&mut self, prefix: &str, indices: Vec<String>) -> (String, Vec<String>) {
        if self.rng.chance(50) {
            return (String::new(), indices);
        }
        let names: Vec<_> = (0..indices.len()).map(|axis| format!("{prefix}{axis}")).collect();
        let pairs = names.iter().zip(indices);
        (pairs.map(|(name, index)| format!("let {name} = {index};\n")).collect(), names)
    }
}
