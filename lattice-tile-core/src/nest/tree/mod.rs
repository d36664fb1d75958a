//! The one intermediate form: a nest's statements and expressions, as a tree of numbered nodes.
//!
//! Variables, arrays and sizes are numbers. An operation is opaque: the tree knows its operands, its
//! [`Role`] and its [`Effect`], and its tokens stay in a table of the macro, under a [`SourceId`].
//! A node comes after its operands, and a rewrite adds nodes instead of changing them.

mod blocks;
mod cells;
mod facts;
mod motion;
mod node;
mod path;
mod references;

use std::collections::{BTreeMap, BTreeSet};

pub use cells::{Reach, Way};
pub use facts::Facts;
pub use motion::{Destination, Motion};
pub use node::{Effect, Kind, Node, Operation, Role};
pub use path::{Certainty, Condition, Path, Test};

use super::{Linear, Loop, LoopId, Nest, Poly, Symbol};

impl Poly {
    pub(crate) fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.terms().flat_map(|(monomial, _)| monomial.iter().copied())
    }
}

impl Linear {
    pub(crate) fn symbols(&self) -> Vec<Symbol> {
        let polys = self.loops().map(|id| self.step(id)).chain([self.constant.clone()]);
        polys.flat_map(|poly| Vec::from_iter(poly.symbols())).collect()
    }

    /// The same function with `value` in place of the counter of loop `id`.
    pub fn with(&self, id: LoopId, value: &Self) -> Option<Self> {
        self.plus(1, &value.plus(-1, &Self::counter(id))?.times(&self.step(id).into())?)
    }

    /// The `greatest` or the least value over those of `loops` that are `free`, if symbols are positive.
    pub fn extreme(
        &self,
        loops: &[Loop],
        greatest: bool,
        free: &dyn Fn(LoopId) -> bool,
    ) -> Option<Self> {
        let Some(id) = self.loops().filter(|&id| free(id)).last() else {
            return Some(self.clone());
        };
        let grows = self.step(id).leading().is_some_and(|(_, factor)| factor > 0);
        let Loop { lower, upper } = &loops[id];
        let end = if grows == greatest { upper.plus(-1, &1.into())? } else { lower.clone() };
        self.with(id, &end)?.extreme(loops, greatest, free)
    }
}

pub type NodeId = usize;
pub type VariableId = usize;
pub type SourceId = usize;

/// A variable that is declared inside the nest.
#[derive(Clone, Debug, Default)]
pub struct Variable {
    pub mutable: bool,
    /// The `let` that declares it, or else the value that its pattern is matched against.
    pub origin: Option<NodeId>,
    /// Whether it is all of the value of its `let`.
    pub is_whole: bool,
    /// Whether that `let` has a type, to which it may coerce the value.
    pub coerces: bool,
    /// Whether no expression of the loop as written has its type.
    pub is_anonymous: bool,
}

/// What the guard must prove besides bounds and distinct cells.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obligation {
    /// The value fits the type of this expression.
    Fits(Linear, SourceId),
    /// This is never negative.
    Room(Linear),
    /// This is zero.
    Equal(Linear),
    /// Where this is negative, a cell lacks the step. The later obligations and the views are for the other points.
    /// Only a contraction may have it, with one loop of cells and one of steps in the form.
    Unless(Linear),
}

impl Obligation {
    fn form(&mut self) -> &mut Linear {
        let (Self::Fits(form, _) | Self::Room(form) | Self::Equal(form) | Self::Unless(form)) =
            self;
        form
    }

    /// The same of what `change` makes of its form.
    pub fn map(&self, change: impl FnOnce(&Linear) -> Option<Linear>) -> Option<Self> {
        let mut new = self.clone();
        *new.form() = change(new.form())?;
        Some(new)
    }
}

/// What a symbol of the polynomials stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// An expression, which the loop evaluates once it is `inside` these loops.
    Value {
        node: NodeId,
        inside: Vec<LoopId>,
    },
    /// The common length of the sequences that are `depth` indices inside an array.
    Length {
        array: usize,
        depth: usize,
    },
    Min(Poly, Poly),
    FloorDiv(Poly, Poly),
    /// Nothing: no polynomial has it.
    Unused,
}

#[derive(Clone, Debug)]
pub struct Header {
    /// The loops around it, outermost first.
    pub inside: Vec<LoopId>,
    pub source: Option<SourceId>,
}

#[derive(Clone, Debug, Default)]
pub struct Tree {
    /// The loops and accesses, as the dependence test takes them.
    pub model: Nest,
    /// One for each loop.
    pub headers: Vec<Header>,
    /// One for each access.
    pub reaches: Vec<Reach>,
    pub variables: Vec<Variable>,
    pub symbols: Vec<Meaning>,
    pub obligations: Vec<Obligation>,
    /// The symbols that the compiler likely knows, with their values if the tokens suggest them.
    pub constants: BTreeMap<Symbol, Option<i64>>,
    /// Sibling loops that stand for the items of one local array, and have no meaning but as one loop.
    pub joined: Vec<Vec<LoopId>>,
    /// The tree stands for the user's nest only if each of these loops is independent, or else all those with it.
    pub reordered: Vec<(LoopId, Vec<LoopId>)>,
    /// The loops that have lost so many iterations to a border. Its written cells must differ from theirs.
    pub margins: Vec<(LoopId, Poly)>,
    /// The statements of a time loop that exchange the contents of two arrays, in their order.
    pub exchanges: Vec<(NodeId, [usize; 2])>,
    /// The arrays that are declared inside the nest. The first statement that touches one fills it.
    pub buffers: Vec<usize>,
    /// The ways that each lead to a field of its own, of the items of an array.
    pub fields: Vec<Way>,
    /// Whether some cells are the pixels of an image, whose channels are their items.
    pub has_pixels: bool,
    /// The numbers of arrays are below this, if it is not 0.
    pub arrays: usize,
    /// In a split nest, the subscripts of all parts of each index.
    pub subscripts: Vec<Vec<Linear>>,
    /// In a part, the loops that have one value each time that it runs.
    pub pinned: Vec<LoopId>,
    /// The tests that are cells of a temporary, and so may be repeated wherever they are needed.
    pub(crate) kept_tests: Vec<NodeId>,
    /// In a part, whether each access meets a write.
    pub(crate) written: Vec<bool>,
    nodes: Vec<Node>,
    facts: Vec<Facts>,
    uses: Vec<facts::Use>,
    conditions: Vec<Condition>,
    /// For each access, whether the guard will prove it. Empty until the tree is complete.
    proved: Vec<bool>,
}

impl std::ops::Index<NodeId> for Tree {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id]
    }
}

impl Tree {
    pub fn add(&mut self, node: Node) -> NodeId {
        self.note(&node);
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// A node like `id`, with other operands.
    pub fn with_operands(&mut self, id: NodeId, operands: Vec<NodeId>) -> NodeId {
        if operands == self[id].operands {
            return id;
        }
        self.add(Node { operands, ..self[id].clone() })
    }

    /// A node like `id`, with what `change` makes of each operand.
    pub fn map_operands(
        &mut self,
        id: NodeId,
        mut change: impl FnMut(&mut Self, NodeId) -> NodeId,
    ) -> NodeId {
        let operands = self[id].operands.clone();
        let operands = operands.into_iter().map(|operand| change(self, operand)).collect();
        self.with_operands(id, operands)
    }

    /// Makes `id` a leaf of this kind wherever it is used, and returns a copy of what it was.
    pub fn reinterpret(&mut self, id: NodeId, kind: Kind) -> NodeId {
        let before = self.add(self[id].clone());
        self.set_leaf(id, kind);
        self.recompute_facts();
        before
    }

    /// The same without the copy. The facts are out of date until the tree is completed.
    pub(crate) fn set_leaf(&mut self, id: NodeId, kind: Kind) {
        self.nodes[id] = Node { kind, operands: Vec::new(), effect: Effect::None, ..self[id] };
    }

    /// Makes `test` the `cell` of a temporary. The facts are out of date until the tree is completed.
    pub(crate) fn keep_test(&mut self, test: NodeId, cell: Kind) {
        self.set_leaf(test, cell);
        self.nodes[test].source = None;
        self.kept_tests.push(test);
    }

    /// Makes `id` again what the copy `before` is.
    pub fn restore(&mut self, id: NodeId, before: NodeId) {
        self.nodes[id] = self[before].clone();
        self.recompute_facts();
    }

    pub fn add_variable(&mut self, variable: Variable) -> VariableId {
        self.variables.push(variable);
        self.uses.push(facts::Use::Never);
        self.variables.len() - 1
    }

    pub fn add_loop(&mut self, bounds: Loop, header: Header) -> LoopId {
        self.model.loops.push(bounds);
        self.headers.push(header);
        self.headers.len() - 1
    }

    /// The forms that are negative where a cell [lacks a step](Obligation::Unless).
    pub fn skips(&self) -> impl Iterator<Item = &Linear> {
        self.obligations
            .iter()
            .filter_map(|it| if let Obligation::Unless(form) = it { Some(form) } else { None })
    }

    /// The value of `poly`, if the tokens give all its symbols.
    pub fn likely_value(&self, poly: &Poly) -> Option<i64> {
        poly.evaluate(&|symbol| self.constants.get(&symbol).copied().flatten())
    }

    /// Whether the compiler likely knows the length of loop `id`.
    pub fn is_fixed(&self, id: LoopId) -> bool {
        let bounds = &self.model.loops[id];
        let length = bounds.upper.plus(-1, &bounds.lower);
        let length = length.as_ref().and_then(Linear::as_invariant);
        length.is_some_and(|length| length.symbols().all(|id| self.constants.contains_key(&id)))
    }

    /// `id` and all that is inside it, each node before its operands.
    pub fn parts(&self, id: NodeId) -> Vec<NodeId> {
        let (mut parts, mut pending) = (Vec::new(), vec![id]);
        while let Some(part) = pending.pop() {
            parts.push(part);
            pending.extend(self[part].operands.iter().rev());
        }
        parts
    }

    /// The kinds of the [parts](Self::parts) of each of `code`.
    pub fn kinds(&self, code: &[NodeId]) -> impl Iterator<Item = &Kind> {
        code.iter().flat_map(|&id| self.parts(id)).map(|part| &self[part].kind)
    }

    /// The parts of `id`, then those of the origins of its variables, and so on.
    pub fn parts_behind(&self, id: NodeId) -> Vec<NodeId> {
        let (mut parts, mut seen, mut next) = (self.parts(id), vec![false; self.uses.len()], 0);
        while let Some(&part) = parts.get(next) {
            if let Kind::Variable(variable) = self[part].kind
                && !std::mem::replace(&mut seen[variable], true)
                && let Some(origin) = self.variables[variable].origin
            {
                parts.extend(self.parts(origin));
            }
            next += 1;
        }
        parts
    }

    /// The variables that `code` mentions.
    pub fn variables_in(&self, code: &[NodeId]) -> Vec<VariableId> {
        let variable = |kind: &Kind| if let Kind::Variable(id) = kind { Some(*id) } else { None };
        self.kinds(code).filter_map(variable).collect()
    }

    /// Whether any node mentions `variable`.
    pub fn is_mentioned(&self, variable: VariableId) -> bool {
        self.nodes.iter().any(|node| node.kind == Kind::Variable(variable))
    }

    /// The variables that `statement` declares.
    pub fn declared_by(&self, statement: NodeId) -> &[VariableId] {
        if let Kind::Let(variables) = &self[statement].kind { variables } else { &[] }
    }

    /// The value of the immutable variable that `id` names, if a `let` gives it one of its own.
    pub fn value(&self, id: NodeId) -> Option<NodeId> {
        let Kind::Variable(variable) = self[id].kind else { return None };
        let Variable { mutable, origin, is_whole, .. } = self.variables[variable];
        self[origin.filter(|_| is_whole && !mutable)?].operands.first().copied()
    }

    /// `id`, or the value behind it if it names a variable.
    pub fn resolved(&self, id: NodeId) -> NodeId {
        self.value(id).map_or(id, |value| self.resolved(value))
    }

    /// What `id` is a field or an item of, and so on.
    pub fn whole(&self, id: NodeId) -> NodeId {
        match self[id].kind {
            Kind::Op(Role::Field | Role::Index) => self.whole(self[id].operands[0]),
            _ => id,
        }
    }

    /// Keeps the loops in `kept`, in that order, and turns each mention of a loop into one of
    /// `same_as[loop]`, which is among them.
    pub fn renumber(&mut self, kept: &[LoopId], same_as: &[LoopId]) {
        let new_id = |id: LoopId| kept.iter().position(|&kept| kept == same_as[id]).unwrap_or(0);
        self.model.loops = kept.iter().map(|&id| self.model.loops[id].clone()).collect();
        self.headers = kept.iter().map(|&id| self.headers[id].clone()).collect();
        let mut ids: Vec<_> = self.headers.iter_mut().flat_map(|each| &mut each.inside).collect();
        for (id, others) in &mut self.reordered {
            ids.extend(others.iter_mut().chain([id]));
        }
        ids.extend(self.margins.iter_mut().map(|(id, _)| id));
        for node in &mut self.nodes {
            if let Kind::Loop(id) = &mut node.kind {
                ids.push(id);
            }
        }
        for symbol in &mut self.symbols {
            if let Meaning::Value { inside, .. } = symbol {
                ids.extend(inside);
            }
        }
        ids.into_iter().for_each(|id| *id = new_id(*id));
        self.forms().into_iter().for_each(|form| *form = form.renumbered(&new_id));
    }

    /// Lets loop `id` count from `by` further on. The facts are out of date until the tree is completed.
    pub(crate) fn shift_counter(&mut self, id: LoopId, by: &Linear) -> Option<()> {
        let old = Linear::counter(id).plus(-1, by)?;
        for form in self.forms() {
            *form = form.with(id, &old)?;
        }
        let Loop { lower, upper } = &self.model.loops[id];
        self.model.loops[id] = Loop { lower: lower.plus(1, by)?, upper: upper.plus(1, by)? };
        Some(())
    }

    /// Lets `outer` count the values of `inner`, up or down by the `direction`, and `inner` those of `outer`.
    /// They get these `bounds`. The facts are out of date until the tree is completed.
    pub(crate) fn exchange_loops(
        &mut self,
        [outer, inner]: [LoopId; 2],
        direction: i64,
        bounds: [Loop; 2],
    ) -> Option<()> {
        let other = |id| {
            if id == outer {
                inner
            } else if id == inner {
                outer
            } else {
                id
            }
        };
        let directed = Linear::default().plus(direction, &Linear::counter(outer))?;
        for form in self.forms() {
            *form = form.renumbered(&other).with(outer, &directed)?;
        }
        [self.model.loops[outer], self.model.loops[inner]] = bounds;
        (self.headers[outer].source, self.headers[inner].source) =
            (self.headers[inner].source, self.headers[outer].source);
        Some(())
    }

    /// The symbols that occur in a bound, an index, a counter or an obligation.
    pub fn symbols_in_use(&mut self) -> BTreeSet<Symbol> {
        let mut used: BTreeSet<_> =
            self.forms().into_iter().flat_map(|form| form.symbols()).collect();
        for meaning in &self.symbols {
            if let Meaning::Min(a, b) | Meaning::FloorDiv(a, b) = meaning {
                used.extend(a.symbols().chain(b.symbols()));
            }
        }
        used
    }

    fn forms(&mut self) -> Vec<&mut Linear> {
        let bounds =
            self.model.loops.iter_mut().flat_map(|each| [&mut each.lower, &mut each.upper]);
        let indices = self.model.accesses.iter_mut().flat_map(|access| &mut access.index);
        let of_accesses = self.reaches.iter_mut().flat_map(|reach| &mut reach.obligations);
        let obligations = of_accesses.chain(&mut self.obligations).map(Obligation::form);
        let indices = indices.chain(self.subscripts.iter_mut().flatten());
        let counters = self.nodes.iter_mut().filter_map(|node| match &mut node.kind {
            Kind::Counter(value) => Some(value),
            _ => None,
        });
        bounds.chain(indices).chain(obligations).chain(counters).collect()
    }
}
