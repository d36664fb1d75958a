//! Lint levels inside a nest and on its helpers, which hold for the tiled code too.

use tiles::lattice_tile;

/// Four short names are as many as clippy allows.
#[lattice_tile(crate = tiles)]
pub fn transpose(a: &[f32], b: &mut [f32], side: usize) {
    for i in 0..side {
        for j in 0..side {
            b[j * side + i] = a[i * side + j];
        }
    }
}

/// Levels on statements.
#[lattice_tile(crate = tiles, points = 7)]
pub fn on_statements(from: &[i8], to: &mut [i8], side: usize) {
    for row in 0..side {
        for column in 0..side {
            #[allow(overflowing_literals)]
            let high: i8 = 0x80;
            #[expect(unused_parens, reason = "the copies need not meet this")]
            let cell = (from[row * side + column]);
            to[column * side + row] = cell ^ high;
        }
    }
}

/// Without the output, some variables have no use.
#[lattice_tile(crate = tiles)]
pub fn optional(from: &[f32], to: &mut [f32], mut other: Option<&mut [f32]>, side: usize) {
    for row in 0..side {
        for (column, &first) in from[..side].iter().enumerate() {
            let (mut sum, twice): (f32, f32) = (1.0, from[row] * 2.0);
            to[column * side + row] = from[row * side + column];
            if let Some(other) = other.as_deref_mut() {
                sum += twice + first;
                other[row * side + column] = sum;
            }
        }
    }
}

/// Nothing in the nest reads the total.
#[lattice_tile(crate = tiles)]
#[must_use]
pub fn with_total(from: &[f32], side: usize) -> (Vec<f32>, f32) {
    let (mut sums, mut total) = (Vec::new(), 0.0);
    for row in 0..side {
        let mut sum = 0.0;
        for column in 0..side {
            sum += from[row * side + column];
        }
        sums.push(sum);
        total += sum;
    }
    (sums, total)
}

/// Levels on helpers.
#[lattice_tile(crate = tiles, points = 7)]
pub mod with_helpers {
    #[allow(overflowing_literals)]
    fn flipped(cell: i8) -> i8 {
        cell ^ 0x80
    }

    fn divided(cell: i8, divisor: i8) -> i8 {
        if divisor.is_positive() { cell / divisor } else { cell }
    }

    /// The divisor becomes a constant.
    pub fn on_helpers(from: &[i8], to: &mut [i8], side: usize) {
        for row in 0..side {
            for column in 0..side {
                to[column * side + row] = divided(flipped(from[row * side + column]), 0);
            }
        }
    }
}

#[test]
fn what_is_allowed_is_tiled() {
    for nest in [on_statements, with_helpers::on_helpers] {
        let mut turned = [0; 4];
        let ((), reports) = crate::capture(|| nest(&[1, 2, 3, -4], &mut turned, 2));
        assert_eq!(turned, [-127, -125, -126, 124]);
        assert!(reports[0].contains(r#""path":"tiled""#), "{reports:?}");
    }
}
