use lattice_tile::lattice_tile;

#[lattice_tile]
mod inner {
    fn doubled(cell: Option<f64>) -> Option<f64> {
        Some(2.0 * cell?)
    }

    pub fn f(a: &[Option<f64>], c: &mut [Option<f64>], n: usize) {
        for i in 0..n {
            for j in 0..n {
                c[j * n + i] = doubled(a[i * n + j]);
            }
        }
    }
}

fn main() {}
