use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[f64], c: &mut [f64], n: usize) {
    let mut at = 0;
    for i in 0..n {
        for j in 0..i {
            c[at] = a[j * n + i];
            at += 1;
        }
    }
}

fn main() {}
