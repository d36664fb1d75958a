//! Exact linear algebra on small square integer matrices.

/// A dot product, wide enough for any two vectors of this crate. Beyond that it saturates.
#[inline]
pub(crate) fn dot<const D: usize>(a: &[i64; D], b: &[i64; D]) -> i128 {
    (0..D).fold(0, |sum: i128, d| sum.saturating_add(i128::from(a[d]) * i128::from(b[d])))
}

/// The determinant, or `None` on overflow.
///
/// Bareiss's elimination: every intermediate entry is a minor, so each division is exact.
pub(crate) fn determinant<const D: usize>(rows: &[[i64; D]; D]) -> Option<i64> {
    let mut m = rows.map(|row| row.map(i128::from));
    let (mut sign, mut previous) = (1, 1_i128);
    for k in 0..D {
        let Some(pivot) = (k..D).find(|&i| m[i][k] != 0) else {
            return Some(0);
        };
        if pivot != k {
            m.swap(pivot, k);
            sign = -sign;
        }
        for i in k + 1..D {
            for j in k + 1..D {
                let kept = m[i][j].checked_mul(m[k][k])?;
                let removed = m[i][k].checked_mul(m[k][j])?;
                m[i][j] = kept.checked_sub(removed)?.checked_div(previous)?;
            }
        }
        previous = m[k][k];
    }
    previous.checked_mul(sign)?.try_into().ok()
}

/// The cofactor matrix, or `None` on overflow. Its row `i` is orthogonal to every row of `rows`
/// but the `i`th, with which its dot product is the determinant.
pub(crate) fn cofactors<const D: usize>(rows: &[[i64; D]; D]) -> Option<[[i64; D]; D]> {
    let mut cofactors = [[0; D]; D];
    for (i, row) in cofactors.iter_mut().enumerate() {
        for (j, cofactor) in row.iter_mut().enumerate() {
            let mut replaced = *rows;
            replaced[i] = std::array::from_fn(|d| i64::from(d == j));
            *cofactor = determinant(&replaced)?;
        }
    }
    Some(cofactors)
}
