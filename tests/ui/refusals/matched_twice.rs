use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[u32], c: &mut [u32], n: usize) {
    for i in 0..n {
        for j in 0..n {
            let mut x = a[i * n + j];
            let y = match { x += 1; x } { 1 => continue, y => y };
            c[j * n + i] = y;
        }
    }
}

fn main() {}
