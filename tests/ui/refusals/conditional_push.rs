use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[f64], c: &mut Vec<f64>, n: usize) {
    for i in 0..n {
        for j in 0..n {
            if a[j * n + i] > 0.0 {
                c.push(a[j * n + i]);
            }
        }
    }
}

fn main() {}
