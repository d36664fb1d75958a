//! Nests and schedules as text.
//!
//! `i0` is a counter, `s0` a size, `v0` a variable, and `a0` a name from outside the nest.
//! `f7<Panic>(..)` is the opaque operation with source 7 and that effect.

mod code;
mod parts;
mod tests;

use std::fmt::Display;

use code::{Printer, access, linear};
use lattice_tile_core::nest::tree::{Meaning, NodeId, Obligation, Tree};
use lattice_tile_core::nest::{LoopId, Poly};
use lattice_tile_core::schedule::{Engine, Guard, Leaf, LeafKind, Schedule, Step, View};

use crate::program::Program;

pub fn nest(program: &Program) -> String {
    let printer = Printer { tree: &program.tree, sources: &program.sources };
    let mut text = String::new();
    for (symbol, meaning) in program.tree.symbols.iter().enumerate() {
        text += &format!("s{symbol} = {}\n", printer.meaning(meaning));
    }
    text + &printer.code(program.root) + "\n"
}

pub fn code(program: &Program, tree: &Tree, id: NodeId) -> String {
    Printer { tree, sources: &program.sources }.code(id)
}

pub fn schedule(program: &Program, schedule: &Schedule) -> String {
    Printer { tree: &schedule.tree, sources: &program.sources }.step(&schedule.root)
}

fn list(items: impl IntoIterator<Item: Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

fn loops(ids: &[LoopId]) -> String {
    format!("[{}]", list(ids.iter().map(|id| format!("i{id}"))))
}

fn indented(text: &str) -> String {
    text.lines().map(|line| format!("    {line}\n")).collect()
}

impl Printer<'_> {
    fn meaning(&self, meaning: &Meaning) -> String {
        let pair = |a: Poly, b: Poly| list([a, b].map(|poly| linear(&poly.into())));
        match meaning.clone() {
            Meaning::Value { node, .. } => self.code(node),
            Meaning::Length { array, depth } => format!("length(a{array}, {depth})"),
            Meaning::Min(a, b) => format!("min({})", pair(a, b)),
            Meaning::FloorDiv(a, b) => format!("floor_div({})", pair(a, b)),
            Meaning::Unused => "unused".to_owned(),
        }
    }

    fn step(&self, step: &Step) -> String {
        match step {
            Step::Guarded { guard, tiled, otherwise } => {
                let guard = indented(&self.guard(guard));
                format!("guard\n{guard}{}otherwise {}", self.step(tiled), self.step(otherwise))
            }
            Step::AsWritten(_) => "as written\n".to_owned(),
            Step::Engine(engine) => self.engine(engine),
            Step::Strips(strips) => self.strips(strips),
        }
    }

    fn guard(&self, guard: &Guard) -> String {
        let mut text = String::new();
        for (symbol, size) in guard.sizes.iter().enumerate() {
            let meaning = || self.meaning(&self.tree.symbols[symbol]);
            let value = size.value.map_or_else(meaning, |code| self.code(code));
            text += &format!("s{symbol} = {value}{}", self.conditions(&size.conditions));
            if !size.entered.is_empty() {
                text += &format!(", inside {}", loops(&size.entered));
            }
            text += if size.tried { ", tried" } else { "" };
            text += if size.early { ", early\n" } else { "\n" };
        }
        for obligation in &guard.obligations {
            text += &match obligation {
                Obligation::Fits(form, _) => format!("{} fits\n", linear(form)),
                Obligation::Room(form) | Obligation::Unless(form) => {
                    format!("{} >= 0\n", linear(form))
                }
                Obligation::Equal(form) => format!("{} == 0\n", linear(form)),
            };
        }
        text + &guard.views.iter().map(view).collect::<String>()
    }

    fn conditions(&self, conditions: &[(NodeId, bool)]) -> String {
        let word = |holds| if holds { "if" } else { "unless" };
        let each = |&(test, holds): &_| format!(" {} {}", word(holds), self.code(test));
        conditions.iter().map(each).collect()
    }

    fn engine(&self, engine: &Engine) -> String {
        let (head, body) = match engine {
            Engine::Contraction(it) => {
                let roles = &it.roles;
                let [batches, rows, columns, steps] =
                    [&roles.batches, &roles.rows, &roles.columns, &roles.steps].map(|l| loops(l));
                let parts = [
                    format!("start {}\n", self.code(it.start)),
                    self.leaves("state", &it.state),
                    self.leaves("row", &it.row),
                    self.leaves("column", &it.column),
                    self.leaves("lookup", &it.lookups.concat()),
                    format!("step {}\nfinish {}", self.code(it.step), self.code(it.finish)),
                ];
                let cells = format!("batches {batches}, rows {rows}, columns {columns}");
                let ragged = if it.is_ragged { ", ragged" } else { "" };
                (format!("contraction: {cells}, steps {steps}{ragged}"), parts.concat())
            }
            Engine::Sweep(it) => {
                let (planes, plane) = (loops(&it.planes), loops(&[it.rows, it.columns]));
                let head =
                    format!("sweep: planes {planes} of {plane}, distances {:?}", it.distances);
                (head, self.leaves("read", &it.reads) + &self.code(it.body))
            }
            Engine::Reduction(it) => {
                let total = access(&self.tree.model.accesses[it.total]);
                (format!("reduction: {:?} into {total}", it.operation), self.code(it.body))
            }
            Engine::Window(it) => {
                let [start, step, finish] =
                    [it.start, it.step, it.finish].map(|code| self.code(code));
                let leaves = self.leaves("state", &it.state) + &self.leaves("read", &it.reads);
                (
                    format!("window: {:?}, {:?}, fuses {}", it.axes, it.steps, it.fuses),
                    format!("start {start}\n{leaves}step {step}\nfinish {finish}"),
                )
            }
            Engine::Chains(it) => self.chains(it),
            Engine::Lines(it) => (
                format!("lines: {:?}{}", it.loops, self.conditions(&it.gates.tests)),
                self.leaves("held", &it.held) + &self.code(it.body),
            ),
        };
        format!("{head}\n{}", indented(&body))
    }

    fn leaves(&self, side: &str, leaves: &[Leaf]) -> String {
        let line = |leaf: &Leaf| {
            let value = match &leaf.kind {
                LeafKind::Cell(id) => format!(" = {}", access(&self.tree.model.accesses[*id])),
                LeafKind::Value { conditions, value } => {
                    format!(" = {}{}", self.code(*value), self.conditions(conditions))
                }
                LeafKind::Variable => String::new(),
            };
            format!("{side} v{}{value}\n", leaf.variable)
        };
        leaves.iter().map(line).collect()
    }
}

fn view(view: &View) -> String {
    let mut text = format!("view {}", access(&view.access));
    if let Some(revisits) = &view.revisits {
        text += &format!(", written, shifts {:?}", revisits.shifts);
        text.extend(revisits.folds.iter().map(|(outer, inner, ratio)| {
            format!(", i{outer} is {} i{inner}", linear(&ratio.clone().into()))
        }));
    }
    text + "\n"
}
