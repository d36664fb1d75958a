use lattice_tile::lattice_tile;

#[lattice_tile]
pub unsafe fn f(a: *const f64, c: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..n {
            c[j * n + i] = unsafe { *a.add(i * n + j) };
        }
    }
}

fn main() {}
