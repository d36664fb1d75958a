//! The units that stay together, and each way in which an iteration of one must precede another.

use std::cmp::Ordering::{Equal, Less};
use std::ops::Range;

use crate::dependence::{Comparison, Relation, Touch};
use crate::nest::tree::{Effect, Kind, NodeId, Test, Tree};
use crate::nest::{AccessId, Linear, LoopId};
use crate::schedule::short;
use crate::schedule::split::graph::{Graph, Group};
use crate::schedule::split::units::{Unit, asserts, common};
use crate::schedule::statements::loops_in;

/// Each pair of them costs a few tests for every placement that is tried.
const MOST_STATEMENTS: usize = 16;

/// A mention of a cell of a written array, or of a variable that several statements have.
#[derive(Clone)]
pub struct Use {
    pub access: Option<AccessId>,
    /// The array, and the way through it.
    key: [usize; 2],
    pub writes: bool,
    pub touch: Touch,
}

/// Neighbouring units in one loop, under the same conditions.
#[derive(Clone)]
pub struct Statement {
    pub group: Group,
    pub uses: Vec<Use>,
}

/// An iteration of the first statement must precede one of the second.
#[derive(Clone)]
pub struct Dependence {
    pub statements: [usize; 2],
    pub accesses: [Option<AccessId>; 2],
    touches: [Touch; 2],
    relations: Vec<Relation>,
    /// The number of loops whose counters are the same in both.
    pub level: usize,
    /// Whether it passes from one iteration of a statement to another, through one index.
    pub is_own: bool,
    /// Whether it lies within one iteration, between two indices.
    pub is_alias: bool,
    /// Whether no value passes, but the second may count on an assertion in the first.
    is_assertion: bool,
}

pub struct Statements<'a> {
    pub graph: &'a Graph<'a>,
    pub all: Vec<Statement>,
    pub dependences: Vec<Dependence>,
    /// The statements that may run ahead of an assertion, and whose cells must therefore be floats.
    pub ahead: Vec<usize>,
}

fn add_uses(tree: &Tree, id: NodeId, loops: &[LoopId], out: &mut Vec<Use>) {
    let mut loops = loops.to_vec();
    match tree[id].kind {
        Kind::Loop(own) => loops.push(own),
        Kind::Cell(id) if tree.is_written(id) => {
            let (access, subscripts) = (&tree.model.accesses[id], tree.subscripts[id].clone());
            let (key, touch) = ([access.array, tree.reaches[id].way], Touch { subscripts, loops });
            return out.push(Use { access: Some(id), key, writes: access.write, touch });
        }
        _ => {}
    }
    tree[id].operands.iter().for_each(|&part| add_uses(tree, part, &loops, out));
}

/// The tests under which `unit` runs.
fn tests(tree: &Tree, unit: &Unit) -> Vec<(NodeId, bool)> {
    let tests = tree.steps(tree[unit.node].path).filter_map(|(_, test)| match test {
        Test::Is(test, value) => Some((test, value)),
        _ => None,
    });
    tests.collect()
}

fn groups(graph: &Graph<'_>) -> Vec<Group> {
    let (tree, units, mut groups) = (graph.tree, &graph.units, Vec::<Group>::new());
    for (at, unit) in units.iter().enumerate() {
        // The start of a sum belongs before its first step, and not after the last step of another.
        let starts_sum = graph.locals.iter().any(|local| {
            let is_deeper = |&user: &usize| units[user].loops.len() > unit.loops.len();
            local.declared == at
                && tree.variables[local.id].mutable
                && local.users.iter().any(is_deeper)
        });
        let follows =
            |last: &Unit| last.nodes == unit.nodes && tests(tree, last) == tests(tree, unit);
        let is_first = |group: &Group| {
            group.iter().all(|&other| !tree.declared_by(units[other].node).is_empty())
        };
        match groups.last_mut() {
            Some(group) if follows(&units[at - 1]) && (!starts_sum || is_first(group)) => {
                group.insert(at);
            }
            _ => groups.push([at].into()),
        }
    }
    groups
}

impl<'a> Statements<'a> {
    /// `None` if a unit has a long loop of its own, or a variable that they share can be no temporary.
    pub fn of(graph: &'a Graph<'a>) -> Option<Self> {
        let (tree, units, groups) = (graph.tree, &graph.units, groups(graph));
        let mut inner = units.iter().flat_map(|unit| loops_in(tree, &[unit.node]));
        (groups.len() <= MOST_STATEMENTS && inner.all(|id| short::range(tree, id).is_some()))
            .then_some(())?;
        let statement = |group: Group| {
            let (first, mut uses) = (&units[*group.first()?], Vec::new());
            let kept = tests(tree, first).into_iter().map(|(test, _)| test);
            let kept = kept.filter(|test| tree.kept_tests.contains(test));
            for code in kept.chain(group.iter().map(|&unit| units[unit].node)) {
                add_uses(tree, code, &first.loops, &mut uses);
            }
            for local in graph.locals.iter().filter(|local| !local.users.is_subset(&group)) {
                let scope = &units[local.declared].loops;
                let subscripts = scope.iter().map(|&id| Linear::counter(id)).collect();
                let touch = Touch { subscripts, loops: first.loops.clone() };
                let writes = group.iter().any(|&unit| units[unit].assigns.contains(&local.id));
                let own = Use { access: None, key: [usize::MAX, local.id], writes, touch };
                uses.extend((!local.users.is_disjoint(&group)).then_some(own));
            }
            Some(Statement { group, uses })
        };
        let all = groups.into_iter().map(statement).collect::<Option<_>>()?;
        Some(Self { graph, all, dependences: Vec::new(), ahead: Vec::new() }.with_dependences())
    }

    /// The same if mere arithmetic on floats, which cannot fail, need not wait for an assertion. `None` if
    /// there is none that does.
    pub fn ahead_of_assertions(mut self) -> Option<Self> {
        let tree = self.graph.tree;
        let is_arithmetic = |at: usize| {
            let mut parts = self.code(at).into_iter().flat_map(|id| tree.parts(id));
            let is_harmless = |id: NodeId| match tree[id].kind {
                Kind::Cell(access) => tree.is_sure(access) || tree.is_written(access),
                // A variable that is no unit's may be an integer.
                Kind::Variable(id) => self.graph.locals.iter().any(|local| local.id == id),
                ref kind => {
                    kind.is_arithmetic()
                        || tree[id].effect == Effect::None
                            && tree[id].operands.is_empty()
                            && matches!(kind, Kind::Op(_))
                }
            };
            parts.all(is_harmless)
        };
        let is_waived = |it: &Dependence| it.is_assertion && is_arithmetic(it.statements[1]);
        let waived = Vec::from_iter(self.dependences.iter().map(is_waived));
        let (waived, kept): (Vec<_>, Vec<_>) =
            self.dependences.into_iter().zip(waived).partition(|it| it.1);
        self.ahead = waived.into_iter().map(|(it, _)| it.statements[1]).collect();
        self.dependences = kept.into_iter().map(|(it, _)| it).collect();
        (!self.ahead.is_empty()).then_some(self)
    }

    /// The statements before which the loops around all of them may be parted: no others are around both
    /// sides, and values cross only within one iteration.
    pub fn cuts(&self) -> Vec<usize> {
        let depth = common(self.graph.units.iter()).len();
        let is_cut = |&at: &usize| {
            let crosses = |it: &&Dependence| (it.statements[0] < at) != (it.statements[1] < at);
            self.unit(at - 1).common(self.unit(at)).len() == depth
                && self.dependences.iter().filter(crosses).all(|it| it.level == depth)
        };
        (1..self.all.len()).filter(is_cut).collect()
    }

    /// Those between two [cuts](Self::cuts), as if there were no others.
    pub fn only(&self, own: Range<usize>) -> Self {
        let inside =
            self.dependences.iter().filter(|it| it.statements.iter().all(|at| own.contains(at)));
        let renumbered = |it: &Dependence| Dependence {
            statements: it.statements.map(|at| at - own.start),
            ..it.clone()
        };
        let dependences = inside.map(renumbered).collect();
        Self { graph: self.graph, all: self.all[own].to_vec(), dependences, ahead: Vec::new() }
    }

    pub fn unit(&self, statement: usize) -> &'a Unit {
        &self.graph.units[self.all[statement].group.first().copied().unwrap_or(0)]
    }

    pub fn code(&self, statement: usize) -> Vec<NodeId> {
        self.all[statement].group.iter().map(|&unit| self.graph.units[unit].node).collect()
    }

    /// The one loop that moves none of the writes of `statement`.
    pub fn reduction(&self, statement: usize) -> Option<LoopId> {
        let writes = self.all[statement].uses.iter().filter(|own| own.writes);
        let moving =
            Vec::from_iter(writes.flat_map(|own| &own.touch.subscripts).flat_map(Linear::loops));
        let others = self.unit(statement).loops.iter().filter(|id| !moving.contains(id));
        if let [&id] = Vec::from_iter(others)[..] { Some(id) } else { None }
    }

    /// `false` only if `dependence` joins no two iterations of which all `comparisons` hold.
    pub fn may_hold(&self, dependence: &Dependence, comparisons: &[Comparison]) -> bool {
        let Dependence { touches, relations, .. } = dependence;
        let loops = &self.graph.tree.model.loops;
        self.graph.exact.may_meet_if(loops, touches.each_ref(), relations, comparisons)
    }

    /// The same for the iterations of one statement, as the first of a pair.
    pub fn may_run(&self, statement: usize, comparisons: &[Comparison]) -> bool {
        let own = Touch { subscripts: Vec::new(), loops: self.unit(statement).loops.clone() };
        let loops = &self.graph.tree.model.loops;
        self.graph.exact.may_meet_if(loops, [&own, &Touch::default()], &[], comparisons)
    }

    fn with_dependences(mut self) -> Self {
        let all = 0..self.all.len();
        let pairs = all.clone().flat_map(|a| all.clone().map(move |b| [a, b]));
        self.dependences = pairs.flat_map(|pair| self.between(pair)).collect();
        self
    }

    fn between(&self, statements @ [a, b]: [usize; 2]) -> Vec<Dependence> {
        let (common, mut found) = (self.unit(a).common(self.unit(b)), Vec::<Dependence>::new());
        let relations = |level: usize| {
            let same = common[..level].iter().map(|&id| (id, Equal));
            Vec::from_iter(same.chain(common.get(level).map(|&id| (id, Less))))
        };
        let pairs =
            self.all[a].uses.iter().flat_map(|x| self.all[b].uses.iter().map(move |y| (x, y)));
        for (x, y) in pairs.filter(|(x, y)| x.key == y.key && (x.writes || y.writes)) {
            let is_own =
                a == b && x.touch.subscripts == y.touch.subscripts && self.is_one_index(x, y);
            for level in 0..common.len() + usize::from(a < b || a == b && !is_own) {
                let dependence = Dependence {
                    statements,
                    accesses: [x.access, y.access],
                    touches: [x.touch.clone(), y.touch.clone()],
                    relations: relations(level),
                    level,
                    is_own,
                    is_alias: a == b && level == common.len(),
                    is_assertion: false,
                };
                found.extend(self.may_hold(&dependence, &[]).then_some(dependence));
            }
        }
        // What follows an assertion may count on it.
        if a < b && self.code(a).into_iter().any(|code| asserts(self.graph.tree, code)) {
            let touch = |at| Touch { subscripts: Vec::new(), loops: self.unit(at).loops.clone() };
            found.push(Dependence {
                statements,
                accesses: [None; 2],
                touches: statements.map(touch),
                relations: relations(common.len()),
                level: common.len(),
                is_own: false,
                is_alias: false,
                is_assertion: true,
            });
        }
        found
    }

    fn is_one_index(&self, x: &Use, y: &Use) -> bool {
        x.access.zip(y.access).is_none_or(|(x, y)| self.graph.tree.same_cell(x, y))
    }

    /// Whether a value passes from one cell of `statement` to another, perhaps by way of other statements.
    pub fn feeds_itself(&self, statement: usize) -> bool {
        let (mut reached, mut next) = (Vec::new(), vec![statement]);
        while let Some(from) = next.pop() {
            let leaving =
                self.dependences.iter().filter(|it| it.statements[0] == from && !it.is_own);
            for to in leaving.map(|it| it.statements[1]) {
                if !reached.contains(&to) {
                    reached.push(to);
                    next.push(to);
                }
            }
        }
        reached.contains(&statement)
    }
}
