//! The same nests with flat indices, in the same order, with the same bits.

#![allow(clippy::needless_range_loop)]

use lattice_tile::lattice_tile;

pub use serial::*;

#[lattice_tile(cache = "L1", ways = 8)]
pub fn already_parallel(x: &[f32], w: &[f32], y: &mut [f32], n: usize) {
    for r in 0..n {
        for c in 0..n {
            y[r * n + c] = (0..n).map(|p| x[r * n + p] * w[p * n + c]).sum();
        }
    }
}

#[lattice_tile(cache = "L1", ways = 8, parallel = false)]
mod serial {
    use image::RgbImage;
    use ndarray::Array2;

    use crate::nests::programs::variants::Dot;

    const STANDARD: &str = "the arrays are in row-major order";

    pub fn add_product(x: &[f32], w: &[f32], y: &mut [f32], n: usize) {
        for r in 0..n {
            for c in 0..n {
                for p in 0..n {
                    y[r * n + c] += x[r * n + p] * w[p * n + c];
                }
            }
        }
    }

    pub fn product(x: &[f32], w: &[f32], y: &mut [f32], n: usize) {
        for r in 0..n {
            for c in 0..n {
                y[r * n + c] = (0..n).map(|p| x[r * n + p] * w[p * n + c]).sum();
            }
        }
    }

    pub fn layer(x: &[f32], w: &[f32], y: &mut [f32]) {
        const N: usize = 1024;
        for r in 0..N {
            for c in 0..N {
                let mut s = 0.0;
                for p in 0..N {
                    s += x[r * N + p] * w[c * N + p];
                }
                y[r * N + c] = if s < 0.0 { 0.01 * s } else { s };
            }
        }
    }

    pub fn pushed(x: &[f32], w: &[f32], y: &mut Vec<f32>, n: usize) {
        y.resize(n * n, 0.0);
        product(x, w, y, n);
    }

    pub fn transpose(src: &[f32], dst: &mut [f32], n: usize) {
        for r in 0..n {
            for c in 0..n {
                dst[c * n + r] = src[r * n + c];
            }
        }
    }

    pub fn cursor(src: &[u8], dst: &mut [u8], w: usize, h: usize) {
        for c in 0..w {
            for r in 0..h {
                dst[r * w + c] = src[r * w + c] / 2;
            }
        }
    }

    /// A triangle, and then a rectangle.
    pub fn clipped_bounds(x: &[f64], taps: &[f64], y: &mut [f64]) {
        let head = taps.len().min(y.len());
        for t in 0..head {
            for u in 0..=t {
                y[t] += taps[u] * x[t - u];
            }
        }
        for t in head..y.len() {
            for u in 0..taps.len() {
                y[t] += taps[u] * x[t - u];
            }
        }
    }

    pub fn open_slice(m: &[f32], x: &[f32], y: &mut [f32]) {
        let n = x.len();
        for r in 0..y.len() {
            y[r] = (0..n).map(|p| x[p] * m[r * n + p]).sum();
        }
    }

    pub fn optional_output(g: &[f32], x: &[f32], dw: &mut [f32], db: Option<&mut [f32]>, n: usize) {
        let db = db.expect("the output is given");
        for u in 0..n {
            for s in 0..n {
                db[u] += g[s * n + u];
                for v in 0..n {
                    dw[u * n + v] += g[s * n + u] * x[s * n + v];
                }
            }
        }
    }

    pub fn late_type(x: &[f32], n: usize) -> Vec<f32> {
        let mut y = vec![0.0; n * n];
        add_product(x, x, &mut y, n);
        y
    }

    pub fn field_named_as_scratch(dots: &[Dot], out: &mut [f32], n: usize) {
        for a in 0..n {
            for b in 0..n {
                out[a] += dots[a].gap - dots[b].gap;
            }
        }
    }

    pub fn ndarray_lane(w: &Array2<f32>, x: &[f32], y: &mut [f32]) {
        open_slice(w.as_slice().expect(STANDARD), x, y);
    }

    pub fn ndarray_window(image: &Array2<f32>, out: &mut Array2<f32>, n: usize) {
        let width = image.ncols();
        let (image, out) = (image.as_slice().expect(STANDARD), out.as_slice_mut().expect(STANDARD));
        for r in 0..n {
            for c in 0..n {
                let mut sum = -0.0;
                for u in 0..3 {
                    for v in 0..3 {
                        sum += image[(r + u) * width + c + v];
                    }
                }
                out[r * n + c] = sum;
            }
        }
    }

    pub fn ndarray_unchecked(src: &Array2<f32>, dst: &mut Array2<f32>, n: usize) {
        let (src, dst) = (src.as_slice().expect(STANDARD), dst.as_slice_mut().expect(STANDARD));
        for r in 0..n {
            for c in 0..n {
                dst[r * n + c] = src[c * n + r];
            }
        }
    }

    pub fn quarter_turn(src: &RgbImage, dst: &mut RgbImage) {
        let (width, height) = (src.width() as usize, src.height() as usize);
        let (src, dst) = (src.as_chunks::<3>().0, dst.as_chunks_mut::<3>().0);
        for y in 0..height {
            for x in 0..width {
                dst[x * height + (height - 1 - y)] = src[y * width + x];
            }
        }
    }
}
