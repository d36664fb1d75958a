//! Checks in the body of a reduction, which code that is moved must neither pass nor lose.
//! A binary of its own, since `.ci/run` builds it again without debug assertions.

#[macro_use]
mod common;

use lattice_tile::lattice_tile;

use crate::common::sample::values;
use crate::common::{Path, panic_of};

const N: usize = 12;

macro_rules! nests {
    ($(#[$attribute:meta])* mod $name:ident) => {
        $(#[$attribute])*
        mod $name {
            use super::N;

            pub fn asserted_in_the_step(ids: &[usize], table: &[u64], c: &mut [u64]) {
                for i in 0..N {
                    for j in 0..N {
                        for p in 0..N {
                            let id = ids[i * N + p];
                            assert!(id < table.len(), "no such id");
                            // SAFETY: The assertion.
                            let weight = unsafe { *table.get_unchecked(id) };
                            c[i * N + j] += weight * table[p + j];
                        }
                    }
                }
            }

            pub fn asserted_before_the_steps(ids: &[usize], table: &[u64], c: &mut [u64]) {
                for i in 0..N {
                    for j in 0..N {
                        let id = ids[i * N];
                        assert!(id < table.len() - N, "no such id");
                        for p in 0..N {
                            // SAFETY: The assertion.
                            c[i * N + j] += unsafe { *table.get_unchecked(id + p) } * table[p + j];
                        }
                    }
                }
            }

            pub fn asserted_in_an_earlier_operand(ids: &[usize], table: &[u64], c: &mut [u64]) {
                for i in 0..N {
                    for j in 0..N {
                        for p in 0..N {
                            let id = ids[i * N + p];
                            c[i * N + j] += if id < table.len() { table[p + j] } else { panic!("no such id") }
                                // SAFETY: The other operand.
                                * unsafe { *table.get_unchecked(id) };
                        }
                    }
                }
            }

            pub fn asserted_before_a_sum(ids: &[usize], table: &[u64], c: &mut [u64]) {
                for i in 0..N {
                    for j in 0..N {
                        let id = ids[i * N];
                        c[i * N + j] = if id < table.len() - N { 2 } else { panic!("no such id") }
                            // SAFETY: The other operand.
                            * (0..N).map(|p| unsafe { *table.get_unchecked(id + p) }).sum::<u64>();
                    }
                }
            }

            pub fn asserted_of_a_cell(ids: &[usize], table: &[u64], c: &mut [u64]) {
                for i in 0..N {
                    for j in 0..N {
                        assert!(ids[i * N] < table.len(), "no such id");
                        for p in 0..N {
                            // SAFETY: The assertion.
                            c[i * N + j] += unsafe { *table.get_unchecked(ids[i * N]) } * table[p + j];
                        }
                    }
                }
            }

            pub fn asserted_without_a_message(ids: &[usize], table: &[u64], c: &mut [u64]) {
                for i in 0..N {
                    for j in 0..N {
                        for p in 0..N {
                            assert!(ids[i * N + p] < table.len() && p as i64 > -1);
                            c[i * N + j] += table[ids[i * N + p]] * table[p + j];
                        }
                    }
                }
            }

            pub fn called_before_a_condition(ids: &[usize], table: &[u64], c: &mut [u64]) {
                for i in 0..N {
                    for j in 0..N {
                        for p in 0..N {
                            let bits = (ids[i * N + p] ^ 1 << 40).ilog2();
                            if ids[i * N + p] < table.len() {
                                c[i * N + j] += (bits as u64 + 1) * table[p + j];
                            }
                        }
                    }
                }
            }

            pub fn asserted_in_debug_builds(_: &[usize], table: &[u64], c: &mut [u64]) {
                let divisor = usize::from(cfg!(debug_assertions));
                for i in 0..N {
                    for j in 0..N {
                        for p in 0..N {
                            debug_assert!(N / divisor > 0);
                            c[i * N + j] += table[i + p] * table[p + j];
                        }
                    }
                }
            }

            pub fn asserted_with_a_placeholder(ids: &[usize], c: &mut [u64]) {
                for i in 0..N {
                    for j in 0..N {
                        debug_assert!(ids[i * N + j] < 1 << 40, "no such id in row {i}");
                        c[j * N + i] += ids[i * N + j] as u64;
                    }
                }
            }

            pub fn used_only_under_a_condition(ids: &[usize], table: &[u64], c: &mut [u64]) {
                for i in 0..N {
                    for j in 0..N {
                        for p in 0..N {
                            let weight = table[ids[i * N + p]];
                            let doubled = weight * 2;
                            if ids[i * N + p] < table.len() {
                                c[i * N + j] += (doubled + 1) * table[p + j];
                            }
                        }
                    }
                }
            }
        }
    };
}

nests!(mod plain);
nests!(#[lattice_tile(pack = "always")] mod packed);
nests!(#[lattice_tile(pack = "never")] mod in_place);

#[test]
fn a_bad_id_meets_the_check_that_it_meets_in_the_plain_loop() {
    for (nest, id) in (0..9).flat_map(|nest| [(nest, 3), (nest, 1 << 40)]) {
        let path = if nest == 8 { Path::Sweep } else { Path::Contraction };
        same!(path, (nest, id), [packed, in_place], |twin| {
            let nests = [
                twin::asserted_in_the_step,
                twin::asserted_before_the_steps,
                twin::asserted_in_an_earlier_operand,
                twin::asserted_of_a_cell,
                twin::asserted_without_a_message,
                twin::used_only_under_a_condition,
                twin::called_before_a_condition,
                twin::asserted_in_debug_builds,
                twin::asserted_before_a_sum,
            ];
            let (mut ids, mut c) = (values(1, N * N), values(2, N * N));
            ids[5 * N] = id;
            panic_of(|| nests[nest](&ids, &values(3, 64), &mut c)).ok_or(c)
        });
    }
}

#[test]
fn a_debug_assertion_that_cannot_be_read_keeps_only_debug_builds_as_written() {
    let path = if cfg!(debug_assertions) { Path::Plain("bounds") } else { Path::Sweep };
    for id in [3, 1 << 40] {
        same!(path, id, [packed, in_place], |twin| {
            let (mut ids, mut c) = (values(1, N * N), values(2, N * N));
            ids[5 * N] = id;
            panic_of(|| twin::asserted_with_a_placeholder(&ids, &mut c)).ok_or(c)
        });
    }
}
