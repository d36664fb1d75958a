use lattice_tile::lattice_tile;

fn square(x: f64) -> f64 {
    x * x
}

#[lattice_tile]
pub fn f(c: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..n {
            c[i * n + j] = square(c[j * n + (i * i) % n]);
        }
    }
}

fn main() {}
