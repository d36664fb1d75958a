//! Why a call runs its loop as written.

use std::fmt;

/// The reason for which one call of a tileable nest takes the plain path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decline {
    /// A loop has no iterations.
    Empty,
    /// A size stands under a condition that does not hold.
    Skipped,
    /// The work would not repay the set-up.
    Small,
    /// The same for so little work, of constant sizes, that a report would slow it down.
    Tiny,
    /// No shape gains in this build.
    Build,
    /// Nor with this body, of which the compiler sees more in the loop as written.
    Hidden,
    /// The shape is one on which tiles are no faster.
    NoGain,
    /// A bound or an index leaves the range of its type or of the guard's arithmetic.
    Range,
    /// An index may be out of bounds.
    Bounds,
    /// Rows differ in length, or loops that were taken for one differ in their bounds.
    Ragged,
    /// Two iterations may write one cell.
    Overlap,
    /// Two fields of a written item share bytes, or one is not aligned.
    Field,
    /// The proof needs the layout of a container that does not reveal it.
    Opaque,
    /// What is sliced or iterated is no sequence of the standard library.
    NoSlice,
    /// A function or a type is not the one that the macro took it for.
    Namesake,
    /// Only primitive numbers are known to add up in the way that the tiled code assumes.
    NotPrimitive,
    /// A partial result would start at zero and go below it.
    UnsignedDifference,
    /// A value that passes from one part to another cannot be kept in scratch memory.
    NotCopy,
    /// A method of `ndarray`, `nalgebra` or `image` is called on something else.
    Library,
    /// What is appended to or collected is no `Vec`, or its items own memory.
    Collection,
    /// A sum would run ahead of an assertion, and might overflow in its stead.
    Assertion,
    /// Scratch memory could not be allocated.
    Memory,
}

impl fmt::Display for Decline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Empty => "a loop is empty",
            Self::Skipped => "a bound or a stride is needed first, but a condition skips it",
            Self::Small | Self::Tiny => "the work is too small to gain",
            Self::Build => "this nest cannot gain in this build profile; `--release` may",
            Self::Hidden => "the compiler does better with a getter, a row that data picks, or an inner loop of constant length",
            Self::NoGain => "tiling cannot gain on this shape",
            Self::Range => "a bound or an index is no integer, or may overflow",
            Self::Bounds => "an index may be out of bounds",
            Self::Ragged => "lengths that must be equal differ",
            Self::Overlap => "written cells may overlap",
            Self::Field => "the fields of a written item overlap as in a union, or are packed",
            Self::Opaque => "a container does not reveal its layout, which this nest or this shape needs; implement `Strided` for it",
            Self::NoSlice => "the layout of what is sliced, iterated or borrowed is known only for slices, arrays and `Vec`s",
            Self::Namesake => "a call, an iterator, a coercion or a `Drop` or `Deref` impl may run code that cannot be followed",
            Self::NotPrimitive => "the sum is not of a primitive number type",
            Self::UnsignedDifference => "subtractions from an unsigned number cannot be regrouped",
            Self::NotCopy => "a value that one pass leaves to another is not `Copy`, or under a condition is no number",
            Self::Library => "a receiver is no array of `ndarray`, `nalgebra` or `image` with the expected axes; name other getters in `pure(..)`",
            Self::Collection => "only a `Vec` of the very values that are appended, which need no drop, can be filled out of order",
            Self::Assertion => "only a sum of primitive floats may run ahead of an assertion",
            Self::Memory => "scratch memory could not be allocated",
        })
    }
}
