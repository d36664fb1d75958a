//! Names whose spelling says nothing of what they mean.

meanings! {
    Plain("pure(scaled)") macro_name_ends_in_log {
        {
            macro_rules! catalog { ($v:ident) => { let $v = $v / 2; } }
        }
        {
            fn run() -> [usize; 4] {
                let (k, mut c) = (10, [0; 4]);
                let scaled = |i: usize| i * k;
                catalog!(k);
                let n = std::hint::black_box(2);
                for i in 0..n { for j in 0..2 { c[i * 2 + j] = scaled(i); } }
                c
            }
        }
    }

    Tiled lower_case_constant_in_a_pattern {
        {
            const kWall: i32 = 1;
        }
        {
            fn run() -> [i32; 4] {
                let (g, mut c) = ([0, 1], [0; 4]);
                for i in 0..2 { for j in 0..2 {
                    c[i * 2 + j] = match g[i] { kWall => 1, _ => 0 } + match g[j] { kWall => 10, _ => 0 };
                } }
                c
            }
        }
    }

    Plain("`t` may carry") raw_identifier_scratch {
        {}
        {
            fn run() -> i32 {
                let (a, mut c) = ([1, 2, 3, 4], [0; 4]);
                let mut t = 0;
                let n = std::hint::black_box(2);
                for i in 0..n { for j in 0..2 { t = a[j * 2 + i]; c[i * 2 + j] = t; } }
                r#t
            }
        }
    }

    Tiled capitals_from_a_pattern {
        {}
        {
            fn run(c: &mut [f64], n: usize) {
                let (A, B) = (vec![1.0; n * n], vec![2.0; n * n]);
                for i in 0..n { for j in 0..n { c[i * n + j] = A[j * n + i] + B[i * n + j]; } }
            }
        }
        |run| { let mut c = [0.0; 4]; run(&mut c, 2); c }
    }

    Tiled generic_unit_value {
        {
            use std::marker::PhantomData;
            struct Unit<U>(f64, PhantomData<U>);
        }
        {
            fn run(a: &[f64], c: &mut [Unit<u8>], n: usize) {
                for i in 0..n { for j in 0..n { c[i * n + j] = Unit(a[j * n + i], PhantomData); } }
            }
        }
        |run| { let mut c = [0.0; 4].map(|x| Unit(x, PhantomData)); run(&[1.0, 2.0, 3.0, 4.0], &mut c, 2); c.map(|unit| unit.0) }
    }

    Tiled generic_constant_table {
        {
            trait Filter: Copy + std::ops::AddAssign + 'static { const TAPS: [Self; 3]; }
            impl Filter for u32 { const TAPS: [u32; 3] = [1, 2, 4]; }
        }
        {
            fn run<T: Filter>(c: &mut [T], n: usize) {
                for i in 0..n { for j in 0..n { for p in 0..3 { c[i * n + j] += T::TAPS[p]; } } }
            }
        }
        |run| { let mut c = [1_u32; 4]; run(&mut c, 2); c }
    }

    Tiled guard_name_used_twice {
        {}
        {
            fn run(m: &std::sync::Mutex<(Vec<f64>, Vec<f64>)>, n: usize) {
                let mut g = m.lock().unwrap();
                for i in 0..n { for j in 0..n { g.0[i * n + j] = g.1[j * n + i]; } }
                drop(g);
                let g = m.lock().unwrap();
            }
        }
        |run| { let m = std::sync::Mutex::new((vec![0.0; 4], vec![1.0, 2.0, 3.0, 4.0])); run(&m, 2); m.into_inner().unwrap() }
    }

    Tiled underscore_constant {
        {
            const _WALL: i32 = 1;
        }
        {
            fn run(g: &[i32], c: &mut [i32], n: usize) {
                for i in 0..n { for j in 0..n { c[i * n + j] = match g[j] { _WALL => 7, v => v + _WALL }; } }
            }
        }
        |run| { let mut c = [0; 4]; run(&[1, 5], &mut c, 2); c }
    }

    Plain("may copy `s`") move_with_shadowing {
        {}
        {
            fn run() -> [i32; 4] {
                let (b, mut c) = ([2, 3], [1; 4]);
                for i in 0..2 { for j in 0..2 {
                    let mut s = c[i * 2 + j];
                    for t in (0..2).map(move |p| { let s = s * b[p]; s }) { s += t; }
                    c[i * 2 + j] = s;
                } }
                c
            }
        }
    }

    Plain("may copy `s`") move_with_tuple_assignment {
        {}
        {
            fn run() -> [i32; 4] {
                let (b, mut c) = ([2, 3], [1; 4]);
                for i in 0..2 { for j in 0..2 {
                    let (mut s, mut u) = (1, 0);
                    for t in (0..2).map(move |p| s * b[p]) { (s, u) = (u + t, s); }
                    c[i * 2 + j] = s;
                } }
                c
            }
        }
    }

    Tiled constant_as_a_pattern_and_a_stride {
        { const W: usize = 5; }
        {
            fn run() -> [u8; 25] {
                let mut c = [0; 25];
                for i in 0..W { for j in 0..W { if let W = i + j { c[i * W + j] = 1 } } }
                c
            }
        }
    }

    Tiled shorthand_field_pattern {
        { #[derive(Clone, Copy)] pub(super) struct Point { x: f64, y: f64 } }
        {
            fn run(points: &[Point], c: &mut [f64], n: usize) {
                for (i, Point { x, .. }) in points.iter().enumerate() {
                    for j in 0..n { let Point { y, .. } = points[j]; c[i * n + j] = x * y; }
                }
            }
        }
        |run| { let mut c = [0.0; 4]; run(&[Point { x: 1.0, y: 2.0 }, Point { x: 3.0, y: 4.0 }], &mut c, 2); c }
    }
}
