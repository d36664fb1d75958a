use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(c: &mut [f64], n: usize) {
    #[lattice_tile]
    let zero = 0.0;
    for i in 0..n {
        for j in 0..n {
            c[j * n + i] = zero;
        }
    }
}

fn main() {}
