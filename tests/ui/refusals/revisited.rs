use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(c: &mut [f64], n: usize) {
    #[lattice_tile]
    for i in 0..n {
        for j in 0..n {
            for k in 0..n {
                let x = 1.0 / (i + k + 1) as f64;
                c[i + j + k] += x;
            }
        }
    }
}

fn main() {
    let mut c = vec![0.0; 90];
    f(&mut c, 30);
    println!("{c:?}");
}
