//! Whether code may be moved, repeated or dropped. No other module decides that.

use super::facts::Use;
use super::{Effect, Kind, NodeId, Path, Role, Test, Tree, VariableId};
use crate::nest::LoopId;

/// A place at which an expression might be evaluated instead of where it stands.
#[derive(Clone, Copy, Debug)]
pub enum Destination<'a> {
    /// In the guard, before anything is proved.
    Guard,
    /// Once for each value of the counters of `loops`. If it runs `ahead`, the guard proves even
    /// the cells that stand under a condition.
    Loops { loops: &'a [LoopId], ahead: bool },
    /// Earlier in the same iteration, where only this path is known to hold.
    Before(Path),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Motion {
    /// It may be evaluated there once each of these expressions, in turn, has had its value.
    Under(Vec<(NodeId, bool)>),
    Never,
}

impl Motion {
    pub const FREE: Self = Self::Under(Vec::new());
}

impl Tree {
    /// How `id` may move to `destination`. Nothing that may panic runs ahead of its condition.
    pub fn motion(&self, id: NodeId, destination: Destination<'_>) -> Motion {
        if !self.is_known_at(id, destination) {
            return Motion::Never;
        }
        let facts = self.facts(id);
        let (needs, holds) = match destination {
            Destination::Loops { ahead: true, .. } => (facts.needs, Path::default()),
            Destination::Before(path) => (facts.needs.max(facts.cells_need), path),
            _ => (facts.needs.max(facts.cells_need), Path::default()),
        };
        let (mut conditions, mut effect) = (Vec::new(), facts.effect);
        for (_, test) in self.steps(needs).take_while(|(path, _)| *path > holds) {
            match (test, destination) {
                (Test::Is(test, value), _) if self.is_known_at(test, destination) => {
                    conditions.insert(0, (test, value));
                    effect = effect.max(self.facts(test).effect);
                }
                // Safe code that passes an assertion can only panic in its stead.
                (Test::Assertion { .. }, Destination::Guard) if effect < Effect::Unchecked => {}
                (Test::Assertion { proved: true }, Destination::Loops { .. })
                | (Test::Assertion { proved: true }, Destination::Before(_)) => {}
                _ => return Motion::Never,
            }
        }
        Motion::Under(conditions)
    }

    /// Whether `id` has the same value at `destination`, if it has one there at all.
    pub fn is_known_at(&self, id: NodeId, destination: Destination<'_>) -> bool {
        let facts = self.facts(id);
        let has_counters = match destination {
            Destination::Guard => !facts.varies,
            Destination::Loops { loops, .. } => facts.depends_only_on(loops),
            Destination::Before(_) => true,
        };
        has_counters && !facts.ordered && !facts.bound
    }

    /// Whether `statement` is a `let` that can be repeated wherever its value is needed.
    pub fn is_definition(&self, statement: NodeId) -> bool {
        let node = &self[statement];
        matches!(node.kind, Kind::Let(_)) && !self.facts(statement).ordered
    }

    /// Whether the place of `statement` in the order of the iterations does not matter.
    pub fn is_passive(&self, statement: NodeId) -> bool {
        let facts = self.facts(statement);
        self.is_definition(statement) || !facts.ordered && facts.effect == Effect::None
    }

    /// Whether `statement` is a definition of which no panic is lost if only its uses remain.
    pub fn is_droppable(&self, statement: NodeId) -> bool {
        let declared = self.declared_by(statement);
        // A rewritten `let` counts as the one that the user wrote.
        let original = declared.first().and_then(|&id| self.variables[id].origin);
        let statement = original.unwrap_or(statement);
        let harmless = match declared.iter().map(|&id| self.uses[id]).max().unwrap_or(Use::Never) {
            Use::Never => Effect::None,
            Use::Perhaps => Effect::Overflow,
            Use::Surely => Effect::Unchecked,
        };
        self.is_definition(statement) && self.facts(statement).effect <= harmless
    }

    /// Adds `statement`, which starts at `path` and declares the variables from `first` on, to
    /// `out`. The blocks with loops in it first give up their statements, so that those loops become
    /// part of the nest. That needs its parts to change nothing but their own variables.
    pub fn push_flat(
        &mut self,
        statement: NodeId,
        (path, first): (Path, VariableId),
        out: &mut Vec<NodeId>,
    ) -> NodeId {
        let mut statement = statement;
        if self[statement].operands.iter().all(|&part| self.writes_only_from(part, first)) {
            statement = self.map_operands(statement, |tree, part| tree.flattened(part, path, out));
        }
        out.push(statement);
        statement
    }

    /// Whether each assignment in `id` is to a variable from `first` on.
    pub fn writes_only_from(&self, id: NodeId, first: VariableId) -> bool {
        let mut assignments = self
            .parts(id)
            .into_iter()
            .filter(|&part| matches!(self[part].kind, Kind::Assign { .. }));
        assignments.all(|assignment| self.is_part_of_own(self[assignment].operands[0], first))
    }

    fn is_part_of_own(&self, target: NodeId, first: VariableId) -> bool {
        let target = &self[self.whole(target)];
        match target.kind {
            Kind::Variable(id) => id >= first,
            Kind::Op(Role::Aggregate) => {
                target.operands.iter().all(|&part| self.is_part_of_own(part, first))
            }
            _ => false,
        }
    }

    fn flattened(&mut self, id: NodeId, path: Path, out: &mut Vec<NodeId>) -> NodeId {
        let has_loop = |id| self.kinds(&[id]).any(|kind| matches!(kind, Kind::Loop(_)));
        match (&self[id].kind, &self[id].operands[..]) {
            _ if !has_loop(id) => id,
            (Kind::Block { valued: true }, &[ref statements @ .., value]) => {
                let mut passed = self.steps(self[self[id].operands[0]].path);
                if passed
                    .any(|(step, test)| step > path && test != Test::Assertion { proved: true })
                {
                    return id;
                }
                drop(passed);
                out.extend(statements);
                self.flattened(value, path, out)
            }
            (Kind::Op(Role::Repeat | Role::Attached) | Kind::Block { .. } | Kind::Choice, _) => id,
            _ => self.map_operands(id, |tree, part| tree.flattened(part, path, out)),
        }
    }
}
