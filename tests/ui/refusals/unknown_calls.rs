use lattice_tile::lattice_tile;

fn square(x: f64) -> f64 {
    x * x
}

fn halve(x: f64) -> f64 {
    x / 2.0
}

#[lattice_tile]
pub fn f(a: &[f64], c: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..n {
            c[j * n + i] = halve(square(a[i * n + j]));
        }
    }
}

fn main() {
    let a = Vec::from_iter((0..900).map(|i| f64::from(i % 7) - 2.5));
    let mut c = vec![0.0; 900];
    f(&a, &mut c, 30);
    println!("{c:?}");
}
