//! Code that must not run before its condition, and panics that must not be lost.

meanings! {
    Plain("a condition skips") getter_runs_before_its_if {
        {
            struct Table(Vec<Vec<f64>>);
            impl Table { fn cols(&self) -> usize { self.0[0].len() } }
        }
        {
            fn run() -> [f64; 4] {
                let (taps, mut c) = (Table(vec![]), [1.0; 4]);
                for i in 0..2 { for j in 0..2 {
                    if !taps.0.is_empty() { for p in 0..taps.cols() { c[i * 2 + j] += taps.0[0][p]; } }
                } }
                c
            }
        }
    }

    Tiled any_all_never_stop {
        {}
        {
            fn run() -> [bool; 4] {
                let (from, mut c) = ([1_u8, 5, 7, 20], [true; 4]);
                for i in 0..2 { for j in 0..2 { c[i * 2 + j] = (from[i * 2 + j]..).all(|d| d % 7 != 0); } }
                c
            }
        }
    }

    Tiled or_pattern_guard_continue {
        {}
        {
            fn run() -> [i32; 4] {
                let (a, b, mut c) = ([0, 1], [5, 6], [0; 4]);
                for i in 0..2 { for j in 0..2 {
                    let v = match (a[i], b[j]) { (v, _) | (_, v) if v > 0 => v, _ => continue };
                    c[i * 2 + j] = v;
                } }
                c
            }
        }
    }

    Plain("`Deref`") deref_runs_before_its_if {
        {
            struct Config { gain: f64 }
        }
        {
            fn run() -> [f64; 4] {
                let config = std::cell::LazyCell::new(|| -> Config { panic!("no file") });
                let (on, mut c) = (false, [0.0; 4]);
                for i in 0..2 { for j in 0..2 { c[i * 2 + j] = if on { config.gain } else { 1.0 }; } }
                c
            }
        }
    }

    Plain("out of bounds") lost_bounds_panic {
        {}
        {
            fn run() -> [i32; 4] {
                let (t, on, mut c) = (vec![[1; 2]; 1], false, [0; 4]);
                for i in 0..2 { let row = t[i]; for j in 0..2 { c[i * 2 + j] = if on { row[j] } else { 7 }; } }
                c
            }
        }
    }

    Tiled lost_panic_in_step_by {
        {}
        {
            fn run() -> [i32; 4] {
                let (y, mut c) = ([6; 4], [0; 4]);
                for i in 0..2 { for j in 0..2 {
                    for v in (0..3).map(|p| y[i * 2 + j] / (p - 1)).step_by(2) { c[i * 2 + j] += v; }
                } }
                c
            }
        }
    }

    Plain("`note(j)`") argument_of_expect_dropped {
        {
            thread_local!(static LOG: std::cell::RefCell<Vec<usize>> = Default::default());
            fn note(k: usize) -> &'static str { LOG.with_borrow_mut(|log| log.push(k)); "short" }
        }
        {
            fn run() -> Vec<usize> {
                let (a, mut c) = ([1; 4], [0; 4]);
                let n = std::hint::black_box(2);
                for i in 0..n { for j in 0..2 { c[i * 2 + j] = *a.get(j * 2 + i).expect(note(j)); } }
                LOG.take()
            }
        }
    }

    Tiled assert_payload_and_place {
        {}
        {
            fn run() -> Option<String> {
                let (a, mut c) = ([1, 2, 3, 4], [0; 4]);
                let run = std::panic::AssertUnwindSafe(|| {
                    for i in 0..2 { for j in 0..2 { assert!(a[j * 2 + i] < 0 || !(a[j] > 0)); c[i * 2 + j] = 1; } }
                });
                std::panic::catch_unwind(run).unwrap_err().downcast_ref::<&str>().map(|text| text.to_string())
            }
        }
    }

    Tiled skipping_arm_moves {
        {}
        {
            fn run(s: &[Result<f64, String>], c: &mut [f64], n: usize) {
                for i in 0..n { for j in 0..n {
                    let r = s[j * n + i].clone();
                    let v = match r { Err(_why) => continue, Ok(v) => v };
                    c[i * n + j] = v;
                } }
            }
        }
        |run| { let mut c = [0.0; 4]; run(&[Ok(1.0), Err("none".into()), Ok(3.0), Ok(4.0)], &mut c, 2); c }
    }

    Either division_before_an_empty_row_of_a_triangle {
        {}
        {
            fn run(x: &[i32], z: &mut [i32], n: usize) {
                for i in 0..n {
                    let q = 60 / i as i32;
                    for j in 0..n { if j < i { z[i * n + j] = x[j * n + i] + q; } }
                }
            }
        }
        |run| { let mut z = [0; 9]; run(&[1; 9], &mut z, 3); z }
    }

    Either filter_that_panics_outside_a_triangle {
        {}
        {
            fn run(w: &[Option<i32>], z: &mut [i32], n: usize) {
                for i in 0..n {
                    for j in (0..n).filter(|&j| w[j].unwrap() > 0) { if j < i { z[i * n + j] = 1; } }
                }
            }
        }
        |run| { let mut z = [0; 9]; run(&[Some(1), Some(1), None], &mut z, 3); z }
    }

    Either text_of_an_assertion {
        {}
        {
            fn run(s: &[&str], z: &mut [i32], n: usize) {
                for i in 0..n { for j in 0..n {
                    assert!(s[i * n + j] != "a , b" && s[i * n + j] == "x  (y)");
                    z[j * n + i] = 1;
                } }
            }
        }
        |run| { let mut z = [0; 4]; run(&["q"; 4], &mut z, 2); z }
    }
}
