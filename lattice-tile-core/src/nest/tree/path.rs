//! Path conditions: what must have held for the loop as written to get to a node.

use super::{NodeId, Tree};

/// A chain of conditions, by the number of its last. The default is the empty chain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Path(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    /// This expression has this value.
    Is(NodeId, bool),
    /// A pattern matches, a closure is called, or a loop that stays as written runs.
    Opaque,
    /// An assertion has passed. If the guard has `proved` it, it is no longer in the code.
    Assertion { proved: bool },
}

/// How surely the loop evaluates an expression.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    #[default]
    Always,
    /// Unless it panics before.
    Asserted,
    /// Under conditions on data.
    Sometimes,
    /// Under a condition on counters or sizes, which may be what keeps an index in bounds.
    Fenced,
}

#[derive(Clone, Copy, Debug)]
pub struct Condition {
    before: Path,
    test: Test,
    certainty: Certainty,
}

impl Tree {
    /// `path` and then `test`, which looks at the nodes `on`.
    pub fn assume(&mut self, path: Path, test: Test, on: &[NodeId]) -> Path {
        let facts = || on.iter().map(|&id| self.facts(id));
        let own = match test {
            Test::Assertion { proved: true } => Certainty::Always,
            Test::Assertion { proved: false } => Certainty::Asserted,
            _ if facts().any(|on| on.reads) && !facts().any(|on| on.counts) => Certainty::Sometimes,
            _ => Certainty::Fenced,
        };
        let certainty = own.max(self.certainty_of(path));
        self.conditions.push(Condition { before: path, test, certainty });
        Path(self.conditions.len())
    }

    /// The path after code that started at `outer` and may have got to `inner`. Its conditions end
    /// with it, but its assertions have been made.
    pub fn leave(&mut self, outer: Path, inner: Path) -> Path {
        let made = self.steps(inner).take_while(|(path, _)| *path > outer);
        let proved = made.filter_map(|(_, test)| match test {
            Test::Assertion { proved } => Some(proved),
            _ => None,
        });
        proved.min().map_or(outer, |proved| self.assume(outer, Test::Assertion { proved }, &[]))
    }

    pub fn certainty_of(&self, path: Path) -> Certainty {
        self.last(path).map_or(Certainty::Always, |last| last.certainty)
    }

    /// The tests of `path` from last to first, each with the path that it ends.
    pub fn steps(&self, path: Path) -> impl Iterator<Item = (Path, Test)> {
        let paths = std::iter::successors(Some(path), |&path| Some(self.last(path)?.before));
        paths.filter_map(|path| Some((path, self.last(path)?.test)))
    }

    /// Whether the loop gets from `earlier` to `later` unless it panics.
    pub fn leads_to(&self, earlier: Path, later: Path) -> bool {
        let mut between = self.steps(later).take_while(|(path, _)| *path > earlier);
        between.all(|(_, test)| matches!(test, Test::Assertion { .. }))
    }

    /// The longest path with which both start.
    pub(super) fn common(&self, a: Path, b: Path) -> Path {
        match self.last(a.max(b)) {
            Some(last) if a != b => self.common(a.min(b), last.before),
            _ => a,
        }
    }

    fn last(&self, path: Path) -> Option<&Condition> {
        self.conditions.get(path.0.checked_sub(1)?)
    }
}
