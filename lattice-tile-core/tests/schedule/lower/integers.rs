//! Sizes, affine integers and the cells that they index.

use lattice_tile_core::nest::tree::{Effect, Kind, Meaning, NodeId, Operation, Reach, Role};
use lattice_tile_core::nest::{Access, Linear, Poly};

use super::{Lowering, whole};
use crate::program::Source;

impl Lowering {
    pub fn symbol(&mut self, meaning: Meaning) -> Linear {
        self.program.tree.symbols.push(meaning);
        Poly::symbol(self.program.tree.symbols.len() - 1).into()
    }

    /// A size that is a variable from outside the nest.
    pub fn size(&mut self, value: i64) -> Linear {
        let outer = self.outer(Some(value));
        let node = self.add(Kind::Outer(outer), Vec::new());
        self.symbol(Meaning::Value { node, inside: self.loops.clone() })
    }

    /// A size that an operation computes here, from an `operand` that does not vary.
    pub fn computed_size(&mut self, value: i64, effect: Effect, operand: NodeId) -> Linear {
        let node = self.op(Role::Plain, Source::Integer(value), effect, vec![operand]);
        self.symbol(Meaning::Value { node, inside: self.loops.clone() })
    }

    /// Adds a `let` for `value`, which equals `form`. Later integers are spelled with it.
    pub fn name_integer(&mut self, value: NodeId, form: Linear) {
        let variable = self.declare(self.start(), &[whole(false)], value);
        self.visible.pop();
        self.integers.push((variable, form));
    }

    /// `form` as the user would write it, in the variables that are in scope.
    pub fn integer(&mut self, form: &Linear) -> NodeId {
        let (mut terms, mut rest) = (Vec::new(), form.clone());
        for (variable, named) in self.integers.clone().into_iter().rev() {
            let Some(id) = named.loops().next() else { continue };
            let factor = if named == Linear::counter(id) {
                rest.step(id)
            } else {
                Poly::constant(named.loops().all(|id| named.step(id) == rest.step(id)).into())
            };
            if !factor.is_zero() {
                let name = self.add(Kind::Variable(variable), Vec::new());
                terms.extend(self.terms(&factor, Some(name)));
                rest = rest.plus(-1, &named.times(&factor.into()).unwrap()).unwrap();
            }
        }
        terms.extend(self.terms(rest.as_invariant().expect("its loops are open"), None));
        self.fold(Operation::Add, terms).unwrap_or_else(|| self.literal(0))
    }

    pub fn literal(&mut self, value: i64) -> NodeId {
        self.op(Role::Plain, Source::Integer(value), Effect::None, Vec::new())
    }

    pub fn cell(&mut self, array: usize, index: Vec<Linear>, write: bool) -> NodeId {
        self.field(array, index, None, write)
    }

    /// The same, or the `field` of that item which has this way.
    pub fn field(
        &mut self,
        array: usize,
        index: Vec<Linear>,
        field: Option<usize>,
        write: bool,
    ) -> NodeId {
        let mut spelled = self.add(Kind::Outer(array), Vec::new());
        for part in &index {
            let operands = vec![spelled, self.integer(part)];
            spelled = self.op(Role::Index, Source::Subscript, Effect::Panic, operands);
        }
        if let Some(way) = field {
            spelled = self.op(Role::Field, Source::Field(way), Effect::None, vec![spelled]);
            self.program.tree.fields.push(way);
        }
        let reach = Reach {
            spelled,
            way: field.unwrap_or(0),
            sliced: false,
            irregular: false,
            calls: false,
            obligations: Vec::new(),
            certainty: self.program.tree.certainty_of(self.path),
        };
        let access = self.program.tree.add_access(Access { array, index, write }, reach);
        self.add(Kind::Cell(access), Vec::new())
    }

    /// The terms of `poly`, each times `factor`.
    fn terms(&mut self, poly: &Poly, factor: Option<NodeId>) -> Vec<NodeId> {
        let mut terms = Vec::new();
        for (monomial, coefficient) in poly.terms() {
            let mut factors: Vec<_> = factor.into_iter().collect();
            factors.extend(monomial.iter().map(|&symbol| self.add(Kind::Size(symbol), Vec::new())));
            if coefficient != 1 || factors.is_empty() {
                factors.push(self.literal(coefficient));
            }
            terms.extend(self.fold(Operation::Multiply, factors));
        }
        terms
    }

    fn fold(&mut self, by: Operation, operands: Vec<NodeId>) -> Option<NodeId> {
        let (role, source) = (Role::Operator(Some(by)), Source::Exact(by));
        operands.into_iter().reduce(|a, b| self.op(role, source, Effect::Overflow, vec![a, b]))
    }
}
