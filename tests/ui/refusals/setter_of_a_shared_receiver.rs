use std::cell::Cell;

use lattice_tile::lattice_tile;

pub struct Board(Vec<Cell<f64>>);

impl Board {
    fn poke(&self, r: usize, c: usize, value: f64) {
        self.0[r * 30 + c].set(value);
    }
}

#[lattice_tile(setter(poke))]
pub fn f(a: &[f64], out: Board) {
    for r in 0..30 {
        for c in 0..30 {
            out.poke(c, r, a[r * 30 + c]);
        }
    }
}

fn main() {}
