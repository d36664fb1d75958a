//! Witnesses for a nest that the macro has rewritten: that its calls go where the macro took them to.

use std::any::type_name;

use super::Tie;

/// What a probe returns, whose method is found only if no trait has one of that name.
#[derive(Debug)]
pub struct Unrivalled;

impl<T: ?Sized> Tie<T> {
    /// Whether this is what a probe returns.
    #[inline(always)]
    pub fn is_unrivalled(self) -> bool {
        crate::arithmetic::is::<T, Unrivalled>()
    }

    /// Whether this is an iterator of rayon's, and the engines have its threads too.
    #[inline(always)]
    pub fn is_parallel(self) -> bool {
        cfg!(feature = "rayon") && type_name::<T>().starts_with("rayon::")
    }
}

/// Whether two paths name one function.
#[inline(always)]
pub fn have_one_type<A, B>(_: &A, _: &B) -> bool {
    typeid::of::<A>() == typeid::of::<B>()
}

/// Whether the value is an `Option`, or refers to one.
#[inline(always)]
pub fn is_option<T: ?Sized>(_: &T) -> bool {
    let name = type_name::<T>();
    name.strip_prefix("&mut ").unwrap_or(name).starts_with("core::option::Option<")
}
