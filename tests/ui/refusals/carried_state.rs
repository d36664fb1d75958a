use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[f64], c: &mut [f64], n: usize) {
    let mut level = 0.0;
    for i in 0..n {
        let mut sum = 0.0;
        for j in 0..n {
            sum += (a[i * n + j] - level).abs();
        }
        level = sum / n as f64;
        c[i] = level;
    }
}

fn main() {}
