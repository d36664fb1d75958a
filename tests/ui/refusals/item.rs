use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[f64], c: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..n {
            const HALF: f64 = 0.5;
            c[j * n + i] = HALF * a[i * n + j];
        }
    }
}

fn main() {
    let a = Vec::from_iter((0..900).map(|i| f64::from(i % 7) - 2.5));
    let mut c = vec![0.0; 900];
    f(&a, &mut c, 30);
    println!("{c:?}");
}
