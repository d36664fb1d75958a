use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[f64]) -> f64 {
    let mut total = 0.0;
    #[lattice_tile]
    for i in 0..a.len() {
        total += a[i];
    }
    total
}

fn main() {}
