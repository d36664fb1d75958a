//! Reads whose index is not affine. What they find may be too large to copy, or not `Copy` at all.

use crate::arguments::Matrix;

/// A weight that owns memory.
#[derive(Debug, PartialEq, PartialOrd)]
struct Boxed {
    values: Vec<f64>,
}

impl Boxed {
    fn all(values: &[f64]) -> Vec<Self> {
        values.iter().map(|&x| Self { values: vec![x, -x] }).collect()
    }

    fn times(&self, x: f64) -> f64 {
        self.values[0] * x
    }
}

fn boxed(x: f64) -> Box<Boxed> {
    Box::new(Boxed { values: vec![x] })
}

impl Matrix<Boxed> {
    fn weight(&self, r: usize, c: usize) -> &Boxed {
        &self[(r, c)]
    }
}

spellings! {
    Contraction [pure(boxed, weight)] fn behind_pointers_from_calls(a: &[f64], b: &[f64], c: &mut [u32], m: usize, k: usize, n: usize) {
        let b = Matrix { rows: k, cols: n, data: Boxed::all(b) };
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[i * n + j] += u32::from(*boxed(a[i * k + p]) < *b.weight(p, j));
        } } }
    }

    Contraction fn table_of_rows(a: &[usize], b: &[usize], s: &[Vec<f64>], c: &mut [f64], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[i * n + j] += s[a[i * k + p]][b[p * n + j]];
        } } }
    }

    Contraction fn table_of_arrays(a: &[usize], b: &[usize], s: &[[i32; 32]; 32], c: &mut [i32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[i * n + j] += s[a[i * k + p]][b[p * n + j]];
        } } }
    }

    Contraction fn halved_index_under_a_condition(a: &[f64], b: &[Vec<Vec<f64>>], c: &mut [f64], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            if a[i * k + p] > 0.0 { c[i * n + j] += b[1][p][j / 2]; }
        } } }
    }

    Contraction [pure(times)] fn receiver(a: &[usize], b: &[f64], z: &[f64], c: &mut [f64], m: usize, k: usize, n: usize) {
        let weights = Boxed::all(z);
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[i * n + j] += weights[a[i * k + p]].times(b[p * n + j]);
        } } }
    }

    Contraction [pure(times)] fn receiver_under_a_condition(a: &[usize], b: &[f64], z: &[f64], c: &mut [f64], m: usize, k: usize, n: usize) {
        let weights = Boxed::all(&z[..20]);
        for i in 0..m { for j in 0..n { for p in 0..k {
            if a[i * k + p] < 20 { c[i * n + j] += weights[a[i * k + p]].times(b[p * n + j]); }
        } } }
    }

    Contraction fn field(a: &[usize], b: &[usize], z: &[f64], c: &mut [f64], m: usize, k: usize, n: usize) {
        let weights = Boxed::all(z);
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[i * n + j] += weights[a[i * k + p]].values[b[p * n + j] % 2];
        } } }
    }

    Contraction fn compared(a: &[usize], b: &[usize], z: &[f64], c: &mut [u32], m: usize, k: usize, n: usize) {
        let weights = Boxed::all(z);
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[i * n + j] += u32::from(weights[a[i * k + p]] < weights[b[p * n + j]]);
        } } }
    }

    Contraction fn slices_compared(a: &[usize], b: &[usize], z: &[u8], c: &mut [u32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[i * n + j] += u32::from(z[a[i * k + p]..] < z[b[p * n + j]..]);
        } } }
    }

    Contraction fn matched(a: &[usize], b: &[f64], z: &[f64], c: &mut [f64], m: usize, k: usize, n: usize) {
        let weights: Vec<_> = Boxed::all(z).into_iter().map(|w| (w.times(1.0) > 0.0).then_some(w)).collect();
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[i * n + j] += match weights[a[i * k + p]] { Some(_) => b[p * n + j], None => 1.0 };
        } } }
    }

    Contraction [pure(at)] fn behind_a_getter(a: &Matrix<f64>, b: &Matrix<f64>, c: &mut [Vec<f64>]) {
        for i in 0..a.rows() { for j in 0..b.cols() { for p in 0..a.cols() {
            if *a.at(i, p) != 0.0 { c[i][j] += (*a.at(i, p)).max(*b.at(p, j)); }
        } } }
    }

    Contraction fn histogram_of_a_window(s: &[u8], s2: &mut [u32], n: usize) {
        for y in 0..n - 2 { for x in 0..n - 2 {
            let mut counts = [0_u32; 4];
            for dy in 0..3 { for dx in 0..3 { counts[s[(y + dy) * n + x + dx] as usize % 4] += 1; } }
            s2[y * n + x] = counts[0] * 10 + counts[3];
        } }
    }

    Contraction fn checksum_by_a_table(table: &[u32], data: &[u8], c: &mut [u32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let mut sum = !0_u32;
            for p in 0..k { sum = table[((sum ^ data[(i * n + j) * k + p] as u32) & 255) as usize] ^ (sum >> 8); }
            c[i * n + j] = sum;
        } }
    }
}
