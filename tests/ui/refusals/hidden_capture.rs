use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[Option<f64>], c: &mut [f64], n: usize, factor: Option<f64>) {
    let Some(x) = factor else { return };
    let scaled = |y: f64| x * y;
    #[lattice_tile]
    for i in 0..n {
        for j in 0..n {
            if let Some(x) = a[i * n + j] {
                c[j * n + i] = scaled(x);
            }
        }
    }
}

fn main() {
    let a = Vec::from_iter((0..900).map(|i| (i % 3 > 0).then_some(f64::from(i))));
    let mut c = vec![0.0; 900];
    f(&a, &mut c, 30, Some(0.5));
    println!("{c:?}");
}
