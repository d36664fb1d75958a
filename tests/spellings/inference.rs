//! Values whose types only their uses decide. Each must keep the type that it has in the plain loop.

spellings! {
    Sweep fn bound_spelled_again(mask: &[f64], c: &mut [f64], m: usize, n: usize) {
        let bits = 5;
        for i in 0..m { for j in 0..1 << bits {
            c[i * n + j] = mask[i * n + j] * ((1 << bits) - 99) as f64 + (!(1 << bits)) as f64;
        } }
    }

    Sweep fn literal_bound_spelled_again(mask: &[u32], c: &mut [u32], m: usize, n: usize) {
        for i in 0..m { for j in 0..1 << 5 { c[i * n + j] = mask[i * n + j] & ((1 << 5) - 1); } }
    }

    Sweep fn converted_twice(mask: &[f64], c: &mut [f64], m: usize, n: usize) {
        let width = n as u16;
        for i in 0..m { for j in 0..width.into() {
            let scale: f64 = width.into();
            c[i * n + j] = mask[i * n + j] * scale;
        } }
    }

    Sweep fn taken_by_a_shift(mask: &[f64], c: &mut [f64], m: usize, n: usize) {
        let bits = 40;
        for i in 0..m { for j in (0..n).take(1 << bits) { c[i * n + j] += mask[i * n + j]; } }
    }

    Sweep fn asserted_against_a_shift(mask: &[f64], c: &mut [f64], m: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            assert!(i * n + j < 1 << 32);
            c[i * n + j] += mask[i * n + j];
        } }
    }

    Contraction fn fold_with_a_result_type(a: &[f64], b: &[f64], c: &mut [f64], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let first = (0..k).fold(0.0, |s, p| -> f32 { s + if a[i * k + p] > b[p * n + j] { 0.1 } else { 0.7 } });
            let second = (0..3).fold::<f32, _>(0.0, |s, p| s + if a[i * k + p] > 0.0 { 0.1 } else { 0.3 });
            c[i * n + j] = first as f64 + second as f64;
        } }
    }

    Contraction fn filter_with_a_type(y: &[i64], z: &[i64], c: &mut [usize], m: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            c[i * n + j] = (0..40).filter(|&p: &u8| (!p) as i64 > (y[i] + z[j]) % 9 + 230).count();
        } }
    }

    Sweep fn scratch_in_two_branches(mask: &[f32], c: &mut [f64], m: usize, n: usize) {
        #[allow(unused_assignments)]
        let mut w = 0.0;
        for i in 0..m { for j in 0..n {
            if mask[i * n + j] > 0.0 { w = 0.1; c[i * n + j] = (w * mask[i * n + j]) as f64; }
            else { w = 0.7; c[i * n + j] = w as f64; }
        } }
    }

    Sweep fn closure_given_a_variable(mask: &[f32], c: &mut [f64], m: usize, n: usize) {
        let wide = |v| v as f64;
        for i in 0..m { for j in 0..n {
            let mut t = 0.0;
            t += 0.1;
            c[i * n + j] = wide(mask[i * n + j]) + wide(t);
        } }
    }

    Contraction fn closure_given_a_counter(mask: &[u8], c: &mut [i64], m: usize, n: usize) {
        let shifted = |v| (v << 5) as i64;
        for i in 0..m { for j in 0..n { for q in 0..12 {
            c[i * n + j] += shifted(mask[i * n + j]) + shifted(q);
        } } }
    }

    Sweep fn closure_that_returns_a_variable(mask: &[f32], c: &mut [f64], m: usize, n: usize) {
        let weight = |v: f32| { let mut w = 1.0; if v > 0.0 { w = 0.1; } w };
        for i in 0..m { for j in 0..n {
            let v = mask[i * n + j];
            c[i * n + j] = (weight(v) * v) as f64 + weight(v) as f64;
        } }
    }

    Contraction fn closure_that_returns_a_sum(a: &[f64], bt: &[f64], c: &mut [f64], m: usize, k: usize, n: usize) {
        let dot = |i: usize, j: usize| (0..k).map(|p| a[i * k + p] * bt[j * k + p]).sum();
        for i in 0..m { for j in 0..n {
            let own: f64 = dot(i, j);
            let first = dot(i, 0);
            c[i * n + j] = own + first;
        } }
    }

    Sweep fn index_closure_over_literal_ranges(s: &[f64], s2: &mut [f64]) {
        let at = |i: usize, j| i * 41 + j;
        for i in 0..41 { for j in 0..41 { s2[at(i, j)] = s[at(j, i)]; } }
    }

    Sweep fn closures_given_literal_counters(s: &[f64], s2: &mut [f32], n: usize) {
        let at = |y: usize, x| y * (2 * n / 2) + x;
        for i in 0..40 { for j in 0..40 {
            let pixel = |y: usize, x| s[y * n + x] as f32;
            s2[at(i, j)] = pixel(j, i) - pixel(i, 0) + s[at(j, i)] as f32;
        } }
    }

    Contraction fn closure_given_accumulators(a: &[f32], b: &[f32], c: &mut [f64], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let square = |x| x * x;
            let (mut s, mut t) = (0.0, 0.0);
            for p in 0..k { s += a[i * k + p] * b[p * n + j]; t += b[p * n + j]; }
            c[i * n + j] = (square(s) + square(t)) as f64;
        } }
    }

    Sweep fn closure_whose_other_call_has_the_type(mask: &[f32], ct: &mut [f64], m: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let square = |x| x * x;
            ct[j * m + i] = square(mask[i * n + j]) as f64 + square(0.1) as f64;
        } }
    }

    Sweep fn bounds_spelled_alike_with_two_types(c: &mut [u64], n: usize) {
        let bits = 5;
        for i in 0_u8..1 << bits { for j in 0..1 << bits { c[i as usize * n + j] = u64::from(!i); } }
    }

    Sweep fn float_in_the_index_of_a_lookup(mask: &[f32], table: &[f32], c: &mut [f32], scale: f32, m: usize, n: usize) {
        for i in 0..m { for j in 0..n { c[i * n + j] = table[(scale * 0.5 * mask[i * n + j].abs()) as usize % 9]; } }
    }
}
