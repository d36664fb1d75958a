//! Statements and expressions as text.

use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Operation, Tree};
use lattice_tile_core::nest::{Access, Linear, Poly};

use super::{indented, list};
use crate::program::Source;

pub struct Printer<'a> {
    pub tree: &'a Tree,
    pub sources: &'a [Source],
}

impl Printer<'_> {
    pub fn code(&self, id: NodeId) -> String {
        let node = &self.tree[id];
        let operands: Vec<_> = node.operands.iter().map(|&part| self.code(part)).collect();
        match &node.kind {
            Kind::Variable(variable) => format!("v{variable}"),
            Kind::Outer(array) => format!("a{array}"),
            Kind::Cell(id) => match self.tree.reaches[*id].way {
                0 => access(&self.tree.model.accesses[*id]),
                way => format!("{}.{way}", access(&self.tree.model.accesses[*id])),
            },
            Kind::Lookup(_) => format!("lookup({})", operands[0]),
            Kind::Counter(form) => linear(form),
            Kind::Size(symbol) => format!("s{symbol}"),
            Kind::Op(_) => self.operation(id, &operands),
            Kind::Assign { .. }
                if node.source.is_some_and(|id| self.sources[id] == Source::Swap) =>
            {
                format!("swap({})", list(&operands))
            }
            Kind::Assign { updates, by } => {
                let sign = if *updates { by.map_or("?", sign) } else { "" };
                format!("{} {sign}= {}", operands[0], operands[1])
            }
            Kind::Let(variables) => {
                let name = |&id: &usize| {
                    format!("{}v{id}", if self.tree.variables[id].mutable { "mut " } else { "" })
                };
                format!("let {} = {}", list(variables.iter().map(name)), list(&operands))
            }
            Kind::Block { valued } | Kind::Branch { valued } => block(&operands, *valued),
            Kind::Choice if matches!(self.tree[node.operands[1]].kind, Kind::Branch { .. }) => {
                format!("if {} {} else {}", operands[0], operands[1], operands[2])
            }
            Kind::Choice => {
                let arms = operands[1..].chunks(2).map(|arm| arm.join(" => ") + "\n");
                format!("match {} {{\n{}}}", operands[0], indented(&arms.collect::<String>()))
            }
            Kind::Loop(id) => {
                let bounds = &self.tree.model.loops[*id];
                let (lower, upper) = (linear(&bounds.lower), linear(&bounds.upper));
                format!("for i{id} in {lower}..{upper} {}", block(&operands, false))
            }
            Kind::Given { variable, lazy, .. } => {
                format!("{}(v{variable})", if *lazy { "lazy" } else { "given" })
            }
            Kind::Sign => format!("sign({})", operands[0]),
            Kind::IsNegative => format!("is_negative({})", operands[0]),
        }
    }

    fn operation(&self, id: NodeId, operands: &[String]) -> String {
        let node = &self.tree[id];
        let source = node.source.expect("an operation has a source");
        let name = match (self.sources[source], operands) {
            (Source::Integer(value), []) => return value.to_string(),
            (Source::Exact(by), [a, b]) => return format!("({a} {} {b})", sign(by)),
            (Source::Less, [a, b]) => return format!("{a} < {b}"),
            (Source::Subscript, [array, index]) => return format!("{array}[{index}]"),
            (Source::Field(way), [item]) => return format!("{item}.{way}"),
            (Source::Integer(value), _) => format!("gives_{value}"),
            (Source::Exact(by), _) => sign(by).to_owned(),
            (Source::Pattern { binds: Some(variable), .. }, _) => format!("binds_v{variable}"),
            (Source::Pattern { .. }, _) => "pattern".to_owned(),
            (Source::Repeat, _) => return format!("repeat {}", operands.join(" ")),
            (Source::Bit, _) => format!("test{source}"),
            _ => format!("f{source}"),
        };
        match node.effect {
            Effect::None => format!("{name}({})", list(operands)),
            effect => format!("{name}<{effect:?}>({})", list(operands)),
        }
    }
}

fn sign(operation: Operation) -> &'static str {
    match operation {
        Operation::Add => "+",
        Operation::Subtract => "-",
        Operation::Multiply => "*",
        Operation::WrappingAdd => "wrapping_add",
        Operation::Min => "min",
        Operation::Max => "max",
        Operation::MulAdd => "mul_add",
    }
}

fn block(statements: &[String], valued: bool) -> String {
    match statements {
        [] => "{}".to_owned(),
        [value] if valued && !value.contains('\n') => format!("{{ {value} }}"),
        _ => {
            let end = if valued { "" } else { ";" };
            format!("{{\n{}}}", indented(&(statements.join(";\n") + end)))
        }
    }
}

pub fn access(access: &Access) -> String {
    let index = access.index.iter().map(|part| format!("[{}]", linear(part)));
    format!("a{}{}", access.array, index.collect::<String>())
}

pub fn linear(form: &Linear) -> String {
    let steps = form.loops().flat_map(|id| terms(&form.step(id), Some(format!("i{id}"))));
    let terms: Vec<_> = steps.chain(terms(&form.constant, None)).collect();
    if terms.is_empty() { "0".to_owned() } else { terms.join(" + ").replace("+ -", "- ") }
}

fn terms(poly: &Poly, counter: Option<String>) -> Vec<String> {
    let term = |(monomial, coefficient): (&Vec<usize>, i64)| {
        let sizes = monomial.iter().map(|symbol| format!("s{symbol}"));
        let mut factors: Vec<_> = counter.clone().into_iter().chain(sizes).collect();
        if coefficient.abs() != 1 || factors.is_empty() {
            factors.insert(0, coefficient.abs().to_string());
        }
        format!("{}{}", if coefficient < 0 { "-" } else { "" }, factors.join("*"))
    };
    poly.terms().rev().map(term).collect()
}
