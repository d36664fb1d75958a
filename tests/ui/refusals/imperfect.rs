use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(c: &mut [f64], n: usize) {
    for i in 0..n {
        let mut sum = 0.0;
        for j in 0..n {
            sum += c[i * n + j];
        }
        for j in 0..n {
            c[i * n + j] /= sum;
        }
    }
}

fn main() {}
