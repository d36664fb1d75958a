use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn shifted(a: &[f64], out: &mut [f64], n: usize) {
    let left = |i: usize, j: usize| {
        if j == 0 {
            return 0.0;
        }
        a[i * n + j - 1]
    };
    for i in 0..n {
        for j in 0..n {
            out[i * n + j] = left(i, j);
        }
    }
}

fn main() {}
