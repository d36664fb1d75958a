use lattice_tile::lattice_tile;

#[lattice_tile(reassociate)]
pub fn f(a: &[f64], c: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..n {
            c[j * n + i] = a[i * n + j];
        }
    }
}

fn main() {}
