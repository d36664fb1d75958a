use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[f64], row: &mut [f64], c: &mut [f64], n: usize) {
    for i in 0..n {
        for j in i..n {
            row[j] = a[i * n + j] + row[j] * row[0];
        }
        row[0] += c[i] + row[n - 1];
    }
}

fn main() {}
