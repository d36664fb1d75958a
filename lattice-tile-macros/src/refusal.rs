//! Why a loop cannot be tiled, and what to do about it.

use std::fmt;

use lattice_tile_core::nest::MAX_LOOPS;
use proc_macro2::TokenStream;
use quote::ToTokens;

use crate::syntax::text;

pub type Result<T> = std::result::Result<T, Refusal>;

/// A cause, and the user's tokens that are at fault.
#[derive(Clone, Debug)]
pub struct Refusal {
    pub cause: Cause,
    /// Whether the loop that was refused has loops inside it.
    pub is_of_nest: bool,
    tokens: TokenStream,
}

/// In the messages, "it" is the code at fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    NoLoop,
    SingleLoop,
    TooDeep,
    ConstFunction,
    NoWrite,
    /// It may meet the write with this text.
    Conflict(String),
    /// The same, in another iteration of the loop that has this counter.
    Dependence {
        write: String,
        across: Option<String>,
    },
    TooLong,
    /// It meets itself.
    Revisited,
    Carried,
    /// The same for a cell of an array.
    Accumulated,
    Regroupable,
    /// It may share memory with the written array with this text.
    Alias(String),
    Imperfect,
    BetterInside,
    NotAffine,
    MayPanicEarly,
    Iterator,
    PassedOver,
    Shadowed,
    /// It calls the function or method with this name.
    Impure(String),
    Effect,
    Macro,
    EarlyExit,
    BuriedContinue,
    MutableBorrow,
    ReadOnly,
    RawPointer,
    /// It makes a closure copy the variable with this name, which the nest changes.
    Moved(String),
    Unsupported,
}

impl Cause {
    /// This cause, found at `node`.
    pub fn at(self, node: &impl ToTokens) -> Refusal {
        Refusal { cause: self, is_of_nest: false, tokens: node.to_token_stream() }
    }

    /// Whether a nest that is refused for this as a whole is refused in parts too.
    pub fn stops_parts_too(&self) -> bool {
        self.is_only_reported()
            || matches!(
                self,
                Self::SingleLoop
                    | Self::NoWrite
                    | Self::Impure(_)
                    | Self::RawPointer
                    | Self::Moved(_)
            )
    }

    /// Whether an item with no other nest still compiles. A single reduction is no mistake without
    /// `reassociate`, a missing `mut` is for the compiler to report, and the other two are found in
    /// spellings that the attribute promises to accept.
    pub fn is_only_reported(&self) -> bool {
        matches!(self, Self::Regroupable | Self::ReadOnly | Self::PassedOver | Self::Shadowed)
    }
}

impl Refusal {
    fn fix(&self) -> String {
        match &self.cause {
            Cause::NoLoop => "put the attribute on an item that has a nest of `for` loops",
            Cause::SingleLoop | Cause::NoWrite => "remove the attribute, or put it on a nest of two or more loops that writes an array",
            Cause::TooDeep => "merge loops, or move the inner ones into a function of their own",
            Cause::ConstFunction => "remove `const`, or remove the attribute",
            Cause::Conflict(_) => "write to a second array, or read from a copy",
            Cause::Dependence { .. } => "remove the attribute",
            Cause::TooLong => "split the nest by hand",
            Cause::Revisited => "loop over the cells that are written, and gather what each one needs",
            Cause::Carried => "declare a scratch variable inside the loops, or compute the value from the indices",
            Cause::Accumulated => "update it in a nest of its own, apart from the cells that each iteration writes",
            Cause::Regroupable => "add `reassociate = true` to allow another grouping",
            Cause::Alias(_) => "copy the value to a variable before the loops",
            Cause::Imperfect => "move that statement to a loop of its own",
            Cause::BetterInside => "mark it with `#[lattice_tile]` to tile from here instead",
            Cause::NotAffine => "use sums of counters times values that stay the same throughout the loops",
            Cause::MayPanicEarly => "compute it into a variable before the loops",
            Cause::Iterator => "loop over a range, or over `iter()`, `iter_mut()` or `chunks(..)` of a slice",
            Cause::PassedOver => "pick the items first, and `map` them afterwards",
            Cause::Shadowed => "give the two different names",
            Cause::Impure(name) => return format!("if it has none, say so with `pure({name})`; otherwise move the call out of the loops"),
            Cause::Effect => "assign to a cell instead, as in `c[(i, j)] = x` or `*c.get_mut(i, j) = x` with `pure(get_mut)`, or move the call out of the loops",
            Cause::Macro => "write out what it expands to, or move it out of the loops",
            Cause::EarlyExit => "test the condition in a loop of its own before this one, or use `continue`",
            Cause::BuriedContinue => "skip with `if .. { continue }` or `let .. else { continue }`, directly in the loop's body",
            Cause::MutableBorrow => "assign to the cell directly, as in `c[i] += x`",
            Cause::ReadOnly => "declare the array as mutable",
            Cause::RawPointer => "index a slice, with `get_unchecked` if you like",
            Cause::Moved(_) => "remove `move`, and let the closure use a copy that is made with `let`",
            Cause::Unsupported => "move it out of the loops, or into a function named in `pure(..)`",
        }
        .to_owned()
    }

    pub fn into_error(self) -> syn::Error {
        syn::Error::new_spanned(&self.tokens, format!("cannot tile: {self}\nhelp: {}", self.fix()))
    }

    /// The cause and the fix on one line, for the report.
    pub fn reason(&self) -> String {
        format!("{self}; {}", self.fix())
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LONGEST: usize = 60;
        let mut it = text(&self.tokens);
        if let Some((cut, _)) = it.char_indices().nth(LONGEST) {
            it.replace_range(cut.., "..");
        }
        match &self.cause {
            Cause::NoLoop => write!(f, "there is no `for` loop here"),
            Cause::SingleLoop => write!(f, "a single loop has no second direction to tile"),
            Cause::TooDeep => write!(f, "the nest has more than {MAX_LOOPS} loops"),
            Cause::ConstFunction => {
                write!(f, "a `const fn` cannot use threads or choose an instruction set")
            }
            Cause::NoWrite => write!(f, "the nest writes no array"),
            Cause::Conflict(write) => write!(
                f,
                "`{it}` may be the cell that `{write}` writes in another iteration, so their order matters"
            ),
            Cause::Dependence { write, across } => {
                let across = across
                    .as_ref()
                    .map_or("the outer loop".to_owned(), |name| format!("the loop over `{name}`"));
                write!(
                    f,
                    "`{it}` may be the cell that `{write}` writes in another iteration of {across}, so their order matters"
                )
            }
            Cause::TooLong => write!(f, "the nest has too many statements to be split"),
            Cause::Revisited => write!(
                f,
                "iterations of several loops write one cell through `{it}`, so their order matters"
            ),
            Cause::Carried | Cause::Accumulated => {
                write!(f, "`{it}` carries a value from one iteration to the next")
            }
            Cause::Regroupable => {
                write!(
                    f,
                    "`{it}` is a single reduction, whose rounding or overflow depends on its order"
                )
            }
            Cause::Alias(write) => write!(f, "`{it}` may read what the nest writes to `{write}`"),
            Cause::Imperfect => {
                write!(f, "`{it}` is outside the inner loop, and must run between its passes")
            }
            Cause::BetterInside => {
                write!(f, "the loops inside it gain more as a nest of their own")
            }
            Cause::NotAffine => write!(f, "`{it}` is not an affine function of the loop counters"),
            Cause::MayPanicEarly => write!(
                f,
                "`{it}` is needed before the loops, but may panic where they would skip it"
            ),
            Cause::Iterator => write!(f, "the items of `{it}` have no known positions"),
            Cause::PassedOver => write!(f, "`{it}` may panic on the items that it passes over"),
            Cause::Shadowed => {
                write!(f, "`{it}` is needed where a pattern has the same name for something else")
            }
            Cause::Impure(_) => write!(f, "`{it}` may have side effects"),
            Cause::Effect => write!(f, "`{it}` is called for an effect that cannot be followed"),
            Cause::Macro => write!(f, "the macro call `{it}` hides what it does"),
            Cause::EarlyExit => write!(f, "`{it}` makes later iterations depend on earlier ones"),
            Cause::BuriedContinue => write!(f, "what this `continue` skips cannot be followed"),
            Cause::MutableBorrow => write!(f, "what is written through `{it}` cannot be followed"),
            Cause::ReadOnly => write!(f, "`{it}` is written, but not mutable"),
            Cause::RawPointer => write!(f, "`{it}` may be a raw pointer into a written array"),
            Cause::Moved(name) => write!(f, "`{it}` may copy `{name}`, which the nest changes"),
            Cause::Unsupported => write!(f, "`{it}` is not supported inside a tiled nest"),
        }
    }
}
