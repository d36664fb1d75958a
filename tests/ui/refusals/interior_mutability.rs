use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn interior_mutability(out: &mut [u32], n: usize, count: &std::cell::Cell<u32>) {
    for i in 0..n {
        for j in 0..n {
            out[j * n + i] = count.replace(count.get() + 1);
        }
    }
}

fn main() {}
