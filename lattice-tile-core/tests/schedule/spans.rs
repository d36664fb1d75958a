//! The runtime's proof that two flat indices are equal only if all their subscripts are.

/// The least and the greatest value of each subscript, over all accesses to an array.
#[derive(Clone, Default)]
pub struct Spans(Vec<(i64, i64)>);

impl Spans {
    pub fn cover(&mut self, subscripts: &[i64]) {
        self.0.resize(subscripts.len(), (i64::MAX, i64::MIN));
        for (span, &value) in self.0.iter_mut().zip(subscripts) {
            *span = (value.min(span.0), value.max(span.1));
        }
    }

    /// Whether each stride is longer than all that the shorter ones add up to.
    pub fn are_apart(&self, strides: &[i64]) -> bool {
        let (all, width) = (0..self.0.len(), |at: usize| self.0[at].1 - self.0[at].0);
        all.clone().filter(|&at| width(at) > 0).all(|at| {
            let stride = strides[at].abs();
            let shorter =
                all.clone().filter(|&other| other != at && strides[other].abs() <= stride);
            stride > shorter.map(|other| strides[other].abs() * width(other)).sum()
        })
    }
}
