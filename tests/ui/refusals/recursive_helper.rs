use lattice_tile::lattice_tile;

#[lattice_tile]
mod inner {
    fn power(x: f64, n: usize) -> f64 {
        if n == 0 { 1.0 } else { x * power(x, n - 1) }
    }

    pub fn f(a: &[f64], c: &mut [f64], n: usize) {
        for i in 0..n {
            for j in 0..n {
                c[j * n + i] = power(a[i * n + j], i);
            }
        }
    }
}

fn main() {}
