//! Sizes that the loop as written never computes, in shapes that random nests seldom have.

use lattice_tile_core::nest::Linear;
use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Role, Test};

use crate::census::Census;
use crate::generate::Case;
use crate::lower::Lowering;
use crate::program::Source;
use crate::trial::trial;

/// Opens a loop with this many iterations, and returns its counter.
fn enter_loop(to: &mut Lowering, length: i64) -> Linear {
    let size = to.size(length);
    Linear::counter(to.enter_loop(0.into(), size))
}

fn outer(to: &mut Lowering) -> NodeId {
    let outer = to.outer(None);
    to.add(Kind::Outer(outer), Vec::new())
}

/// Assigns to a cell of `output` from an index that is computed with this effect.
fn assign(to: &mut Lowering, output: usize, index: [&Linear; 2], effect: Effect) {
    let (input, operand) = (to.outer(None), outer(to));
    let size = to.computed_size(1, effect, operand);
    let value = to.cell(input, vec![size], false);
    let operands = vec![to.cell(output, index.map(Clone::clone).into(), true), value];
    let kind = Kind::Assign { updates: false, by: None };
    let statement = to.sourced(kind, Source::Opaque, Effect::Unknown, operands);
    to.push(statement);
}

/// Adds an `if` whose test has this operand and effect, and is false.
fn never(to: &mut Lowering, operand: NodeId, effect: Effect, then: impl Fn(&mut Lowering)) {
    let test = to.op(Role::Plain, Source::Integer(0), effect, vec![operand]);
    let branches = [true, false].map(|holds| {
        to.enter();
        to.assume(Test::Is(test, holds), &[test]);
        holds.then(|| then(to));
        to.exit(Kind::Branch { valued: false })
    });
    let choice = to.add(Kind::Choice, [&[test][..], &branches].concat());
    to.push(choice);
}

/// Tries the nest that `body` makes of an output array and an outer counter.
fn check(body: impl FnOnce(&mut Lowering, usize, &Linear)) {
    let mut to = Lowering::default();
    let (output, i) = (to.outer(None), enter_loop(&mut to, 1));
    body(&mut to, output, &i);
    while !to.loops.is_empty() {
        to.exit_loop();
    }
    let case = Case { written: None, lowered: to.finish() };
    for seed in 0..32 {
        trial(&case, seed, &mut Census::default()).unwrap_or_else(|failure| panic!("{failure}"));
    }
}

#[test]
fn an_unchecked_size_under_a_condition_on_data() {
    check(|to, output, i| {
        let (j, mask) = (enter_loop(to, 1), to.outer(None));
        let data = to.cell(mask, vec![j.clone()], false);
        never(to, data, Effect::None, |to| assign(to, output, [i, &j], Effect::Unchecked));
    });
}

#[test]
fn a_size_under_an_unchecked_condition_after_an_assertion() {
    check(|to, output, i| {
        let j = enter_loop(to, 1);
        let assertion = to.op(Role::Plain, Source::Opaque, Effect::Assertion, Vec::new());
        to.push(assertion);
        to.assume(Test::Assertion { proved: false }, &[]);
        let flag = outer(to);
        never(to, flag, Effect::Unchecked, |to| assign(to, output, [i, &j], Effect::Panic));
    });
}

#[test]
fn a_bound_that_is_a_cell_inside_an_empty_loop() {
    check(|to, output, i| {
        let (j, lengths) = (enter_loop(to, 0), to.outer(None));
        let cell = to.cell(lengths, vec![1.into()], false);
        let length = to.computed_size(2, Effect::None, cell);
        to.enter_loop(0.into(), length);
        assign(to, output, [i, &j], Effect::None);
    });
}

#[test]
fn a_size_inside_an_empty_sibling() {
    check(|to, output, i| {
        for (length, effect) in [(2, Effect::None), (0, Effect::Panic)] {
            let j = enter_loop(to, length);
            assign(to, output, [i, &j], effect);
            to.exit_loop();
        }
    });
}
