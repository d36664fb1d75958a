use lattice_tile::lattice_tile;

#[lattice_tile]
mod inner {
    pub struct Board {
        side: usize,
        cells: Vec<f64>,
    }

    impl Board {
        fn peek(&self, r: usize, c: usize) -> f64 {
            self.cells[r * self.side + c]
        }

        fn poke(&mut self, r: usize, c: usize, value: f64) {
            self.cells[r * self.side + c] = value;
        }
    }

    pub fn f(n: usize) -> Vec<f64> {
        let mut out = vec![0.0; n * n];
        let a = Some(Board { side: n, cells: vec![2.0; n * n] }).unwrap();
        for r in 0..n {
            for c in 0..n {
                out[c * n + r] = a.peek(r, c);
            }
        }
        out
    }
}

fn main() {
    println!("{:?}", inner::f(30));
}
