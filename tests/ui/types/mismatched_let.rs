use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[f32], b: &[f32], c: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..n {
            for k in 0..n {
                let term: u8 = a[i * n + k];
                c[i * n + j] += f64::from(term) * f64::from(b[k * n + j]);
            }
        }
    }
}

fn main() {}
