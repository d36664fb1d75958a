use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn square_in_place(g: &mut [u64], n: usize) {
    for r in 0..n {
        for c in 0..n {
            let mut t = 0u64;
            for p in 0..n {
                t = t.wrapping_add(g[r * n + p].wrapping_mul(g[p * n + c]));
            }
            g[r * n + c] = t;
        }
    }
}

fn main() {}
