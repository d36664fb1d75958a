use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[f64], c: &mut [f64], n: usize) {
    let mut steps = Vec::new();
    #[lattice_tile]
    for t in 0..3 {
        for i in 0..n {
            for j in 0..n {
                c[j * n + i] += a[i * n + j];
            }
        }
        steps.insert(0, t);
    }
}

fn main() {
    let a = Vec::from_iter((0..900).map(|i| f64::from(i % 7) - 2.5));
    let mut c = vec![0.0; 900];
    f(&a, &mut c, 30);
    println!("{c:?}");
}
