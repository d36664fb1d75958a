//! Types of the user's that have the names of `std`, with other meanings and without side effects.

/// Two numbers, which are no collection.
#[derive(Clone, Copy)]
pub struct Pair<T>(pub T, pub T);

impl<T: Copy + PartialOrd> Pair<T> {
    /// The second number.
    pub fn len(&self) -> T {
        self.1
    }

    /// Gives values, the second one first.
    pub fn iter(&self) -> std::array::IntoIter<T, 2> {
        [self.1, self.0].into_iter()
    }

    /// Changes only the first number.
    pub fn map(self, change: impl Fn(T) -> T) -> Self {
        Self(change(self.0), self.1)
    }

    /// Repeats the second number.
    pub fn rev(self) -> Self {
        Self(self.1, self.1)
    }

    /// The first number.
    pub fn sum(self) -> T {
        self.0
    }

    /// The smaller number.
    pub fn max(self) -> Option<T> {
        Some(if self.0 < self.1 { self.0 } else { self.1 })
    }

    /// Has a number for every index.
    pub fn get(&self, index: usize) -> Option<&T> {
        Some(if index.is_multiple_of(2) { &self.1 } else { &self.0 })
    }

    /// A copy with another first number.
    pub fn fill(&self, value: T) -> Self {
        Self(value, self.1)
    }
}

/// A collection that a `for` can borrow, and that has no `iter`.
pub struct Taps<T>(pub Vec<T>);

impl<'a, T> IntoIterator for &'a Taps<T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

/// Every second number from `start` on.
#[derive(Clone, Copy)]
pub struct Range {
    /// The first number.
    pub start: usize,
    /// All numbers are below this one.
    pub end: usize,
}

impl IntoIterator for Range {
    type Item = usize;
    type IntoIter = std::iter::StepBy<std::ops::Range<usize>>;

    fn into_iter(self) -> Self::IntoIter {
        (self.start..self.end).step_by(2)
    }
}
