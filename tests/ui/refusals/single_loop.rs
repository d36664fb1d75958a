use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(c: &mut [f64]) {
    for i in 0..c.len() {
        c[i] *= 2.0;
    }
}

fn main() {}
