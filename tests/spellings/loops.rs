//! Counters and iterators.

use crate::arguments::Matrix;

fn offset(row: usize, column: usize, width: usize) -> usize {
    row * width + column
}

spellings! {
    Contraction fn narrow_counters(a: &[f32], b: &[f32], c: &mut [f32], m: u32, k: i32, n: u64) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[(i as u64 * n + j) as usize] += a[(i as i32 * k + p) as usize] * b[p as usize * n as usize + j as usize];
        } } }
    }

    Contraction fn converted_counters(a: &[f32], b: &[f32], c: &mut [f32], n: usize) {
        for i in 0..37u8 { for j in 0..41u16 { for p in 0..35i64 {
            c[usize::from(i) * n + usize::from(j)] += a[usize::from(i) * 35 + usize::try_from(p).unwrap()] * b[p as usize * n + j as usize];
        } } }
    }

    Contraction fn from_one(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 1..=m { for j in 1..=n { for p in (1..=k).rev() {
            c[(i - 1) * n + j - 1] += a[(i - 1) * k + (p - 1)] * b[(p - 1) * n + j - 1];
        } } }
    }

    Contraction fn unrolled(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in (0..k - 1).step_by(2) {
            c[i * n + j] += a[i * k + p] * b[p * n + j] + a[i * k + p + 1] * b[(p + 1) * n + j];
        } } }
    }

    Contraction fn chunks_and_sum(a: &[f32], bt: &[f32], c: &mut [f32], k: usize, n: usize) {
        for (c_row, a_row) in c.chunks_mut(n).zip(a.chunks(k)) {
            for (cell, b_row) in c_row.iter_mut().zip(bt.chunks_exact(k)) {
                *cell = a_row.iter().zip(b_row).map(|(x, y)| x * y).sum::<f32>();
            }
        }
    }

    Contraction fn rows_by_iterator(a: &Vec<Vec<f32>>, b: &[Vec<f32>], c: &mut Vec<Vec<f32>>) {
        for (i, row) in c.iter_mut().enumerate() {
            for (&left, right) in a[i].iter().zip(b.iter()) {
                for (cell, &x) in row.iter_mut().zip(right) { *cell += left * x; }
            }
        }
    }

    Contraction fn fold_and_for_each(a: &[Vec<f32>], bt: &[Vec<f32>], z: &[f32], c: &mut [Vec<f32>]) {
        c.iter_mut().zip(a).for_each(|(out, row)| {
            out.iter_mut().enumerate().for_each(|(j, cell)| {
                *cell = row.iter().copied().zip(bt[j].iter().cloned()).fold(z[j], |acc, (x, y)| x.mul_add(y, acc));
            })
        });
    }

    Contraction fn free_zip(a: &[Vec<f32>], bt: &[Vec<f32>], c: &mut [Vec<f32>]) {
        for (out, row) in std::iter::zip(c, a) {
            for (cell, column) in std::iter::zip(out, bt) {
                let dot: f32 = std::iter::zip(row, column).map(|(x, y)| x * y).sum();
                *cell = dot / 3.0;
            }
        }
    }

    Contraction fn strided_column(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let row = a.iter().skip(i * k).take(k);
            let column = b[j..].iter().step_by(n);
            c[i * n + j] = row.zip(column).map(|(x, y)| x * y).sum();
        } }
    }

    Contraction fn filtered(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m {
            for (p, &left) in a[i * k..(i + 1) * k].iter().enumerate().filter(|&(_, &x)| x != 0.0) {
                for j in 0..n { c[i * n + j] += left * b[p * n + j]; }
            }
        }
    }

    Contraction fn counted(a: &[u8], bt: &[u8], c: &mut [usize], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            c[i * n + j] = (0..k).filter(|&p| a[i * k + p] < bt[j * k + p]).count();
        } }
    }

    Contraction fn fold_by_name(s: &[f32], s2: &mut [f32], n: usize) {
        for i in 0..n { for j in 0..n {
            s2[i * n + j] = (0..n).map(|p| s[i * n + p] + s[p * n + j]).fold(f32::INFINITY, f32::min);
        } }
    }

    Contraction fn extremes(s: &[i32], s2: &mut [i32], n: usize) {
        for i in 0..n { for j in 0..n {
            s2[i * n + j] = (0..n).map(|p| s[i * n + p] + s[p * n + j]).filter(|x| x % 2 == 0).max().unwrap_or(-1);
        } }
    }

    Contraction fn any_path(s: &[Vec<u8>], s2: &mut [Vec<bool>], n: usize) {
        for i in 0..n { for j in 0..n {
            s2[i][j] = (0..n).any(|p| s[i][p] < 40 && s[p][j] < 40);
        } }
    }

    Contraction fn deferred_names_keep_their_meaning(s: &[f32], s2: &mut [f32], n: usize) {
        for i in 0..n { for j in 0..n {
            let row = i;
            let left = |p: usize| s[row * n + p];
            let terms = (0..n).map(|p| left(p) * s[p * n + j] - row as f32);
            let row = j;
            s2[i * n + row] = terms.sum();
        } }
    }

    Contraction fn cleared_rows(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m {
            let row = &mut c[i * n..][..n];
            row.fill(0.0);
            for p in 0..k { for j in 0..n { row[j] += a[i * k + p] * b[p * n + j]; } }
            for cell in row.iter_mut() { *cell = cell.max(0.0); }
        }
    }

    Contraction fn copied_bias(a: &[f32], b: &[f32], z: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m {
            c[i * n..(i + 1) * n].copy_from_slice(z);
            for p in 0..k { for j in 0..n { c[i * n + j] += a[i * k + p] * b[p * n + j]; } }
        }
    }

    Contraction fn scratch_declared_outside(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        let mut sum;
        let mut at: usize;
        for i in 0..m { for j in 0..n {
            sum = 0.0;
            at = i * n + j;
            for p in 0..k { sum += a[i * k + p] * b[p * n + j]; }
            c[at] = sum;
        } }
    }

    Contraction fn hoisted_references(a: &Matrix<f32>, b: &Vec<Vec<f32>>, c: &mut Vec<Vec<f32>>) {
        for i in 0..a.rows {
            let (start, out) = (i * a.cols, &mut c[i]);
            let row: &[f32] = &a.data[start..start + a.cols];
            for j in 0..out.len() {
                let cell = &mut out[j];
                for p in 0..row.len() { *cell += row[p] * b[p][j]; }
            }
        }
    }

    Contraction [pure(offset)] fn index_function(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[i * n + j] += a[offset(i, p, k)] * b[offset(p, j, n)];
        } } }
    }

    Contraction fn index_closure(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        let at = |row: usize, column: usize| row * n + column;
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[at(i, j)] += a[i * k + p] * b[at(p, j)];
        } } }
    }

    Contraction fn blocked_by_hand(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i0 in (0..m).step_by(16) { for p0 in (0..k).step_by(16) {
            for i in i0..(i0 + 16).min(m) { for p in p0..std::cmp::min(p0 + 16, k) { for j in 0..n {
                c[i * n + j] += a[i * k + p] * b[p * n + j];
            } } }
        } }
    }

    Contraction fn assertions_inside(a: &[Vec<f32>], b: &[Vec<f32>], c: &mut [Vec<f32>], n: usize) {
        for i in 0..a.len() {
            assert_eq!(a[i].len(), b.len(), "row {i} is ragged");
            for j in 0..n { for p in 0..b.len() {
                debug_assert!(j < b[p].len());
                c[i][j] += a[i][p] * b[p][j];
            } }
        }
    }

    Contraction fn repeated_power(s: &Vec<f32>, n: usize, times: usize) -> Vec<f32> {
        let mut power = s.clone();
        let mut left = times;
        while left > 0 {
            let mut next = vec![0.0; n * n];
            for i in 0..n { 'steps: for p in 0..n {
                if i == p { continue 'steps; }
                for j in 0..n { next[i * n + j] += power[i * n + p] * s[p * n + j]; }
            } }
            power = next;
            left -= 1;
        }
        power
    }

    Contraction fn windows(signal: &[f32], x: &[f32], c: &mut [f32]) {
        for (out, window) in c.iter_mut().zip(signal.windows(x.len())) {
            *out = window.iter().zip(x.iter().rev()).map(|(s, t)| s * t).sum();
        }
    }

    Contraction fn counter_of_three_loops(z: &[i64], c: &mut [i64], m: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            for (p, x) in (i * 4 + j..).zip(&z[..4]) { c[i * n + j] += x * p as i64; }
        } }
    }

    Sweep fn reversed_steps_that_end_early(z: &[i64], c: &mut [i64], m: usize, n: usize) {
        for i in 0..m { for j in 0..n - 3 {
            for p in (j..n).step_by(2).take(3).rev().skip(1) { c[i * n + j] += z[p]; }
        } }
    }

    Sweep fn search_that_stops_before_its_filter_panics(y: &[i64], c: &mut [bool], m: usize, n: usize) {
        let is_small = |p: &usize| 10 / (5 - *p) > 0;
        for i in 0..m { for j in 0..n {
            c[i * n + j] = (0..n).filter(is_small).any(|p| p == 4 || y[p] > y[i]);
        } }
    }
}
