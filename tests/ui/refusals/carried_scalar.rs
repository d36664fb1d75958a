use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn carried_scalar(a: &[f64], out: &mut [f64], n: usize) {
    let mut last = 0.0;
    for i in 0..n {
        for j in 0..n {
            out[j * n + i] = a[i * n + j] - last;
            last = a[i * n + j];
        }
    }
}

fn main() {}
