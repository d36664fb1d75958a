//! What surrounds the loop as written, in an optimised build, must not upset the code that it holds.

use crate::common::sample::{rows, values};
use crate::common::{Path, observe, panic_of};

mod other {
    pub const SIDE: usize = 64;
}

#[derive(Clone, Copy)]
pub struct Pixel([u8; 3]);

impl Pixel {
    fn channels(&self) -> &[u8] {
        &self.0
    }
}

twins! {
    fn borrows_what_it_only_reads(c: &mut [Vec<f32>], n: usize) {
        let mut a = super::rows::<f32>(1, n, n);
        for i in 0..n {
            let row = &mut a[i];
            for j in 0..n {
                c[i][j] = row[j] * 2.0;
            }
        }
    }

    fn learns_a_type_later(c: &mut [Vec<f32>], n: usize) {
        let mut previous = None;
        for _ in 0..2 {
            for i in 0..n {
                for j in 0..n {
                    c[i][j] += if previous.is_some() { 1.0 } else { 2.0 };
                }
            }
            previous = Some(c.to_vec());
        }
    }

    fn keeps_what_a_getter_lends(c: &mut [Vec<f32>], n: usize) {
        let pixel: super::Pixel = super::Pixel([1, 2, 3]);
        let mut lent: Vec<&[u8]> = vec![&[]; n * n];
        for i in 0..n {
            for j in 0..n {
                lent[i * n + j] = pixel.channels();
            }
        }
        c[0][0] = lent[n][2].into();
    }

    fn coerces_its_accumulators(c: &mut [Vec<f32>], n: usize) {
        let (a, first) = (&super::values::<f32>(1, 4 * n)[..], &[1.0_f32; 3]);
        for i in 0..n {
            let mut best: [&[f32]; 4] = [first; 4];
            for p in 0..n {
                for e in 0..4 {
                    best[e] = if a[p * 4 + e] > a[i] { a } else { best[e] };
                }
            }
            for e in 0..4 {
                c[i][e] = best[e][0];
            }
        }
    }

    fn has_a_capital_name(c: &mut [Vec<f32>], n: usize) {
        #[allow(non_snake_case)]
        let A = super::rows::<f32>(1, n, n);
        for i in 0..n {
            for j in 0..n {
                c[i][j] = A[j][i];
            }
        }
    }

    fn has_a_namesake_of_its_size(c: &mut [Vec<f32>], _n: usize) {
        const SIDE: usize = 2;
        let a = super::values::<f32>(SIDE as u64, 4096);
        for i in 0..super::other::SIDE {
            for j in 0..super::other::SIDE {
                for p in 0..super::other::SIDE {
                    c[i][j] += a[i * 64 + p] * a[p * 64 + j];
                }
            }
        }
    }
}

#[test]
fn unusual_functions_keep_their_meaning() {
    for n in [4, 200] {
        check!(Path::Either, 1, n, rows(2, n, n), |twin, c| {
            twin::borrows_what_it_only_reads(c, n);
            twin::learns_a_type_later(c, n);
            twin::keeps_what_a_getter_lends(c, n);
            twin::coerces_its_accumulators(c, n);
        });
        check!(Path::Either, 1, n, rows(2, n, n), |twin, c| twin::has_a_capital_name(c, n));
    }
}

#[test]
fn a_constant_of_another_module_is_not_taken_for_a_tiny_one() {
    check!(Path::Gain("reuse"), 1, (), rows(2, 64, 64), |twin, c| {
        twin::has_a_namesake_of_its_size(c, 0)
    });
}

struct Table {
    name: String,
    limit: usize,
    cells: Vec<Vec<f32>>,
}

#[lattice_tile::lattice_tile]
impl Table {
    fn lends_its_name<'a>(&'a mut self, log: &mut Vec<&'a str>, n: usize) {
        log.push(&self.name);
        for i in 0..n {
            for j in 0..n {
                self.cells[i][j] *= 2.0;
            }
        }
    }

    fn asserts(&mut self, n: usize) {
        for i in 0..n {
            for j in 0..n {
                assert!(i < self.limit);
                self.cells[i][j] *= 2.0;
            }
        }
    }
}

#[test]
fn a_method_keeps_its_loans_and_its_messages() {
    let mut table = Table { name: "table".into(), limit: 1, cells: vec![vec![1.0; 2]; 2] };
    assert_eq!(panic_of(|| table.asserts(2)).unwrap(), "assertion failed: i < self.limit");
    let mut log = Vec::new();
    observe(|| table.lends_its_name(&mut log, 2)).assert_took(Path::Plain("small"), ());
    assert_eq!(log, ["table"]);
}
