use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[Option<u32>], c: &mut [u32], n: usize) {
    for i in 0..n {
        for j in 0..n {
            c[j * n + i] += {
                let Some(x) = a[i * n + j] else { continue };
                x
            };
        }
    }
}

fn main() {
    let a = Vec::from_iter((0..900).map(|i| (i % 3 > 0).then_some(i)));
    let mut c = vec![1; 900];
    f(&a, &mut c, 30);
    println!("{c:?}");
}
