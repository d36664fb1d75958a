//! The cases in which every answer must be exact, with nested indices and with flat ones.

use std::cmp::Ordering::{Equal, Greater, Less};

use lattice_tile_core::dependence::Relation;
use lattice_tile_core::nest::{Linear, Loop};

use crate::cases::{Case, index, scaled, sizes};
use crate::is_among;

/// Checks two `cells` in a loop over the rows, of which the second is in the last of the `inner` loops.
/// They meet where the counters compare as in one of `expected`, and nowhere else.
fn check(inner: &[[Linear; 2]], cells: [[Linear; 2]; 2], expected: &[&[Relation]]) {
    let [rows, _, pitch] = sizes();
    let bounds = [&[[0.into(), rows]], inner].concat();
    let loops = Vec::from_iter(bounds.into_iter().map(|[lower, upper]| Loop { lower, upper }));
    for stride in [None, Some(pitch), Some(1000.into())] {
        let indices = cells.clone().map(|cell| index(cell, stride.as_ref()));
        let case = Case::new(loops.clone(), indices, [vec![0, 1], vec![0, inner.len()]]);
        let exact = case.exact();
        let meetings = case.meetings(&exact).expect("some sizes pass the guard");
        assert_eq!(Vec::from_iter(&meetings), expected, "stride {stride:?}");
        for relations in case.questions() {
            let answer = case.may_meet(&exact, &relations);
            assert_eq!(answer, is_among(&meetings, &relations), "{relations:?}, stride {stride:?}");
        }
    }
}

fn all_columns() -> [Linear; 2] {
    [0.into(), sizes()[1].clone()]
}

#[test]
fn even_against_odd() {
    let [y, x] = [0, 1].map(Linear::counter);
    check(&[all_columns()], [0, 1].map(|odd| [scaled(2, &y, odd), x.clone()]), &[]);
    check(&[all_columns()], [0, 1].map(|odd| [y.clone(), scaled(2, &x, odd)]), &[]);
    let next = [0, 2].map(|offset| [scaled(2, &y, offset), x.clone()]);
    check(&[all_columns()], next, &[&[(0, Greater), (1, Equal)]]);
}

#[test]
fn the_two_sides_of_a_diagonal() {
    let [i, j] = [0, 1].map(Linear::counter);
    let sides = [[i.clone(), j.clone()], [j, i.clone()]];
    check(&[[0.into(), i.clone()]], sides.clone(), &[]);
    check(&[[0.into(), scaled(1, &i, 1)]], sides.clone(), &[&[(0, Equal), (1, Equal)]]);
    let all: [&[_]; 3] =
        [&[(0, Less), (1, Greater)], &[(0, Equal), (1, Equal)], &[(0, Greater), (1, Less)]];
    check(&[all_columns()], sides, &all);
}

#[test]
fn a_row_against_its_padding() {
    let ([i, j, k], [_, columns, pitch]) = ([0, 1, 2].map(Linear::counter), sizes());
    let cells = [[i.clone(), j], [i, k]];
    check(&[all_columns(), [columns.clone(), pitch.clone()]], cells.clone(), &[]);
    check(&[all_columns(), [scaled(1, &columns, -1), pitch]], cells, &[&[(0, Equal)]]);
}

#[test]
fn a_row_against_the_one_before() {
    let [t, j, k] = [0, 1, 2].map(Linear::counter);
    let (own, before) = ([t.clone(), j.clone()], scaled(1, &t, -1));
    check(&[all_columns()], [own.clone(), [before.clone(), j]], &[&[(0, Less), (1, Equal)]]);
    check(&[all_columns(), all_columns()], [own, [before, k]], &[&[(0, Less)]]);
}
