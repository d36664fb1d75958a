//! Types that the code around a value decides, and coercions.

meanings! {
    Tiled sibling_counter_becomes_i32 {
        {}
        {
            fn run() -> f64 {
                let mut g = vec![[0.0; 2000]; 2];
                for i in 0..2 {
                    for j in 0..2000 { g[i][j] = 1.0; }
                    for j in 0..2000 { g[i][j] += (j * j * j) as f64; }
                }
                g[0][1999]
            }
        }
    }

    Tiled counter_becomes_i32 {
        {}
        {
            fn run() -> f64 {
                let mut c = vec![0.0; 2000];
                for k in 0..2000 { for v in c.iter_mut().skip(k) { *v += (k * k * k) as f64; } }
                c[1999]
            }
        }
    }

    Plain("only for slices") slice_coercion_dropped {
        {
            struct Ring(Vec<i32>);
            impl std::ops::Deref for Ring { type Target = [i32]; fn deref(&self) -> &[i32] { &self.0 } }
            impl std::ops::Index<usize> for Ring { type Output = i32; fn index(&self, i: usize) -> &i32 { &self.0[(i + 1) % 2] } }
        }
        {
            fn run() -> [i32; 4] {
                let (rings, mut c) = ([Ring(vec![1, 2]), Ring(vec![3, 4])], [0; 4]);
                for i in 0..2 { let raw: &[i32] = &rings[i]; for j in 0..2 { c[i * 2 + j] = raw[j]; } }
                c
            }
        }
    }

    Tiled str_coercion_dropped {
        {}
        {
            fn run(names: &[String], c: &mut [f64], n: usize) {
                let weight = |s: &str| match s { "heavy" => 2.0_f64, _ => 1.0 };
                for i in 0..n { for j in 0..n { c[i * n + j] *= weight(&names[j]); } }
            }
        }
        |run| { let mut c = [1.5; 4]; run(&["heavy".into(), "light".into()], &mut c, 2); c }
    }

    Tiled range_in_a_variable_as_index {
        {}
        {
            fn run(a: &[Vec<f64>], c: &mut [Vec<f64>], cols: std::ops::Range<usize>) {
                for i in 0..a.len() { c[i].copy_from_slice(&a[i][cols.clone()]); }
            }
        }
        |run| { let mut c = vec![vec![0.0; 2]; 3]; run(&vec![vec![1.0, 2.0, 3.0]; 3], &mut c, 1..3); c }
    }

    Tiled borrowed_temporary {
        {}
        {
            fn run(a: &[f64], c: &mut [f64], n: usize) {
                for i in 0..n { for j in 0..n { let v = &(a[j * n + i], 0.5); c[i * n + j] = v.0 * v.1; } }
            }
        }
        |run| { let mut c = [0.0; 4]; run(&[1.0, 2.0, 3.0, 4.0], &mut c, 2); c }
    }

    Tiled literal_typed_by_a_store_beside_a_mutable_item {
        { #[derive(Clone, Copy)] pub(super) struct Point { id: usize } }
        {
            fn run(points: &mut [Point], weights: &mut [f32], o: &mut [f64], y: &[f64]) {
                for (i, p) in points.iter_mut().enumerate() {
                    let w = if p.id > 1 { 0.1 } else { 0.7 };
                    weights[i] = w;
                    for j in 0..y.len() { o[i] += w as f64 * y[j]; }
                }
            }
        }
        |run| { let mut o = [0.0; 2]; run(&mut [Point { id: 0 }, Point { id: 2 }], &mut [0.0; 2], &mut o, &[1.0; 4]); o }
    }
}
