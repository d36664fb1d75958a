//! Rows that share the lanes although they are separate vectors, ragged, or skipped.

use crate::common::sample::values;
use crate::common::{Path, on_threads};

macro_rules! nests {
    ($(#[$attribute:meta])* mod $name:ident) => {
        $(#[$attribute])*
        #[allow(clippy::needless_range_loop)]
        mod $name {
            /// Takes from each live row its projection on another, up to the diagonal and 40 more cells.
            pub fn project(x: &mut [Vec<f32>], y: &[Vec<f32>], live: &[bool]) {
                for r in 0..live.len() {
                    if !live[r] {
                        continue;
                    }
                    let (mut dot, mut norm) = (0.0, 0.0);
                    for c in 0..r + 40 {
                        dot += x[r][c] * y[r][c];
                        norm += y[r][c] * y[r][c];
                    }
                    if norm > 0.0 {
                        for c in 0..r + 40 {
                            x[r][c] -= dot / norm * y[r][c];
                        }
                    }
                }
            }
        }
    };
}

nests!(mod plain);
nests!(#[lattice_tile::lattice_tile] mod automatic);

#[test]
fn skipped_rows_end_a_group_of_lanes() {
    const ROWS: usize = 500;
    let matrix = |seed| Vec::from_iter(values(seed, ROWS * 540).chunks(540).map(<[f32]>::to_vec));
    let (x, mut y) = (matrix(1), matrix(2));
    y[77].fill(0.0);
    for threads in [1, 3] {
        for period in [2, 9, 33, 50, 1000] {
            let live = Vec::from_iter((1..=ROWS).map(|row| row % period != 0));
            let [outcome] = on_threads(threads, || {
                same!(Path::Parts, (threads, period), [automatic], |twin| {
                    let mut x = x.clone();
                    twin::project(&mut x, &y, &live);
                    x
                })
            });
            assert_eq!(outcome.parts().next().unwrap()["gain"], "chains");
        }
    }
}
