//! One nest for each engine, without the attribute and with it.

macro_rules! nests {
    ($(#[$attribute:meta])* mod $name:ident) => {
        $(#[$attribute])*
        pub mod $name {
            pub fn product(a: &[f64], b: &[f64], c: &mut [f64], n: usize) {
                for i in 0..n {
                    for j in 0..n {
                        for p in 0..n {
                            c[i * n + j] += a[i * n + p] * b[p * n + j];
                        }
                    }
                }
            }

            pub fn transpose(from: &[f64], to: &mut [f64], n: usize) {
                for i in 0..n {
                    for j in 0..n {
                        to[j * n + i] = from[i * n + j];
                    }
                }
            }

            pub fn stencil(now: &mut Vec<f64>, next: &mut Vec<f64>, n: usize, steps: usize) {
                for _ in 0..steps {
                    for i in 1..n - 1 {
                        for j in 1..n - 1 {
                            let at = i * n + j;
                            next[at] = 0.25 * (now[at - n] + now[at - 1] + now[at + 1] + now[at + n]);
                        }
                    }
                    std::mem::swap(now, next);
                }
            }

            /// A product whose rows are scaled to length 1, which takes several parts.
            pub fn unit_rows(a: &[f64], b: &[f64], c: &mut [f64], n: usize) {
                let mut row = vec![0.0; n];
                for i in 0..n {
                    let mut squares = 0.0_f64;
                    for j in 0..n {
                        let mut sum = 0.0;
                        for p in 0..n {
                            sum += a[i * n + p] * b[p * n + j];
                        }
                        row[j] = sum;
                        squares += sum * sum;
                    }
                    for j in 0..n {
                        c[i * n + j] = row[j] / squares.sqrt();
                    }
                }
            }

            /// LU in place.
            pub fn eliminate(a: &mut [f64], n: usize) {
                for p in 0..n {
                    for i in p + 1..n {
                        a[i * n + p] /= a[p * n + p];
                        for j in p + 1..n {
                            a[i * n + j] -= a[i * n + p] * a[p * n + j];
                        }
                    }
                }
            }
        }
    };
}

nests!(mod plain);
nests!(#[lattice_tile::lattice_tile(pack = "always")] mod tiled);
