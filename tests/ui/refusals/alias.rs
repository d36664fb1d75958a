use lattice_tile::lattice_tile;

pub struct Grid {
    cells: Vec<f64>,
}
impl Grid {
    fn corner(&self) -> f64 {
        self.cells[0]
    }
    #[lattice_tile(pure(corner))]
    pub fn f(&mut self, n: usize) {
        for i in 0..n {
            for j in 0..n {
                self.cells[j * n + i] = self.corner();
            }
        }
    }
}

fn main() {}
