use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[f64], c: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..n {
            #[cfg(debug_assertions)]
            assert!(a[i * n + j] >= 0.0);
            c[j * n + i] = a[i * n + j];
        }
    }
}

fn main() {}
