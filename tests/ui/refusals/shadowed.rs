use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn shadowed(a: &[f64], out: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..n {
            let i = i / 2;
            out[i * n + j] += a[j * n + i];
        }
    }
}

fn main() {}
