//! Loops that are unrolled whatever the optimiser thinks of their size.

/// Repeats `$body` with `$name` set to each constant below `$count`, which is at most 8 or
/// as stated.
///
/// An array stays in registers, and its literal entries fold away, only if every index into it is a
/// constant. Register blocks and the cost of the guard both depend on that.
macro_rules! unrolled {
    ($name:ident < $count:expr => $body:block) => {
        unrolled!(@each $name, $count, $body, 0 1 2 3 4 5 6 7)
    };
    ($name:ident < $count:expr, at most 4 => $body:block) => {
        unrolled!(@each $name, $count, $body, 0 1 2 3)
    };
    (@each $name:ident, $count:expr, $body:block, $($value:literal)*) => {{
        $(if const { $value < $count } {
            let $name: usize = $value;
            $body
        })*
    }};
}

pub(crate) use unrolled;
