//! References to cells that outlive the step which took them.

spellings! {
    Contraction fn nearest(y: &mut [f64], x: &[[f64; 2]], m: usize) {
        for i in 0..m {
            let (mut best, mut least) = (None, f64::MAX);
            for point in x {
                let distance = (point[0] - i as f64 / 50.0).abs();
                if distance < least { least = distance; best = Some(point); }
            }
            if let Some(point) = best { y[i] = point[1]; }
        }
    }

    Contraction fn reassigned(a: &[f64], b: &[f64], c: &mut [f64], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let mut best = &b[j];
            for p in 0..k { if a[i * k + p] > *best { best = &b[p * n + j]; } }
            c[i * n + j] = *best;
        } }
    }

    Contraction fn least_and_paired(a: &[i32], b: &[i32], c: &mut [i32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let (mut least, mut best) = (&i32::MAX, (i32::MIN, &0));
            for p in 0..k {
                least = least.min(&b[p * n + j]);
                let pair = (a[i * k + p] * b[p * n + j], &a[i * k + p]);
                if pair.0 > best.0 { best = pair; }
            }
            c[i * n + j] = least + best.1;
        } }
    }

    Contraction fn from_a_pattern(a: &[i32], b: &[Option<i32>], c: &mut [i32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let mut best = &0;
            for p in 0..k {
                best = std::cmp::max(best, &a[i * k + p]);
                if let Some(x) = &b[p * n + j] { best = best.min(x); }
            }
            c[i * n + j] = *best;
        } }
    }

    Sweep fn stored(ct: &[f64], m: usize, n: usize) -> Vec<usize> {
        let mut c = vec![&0.0; m * n];
        for i in 0..m { for j in 0..n { c[i * n + j] = &ct[j * m + i]; } }
        c.iter().map(|&cell| std::ptr::from_ref(cell).addr() - ct.as_ptr().addr()).collect()
    }

    Sweep fn cast_to_a_pointer(ct: &[f64], m: usize, n: usize) -> Vec<usize> {
        let mut c = vec![std::ptr::null(); m * n];
        for i in 0..m { for j in 0..n { c[i * n + j] = &ct[j * m + i] as *const f64; } }
        c.iter().map(|cell| cell.addr() - ct.as_ptr().addr()).collect()
    }

    Sweep fn coerced_to_a_pointer(ct: &[f64], c: &mut [usize], m: usize, n: usize) {
        let first = ct.as_ptr() as usize;
        for i in 0..m { for j in 0..n {
            let cell: *const f64 = &ct[j * m + i];
            c[i * n + j] = (cell as usize).wrapping_sub(first);
        } }
    }

    Contraction fn addresses_in_a_sum(a: &[usize], b: &[f64], c: &mut [usize], m: usize, k: usize, n: usize) {
        let first = b.as_ptr() as usize;
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[i * n + j] += (a[i * k + p] + &b[p * n + j] as *const f64 as usize).wrapping_sub(first) % 999;
        } } }
    }

    Sweep fn address_of_the_written_cell(a: &[usize], c: &mut [usize], m: usize, k: usize, n: usize) {
        let first = c.as_ptr() as usize;
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[i * n + j] += (a[i * k + p] + &c[i * n + j] as *const usize as usize).wrapping_sub(first) % 999;
        } } }
    }

    Contraction fn coerced_through_a_box(a: &[f64], b: &[f64], c: &mut [f64], m: usize, k: usize, n: usize) {
        let boxes: Vec<Box<f64>> = a.iter().copied().map(Box::new).collect();
        for i in 0..m { for j in 0..n { for p in 0..k {
            let left: &f64 = &boxes[i * k + p];
            c[i * n + j] += left * b[p * n + j];
        } } }
    }

    Contraction fn typed_in_a_closure(a: &[f64], bt: &[f64], c: &mut [f64], k: usize, n: usize) {
        for (row, out) in a.chunks_exact(k).zip(c.chunks_exact_mut(n)) {
            for (column, cell) in bt.chunks_exact(k).zip(out) {
                *cell = row.iter().zip(column).map(|(x, &y): (&f64, &f64)| *x * y + x).sum();
            }
        }
    }

    Sweep fn filled_with_references(ct: &[f64], m: usize, n: usize) -> Vec<usize> {
        let mut c = vec![&ct[0]; 2 * m * n];
        for i in 0..m { for j in 0..n { let cell = &ct[j * m + i]; c[2 * (i * n + j)..2 * (i * n + j) + 2].fill(cell); } }
        c.iter().map(|&cell| std::ptr::from_ref(cell).addr() - ct.as_ptr().addr()).collect()
    }

    Sweep fn borrowed_state(b: &[i64], c: &mut [i64], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let (old, mut sum) = (c[i * n + j], 0);
            let factor = &old;
            for p in 0..k { sum += *factor * b[p * n + j]; }
            c[i * n + j] = sum;
        } }
    }

    Contraction fn borrowed_by_a_method(a: &[i32], b: &[Option<i32>], c: &mut [i32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let mut last = None;
            for p in 0..k { if a[i * k + p] > 0 { last = b[p * n + j].as_ref(); } }
            c[i * n + j] = last.copied().unwrap_or(0);
        } }
    }

    Plain("coercion") fn mutable_through_a_box(mask: &[f64], m: usize, n: usize) -> Vec<Box<f64>> {
        let mut c = vec![Box::new(1.0); m * n];
        for i in 0..m { for j in 0..n { let cell: &mut f64 = &mut c[j * m + i]; *cell += mask[i * n + j]; } }
        c
    }

    Sweep fn typed_without_a_coercion(mask: &[f64], ct: &mut [f64], m: usize, n: usize) {
        for i in 0..m { for j in 0..n { let cell: &mut f64 = &mut ct[j * m + i]; *cell += mask[i * n + j]; } }
    }
}

#[test]
fn stored_references_outlive_the_function() {
    #[lattice_tile::lattice_tile(points = 7)]
    fn turned<'a>(a: &'a [u8], c: &mut [&'a u8], n: usize) {
        for i in 0..n {
            for j in 0..n {
                c[i * n + j] = &a[j * n + i];
            }
        }
    }
    let (a, mut c) = ([1, 2, 3, 4], [&0; 4]);
    crate::common::observe(|| turned(&a, &mut c, 2)).assert_took(crate::common::Path::Sweep, ());
    assert_eq!(c.map(std::ptr::from_ref), [0, 2, 1, 3].map(|at| &raw const a[at]));
}
