//! Nests that differ by a little from one whose rows are independent.

use lattice_tile_core::nest::Linear;
use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Role, Test};
use lattice_tile_core::schedule::{Refusal, split};

use crate::census::Census;
use crate::generate::Case;
use crate::lower::Lowering;
use crate::print;
use crate::program::Source;
use crate::trial::trial;

/// What the passes have: the counter of the rows, their length, and an array that holds one row.
struct Passes {
    to: Lowering,
    i: Linear,
    length: Linear,
    row: usize,
}

impl Passes {
    fn assign(&mut self, array: usize, index: &[&Linear], operands: Vec<NodeId>) {
        let value = self.to.op(Role::Plain, Source::Opaque, Effect::None, operands);
        let operands =
            vec![self.to.cell(array, index.iter().copied().cloned().collect(), true), value];
        let kind = Kind::Assign { updates: false, by: None };
        let statement = self.to.sourced(kind, Source::Opaque, Effect::Unknown, operands);
        self.to.push(statement);
    }

    fn input(&mut self, index: &[&Linear]) -> NodeId {
        let array = self.to.outer(None);
        self.to.cell(array, index.iter().copied().cloned().collect(), false)
    }

    /// `for j in first..length { row[j] = f(input[i][j]) }`, which may also read the `old` cell.
    fn fill(&mut self, first: Linear, old: bool) {
        let (i, j) =
            (self.i.clone(), Linear::counter(self.to.enter_loop(first, self.length.clone())));
        let mut operands = vec![self.input(&[&i, &j])];
        operands.extend(old.then(|| self.to.cell(self.row, vec![j.clone()], false)));
        self.assign(self.row, &[&j], operands);
        self.to.exit_loop();
    }
}

/// The outline of the schedule, or the cause of its refusal, for the nest in which `first` fills the
/// row and a second pass reads all of it.
fn outline(first: impl FnOnce(&mut Passes)) -> String {
    let mut to = Lowering::default();
    let (row, output, rows, length) = (to.outer(None), to.outer(None), to.size(4), to.size(3));
    let i = Linear::counter(to.enter_loop(0.into(), rows));
    let mut passes = Passes { to, i: i.clone(), length: length.clone(), row };
    first(&mut passes);
    let j = Linear::counter(passes.to.enter_loop(0.into(), length));
    let cell = passes.to.cell(row, vec![j.clone()], false);
    passes.assign(output, &[&i, &j], vec![cell]);
    (0..2).for_each(|_| passes.to.exit_loop());

    let case = Case { written: None, lowered: passes.to.finish() };
    for seed in 0..32 {
        trial(&case, seed, &mut Census::default()).unwrap_or_else(|failure| panic!("{failure}"));
    }
    let program = &case.lowered;
    let verdict = match split(program.tree.clone(), program.root, Default::default()) {
        Ok(schedule) => print::schedule(program, &schedule),
        Err(Refusal::Dependence { write, across, .. }) => {
            format!("a{} passes along i{across}\n", program.tree.model.accesses[write].array)
        }
        Err(refusal) => format!("{refusal:?}\n"),
    };
    let is_head = |line: &&str| !line.starts_with("        ") && !line.ends_with("early");
    Vec::from_iter(verdict.lines().filter(is_head)).join("\n")
}

/// The row is the first array, and the loop over the rows is the first.
const CARRIED: &str = "a0 passes along i0";

#[test]
fn a_scratch_row_that_is_rewritten_is_private() {
    let expected = "\
guard
strips of i0, independent, planes []
    temporary a5: Scratch(0) in [i0]
    part 0: i0 in 0..s0, i1 in 0..s1
    part 1: i0 in 0..s0, i1 in 0..s1
    part 2: i0 in s0 - 1..s0, i1 in 0..s1, copies a5
otherwise as written";
    assert_eq!(outline(|it| it.fill(0.into(), false)), expected);
}

#[test]
fn a_scratch_row_that_is_partly_rewritten_is_not() {
    assert_eq!(outline(|it| it.fill(1.into(), false)), CARRIED);
}

#[test]
fn nor_is_one_whose_range_shrinks() {
    assert_eq!(outline(|it| it.fill(it.i.clone(), false)), CARRIED);
}

#[test]
fn nor_one_that_is_rewritten_under_a_condition() {
    let text = outline(|it| {
        let flag = it.input(&[&it.i.clone()]);
        let test = it.to.op(Role::Plain, Source::Bit, Effect::None, vec![flag]);
        let [then, otherwise] = [true, false].map(|holds| {
            it.to.enter();
            it.to.assume(Test::Is(test, holds), &[test]);
            holds.then(|| it.fill(0.into(), false));
            it.to.exit(Kind::Branch { valued: false })
        });
        let choice = it.to.add(Kind::Choice, vec![test, then, otherwise]);
        it.to.push(choice);
    });
    assert_eq!(text, CARRIED);
}

#[test]
fn a_state_that_passes_from_row_to_row_keeps_their_order() {
    assert_eq!(outline(|it| it.fill(0.into(), true)), CARRIED);
}
