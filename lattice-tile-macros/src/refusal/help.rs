//! What to do about a refusal.
//!
//! A help is offered only where following it removes the cause and keeps the result. `tests/ui.rs`
//! compiles the advised forms.

use std::fmt;

use super::Cause;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Help {
    /// The nest is tiled with these further names in `pure(..)`.
    Pure(Vec<String>),
    /// The loop that starts with these words is tiled if it has the mark instead.
    MoveMark(String),
    /// The same where no loop has a mark.
    AddMark(String),
    DeclareInside,
    Rename,
    SkipDirectly,
    /// The variable with this name.
    Copy(String),
    MoveItem,
    /// The help of an error that has no other.
    Remove,
}

impl Help {
    /// The help that fits wherever `cause` is found. The others have to be tried on the nest.
    pub(super) fn of(cause: &Cause) -> Option<Self> {
        match cause {
            Cause::Unset { is_private: true } => Some(Self::DeclareInside),
            Cause::Shadowed => Some(Self::Rename),
            Cause::BuriedContinue => Some(Self::SkipDirectly),
            Cause::Item => Some(Self::MoveItem),
            _ => None,
        }
    }
}

impl fmt::Display for Help {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pure(names) => match &names[..] {
                [name] => write!(f, "if it has none, say so with `pure({name})`"),
                _ => write!(f, "if none of these has any, say so with `pure({})`", names.join(", ")),
            },
            Self::MoveMark(inner) => write!(f, "move the mark to `{inner}`, which can be tiled"),
            Self::AddMark(inner) => write!(f, "put `#[lattice_tile]` on `{inner}`, which can be tiled"),
            Self::DeclareInside => f.write_str("declare it in the innermost block that has all its uses"),
            Self::Rename => f.write_str("give the two different names"),
            Self::SkipDirectly => f.write_str(
                "skip with one `if .. { continue }` or `let .. else { continue }`, directly in the loop's body",
            ),
            Self::Copy(name) => write!(
                f,
                "copy `{name}` with `let` just before the closure, use the copy in it, and remove `move`"
            ),
            Self::MoveItem => f.write_str("declare it before the loops"),
            Self::Remove => f.write_str("remove the attribute, and the code runs as written"),
        }
    }
}
