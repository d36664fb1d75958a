use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(c: &mut [f64], n: usize, parts: usize) {
    for i in 0..n {
        for j in 0..n {
            if parts > j {
                c[j * (n / parts) + i] = 0.0;
            }
        }
    }
}

fn main() {}
