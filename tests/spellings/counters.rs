//! Code that is ported from C: `while` loops, cursors, and flat counters.

spellings! {
    Whole fn counted_while(s: &[f32], s2: &mut [f32], n: usize) -> usize {
        let mut r = 0;
        while r < n {
            let mut c = 0;
            while c < n { s2[c * n + r] = s[r * n + c]; c += 1; }
            r += 1;
        }
        r
    }

    Whole fn counters_from_before_the_loops(a: &[f64], b: &[f64], c: &mut [f64], m: i32, k: i32, n: i32) -> [i32; 3] {
        let (mut i, mut j, mut p) = (1, -1, -1);
        while i <= m {
            j = n;
            while j > 0 {
                j -= 1;
                p = 0;
                while p + 2 <= k {
                    c[((i - 1) * n + j) as usize] += a[((i - 1) * k + p) as usize] * b[((p + 1) * n + j) as usize];
                    p = p + 2;
                }
            }
            i += 1;
        }
        [i, j, p]
    }

    Whole fn triangle_until_equal(s: &[u8], s2: &mut [u8], n: usize) -> usize {
        let mut r = 2;
        while r < n {
            let mut c = r;
            while c != n { s2[c * n + r] = s[r * n + c]; c += 1; }
            r += 1;
        }
        r
    }

    Whole fn cursors(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) -> usize {
        let mut out = 0;
        for i in 0..m { for j in 0..n {
            let (mut sum, mut down) = (0.0, j);
            let mut along = i * k;
            for _ in 0..k { sum += a[along] * b[down]; along += 1; down += n; }
            c[out] = sum;
            out += 1;
        } }
        out
    }

    Whole fn cursor_through_whiles(s: &[u8], s2: &mut [u8], n: usize, step: usize) -> usize {
        let (mut r, mut at) = (0, 0);
        while r < n {
            let mut c = 0;
            while c < n - 1 { s2[at] = s[c * n + r]; at += 1; c += 1; }
            at += 1;
            r += step;
        }
        at
    }

    Sweep fn cursor_that_skips(s: &[u8], s2: &mut [u8], s3: &mut [u8], n: usize) -> usize {
        let mut at = 0;
        for r in 0..n { for c in 0..n { s2[at] = s[c * n + r]; if c % 3 != 0 { at += 1; } } }
        for r in 0..n { for c in 0..n { s3[c * n + r] = s[r * n + c]; } }
        at
    }

    Tiled fn float_position(s: &[f32], s2: &mut [f32], n: usize, scale: f32) {
        for r in 0..n { for c in 0..n {
            let (mut at, mut sum) = (scale, 0.0);
            for _ in 0..n { sum += s[r * n + at as usize]; at += scale; }
            s2[r * n + c] += sum;
        } }
    }

    Whole fn flat_counter(a: &[f32], b: &[f32], c: &mut [f32], k: usize, n: usize) {
        for (at, cell) in c.iter_mut().enumerate() {
            let (i, j) = (at / n, at % n);
            *cell = (0..k).map(|p| a[i * k + p] * b[p * n + j]).sum::<f32>() + i as f32;
        }
    }

    Whole fn three_digits(u: &[i32], v: &mut [i32], m: usize, k: usize, n: usize) {
        let plane = k * n;
        for at in 0..m * plane {
            let (i, rest) = (at / plane, at % plane);
            v[(rest % n * k + rest / n) * m + i] = u[at];
        }
    }

    Plain("lengths") fn count_that_is_no_multiple(s: &[u8], s2: &mut [u8], n: usize) {
        for at in 0..n * n - 1 { s2[at % n * n + at / n] = s[at]; }
    }

    Whole fn digits_under_other_remainders(s: &[u8], s2: &mut [u8], n: usize) {
        for at in 0..n * n {
            let (r, c) = (at / n, at % n);
            s2[c * n + r] = s[(r + c) % n] ^ s[(at + 1) % n] ^ (at % n / 2) as u8;
        }
    }
}

near_misses! {
    fn cursor_that_a_closure_copies(s: &[f32], s2: &mut [f32], n: usize) -> usize {
        let mut at = 0;
        for c in 0..n {
            let to = &mut *s2;
            (0..n).for_each(move |r| { to[r * n + c] = s[at]; at += 1; });
        }
        at
    }
}
