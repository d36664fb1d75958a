//! Telling primitive numbers from other types, and what `sum` and `fma` mean for each.

use std::any::TypeId;
use std::iter::{self, Sum};
use std::mem::transmute_copy;

use crate::view::Copied;

/// Whether `T` is `P`. Optimised code keeps only the answer.
#[inline(always)]
pub(crate) fn is<T: ?Sized, P: 'static>() -> bool {
    typeid::of::<T>() == TypeId::of::<P>()
}

/// The number in `value`, if that is a `P` or a reference to one.
#[inline(always)]
pub(crate) fn as_number<P: Copy + 'static, T>(value: &T) -> Option<P> {
    if is::<T, P>() {
        // SAFETY: `T` is `P`, which is `Copy`.
        Some(unsafe { transmute_copy(value) })
    } else if is::<T, &P>() {
        // SAFETY: `T` is a reference to a `P`, and is borrowed for this read.
        Some(*unsafe { transmute_copy::<T, &P>(value) })
    } else {
        None
    }
}

/// `number` as a `T`, if `T` is `P`.
#[inline(always)]
pub(crate) fn from_number<T, P: Copy + 'static>(number: P) -> Option<T> {
    // SAFETY: `T` is `P`, which is `Copy`.
    is::<T, P>().then(|| unsafe { transmute_copy(&number) })
}

/// Evaluates to the first `Some` that `$answer` gives with `$P` set to each of the types in turn.
macro_rules! first {
    ($P:ident in [$($types:ty),*] => $answer:expr) => {
        None$(.or_else(#[inline(always)] || { type $P = $types; $answer }))*
    };
    ($P:ident in numbers => $answer:expr) => {
        first!($P in [f32, f64, i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize] => $answer)
    };
}

pub(crate) use first;

/// Whether `T` is a primitive number.
#[inline(always)]
pub(crate) fn is_primitive<T: ?Sized>() -> bool {
    first!(P in numbers => is::<T, P>().then_some(())).is_some()
}

/// Whether `T` is a primitive number or a `bool`.
#[inline(always)]
pub(crate) fn is_simple<T: ?Sized>() -> bool {
    is_primitive::<T>() || is::<T, bool>()
}

/// Whether comparing this value cannot panic.
#[inline(always)]
pub fn is_number<T: ?Sized>(_: &T) -> bool {
    is_simple::<T>()
}

/// The size of `T`, if it is a primitive number.
#[inline(always)]
pub(crate) fn size_of_number<T: ?Sized>() -> Option<usize> {
    first!(P in numbers => is::<T, P>().then_some(size_of::<P>()))
}

/// Whether `T` is a primitive float, or a copy of a cell that is one.
#[inline(always)]
pub(crate) fn is_float<T: ?Sized>() -> bool {
    is::<T, f32>() || is::<T, f64>() || is::<T, Copied<f32>>() || is::<T, Copied<f64>>()
}

/// Whether `T` is a primitive integer or a `bool`.
#[inline(always)]
pub(crate) fn is_exact<T: ?Sized>() -> bool {
    is_simple::<T>() && !is::<T, f32>() && !is::<T, f64>()
}

/// Whether `Sum` for `T` is known to add term after term to a zero, so that [`add_to_sum`] gives
/// its bits. A user's own `Sum` may do anything, such as carry a compensation.
pub(crate) fn sums_in_order<T>() -> bool {
    let wrapped =
        std::any::type_name::<T>().strip_suffix('>').and_then(|name| name.split_once('<'));
    is_primitive::<T>()
        || matches!(
            wrapped,
            Some(("num_complex::Complex", "f32" | "f64") | ("core::num::wrapping::Wrapping", _))
        )
}

/// `sum + left * right` with one rounding, or `sum - left * right`, if all three are floats.
#[inline(always)]
pub fn fused<S, L, R>(sum: &S, subtract: bool, left: &L, right: &R) -> Option<S> {
    first!(P in [f32, f64] => {
        let (sum, left) = (as_number::<P, S>(sum)?, as_number::<P, L>(left)?);
        from_number(if subtract { -left } else { left }.mul_add(as_number(right)?, sum))
    })
}

/// A copy of a partial result. The guard has declined unless it is a primitive number.
#[inline(always)]
pub fn partial<T>(total: &T) -> T {
    first!(P in numbers => from_number(as_number::<P, T>(total)?)).expect("the total is a number")
}

/// The sum of no terms.
#[inline(always)]
pub fn empty_sum<S: Sum>() -> S {
    iter::empty::<S>().sum()
}

/// `sum` after one more term.
#[inline(always)]
pub fn add_to_sum<S: Sum + Sum<T>, T>(sum: S, term: T) -> S {
    // `Once` would test a reference for null, which the optimiser does not always see through.
    let may_refer = const { size_of::<T>() == size_of::<&S>() };
    let term: S = if may_refer && !is_primitive::<T>() {
        [term].into_iter().sum()
    } else {
        iter::once(term).sum()
    };
    iter::once(sum).chain(iter::once(term)).sum()
}

/// What `Iterator::reduce` has after one more term.
#[inline(always)]
pub fn reduced<T>(so_far: Option<T>, term: T, combine: impl FnOnce(T, T) -> T) -> Option<T> {
    Some(match so_far {
        Some(so_far) => combine(so_far, term),
        None => term,
    })
}

/// The same for `Iterator::min`, which asks `cmp` and not `<`.
#[inline(always)]
pub fn least<T: Ord>(so_far: Option<T>, term: T) -> Option<T> {
    reduced(so_far, term, |a, b| std::cmp::min_by(a, b, Ord::cmp))
}

/// The same for `Iterator::max`.
#[inline(always)]
pub fn greatest<T: Ord>(so_far: Option<T>, term: T) -> Option<T> {
    reduced(so_far, term, |a, b| std::cmp::max_by(a, b, Ord::cmp))
}

/// What an iterator yields in iteration `index` of a loop over it.
#[inline(always)]
pub fn item<I: IntoIterator>(items: I, index: usize) -> I::Item {
    items.into_iter().nth(index).expect("the guard checked the length")
}
