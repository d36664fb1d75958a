//! Why a loop cannot be tiled, and what to do about it.

mod dependence;
mod help;

use std::fmt;

pub use dependence::{Blame, Dependence};
pub use help::{Help, Sight};
use lattice_tile_core::nest::MAX_LOOPS;
use proc_macro2::TokenStream;
use quote::ToTokens;

use crate::lower::spelling::library_of;
use crate::nest::Library;
use crate::syntax::{as_method, parts_of, same_tokens, text};

pub type Result<T> = std::result::Result<T, Refusal>;

/// A cause, and the user's tokens that are at fault.
#[derive(Clone, Debug)]
pub struct Refusal {
    pub cause: Cause,
    /// Whether the loop that was refused has loops inside it.
    pub is_of_nest: bool,
    pub help: Option<Box<Help>>,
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
    Dependence(Box<Dependence>),
    /// It may change a length in the loop with this description.
    Resized(String),
    /// It is a variable that is declared without a value.
    Unset {
        /// Whether nothing outside the nest mentions it.
        is_private: bool,
    },
    TooLong,
    Inseparable,
    Steps,
    Regroupable,
    BetterInside,
    NotAffine,
    MayPanicEarly,
    Iterator,
    /// It is an iterator that no loop or reduction uses up.
    LooseIterator,
    PassedOver,
    Shadowed,
    /// It calls the function or method with this name.
    Impure(String),
    Effect,
    /// It calls the helper that it stands in.
    Recursive,
    BuriedReturn,
    /// It appends to a vector.
    Uneven,
    /// It is the vector that the nest appends to.
    Growing,
    /// It calls a setter.
    Unsettable,
    /// The same in a nest that would have to be split.
    SetInParts,
    /// It is the condition of a `while`.
    Uncounted,
    Macro,
    EarlyExit,
    BuriedContinue,
    MutableBorrow,
    ReadOnly,
    RawPointer,
    /// It makes a closure copy the variable with this name, which the nest changes.
    Moved(String),
    Item,
    Unsupported,
}

impl Cause {
    /// This cause, found at `node`.
    pub fn at(self, node: &impl ToTokens) -> Refusal {
        Refusal {
            help: Help::of(&self).map(Box::new),
            cause: self,
            is_of_nest: false,
            tokens: node.to_token_stream(),
        }
    }

    /// Whether a nest that is refused for this as a whole is refused in parts too.
    pub fn stops_parts_too(&self) -> bool {
        self.is_only_reported()
            || matches!(
                self,
                Self::SingleLoop
                    | Self::NoWrite
                    | Self::Impure(_)
                    | Self::LooseIterator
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
    /// The method, if the code at fault calls one with a position and a value.
    pub fn as_setter(&self) -> Option<String> {
        let call: syn::ExprMethodCall = syn::parse2(self.tokens.clone()).ok()?;
        (self.cause == Cause::Effect && call.args.len() > 1).then(|| call.method.to_string())
    }

    /// Whether `expr` is spelled as the code at fault is.
    pub fn is_at(&self, expr: &syn::Expr) -> bool {
        same_tokens(&self.tokens, expr)
    }

    pub fn into_error(self) -> syn::Error {
        let help = self.help.as_deref().unwrap_or(&Help::Remove);
        let note = self.missing_feature().map(|note| format!("\nnote: {note}")).unwrap_or_default();
        syn::Error::new_spanned(&self.tokens, format!("cannot tile: {self}\nhelp: {help}{note}"))
    }

    /// What to say if the code at fault calls a method that a cargo feature would have read.
    fn missing_feature(&self) -> Option<String> {
        let code: syn::Expr = syn::parse2(self.tokens.clone()).ok()?;
        let mut methods = parts_of(&code).into_iter().filter_map(as_method);
        methods.find_map(|(name, _)| {
        let (crates, example) = match library_of(&name).filter(|it| !it.is_enabled())? {
            Library::Arrays => ("`ndarray` or `nalgebra`", "nalgebra-0_35"),
            Library::Images => ("`image`", "image-0_25"),
        };
        Some(format!("if `{name}` is a method of {crates}, turn on lattice-tile's feature for your release of it, such as `{example}`"))
    })
    }

    /// The cause and the help on one line, for the report.
    pub fn reason(&self) -> String {
        let advice =
            self.help.as_ref().map(ToString::to_string).into_iter().chain(self.missing_feature());
        advice.fold(self.to_string(), |text, advice| format!("{text}; {advice}"))
    }
}

/// The text of `node`, cut to a length that a message can quote.
pub fn quoted(node: &impl ToTokens) -> String {
    const LONGEST: usize = 60;
    let mut text = text(node);
    if let Some((cut, _)) = text.char_indices().nth(LONGEST) {
        text.replace_range(cut.., "..");
    }
    text
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let it = quoted(&self.tokens);
        match &self.cause {
            Cause::NoLoop => write!(f, "there is no `for` loop here"),
            Cause::SingleLoop => write!(f, "a single loop has no second direction to tile"),
            Cause::TooDeep => write!(f, "the nest has more than {MAX_LOOPS} loops"),
            Cause::ConstFunction => {
                write!(f, "a `const fn` cannot use threads or choose an instruction set")
            }
            Cause::NoWrite => write!(f, "the nest writes no array"),
            Cause::Dependence(dependence) => dependence.fmt(f),
            Cause::Resized(across) => {
                write!(f, "`{it}` may change a length that other iterations of {across} use")
            }
            Cause::Unset { .. } => {
                write!(f, "`{it}` is declared without a value, so the tiled loops cannot borrow it")
            }
            Cause::TooLong => write!(f, "the nest has too many statements to be split into parts"),
            Cause::Inseparable => {
                f.write_str("the nest can neither be reordered whole nor be split into parts")
            }
                        Cause::Steps => write!(f, "the steps between each `{it}` are no plain sweeps over the same cells"),
            Cause::Regroupable => write!(
                f,
                "`{it}` is a single reduction, whose rounding or overflow may depend on its order, and `reassociate` is off"
            ),
            Cause::BetterInside => {
                write!(f, "the loops inside it gain more as a nest of their own")
            }
            Cause::NotAffine => write!(f, "`{it}` is not an affine function of the loop counters"),
            Cause::MayPanicEarly => write!(
                f,
                "`{it}` is needed before the loops, but may panic where they would skip it"
            ),
            Cause::Iterator => write!(f, "the items of `{it}` have no known positions"),
            Cause::LooseIterator => {
                write!(f, "what becomes of the iterator `{it}` cannot be followed")
            }
            Cause::PassedOver => write!(f, "`{it}` may panic on the items that it passes over"),
            Cause::Shadowed => {
                write!(f, "`{it}` is needed where a pattern has the same name for something else")
            }
            // The quote may end before the call.
            Cause::Impure(name) if it.ends_with("..") => {
                write!(f, "the call of `{name}` in `{it}` may have side effects")
            }
            Cause::Impure(_) => write!(f, "`{it}` may have side effects"),
            Cause::Effect => write!(f, "`{it}` is called for an effect that cannot be followed"),
            Cause::Recursive => write!(f, "`{it}` is recursive, so its helper cannot be inlined"),
            Cause::BuriedReturn => {
                write!(f, "`{it}` leaves a loop or an operand, so its helper cannot be inlined")
            }
            Cause::Uneven => f.write_str(
                "the nest may not append equally often in each iteration, so the position of a value is not known",
            ),
            Cause::Unsettable => write!(f, "`{it}` has no position, or its receiver is no mutable variable or field"),
            Cause::SetInParts => write!(f, "the nest cannot be reordered whole, and the setter `{it}` cannot be followed through parts"),
            Cause::Growing => write!(
                f,
                "`{it}` is used while the nest appends to it, or is appended to under a condition"
            ),
            Cause::Uncounted => write!(
                f,
                "how long `{it}` holds does not follow from a counter that every iteration moves alike"
            ),
            Cause::Macro => write!(f, "the macro call `{it}` hides what it does"),
            Cause::EarlyExit => write!(f, "`{it}` makes later iterations depend on earlier ones"),
            Cause::BuriedContinue => write!(f, "what this `continue` skips cannot be followed"),
            Cause::MutableBorrow => write!(f, "what is written through `{it}` cannot be followed"),
            Cause::ReadOnly => write!(f, "`{it}` is written, but not mutable"),
            Cause::RawPointer => write!(f, "`{it}` may be a raw pointer into a written array"),
            Cause::Moved(name) => write!(f, "`{it}` may copy `{name}`, which the nest changes"),
            Cause::Item | Cause::Unsupported => {
                write!(f, "`{it}` is not supported inside a tiled nest")
            }
        }
    }
}
