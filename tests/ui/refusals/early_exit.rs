use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn early_exit(a: &[f64], out: &mut [f64], n: usize) -> Option<()> {
    for i in 0..n {
        for j in 0..n {
            if a[i * n + j].is_nan() {
                return None;
            }
            out[j * n + i] = a[i * n + j];
        }
    }
    Some(())
}

fn main() {}
