//! Rows in which each cell waits for the one before, so that only several rows can run at once.

use crate::program::array::Role;
use crate::program::grids::Author;
use crate::program::grids::loops::{Axis, COLUMN, ROW, each, moved, when, whole};
use crate::random::Choose;

const AXES: &[Axis] = &[ROW, COLUMN];

impl Author {
    pub(super) fn recurrence(&mut self) -> String {
        match self.variant(&["recursive filter", "Gauss-Seidel", "alignment", "error diffusion"]) {
            "recursive filter" => self.recursive_filter(),
            "Gauss-Seidel" => self.gauss_seidel(),
            "alignment" => self.alignment(),
            _ => self.error_diffusion(),
        }
    }

    fn recursive_filter(&mut self) -> String {
        self.declare("a", Role::Input, "n, m");
        self.declare("b", Role::Output, "n, m");
        let [input, output] = ["a", "b"].map(|name| self.cell(name, &["i", "j"]));
        let input = if self.has("in place", 30) { output.clone() } else { input };
        let zero = self.number.zero();
        let mut start = format!("let mut before = {zero};\n");
        if self.has("near miss: state from the last row", 12) {
            self.variable("last", self.number.name, &zero);
        } else {
            start += &format!("let mut last = {};\n", self.rng.pick(&[zero.as_str(), "alpha"]));
        }
        let value = self.blend(&[input, "last".to_owned(), "before".to_owned()]);
        let body = if self.rng.bool() {
            format!("let next = {value};\n{output} = next;\nbefore = last;\nlast = next;\n")
        } else {
            format!("{output} = {value};\nbefore = last;\nlast = {output};\n")
        };
        let mut row = start
            + &each("j", self.rng.pick(&["0..m", "0..m", "1..m", "(0..m).rev()", "i..m"]), &body);
        if self.has("and back", 25) {
            let value = self.blend(&[output.clone(), self.cell("b", &["i", "j + 1"])]);
            row += &each("j", "(0..m.saturating_sub(1)).rev()", &format!("{output} = {value};\n"));
        }
        if self.has("final state", 30) {
            self.declare("ends", Role::Output, "n");
            row += "ends[i] = last;\n";
        }
        each("i", "0..n", &row)
    }

    fn gauss_seidel(&mut self) -> String {
        self.declare("a", Role::Output, "n, m");
        let mut offsets = self.offsets(2);
        offsets.push(vec![0, -1]);
        if self.has("far ahead in the last row", 25) {
            offsets.push(vec![-1, self.rng.i32(1..=3)]);
        }
        let mut terms: Vec<_> = offsets.iter().map(|by| self.neighbour("a", AXES, by)).collect();
        if self.rng.bool() {
            self.declare("f", Role::Input, "n, m");
            terms.push(self.cell("f", &["i", "j"]));
        }
        if self.has("near miss: a distant column", 12) {
            let column = self.rng.pick(&["m - 1 - j", "m - 1", "0"]);
            terms.push(self.cell("a", &["i.saturating_sub(1)", column]));
        }
        let target = self.cell("a", &["i", "j"]);
        let sweep = if self.has("whole grid", 15) {
            whole(AXES, &self.mapped_stencil(AXES, "a", &target, &[]))
        } else {
            let body = format!("{target} = {};\n", self.blend(&terms));
            self.interior(AXES, &offsets, &body)
        };
        if self.has("several sweeps", 50) { each("_", "0..k", &sweep) } else { sweep }
    }

    fn alignment(&mut self) -> String {
        self.declare("x", Role::Input, "n");
        self.declare("y", Role::Input, "m");
        self.declare("a", Role::Output, "n + 1, m + 1");
        let form = self.variant(&["from one", "from zero", "with a branch"]);
        let own = i32::from(form == "from zero");
        let [target, diagonal, up, left] = [[0, 0], [-1, -1], [-1, 0], [0, -1]]
            .map(|by| self.neighbour("a", AXES, &by.map(|by| by + own)));
        let [x, y] = ["i", "j"].map(|counter| moved(counter, own - 1));
        let (number, one) = (self.number, self.literal(1));
        let mut body = format!(
            "let gain = if x[{x}] > y[{y}] {{ {} }} else {{ {} }};\nlet mut score = {};\n",
            self.literal(2),
            self.literal(0),
            number.apply(&diagonal, '+', "gain"),
        );
        for cell in [up, left] {
            body += &self.raise("score", &number.apply(&cell, '-', &one));
        }
        body += &format!("{target} = score;\n");
        let kept = self.variant(&[
            "only the table",
            "running maximum",
            "running maximum",
            "place of the maximum",
        ]);
        if kept != "only the table" {
            self.variable("best", number.name, &number.zero());
        }
        if kept == "running maximum" {
            let value = self.rng.pick(&["score", &target]);
            body += &self.raise("best", value);
        } else if kept == "place of the maximum" {
            self.variable("place", "usize", "0");
            body += &when("score > best", "best = score;\nplace = i * 1000 + j;\n");
        }
        match form {
            "from zero" => whole(AXES, &body),
            "from one" => {
                let first = format!("{} = {};\n", self.cell("a", &["i", "0"]), self.cast("i"));
                let first = if self.has("first column", 40) { first } else { String::new() };
                each("i", "1..=n", &(first + &each("j", "1..=m", &body)))
            }
            _ => {
                let border = when("i == 0 || j == 0", &format!("{target} = alpha;\ncontinue;\n"));
                each("i", "0..=n", &each("j", "0..m + 1", &(border + &body)))
            }
        }
    }

    fn error_diffusion(&mut self) -> String {
        self.declare("a", Role::Output, "n, m");
        let (number, cell) = (self.number, self.cell("a", &["i", "j"]));
        let mut target = cell.clone();
        if self.has("levels apart", 30) {
            self.declare("b", Role::Output, "n, m");
            target = self.cell("b", &["i", "j"]);
        }
        let mut body = format!(
            "let old = {cell};\nlet level = if old > {zero} {{ {} }} else {{ {zero} }};\n\
             {target} = level;\nlet error = {};\n",
            self.literal(1),
            number.apply("old", '-', "level"),
            zero = number.zero(),
        );
        let mut offsets = vec![vec![0, 1]];
        for (percent, by) in
            [(15, [0, 2]), (15, [1, -2]), (80, [1, -1]), (80, [1, 0]), (80, [1, 1]), (15, [2, 0])]
        {
            offsets.extend(self.rng.chance(percent).then(|| by.to_vec()));
        }
        let edge = self.has("tests for the border", 50).then(|| self.padding());
        for by in &offsets {
            let share = if self.is_float() {
                format!("error * {}.0 / 32.0", self.rng.u8(1..=7))
            } else {
                format!("error % {}", self.rng.u8(3..=9))
            };
            let update = number.add_to(&self.neighbour("a", AXES, by), &share);
            let Some(edge) = edge else {
                body += &update;
                continue;
            };
            let moving = AXES.iter().zip(by).filter(|(_, by)| **by != 0);
            let tests = moving.map(|(&axis, &by)| self.tested(edge, &self.shifted(axis, by)));
            let inside: Vec<_> = tests.map(|[inside, ..]| inside).collect();
            body += &when(&inside.join(" && "), &update);
        }
        if edge.is_some() { whole(AXES, &body) } else { self.interior(AXES, &offsets, &body) }
    }
}
