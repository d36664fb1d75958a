use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(c: &mut [f64], sums: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..n {
            c[i * n + j] = c[i * n + j].exp();
            sums[i] += c[i * n + j];
        }
    }
}

fn main() {}
