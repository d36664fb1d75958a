//! Bounds with `min` and `max`, sequences that outlast a `zip`, and optional outputs.

use std::cmp::{max, min};

/// No `min` of the standard library.
mod other {
    pub fn min(a: usize, b: usize) -> usize {
        std::cmp::min(a, b) / 2
    }
}

spellings! {
    Whole fn causal_filter(u: &[f64], x: &[f64], v: &mut [f64]) {
        for t in 0..500 { for p in 0..x.len().min(t + 1) { v[t] += x[p] * u[t - p]; } }
    }

    Whole fn box_blur(s: &[f32], s2: &mut [f32], n: usize, reach: usize) {
        for (y, row) in s2.chunks_mut(n).enumerate() { for x in 0..n {
            let mut sum = 0.0;
            for v in y.saturating_sub(reach)..min(y + reach + 1, n) {
                for u in max(x, reach) - reach..=(x + reach).min(n - 1) { sum += s[v * n + u]; }
            }
            row[x] += sum;
        } }
    }

    Whole fn signed_band(s: &[i32], z: &[i32], s2: &mut [i32], n: i32) {
        (0..n).for_each(|i| s2[i as usize] = ((i - 4).max(0)..(i + 3).min(n)).map(|j| s[(i * n + j) as usize] ^ z[j as usize]).fold(0, i32::wrapping_add));
    }

    Plain("empty") fn band_without_an_interior(s: &[f32], z: &mut [f32], n: usize) {
        for i in 0..n { for j in i.saturating_sub(n)..n.min(i + n) { z[i] += s[i * n + j]; } }
    }

    Plain("cannot be followed") fn namesake_of_min(s: &[f32], z: &mut [f32], n: usize) {
        for i in 0..n { for j in 0..other::min(5, i + 1) { z[i] += s[i * n + j]; } }
    }

    Whole fn blocked_product(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for p0 in (0..k).step_by(8) { for j0 in (0..n).step_by(16) { for block in 0..m.div_ceil(5) {
            let (i0, end) = (block * 5, usize::min(j0 + 16, n));
            for i in 0..5.min(m - i0) { for p in p0..k.min(p0 + 8) { for j in j0..end {
                c[(i0 + i) * n + j] += a[(i0 + i) * k + p] * b[p * n + j];
            } } }
        } } }
    }

    Whole fn blocks_that_end_early(s: &[f32], s2: &mut [f32], n: usize, side: usize) {
        for r0 in (1..n).step_by(side) { for c in 0..n { for r in r0..n.min(r0 + side) {
                        s2[r * n + c] = s[c * n + r] + (r - r0) as f32;
        } } }
    }

    Plain("may overlap") fn a_last_block_that_reaches_the_next_row(s: &[f32], s2: &mut [f32], n: usize) {
        for r0 in (0..n).step_by(n / 2 + 1) { for c in 0..n { for r in r0..n.min(r0 + n / 2 + 1) {
            s2[c * (n - 1) + r] = s[r * n + c] + (r - r0) as f32;
        } } }
    }


    Either fn blocks_whose_order_shows(a: &[f32], u: &[f32], y: &mut [f32], m: usize, k: usize) {
        for i in 0..m { for p0 in (0..k).step_by(4) { for q0 in (0..k).step_by(4) {
            for p in p0..k.min(p0 + 4) { for q in q0..k.min(q0 + 4) { y[i] += a[i * k + p] * u[p * k + q]; } }
        } } }
    }

    Whole fn rest_of_a_matrix(a: &[f32], x: &[f32], y: &mut [f32], k: usize) {
        for (i, out) in y.iter_mut().enumerate() { *out = x.iter().zip(&a[i * k..]).fold(0.0, |s, (p, q)| s + p * q); }
    }

    Whole fn rest_that_is_longer(u: &[f32], x: &[f32], y: &mut [f32]) {
        for (i, out) in y.iter_mut().enumerate() { *out = u[i..].iter().zip(x).map(|(p, q)| p * q).sum(); }
    }

    Either fn rest_that_is_shorter(z: &[f32], u: &[f32], y: &mut [f32]) {
        for (i, out) in y.iter_mut().enumerate() { *out = z[i..].iter().zip(u).map(|(p, q)| p * q).sum(); }
    }

    Parts fn optional_outputs(c: &[f32], a: &[f32], b: &mut [f32], z: &mut [f32], m: usize, k: usize, n: usize) -> Vec<f32> {
        let mut sums = vec![0.0; n];
        for (mut bias, mut totals) in [(None, Some(&mut sums)), (Some(&mut *z), None), (None, None)] {
            for j in 0..n { for i in 0..m {
                if let Some(bias) = bias.as_mut() { bias[j] += c[i * n + j]; }
                match &mut totals { None => {} Some(totals) => totals[j] -= c[i * n + j] }
                for p in 0..k { b[p * n + j] += c[i * n + j] * a[i * k + p]; }
            } }
        }
        sums
    }
}

near_misses! {
    fn optional_output_that_is_configured_away(s: &[f32], n: usize) -> Option<Vec<f32>> {
        let (mut copy, mut marks) = (vec![0.0; n * n], Some(vec![0.0; n * n]));
        for r in 0..n { for c in 0..n {
            #[cfg(any())]
            if let Some(marks) = marks.as_mut() { marks[c * n + r] = 1.0; }
            copy[c * n + r] = s[r * n + c];
        } }
        marks.as_mut().map(|marks| [&marks[..], &copy].concat())
    }

    fn optional_output_that_decides_a_type(s: &[f32], n: usize) -> Vec<f64> {
        let (mut wide, mut weights) = (vec![0.0; n * n], None::<Vec<f32>>);
        for r in 0..n { for c in 0..n {
            let weight = if s[r * n + c] > 0.0 { 0.1 } else { 0.7 };
            if let Some(weights) = weights.as_mut() { weights[c * n + r] = weight; }
            wide[c * n + r] = weight as f64;
        } }
        wide
    }

    fn optional_output_that_types_the_other_branch(s: &[f32], n: usize) -> Vec<f64> {
        let (mut wide, mut weights) = (vec![0.0; n * n], None::<Vec<f32>>);
        for r in 0..n { for c in 0..n {
            let weight = match weights.as_mut() { Some(weights) => weights[c * n + r], None => 0.1 };
            wide[c * n + r] = s[r * n + c] as f64 + weight as f64;
        } }
        wide
    }

    fn optional_output_that_types_a_hidden_variable(s: &[f32], n: usize) -> Vec<f64> {
        let (mut wide, mut weights) = (vec![0.0; n * n], None::<Vec<f32>>);
        for r in 0..n { for c in 0..n {
            let weight = 0.1;
            if let Some(weights) = weights.as_mut() { weights[c * n + r] = weight; }
            let mut weight = weight as f64;
            weight += s[r * n + c] as f64;
            wide[c * n + r] = weight;
        } }
        wide
    }

    fn optional_output_that_a_closure_copies(s: &[f32], s2: &mut [f32], n: usize) -> Option<f32> {
        let mut total = Some(0.0);
        (0..n).for_each(move |r| for c in 0..n {
            s2[c * n + r] = s[r * n + c];
            if let Some(total) = total.as_mut() { *total += s[r * n + c]; }
        });
        total
    }

    fn optional_output_behind_a_guard(s: &[f32], n: usize) -> (Vec<f32>, Option<Vec<f32>>) {
        let cell = std::cell::RefCell::new((s.to_vec(), Some(vec![0.0; n * n])));
        let mut both = cell.borrow_mut();
        for r in 0..n { for c in 0..n {
            let value = both.0[r * n + c];
            if let Some(copy) = both.1.as_mut() { copy[c * n + r] = value; }
        } }
        both.clone()
    }
}
