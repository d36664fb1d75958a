use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[i64], ids: &[usize], c: &mut [i64], n: usize) {
    let at = |i: usize, j: usize| {
        let _check = 10 / ids[i];
        i * n + j
    };
    for i in 0..n {
        for j in 0..n {
            c[at(i, j)] = a[j * n + i];
        }
    }
}

fn main() {}
