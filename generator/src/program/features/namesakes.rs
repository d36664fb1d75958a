//! Methods and types that have the names of those of slices, ranges and iterators.

use super::Generator;

impl Generator {
    fn pair(&mut self) -> String {
        self.declare("let pairs = [Pair(2 as $T, 5 as $T), Pair(4 as $T, alpha)];");
        format!("pairs[{}]", self.index_below(2))
    }

    fn backward(&mut self) -> &'static str {
        self.declare("let backward = Backward(vec![2 as $T, 5 as $T, 3 as $T]);");
        "backward"
    }

    pub(super) fn namesake_leaf(&mut self) -> String {
        let (pair, element) = (self.pair(), self.element);
        let (method, leaf) = match self.rng.u32(0..10) {
            0 => return format!("{pair}.len()"),
            1 => return format!("{pair}.max().unwrap()"),
            2 => return format!("({}.len() as {element})", self.backward()),
            3 => ("map", format!("{pair}.map(|v| {}).0", self.apply("v", '-', "alpha"))),
            4 => ("rev", format!("{pair}.rev().0")),
            5 => ("sum", format!("{pair}.sum()")),
            6 => ("fill", format!("{pair}.fill({}).0", self.input())),
            7 => ("get", format!("(*{pair}.get({}).unwrap())", self.index())),
            8 => ("get", format!("(*{}.get({}).unwrap())", self.backward(), self.index_below(3))),
            _ => {
                let step = self.apply("v", '-', "sum");
                return format!("{pair}.iter().fold({}, |sum, v| {step})", self.input());
            }
        };
        self.vouch(method);
        leaf
    }

    pub(super) fn namesake_loop(&mut self, place: &str) -> String {
        let (head, term) = match self.rng.u32(0..5) {
            0 => (format!("v in {}.iter()", self.pair()), "v"),
            1 => (format!("v in {}.iter()", self.backward()), "(*v)"),
            2 => (format!("v in {}.iter().rev().copied()", self.backward()), "v"),
            3 => (format!("v in 0..{}.len()", self.backward()), "backward[v]"),
            _ => {
                self.declare("let taps = Taps(vec![2 as $T, alpha]);");
                ("v in &taps".to_owned(), "(*v)")
            }
        };
        let input = self.input();
        format!("for {head} {{\n{}}}\n", self.absorb(place, &self.apply(term, '+', &input)))
    }

    /// Declares a `Range` of the user's, and returns its name.
    pub(in crate::program) fn own_range(&mut self, start: &str, end: &str) -> String {
        let (name, ty) = (self.fresh("span"), *self.pick(&[": Range", ": Range", ""]));
        self.declare(&format!("let {name}{ty} = Range {{ start: {start}, end: {end} }};"));
        name
    }

    /// The `map` of an array reads `place` for all items before the loop changes it.
    pub(super) fn array_map(&mut self, place: &str) -> String {
        self.declare("let rates = [[2 as $T, alpha], [1 as $T, 3 as $T]];");
        let read = if self.chance(75) { place.to_owned() } else { self.input() };
        let (fee, update) = (self.apply("v", '+', &read), self.absorb(place, "fee"));
        let over = |array: &str| format!("for fee in {array}.map(|v| {fee}) {{\n{update}}}\n");
        match self.rng.u32(0..4) {
            0 => format!("for rate in rates.iter() {{\n{}}}\n", over("rate")),
            1 => format!("let rate = &rates[{}];\n{}", self.index_below(2), over("rate")),
            2 => over(self.weights()),
            _ => over(&format!("rates[{}]", self.index_below(2))),
        }
    }
}
