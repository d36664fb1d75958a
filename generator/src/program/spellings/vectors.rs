//! Results that are built by `push`, `extend` or `collect`, and their near misses.

use super::Spelling::{self, *};
use super::Writer;
use super::helpers::Home;
use super::kernels::Kernel;
use super::loops::Loop;
use super::operands::Access;
use super::value::Value;
use crate::program::array::Role;
use crate::program::operand::{Storage, storage};
use crate::random::Choose;

static VECTOR: Storage = storage("Vec<T>", "Vec<T>", 1, true);
static VECTORS: Storage = storage("Vec<Vec<T>>", "Vec<Vec<T>>", 2, true);
static DEQUE: Storage = storage("VecDeque<T>", "VecDeque<T>", 1, false);

/// It has the methods of a `Vec` through `Deref`, but its own `push` and `collect` give another order.
const PILE: &str = "\
pub struct Pile(pub Vec<E>);
impl Pile {
pub fn push(&mut self, value: E) {
self.0.push(value);
let last = self.0.len() - 1;
self.0.swap(last / 2, last);
}
}
impl std::ops::Deref for Pile {
type Target = Vec<E>;
fn deref(&self) -> &Vec<E> { &self.0 }
}
impl std::ops::DerefMut for Pile {
fn deref_mut(&mut self) -> &mut Vec<E> { &mut self.0 }
}
impl FromIterator<E> for Pile {
fn from_iter<I: IntoIterator<Item = E>>(items: I) -> Self {
let mut pile = Pile(Vec::new());
items.into_iter().for_each(|item| pile.push(item));
pile
}
}
";

const PUSH_FRONT: &str = "\
trait Push { fn push(&mut self, value: E); }
impl Push for VecDeque<E> {
fn push(&mut self, value: E) { self.push_front(value) }
}
";

/// An iterator over `value` for each value of a counter.
pub fn mapped(each: &Loop, value: &Value) -> String {
    format!("{}.map({})", each.items(), value.closure(&each.counter))
}

impl Writer {
    pub(super) fn vector(&mut self, kernel: &Kernel, kind: Spelling) -> Option<String> {
        if self.is_generic && [DequePush, OwnPush, OtherCollection].contains(&kind) {
            return None;
        }
        match (kind, &kernel.cells[..]) {
            (PushRows, [rows, columns]) => Some(self.pushed_rows(kernel, rows, columns)),
            (CollectRows, [rows, columns]) => {
                let row = Value::of(mapped(columns, &self.value(kernel)) + ".collect()");
                Some(self.collected(&mapped(rows, &row), "Vec<Vec<E>>"))
            }
            (PushRows | CollectRows | FlatMap, [_]) => None,
            (Extend, [rows, columns]) if self.rng.chance(70) => {
                let (output, value) = (self.growing(), self.value(kernel));
                Some(self.looped(rows, &format!("{output}.extend({});\n", mapped(columns, &value))))
            }
            (Extend, _) => {
                let output = self.growing();
                Some(format!("{output}.extend({});\n", self.flat(kernel)))
            }
            (Collect | FlatMap, _) => {
                let items = self.flat(kernel);
                Some(self.collected(&items, "Vec<E>"))
            }
            (OtherCollection, _) => {
                let items = self.flat(kernel);
                let ty = self.rng.pick(&["VecDeque<E>", "Box<[E]>", "Pile"]);
                if ty == "Pile" {
                    self.pile();
                } else {
                    self.variables.push("made".to_owned());
                }
                Some(format!("let made: {ty} = {items}.collect();\n"))
            }
            _ => Some(self.pushed(kernel, kind)),
        }
    }

    fn pushed(&mut self, kernel: &Kernel, kind: Spelling) -> String {
        let (output, method) = match kind {
            DequePush => {
                let method = self.rng.pick(&["push_back", "push_front", "push"]);
                self.helper(Home::Outside, "Push", PUSH_FRONT);
                (self.declare("c", Role::Output, &DEQUE, "p", Access::Direct), method)
            }
            OwnPush => {
                self.pile();
                self.prologue += "let mut made = Pile(Vec::new());\n";
                ("made".to_owned(), "push")
            }
            _ => (self.growing(), "push"),
        };
        let value = self.value(kernel);
        let mut value = self.with_optional(kernel, value);
        if [PushSeveral, ConditionalPush, SkippedPush].contains(&kind) {
            value = value.bound("value");
            value.expression = self.number.read("value");
        }
        let push = format!("{output}.{method}({});\n", value.expression);
        let body = match kind {
            ConditionalPush => format!("if {} {{\n{push}}}\n", self.condition(kernel)),
            SkippedPush => format!("if {} {{\ncontinue;\n}}\n{push}", self.condition(kernel)),
            PushSeveral => {
                let second = if self.rng.chance(30) { self.growing() } else { output.clone() };
                let other = self.number.apply(&value.expression, '+', &value.expression);
                push + &format!("{second}.push({other});\n").repeat(self.rng.usize(1..=2))
            }
            _ => push,
        };
        let body = value.statements + &body;
        if let [rows, columns] = &kernel.cells[..]
            && kind == PushSeveral
            && self.rng.chance(25)
        {
            let row = self.looped(columns, &body);
            return self.looped(rows, &format!("{row}{output}.push({});\n", self.zero()));
        }
        self.nested(&kernel.cells, &body)
    }

    fn pushed_rows(&mut self, kernel: &Kernel, rows: &Loop, columns: &Loop) -> String {
        let value = self.value(kernel);
        let push = |row: &str| format!("{}{row}.push({});\n", value.statements, value.expression);
        if self.rng.chance(20) {
            let (axes, index) = self.rng.pick(&[("n, p", "i"), ("m, p", "j")]);
            let output = self.declare("c", Role::Output, &VECTORS, axes, Access::Direct);
            return self.nested(&kernel.cells, &push(&format!("{output}[{index}]")));
        }
        let output = self.declare("c", Role::Output, &VECTORS, "p, 2", Access::Direct);
        let body = if self.rng.chance(25) {
            format!("{output}.push({}.collect());\n", mapped(columns, &value))
        } else {
            let empty = self.rng.pick(&["Vec::new()", "Vec::with_capacity(m)", "vec![]"]);
            format!(
                "let mut row = {empty};\n{}{output}.push(row);\n",
                self.looped(columns, &push("row"))
            )
        };
        self.looped(rows, &body)
    }

    /// One iterator over the values of all cells.
    fn flat(&mut self, kernel: &Kernel) -> String {
        let [rows, columns] = &kernel.cells[..] else {
            return mapped(&kernel.cells[0], &self.value(kernel));
        };
        if columns.is_whole() && !self.wants(FlatMap) && self.rng.bool() {
            let closure = self.split_closure(kernel, [rows, columns]);
            return format!("(0..n * m).map({closure})");
        }
        self.used.insert(FlatMap);
        self.is_shared = true;
        let row = mapped(columns, &self.value(kernel)).replacen(".map(|", ".map(move |", 1);
        format!("{}.flat_map({})", rows.items(), Value::of(row).closure("i"))
    }

    /// A closure from the position of a cell to its value.
    pub(super) fn split_closure(&mut self, kernel: &Kernel, loops: [&Loop; 2]) -> String {
        let Value { statements, expression } = self.value(kernel);
        Value::of(self.split("at", loops, &(statements + &expression))).closure("at")
    }

    /// Collects `items` into the function's result, or into a variable.
    pub(super) fn collected(&mut self, items: &str, ty: &'static str) -> String {
        if self.variables.is_empty() && self.rng.bool() {
            self.result = Some(ty);
            return format!("{items}.collect()\n");
        }
        self.variables.push("made".to_owned());
        if ty == "Vec<E>" && self.rng.bool() {
            return format!("let made = {items}.collect::<Vec<_>>();\n");
        }
        format!("let made: {ty} = {items}.collect();\n")
    }

    /// A vector to push onto. One that the caller owns starts with `p` cells.
    fn growing(&mut self) -> String {
        if self.rng.chance(65) {
            return self.declare("c", Role::Output, &VECTOR, "p", Access::Direct);
        }
        let name = self.name("made");
        let empty =
            self.rng.pick(&["Vec::new()", "Vec::with_capacity(n * m)", "Vec::with_capacity(n)"]);
        self.prologue += &format!("let mut {name} = {empty};\n");
        self.variables.push(name.clone());
        name
    }

    /// Declares the type of a variable `made` that is a `Pile`.
    fn pile(&mut self) {
        let home = self.anywhere();
        self.helper(home, "Pile", PILE);
        self.variables.push("made.0".to_owned());
    }
}
