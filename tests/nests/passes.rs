//! Nests that do several things, and so run in parts.

#[derive(Clone, Debug)]
pub struct Gradients {
    pub input: Vec<f32>,
    pub weight: Vec<f32>,
    pub bias: Vec<f32>,
}

#[derive(Clone, Debug)]
pub struct Body {
    pub at: [f32; 3],
    pub pull: [f32; 3],
    pub mass: f32,
}

/// Expands to a module of these nests under the given attributes, so that one text gives twins:
/// `passes!(mod plain)` and `passes!(#[lattice_tile] mod tiled)`. The structs above must be in scope.
macro_rules! passes {
    ($(#[$attr:meta])* mod $name:ident) => {
        $(#[$attr])*
        #[allow(dead_code, clippy::needless_range_loop, clippy::too_many_arguments)]
        pub(crate) mod $name {
            use super::{Body, Gradients};

            /// Labels each point with the first of its nearest centres.
            pub fn assign(
                points: &[f64],
                centres: &[f64],
                label: &mut [usize],
                k: usize,
                d: usize,
            ) {
                for p in 0..label.len() {
                    let (mut best, mut at) = (f64::MAX, 0);
                    for q in 0..k {
                        let mut s = 0.0;
                        for e in 0..d {
                            let t = points[p * d + e] - centres[q * d + e];
                            s += t * t;
                        }
                        if s < best {
                            best = s;
                            at = q;
                        }
                    }
                    label[p] = at;
                }
            }

            /// `weights` is a scratch row, and ends as the plain loop leaves it.
            pub fn causal_attention(
                q: &[f32],
                k: &[f32],
                v: &[f32],
                out: &mut [f32],
                weights: &mut [f32],
                d: usize,
            ) {
                for t in 0..weights.len() {
                    let mut top = f32::NEG_INFINITY;
                    for u in 0..=t {
                        let mut s = 0.0;
                        for e in 0..d {
                            s += q[t * d + e] * k[u * d + e];
                        }
                        weights[u] = s / (d as f32).sqrt();
                        if weights[u] > top {
                            top = weights[u];
                        }
                    }
                    let mut total = 0.0;
                    for u in 0..=t {
                        weights[u] = (weights[u] - top).exp();
                        total += weights[u];
                    }
                    for u in 0..=t {
                        for e in 0..d {
                            out[t * d + e] += weights[u] / total * v[u * d + e];
                        }
                    }
                }
            }

            /// Two products and a sum, each with another reduction loop.
            pub fn backward(
                g: &mut Gradients,
                up: &[f32],
                x: &[f32],
                w: &[f32],
                rows: usize,
                outs: usize,
                ins: usize,
            ) {
                for r in 0..rows {
                    for o in 0..outs {
                        let d = up[r * outs + o];
                        g.bias[o] += d;
                        for i in 0..ins {
                            g.input[r * ins + i] += w[o * ins + i] * d;
                            g.weight[o * ins + i] += x[r * ins + i] * d;
                        }
                    }
                }
            }

            /// A triangle of a product, which is then scaled and mirrored.
            pub fn covariance(x: &[Vec<f64>], cov: &mut [Vec<f64>], m: usize) {
                for i in 0..m {
                    for j in i..m {
                        cov[i][j] = 0.0;
                        for row in x {
                            cov[i][j] += row[i] * row[j];
                        }
                        cov[i][j] /= (x.len() - 1) as f64;
                        cov[j][i] = cov[i][j];
                    }
                }
            }

            /// Each row is read whole before it is overwritten.
            pub fn change_basis(x: &mut [f64], basis: &[f64], row: &mut [f64], n: usize) {
                for r in 0..x.len() / n {
                    for p in 0..n {
                        row[p] = 0.0;
                        for s in 0..n {
                            row[p] += x[r * n + s] * basis[s * n + p];
                        }
                    }
                    for p in 0..n {
                        x[r * n + p] = row[p];
                    }
                }
            }

            /// Two sums over one matrix, along its rows and along its columns.
            pub fn both_margins(
                a: &[f64],
                x: &[f64],
                y: &[f64],
                by_row: &mut [f64],
                by_column: &mut [f64],
            ) {
                for i in 0..y.len() {
                    for j in 0..x.len() {
                        by_row[i] += a[i * x.len() + j] * x[j];
                        by_column[j] += a[i * x.len() + j] * y[i];
                    }
                }
            }

            /// Whole groups are summed in integers, then scaled.
            pub fn quantised(
                x: &[i8],
                w: &[i8],
                xs: &[f32],
                ws: &[f32],
                y: &mut [f32],
                m: usize,
                n: usize,
                k: usize,
            ) {
                for r in 0..m {
                    for c in 0..n {
                        let mut total = 0.0;
                        for g in (0..k).step_by(32) {
                            let mut dot = 0i32;
                            for p in g..g + 32 {
                                dot += x[r * k + p] as i32 * w[c * k + p] as i32;
                            }
                            total += dot as f32 * xs[(r * k + g) / 32] * ws[(c * k + g) / 32];
                        }
                        y[r * n + c] = total;
                    }
                }
            }

            /// The fields that are read are not those that are written.
            pub fn gravity(bodies: &mut [Body]) {
                for i in 0..bodies.len() {
                    for j in 0..bodies.len() {
                        if i == j {
                            continue;
                        }
                        let (dx, dy, dz) = (
                            bodies[j].at[0] - bodies[i].at[0],
                            bodies[j].at[1] - bodies[i].at[1],
                            bodies[j].at[2] - bodies[i].at[2],
                        );
                        let r2 = dx * dx + dy * dy + dz * dz + 1e-6;
                        let f = bodies[j].mass / (r2 * r2.sqrt());
                        bodies[i].pull[0] += f * dx;
                        bodies[i].pull[1] += f * dy;
                        bodies[i].pull[2] += f * dz;
                    }
                }
            }

            /// `largest` must be the plain loop's, also among NaNs and zeros of both signs.
            pub fn mirror_and_measure(a: &mut [f32], n: usize) -> f32 {
                let mut largest = 0.0;
                for i in 0..n {
                    for j in 0..i {
                        let gap = (a[i * n + j] - a[j * n + i]).abs();
                        if gap > largest {
                            largest = gap;
                        }
                        a.swap(i * n + j, j * n + i);
                    }
                }
                largest
            }

            /// The time loop stays, and the nest inside it is a product.
            pub fn previous_row(table: &mut [Vec<f64>], w: &[Vec<f64>], n: usize) {
                for t in 1..table.len() {
                    for s in 0..n {
                        let mut acc = 0.0;
                        for q in 0..n {
                            acc += w[s][q] * table[t - 1][q];
                        }
                        table[t][s] = acc;
                    }
                }
            }

            /// Several rows share the lanes, so each sum keeps its order.
            pub fn normalise(src: &[f32], dst: &mut [f32], n: usize, pitch: usize) {
                for r in 0..src.len() / n {
                    let mut total = 0.0;
                    for c in 0..n {
                        total += src[r * n + c] * src[r * n + c];
                    }
                    for c in 0..n {
                        dst[r * pitch + c] = src[r * n + c] * (1.0 / total.sqrt());
                    }
                    for c in n..pitch {
                        dst[r * pitch + c] = 0.0;
                    }
                }
            }

            /// The four stores never meet.
            pub fn enlarge(src: &[Vec<f32>], dst: &mut [Vec<f32>], n: usize) {
                for y in 0..n {
                    for x in 0..n {
                        dst[2 * y][2 * x] = src[y][x];
                        dst[2 * y][2 * x + 1] = src[y][x];
                        dst[2 * y + 1][2 * x] = src[y][x];
                        dst[2 * y + 1][2 * x + 1] = src[y][x];
                    }
                }
            }

            /// `line` is a buffer of each iteration.
            pub fn row_buffer<const W: usize>(x: &[[i32; W]], w: &[[i32; W]], y: &mut [[i32; W]]) {
                for r in 0..W {
                    let mut line = [0; W];
                    for p in 0..W {
                        for c in 0..W {
                            line[c] += x[r][p] * w[p][c];
                        }
                    }
                    for c in 0..W {
                        y[r][c] = line[c];
                    }
                }
            }
        }
    };
}
