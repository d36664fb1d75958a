//! Stencils, filters and tables.

/// Expands to a module of these nests under the given attributes, so that one text gives twins.
macro_rules! grids {
    ($(#[$attr:meta])* mod $name:ident) => {
        $(#[$attr])*
        #[allow(clippy::needless_range_loop)]
        pub(crate) mod $name {
            /// Two buffers, which change places after each step.
            pub fn heat(now: &mut Vec<f64>, next: &mut Vec<f64>, n: usize, steps: usize) {
                for _ in 0..steps {
                    for i in 1..n - 1 {
                        for j in 1..n - 1 {
                            let at = i * n + j;
                            next[at] = 0.2 * (now[at] + now[at - 1] + now[at + 1] + now[at + n] + now[at - n]);
                        }
                    }
                    std::mem::swap(now, next);
                }
            }

            /// Three fields, each updated from the others.
            pub fn waves(ex: &mut [Vec<f32>], ey: &mut [Vec<f32>], hz: &mut [Vec<f32>], n: usize, steps: usize) {
                for t in 0..steps {
                    for j in 0..n {
                        ey[0][j] = t as f32;
                    }
                    for i in 1..n {
                        for j in 0..n {
                            ey[i][j] -= 0.5 * (hz[i][j] - hz[i - 1][j]);
                        }
                    }
                    for i in 0..n {
                        for j in 1..n {
                            ex[i][j] -= 0.5 * (hz[i][j] - hz[i][j - 1]);
                        }
                    }
                    for i in 0..n - 1 {
                        for j in 0..n - 1 {
                            hz[i][j] -= 0.7 * (ex[i][j + 1] - ex[i][j] + ey[i + 1][j] - ey[i][j]);
                        }
                    }
                }
            }

            /// Gauss-Seidel: each cell waits for its left neighbour.
            pub fn relax(u: &mut [f32], f: &[f32], n: usize, sweeps: usize) {
                for _ in 0..sweeps {
                    for y in 1..n - 1 {
                        for x in 1..n - 1 {
                            u[y * n + x] = (f[y * n + x] + u[y * n + x - 1] + u[y * n + x + 1] + u[(y - 1) * n + x] + u[(y + 1) * n + x]) / 4.0;
                        }
                    }
                }
            }

            /// Smith-Waterman. Returns the best score.
            pub fn align(a: &[u8], b: &[u8], table: &mut [Vec<i32>]) -> i32 {
                let mut best = 0;
                for i in 0..=a.len() {
                    for j in 0..=b.len() {
                        if i == 0 || j == 0 {
                            table[i][j] = 0;
                            continue;
                        }
                        let gain = if a[i - 1] == b[j - 1] { 2 } else { -1 };
                        table[i][j] = 0.max(table[i - 1][j - 1] + gain).max(table[i - 1][j] - 1).max(table[i][j - 1] - 1);
                        best = best.max(table[i][j]);
                    }
                }
                best
            }

            /// A `size` × `size` window, moved by `step`.
            pub fn filter(image: &[f32], taps: &[f32], out: &mut [f32], h: usize, w: usize, size: usize, step: usize) {
                let (oh, ow) = ((h - size) / step + 1, (w - size) / step + 1);
                for y in 0..oh {
                    for x in 0..ow {
                        let mut s = 0.0;
                        for v in 0..size {
                            for u in 0..size {
                                s += image[(y * step + v) * w + x * step + u] * taps[v * size + u];
                            }
                        }
                        out[y * ow + x] = s;
                    }
                }
            }

            /// A box blur of three channels, with clamped borders.
            pub fn blur(src: &[u8], dst: &mut [u8], h: i32, w: i32, radius: i32) {
                for y in 0..h {
                    for x in 0..w {
                        for channel in 0..3 {
                            let mut s = 0u32;
                            for dy in -radius..=radius {
                                for dx in -radius..=radius {
                                    let (v, u) = ((y + dy).clamp(0, h - 1), (x + dx).clamp(0, w - 1));
                                    s += src[((v * w + u) * 3 + channel) as usize] as u32;
                                }
                            }
                            dst[((y * w + x) * 3 + channel) as usize] = (s / ((2 * radius + 1) * (2 * radius + 1)) as u32) as u8;
                        }
                    }
                }
            }

            /// One generation on a torus.
            pub fn life(cells: &[u8], next: &mut [u8], n: usize) {
                for y in 0..n {
                    for x in 0..n {
                        let mut around = 0;
                        for dy in [n - 1, 0, 1] {
                            for dx in [n - 1, 0, 1] {
                                if dy != 0 || dx != 0 {
                                    around += cells[(y + dy) % n * n + (x + dx) % n];
                                }
                            }
                        }
                        next[y * n + x] = (around == 3 || (around == 2 && cells[y * n + x] == 1)) as u8;
                    }
                }
            }

            /// A recursive filter along each row.
            pub fn smooth_rows(src: &[f32], dst: &mut [f32], h: usize, w: usize) {
                for y in 0..h {
                    let (mut last, mut before) = (0.0, 0.0);
                    for x in 0..w {
                        dst[y * w + x] = 0.3 * src[y * w + x] + 0.9 * last - 0.2 * before;
                        before = last;
                        last = dst[y * w + x];
                    }
                }
            }

            /// A scatter, as in the input gradient of a convolution.
            pub fn spread(g: &[f32], taps: &[f32], dx: &mut [f32], n: usize, size: usize) {
                for r in 0..n {
                    for c in 0..n {
                        for p in 0..size {
                            for q in 0..size {
                                dx[(r + p) * (n + size - 1) + c + q] += g[r * n + c] * taps[p * size + q];
                            }
                        }
                    }
                }
            }

            /// Two sweeps a step, in one dimension.
            pub fn rod(a: &mut [f64], b: &mut [f64], steps: usize) {
                for _ in 0..steps {
                    for i in 1..a.len() - 1 {
                        b[i] = (a[i - 1] + a[i] + a[i + 1]) * 0.25;
                    }
                    for i in 1..a.len() - 1 {
                        a[i] = (b[i - 1] + b[i] + b[i + 1]) * 0.25;
                    }
                }
            }
        }
    };
}
