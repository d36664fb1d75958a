//! Checks the probe's answer, as the plans for each level show it.

use lattice_tile::__private::capture;

use crate::compare::field;

const N: usize = 64;

macro_rules! transposes {
    ($($level:literal),*) => {
        [$(|from: &[u8], to: &mut [u8], n: usize| lattice_tile::tile! {
            #![lattice_tile(cache = $level, pack = "always")]
            for i in 0..n {
                for j in 0..n {
                    to[j * n + i] = from[i * n + j];
                }
            }
        }),*]
    };
}

/// Each level from L1 on is `expected` as `<ways>x<bytes of a way>`.
pub fn assert_are(expected: &[&str]) {
    let found = transposes!("L1", "L2", "L3").map(|transpose| {
        let ((), reports) = capture(|| transpose(&[1; N * N], &mut [0; N * N], N));
        ["ways", "period"].map(|name| field(&reports[0], name).expect("it is tiled")).join("x")
    });
    assert!(!expected.is_empty());
    assert_eq!(found[..expected.len()], *expected);
}
