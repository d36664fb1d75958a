//! Runs a loop nest whose depth is a const generic.

use std::{iter, ops::Range};

/// The points of a nest in lexicographic order. `range(d, x)` gives the bounds of loop `d`, and
/// may read only `x[..d]`.
pub(crate) fn walk<const D: usize>(
    range: impl Fn(usize, [i64; D]) -> Range<i64> + Clone,
) -> impl Iterator<Item = [i64; D]> + Clone {
    // The innermost loop is left to a plain range, which is where nearly all the steps are.
    let outer = prefixes(D.saturating_sub(1), range.clone());
    outer.flat_map(move |x| {
        let innermost = D.checked_sub(1).map_or(0..1, |d| range(d, x));
        innermost.map(move |value| std::array::from_fn(|d| if d + 1 == D { value } else { x[d] }))
    })
}

/// The values of the first `loops` counters, with zeros for the rest.
fn prefixes<const D: usize>(
    loops: usize,
    range: impl Fn(usize, [i64; D]) -> Range<i64> + Clone,
) -> impl Iterator<Item = [i64; D]> + Clone {
    let (mut point, mut ends) = ([0; D], [0; D]);
    // How many loops are entered, or `None` once the outermost has ended.
    let mut entered = Some(0_usize);
    let mut advance = false;
    iter::from_fn(move || {
        let mut depth = entered?;
        loop {
            if advance {
                entered = depth.checked_sub(1);
                depth = entered?;
                point[depth] += 1;
            } else if depth == loops {
                (entered, advance) = (Some(loops), true);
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
