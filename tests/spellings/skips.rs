//! The places in which a `continue` may stand.

spellings! {
    Contraction fn arm_at_the_end(a: &[Option<f64>], b: &[f64], c: &mut [f64], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            match a[i * k + p] { Some(w) => c[i * n + j] += w * b[p * n + j], None => continue }
        } } }
    }

    Contraction fn arm_among_several(a: &[usize], b: &[f64], c: &mut [f64], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            match a[i * k + p] { 0..8 => { continue; } 8 => c[i * n + j] *= 0.5, _ => c[i * n + j] += b[p * n + j] }
        } } }
    }

    Contraction fn arm_of_a_let(a: &[Option<f64>], b: &[f64], c: &mut [f64], m: usize, k: usize, n: usize) {
        for i in 0..m { for p in 0..k {
            let w = match a[i * k + p] { None => continue, Some(w) => w * 2.0 };
            for j in 0..n { c[i * n + j] += w * b[p * n + j]; }
        } }
    }

    Sweep fn arm_before_more(mask: &[Option<f64>], c: &mut [f64], m: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            match mask[i * n + j] { Some(w) => c[i * n + j] += w, _ => continue }
            c[i * n + j] *= 3.0;
        } }
    }

    Contraction fn branch_of_a_let(a: &[f64], b: &[f64], c: &mut [f64], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            let left = if a[i * k + p] > 0.0 { a[i * k + p].sqrt() } else { continue };
            let right = if b[p * n + j] < 0.0 { continue } else { b[p * n + j] };
            c[i * n + j] += left * right;
        } } }
    }

    Contraction fn arms_that_overlap(a: &[Option<u32>], b: &[u32], c: &mut [u32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            let x = match a[i * k + p] { Some(..500) => continue, Some(x) if x % 3 > 0 => x, _ => continue };
            let y = match b[p * n + j] % 4 { 0 => continue, y => y };
            c[i * n + j] += x / y;
        } } }
    }

    Sweep fn in_an_else_if(mask: &[f64], c: &mut [f64], m: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            if mask[i * n + j] > 0.0 { continue } else if c[i * n + j] > 0.0 { continue } else { c[i * n + j] -= 1.0 }
            c[i * n + j] *= 3.0;
        } }
    }

    Sweep fn inside_two_ifs(mask: &[f64], c: &mut [f64], m: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            if mask[i * n + j] > 0.0 || j == 3 { if c[i * n + j] > 0.0 { continue; } }
            c[i * n + j] *= 3.0;
        } }
    }

    Sweep fn typed_let_else(mask: &[f64], c: &mut [f64], m: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            #[allow(unused_mut)]
            let Some(mut z): Option<f32> = (mask[i * n + j] > 0.0).then_some(0.1) else { continue };
            c[i * n + j] += z as f64;
        } }
    }

    Sweep fn else_of_an_if_let(mask: &[Option<f64>], c: &mut [f64], m: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            if let Some(w) = mask[i * n + j] { c[i * n + j] += w; } else { continue; }
            c[i * n + j] *= 3.0;
        } }
    }

    Sweep fn branch_without_a_semicolon(mask: &[usize], c: &mut [f64], m: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            if mask[i * n + j] == 0 { continue } else {
                match mask[i * n + j] % 3 { 0 => continue, _ => {} }
                c[i * n + j] += 1.0
            }
            c[i * n + j] *= 3.0;
        } }
    }

    Sweep fn matched_value_that_writes(mask: &[usize], c: &mut [f64], m: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            match { c[i * n + j] += 1.0; mask[i * n + j] } { 1 => continue, _ => {} }
        } }
    }

    Sweep fn guard_that_writes(mask: &[usize], c: &mut [f64], m: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            match mask[i * n + j] { ..8 => {} x if { c[i * n + j] += 1.0; x > 9 } => continue, _ => continue }
        } }
    }

    Sweep fn matched_value_that_changes_a_variable(mask: &[u32], ct: &mut [u32], m: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let mut x = mask[i * n + j] % 3;
            let y = match { x += 1; x } { 1 => continue, y => y };
            ct[j * m + i] = y;
        } }
    }

    Sweep fn stride_under_a_condition_that_holds(ct: &mut [f64], parts: usize, m: usize, n: usize) {
        for i in 0..m / parts { for j in 0..n {
            if n > parts { ct[j * ((m + 2) / parts) + i] = 0.0; }
        } }
    }
}

spellings! {
    Plain("passes over") fn map_that_may_panic_before_skip(mask: &[f64], c: &mut [f64], m: usize, n: usize) {
        for i in 0..m { c[i] = (0..n).map(|j| mask[i * n + j]).skip(1).sum(); }
    }

    Plain("the same name") fn name_hidden_by_a_pattern(mask: &[Option<f64>], c: &mut [f64], m: usize, n: usize) {
        let Some(w) = mask.iter().flatten().next() else { return };
        for i in 0..m { for j in 0..n {
            let scale = |x: f64| x * w;
            let Some(w) = mask[i * n + j] else { continue };
            c[i * n + j] = scale(w);
        } }
    }
}
