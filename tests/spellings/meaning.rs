//! Names and literals whose meaning depends on the code around them.

fn act(x: f64) -> f64 {
    x + 1.0
}

/// A vector whose `length` is no size.
struct Vector<'a> {
    cells: &'a mut [f64],
}

impl Vector<'_> {
    fn length(&self) -> f64 {
        self.cells.iter().map(|x| x * x).sum::<f64>().sqrt()
    }
}

spellings! {
    Plain("integer") fn length_of_what_is_written(c: &mut [f64], m: usize, n: usize) {
        let v = Vector { cells: c };
        for i in 0..m { for j in 0..n { v.cells[i * n + j] /= v.length(); } }
    }

    Plain("integer") fn length_of_what_is_written_in_an_index(c: &mut [f64], s: &[f64], m: usize, n: usize) {
        let v = Vector { cells: c };
        for i in 0..m { for j in 0..n { v.cells[i * n + j] = s[j + v.length() as usize]; } }
    }

    Sweep fn len_of_what_is_written(c: &mut [f64], m: usize, n: usize) {
        for i in 0..m { for j in 0..n { c[i * n + j] /= c.len() as f64; } }
    }

    Sweep [pure(act)] fn closure_out_of_scope(c: &mut [f64], m: usize, n: usize) {
        { let act = |x: f64| x * 2.0; c[0] = act(c[0]); }
        for i in 0..m { for j in 0..n { c[i * n + j] = act(c[i * n + j]); } }
    }

    Sweep [pure(act)] fn closure_declared_later(c: &mut [f64], m: usize, n: usize) {
        for i in 0..m { for j in 0..n { c[i * n + j] = act(c[i * n + j]); } }
        let act = |x: f64| x * 2.0;
        c[0] = act(c[0]);
    }

    Sweep fn type_from_a_parameter(c: &mut [u32], m: usize) {
        for i in 0..m { (0..40).for_each(|j: u8| c[i * 40 + j as usize] = (!j) as u32); }
    }

    Sweep fn type_from_a_tuple_parameter(c: &mut [u32], n: usize) {
        c.chunks_exact_mut(n).for_each(|row: &mut [u32]| {
            row.iter_mut().zip(0..200).for_each(|(cell, j): (&mut u32, u8)| *cell = (!j) as u32);
        });
    }

    Contraction fn type_from_a_parameter_of_fold(a: &[u32], y: &mut [u32], m: usize) {
        for i in 0..m { y[i] = (0..35).fold(0, |sum, p: u8| sum ^ a[i * 35 + p as usize] ^ (!p) as u32); }
    }

    Contraction fn type_of_an_array_of_literals(a: &[f32], b: &[f32], c: &mut [f64], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let (h, (g, _)) = ([0.1, 0.2], (0.3, 1));
            let mut sum = 0.0;
            for p in 0..k { sum += a[i * k + p] * b[p * n + j] * h[0] * g; }
            c[i * n + j] = sum as f64 + h[1] as f64 + g as f64;
        } }
    }

    Sweep fn types_of_closures_from_other_calls(c: &mut [f64], m: usize, n: usize) -> (u64, f32, f32) {
        let bit = |p: usize| 1 << (p % 32);
        let weight = |j: usize| if j > 7 { 0.1 } else { 0.7 };
        let widened = |x| x as f64;
        let at = |i, j| i * n + j;
        for i in 0..m { for j in 0..n {
            c[at(i, 0) + j] = bit(i) as f64 + weight(j) as f64 + widened(0.3);
        } }
        (bit(3), weight(3), widened(1_f32) as f32)
    }

    Contraction fn types_of_values_from_other_uses(a: &[bool], b: &[f32], c: &mut [f64], c2: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            let v = a[i * k + p].then_some(0.1).unwrap_or(0.7);
            let w = match p { 99 => unreachable!(), 1 => 0.1, _ => 0.7 };
            c[i * n + j] += v as f64 + w as f64;
            c2[i * n + j] += v * b[p * n + j] + w * b[p * n + j];
        } } }
    }

    Sweep fn assertion_on_floats(c: &mut [f64], low: f64, m: usize, n: usize) {
        let high = low + 1.0;
        for i in 0..m { for j in 0..n {
            assert!(low < high);
            assert_ne!(m, 0);
            c[i * n + j] = c[i * n + j].clamp(low, high);
        } }
    }

    Contraction fn filled_with_a_computed_value(a: &[Vec<f64>], b: &[Vec<f64>], c: &mut [Vec<f64>], y: &[f64], m: usize, k: usize, n: usize) {
        for i in 0..m {
            c[i][..n].fill(y[i] * 2.0);
            for p in 0..k { for j in 0..n { c[i][j] += a[i][p] * b[p][j]; } }
        }
    }

    Sweep fn filled_with_a_value_that_has_an_effect(c: &mut [[u32; 3]], m: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let mut count = 0;
            c[i * n + j].fill({ count += 1; count });
        } }
    }

    Sweep fn copy_of_a_written_pixel(c: &mut [[f64; 3]], m: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let pixel = c[i * n + j];
            c[i * n + j] = [pixel[2], pixel[1], pixel[0]];
        } }
    }

    Plain("unsigned") [reassociate = true] fn unsigned_difference(a: &[u8], m: usize, k: usize) -> u64 {
        let mut left = u64::MAX;
        for i in 0..m { for p in 0..k { left -= u64::from(a[i * k + p]); } }
        left
    }

    Reduction [reassociate = true] fn signed_difference(a: &[u8], m: usize, k: usize) -> i64 {
        let mut left = 0;
        for i in 0..m { for p in 0..k { left += 3; left -= i64::from(a[i * k + p]); } }
        left
    }

    Contraction fn quotient_of_sums(a: &[f64], b: &[f64], c: &mut [f64], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            c[i * n + j] = (0..k).map(|p| a[i * k + p] * b[p * n + j]).sum::<f64>() / (0..3).map(|p| b[p * n + j]).sum::<f64>();
        } }
    }

    Sweep fn sum_of_sums(s: &[f32], s2: &mut [f32], n: usize) {
        for y in 0..n - 2 { for x in 0..n - 2 {
            s2[y * n + x] = (0..3).map(|v| (0..3).map(|u| s[(y + v) * n + x + u]).sum::<f32>()).sum();
        } }
    }

    Contraction fn reductions_side_by_side(a: &[i32], b: &[i32], c: &mut [i32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let counts = (0..k).filter(|&p| a[i * k + p] > 9).count() * 99 + (0..5).filter(|&p| b[p * n + j] > 9).count();
            c[i * n + j] = (0..4).map(|p| a[i * k + p]).fold(0, i32::max) - (0..3).map(|p| b[p * n + j]).fold(0, i32::min)
                + (0..2).map(|p| a[i * k + p]).max().unwrap() * (0..6).map(|p| b[p * n + j]).min().unwrap()
                + counts as i32;
        } }
    }

    Contraction fn items_named_like_their_slices(a: &[Vec<f64>], bt: &[Vec<f64>], c: &mut [Vec<f64>]) {
        for (out, row) in c.iter_mut().zip(a) { for (c, column) in out.iter_mut().zip(bt) {
            *c = row.iter().zip(column).map(|(a, bt)| a * bt).sum();
        } }
    }

    Contraction fn range_that_contains(s: &[f32], z: &[f32], s2: &mut [f32], n: usize) {
        for y in 0..n { for x in 0..n { for tap in 0..5 {
            let from = x as isize + tap as isize - 2;
            if (0..n as isize).contains(&from) { s2[y * n + x] += z[tap] * s[y * n + from as usize]; }
        } } }
    }

    Sweep [pure(row)] fn sum_of_an_array_type(a: &ndarray::Array2<f64>, c: &mut [f64], m: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            c[i * n + j] = a.row(i).sum() * a.row(j % m).map(|v| v * 0.3).sum() + a.row(i).fold(0.1, |s, v| s * 0.5 + v);
        } }
    }

    Sweep [pure(pixel)] fn closure_whose_size_is_bound_again(s: &[f64], s2: &mut [f64], n: usize) {
        #![allow(non_snake_case)]
        let N = n;
        let pixel = |i: usize, j: usize| s[i * N + j];
        let (M, N) = (N / 2, N - 9);
        for i in 0..M { for j in 0..N { s2[i * N + j] = pixel(2 * i, j); } }
    }

    Sweep [pure(scaled)] fn closure_whose_constant_is_declared_again(mask: &[f64], c: &mut [f64], m: usize, n: usize) {
        const W: f64 = 0.5;
        let scaled = |v: f64| v * W;
        {
            const W: f64 = 3.0;
            for i in 0..m { for j in 0..n { c[i * n + j] = scaled(mask[i * n + j]) + W; } }
        }
    }

    Sweep [pure(scaled)] fn closure_whose_variable_a_macro_binds_again(mask: &[f64], c: &mut [f64], m: usize, n: usize) {
        macro_rules! triple { ($name:ident) => { let $name = $name * 3.0; } }
        let w = 0.5_f64;
        let scaled = |v: f64| v * w;
        triple!(w);
        for i in 0..m { for j in 0..n { c[i * n + j] = scaled(mask[i * n + j]) + w; } }
    }

    Sweep fn closures_that_move_references(mask: &[f64], c: &mut [f64], n: usize) {
        c.chunks_exact_mut(n).enumerate().for_each(move |(i, row)| {
            (0..n).for_each(move |j| { let mut s = mask[i * n + j]; s *= 0.3; row[j] += s; })
        });
    }

    Sweep fn slice_behind_another_index(mask: &[f64], c: &mut [f64], m: usize, n: usize) {
        struct Backwards(Vec<f64>);
        impl std::ops::Deref for Backwards { type Target = [f64]; fn deref(&self) -> &[f64] { &self.0 } }
        impl std::ops::Index<usize> for Backwards { type Output = f64; fn index(&self, at: usize) -> &f64 { &self.0[self.0.len() - 1 - at] } }
        let cells: Backwards = Backwards(mask.to_vec());
        for i in 0..m { for j in 0..n { let raw: &[f64] = &cells; c[i * n + j] = raw[i * n + j] - cells[i * n + j]; } }
    }

    Sweep fn literals_that_differ_in_a_space(mask: &[usize], c: &mut [usize], m: usize, n: usize) {
        for i in 0..m { for j in 0..n - "a b".len() { c[i * n + j] = mask[i * n + j + "ab".len()]; } }
    }

    Sweep fn filled_with_clones(mask: &[f64], m: usize, n: usize) -> Vec<Box<f64>> {
        let (mut c, boxes) = (vec![Box::new(0.0); 2 * m * n], Vec::from_iter(mask.iter().copied().map(Box::new)));
        for i in 0..m { for j in 0..n {
            let cell = boxes[i * n + j].clone();
            c[2 * (i * n + j)..2 * (i * n + j) + 2].fill(cell);
        } }
        c
    }

    Contraction [fma = true] fn sum_that_is_no_update(s: &[f64], s2: &[f64], s3: &mut [f64], n: usize) {
        for i in 0..n { for j in 0..n {
            s3[i * n + j] = (0..3).fold(0.0, |t, _| { let t = t * 0.7; t + s[i * n + j] * s2[i * n + j] });
        } }
    }

    Sweep fn closure_among_macros_that_name_its_size(s: &[f64], s2: &mut [f64], n: usize) {
        let at = |i: usize, j: usize| i * n + j;
        if s.len() < n * n { panic!("too short for {}", n); }
        std::eprintln!("{}", n);
        for i in 0..n { for j in 0..n { s2[at(j, i)] = s[at(i, j)].max(PI); } }
        use std::f64::consts::*;
    }

    Contraction fn field_as_a_typed_slice(layer: &crate::arguments::Layer, c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let weights: &[f32] = &layer.a;
            c[i * n + j] = weights[i * k..(i + 1) * k].iter().zip(&layer.b[j * k..(j + 1) * k]).map(|(w, x)| w * x).sum();
        } }
    }

    Sweep [pure(row)] fn for_each_of_an_array_type(a: &ndarray::Array2<f64>, c: &mut [f64], m: usize, n: usize) {
        for i in 0..m { for j in 0..n { a.row(i).for_each(|v| c[i * n + j] = c[i * n + j] * 0.5 + v); } }
    }

    Sweep fn moved_reference_with_mut(mask: &[f64], c: &mut [f64], m: usize, n: usize) {
        #[allow(unused_mut)]
        let mut cells = &mut *c;
        (0..m).for_each(move |i| for j in 0..n { cells[i * n + j] += mask[i * n + j]; });
    }

    Sweep fn assertion_before_a_safe_bound(mask: &[Vec<f64>], c: &mut [f64], m: usize, n: usize) {
        unsafe {
            for i in 0..m {
                assert!(i < m && i * n < 64 * 64, "row {i}");
                for j in 0..mask[0].len() { *c.get_unchecked_mut(i * n + j) += mask[i][j]; }
            }
        }
    }

    Sweep fn pair_and_chain_that_differ(s: &[i64], s2: &mut [i64], n: usize) {
        struct Columns<'a>(&'a [i64], usize);
        impl std::ops::Index<usize> for Columns<'_> { type Output = [i64]; fn index(&self, j: usize) -> &[i64] { &self.0[j * self.1..] } }
        impl std::ops::Index<(usize, usize)> for Columns<'_> { type Output = i64; fn index(&self, (i, j): (usize, usize)) -> &i64 { &self[j][i] } }
        let matrix = Columns(s, n);
        for i in 0..n { for j in 0..n { s2[i * n + j] = matrix[(i, j)] - matrix[i][j]; } }
    }

    Sweep fn capital_in_a_pattern(mask: &[Option<f64>], c: &mut [f64], m: usize, n: usize) {
        #![allow(non_snake_case)]
        for i in 0..m { for j in 0..n { if let Some(A) = mask[i * n + j] { c[i * n + j] += A; } } }
    }
}
