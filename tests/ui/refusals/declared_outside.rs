use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[f64], c: &mut [f64], n: usize) {
    let mut top;
    for i in 0..n {
        if i % 2 == 0 {
            top = 0.0;
        } else {
            top = f64::MIN;
        }
        for j in 0..n {
            top = top.max(a[i * n + j]);
        }
        for j in 0..n {
            c[i * n + j] = a[i * n + j] - top;
        }
    }
}

fn main() {
    let a = Vec::from_iter((0..900).map(|i| f64::from(i % 7) - 2.5));
    let mut c = vec![0.0; 900];
    f(&a, &mut c, 30);
    println!("{c:?}");
}
