//! The shape of a nest: which statements stand in which loops.

use super::loops::Loop;
use super::value::Arithmetic;
use super::{Generator, either, int::COUNTERS};

impl Generator {
    /// The loops of `counters`, outermost first. Those from `steps` on are not in the output's index.
    pub(super) fn nest(&mut self, counters: &[usize], steps: usize) -> String {
        if self.repeats() {
            return self.repeated(|this| this.nest(counters, steps));
        }
        let Some((&outer, inner)) = counters.split_first() else {
            return self.writes();
        };
        if !self.scope.is_empty() && counters.iter().all(|&id| id >= steps) && self.chance(60) {
            return self.reduction(counters);
        }
        self.for_loop(outer, |this| {
            let before = this.aside();
            let nest = this.nest(inner, steps);
            before + &nest + &if this.chance(30) { this.aside() } else { String::new() }
        })
    }

    /// Something, or more often nothing, beside the main statement of a loop.
    fn aside(&mut self) -> String {
        if let Some(aside) = self.featured_aside() {
            return aside;
        }
        match self.rng.u32(0..100) {
            0..14 => self.definition(),
            14..18 => format!("if {} {{ continue; }}\n", self.condition(1)),
            18..26 if self.scope.len() < self.counters.len() => self.sibling(),
            26 => self.trap(),
            _ => String::new(),
        }
    }

    pub(super) fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn definition(&mut self) -> String {
        let (name, value) = (self.fresh("x"), self.value(1));
        let definition = match self.chance(20) {
            true => format!("let mut {name} = {value};\n{}", self.update(&name)),
            false => format!("let {name} = {value};\n"),
        };
        self.locals.push(name);
        definition
    }

    /// A statement that usually forbids reordering.
    fn trap(&mut self) -> String {
        let counter = COUNTERS[*self.pick(&self.scope.clone())];
        match self.rng.u32(0..5) {
            0 => format!("if {} {{ break; }}\n", self.condition(0)),
            1 => format!("if {} {{ return total; }}\n", self.condition(0)),
            2 => format!("let {counter} = {counter} / 2;\n"),
            _ => {
                self.locals.push("total".to_owned());
                self.update("total")
            }
        }
    }

    /// An update of an output, inside new loops for those of its counters that are not in scope.
    pub(super) fn sibling(&mut self) -> String {
        let Some(&output) = self.rng.choice(&self.outputs) else {
            return self.update("total");
        };
        self.update_everywhere(output)
    }

    fn update_everywhere(&mut self, output: usize) -> String {
        let mut counters = self.operands[output].parts.iter().flat_map(|part| part.counters());
        match counters.find(|id| !self.scope.contains(id)) {
            Some(id) => self.for_loop(id, |this| this.update_everywhere(output)),
            None => self.update(&self.cell(output)),
        }
    }

    /// The innermost body.
    fn writes(&mut self) -> String {
        if self.outputs.is_empty() {
            return self.update("total");
        }
        let mut body: String =
            self.outputs.clone().iter().map(|&id| self.update(&self.cell(id))).collect();
        if self.chance(self.feedback / 2 + 2) {
            let (cell, exists) = self.neighbour(self.outputs[0]);
            let update = self.update(&cell);
            body +=
                &exists.map_or(update.clone(), |exists| format!("if {exists} {{ {update} }}\n"));
        }
        body
    }

    /// A statement that changes `place`.
    pub(super) fn update(&mut self, place: &str) -> String {
        if let Some(update) = self.featured_update(place) {
            return update;
        }
        let [a, b] = [(); 2].map(|()| {
            let depth = *self.pick(&[0, 0, 0, 1, 1, 2]);
            self.value(depth)
        });
        let term = self.apply(&a, if self.fma { '-' } else { '*' }, &b);
        match self.rng.u32(0..24) {
            0..2 => format!("if {} {{\n{}}}\n", self.condition(1), self.update(place)),
            2 => {
                let (then, otherwise) = (self.update(place), self.update(place));
                format!("if {} {{\n{then}}} else {{\n{otherwise}}}\n", self.condition(1))
            }
            3..6 => format!("{place} = {term};\n"),
            6 | 7 => format!("{place} = {place}.{}({term});\n", self.pick(&["min", "max"])),
            // This one is sensitive to order in exact arithmetic too.
            8..11 if !self.fma => format!("{place} = {};\n", self.apply(&term, '-', place)),
            _ if self.arithmetic == Arithmetic::Wrapping => {
                format!("{place} = {};\n", self.apply(place, '+', &term))
            }
            roll => {
                let (operator, sign) = if roll % 4 == 0 { ('-', "-") } else { ('+', "") };
                let update = match roll % 3 {
                    0 => format!("{place} = {place} {operator} {a} * {b};\n"),
                    _ => format!("{place} {operator}= {a} * {b};\n"),
                };
                match self.fma {
                    true => {
                        either(&update, &format!("{place} = ({sign}{a}).mul_add({b}, {place});\n"))
                    }
                    false => update,
                }
            }
        }
    }

    /// The loops of `counters` as a reduction into local variables, which are then stored.
    fn reduction(&mut self, counters: &[usize]) -> String {
        let count = if self.chance(20) { 2 } else { 1 };
        let totals: Vec<_> = (0..count).map(|_| self.fresh("t")).collect();
        let mut code = String::new();
        let start = |this: &mut Self| match this.outputs.first().copied() {
            Some(output) if this.chance(20) => this.cell(output),
            _ if this.chance(20) => this.value(0),
            _ => this.literal(),
        };
        if let ([id], [total]) = (counters, &totals[..])
            && !self.fma
            && self.chance(35)
        {
            let start = start(self);
            let sums = self.arithmetic != Arithmetic::Wrapping && self.chance(60);
            let Loop { pattern, iterator, body } = self.any_loop(*id, false, |this| {
                let term = this.value(2);
                let operator = *this.pick(&['+', '-']);
                if sums { term } else { this.apply(&term, operator, "sum") }
            });
            code = match sums {
                true => format!(
                    "let {total} = ({iterator}).map(|{pattern}| {{ {body} }}).sum::<{}>();\n",
                    self.element
                ),
                false => format!(
                    "let {total} = ({iterator}).fold({start}, |sum, {pattern}| {{ {body} }});\n"
                ),
            };
        } else {
            for total in &totals {
                code += &format!("let mut {total} = {};\n", start(self));
            }
            code += &self.steps(counters, &totals);
        }
        self.locals.extend(totals.iter().cloned());
        let outputs: Vec<_> = self.outputs.iter().map(|&id| self.cell(id)).collect();
        for (place, total) in outputs.iter().zip(totals.iter().rev().cycle()) {
            let value = if self.chance(50) { self.value(1) } else { totals[0].clone() };
            code += &match self.chance(50) && count == 1 {
                true => format!("{place} = {total};\n"),
                false => format!("{place} = {};\n", self.apply(total, '+', &value)),
            };
        }
        code
    }

    fn steps(&mut self, counters: &[usize], totals: &[String]) -> String {
        let Some((&outer, inner)) = counters.split_first() else {
            if self.chance(20) {
                self.locals.extend_from_slice(totals);
            }
            return totals.iter().map(|total| self.update(total)).collect();
        };
        self.for_loop(outer, |this| this.aside() + &this.steps(inner, totals))
    }
}
