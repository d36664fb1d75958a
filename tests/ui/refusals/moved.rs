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

fn main() {
    let a = Vec::from_iter((0..900).map(|i| i % 3));
    let mut c = vec![1; 900];
    f(&a, &mut c, 30);
    println!("{c:?}");
}
