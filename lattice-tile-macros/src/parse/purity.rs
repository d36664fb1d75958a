//! The calls that are taken to have no side effects without being named in `pure(..)`.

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

/// Associated functions that make a number.
const CONSTRUCTORS: &str = "\
    default epsilon from from_be_bytes from_bits from_f32 from_f64 from_le_bytes
    from_ne_bytes from_polar from_usize infinity max_value min_value neg_infinity
    one try_from zero";

/// Words of which the name of a size getter is made, as in `rows`, `num_cols` or `get_row_count`.
const SIZE_WORDS: &[&str] = &[
    "len", "length", "rows", "cols", "columns", "nrows", "ncols", "width", "height", "depth",
    "dim", "dims", "shape", "size", "stride", "strides", "channels", "m", "n", "k",
];
const FILLER_WORDS: &[&str] = &["get", "num", "number", "of", "row", "col", "column", "count"];

/// Whether a method of this name that takes no arguments tells a size of its receiver.
pub(super) fn is_size_getter(name: &str) -> bool {
    let words = || name.split('_');
    let counts = name.ends_with("row_count")
        || name.ends_with("col_count")
        || name.ends_with("column_count");
    words().all(|word| SIZE_WORDS.contains(&word) || FILLER_WORDS.contains(&word))
        && (counts || words().any(|word| SIZE_WORDS.contains(&word)))
}

/// Whether this method of `Option` or `bool` does nothing but call its last argument.
pub(super) fn takes_callback(name: &str) -> bool {
    ["map", "map_or", "and_then", "unwrap_or_else", "is_some_and", "is_none_or", "then"]
        .contains(&name)
}

pub(super) fn is_pure_method(name: &str) -> bool {
    NUMERIC.split_whitespace().any(|known| known == name)
        || NUMERIC_FAMILIES.iter().any(|family| name.starts_with(family))
}

pub(super) fn is_pure_function(path: &syn::ExprPath) -> bool {
    let mut names = path.path.segments.iter().rev().map(|segment| segment.ident.to_string());
    let (name, owner) = (names.next().unwrap_or_default(), names.next());
    let of_type = path.qself.is_some()
        || owner.as_deref().is_some_and(|owner| {
            owner.starts_with(char::is_uppercase) || crate::syntax::primitive_size(owner).is_some()
        });
    let tuple_struct = name.starts_with(char::is_uppercase);
    let comparison =
        matches!((owner.as_deref(), name.as_str()), (None | Some("cmp"), "min" | "max"));
    let wrapper = name == "new"
        && owner.is_some_and(|owner| owner.starts_with("Complex") || owner == "MaybeUninit");
    tuple_struct
        || comparison
        || wrapper
        || of_type
            && (is_pure_method(&name) || CONSTRUCTORS.split_whitespace().any(|known| known == name))
}
