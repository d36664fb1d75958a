//! Nests that `macro_rules!` has put together, in which a fragment is one operand whatever is in it.

use lattice_tile::{lattice_tile, tile};
use num_complex::Complex;

use crate::common::Path;
use crate::common::sample::values;

macro_rules! twice {
    ($($tokens:tt)*) => { 2 * $($tokens)* };
}

macro_rules! nests {
    ($(#[$attribute:meta])* mod $name:ident) => {
        nests!(
            [$(#[$attribute])* mod $name] a c n,
            1 + 2, n + 1, &a[..], &mut *c, -1, 0..n, if n > 3 { 2 } else { 5 }, n > 1 || n == 0,
            Complex<i64>, 1 | 2, i64, let _: u8 = 2 * 3, "no rows"
        );
    };
    (
        [$($head:tt)*] $a:ident $c:ident $n:ident,
        $sum:expr, $stride:expr, $input:expr, $output:expr, $negative:expr, $range:expr,
        $choice:expr, $test:expr, $ty:ty, $pattern:pat, $integer:ty, $statement:stmt,
        $message:literal
    ) => {
        $($head)* {
            use super::*;

            pub fn sweep($a: &[i64], $c: &mut [i64], $n: usize) {
                for i in $range {
                    for j in $range.rev() {
                        assert!(!($test && $n == 1), $message);
                        $statement
                        $output[j * $stride + i] = $input[i * $stride + j] * $sum
                            - $choice * i64::abs($negative) * $sum as i64
                            + (i as $integer << 1)
                            + i64::from(matches!(j * $sum, $pattern | 6));
                    }
                }
            }

            pub fn product($a: &[i64], $c: &mut [i64], $n: usize) {
                for i in $range {
                    for j in $range {
                        for p in $range {
                            $output[i * $stride + j] -= $sum * $input[p * $stride + j] % $sum;
                        }
                    }
                }
            }

            pub fn no_nest($n: usize) -> String {
                let cells = vec![10 * $sum; 2 * $stride];
                let number = <$ty>::new($sum, $negative) * $sum;
                format!("{cells:?} {number} {} {}", twice!($sum), -$sum - $choice * 2)
            }
        }
    };
}

nests!(mod plain);
nests!(#[lattice_tile] mod automatic);
nests!(#[lattice_tile(points = 7)] mod forced);

#[test]
fn in_an_annotated_item() {
    for (n, unforced) in [(2, Path::Plain("")), (20, Path::Either)] {
        for nest in 0..2 {
            let a = values(1, n * (n + 1));
            let call = |nests: [fn(&[i64], &mut [i64], usize); 2], outside: fn(usize) -> String| {
                let mut c = values(2, a.len());
                nests[nest](&a, &mut c, n);
                (c, outside(n))
            };
            same!(unforced, (n, nest), [automatic], |twin| {
                call([twin::sweep, twin::product], twin::no_nest)
            });
            same!(Path::Tiled, (n, nest), [forced], |twin| {
                call([twin::sweep, twin::product], twin::no_nest)
            });
        }
    }
}

#[test]
fn in_tile() {
    macro_rules! transpose {
        ($a:expr, $c:expr, $n:expr) => {
            tile! { for i in 0..$n { for j in 0..$n { $c[j * $n + i] = $a[i * $n + j]; } } }
        };
    }
    let (a, mut c, n) = ([0, 1, 2, 3, 4, 5, 6, 7, 8], [0; 9], 2);
    transpose!(&a, c, n + 1);
    assert_eq!(c, [0, 3, 6, 1, 4, 7, 2, 5, 8]);
}

#[test]
fn patterns_and_statements_keep_their_ends() {
    macro_rules! graded {
        ($either:pat, $range:pat_param, $first:stmt, $second:stmt, $test:expr, $block:block) => {
            #[lattice_tile(points = 7)]
            fn graded(a: &[u8], c: &mut [u8]) {
                $first $second
                if $test $block else { unreachable!() }
                for i in 0..3 { for j in 0..3 {
                    let doubled = match a[i * 3 + j] { x @ $either => 2 * x, _ => 0 };
                    c[j * 3 + i] = match &a[i * 3 + j] { &$range => 9, _ => doubled };
                } }
            }
        };
    }
    graded!(1 | 2, 6..=7, assert_eq!(1 + 1, 2), drop(vec![0]), true, {});
    let mut c = [0; 9];
    crate::common::observe(|| graded(&[0, 1, 2, 3, 4, 5, 6, 7, 8], &mut c))
        .assert_took(Path::Tiled, ());
    assert_eq!(c, [0, 0, 9, 2, 0, 9, 4, 0, 0]);
}
