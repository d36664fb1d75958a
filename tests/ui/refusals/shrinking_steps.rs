use lattice_tile::lattice_tile;

#[lattice_tile]
fn differences(now: &mut Vec<f64>, next: &mut Vec<f64>, n: usize) {
    for t in 1..n {
        for i in t..n {
            next[i] = now[i] - now[i - 1];
        }
        std::mem::swap(now, next);
    }
}

fn main() {}
