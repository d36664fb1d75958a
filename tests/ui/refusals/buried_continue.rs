use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[f64], c: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..n {
            c[j * n + i] = 2.0 * if a[i * n + j] > 0.0 { 1.0 } else { continue };
        }
    }
}

fn main() {}
