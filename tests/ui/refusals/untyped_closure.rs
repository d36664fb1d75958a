use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(a: &[f32], c: &mut [f32], n: usize) {
    for i in 0..n {
        for j in 0..n {
            let square = |x| x * x;
            c[j * n + i] = square(a[i * n + j]) + square(0.1);
        }
    }
}

fn main() {}
