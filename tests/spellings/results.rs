//! Results that are appended or collected, and loops that rayon already runs.

use std::collections::VecDeque;
use std::rc::Rc;

use rayon::prelude::*;

use crate::common::{Path, observe, panic_of};

spellings! {
    Whole fn pushed(a: &[f32], b: &[f32], z: &mut Vec<f32>, m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let mut sum = 0.0;
            for p in 0..k { sum += a[i * k + p] * b[p * n + j]; }
            if sum > 0.0 { z.push(sum) } else { z.push(0.0) }
        } }
    }

    Whole fn several_pushes_and_vectors(s: &[u8], n: usize) -> (Vec<u8>, Vec<(usize, u8)>) {
        let (mut bytes, mut pairs) = (Vec::new(), vec![(0, 1)]);
        for r in (0..n).rev() { for c in 0..n {
            let cell = s[c * n + r];
            bytes.push(cell);
            pairs.push((r, cell));
            bytes.extend_from_slice(&[cell / 2, !cell]);
        } }
        (bytes, pairs)
    }

    Whole fn pushed_rows(a: &Vec<Vec<i32>>, k: usize) -> Vec<Vec<i32>> {
        let mut turned = vec![vec![7]];
        for p in 0..k {
            let mut row = Vec::with_capacity(a.len());
            for cells in a { row.push(cells[p]); }
            turned.push(row);
        }
        turned
    }

    Parts fn pushed_buffers(a: &[f64], b: &[f64], m: usize, k: usize, n: usize) -> Vec<Vec<f64>> {
        let mut rows = Vec::new();
        for i in 0..m {
            let mut row = vec![0.0; n];
            for p in 0..k { for j in 0..n { row[j] += a[i * k + p] * b[p * n + j]; } }
            rows.push(row);
        }
        rows
    }

    Whole fn extended(s: &[f32], z: &mut Vec<f32>, n: usize) {
        let mut c = 0;
        while c < n { z.extend((0..n).map(|r| s[r * n + c])); c += 1; }
    }

    Whole fn collected_rows(a: &[Vec<f32>], b: &[Vec<f32>], k: usize, n: usize) -> Vec<Vec<f32>> {
        a.iter().map(|row| (0..n).map(|j| (0..k).map(|p| row[p] * b[p][j]).sum()).collect()).collect()
    }

    Whole fn flattened(s: &[u8], n: usize) -> Box<[u8]> {
        (0..n).flat_map(|c| (0..n).flat_map(move |r| [s[r * n + c], 1])).collect()
    }

    Whole fn collected_references(s: &[f64], n: usize) -> bool {
        let cells = (0..n).flat_map(|c| (0..n).map(move |r| &s[r * n + c])).collect::<Vec<_>>();
        cells.iter().enumerate().all(|(at, &cell)| std::ptr::eq(cell, &s[at % n * n + at / n]))
    }

    Plain("only a `Vec`") fn pushed_onto_a_heap(s: &[u8], n: usize) -> Vec<u8> {
        let mut heap = std::collections::BinaryHeap::new();
        for c in 0..n { for r in 0..n { heap.push(s[r * n + c]); } }
        heap.into_vec()
    }

    Plain("cannot be followed") fn collected_into_a_queue(s: &[u8], n: usize) -> VecDeque<u8> {
        (0..n).flat_map(|c| (0..n).map(move |r| s[r * n + c])).collect()
    }

    Plain("equally often") fn conditional_push(s: &[u8], z: &mut Vec<u8>, y: &mut Vec<u8>, n: usize) {
        for c in 0..n { for r in 0..n { if s[r * n + c] < 9 { continue; } z.push(s[r * n + c]); } }
        #[allow(unreachable_code)]
        for c in 0..n { for r in 0..n { y.push(s[r * n + c]); continue; y.push(0); } }
        for c in 0..0 { for r in 0..n { y[c * n + r] = s[r * n + c]; } }
    }

    Whole fn row_with_a_computed_capacity(a: &Vec<Vec<i32>>, k: usize) -> Vec<Vec<i32>> {
        let mut turned = Vec::new();
        for p in 0..k {
            let mut row = Vec::with_capacity(a[0].len() + 1);
            for cells in a { row.push(cells[p]); }
            turned.push(row);
        }
        turned
    }

    Whole fn tail_that_is_appended_in_its_turn(s: &[f32], z: &mut Vec<f32>, n: usize) {
        for c in 0..n { for r in 0..n {
            z.push(s[r * n + c]);
            let mut tail = Vec::new();
            tail.push(-s[r * n + c]);
            z.extend(tail);
        } }
    }

    Whole fn parallel_cells(a: &[f32], b: &[f32], c: &mut [f32], k: usize, n: usize) {
        c.par_iter_mut().enumerate().with_min_len((n / k).max(8)).for_each(|(at, out)| {
            *out = (0..k).map(|p| a[at / n * k + p] * b[p * n + at % n]).sum();
        });
    }

    Whole fn parallel_rows(a: &[f32], b: &[f32], c: &mut [f32], k: usize, n: usize) {
        c.par_chunks_mut(n).zip(a.par_chunks(k)).for_each(|(out, row)| {
            if row[0] < 0.0 { return; }
            for p in 0..k { for j in 0..n { out[j] += row[p] * b[p * n + j]; } }
        });
    }

    Whole fn parallel_collect(a: &[f64], x: &[f64], m: usize, k: usize) -> Vec<f64> {
        (0..m).into_par_iter().map(|i| (0..k).map(|p| a[i * k + p] * x[p]).sum()).collect()
    }
}

near_misses! {
    fn two_rows_at_once(s: &[f32], n: usize) -> (Vec<Vec<f32>>, Vec<f32>) {
        let (mut rows, mut cells) = (Vec::new(), Vec::new());
        for c in 0..n {
            let mut re = Vec::new();
            let mut im = Vec::new();
            for r in 0..n { re.push(s[r * n + c]); im.push(-s[r * n + c]); }
            rows.push(re);
            rows.push(im);
        }
        for c in 0..n {
            let mut re = Vec::new();
            let mut im = Vec::new();
            for r in 0..n { re.push(s[r * n + c]); im.push(-s[r * n + c]); }
            cells.extend(re);
            cells.extend(im);
        }
        (rows, cells)
    }

    fn two_rows_in_turn(s: &[f32], n: usize) -> Vec<Vec<f32>> {
        let mut rows = Vec::new();
        for c in 0..n { for r in 0..n {
            let mut row = Vec::with_capacity(1);
            row.push(s[r * n + c]);
            rows.push(row);
            let gap = Vec::new();
            rows.push(gap);
        } }
        rows
    }

    fn tail_that_is_made_first(s: &[f32], z: &mut Vec<f32>, n: usize) {
        for c in 0..n { for r in 0..n {
            let mut tail = Vec::new();
            tail.push(-s[r * n + c]);
            z.push(s[r * n + c]);
            z.extend(tail);
        } }
    }

    fn row_that_grows_later(s: &[f32], z: &mut Vec<f32>, n: usize) {
        for c in 0..n { for r in 0..n {
            let mut row = Vec::new();
            row.push(s[r * n + c]);
            z.extend_from_slice(&row);
            row.push(1.0);
        } }
        for c in 0..n { for r in 0..n {
            let row = Vec::new();
            let mut renamed = row;
            renamed.push(s[r * n + c]);
            z.extend(renamed);
        } }
    }

    fn row_that_is_skipped(s: &[f32], n: usize) -> Vec<Vec<f32>> {
        let mut rows = Vec::new();
        for c in 0..n {
            let row: Vec<f32> = (0..n).map(|r| s[r * n + c]).collect();
            if c % 2 == 1 { continue; }
            rows.push(row);
        }
        rows
    }

    fn collected_unique_references(s: &mut [f32], n: usize) {
        let cells: Vec<&mut f32> = s.chunks_mut(n).flat_map(|row| row.iter_mut()).collect();
        *cells.into_iter().next_back().unwrap() = 7.0;
    }
}

#[lattice_tile::lattice_tile(points = 7)]
fn rows_with_capacities(capacities: &[usize], n: usize) -> Vec<Vec<usize>> {
    let mut rows = Vec::new();
    for r in 0..n {
        let mut row = Vec::with_capacity(capacities[r]);
        for c in 0..n {
            row.push(r ^ c);
        }
        rows.push(row);
    }
    rows
}

#[lattice_tile::lattice_tile(points = 7)]
fn in_tasks(cells: &mut [usize], n: usize, tasks: usize) {
    cells.par_chunks_mut(n).with_min_len(n / tasks).enumerate().for_each(|(r, row)| {
        for (c, cell) in row.iter_mut().enumerate() {
            *cell = r ^ c;
        }
    });
}

#[test]
fn a_size_that_is_not_needed_still_panics() {
    assert!(panic_of(|| in_tasks(&mut [0; 1600], 40, 0)).is_some());
    assert_eq!(rows_with_capacities(&[40; 40], 40)[5][3], 6);
    assert!(panic_of(|| drop(rows_with_capacities(&[40; 39], 40))).is_some());
}

#[lattice_tile::lattice_tile(points = 7)]
fn quotients<T: Clone>(cells: &[u8], other: &T, out: &mut Vec<(u8, T)>, n: usize) {
    for c in 0..n {
        for r in 0..n {
            out.push((200 / cells[r * n + c], other.clone()));
        }
    }
}

#[test]
fn a_vector_is_valid_after_a_panic() {
    let mut cells = vec![1; 40 * 40];
    cells[777] = 0;
    let mut numbers = vec![(3, 4)];
    let outcome = observe(|| panic_of(|| quotients(&cells, &5, &mut numbers, 40)).is_some());
    outcome.assert_matches(&observe(|| true), Path::Sweep, "numbers");
    assert_eq!(numbers, [(3, 4)]);

    let (counted, mut owners) = (Rc::new(()), Vec::new());
    let outcome = observe(|| panic_of(|| quotients(&cells, &counted, &mut owners, 40)).is_some());
    outcome.assert_matches(&observe(|| true), Path::Plain("need no drop"), "owners");
    assert_eq!(Rc::strong_count(&counted), 1 + owners.len());
}
