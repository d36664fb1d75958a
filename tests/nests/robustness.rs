//! The nests of the robustness tests, once without the attribute and once for each way to tile.

#![allow(dead_code, reason = "each test binary uses a part")]

macro_rules! nests {
    ($(#[$attribute:meta])* mod $name:ident) => {
        $(#[$attribute])*
        #[allow(clippy::needless_range_loop)]
        pub mod $name {
            use std::ops::{AddAssign, Index, IndexMut, Mul};

            use lattice_tile::Strided;

            /// Each pair of strides is that of an operand's two indices.
            pub fn product<T: Copy + Send + Sync + AddAssign + Mul<Output = T>>(
                [a, b]: [&[T]; 2],
                c: &mut [T],
                [m, n, k]: [usize; 3],
                [[ai, ap], [bp, bj], [ci, cj]]: [[usize; 2]; 3],
            ) {
                for i in 0..m {
                    for j in 0..n {
                        for p in 0..k {
                            c[i * ci + j * cj] += a[i * ai + p * ap] * b[p * bp + j * bj];
                        }
                    }
                }
            }

            pub fn product_of_rows(a: &[Vec<f64>], b: &[Vec<f64>], c: &mut [Vec<f64>]) {
                for i in 0..a.len() {
                    for p in 0..b.len() {
                        for j in 0..b[0].len() {
                            c[i][j] += a[i][p] * b[p][j];
                        }
                    }
                }
            }

            pub fn product_of_clones<T: Clone + Send + Sync + AddAssign + Mul<Output = T>>(
                [a, b]: [&[T]; 2],
                c: &mut [T],
                n: usize,
            ) {
                for i in 0..n {
                    for j in 0..n {
                        let mut sum = c[i * n + j].clone();
                        for p in 0..n {
                            sum += a[i * n + p].clone() * b[p * n + j].clone();
                        }
                        c[i * n + j] = sum;
                    }
                }
            }

            pub fn product_by_index(
                a: &impl Index<usize, Output = u64>,
                c: &mut impl IndexMut<usize, Output = u64>,
                n: usize,
            ) {
                for i in 0..n {
                    for j in 0..n {
                        for p in 0..n {
                            c[i * n + j] += a[i * n + p] * a[p * n + j];
                        }
                    }
                }
            }

            pub fn transpose<T: Copy + Send + Sync>(
                src: &[T],
                dst: &mut [T],
                [h, w]: [usize; 2],
                [src_stride, dst_stride]: [usize; 2],
            ) {
                for r in 0..h {
                    for c in 0..w {
                        dst[c * dst_stride + r] = src[r * src_stride + c];
                    }
                }
            }

            pub fn transpose_clones<T: Clone + Send + Sync>(src: &[T], dst: &mut [T], n: usize) {
                for r in 0..n {
                    for c in 0..n {
                        dst[c * n + r] = src[r * n + c].clone();
                    }
                }
            }

            pub fn transpose_through<P: std::ops::DerefMut<Target = [u64]>>(
                src: &P,
                dst: &mut P,
                n: usize,
            ) {
                for r in 0..n {
                    for c in 0..n {
                        dst[c * n + r] = src[r * n + c];
                    }
                }
            }

            pub fn transpose_strided<M>(src: &M, dst: &mut M, n: usize)
            where
                M: Strided<2, Element = u64> + IndexMut<(usize, usize), Output = u64>,
            {
                for r in 0..n {
                    for c in 0..n {
                        dst[(c, r)] = src[(r, c)];
                    }
                }
            }

            /// A transpose that passes each value through `f`.
            pub fn map(src: &[u64], dst: &mut [u64], n: usize, f: &(dyn Fn(u64) -> u64 + Sync)) {
                for r in 0..n {
                    for c in 0..n {
                        dst[c * n + r] = f(src[r * n + c]);
                    }
                }
            }
        }
    };
}

nests!(mod plain);
nests!(#[lattice_tile::lattice_tile(pure(f))] mod auto);
nests!(#[lattice_tile::lattice_tile(pure(f), pack = "always")] mod packed);
nests!(#[lattice_tile::lattice_tile(pure(f), pack = "never")] mod in_place);

/// The strides of three operands in rows without padding.
pub fn in_rows([_, n, k]: [usize; 3]) -> [[usize; 2]; 3] {
    [[k, 1], [n, 1], [n, 1]]
}

/// The same in columns.
pub fn in_columns([m, _, k]: [usize; 3]) -> [[usize; 2]; 3] {
    [[1, m], [1, k], [1, m]]
}
