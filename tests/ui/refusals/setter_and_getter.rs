use lattice_tile::lattice_tile;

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

#[lattice_tile]
pub fn f(a: &Board, out: &mut Board, n: usize) {
    for r in 0..n {
        for c in 0..n {
            out.poke(c, r, out.peek(c, r) + a.peek(r, c));
        }
    }
}

fn main() {
    let a = Board { side: 30, cells: Vec::from_iter((0..900).map(f64::from)) };
    let mut out = Board { side: 30, cells: vec![1.0; 900] };
    f(&a, &mut out, 30);
    println!("{:?}", out.cells);
}
