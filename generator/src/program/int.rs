//! Integer expressions: bounds, strides and indices.

use std::ops::{Add, Div, Mul, Rem, Sub};

use super::{Feature, Generator};

/// The names of the integer arguments. The last is a padding, and bounds no loop.
pub const SIZES: [&str; 4] = ["n", "m", "k", "pad"];
pub const PAD: usize = 3;
pub const COUNTERS: [&str; 5] = ["i", "j", "p", "q", "r"];

/// The values of the integer arguments.
pub type Sizes = [i64; SIZES.len()];

#[derive(Clone, PartialEq)]
pub enum Int {
    Literal(i64),
    Size(usize),
    Counter(usize),
    Binary(Box<Int>, char, Box<Int>),
    /// A cast to `u8` and back.
    Truncated(Box<Int>),
}

impl From<i64> for Int {
    fn from(value: i64) -> Self {
        Self::Literal(value)
    }
}

macro_rules! operators {
    ($($Trait:ident $method:ident $symbol:literal),*) => {$(
        impl<T: Into<Int>> $Trait<T> for Int {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                Self::Binary(self.into(), $symbol, other.into().into())
            }
        }
    )*};
}

operators!(Add add '+', Sub sub '-', Mul mul '*', Div div '/', Rem rem '%');

impl Int {
    /// The counters that occur in it.
    pub fn counters(&self) -> Vec<usize> {
        match self {
            Self::Literal(_) | Self::Size(_) => Vec::new(),
            Self::Counter(id) => vec![*id],
            Self::Binary(left, _, right) => [left.counters(), right.counters()].concat(),
            Self::Truncated(inner) => inner.counters(),
        }
    }
}

impl Generator {
    /// Bounds on the least and the greatest value of `int`.
    pub(super) fn interval(&self, int: &Int, sizes: &Sizes) -> (i64, i64) {
        match int {
            Int::Literal(value) => (*value, *value),
            Int::Size(id) => (sizes[*id], sizes[*id]),
            Int::Counter(id) => {
                let counter = &self.counters[*id];
                let least = self.interval(&counter.lower, sizes).0;
                (least, least.max(self.interval(&counter.upper, sizes).1 - 1))
            }
            Int::Binary(left, operator, right) => {
                let ((a, b), (c, d)) = (self.interval(left, sizes), self.interval(right, sizes));
                match operator {
                    '+' => (a + c, b + d),
                    '-' => (a - d, b - c),
                    '*' => (a * c, b * d),
                    '/' => (a / d, b / c),
                    _ => (0, b.min(d - 1)),
                }
            }
            Int::Truncated(inner) => (0, self.interval(inner, sizes).1.min(255)),
        }
    }

    /// `int` in the type of the counters.
    pub(super) fn int(&self, int: &Int) -> String {
        self.int_as(int, self.counter_type)
    }

    /// `int` as a `usize`.
    pub(super) fn position(&self, int: &Int) -> String {
        if self.counter_type == "usize" || self.casts_counters {
            self.int_as(int, "usize")
        } else {
            format!("({}) as usize", self.int(int))
        }
    }

    fn int_as(&self, int: &Int, ty: &str) -> String {
        let cast = |name: &str, from: &str| match from == ty {
            true => name.to_owned(),
            false => format!("({name} as {ty})"),
        };
        match int {
            Int::Literal(value) => value.to_string(),
            Int::Size(id) => cast(&self.size_name(*id), "usize"),
            Int::Counter(id) => cast(COUNTERS[*id], self.counter_type),
            Int::Binary(left, operator, right) => {
                let binds_loosely = |int: &Int| matches!(int, Int::Binary(_, '+' | '-', _));
                let wrap = |int: &Int, wrapped: bool| match wrapped {
                    true => format!("({})", self.int_as(int, ty)),
                    false => self.int_as(int, ty),
                };
                let tight = !binds_loosely(int);
                let is_compound = matches!(**right, Int::Binary(..));
                format!(
                    "{} {operator} {}",
                    wrap(left, tight && binds_loosely(left)),
                    wrap(right, binds_loosely(right) || (tight && is_compound)),
                )
            }
            Int::Truncated(inner) => format!("(({}) as u8 as {ty})", self.int_as(inner, ty)),
        }
    }

    fn size_name(&self, id: usize) -> String {
        match self.fixed_sizes[id] {
            None => SIZES[id].to_owned(),
            Some(value) if self.has(Feature::LiteralBounds) => value.to_string(),
            Some(value) if value % 2 == 0 && self.counter_type == "usize" => {
                format!("{value}usize")
            }
            Some(_) => SIZES[id].to_uppercase(),
        }
    }
}
