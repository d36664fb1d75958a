use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[i64], ids: &[usize], c: &mut [i64], k: usize, n: usize) {
    for i in 0..n {
        for j in 0..n {
            assert!(k < ids.len());
            c[i * n + j + unsafe { *ids.get_unchecked(k) }] = a[j * n + i];
        }
    }
}

fn main() {}
