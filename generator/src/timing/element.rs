//! The types of cells.

use std::fmt;

#[derive(Clone, Copy, PartialEq)]
pub enum Element {
    F32,
    F64,
    I8,
    I32,
    I64,
    U8,
    U32,
    Bool,
    Complex,
    Pair,
    Body,
}

impl Element {
    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    pub fn is_unsigned(self) -> bool {
        matches!(self, Self::U8 | Self::U32)
    }

    /// A literal that shows its type.
    pub fn literal(self, value: u32) -> String {
        match self {
            Self::F32 | Self::F64 => format!("{value}.0{self}"),
            Self::Bool => (value != 0).to_string(),
            Self::Complex => format!("Complex({value}.0, 0.0)"),
            Self::Pair => format!("({value}.0f32, 0.0f32)"),
            Self::Body => format!("Body {{ mass: {value}.0f32, ..Body::default() }}"),
            _ => format!("{value}{self}"),
        }
    }

    pub fn zero(self) -> String {
        self.literal(0)
    }

    /// The value of a scalar parameter.
    pub fn parameter(self) -> &'static str {
        match self {
            Self::F32 | Self::F64 => "0.375",
            Self::Complex => "Complex(0.375, 0.25)",
            _ => "3",
        }
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::F32 => "f32",
            Self::F64 => "f64",
            Self::I8 => "i8",
            Self::I32 => "i32",
            Self::I64 => "i64",
            Self::U8 => "u8",
            Self::U32 => "u32",
            Self::Bool => "bool",
            Self::Complex => "Complex",
            Self::Pair => "(f32, f32)",
            Self::Body => "Body<f32>",
        })
    }
}
