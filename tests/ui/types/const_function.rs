use lattice_tile::lattice_tile;

#[lattice_tile]
pub const fn f(c: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..n {
            c[i * n + j] = 0.0;
        }
    }
}

fn main() {}
