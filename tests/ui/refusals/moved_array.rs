use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[i64], n: usize) -> [i64; 144] {
    let mut t = [0; 144];
    (0..n).for_each(move |i| {
        for j in 0..n {
            let cell = &mut t[i * n + j];
            *cell = a[j * n + i];
        }
    });
    t
}

fn main() {}
