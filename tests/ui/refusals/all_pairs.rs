use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn all_pairs(d: &mut [Vec<i64>], n: usize) {
    for i in 0..n {
        for j in 0..n {
            for k in 0..n {
                d[i][j] = d[i][j].min(d[i][k] + d[k][j]);
            }
        }
    }
}

fn main() {}
