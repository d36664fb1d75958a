//! What to do about a refusal.
//!
//! A help is offered only where following it removes the cause and keeps the result. `tests/ui.rs`
//! compiles the advised forms.

use std::fmt;

use super::Cause;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Help {
    /// The nest is tiled with these further names in `pure(..)` and in `setter(..)`, as this attribute has them.
    Declare {
        pure: Vec<String>,
        setters: Vec<String>,
        attribute: String,
        sight: Option<Sight>,
    },
    /// Only the text of these helpers could tell which cells they reach.
    Show(Vec<String>, Sight),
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

/// What would let the attribute read some helpers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sight {
    Impl,
    Mod,
    /// They are in sight, but the type of a receiver is not.
    Type,
}

impl fmt::Display for Sight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Impl => "put the attribute on an `impl` that has both the loops and the helpers",
            Self::Mod => "put the attribute on a `mod` that has both the loops and the helpers",
            Self::Type => "give the receivers and the generic arguments their types in a `let`",
        })
    }
}

/// "`a`, `b` and `c`"
fn listed(names: &[String]) -> String {
    match Vec::from_iter(names.iter().map(|name| format!("`{name}`"))).split_last() {
        Some((last, before @ [_, ..])) => format!("{} and {last}", before.join(", ")),
        only => only.map_or(String::new(), |(only, _)| only.clone()),
    }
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
            Self::Declare { pure, setters, attribute, sight } => {
                let claims = [
                    (pure, ["has no side effects", "have no side effects"]),
                    (setters, ["only stores its last argument in the cell that the others name", "only store their last arguments in the cells that the others name"]),
                ];
                let claims = claims.into_iter().filter(|(names, _)| !names.is_empty());
                let claims = claims.map(|(names, claim)| format!("{} {}", listed(names), claim[usize::from(names.len() > 1)]));
                write!(f, "if {}, write `{attribute}`", Vec::from_iter(claims).join(", and "))?;
                sight.iter().try_for_each(|sight| write!(f, "; or, to have your own helpers read, {sight}"))
            }
            Self::Show(names, sight) => write!(f, "to have {} read, {sight}", listed(names)),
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
            Self::MoveItem => f.write_str("declare it outside the loops and their helpers"),
            Self::Remove => f.write_str("remove the attribute, and the code runs as written"),
        }
    }
}
