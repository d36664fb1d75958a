//! What a nest computes, apart from how it is spelled.

use super::Spelling::{Band, BandOfCells, BlockedOrder};
use super::Writer;
use super::loops::Loop;
use crate::program::array::Role;
use crate::random::{Choose, weighted};

/// Each cell gets the sum of a term over the steps, or the term itself if there are none.
pub struct Kernel {
    /// The loop over `i`, and perhaps one over `j`.
    pub cells: Vec<Loop>,
    pub steps: Vec<Loop>,
    pub term: String,
    /// The arrays and the indices of two rows, if the sum is their scalar product over `k`.
    pub rows: Option<[(String, &'static str); 2]>,
    /// The axes of the output, and the indices of a cell in it.
    pub target: (&'static str, &'static str),
}

/// A loop over `counter` that keeps within `reach` of `middle`, and within `0..extent`.
fn around(
    writer: &mut Writer,
    counter: &str,
    middle: &str,
    reach: &str,
    extent: &'static str,
) -> Loop {
    let start = writer.rng.pick(&[
        format!("{middle}.saturating_sub({reach})"),
        format!("{middle}.max({reach}) - {reach}"),
        format!("{middle} - {middle}.min({reach})"),
    ]);
    Loop::within(counter, &start, &writer.least(&format!("{middle} + {reach} + 1"), extent), extent)
}

impl Writer {
    pub(super) fn kernel(&mut self) -> Kernel {
        match self.uses_one_of(&[Band, BandOfCells, BlockedOrder]) {
            Some(Band) => self.band(),
            Some(BandOfCells) => self.band_of_cells(),
            Some(_) => self.ordered(),
            None => self.rectangle(),
        }
    }

    fn rectangle(&mut self) -> Kernel {
        let steps = vec![Loop::up_to("q", "k")];
        match weighted(&mut self.rng, &[(5, 0), (4, 1), (5, 2), (2, 3), (3, 4), (2, 5), (1, 6)]) {
            0 => self.product(2, steps, [("n, k", "i, q"), ("k, m", "q, j")]),
            1 => self.of_rows(2, ("m, k", "j")),
            2 if self.rng.bool() => self.copy(2, Vec::new(), "m, n", "j, i"),
            2 => Kernel { target: ("m, n", "j, i"), ..self.copy(2, Vec::new(), "n, m", "i, j") },
            3 => {
                let (size, image) = self.rng.pick(&[("3", "n + 2, m + 2"), ("p", "n + p, m + p")]);
                let (steps, taps) =
                    (["q", "r"].map(|at| Loop::up_to(at, size)), [size; 2].join(", "));
                self.product(2, steps.into(), [(image, "i + q, j + r"), (&taps, "q, r")])
            }
            4 => self.of_rows(1, ("k", "")),
            5 => {
                let (axes, at) = self.rng.pick(&[("n, k", "i, q"), ("k, n", "q, i")]);
                self.copy(1, steps, axes, at)
            }
            _ => self.product(2, Vec::new(), [("m, n", "j, i"), ("m", "j")]),
        }
    }

    /// Filters of a signal.
    fn band(&mut self) -> Kernel {
        let (step, signal, taps) = match self.rng.u32(0..4) {
            0 => (Loop::within("q", "0", &self.least("k", "i + 1"), "k"), "i - q", ("k", "q")),
            1 => (Loop::within("q", "0", &self.least("k", "n - i"), "k"), "i + q", ("k", "q")),
            2 => {
                (Loop::within("q", "(i + 1).saturating_sub(k)", "i + 1", "k"), "q", ("k", "i - q"))
            }
            _ => {
                let step = Loop { extent: "2 * k + 1", ..around(self, "q", "i", "k", "n") };
                (step, "q", ("2 * k + 1", "q + k - i"))
            }
        };
        self.product(1, vec![step], [("n", signal), taps])
    }

    /// A box filter that stops at the border, a banded factor, or a band of the output.
    fn band_of_cells(&mut self) -> Kernel {
        match self.rng.u32(0..3) {
            0 => {
                let steps = [around(self, "q", "i", "p", "n"), around(self, "r", "j", "p", "m")];
                let steps = steps.map(|step| Loop { extent: "2 * p + 1", ..step });
                self.copy(2, steps.into(), "n, m", "q, r")
            }
            1 => {
                let middle = self.rng.pick(&["i", "j"]);
                let step = around(self, "q", middle, "p", "k");
                self.product(2, vec![step], [("n, k", "i, q"), ("k, m", "q, j")])
            }
            _ => {
                let mut kernel = self.rectangle();
                kernel.cells.truncate(1);
                kernel.cells.push(around(self, "j", "i", "k", "m"));
                kernel
            }
        }
    }

    /// Two loops reach each cell, so blocks change the order of its updates.
    fn ordered(&mut self) -> Kernel {
        if self.rng.bool() {
            return Kernel {
                target: ("n + m", "i + j"),
                ..self.copy(2, Vec::new(), "m, n", "j, i")
            };
        }
        let steps = vec![Loop::up_to("q", "k"), Loop::up_to("r", "m")];
        self.product(1, steps, [("n, k", "i, q"), ("k, m", "q, r")])
    }

    /// Each row of a matrix times a row of another array.
    fn of_rows(&mut self, rank: usize, (axes, row): (&str, &'static str)) -> Kernel {
        let names = ["n, k", axes].map(|axes| self.operand("a", Role::Input, axes));
        let at = if row.is_empty() { "q".to_owned() } else { format!("{row}, q") };
        let term = self.times(&format!("@{}[i, q]", names[0]), &format!("@{}[{at}]", names[1]));
        let [left, right] = names;
        let rows = Some([(left, "i"), (right, row)]);
        Kernel { rows, ..Kernel::new(rank, vec![Loop::up_to("q", "k")], term) }
    }

    fn product(&mut self, rank: usize, steps: Vec<Loop>, factors: [(&str, &str); 2]) -> Kernel {
        let [left, right] = factors.map(|(axes, at)| self.input(axes, at));
        Kernel::new(rank, steps, self.times(&left, &right))
    }

    fn copy(&mut self, rank: usize, steps: Vec<Loop>, axes: &str, at: &str) -> Kernel {
        let cell = self.input(axes, at);
        Kernel::new(rank, steps, self.number.read(&cell))
    }

    pub(super) fn times(&self, left: &str, right: &str) -> String {
        self.number.apply(&self.number.read(left), '*', &self.number.read(right))
    }

    /// The cell at `at` of a new input.
    pub(super) fn input(&mut self, axes: &str, at: &str) -> String {
        format!("@{}[{at}]", self.operand("a", Role::Input, axes))
    }
}

impl Kernel {
    fn new(rank: usize, steps: Vec<Loop>, term: String) -> Self {
        let cells = [Loop::up_to("i", "n"), Loop::up_to("j", "m")][..rank].to_vec();
        let target = if rank == 1 { ("n", "i") } else { ("n, m", "i, j") };
        Self { cells, steps, term, rows: None, target }
    }
}
