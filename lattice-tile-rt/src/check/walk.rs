//! How a check reaches, copies and shows the cells of a type. Method lookup finds the best that the type allows.

use std::fmt::Debug;
use std::marker::PhantomData;

use super::kept::Difference;
use super::{Obstacle, text};
use crate::Strided;
use crate::arithmetic::{as_number, first, from_number, is, is_primitive};
use crate::view::Nested;

type Visit<'v, T> = &'v mut dyn FnMut(&[usize], &mut T);

/// The cells `T` of a container `S`.
pub struct Walk<S: ?Sized, T> {
    /// Visits them in order, from an outermost index on.
    each: fn(&mut S, usize, Visit<'_, T>),
    /// Whether the type has no cells to offer, and counts as one.
    is_whole: bool,
    is_regrouped: bool,
    clone: Option<fn(&T) -> T>,
    debug: Option<fn(&T, bool) -> String>,
}

impl<S: ?Sized, T> Clone for Walk<S, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S: ?Sized, T> Copy for Walk<S, T> {}

/// What a cell holds.
#[derive(PartialEq)]
pub(super) enum Value {
    /// The bytes of a primitive number, which are the same for every NaN.
    Number([u8; 16]),
    Text(String),
}

fn bytes_of<T>(cell: &T) -> Option<[u8; 16]> {
    let is_nan =
        as_number(cell).is_some_and(f32::is_nan) || as_number(cell).is_some_and(f64::is_nan);
    first!(P in numbers => as_number::<P, T>(cell).map(|number| {
        let mut bytes = [u8::MAX; 16];
        if !is_nan {
            bytes[..size_of::<P>()].copy_from_slice(&number.to_ne_bytes());
        }
        bytes
    }))
}

fn text_of<T>(value: &Value) -> String {
    match value {
        Value::Text(text) => text.clone(),
        Value::Number(bytes) => first!(P in numbers => {
            let number = P::from_ne_bytes(*bytes.first_chunk()?);
            is::<T, P>().then(|| format!("{number:?}"))
        })
        .unwrap_or_default(),
    }
}

impl<S: ?Sized, T> Walk<S, T> {
    fn new(each: fn(&mut S, usize, Visit<'_, T>), is_whole: bool) -> Self {
        Self { each, is_whole, is_regrouped: false, clone: None, debug: None }
    }

    /// The same for the total of a reduction under `reassociate`.
    #[must_use]
    pub fn regrouped(self) -> Self {
        Self { is_regrouped: is::<T, f32>() || is::<T, f64>(), ..self }
    }

    pub(super) fn each(self, place: &mut S, from: usize, visit: Visit<'_, T>) {
        (self.each)(place, from, visit);
    }

    pub(super) fn is_whole(self) -> bool {
        self.is_whole
    }

    /// Only `Debug` tells whether the clone of a container has cells of its own.
    pub(super) fn can_rewind(self) -> bool {
        let can_copy = self.clone.is_some() && (!self.is_whole || self.debug.is_some());
        !self.is_regrouped && (can_copy || is_primitive::<T>())
    }

    /// What it lacks, if it cannot copy or show.
    pub(super) fn obstacle(self) -> Obstacle {
        match (self.is_regrouped, self.is_whole) {
            (true, _) => Obstacle::Regrouped,
            (_, true) => Obstacle::Container,
            _ => Obstacle::Cells,
        }
    }

    /// A generic type may be a number, and have no bound that says so.
    pub(super) fn copy(self, cell: &T) -> Option<T> {
        let number = || first!(P in numbers => from_number(as_number::<P, T>(cell)?));
        self.clone.map(|clone| clone(cell)).or_else(number)
    }

    pub(super) fn value(self, cell: &T) -> Option<Value> {
        match is_primitive::<T>() {
            true => bytes_of(cell).map(Value::Number),
            false => self.debug.map(|debug| Value::Text(debug(cell, self.is_whole))),
        }
    }

    pub(super) fn difference(self, tiled: &Value, written: &Value) -> Option<Difference> {
        (tiled != written)
            .then(|| text::difference(&text_of::<T>(tiled), &text_of::<T>(written)))?
    }
}

impl<S: ?Sized, T: Clone> Walk<S, T> {
    /// The same with the cells' `Clone`.
    #[must_use]
    pub fn with_its_clone(self) -> Self {
        Self { clone: Some(T::clone), ..self }
    }
}

impl<S: ?Sized, T: Debug> Walk<S, T> {
    /// The same with their `Debug`, in whose short form a large container may leave cells out.
    #[must_use]
    pub fn with_its_debug(self) -> Self {
        let debug =
            |cell: &T, is_large| if is_large { format!("{cell:#?}") } else { format!("{cell:?}") };
        Self { debug: Some(debug), ..self }
    }
}

/// The walk for a variable, which is one cell.
pub fn variable<T>(_place: &T) -> Walk<T, T> {
    Walk::new(|place, _, visit| visit(&[], place), false)
}

/// A type that the nest writes with `R` indices.
pub struct Question<S: ?Sized, const R: usize>(PhantomData<fn(&S)>);

/// The question for the type of `place`.
pub fn question<const R: usize, S: ?Sized>(_place: &S) -> Question<S, R> {
    Question(PhantomData)
}

impl<S: Nested<R> + ?Sized, const R: usize> Question<S, R> {
    /// The first choice: nested sequences.
    pub fn walk_of_cells(self) -> Walk<S, S::Cell> {
        Walk::new(|place, from, visit| _ = nested(place, &mut [0; R], (0, from), visit), false)
    }
}

/// Visits the cells whose indices start as `index` does up to `depth`, and go on with `from` or more. `None` if that
/// start is out of bounds.
fn nested<S: Nested<R> + ?Sized, const R: usize>(
    place: &mut S,
    index: &mut [usize; R],
    (depth, from): (usize, usize),
    visit: Visit<'_, S::Cell>,
) -> Option<()> {
    let reach: [_; R] =
        std::array::from_fn(
            |axis| if axis < depth { (index[axis], index[axis] + 1) } else { (0, 0) },
        );
    let mut each_cell = |row: *mut [S::Cell]| {
        // SAFETY: The row belongs to `place`, which is borrowed exclusively.
        for (at, cell) in unsafe { &mut *row }.iter_mut().enumerate().skip(from) {
            index[depth] = at;
            visit(index, cell);
        }
        Some(())
    };
    // SAFETY: The pointer comes from a mutable reference.
    unsafe { S::rows(place, true, &reach, false, &mut each_cell) }?;
    for at in (from..).take_while(|_| depth + 1 < R) {
        index[depth] = at;
        if nested(place, index, (depth + 1, 0), visit).is_none() {
            break;
        }
    }
    Some(())
}

fn strided<S: Strided<R> + ?Sized, const R: usize>(
    place: &mut S,
    _: usize,
    visit: Visit<'_, S::Element>,
) {
    let Some(layout) = place.layout_mut() else { return };
    let (block, mut index) = (&layout.0, [0; R]);
    while !block.shape.contains(&0) {
        let offset = index.iter().zip(block.strides).map(|(&at, stride)| at as isize * stride);
        // SAFETY: The layout lends each of its cells, and one is borrowed at a time.
        visit(&index, unsafe { &mut *block.first.offset(offset.sum()) });
        let Some(axis) = (0..R).rfind(|&axis| index[axis] + 1 < block.shape[axis]) else { return };
        index[axis] += 1;
        index[axis + 1..].fill(0);
    }
}

/// The other choices, in the order of method lookup.
#[allow(missing_docs, reason = "each method has a namesake that is documented")]
pub mod methods {
    use super::{Question, Strided, Walk, nested, strided};

    pub trait OfLayout<S: ?Sized, T> {
        fn walk_of_cells(self) -> Walk<S, T>;
    }

    impl<S: Strided<R> + ?Sized, const R: usize> OfLayout<S, S::Element> for Question<S, R> {
        fn walk_of_cells(self) -> Walk<S, S::Element> {
            Walk::new(strided::<S, R>, false)
        }
    }

    pub trait AsOneCell<S: ?Sized, T> {
        fn walk_of_cells(&self) -> Walk<S, T>;
    }

    impl<S, const R: usize> AsOneCell<S, S> for Question<S, R> {
        fn walk_of_cells(&self) -> Walk<S, S> {
            Walk::new(|place, _, visit| visit(&[], place), true)
        }
    }

    /// Each row of the user's own type is one cell.
    impl<T, const R: usize> AsOneCell<[T], T> for Question<[T], R> {
        fn walk_of_cells(&self) -> Walk<[T], T> {
            Walk::new(|place, from, visit| _ = nested(place, &mut [0], (0, from), visit), false)
        }
    }

    pub trait WithoutCells<S: ?Sized> {
        fn walk_of_cells(&mut self) -> Walk<S, Unknown> {
            Walk::new(|_, _, _| {}, true)
        }
    }

    impl<S: ?Sized, const R: usize> WithoutCells<S> for Question<S, R> {}

    /// Can be neither copied nor shown.
    pub enum Unknown {}

    pub trait WithoutBound: Sized {
        fn with_its_clone(self) -> Self {
            self
        }

        fn with_its_debug(self) -> Self {
            self
        }
    }

    impl<S: ?Sized, T> WithoutBound for Walk<S, T> {}
}
