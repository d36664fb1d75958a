use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f<T: Copy + std::ops::AddAssign>(a: &[T], b: &[T], c: &mut [T], n: usize) {
    for i in 0..n {
        for j in 0..n {
            for k in 0..n {
                c[i * n + j] += a[i * n + k] * b[k * n + j];
            }
        }
    }
}

fn main() {}
