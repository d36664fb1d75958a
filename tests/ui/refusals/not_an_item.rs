use lattice_tile::lattice_tile;

#[lattice_tile]
pub struct Matrix;

fn main() {}
