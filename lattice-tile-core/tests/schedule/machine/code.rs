//! Statements and expressions.

use lattice_tile_core::nest::LoopId;
use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Role};

use super::{Flow, Machine, Site, Stop, fault};
use crate::hash::{Value, bit, exact, hash, mix};
use crate::program::Source;

impl Machine<'_> {
    pub(super) fn value(&mut self, id: NodeId) -> Flow<Value> {
        let node = &self.tree[id];
        let operands = &node.operands[..];
        match &node.kind {
            Kind::Counter(form) => Ok(self.linear(form)? as Value),
            Kind::Size(symbol) => Ok(self.size(*symbol)? as Value),
            Kind::Op(_)
                if !matches!(self.source(id), Some(Source::Subscript | Source::Field(_))) =>
            {
                self.operation(id)
            }
            Kind::Op(_)
            | Kind::Variable(_)
            | Kind::Given { .. }
            | Kind::Outer(_)
            | Kind::Cell(_)
            | Kind::Lookup(_) => self.place(id).and_then(|place| self.load(place)),
            Kind::Assign { .. } if self.source(id) == Some(Source::Swap) => {
                let (a, b) = (self.place(operands[0])?, self.place(operands[1])?);
                let (first, second) = (self.load(a)?, self.load(b)?);
                self.store(a, second)?;
                self.store(b, first).map(|()| 0)
            }
            Kind::Assign { updates, .. } => {
                let mut value = self.value(operands[1])?;
                let target = self.place(operands[0])?;
                if *updates {
                    let old = self.load(target)?;
                    value = self.apply(id, &[old, value])?;
                }
                self.store(target, value).map(|()| 0)
            }
            Kind::Let(variables) => {
                let value = self.value_at(Site::Let, operands[0])?;
                for &variable in variables {
                    let is_whole = self.tree.variables[variable].is_whole;
                    let part = if is_whole { value } else { mix(value, variable as Value) };
                    self.variables.push((variable, Some(part)));
                }
                Ok(0)
            }
            Kind::Block { valued } | Kind::Branch { valued } => {
                let last = self.scoped(|machine| machine.statements(operands))?;
                Ok(if *valued { last } else { 0 })
            }
            Kind::Choice => self.scoped(|machine| machine.choice(operands)),
            Kind::Loop(id) => self.iterate(*id, operands).map(|()| 0),
            Kind::Sign => Ok(-i64::from(self.value(operands[0])? != 0) as Value),
            Kind::IsNegative => Ok(((self.value(operands[0])? as i64) < 0).into()),
        }
    }

    /// Runs `statements`, and leaves their variables in scope.
    pub(super) fn statements(&mut self, statements: &[NodeId]) -> Flow<Value> {
        statements.iter().try_fold(0, |_, &statement| self.value(statement))
    }

    pub(super) fn value_at(&mut self, site: Site, id: NodeId) -> Flow<Value> {
        let outer = self.journal.site;
        // All that is inside a `let` or a size belongs to it.
        if matches!(outer, Site::Statement | Site::Condition) {
            self.journal.site = site;
        }
        let value = self.value(id);
        self.journal.site = outer;
        value
    }

    /// Notes a chance to panic, and takes it if it `panics`.
    pub(super) fn risk(
        &mut self,
        key: Value,
        id: NodeId,
        effect: Effect,
        panics: bool,
    ) -> Flow<()> {
        self.journal.record(key, id, effect, panics);
        let stops = !self.outlives_panics || effect == Effect::Assertion;
        if panics && stops { Err(Stop::Panic) } else { Ok(()) }
    }

    pub(super) fn source(&self, id: NodeId) -> Option<Source> {
        self.tree[id].source.map(|source| self.program.sources[source])
    }

    fn scoped<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.variables.len();
        let result = run(self);
        self.variables.truncate(outer);
        result
    }

    fn operation(&mut self, id: NodeId) -> Flow<Value> {
        let operands = &self.tree[id].operands;
        match self.source(id) {
            Some(Source::Pattern { .. }) => {
                let value = self.value(operands[0])?;
                Ok(self.matches(id, value)?.into())
            }
            Some(Source::Exchange) => {
                let pairs = self.tree.exchanges.iter().filter(|(node, _)| *node == id);
                pairs.for_each(|&(_, pair)| self.memory.exchange(pair));
                Ok(0)
            }
            Some(Source::Repeat) => {
                let times = (self.value(operands[0])? >> 8) % 3;
                (0..times).try_fold(0, |_, _| self.value(operands[1]))
            }
            _ => {
                let mut values = [0; 3];
                for (value, &operand) in values.iter_mut().zip(operands) {
                    *value = self.value(operand)?;
                }
                self.apply(id, &values[..operands.len()])
            }
        }
    }

    fn apply(&mut self, id: NodeId, operands: &[Value]) -> Flow<Value> {
        let node = &self.tree[id];
        let Some(source) = node.source else { return fault(format!("node {id} has no source")) };
        let key = hash(source, operands);
        let value = match self.program.sources[source] {
            Source::Exact(operation) => return Ok(exact(operation, operands)),
            Source::Less => ((operands[0] as i64) < operands[1] as i64).into(),
            Source::Integer(value) => value as Value,
            Source::Bit => bit(key).into(),
            _ => key,
        };
        let is_operator = matches!(node.kind, Kind::Op(Role::Operator(_)) | Kind::Assign { .. });
        if node.effect != Effect::None && !(is_operator && self.input.has_floats) {
            self.risk(key, id, node.effect, self.input.panicking.contains(&key))?;
        }
        Ok(value)
    }

    /// Whether `value` matches `pattern`. If so, its variable comes into scope.
    fn matches(&mut self, pattern: NodeId, value: Value) -> Flow<bool> {
        let Some(Source::Pattern { binds, refutable }) = self.source(pattern) else {
            return fault(format!("node {pattern} is no pattern"));
        };
        let key = hash(self.tree[pattern].source.unwrap_or_default(), &[value]);
        let matches = !refutable || bit(key);
        self.variables.extend(binds.filter(|_| matches).map(|variable| (variable, Some(key))));
        Ok(matches)
    }

    fn choice(&mut self, operands: &[NodeId]) -> Flow<Value> {
        let value = self.value_at(Site::Condition, operands[0])?;
        if let Kind::Branch { .. } = self.tree[operands[1]].kind {
            return self.value(operands[if value != 0 { 1 } else { 2 }]);
        }
        for arm in operands[1..].chunks(2) {
            let mut is_taken = self.matches(arm[0], value)?;
            if is_taken && let [guard] = self.tree[arm[0]].operands[..] {
                is_taken = self.value_at(Site::Condition, guard)? != 0;
            }
            if is_taken {
                return self.value(arm[1]);
            }
        }
        fault("no arm matches".to_owned())
    }

    fn iterate(&mut self, id: LoopId, body: &[NodeId]) -> Flow<()> {
        if self.counters[id].is_some() {
            return fault(format!("loop i{id} runs inside itself"));
        }
        for counter in self.range(id)? {
            self.counters[id] = Some(counter);
            let outer = std::mem::take(&mut self.journal.open);
            match self.scoped(|machine| machine.statements(body)) {
                Err(Stop::Panic) if self.outlives_panics => {}
                end => drop(end?),
            }
            let own = std::mem::replace(&mut self.journal.open, outer);
            if self.outlives_panics && !own.is_empty() {
                self.note_empty_loops(body, &own)?;
            }
        }
        self.counters[id] = None;
        Ok(())
    }
}
