//! Runs a loop nest whose depth is a const generic.

use std::ops::Range;

/// The points of a nest in lexicographic order. `range(d, x)` gives the bounds of loop `d`, and
/// may read only `x[..d]`.
pub(crate) fn walk<const D: usize>(
    range: impl Fn(usize, [i64; D]) -> Range<i64> + Clone,
) -> impl Iterator<Item = [i64; D]> + Clone {
    let mut point = [0; D];
    let mut ends = [0; D];
    // How many loops are entered. It is D between points, and `None` after the last.
    let mut entered = Some(0_usize);
    let mut advance = false;
    std::iter::from_fn(move || {
        let mut depth = entered?;
        loop {
            if advance {
                entered = depth.checked_sub(1);
                depth = entered?;
                point[depth] += 1;
            } else if depth == D {
                (entered, advance) = (Some(D), true);
                return Some(point);
            } else {
                let Range { start, end } = range(depth, point);
                (point[depth], ends[depth]) = (start, end);
            }
            advance = point[depth] >= ends[depth];
            if !advance {
                depth += 1;
            }
        }
    })
}
