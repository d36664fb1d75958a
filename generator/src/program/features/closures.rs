//! Closures whose variables are shadowed, or copied by `move`.

use super::Generator;
use crate::program::int::COUNTERS;

impl Generator {
    fn capture(&mut self) -> &'static str {
        if self.chance(50) { "move " } else { "" }
    }

    /// A call of a closure from before the loops, or a closure whose parameter hides a counter.
    pub(super) fn closure_leaf(&mut self) -> String {
        let (input, capture) = (self.input(), self.capture());
        let counter = COUNTERS[*self.pick(&self.scope.clone())];
        if self.chance(30) {
            let (weights, step) = (self.weights(), self.apply("v", '-', "sum"));
            let items = format!("(0..3_usize).map({capture}|{counter}| {weights}[{counter}])");
            return format!("{items}.fold({input}, |sum, v| {step})");
        }
        let (closure, name) = (self.fresh("f"), self.fresh("x"));
        let parameter = *self.pick(&["u", counter, "alpha"]);
        let body = self.apply(parameter, '-', &name);
        let afterwards = match self.rng.u32(0..5) {
            0 => format!("\nlet {name} = 1 as $T;"),
            1 => {
                let item =
                    "macro_rules! catalog { ($name:ident) => { let $name = $name + $name; }; }\n";
                if !self.items.contains(item) {
                    self.items += item;
                }
                format!("\ncatalog!({name});")
            }
            _ => String::new(),
        };
        self.declare(&format!(
            "let {name} = 3 as $T;\nlet {closure} = {capture}|{parameter}: $T| {body};{afterwards}"
        ));
        format!("{closure}({input})")
    }

    /// A closure in the loops, after which the variable that it captured is bound or set again.
    pub(super) fn closure_definition(&mut self) -> String {
        let (closure, name, element) = (self.fresh("f"), self.fresh("x"), self.element);
        let (first, second, mut body) = (self.input(), self.input(), self.apply("u", '-', &name));
        if self.chance(40) {
            body = format!("{{ let {name} = {body}; {name} }}");
        }
        let (binding, capture, again) = match self.chance(30) {
            true => ("mut ", "move ", ""),
            false => ("", self.capture(), "let "),
        };
        self.locals.push(format!("{closure}({name})"));
        format!(
            "let {binding}{name} = {first};\nlet {closure} = {capture}|u: {element}| {body};\n\
             {again}{name} = {second};\n"
        )
    }

    /// A loop that changes a variable of which its iterator has a copy.
    pub(super) fn moving_loop(&mut self, place: &str) -> String {
        let (sum, other, input) = (self.fresh("x"), self.fresh("x"), self.input());
        let captured = if self.chance(75) { &sum } else { &other };
        let weights = self.weights();
        let term = self.apply(captured, '+', &format!("{weights}[w]"));
        let item = match self.chance(50) {
            true => format!("{{ let {captured} = {term}; {captured} }}"),
            false => term,
        };
        let (binding, update) = match self.chance(40) {
            true => {
                ("mut ", format!("({sum}, {other}) = ({}, {sum});\n", self.apply(&other, '+', "v")))
            }
            false => ("", self.absorb(&sum, "v")),
        };
        format!(
            "let mut {sum} = {place};\nlet {binding}{other} = {input};\n\
             for v in (0..2_usize).map(move |w| {item}) {{\n{update}}}\n{place} = {sum};\n"
        )
    }
}
