//! The text of two small nests and of their schedules.

use lattice_tile_core::nest::Linear;
use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Operation, Role};
use lattice_tile_core::schedule::schedule;

use crate::lower::Lowering;
use crate::program::Source;

/// Opens `D` loops from `lower` up to a size each, and returns their counters.
fn enter_loops<const D: usize>(to: &mut Lowering, lower: i64) -> [Linear; D] {
    let sizes = [(); D].map(|()| to.size(4));
    sizes.map(|size| Linear::counter(to.enter_loop(lower.into(), size)))
}

/// Ends the nest with `target += f(operands)`, and prints it and its schedule.
fn text(mut to: Lowering, target: NodeId, operands: Vec<NodeId>) -> String {
    let value = to.op(Role::Operator(None), Source::Opaque, Effect::Overflow, operands);
    let update = Kind::Assign { updates: true, by: Some(Operation::Add) };
    let statement = to.sourced(update, Source::Opaque, Effect::Unknown, vec![target, value]);
    to.push(statement);
    while !to.loops.is_empty() {
        to.exit_loop();
    }
    let program = to.finish();
    let schedule = schedule(program.tree.clone(), program.root, Default::default()).unwrap();
    format!("\n{}\n{}", super::nest(&program), super::schedule(&program, &schedule))
}

#[test]
fn a_matrix_product() {
    let mut to = Lowering::default();
    let [a, b, c] = [(); 3].map(|()| to.outer(None));
    let [i, j, p] = enter_loops(&mut to, 0);
    let target = to.cell(c, vec![i.clone(), j.clone()], true);
    let factors = vec![to.cell(a, vec![i, p.clone()], false), to.cell(b, vec![p, j], false)];
    let expected = "
s0 = a3
s1 = a4
s2 = a5
for i0 in 0..s0 {
    let v0 = i0;
    for i1 in 0..s1 {
        let v1 = i1;
        for i2 in 0..s2 {
            let v2 = i2;
            a2[i0][i1] += f6<Overflow>(a0[i0][i2], a1[i2][i1]);
        };
    };
}

guard
    s0 = { a3 }, early
    s1 = { a4 }, early
    s2 = { a5 }, early
    view a2[i0][i1], written, shifts [[0, 0, 0]]
    view a0[i0][i2]
    view a1[i2][i1]
contraction: batches [], rows [i0], columns [i1], steps [i2]
    start {}
    state v3 = a2[i0][i1]
    row v4 = a0[i0][i2]
    column v5 = a1[i2][i1]
    step {
        given(v3) += f6<Overflow>(given(v4), given(v5));
    }
    finish {}
otherwise as written
";
    assert_eq!(text(to, target, factors), expected);
}

#[test]
fn a_stencil_in_place() {
    let mut to = Lowering::default();
    let grid = to.outer(None);
    let [i, j] = enter_loops(&mut to, 1);
    let mut cell = |down: i64, right: i64, write| {
        let index = [i.plus(down, &1.into()), j.plus(right, &1.into())];
        to.cell(grid, index.into_iter().flatten().collect(), write)
    };
    let (target, neighbours) = (cell(0, 0, true), vec![cell(-1, 1, false), cell(0, -1, false)]);
    let expected = "
s0 = a1
s1 = a2
for i0 in 1..s0 {
    let v0 = i0;
    for i1 in 1..s1 {
        let v1 = i1;
        a0[i0][i1] += f12<Overflow>(a0[i0 - 1][i1 + 1], a0[i0][i1 - 1]);
    };
}

guard
    s0 = { a1 }, early
    s1 = { a2 }, early
    view a0[i0][i1], written, shifts [[-1, 1], [0, -1], [0, 0]]
sweep: planes [] of [i0, i1], distances [[0, 1], [1, -1]]
    {
        a0[i0][i1] += f12<Overflow>(a0[i0 - 1][i1 + 1], a0[i0][i1 - 1]);
    }
otherwise as written
";
    assert_eq!(text(to, target, neighbours), expected);
}
