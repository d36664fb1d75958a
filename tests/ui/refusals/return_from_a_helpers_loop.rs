use lattice_tile::lattice_tile;

#[lattice_tile]
mod inner {
    fn first_above(row: &[f64], limit: f64) -> f64 {
        for &x in row {
            if x > limit {
                return x;
            }
        }
        limit
    }

    pub fn f(a: &[f64], c: &mut [f64], n: usize) {
        for i in 0..n {
            for j in 0..n {
                c[j * n + i] = first_above(&a[i * n..][..n], a[j]);
            }
        }
    }
}

fn main() {}
