//! The type of the cells, and its arithmetic. No sum overflows, and no feedback reaches infinity.

use fastrand::Rng;

use crate::random::weighted;
use crate::text::grouped;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Float,
    Integer,
    Wrapping,
    /// Not `Copy`.
    Boxed,
}

#[derive(Clone, Copy)]
pub struct Number {
    pub name: &'static str,
    pub kind: Kind,
}

impl Number {
    pub fn choose(rng: &mut Rng) -> Self {
        let types = [
            (10, ("f64", Kind::Float)),
            (8, ("f32", Kind::Float)),
            (3, ("i32", Kind::Integer)),
            (2, ("i64", Kind::Integer)),
            (2, ("u32", Kind::Wrapping)),
            (1, ("u8", Kind::Wrapping)),
            (2, ("Boxed", Kind::Boxed)),
        ];
        let (name, kind) = weighted(rng, &types);
        Self { name, kind }
    }

    pub fn is_copy(self) -> bool {
        self.kind != Kind::Boxed
    }

    pub fn zero(self) -> String {
        match self.kind {
            Kind::Float => format!("0.0{}", self.name),
            Kind::Boxed => "zero.clone()".to_owned(),
            _ => format!("0{}", self.name),
        }
    }

    /// The value in `place`.
    pub fn read(self, place: &str) -> String {
        if self.is_copy() { place.to_owned() } else { format!("{place}.clone()") }
    }

    /// A value of `place` that is about as small as an input, if it could overflow otherwise.
    pub fn factor(self, place: &str) -> String {
        if self.kind == Kind::Integer { format!("({place} % 7)") } else { self.read(place) }
    }

    /// A value of the variable `name` that may be fed back any number of times.
    pub fn damped(self, name: &str) -> String {
        match self.kind {
            Kind::Float => format!("{name} / (0.5 + {name}.abs())"),
            _ => self.factor(name),
        }
    }

    /// `sign` is `+`, `-` or `*`.
    pub fn apply(self, left: &str, sign: char, right: &str) -> String {
        let method = match sign {
            _ if self.kind != Kind::Wrapping => {
                return format!("{} {sign} {}", grouped(left), grouped(right));
            }
            '+' => "add",
            '-' => "sub",
            _ => "mul",
        };
        format!("{}.wrapping_{method}({right})", grouped(left))
    }

    /// A statement that adds `term` to `place`.
    pub fn add_to(self, place: &str, term: &str) -> String {
        match self.kind {
            Kind::Wrapping => format!("{place} = {};\n", self.apply(place, '+', term)),
            _ => format!("{place} += {term};\n"),
        }
    }
}
