use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[i64], c: &mut [bool], n: usize) {
    let is_small = |p: &usize| 10 / (5 - *p) > 0;
    for i in 0..n {
        for j in 0..n {
            c[i * n + j] = (0..n).filter(is_small).any(|p| a[i * n + p] > a[j]);
        }
    }
}

fn main() {}
