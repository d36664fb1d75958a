use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[u32], c: &mut [u32], n: usize) {
    for i in 0..n {
        for j in 0..n {
            c[j * n + i] = a[i * n + j].sqrt();
        }
    }
}

fn main() {}
