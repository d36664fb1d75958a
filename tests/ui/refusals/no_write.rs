use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[f64], n: usize) {
    for i in 0..n {
        for j in 0..n {
            let _ = a[i * n + j];
        }
    }
}

fn main() {}
