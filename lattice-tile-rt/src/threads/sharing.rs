//! The bound on which threads rest.
//!
//! Method lookup cannot ask whether a closure is `Sync`, since its captures are not known yet. So
//! generated code asks of a list of the captures, and gets the answer as a type. An engine that is
//! given [`Yes`] demands `Sync` of the closures themselves: a wrong list is a compile error, and
//! never a data race.

use crate::ask::Ask;
use crate::decline::Decline;

/// All that the tiled loops capture is said to be `Sync`.
#[derive(Clone, Copy, Debug)]
pub struct Yes;

/// The nest stays on one thread.
#[derive(Clone, Copy, Debug)]
pub struct No;

/// An answer that holds for `Code`. Not nameable outside this crate.
///
/// # Safety
///
/// `SHARED` may be set only if `Code` is `Sync`.
pub unsafe trait Sharing<Code> {
    /// Whether several threads may run the code.
    const SHARED: bool;
}

// SAFETY: The bound.
unsafe impl<Code: Sync> Sharing<Code> for Yes {
    const SHARED: bool = true;
}

// SAFETY: It claims nothing.
unsafe impl<Code> Sharing<Code> for No {
    const SHARED: bool = false;
}

impl<Captures: Sync> Ask<'_, Captures> {
    /// Threads may share these captures.
    #[inline(always)]
    pub fn sharing(self) -> Yes {
        Yes
    }
}

impl Yes {
    /// Declines unless threads may share the nest.
    #[inline(always)]
    pub fn are_several(self) -> Result<(), Decline> {
        Ok(())
    }
}

impl No {
    /// See [`Yes::are_several`].
    #[inline(always)]
    pub fn are_several(self) -> Result<(), Decline> {
        Err(Decline::NoGain)
    }
}
