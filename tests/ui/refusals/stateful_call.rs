use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn stateful_call(out: &mut [f64], n: usize, mut next: impl FnMut() -> f64) {
    for i in 0..n {
        for j in 0..n {
            out[j * n + i] = next();
        }
    }
}

fn main() {}
