//! Methods, types and macros of the user's that are named like those of the standard library.

meanings! {
    Plain("items of `rate`") array_map_is_eager {
        {}
        {
            fn run() -> [f64; 4] {
                let (rates, mut cash) = ([[0.5, 0.25]; 2], [100.0; 4]);
                for (i, rate) in rates.iter().enumerate() { for j in 0..2 {
                    for fee in rate.map(|r| r * cash[i * 2 + j]) { cash[i * 2 + j] -= fee; }
                } }
                cash
            }
        }
    }

    Plain("rotate_left") mut_method_changes_a_copy {
        {}
        {
            fn run() -> [[u8; 2]; 4] {
                let (op, mut reg, mut c) = ([0; 2], [[1, 2]; 4], [0; 4]);
                let n = std::hint::black_box(2);
                for i in 0..n { for j in 0..2 { for p in 0..1 {
                    match op[i + p] { 0 => reg[i * 2 + j].rotate_left(p + 1), _ => c[i * 2 + j] += 1 }
                } } }
                reg
            }
        }
    }

    Plain("no integer") own_type_named_range {
        {
            struct Range { start: usize, end: usize, step: usize }
            impl Iterator for Range {
                type Item = usize;
                fn next(&mut self) -> Option<usize> { let v = self.start; self.start += self.step; (v < self.end).then_some(v) }
            }
        }
        {
            fn run() -> [i32; 8] {
                let mut c = [0; 8];
                let rows: Range = Range { start: 0, end: 4, step: 2 };
                for i in rows { for j in 0..2 { c[i * 2 + j] = 1; } }
                c
            }
        }
    }

    Tiled max_uses_partial_ord {
        {
            #[derive(Clone, Copy, PartialEq, PartialOrd)]
            struct Total(f64);
            impl Eq for Total {}
            impl Ord for Total { fn cmp(&self, other: &Self) -> std::cmp::Ordering { self.0.total_cmp(&other.0) } }
        }
        {
            fn run() -> [f64; 4] {
                let (a, mut c) = ([f64::NAN, 1.0], [0.0; 4]);
                for i in 0..2 { for j in 0..2 { c[i * 2 + j] = (0..2).map(|p| Total(a[p])).max().unwrap().0; } }
                c
            }
        }
    }

    Plain("an iterator") iter_that_consumes {
        {}
        {
            fn run() -> [i32; 4] {
                let ((tx, rx), mut c) = (std::sync::mpsc::channel(), [0; 4]);
                tx.send(1).and(tx.send(2)).and(tx.send(3)).and(tx.send(4)).unwrap();
                for i in 0..2 { for j in 0..2 { c[j * 2 + i] = rx.iter().take(1).max().unwrap(); } }
                c
            }
        }
    }

    Plain("`Drop`") drop_order {
        {
            thread_local!(static LOG: std::cell::RefCell<Vec<usize>> = Default::default());
            struct Span(usize);
            impl Drop for Span { fn drop(&mut self) { LOG.with_borrow_mut(|log| log.push(self.0)) } }
        }
        {
            fn run() -> Vec<usize> {
                let mut c = [0; 4];
                for i in 0..2 { let row = Span(i); for j in 0..2 { c[i * 2 + j] = row.0; } }
                LOG.take()
            }
        }
    }

    Tiled own_assert_macro {
        {
            thread_local!(static LOG: std::cell::RefCell<Vec<usize>> = Default::default());
            macro_rules! assert { ($holds:expr) => { LOG.with_borrow_mut(|log| log.push($holds as usize)) } }
        }
        {
            fn run() -> Vec<usize> {
                let mut c = [0; 4];
                for i in 0..2 { for j in 0..2 { assert!(j < 2); c[i * 2 + j] = 1; } }
                LOG.take()
            }
        }
    }

    Tiled own_len_is_no_usize {
        {
            struct V2(f64, f64);
            impl V2 { fn len(&self) -> f64 { self.0.hypot(self.1) } }
        }
        {
            fn run(v: &[V2], c: &mut [f64], n: usize) {
                for i in 0..n { for j in 0..n { c[i * n + j] = v[j * n + i].len(); } }
            }
        }
        |run| { let mut c = [0.0; 4]; run(&[1.0, 2.0, 3.0, 4.0].map(|x| V2(x, 1.0)), &mut c, 2); c }
    }

    Plain("only for slices") iter_gives_values {
        {
            struct Mask(u8);
            impl Mask { fn iter(&self) -> impl Iterator<Item = usize> + '_ { (0..8).filter(|k| self.0 >> k & 1 == 1) } }
        }
        {
            fn run(m: &[Mask], c: &mut [usize], n: usize) {
                for i in 0..n { for j in 0..n { for k in m[j].iter() { c[i * n + j] += k; } } }
            }
        }
        |run| { let mut c = [0; 4]; run(&[Mask(5), Mask(10)], &mut c, 2); c }
    }

    Plain("only for slices") into_iterator_without_iter {
        {
            struct Taps(Vec<f64>);
            impl<'a> IntoIterator for &'a Taps {
                type Item = &'a f64;
                type IntoIter = std::slice::Iter<'a, f64>;
                fn into_iter(self) -> Self::IntoIter { self.0.iter() }
            }
        }
        {
            fn run(t: Taps, c: &mut [f64], n: usize) {
                for i in 0..n { for j in 0..n { for w in &t { c[i * n + j] += w; } } }
            }
        }
        |run| { let mut c = [0.0; 4]; run(Taps(vec![1.0, 2.0]), &mut c, 2); c }
    }

    Tiled own_lock {
        {
            struct Screen(Vec<u8>);
            struct Frame<'a> { pixels: &'a mut [u8] }
            impl Screen { fn lock(&mut self) -> Frame<'_> { Frame { pixels: &mut self.0 } } }
        }
        {
            fn run(screen: &mut Screen, n: usize) {
                let frame = screen.lock();
                for i in 0..n { for j in 0..n { frame.pixels[i * n + j] = 0; } }
            }
        }
        |run| { let mut screen = Screen(vec![9; 5]); run(&mut screen, 2); screen.0 }
    }

    Plain("o.row_mut(i)") [pure(row_mut)] write_through_a_local_view {
        {}
        {
            fn run(o: &mut ndarray::Array2<f64>, c: &mut [f64], n: usize) {
                for i in 0..n { for j in 0..n { let mut row = o.row_mut(i); row[j] = 1.0; c[i * n + j] = 2.0; } }
            }
        }
        |run| { let (mut o, mut c) = (ndarray::Array2::zeros((2, 2)), [0.0; 4]); run(&mut o, &mut c, 2); (o, c) }
    }
}

/// A case whose path depends on the feature `ndarray`.
macro_rules! ndarray_windows {
    ($($path:tt)*) => { meanings! {
        $($path)* ndarray_windows {
            {}
            {
                fn run(a: &ndarray::Array1<f64>, c: &mut [f64], n: usize) {
                    for i in 0..n { for (j, w) in a.windows(2).into_iter().enumerate() { c[i * n + j] = w[1] - w[0]; } }
                }
            }
            |run| { let mut c = [0.0; 4]; run(&ndarray::arr1(&[1.0, 4.0, 9.0]), &mut c, 2); c }
        }
    } };
}

#[cfg(feature = "ndarray-0_17")]
ndarray_windows!(Sweep);
#[cfg(not(feature = "ndarray-0_17"))]
ndarray_windows!(Plain("only for slices"));
