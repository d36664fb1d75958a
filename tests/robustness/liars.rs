//! `Index`, `Deref` and `Strided` impls that lie, or change their answer after the guard has asked.

use std::cell::Cell;
use std::ops::{Deref, DerefMut, Index, IndexMut};

use lattice_tile::{Layout, LayoutMut, Strided};

use crate::common::sample::values;
use crate::common::{Path, observe, panic_of};
use crate::nests::{in_place, packed, plain};

const N: usize = 12;

/// Cells that move to a new allocation whenever one is borrowed for writing.
#[derive(Debug)]
struct Restless(Vec<u64>);

impl Index<usize> for Restless {
    type Output = u64;

    fn index(&self, position: usize) -> &u64 {
        &self.0[position]
    }
}

impl IndexMut<usize> for Restless {
    fn index_mut(&mut self, position: usize) -> &mut u64 {
        let moved = self.0.clone();
        // Whoever still points there sees it, with or without a sanitizer.
        std::hint::black_box(std::mem::replace(&mut self.0, moved)).fill(0);
        &mut self.0[position]
    }
}

#[test]
fn no_address_from_index_mut_is_kept() {
    let a = values(1, N * N);
    same!(Path::Either, (), [packed, in_place], |twin| {
        let mut c = Restless(values(2, N * N));
        twin::product_by_index(&a, &mut c, N);
        c
    });
}

/// Honest for some calls. Then every index is the first cell, and the slice has no other.
struct Turncoat {
    cells: Vec<u64>,
    honest_calls: Cell<usize>,
}

impl Turncoat {
    fn new(value: u64, honest_calls: usize) -> Self {
        let (cells, honest_calls) = (vec![value; N * N], honest_calls.into());
        Self { cells, honest_calls }
    }

    fn length(&self) -> usize {
        let left = self.honest_calls.replace(self.honest_calls.get().saturating_sub(1));
        if left > 0 { self.cells.len() } else { 1 }
    }
}

impl Deref for Turncoat {
    type Target = [u64];

    fn deref(&self) -> &[u64] {
        &self.cells[..self.length()]
    }
}

impl DerefMut for Turncoat {
    fn deref_mut(&mut self) -> &mut [u64] {
        self.cells = self.cells[..self.length().min(self.cells.len())].to_vec();
        &mut self.cells
    }
}

/// A [`Turncoat`] whose indices wrap around.
struct Folding(Turncoat);

impl Index<usize> for Folding {
    type Output = u64;

    fn index(&self, position: usize) -> &u64 {
        &self.0.cells[position % self.0.length()]
    }
}

impl IndexMut<usize> for Folding {
    fn index_mut(&mut self, position: usize) -> &mut u64 {
        let length = self.0.length();
        &mut self.0.cells[position % length]
    }
}

#[test]
fn a_slice_that_shrinks_is_out_of_bounds() {
    for honest in [0, 1, 2, 5, N * N - 1] {
        for calls in [[honest, usize::MAX], [usize::MAX, honest]] {
            for transpose in [packed::transpose_through, in_place::transpose_through] {
                let [src, mut dst] = calls.map(|calls| Turncoat::new(1, calls));
                let panic = panic_of(|| transpose(&src, &mut dst, N)).expect("it shrank");
                assert!(panic.contains("out of bounds"), "{calls:?}: {panic}");
            }
        }
    }
}

#[test]
fn an_index_that_changes_its_answer_is_asked_each_time() {
    for honest in [0, 1, 7, N * N, N * N + 7, 2 * N * N] {
        for product in [packed::product_by_index, in_place::product_by_index] {
            let mut c = vec![0; N * N];
            let outcome = observe(|| product(&Folding(Turncoat::new(3, honest)), &mut c, N));
            assert_eq!(outcome.plan("structure"), "contraction");
            assert_eq!(c, [9 * N as u64; N * N]);
        }
    }
}

#[test]
fn written_cells_that_merge_after_the_guard_stay_inside_the_container() {
    for honest in [N * N + 7, 2 * N * N] {
        let mut c = Folding(Turncoat::new(0, honest));
        let outcome = observe(|| packed::product_by_index(&vec![1; N * N], &mut c, N));
        assert_eq!(outcome.plan("structure"), "contraction");
        // The last cells were all stored in the first, and left as they were.
        assert!(c.0.cells[0] > 0 && c.0.cells[N * N - 1] == 0);
    }
}

#[test]
fn written_cells_that_are_one_run_as_written() {
    let a = values(1, N * N);
    same!(Path::Plain("overlap"), (), [packed, in_place], |twin| {
        let mut c = Folding(Turncoat::new(0, 0));
        twin::product_by_index(&a, &mut c, N);
        c.0.cells
    });
}

/// A matrix in rows that claims some shape and strides.
#[derive(Debug)]
struct Claiming {
    cells: Vec<u64>,
    claim: Claim,
}

type Claim = ([usize; 2], [usize; 2]);

const HONEST: Claim = ([N, N], [N, 1]);

impl Claiming {
    fn new(seed: u64, claim: Claim) -> Self {
        let cells = values(seed, N * N);
        Self { cells, claim }
    }
}

impl Index<(usize, usize)> for Claiming {
    type Output = u64;

    fn index(&self, (row, column): (usize, usize)) -> &u64 {
        &self.cells[row * N + column]
    }
}

impl IndexMut<(usize, usize)> for Claiming {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut u64 {
        &mut self.cells[row * N + column]
    }
}

impl Strided<2> for Claiming {
    type Element = u64;

    fn layout(&self) -> Option<Layout<'_, u64, 2>> {
        Layout::new(&self.cells, self.claim.0, self.claim.1)
    }

    fn layout_mut(&mut self) -> Option<LayoutMut<'_, u64, 2>> {
        LayoutMut::new(&mut self.cells, self.claim.0, self.claim.1)
    }
}

#[test]
fn a_layout_that_cannot_be_true_is_not_used() {
    let impossible = [
        ([N + 1, N], [N, 1]),
        ([N, N], [N + 1, 1]),
        ([N, N], [usize::MAX, 1]),
        ([N, N], [usize::MAX / (N - 1) + 1, 1]),
        ([usize::MAX, usize::MAX], [1, 1]),
        ([0, usize::MAX], [1 << 20, 1 << 20]),
        ([N - 1, N], [N, 1]),
    ];
    let overlapping =
        [[0, 0], [0, 1], [1, 1], [N - 1, 1]].map(|strides| [HONEST, ([N, N], strides)]);
    let either_side = impossible.map(|claim| [[claim, HONEST], [HONEST, claim]]);
    for &[read, written] in either_side.as_flattened().iter().chain(&overlapping) {
        same!(Path::Plain(""), (read, written), [packed, in_place], |twin| {
            let mut dst = Claiming::new(2, written);
            twin::transpose_strided(&Claiming::new(1, read), &mut dst, N);
            dst
        });
    }
}

#[test]
fn a_wrong_layout_gives_the_result_for_that_layout() {
    for transpose in [packed::transpose_strided, in_place::transpose_strided] {
        let (src, mut dst) = (Claiming::new(1, ([N, N], [1, N])), Claiming::new(2, HONEST));
        transpose(&src, &mut dst, N);
        assert_eq!(dst.cells, src.cells);
    }
}
