//! References with a type, which may coerce: in `let`s and as the parameters of closures.

use super::Generator;

impl Generator {
    /// The type of what is left of the operand at its current path, as a slice or an element.
    pub(in crate::program) fn row_type(&self, id: usize) -> String {
        let (operand, element) = (&self.operands[id], self.element);
        match operand.storage.rank.saturating_sub(operand.path.taken) {
            _ if operand.path.taken == operand.parts.len() => element.to_owned(),
            2 => format!("[Vec<{element}>]"),
            _ => format!("[{element}]"),
        }
    }

    /// A place that coerces to a slice of three elements.
    fn coercible_row(&mut self) -> String {
        let (name, row) = *self.pick(&[
            ("rings", "Ring(row.to_vec())"),
            ("rings", "Ring(row.to_vec())"),
            ("vectors", "row.to_vec()"),
            ("arrays", "row"),
        ]);
        self.declare(&format!(
            "let {name} = [[1, 2, 4], [7, 5, 3]].map(|row| row.map(|x| x as $T)).map(|row| {row});"
        ));
        format!("{name}[{}]", self.index_below(2))
    }

    pub(super) fn typed_reference(&mut self) -> String {
        let (name, element) = (self.fresh("x"), self.element);
        let (definition, local) = match self.rng.u32(0..6) {
            0 => (format!(": &{element} = &{}", self.input()), format!("(*{name})")),
            1 => (format!(" = &({}, alpha)", self.input()), format!("{name}.0")),
            _ => (
                format!(": &[{element}] = &{}", self.coercible_row()),
                format!("{name}[{}]", self.index_below(3)),
            ),
        };
        self.locals.push(local);
        format!("let {name}{definition};\n")
    }

    pub(super) fn reference_leaf(&mut self) -> String {
        match self.rng.u32(0..7) {
            roll @ 0..3 => {
                self.declare(&format!("let less = |x: &$T| {};", self.apply("(*x)", '-', "alpha")));
                if roll == 0 {
                    self.declare("let boxes = [Box::new(alpha), Box::new(3 as $T)];");
                    return format!("less(&boxes[{}])", self.index_below(2));
                }
                format!("less(&{})", self.input())
            }
            3 | 4 => {
                self.declare("let nth = |row: &[$T], place: usize| row[place];");
                format!("nth(&{}, {})", self.coercible_row(), self.index_below(3))
            }
            5 => {
                self.declare(
                    "let words = [\"heavy\", \"light\"].map(String::from);\n\
                     let weigh = |word: &str| match word { \"heavy\" => 2 as $T, _ => alpha };",
                );
                format!("weigh(&words[{}])", self.index_below(2))
            }
            _ => {
                let (weights, element) = (self.weights(), self.element);
                let step = self.apply("(*x)", '-', "sum");
                let start = self.input();
                format!("{weights}.iter().fold({start}, |sum: {element}, x: &{element}| {step})")
            }
        }
    }
}
