use lattice_tile::lattice_tile;

#[lattice_tile(pure(take))]
pub fn f(a: &mut [f64], c: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..n {
            c[j * n + i] = std::mem::take(&mut a[i * n + j]);
        }
    }
}

fn main() {}
