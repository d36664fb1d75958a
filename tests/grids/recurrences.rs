//! Rows that are chains, and that depend on the rows before them.

use crate::common::sample::{after, below, values};
use crate::common::{Path, on_threads};

forced_twins! {
    pub fn diffuse_errors(a: &mut [f32], h: usize, w: usize) {
        for y in 0..h {
            for x in 0..w {
                let old = a[y * w + x];
                let new = if old > 0.0 { 1.0 } else { -1.0 };
                a[y * w + x] = new;
                let error = old - new;
                if x + 1 < w {
                    a[y * w + x + 1] += error * 0.4375;
                }
                if y + 1 < h {
                    if x > 0 {
                        a[(y + 1) * w + x - 1] += error * 0.1875;
                    }
                    a[(y + 1) * w + x] += error * 0.3125;
                    if x + 1 < w {
                        a[(y + 1) * w + x + 1] += error * 0.0625;
                    }
                }
            }
        }
    }

    /// Each row starts from a cell that it sets itself.
    pub fn edit_distance(a: &[u8], b: &[u8], table: &mut [Vec<u32>]) {
        for i in 1..=a.len() {
            table[i][0] = i as u32;
            for j in 1..=b.len() {
                let changed = table[i - 1][j - 1] + u32::from(a[i - 1] != b[j - 1]);
                table[i][j] = changed.min(table[i - 1][j] + 1).min(table[i][j - 1] + 1);
            }
        }
    }
}

#[test]
fn each_row_stays_behind_the_one_before() {
    for (h, w) in [(1, 1), (1, 9), (9, 1), (2, 2), (7, 40), (40, 7), (37, 150), (70, 33)] {
        let path = if h.min(w) > 2 { Path::Parts } else { Path::Either };
        on_threads(1 + h % 4, || {
            same!(path, (h, w), [forced], |twin| {
                after(values(1, h * w), |a| twin::diffuse_errors(a, h, w))
            });
            same!(path, (h, w), [forced], |twin| {
                after(vec![Vec::from_iter(0..=w as u32); h + 1], |table| {
                    twin::edit_distance(&below(1, h, 3), &below(2, w, 3), table);
                })
            });
        });
    }
}
