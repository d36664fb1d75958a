//! What the name of a type tells of an array of another crate, and of the features for that crate.

use std::any::type_name;
use std::cell::{Ref, RefMut};
use std::rc::Rc;
use std::sync::{Arc, MutexGuard, RwLockReadGuard, RwLockWriteGuard};

use crate::unrolled::unrolled;

/// A crate whose arrays have layouts.
#[derive(Debug)]
pub(super) struct Crate {
    pub name: &'static str,
    /// One for each of its releases.
    pub features: &'static [Feature],
    /// The types that have a layout.
    supported: &'static [&'static str],
    /// Those of its arrays that have none.
    unsupported: &'static [&'static str],
}

/// A cargo feature of `lattice-tile`.
#[derive(Debug)]
pub(super) struct Feature {
    pub name: &'static str,
    pub is_on: bool,
}

macro_rules! features {
    ($($name:literal),*) => { &[$(Feature { name: $name, is_on: cfg!(feature = $name) }),*] };
}

const CRATES: [Crate; 4] = [
    Crate {
        name: "faer",
        features: features!["faer-0_23", "faer-0_24"],
        supported: &["Mat", "Col", "Row"],
        unsupported: &["Diag", "SparseColMat", "SparseRowMat"],
    },
    Crate {
        name: "image",
        features: features!["image-0_24", "image-0_25"],
        supported: &["ImageBuffer"],
        unsupported: &["DynamicImage", "SubImage", "FlatSamples", "View", "ViewMut"],
    },
    Crate {
        name: "nalgebra",
        features: features!["nalgebra-0_34", "nalgebra-0_35"],
        supported: &["Matrix"],
        unsupported: &[],
    },
    Crate {
        name: "ndarray",
        features: features!["ndarray-0_16", "ndarray-0_17"],
        supported: &["ArrayBase", "ArrayRef"],
        unsupported: &[],
    },
];

impl Crate {
    /// Whether one of its features is on.
    pub fn is_on(&self) -> bool {
        self.features.iter().any(|feature| feature.is_on)
    }
}

/// Why an array of such a crate has no layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    /// No feature gives one to its kind.
    Kind,
    /// It is behind a pointer that has none.
    Pointer,
    /// No feature for its crate is on.
    Feature,
    /// One is on. A name has no release in it, so this is only the likeliest of the causes that are left.
    Release,
}

/// An array of such a crate, for which method lookup found no layout.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unrecognised {
    /// The name of the container's type.
    pub name: &'static str,
    /// That of the array alone, without its path and its arguments.
    pub kind: &'static str,
    pub of: &'static Crate,
    pub cause: Cause,
}

impl Unrecognised {
    /// The array that the type of this `name` is or points to, if any.
    pub fn named(name: &'static str) -> Option<Self> {
        let (array, is_hidden) = pointee(name);
        let (of, path) = (crate_of(array)?, array.split(['<', '>']).next()?);
        let kind = path.rsplit("::").next()?;
        let cause = match () {
            () if of.unsupported.contains(&kind) => Cause::Kind,
            // A point, a pixel, or a type of the user's own crate of that name.
            () if !of.supported.contains(&kind) => return None,
            () if array.contains("::IxDynImpl>") => Cause::Kind,
            () if is_hidden => Cause::Pointer,
            () if of.is_on() => Cause::Release,
            () => Cause::Feature,
        };
        Some(Self { name, kind, of, cause })
    }
}

/// Whether `S` is of such a crate, or points to what is. Optimised code keeps only the answer.
#[inline]
pub(super) fn is_foreign<S: ?Sized>() -> bool {
    crate_of(pointee(type_name::<S>()).0).is_some()
}

#[inline(always)]
fn crate_of(name: &str) -> Option<&'static Crate> {
    unrolled!(at < CRATES.len() => {
        let it = &CRATES[at];
        if name.strip_prefix(it.name).is_some_and(|path| path.starts_with("::")) {
            return Some(it);
        }
    });
    None
}

/// The rest of `name` behind up to four pointers, and whether one of those hides a layout.
#[inline(always)]
fn pointee(mut name: &str) -> (&str, bool) {
    let mut is_hidden = false;
    unrolled!(_depth < 4, at most 4 => {
        _ = enter::<&mut ()>(&mut name) || enter::<&()>(&mut name) || enter::<Box<()>>(&mut name);
        is_hidden |= enter::<Rc<()>>(&mut name)
            || enter::<Arc<()>>(&mut name)
            || enter::<Ref<'_, ()>>(&mut name)
            || enter::<RefMut<'_, ()>>(&mut name)
            || enter::<MutexGuard<'_, ()>>(&mut name)
            || enter::<RwLockReadGuard<'_, ()>>(&mut name)
            || enter::<RwLockWriteGuard<'_, ()>>(&mut name);
    });
    (name, is_hidden)
}

/// Moves `name` on to its target if it starts as that of `P` does, which is a pointer to `()`.
#[inline(always)]
fn enter<P>(name: &mut &str) -> bool {
    let pointer = type_name::<P>();
    let opening = pointer.strip_suffix("()>").or(pointer.strip_suffix("()"));
    opening.and_then(|opening| name.strip_prefix(opening)).map(|rest| *name = rest).is_some()
}
