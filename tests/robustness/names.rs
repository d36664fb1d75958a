//! A trait of the user's, in scope and implemented for every type, with methods that are named like
//! those that generated code calls. If one were taken, it could choose the cells that are touched.

use std::ops::Range;

use lattice_tile::lattice_tile;

use crate::common::Path;
use crate::common::sample::values;

const N: usize = 20;

#[allow(dead_code, reason = "that none is called is the test")]
trait Namesakes: Sized {
    fn hold<const D: usize>(self, _: [i64; D]) -> &'static u64 {
        panic!("hold")
    }

    fn put_back<T, const D: usize>(self, _: [i64; D], _: T) {
        panic!("put_back")
    }

    fn in_tile<T, const D: usize>(self, _: T, _: [i64; D]) -> &'static u64 {
        panic!("in_tile")
    }

    fn panels(self) -> [Range<i64>; 1] {
        panic!("panels")
    }

    fn contraction<A, B, C>(self, _: A, _: B, _: C) {
        panic!("contraction")
    }

    fn par_reduce<A, B, C, D>(self, _: A, _: B, _: C, _: D) {
        panic!("par_reduce")
    }

    fn points(self) -> [[i64; 2]; 1] {
        panic!("points")
    }
}

impl<T> Namesakes for T {}

macro_rules! nests {
    ($(#[$attribute:meta])* mod $name:ident) => {
        $(#[$attribute])*
        mod $name {
            #[allow(unused_imports, reason = "it only has to be in scope")]
            use super::{N, Namesakes};

            pub fn product(a: &[u64], c: &mut [u64]) {
                for i in 0..N {
                    for j in 0..N {
                        for p in 0..N {
                            c[i * N + j] += a[i * N + p] * a[p * N + j];
                        }
                    }
                }
            }

            pub fn total(a: &[u64]) -> u64 {
                let mut total = 0;
                for i in 0..N {
                    for j in 0..N {
                        total += a[i * N + j];
                    }
                }
                total
            }

            pub fn transpose(a: &[u64], c: &mut [u64]) {
                for i in 0..N {
                    for j in 0..N {
                        c[i * N + j] = a[j * N + i];
                    }
                }
            }
        }
    };
}

nests!(mod plain);
nests!(#[lattice_tile(pack = "always", reassociate = true)] mod packed);

#[test]
fn methods_of_a_blanket_trait_are_not_taken_for_those_of_the_runtime() {
    let a = values(1, N * N);
    same!(Path::Contraction, (), [packed], |twin| {
        let mut c = values(2, N * N);
        twin::product(&a, &mut c);
        c
    });
    same!(Path::Reduction, (), [packed], |twin| twin::total(&a));
    same!(Path::Sweep, (), [packed], |twin| {
        let mut c = values(2, N * N);
        twin::transpose(&a, &mut c);
        c
    });
}
