//! Padded convolutions, whose cells run in boxes that have the same steps.

use crate::common::sample::{awkward, values};
use crate::common::{Path, panic_of};

twins! {
    fn convolve(x: &[f32], taps: &[f32], y: &mut [f32], [inputs, outputs, h, w]: [usize; 4], [size, stride, pad]: [usize; 3]) {
        let (rows, columns) = ((h + 2 * pad - size) / stride + 1, (w + 2 * pad - size) / stride + 1);
        for o in 0..outputs {
            for r in 0..rows {
                for c in 0..columns {
                    let mut total = -0.0;
                    for i in 0..inputs {
                        for dr in 0..size {
                            let sr = r * stride + dr;
                            if sr < pad || sr - pad >= h {
                                continue;
                            }
                            for dc in 0..size {
                                let sc = c * stride + dc;
                                if sc >= pad && sc < w + pad {
                                    total += x[(i * h + sr - pad) * w + sc - pad] * taps[((o * inputs + i) * size + dr) * size + dc];
                                }
                            }
                        }
                    }
                    y[(o * rows + r) * columns + c] = total;
                }
            }
        }
    }
}

#[test]
fn the_interior_is_a_product_without_conditions() {
    for (threads, sizes, window, interior) in [
        (1, [17, 13, 17, 19], [3, 1, 1], Some(15 * 17)),
        (2, [60, 50, 20, 21], [3, 1, 1], Some(18 * 19)),
        (1, [7, 19, 37, 40], [7, 2, 3], Some(15 * 17)),
        (1, [24, 18, 20, 20], [2, 1, 0], Some(19 * 19)),
        // The first cells have no step at all.
        (1, [24, 28, 20, 20], [3, 1, 3], None),
        // Too few cells, or too little work, to repay the pieces.
        (1, [48, 48, 7, 7], [3, 1, 1], None),
        (1, [1, 32, 28, 28], [5, 1, 2], None),
    ] {
        let ([inputs, outputs, h, w], [size, _, pad]) = (sizes, window);
        let (x, mut taps) = (awkward(1, inputs * h * w), values(2, outputs * inputs * size * size));
        // A product with a zero in place of the padding would be NaN.
        taps[0] = f32::INFINITY;
        let y = values(3, outputs * (h + 2 * pad) * (w + 2 * pad));
        let run = check!(Path::Contraction, threads, (sizes, window), y.clone(), |twin, y| {
            twin::convolve(&x, &taps, y, sizes, window)
        });
        // With the conditions, a packed value is more than its number.
        assert_eq!(run.plan("element_size") == 4, interior.is_some(), "{sizes:?}");
        assert_eq!(run.reports.len(), 1, "{sizes:?}");
        assert!(interior.is_none_or(|cells| run.plan("extents")["columns"] == cells), "{sizes:?}");
    }
}

#[test]
fn a_cell_beyond_the_image_still_panics() {
    let (x, taps) = (values(1, 24 * 400 - 1), values(2, 24 * 8 * 9));
    let [expected, found] = [plain::convolve, annotated::convolve].map(|convolve| {
        panic_of(|| convolve(&x, &taps, &mut [0.0; 8 * 400], [24, 8, 20, 20], [3, 1, 1]))
    });
    assert!(expected.is_some() && found == expected, "{found:?}");
}
