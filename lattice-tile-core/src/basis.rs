//! Lattice basis reduction in exact integers.

use std::ops::Range;

use crate::matrix::dot;

/// Lovász's δ, as a fraction. Dimensions are tiny here, so a value near 1 costs nothing.
const DELTA: (i128, i128) = (99, 100);

/// Shortens a basis (of rows) in place: optimally in two dimensions, and by LLL in more.
pub(crate) fn reduce<const D: usize>(basis: &mut [[i64; D]; D]) {
    // Every step is unimodular, so a reduction that overflow cuts short still leaves a basis.
    let _ = if D == 2 { gauss(basis) } else { lll(basis) };
}

/// Euclid's algorithm on two vectors. It ends with the two shortest independent ones.
fn gauss<const D: usize>(basis: &mut [[i64; D]; D]) -> Option<()> {
    loop {
        let shortest = dot(&basis[0], &basis[0]);
        let multiple = round(dot(&basis[0], &basis[1]), shortest)?;
        basis[1] = subtract(basis[1], multiple, basis[0])?;
        if dot(&basis[1], &basis[1]) >= shortest {
            return Some(());
        }
        basis.swap(0, 1);
    }
}

/// The Lenstra–Lenstra–Lovász algorithm, with Gram–Schmidt data scaled to integers.
///
/// The data of a row is recomputed when the loop comes to it, not updated at each swap. Only
/// rows below a reduced prefix are then ever measured, which keeps the products near det⁴.
fn lll<const D: usize>(basis: &mut [[i64; D]; D]) -> Option<()> {
    let mut gram = GramSchmidt([[0; D]; D]);
    let mut k = 0;
    while k < D {
        gram.measure(basis, k, 0..k)?;
        for j in (0..k).rev() {
            let multiple = round(gram.0[k][j], gram.minor(j + 1))?;
            if multiple != 0 {
                basis[k] = subtract(basis[k], multiple, basis[j])?;
                gram.measure(basis, k, 0..j + 1)?;
            }
        }
        // The diagonal has the largest products, so it waits until the row is short.
        gram.measure(basis, k, k..k + 1)?;
        if k == 0 || gram.is_in_order(k)? {
            k += 1;
        } else {
            basis.swap(k - 1, k);
            k -= 1;
        }
    }
    Some(())
}

/// Entry `[k][j]`, for `j <= k`, is the Gram–Schmidt coefficient μ(k, j) times the Gram
/// determinant of rows `0..=j`. That product is an integer.
struct GramSchmidt<const D: usize>([[i128; D]; D]);

impl<const D: usize> GramSchmidt<D> {
    /// The Gram determinant of the first `rows` rows.
    fn minor(&self, rows: usize) -> i128 {
        rows.checked_sub(1).map_or(1, |last| self.0[last][last])
    }

    /// Fills in some `columns` of row `k`, given the entries above and to the left of them.
    fn measure(&mut self, basis: &[[i64; D]; D], k: usize, columns: Range<usize>) -> Option<()> {
        for j in columns {
            let mut entry = dot(&basis[k], &basis[j]);
            for i in 0..j {
                let kept = entry.checked_mul(self.minor(i + 1))?;
                let projected = self.0[k][i].checked_mul(self.0[j][i])?;
                entry = kept.checked_sub(projected)? / self.minor(i);
            }
            self.0[k][j] = entry;
        }
        Some(())
    }

    /// Lovász's condition: swapping rows `k - 1` and `k` would shrink the minor between them by
    /// no more than δ.
    fn is_in_order(&self, k: usize) -> Option<bool> {
        let outer = self.minor(k + 1).checked_mul(self.minor(k - 1))?;
        let swapped = outer.checked_add(self.0[k][k - 1].checked_pow(2)?)? / self.minor(k);
        Some(swapped.checked_mul(DELTA.1)? >= self.minor(k).checked_mul(DELTA.0)?)
    }
}

/// The integer nearest to `numerator / denominator`, for a positive denominator.
fn round(numerator: i128, denominator: i128) -> Option<i64> {
    let nearest = numerator.checked_add(denominator / 2)?.div_euclid(denominator);
    nearest.try_into().ok()
}

/// `a - multiple * b`.
fn subtract<const D: usize>(mut a: [i64; D], multiple: i64, b: [i64; D]) -> Option<[i64; D]> {
    for (a, b) in a.iter_mut().zip(b) {
        *a = a.checked_sub(multiple.checked_mul(b)?)?;
    }
    Some(a)
}
