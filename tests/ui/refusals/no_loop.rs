use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(x: f64) -> f64 {
    x * x
}

fn main() {}
