use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[f64], c: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..n {
            const HALF: f64 = 0.5;
            c[j * n + i] = HALF * a[i * n + j];
        }
    }
}

fn main() {}
