use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: *const f64, c: &mut [f64], n: usize) {
    unsafe {
        for i in 0..n {
            for j in 0..n {
                c[j * n + i] = *a.add(i * n + j);
            }
        }
    }
}

fn main() {}
