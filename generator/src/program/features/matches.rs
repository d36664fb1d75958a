//! `match` with guards, alternatives and `continue`.

use super::Generator;

impl Generator {
    /// A `match` that may skip the rest of the iteration, as a statement or as the value of a `let`.
    pub(super) fn skipping_match(&mut self) -> String {
        let (a, b, least) = (self.value(0), self.value(0), self.literal());
        let (key, condition) = (format!("{} % 4", self.index()), self.condition(0));
        let value = match self.rng.u32(0..8) {
            0 => return format!("match {key} {{ 0 | 2 if {condition} => continue, _ => {{}} }}\n"),
            1 => {
                return format!(
                    "match {key} {{ 1 if {condition} => {{}} 1 | 3 => continue, _ => {{}} }}\n"
                );
            }
            2 | 3 => format!("({a}, {b}) {{ (v, _) | (_, v) if v > {least} => v, _ => continue }}"),
            4 => {
                format!("({a}, {b}) {{ (v, _) | (_, v) if v > {least} => continue, (v, _) => v }}")
            }
            5 => format!("{key} {{ 0 | 1 if {condition} => continue, 0 => {a}, _ => {b} }}"),
            6 => format!(
                "({condition}).then_some({a}) {{ Some(v) if v > {least} => v, Some(_) | None => continue }}"
            ),
            _ => {
                self.declare("let results = [Ok(alpha), Err(String::new()), Ok(3 as $T)];");
                let index = self.index_below(3);
                format!("results[{index}].clone() {{ Err(_why) => continue, Ok(v) => v }}")
            }
        };
        let name = self.fresh("x");
        self.locals.push(name.clone());
        format!("let {name} = match {value};\n")
    }

    pub(super) fn matched_update(&mut self, place: &str) -> String {
        let otherwise = match self.rng.u32(0..3) {
            0 => "{}".to_owned(),
            1 => "continue".to_owned(),
            _ => format!("{{\n{}}}", self.update(place)),
        };
        let (value, arms) = if self.chance(50) {
            let (least, update) = (self.literal(), self.absorb(place, "v"));
            let value = format!("({}, {})", self.value(0), self.value(0));
            (value, format!("(v, _) | (_, v) if v > {least} => {{\n{update}}}\n"))
        } else {
            let (condition, update) = (self.condition(0), self.update(place));
            let skip = *self.pick(&["", "1 | 2 => continue,\n"]);
            let value = format!("{} % 4", self.index());
            (value, format!("0 | 1 if {condition} => {{\n{update}}}\n{skip}"))
        };
        format!("match {value} {{\n{arms}_ => {otherwise},\n}}\n")
    }
}
