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

    Sweep fn else_of_an_if_let(mask: &[Option<f64>], c: &mut [f64], m: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            if let Some(w) = mask[i * n + j] { c[i * n + j] += w; } else { continue; }
            c[i * n + j] *= 3.0;
        } }
    }
}

/// These are refused, and run as written beside a nest that is not.
mod refused {
    use crate::common::Path;
    use crate::common::sample::values;

    macro_rules! nests {
        ($(#[$attribute:meta])* mod $name:ident) => {
            $(#[$attribute])*
            mod $name {
                pub fn shadowing(a: &[Option<u32>], c: &mut [u32], w: u32) {
                    for i in 0..9 { for j in 0..9 {
                        let twice = match a[j * 9 + i] { Some(w) => w * 2, None => continue };
                        c[i * 9 + j] = twice + w;
                    } }
                }

                pub fn overlapping(a: &[Option<u32>], c: &mut [u32], w: u32) {
                    for i in 0..9 { for j in 0..9 {
                        let x = match a[j * 9 + i] { Some(..500) => continue, Some(x) => x, None => continue };
                        c[i * 9 + j] = x + w;
                    } }
                }

                #[allow(dead_code)]
                fn tiled(c: &mut [u32]) {
                    for i in 0..9 { for j in 0..9 { c[i * 9 + j] += 1; } }
                }
            }
        };
    }

    nests!(mod plain);
    nests!(#[lattice_tile::lattice_tile(points = 7)] mod forced);

    #[test]
    fn where_an_if_would_mean_something_else() {
        for nest in 0..2 {
            same!(Path::Plain("`continue` skips"), nest, [forced], |twin| {
                let mut c = values(2, 81);
                [twin::shadowing, twin::overlapping][nest](&values(1, 81), &mut c, 7);
                c
            });
        }
    }
}
