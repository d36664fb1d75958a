use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(c: &mut [f64], n: usize) {
    for i in 0..n {
        for j in (0..n).chain(0..1) {
            c[i * n + j] = 0.0;
        }
    }
}

fn main() {}
