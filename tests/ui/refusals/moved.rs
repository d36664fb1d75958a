use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[i64], c: &mut [i64], n: usize) {
    for i in 0..n {
        for j in 0..n {
            let mut s = c[i * n + j];
            for x in (0..n).map(move |p| s * a[p * n + j]) {
                s += x % 5;
            }
            c[i * n + j] = s;
        }
    }
}

fn main() {}
