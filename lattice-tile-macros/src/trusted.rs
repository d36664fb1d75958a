//! All that is taken on trust, because no witness can show it. `docs/safety.md` has the same list.
//! A false assumption here can give a wrong result, and never undefined behaviour.
//!
//! 1. Operators, `Index`, `Deref`, `Clone` and `Sum` have no side effects, and nor has dropping what
//!    they return. A user's `Sum` for a primitive number adds term after term.
//! 2. Nor has a function or method that is [numeric](is_numeric_method), or named in `pure(..)`.
//!    One in `setter(..)` only stores its last argument in the cell that the others name.
//! 3. Nor has a [size getter](is_size_getter), and writing a cell does not change its result.
//! 4. On a range, a slice, a `Vec` or an iterator of the standard library, a method is the library's own.
//!    The same goes for rayon's iterators, and for the arrays of the crates that have a feature.
//! 5. `Some`, `None`, `Ok`, `Err`, `vec!` and [a few other macros](declares_nothing) are the usual ones, unless the
//!    function itself declares a namesake.
//! 6. An operator or a call does not depend on the address of a cell, of which it may be lent a copy.
//! 7. A helper in sight has no rival out of sight, where [no witness](crate::respell) can tell: a trait's
//!    method that takes a `Copy` receiver by value, a receiver whose generic arguments are not spelled,
//!    a second `Index` impl for an index of the same shape, and an inherent `clone` or `default` of a type
//!    that a generic helper is given.

use crate::syntax::last_name;

/// Numeric methods of the standard library, their namesakes in `num-traits` and `num-complex`, and
/// what it takes to get at a number inside an `Option`.
const NUMERIC: &str = "\
    abs abs_diff acos acosh add arg as_ as_bytes as_deref as_ref asin asinh atan atan2
    atanh bitand bitor bitxor cast_signed cast_unsigned cbrt ceil clamp clone
    cloned cmp conj copied copysign cos cosh count_ones count_zeros div div_ceil
    div_euclid eq exp exp2 exp_m1 expect floor fract ge gt hypot ilog ilog10 ilog2
    im into inv is_empty is_eq is_finite is_ge is_gt is_infinite is_le is_lt
    is_multiple_of is_nan is_negative is_none is_normal is_one is_positive
    is_power_of_two is_sign_negative is_sign_positive is_some is_subnormal is_zero
    isqrt l1_norm le leading_ones leading_zeros len ln ln_1p log log10 log2 lt max
    midpoint min mul mul_add ne neg next_down next_multiple_of next_power_of_two
    next_up norm norm_sqr not partial_cmp pow powf powi re recip rem rem_euclid
    reverse_bits rotate_left rotate_right round round_ties_even scale shl shr
    signum sin sin_cos sinh sqrt sub swap_bytes tan tanh then_some to_be_bytes
    to_bits to_degrees to_f32 to_f64 to_i32 to_i64 to_le_bytes to_ne_bytes
    to_owned to_radians to_u32 to_u64 to_usize total_cmp trailing_ones
    trailing_zeros trunc try_into unsigned_abs unwrap unwrap_or unwrap_or_default";

const NUMERIC_FAMILIES: &[&str] =
    &["wrapping_", "saturating_", "checked_", "overflowing_", "strict_"];

/// Methods of `Option` and `bool` that do nothing but call their last argument.
const WITH_CALLBACK: &str = "map map_or and_then unwrap_or_else is_some_and is_none_or then";

/// Associated functions that make a number.
const MAKERS: &str = "\
    default epsilon from from_be_bytes from_bits from_f32 from_f64 from_le_bytes
    from_ne_bytes from_polar from_usize infinity max_value min_value neg_infinity
    one try_from zero";

/// Words of which the name of a size getter is made, as in `rows`, `num_cols` or `get_row_count`.
const SIZE_WORDS: &str = "\
    len length rows cols columns nrows ncols width height depth dim dims shape size stride strides
    channels m n k";
const FILLER_WORDS: &str = "get num number of row col column count";

/// Macros of the standard library, `log`, `anyhow` and `approx`.
const DECLARE_NOTHING: &str = "\
    assert assert_eq assert_ne debug_assert debug_assert_eq debug_assert_ne print println eprint
    eprintln write writeln dbg panic unreachable todo unimplemented log trace debug info warn error
    bail ensure assert_abs_diff_eq assert_relative_eq";

pub fn has(words: &str, name: &str) -> bool {
    words.split_whitespace().any(|word| word == name)
}

pub fn is_numeric_method(name: &str) -> bool {
    has(NUMERIC, name) || NUMERIC_FAMILIES.iter().any(|family| name.starts_with(family))
}

/// Whether the numeric method or function with this name may panic other than by an overflow.
pub fn may_fail(name: &str) -> bool {
    let fails =
        "clamp div rem expect ilog ilog10 ilog2 into from inv isqrt multiple recip strict unwrap";
    name.split('_').any(|word| has(fails, word))
        && !name.starts_with("checked_")
        && !name.starts_with("unwrap_or")
}

/// Whether the method with this name, which is taken on trust, may return a reference to its receiver.
pub fn may_lend(name: &str) -> bool {
    has("as_bytes as_deref as_ref dims shape strides iter get first last", name)
        || is_size_getter(name) && name != "len"
}

pub fn is_numeric_function(path: &syn::ExprPath) -> bool {
    let name = last_name(&path.path);
    let owner = path.path.segments.iter().nth_back(1).map(|owner| owner.ident.to_string());
    match (name.as_str(), &owner) {
        ("min" | "max", _) => true,
        ("new", Some(owner)) => owner.starts_with("Complex") || owner == "MaybeUninit",
        _ if owner.is_none() && path.qself.is_none() => false,
        _ => is_numeric_method(&name) || has(MAKERS, &name),
    }
}

pub fn only_calls_back(method: &str) -> bool {
    has(WITH_CALLBACK, method)
}

/// Whether a method of this name that takes no arguments tells a size of its receiver.
pub fn is_size_getter(name: &str) -> bool {
    let words = || name.split('_');
    let counts = ["row_count", "col_count", "column_count"].iter().any(|end| name.ends_with(end));
    words().all(|word| has(SIZE_WORDS, word) || has(FILLER_WORDS, word))
        && (counts || words().any(|word| has(SIZE_WORDS, word)))
}

pub fn is_variant_of_prelude(name: &str) -> bool {
    has("Some None Ok Err", name)
}

/// Whether a statement that calls the macro with this name declares no variable.
pub fn declares_nothing(name: &str) -> bool {
    has(DECLARE_NOTHING, name)
}
