use lattice_tile::lattice_tile;

#[lattice_tile]
mod inner {
    fn scaled(x: f64) -> f64 {
        let y = 2.0 * x;
        println!("{y}");
        y
    }

    pub fn f(a: &[f64], c: &mut [f64], n: usize) {
        for i in 0..n {
            for j in 0..n {
                c[j * n + i] = scaled(a[i * n + j]);
            }
        }
    }
}

fn main() {}
