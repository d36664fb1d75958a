//! Nests as real programs spell them.

pub struct Dot {
    pub gap: f32,
}

/// Expands to a module of these nests. Options in brackets give each the attribute, so that one
/// text gives twins: `programs!(mod plain)` and `programs!(mod tiled [parallel = false])`.
macro_rules! programs {
    (mod $name:ident $([$($option:tt)*])?) => {
        #[allow(clippy::needless_range_loop, clippy::undocumented_unsafe_blocks)]
        pub mod $name {
            use ndarray::{Array2, Axis, s};

            use super::Dot;

            pub struct Board {
                side: usize,
                cells: Vec<f32>,
            }

            $(#[lattice_tile::lattice_tile($($option)*)])?
            impl Board {
                fn slot(&self, r: usize, c: usize) -> usize {
                    debug_assert!(r < self.side && c < self.side);
                    r * self.side + c
                }

                pub fn peek(&self, r: usize, c: usize) -> f32 {
                    self.cells[self.slot(r, c)]
                }

                pub fn poke(&mut self, r: usize, c: usize, value: f32) {
                    let at = self.slot(r, c);
                    self.cells[at] = value;
                }

                pub fn times(&self, other: &Board, out: &mut Board) {
                    for r in 0..self.side {
                        for c in 0..self.side {
                            for p in 0..self.side {
                                out.poke(r, c, out.peek(r, c) + self.peek(r, p) * other.peek(p, c));
                            }
                        }
                    }
                }
            }

            $(#[lattice_tile::lattice_tile(pure(peek), setter(poke), $($option)*)])?
            pub fn times_from_outside(a: &Board, b: &Board, out: &mut Board, n: usize) {
                for r in 0..n {
                    for c in 0..n {
                        out.poke(r, c, (0..n).map(|p| a.peek(r, p) * b.peek(p, c)).sum());
                    }
                }
            }

            $(#[lattice_tile::lattice_tile($($option)*)])?
            pub mod helpers {
                const N: usize = 1024;

                macro_rules! at {
                    ($r:expr, $c:expr) => {
                        $r * N + $c
                    };
                }

                fn dot(a: &[f32], b: &[f32]) -> f32 {
                    let mut s = 0.0;
                    for p in 0..a.len() {
                        s += a[p] * b[p];
                    }
                    s
                }

                fn squash(x: f32) -> f32 {
                    if x < 0.0 {
                        return 0.01 * x;
                    }
                    x
                }

                pub fn layer(x: &[f32], w: &[f32], y: &mut [f32]) {
                    for r in 0..N {
                        for c in 0..N {
                            y[at!(r, c)] = squash(dot(&x[r * N..(r + 1) * N], &w[c * N..][..N]));
                        }
                    }
                }
            }

            $(#[lattice_tile::lattice_tile($($option)*)])?
            pub fn pushed(x: &[f32], w: &[f32], y: &mut Vec<f32>, n: usize) {
                for r in 0..n {
                    for c in 0..n {
                        let mut t = 0.0;
                        for p in 0..n {
                            t += x[r * n + p] * w[p * n + c];
                        }
                        y.push(t);
                    }
                }
            }

            $(#[lattice_tile::lattice_tile($($option)*)])?
            pub fn collected(x: &[Vec<f32>], w: &[Vec<f32>], n: usize) -> Vec<Vec<f32>> {
                x.iter()
                    .map(|row| (0..n).map(|c| (0..n).map(|p| row[p] * w[p][c]).sum()).collect())
                    .collect()
            }

            $(#[lattice_tile::lattice_tile($($option)*)])?
            pub fn counted_while(src: &[f32], dst: &mut [f32], n: usize) {
                let mut r = 0;
                while r < n {
                    let mut c = 0;
                    while c < n {
                        dst[c * n + r] = src[r * n + c];
                        c += 1;
                    }
                    r += 1;
                }
            }

            $(#[lattice_tile::lattice_tile($($option)*)])?
            pub fn cursor(src: &[u8], dst: &mut [u8], w: usize, h: usize) {
                for c in 0..w {
                    let mut at = c;
                    for _ in 0..h {
                        dst[at] = src[at] / 2;
                        at += w;
                    }
                }
            }

            $(#[lattice_tile::lattice_tile($($option)*)])?
            pub fn clipped_bounds(x: &[f64], taps: &[f64], y: &mut [f64]) {
                for t in 0..y.len() {
                    for u in 0..taps.len().min(t + 1) {
                        y[t] += taps[u] * x[t - u];
                    }
                }
            }

            $(#[lattice_tile::lattice_tile($($option)*)])?
            pub fn blocked_by_hand(src: &[f32], dst: &mut [f32], n: usize) {
                for r0 in (0..n).step_by(16) {
                    for c0 in (0..n).step_by(16) {
                        for r in r0..n.min(r0 + 16) {
                            for c in c0..n.min(c0 + 16) {
                                dst[c * n + r] = src[r * n + c];
                            }
                        }
                    }
                }
            }

            $(#[lattice_tile::lattice_tile($($option)*)])?
            pub fn open_slice(m: &[f32], x: &[f32], y: &mut [f32]) {
                let n = x.len();
                for (r, out) in y.iter_mut().enumerate() {
                    *out = x.iter().zip(m[r * n..].iter()).fold(0.0, |s, (p, q)| s + p * q);
                }
            }

            $(#[lattice_tile::lattice_tile($($option)*)])?
            pub fn optional_output(
                g: &[f32],
                x: &[f32],
                dw: &mut [f32],
                mut db: Option<&mut [f32]>,
                n: usize,
            ) {
                for u in 0..n {
                    for s in 0..n {
                        if let Some(db) = db.as_mut() {
                            db[u] += g[s * n + u];
                        }
                        for v in 0..n {
                            dw[u * n + v] += g[s * n + u] * x[s * n + v];
                        }
                    }
                }
            }

            $(#[lattice_tile::lattice_tile($($option)*)])?
            pub fn late_type<T: Copy + Default + std::ops::AddAssign + std::ops::Mul<Output = T>>(
                x: &[T],
                n: usize,
            ) -> Vec<T> {
                let mut y = vec![Default::default(); n * n];
                for r in 0..n {
                    for c in 0..n {
                        for p in 0..n {
                            y[r * n + c] += x[r * n + p] * x[p * n + c];
                        }
                    }
                }
                y
            }

            $(#[lattice_tile::lattice_tile($($option)*)])?
            pub fn field_named_as_scratch(dots: &[Dot], out: &mut [f32], n: usize) {
                let mut gap: f32;
                for a in 0..n {
                    for b in 0..n {
                        gap = dots[a].gap - dots[b].gap;
                        out[a] += gap;
                    }
                }
            }

            $(#[lattice_tile::lattice_tile($($option)*)])?
            pub fn ndarray_lane(w: &Array2<f32>, x: &[f32], y: &mut [f32]) {
                for r in 0..y.len() {
                    y[r] = x.iter().zip(w.index_axis(Axis(0), r).iter()).map(|(a, b)| a * b).sum();
                }
            }

            /// `iter().sum()` adds in logical order. ndarray's own `sum()` and `dot()` do not.
            $(#[lattice_tile::lattice_tile($($option)*)])?
            pub fn ndarray_window(image: &Array2<f32>, out: &mut Array2<f32>, n: usize) {
                for r in 0..n {
                    for c in 0..n {
                        out[[r, c]] = image.slice(s![r..r + 3, c..c + 3]).iter().sum();
                    }
                }
            }

            $(#[lattice_tile::lattice_tile($($option)*)])?
            pub fn ndarray_unchecked(src: &Array2<f32>, dst: &mut Array2<f32>, n: usize) {
                for r in 0..n {
                    for c in 0..n {
                        unsafe { *dst.uget_mut([r, c]) = *src.uget([c, r]) };
                    }
                }
            }

            $(#[lattice_tile::lattice_tile($($option)*)])?
            pub fn quarter_turn(src: &image::RgbImage, dst: &mut image::RgbImage) {
                for y in 0..src.height() {
                    for x in 0..src.width() {
                        dst.put_pixel(src.height() - 1 - y, x, *src.get_pixel(x, y));
                    }
                }
            }

            /// Lends `cells` to three boards. Each twin has its own type of board.
            pub fn on_boards(
                cells: &mut [Vec<f32>; 3],
                side: usize,
                product: impl FnOnce(&Board, &Board, &mut Board),
            ) {
                let [a, b, mut out] = std::mem::take(cells).map(|cells| Board { side, cells });
                product(&a, &b, &mut out);
                *cells = [a, b, out].map(|board| board.cells);
            }
        }
    };
}

/// The same for the nest that has threads of its own.
macro_rules! parallel_program {
    (mod $name:ident $([$($option:tt)*])?) => {
        pub mod $name {
            use rayon::prelude::*;

            $(#[lattice_tile::lattice_tile($($option)*)])?
            pub fn already_parallel(x: &[f32], w: &[f32], y: &mut [f32], n: usize) {
                y.par_iter_mut().enumerate().for_each(|(at, out)| {
                    let (r, c) = (at / n, at % n);
                    *out = (0..n).map(|p| x[r * n + p] * w[p * n + c]).sum();
                });
            }
        }
    };
}
