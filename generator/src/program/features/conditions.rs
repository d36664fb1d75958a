//! Getters, dereferences, lookups and divisions that panic unless their condition holds, and panics
//! of values that are not used.

use super::Generator;

impl Generator {
    /// A condition that holds in about half of the trials, and without which `bank` is empty.
    fn bank_is_filled(&mut self) -> &'static str {
        let on = self.switch();
        self.declare("let bank = Bank(vec![vec![2 as $T, alpha, 3 as $T]; on as usize]);");
        self.rng.choice([on, "!bank.0.is_empty()", "pad > 1"]).expect("there are three")
    }

    fn switch(&mut self) -> &'static str {
        self.declare("let on = pad > 1;");
        "on"
    }

    pub(super) fn guarded_leaf(&mut self) -> String {
        let (element, index, small) = (self.element, self.index(), self.index_below(3));
        let (condition, value) = match self.rng.u32(0..10) {
            0 => (self.bank_is_filled().to_owned(), format!("bank.cols() as {element}")),
            1 => (format!("{} && bank.cols() > {small}", self.bank_is_filled()), self.input()),
            2 => (self.bank_is_filled().to_owned(), format!("bank.0[0][{small}]")),
            3 | 4 => {
                let on = self.switch();
                self.declare("let loaded = Loaded(on.then_some([3 as $T, alpha, 1 as $T]));");
                let loaded = *self.pick(&["loaded", "(*loaded)"]);
                (on.to_owned(), format!("{loaded}[{small}]"))
            }
            5 | 6 => {
                let on = self.switch();
                self.declare("let config = Loaded(on.then_some(Holder { cells: alpha }));");
                (on.to_owned(), "config.cells".to_owned())
            }
            7 => (format!("3 > {index}"), format!("{}[{index}]", self.weights())),
            8 => {
                let index = *self.pick(&["pad - 1", "2 / pad"]);
                ("pad != 0".to_owned(), format!("{}[{index}]", self.weights()))
            }
            _ => {
                let dividend = if self.chance(50) { index } else { "7".to_owned() };
                ("pad != 0".to_owned(), format!("({dividend} / pad) as {element}"))
            }
        };
        let otherwise = self.input();
        match self.rng.u32(0..6) {
            0 => format!("(match {condition} {{ true => {value}, false => {otherwise} }})"),
            1 => format!("({condition}).then(|| {value}).unwrap_or({otherwise})"),
            _ => format!("(if {condition} {{ {value} }} else {{ {otherwise} }})"),
        }
    }

    /// A `let` that panics in some trials, and whose uses are skipped in some.
    pub(super) fn rarely_used(&mut self) -> String {
        let (name, on, index) = (self.fresh("x"), self.switch(), self.index());
        let (value, used) = if self.chance(75) {
            self.declare("let copied = vec![[2 as $T, alpha, 3 as $T]; [4, 999, 999, 9][pad]];");
            (format!("copied[{index}]"), format!("{name}[{}]", self.index_below(3)))
        } else {
            (format!("{index} / pad"), format!("{name} as {}", self.element))
        };
        let otherwise = self.literal();
        self.locals.push(format!("(if {on} {{ {used} }} else {{ {otherwise} }})"));
        format!("let {name} = {value};\n")
    }

    pub(super) fn guarded_loop(&mut self, place: &str) -> String {
        let input = self.input();
        if self.chance(25) {
            // The division by zero is at the item that `step_by` drops. `skip` may lose such a panic.
            let items = "(0..3_usize).map(|w| 6 / (w.abs_diff(1) + pad)).step_by(2)";
            let term = self.apply(&input, '+', &format!("(v as {})", self.element));
            return format!("for v in {items} {{\n{}}}\n", self.absorb(place, &term));
        }
        let filled = self.bank_is_filled();
        let update = self.absorb(place, &self.apply("bank.0[0][w]", '+', &input));
        let end = *self.pick(&["bank.cols()", "bank.cols()", "bank.0[0].len()"]);
        format!("if {filled} {{\nfor w in 0..{end} {{\n{update}}}\n}}\n")
    }
}
