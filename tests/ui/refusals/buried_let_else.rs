use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[Option<u32>], c: &mut [u32], n: usize) {
    for i in 0..n {
        for j in 0..n {
            c[j * n + i] += {
                let Some(x) = a[i * n + j] else { continue };
                x
            };
        }
    }
}

fn main() {}
