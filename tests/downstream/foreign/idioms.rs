//! The crates' own views, lanes and pixels, which their features make the macro read.

use image::{GrayImage, Luma, Rgb, RgbImage};
use nalgebra::{DMatrix, DVector};
use ndarray::{Array1, Array2, Array3, Axis, ShapeBuilder, s};

use super::{CAUSE, image, nalgebra, ndarray};
use crate::{K, M, N, causes, observe, wave};

/// Makes a test of each function, whose one report must have these words and whose result the plain bits.
/// Under the features of other releases it runs as written, and has a note unless it is given causes of its own.
macro_rules! idioms {
    ($($words:literal $([$($cause:literal)*])? fn $name:ident() -> $result:ty { $($body:tt)* })*) => {$(
        #[test]
        fn $name() {
            fn plain() -> $result { $($body)* }
            #[lattice_tile::lattice_tile(points = 7)]
            fn tiled() -> $result { $($body)* }
            let (result, reports) = observe(tiled);
            assert!(format!("{result:#?}") == format!("{:#?}", plain()), "the bits differ");
            let own: Option<&[&str]> = None $(.or(Some(&[$($cause),*][..])))?;
            assert_eq!(causes(&reports[0]), own.unwrap_or(CAUSE.as_slice()), "{reports:?}");
            match CAUSE {
                None => assert!(matches!(&reports[..], [only] if only.to_string().contains($words)), "{reports:?}"),
                Some(_) => assert!(reports[0]["gain"].is_null(), "{reports:?}"),
            }
        }
    )*};
}

/// One that is stored by columns, so that its logical order is not that of its memory.
fn matrix(rows: usize, columns: usize) -> Array2<f64> {
    Array2::from_shape_fn((rows, columns).f(), |(i, j)| wave(i, j))
}

fn picture() -> RgbImage {
    RgbImage::from_fn(N as u32, M as u32, |x, y| Rgb([x as u8, y as u8, (x * y) as u8]))
}

/// Its `row` is a column.
struct Turned(Array2<f64>);

impl Turned {
    fn row(&self, at: usize) -> ndarray::ArrayView1<'_, f64> {
        self.0.column(at)
    }
}

idioms! {
    "contraction" fn rows_and_columns() -> Array2<f64> {
        let (a, b, mut c) = (matrix(M, K), matrix(K, N), matrix(M, N));
        for (mut out, row) in c.outer_iter_mut().zip(a.rows()) { for j in 0..out.len() {
            let column = b.column(j);
            out[j] = row.iter().zip(&column).map(|(x, y)| x * y).sum();
        } }
        c
    }

    "contraction" fn planes_and_vectors() -> Array1<f64> {
        let t = Array3::from_shape_fn((K, M, 5), |(p, i, q)| wave(p + q, i));
        let (x, mut y) = (Array1::from_shape_fn(K, |p| wave(p, 1)), Array1::zeros(M));
        for (i, out) in y.iter_mut().enumerate() {
            *out = t.index_axis(Axis(1), i).t().row(2).iter().zip(x.iter()).fold(0.0, |s, (a, b)| s + a * b);
        }
        y
    }

    "gain" fn slices_add_in_logical_order() -> Array2<f64> {
        let (a, mut c) = (matrix(M + 2, N + 3), matrix(M, N));
        for i in 0..M { for j in 0..N { c[[i, j]] = a.slice(s![i..i + 3, j..=j + 3]).iter().sum(); } }
        c
    }

    "gain" fn windows() -> Vec<f64> {
        let (a, k): (Array2<f64>, Array2<f64>) = (matrix(M, N), matrix(2, 3));
        a.windows((2, 3)).into_iter().map(|w| w.iter().zip(k.iter()).map(|(x, y)| x * y).sum()).collect()
    }

    "lengths" fn windows_of_another_shape() -> Vec<f64> {
        let (a, k): (Array2<f64>, Array2<f64>) = (matrix(M, N), matrix(3, 2));
        a.windows((2, 3)).into_iter().map(|w| w.iter().zip(k.iter()).map(|(x, y)| x * y).sum()).collect()
    }

    "sweep" fn indexed_and_unchecked() -> Array2<f64> {
        let (a, mut c) = (matrix(N, M), matrix(M, N));
        for ((i, j), cell) in c.indexed_iter_mut() { *cell += unsafe { *a.uget((j, i)) }; }
        c
    }

    "no array of" [] fn namesake() -> Vec<f64> {
        let (a, mut y) = (Turned(matrix(N, N)), vec![0.0; N]);
        for i in 0..N { y[i] = a.row(i).iter().sum(); }
        y
    }

    "contraction" fn lanes_of_nalgebra() -> DMatrix<f64> {
        let (a, b, mut c) = (DMatrix::from_fn(M, K, wave), DMatrix::from_fn(K, N, wave), DMatrix::from_fn(M, N, wave));
        let x = DVector::from_fn(K, wave);
        for (j, mut out) in c.column_iter_mut().enumerate() { for (i, row) in a.row_iter().enumerate() {
            out[i] = row.iter().zip(b.column(j).iter()).zip(x.iter()).map(|((a, b), x)| a * b * x).sum();
        } }
        c
    }

    "sweep" fn quarter_turn() -> Vec<u8> {
        let (from, mut to) = (picture(), RgbImage::new(M as u32, N as u32));
        for y in 0..from.height() { for x in 0..from.width() {
            to.put_pixel(from.height() - 1 - y, x, *from.get_pixel(x, y));
        } }
        to.into_raw()
    }

    "gain" fn channels() -> Vec<u8> {
        let (from, mut to) = (picture(), picture());
        for (x, y, pixel) in to.enumerate_pixels_mut() {
            for c in 0..2 { pixel[c] = from.get_pixel(N as u32 - 1 - x, y)[c + 1]; }
            pixel.0[2] ^= from[(x, y)].0[0];
        }
        to.into_raw()
    }

    "no array of" ["kind"] fn image_that_gives_values() -> Vec<u8> {
        use image::GenericImageView;
        let (from, mut to) = (image::DynamicImage::from(picture()), vec![0; M * N]);
        for y in 0..M { for x in 0..N {
            let pixel = from.get_pixel(x as u32, y as u32);
            to[x * M + y] = from.get_pixel(x as u32, y as u32)[0] ^ pixel[1] ^ pixel.0[2];
        } }
        to
    }

    "sweep" fn pixels_side_by_side() -> Vec<u8> {
        let (from, mut to) = (picture(), GrayImage::new(N as u32, M as u32));
        for (gray, Rgb([r, g, b])) in to.pixels_mut().zip(from.pixels()) { *gray = Luma([r / 4 + g / 2 + b / 4]); }
        to.into_raw()
    }
}
