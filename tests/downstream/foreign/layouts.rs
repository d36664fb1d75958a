//! Indexed matrices. With its feature one is tiled in place, and without it it is packed through `Index`.

use lattice_tile::lattice_tile;

use super::{Borrowed, CAUSE, faer, image, nalgebra, ndarray};
use crate::{K, M, N, causes, observe, wave};

/// Asserts that the loops inside the braces give the same `$result` with the attribute as without,
/// and that the feature decides whether an operand can stay in place, and whether there is a note.
macro_rules! check {
    ([$($setup:tt)+] => { $($loops:tt)* } => $result:expr) => {{
        fn plain() -> String {
            $($setup)+
            $($loops)*
            format!("{:?}", $result)
        }
        #[lattice_tile(pack = "never")]
        fn tiled() -> String {
            $($setup)+
            $($loops)*
            format!("{:?}", $result)
        }
        let (result, reports) = observe(tiled);
        assert!(result == plain(), "the bits differ");
        assert_eq!(reports[0]["packed"], CAUSE.is_some(), "{reports:?}");
        assert_eq!(causes(&reports[0]), Vec::from_iter(CAUSE), "{reports:?}");
    }};
}

macro_rules! check_product {
    ([$($setup:tt)+] => $c:ident += $a:ident * $b:ident => $result:expr) => {
        check!([$($setup)+] => {
            for i in 0..M { for j in 0..N { for p in 0..K { $c[(i, j)] += $a[(i, p)] * $b[(p, j)]; } } }
        } => $result)
    };
}

/// Makes a test that a product of these matrices is written on two threads if they are recognised.
macro_rules! threads {
    ($matrix:expr) => {
        #[test]
        fn threads() {
            const SIDE: usize = 200;
            fn plain() -> Vec<f64> {
                let (a, mut c) = ($matrix(SIDE), $matrix(SIDE));
                for i in 0..SIDE { for j in 0..SIDE { for p in 0..SIDE { c[(i, j)] += a[(i, p)] * a[(p, j)]; } } }
                (0..SIDE * SIDE).map(|at| c[(at / SIDE, at % SIDE)]).collect()
            }
            fn tiled() -> Vec<f64> {
                let (a, mut c) = ($matrix(SIDE), $matrix(SIDE));
                lattice_tile::tile! {
                    #![lattice_tile(points = 7)]
                    for i in 0..SIDE { for j in 0..SIDE { for p in 0..SIDE { c[(i, j)] += a[(i, p)] * a[(p, j)]; } } }
                }
                (0..SIDE * SIDE).map(|at| c[(at / SIDE, at % SIDE)]).collect()
            }
            let (result, reports) = observe(tiled);
            assert!(result.iter().zip(plain()).all(|(a, b)| a.to_bits() == b.to_bits()), "the bits differ");
            assert_eq!(reports[0]["threads"], if CAUSE.is_some() { 1 } else { 2 }, "{reports:?}");
        }
    };
}

mod of_ndarray {
    use ndarray::{Array, Array2, CowArray, s};

    use super::*;

    fn matrix(rows: usize, columns: usize) -> Array2<f64> {
        Array2::from_shape_fn((rows, columns), |(i, j)| wave(i, j))
    }

    threads!(|side| matrix(side, side));

    #[test]
    fn transposed_and_reversed_views() {
        check_product! {
            [
                let (a, b, mut all) = (matrix(K, M), matrix(K, N), matrix(N, 2 * M));
                let (a, b) = (a.t(), b.slice(s![..;-1, ..]));
                let mut c = all.slice_mut(s![..;-1, ..;-2]).reversed_axes();
            ]
            => c += a * b => all.as_slice()
        }
    }

    #[test]
    fn references_and_broadcasts() {
        check_product! {
            [
                let (a, b, mut owned) = (matrix(M, K), matrix(1, N), matrix(M, N));
                let (a, b, c): (&Borrowed, _, &mut Borrowed) = (&a, &b.broadcast((K, N)).unwrap(), &mut owned);
            ]
            => c += a * b => owned.as_slice()
        }
    }

    #[test]
    fn shared_cells_are_copied_before_they_are_written() {
        check_product! {
            [
                let (a, b) = (matrix(M, K), matrix(4 * K, N).into_shared());
                let mut c = b.clone().slice_move(s![..2 * M;2, ..]);
            ]
            => c += a * b => (c.iter().collect::<Vec<_>>(), b.as_slice())
        }
        check_product! {
            [
                let (a, b) = (matrix(M, K), matrix(K, N));
                let mut c = CowArray::from(b.slice(s![..M;-1, ..]));
            ]
            => c += a * b => (c.iter().collect::<Vec<_>>(), b.as_slice())
        }
    }

    #[test]
    fn one_three_and_four_axes() {
        check! {
            [
                let x = Array::from_shape_fn(K, |p| wave(p, 0));
                let t = Array::from_shape_fn((2, 3, K, N), |(s, i, p, j)| wave(s + 2 * i + 6 * p, j));
                let mut y = Array::<f64, _>::zeros((2, 3, N));
            ]
            => {
                for s in 0..y.shape()[0] { for i in 0..y.dim().1 { for j in 0..N { for p in 0..x.len() {
                    y[[s, i, j]] += x[p] * t[[s, i, p, j]];
                } } } }
            } => y.as_slice()
        }
    }
}

mod of_nalgebra {
    use nalgebra::{DMatrix, DVector, RowDVector, SMatrix};

    use super::*;

    threads!(|side| DMatrix::from_fn(side, side, wave));

    #[test]
    fn points_get_no_note() {
        #[lattice_tile(points = 7)]
        fn tiled(points: &Vec<nalgebra::Point3<f64>>, steps: &[nalgebra::Vector3<f64>], centre: nalgebra::Point3<f64>, to: &mut [f64]) {
            for i in 0..M { for j in 0..N { for k in 0..3 { to[i * N + j] += (points[i][k] - centre[k]) * steps[j][k]; } } }
        }
        let (points, steps) = (vec![[1.0; 3].into(); M], vec![[2.0; 3].into(); N]);
        let (_, reports) = observe(|| tiled(&points, &steps, [0.5; 3].into(), &mut [0.0; M * N]));
        assert!(reports[0]["gain"].is_string() && causes(&reports[0]).is_empty(), "{reports:?}");
    }

    #[test]
    fn owned_fixed_and_strided() {
        check_product! {
            [
                let (a, b) = (SMatrix::<f64, M, K>::from_fn(wave), DMatrix::from_fn(N, 2 * K, wave));
                let b = nalgebra::DMatrixView::from_slice_with_strides(b.as_slice(), K, N, 2 * N, 1);
                let mut all = DMatrix::from_fn(2 * M, N + 1, wave);
                let mut c = all.view_with_steps_mut((1, 1), (M, N), (1, 0));
            ]
            => c += a * b => all.as_slice()
        }
    }

    #[test]
    fn vectors() {
        check! {
            [
                let (a, x) = (DMatrix::from_fn(M, K, wave), RowDVector::from_fn(K, |_, p| wave(p, 1)));
                let mut y = DVector::from_fn(M, wave);
            ]
            => { for i in 0..a.nrows() { for p in 0..a.ncols() { y[i] += a[(i, p)] * x[p]; } } }
            => y.as_slice()
        }
    }

    #[test]
    fn one_index_into_a_matrix() {
        check! {
            [
                let (a, b, mut c) = (DMatrix::from_fn(M, K, wave), DMatrix::from_fn(K, N, wave), DMatrix::from_fn(M, N, wave));
            ]
            => { for i in 0..M { for j in 0..N { for p in 0..K { c[i + M * j] += a[i + M * p] * b[p + K * j]; } } } }
            => c.as_slice()
        }
    }
}

mod of_faer {
    use faer::{Col, Mat, Row};

    use super::*;

    threads!(|side| Mat::from_fn(side, side, wave));

    #[test]
    fn transposed_and_reversed_views() {
        check_product! {
            [
                let (a, b, mut all) = (Mat::from_fn(M, K, wave), Mat::from_fn(N, K, wave), Mat::from_fn(N, M, wave));
                let b = b.transpose().reverse_rows();
                let mut c = all.as_mut().transpose_mut().reverse_rows_mut();
            ]
            => c += a * b => all
        }
    }

    #[test]
    fn vectors() {
        check! {
            [
                let (a, x) = (Mat::from_fn(M, K, wave), Row::from_fn(K, |p| wave(p, 1)));
                let mut y = Col::from_fn(M, |i| wave(i, 2));
            ]
            => { for i in 0..a.nrows() { for p in 0..a.ncols() { y[i] += a[(i, p)] * x[p]; } } }
            => y
        }
    }
}

mod of_image {
    use image::{ImageBuffer, Luma, Rgb};

    use super::*;

    type Gray = ImageBuffer<Luma<f32>, Vec<f32>>;

    fn gray(width: u32, height: u32) -> Gray {
        Gray::from_fn(width, height, |x, y| Luma([wave(x as usize, y as usize) as f32]))
    }

    #[test]
    fn threads() {
        const SIDE: u32 = 1000;
        #[lattice_tile(points = 7)]
        fn tiled(from: &Gray, to: &mut Gray) {
            for y in 0..SIDE { for x in 0..SIDE { to[(y, x)] = from[(x, y)]; } }
        }
        let (from, mut to) = (gray(SIDE, SIDE), Gray::new(SIDE, SIDE));
        let (_, reports) = observe(|| tiled(&from, &mut to));
        assert!(to.enumerate_pixels().all(|(x, y, pixel)| pixel[0].to_bits() == from[(y, x)][0].to_bits()));
        assert_eq!(reports[0]["threads"], if CAUSE.is_some() { 1 } else { 2 }, "{reports:?}");
        assert_eq!(causes(&reports[0]), Vec::from_iter(CAUSE), "{reports:?}");
    }

    /// A getter or a setter uses no layout in any case, so only a crate that has no feature on is noted.
    #[test]
    fn declared_accessors() {
        #[lattice_tile(points = 7, pure(get_pixel), setter(put_pixel))]
        fn tiled(from: &Gray, to: &mut Gray) {
            for y in 0..M as u32 { for x in 0..N as u32 { to.put_pixel(y, x, *from.get_pixel(x, y)); } }
        }
        let (_, reports) = observe(|| tiled(&gray(N as u32, M as u32), &mut gray(M as u32, N as u32)));
        assert_eq!(causes(&reports[0]), Vec::from_iter(CAUSE.filter(|&cause| cause == "feature")), "{reports:?}");
    }

    #[test]
    fn pixels_get_no_note() {
        #[lattice_tile(points = 7)]
        fn tiled(pixels: &Vec<Rgb<u8>>, mask: Rgb<u8>, planes: &mut [u8]) {
            for i in 0..M * N { for c in 0..3 { planes[c * M * N + i] = pixels[i][c] & mask[c]; } }
        }
        let (_, reports) = observe(|| tiled(&vec![Rgb([1, 2, 3]); M * N], Rgb([7; 3]), &mut [0; 3 * M * N]));
        assert!(reports[0]["gain"].is_string() && causes(&reports[0]).is_empty(), "{reports:?}");
    }
}
