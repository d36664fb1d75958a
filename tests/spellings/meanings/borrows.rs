//! Values that are borrowed, moved or captured, and must stay so.

meanings! {
    Tiled match_through_a_mutable_cell {
        {}
        {
            fn run(z: &mut [Vec<Option<f64>>]) {
                for r in z.iter_mut() { for v in r.iter_mut() {
                    *v = match v { Some(t) => Some(*t + 1.0), None => Some(0.0) };
                } }
            }
        }
        |run| { let mut z = vec![vec![Some(1.0), None, Some(3.0)]; 3]; run(&mut z); z }
    }

    Tiled mutable_cell_lent_as_shared {
        {}
        {
            fn run(z: &mut [Vec<[f64; 3]>]) {
                let sum = |p: &[f64; 3]| p[0] + p[1] + p[2];
                for r in z.iter_mut() { for v in r.iter_mut() { v[0] = sum(v); } }
            }
        }
        |run| { let mut z = vec![vec![[1.0, 2.0, 4.0]; 4]; 4]; run(&mut z); z }
    }

    Tiled conditional_value_used_twice {
        {}
        {
            fn run(x: &[i32], s: &[String], z: &mut [i32], n: usize) {
                for i in 0..n { for j in 0..n { for p in 0..n {
                    if x[i * n + p] > 0 {
                        let u = s[i * n + p].clone();
                        z[i * n + j] += (u > s[p * n + j]) as i32 + (u == s[p * n + j]) as i32;
                    }
                } } }
            }
        }
        |run| { let mut z = [0; 4]; run(&[1, 0, 1, 1], &["b", "a", "c", "b"].map(String::from), &mut z, 2); z }
    }

    Tiled closure_captures_one_field {
        { struct Grid { u: Vec<f64>, v: Vec<f64>, log: Vec<u8> } }
        {
            fn run() -> (Vec<f64>, Vec<u8>) {
                let (n, mut g) = (2, Grid { u: vec![0.0; 4], v: vec![1.0, 2.0, 3.0, 4.0], log: vec![] });
                let mut work = || {
                    for i in 0..n { for j in 0..n { if i != j { g.u[i * n + j] = g.v[j * n + i]; } } }
                };
                g.log.push(1);
                work();
                (g.u, g.log)
            }
        }
    }

    Either helper_called_in_a_move_closure {
        {}
        {
            fn run(a: &[f64], c: &mut [f64], n: usize) {
                let v = a.to_vec();
                let get = |i: usize, j: usize| v[i * n + j];
                let mut work = move || { for i in 0..n { for j in 0..n { c[j * n + i] = get(i, j); } } };
                work();
            }
        }
        |run| { let mut c = [0.0; 4]; run(&[1.0, 2.0, 3.0, 4.0], &mut c, 2); c }
    }

    Tiled reference_to_a_local {
        {}
        {
            fn run(a: &[f64], b: &[f64], c: &mut [f64], n: usize) {
                for i in 0..n { for j in 0..n { for p in 0..n {
                    let u = a[i * n + p] * 2.0;
                    let r = if u > 0.0 { &u } else { &0.0 };
                    c[i * n + j] += r * b[p * n + j];
                } } }
            }
        }
        |run| { let mut c = [0.0; 4]; run(&[1.0, -2.0, 3.0, 4.0], &[5.0, 6.0, 7.0, 8.0], &mut c, 2); c }
    }

    Either[reassociate = true] total_that_is_moved {
        {}
        {
            fn run(words: &[String]) -> String {
                words.iter().fold(String::new(), |text, word| text + word)
            }
        }
        |run| { run(&["a", "b", "c"].map(String::from)) }
    }
}
