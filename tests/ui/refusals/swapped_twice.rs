use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(c: &mut Vec<f64>, n: usize) {
    for i in 0..n {
        for j in 0..n {
            c.swap(i * n + j, j * n + i);
        }
    }
}

fn main() {}
