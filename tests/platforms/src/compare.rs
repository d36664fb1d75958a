//! Compares each nest with its plain twin.

use lattice_tile::__private::capture;

use crate::nests::{plain, tiled};

/// Numbers from -1 to 1 with full mantissas, so that any other order of additions shows.
fn values(mut state: u64, count: usize) -> Vec<f64> {
    let next = |_| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
    };
    (0..count).map(next).collect()
}

/// The value of a field of a report, unless it is a list or an object.
pub fn field<'a>(report: &'a str, name: &str) -> Option<&'a str> {
    let (_, rest) = report.split_once(&format!("\"{name}\":"))?;
    Some(rest.split([',', '}']).next()?.trim_matches([' ', '"']))
}

/// Asserts that `$call` leaves the same bits in `$cells` with both twins, and that some tiled report
/// has this field. Gives the threads of that report.
macro_rules! same {
    ($name:literal: $value:literal, $first:expr, |$twin:ident, $cells:ident| $call:expr) => {{
        let (mut expected, mut found) = ($first.clone(), $first.clone());
        {
            use plain as $twin;
            let $cells = &mut expected;
            $call;
        }
        let ((), reports) = capture(|| {
            use tiled as $twin;
            let $cells = &mut found;
            $call;
        });
        let call = stringify!($call);
        assert!(expected != $first && expected.iter().all(|cell| cell.is_finite()), "{call}");
        let differs = expected.iter().zip(&found).position(|(a, b)| a.to_bits() != b.to_bits());
        assert_eq!(differs, None, "the first cell that differs after {call}");
        let is_it =
            |it: &&String| field(it, "path") == Some("tiled") && field(it, $name) == Some($value);
        let report = reports.iter().find(is_it).unwrap_or_else(|| panic!("{call}: {reports:#?}"));
        field(report, "threads").expect("a plan has threads").parse::<usize>().expect("a number")
    }};
}

/// Compares all nests, at sizes that are work for two threads. The pool has one or two.
pub fn all(threads: usize) {
    let (n, side) = (131, 451);
    let [a, b, c] = [1, 2, 3].map(|seed| values(seed, n * n));
    let [grid, other] = [4, 5].map(|seed| values(seed, side * side));
    let mut dominant = grid.clone();
    dominant.iter_mut().step_by(side + 1).for_each(|cell| *cell += side as f64);

    let used = [
        same!("structure": "contraction", c, |twin, c| twin::product(&a, &b, c, n)),
        same!("structure": "sweep", other, |twin, to| twin::transpose(&grid, to, side)),
        same!("structure": "time", grid, |twin, now| twin::stencil(now, &mut other.clone(), side, 9)),
        same!("part": "1", c, |twin, c| twin::unit_rows(&a, &b, c, n)),
        same!("structure": "contraction", dominant, |twin, a| twin::eliminate(a, side)),
    ];
    assert_eq!(used, [threads; 5]);
}
