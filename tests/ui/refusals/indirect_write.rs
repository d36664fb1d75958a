use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn indirect_write(at: &[usize], a: &[f64], out: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..n {
            out[at[j]] += a[i * n + j];
        }
    }
}

fn main() {}
