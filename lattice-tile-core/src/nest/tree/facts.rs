//! What each node depends on and may do, with its operands and the origins of its variables.

use super::{Effect, Kind, Node, NodeId, Path, Role, Tree, Variable};
use crate::nest::{Linear, LoopId};

#[derive(Clone, Copy, Debug, Default)]
pub struct Facts {
    /// A bit for each loop on whose counter it depends.
    loops: u64,
    pub counts: bool,
    pub reads: bool,
    /// Whether it may differ from one iteration to the next, if no array in it is written.
    pub varies: bool,
    /// Whether it matters where in its iteration it runs: it has a mutable variable, a written
    /// array or an unknown effect.
    pub ordered: bool,
    /// Whether it has a variable of a pattern, which cannot be declared again elsewhere.
    pub bound: bool,
    /// The strongest effect.
    pub effect: Effect,
    /// What must hold before its operations may run.
    pub(super) needs: Path,
    /// The same for those of its cells that the guard does not prove anyway.
    pub(super) cells_need: Path,
}

impl Facts {
    pub fn depends_on(&self, id: LoopId) -> bool {
        self.loops >> id & 1 == 1
    }

    /// Whether it may panic in the guard, where no cell is proved yet.
    pub fn may_panic_in_guard(&self) -> bool {
        self.effect > Effect::None || self.reads
    }

    pub(super) fn depends_only_on(&self, loops: &[LoopId]) -> bool {
        self.loops & !mask(loops.iter().copied()) == 0
    }
}

fn mask(loops: impl Iterator<Item = LoopId>) -> u64 {
    loops.fold(0, |mask, id| mask | 1 << id)
}

/// How a variable is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Use {
    Never,
    Perhaps,
    /// Under no condition that its `let` is not under.
    Surely,
}

impl Tree {
    pub fn facts(&self, id: NodeId) -> Facts {
        self.facts[id]
    }

    /// Settles the facts that depend on all the accesses: which arrays are written, and which cells
    /// are proved.
    pub fn complete(&mut self) {
        let is_proved = |access| self.is_sure(access) || self.is_written(access);
        self.proved = (0..self.reaches.len()).map(is_proved).collect();
        self.recompute_facts();
    }

    pub(super) fn recompute_facts(&mut self) {
        self.facts.clear();
        for id in 0..self.nodes.len() {
            self.facts.push(self.facts_of(&self.nodes[id]));
        }
    }

    /// Records the facts of the node that is added next.
    pub(super) fn note(&mut self, node: &Node) {
        if let Kind::Variable(id) = node.kind {
            let origin = self.variables[id].origin;
            let surely = origin.is_some_and(|origin| self.leads_to(self[origin].path, node.path));
            self.uses[id] = self.uses[id].max(if surely { Use::Surely } else { Use::Perhaps });
        }
        self.facts.push(self.facts_of(node));
    }

    fn facts_of(&self, node: &Node) -> Facts {
        let mut facts = self.own_facts(node);
        let origin = match node.kind {
            Kind::Variable(id) => self.variables[id].origin,
            _ => None,
        };
        for part in node.operands.iter().chain(&origin).map(|&part| self.facts[part]) {
            facts = Facts {
                loops: facts.loops | part.loops,
                counts: facts.counts || part.counts,
                reads: facts.reads || part.reads,
                varies: facts.varies || part.varies,
                ordered: facts.ordered || part.ordered,
                bound: facts.bound || part.bound,
                effect: facts.effect.max(part.effect),
                // Conditions inside the node move with it.
                needs: facts.needs.max(self.common(part.needs, node.path)),
                cells_need: facts.cells_need.max(self.common(part.cells_need, node.path)),
            };
        }
        facts
    }

    fn own_facts(&self, node: &Node) -> Facts {
        let is_unknown = node.effect == Effect::Unknown;
        let mut facts = Facts {
            effect: node.effect,
            needs: if node.effect == Effect::None { Path::default() } else { node.path },
            ordered: is_unknown,
            varies: is_unknown,
            ..Facts::default()
        };
        match &node.kind {
            Kind::Variable(id) => {
                let Variable { mutable, origin, is_whole, .. } = self.variables[*id];
                facts.bound =
                    origin.is_none_or(|origin| !matches!(self[origin].kind, Kind::Let(_)));
                (facts.ordered, facts.varies) = (mutable, mutable || !is_whole);
            }
            Kind::Let(declared) => {
                facts.ordered |= declared.iter().any(|&id| self.variables[id].mutable);
            }
            Kind::Cell(access) => {
                // A variable that the nest assigns may be read before the write that spells it.
                let spelled = self.facts.get(self.reaches[*access].spelled);
                let spelled = spelled.copied().unwrap_or_default();
                let index = &self.model.accesses[*access].index;
                facts.loops = mask(index.iter().flat_map(Linear::loops));
                (facts.reads, facts.varies) = (true, spelled.varies);
                facts.ordered = !self.proved.is_empty() && self.is_written(*access);
                if self.proved.get(*access) != Some(&true) {
                    (facts.effect, facts.cells_need) =
                        (spelled.effect.max(Effect::Panic), node.path);
                }
            }
            Kind::Counter(value) => {
                facts.loops = mask(value.loops());
                (facts.counts, facts.varies) = (true, facts.loops != 0);
            }
            Kind::Op(Role::Pattern) => facts.bound = true,
            Kind::Assign { .. } | Kind::Loop(_) | Kind::Given { .. } => {
                (facts.ordered, facts.varies) = (true, true);
            }
            _ => {}
        }
        facts
    }
}
