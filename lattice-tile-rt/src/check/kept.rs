//! What a check keeps of one place.

use std::fmt::Write;

use super::walk::{Value, Walk};
use super::{Obstacle, Place};
use crate::arithmetic::is_primitive;

/// The first cell in which the two runs differ.
pub(super) struct Difference {
    /// The indices and fields that lead to it.
    pub path: String,
    pub tiled: String,
    pub written: String,
}

pub(super) trait Kept {
    /// Takes the values that the tiles have left, unless the first ones cannot be put back.
    fn record(&mut self, place: Place<'_>) -> Result<(), Obstacle>;

    fn rewind(&mut self, place: Place<'_>);

    fn compare(&mut self, place: Place<'_>) -> Result<Option<Difference>, Obstacle>;
}

/// The values of the cells from the outermost index `from` on, if they have any to show.
fn values<S: ?Sized, T>(walk: Walk<S, T>, place: &mut S, from: usize) -> Option<Vec<Value>> {
    let mut all = Some(Vec::new());
    walk.each(place, from, &mut |_, cell| match (&mut all, walk.value(cell)) {
        (Some(all), Some(value)) => all.push(value),
        _ => all = None,
    });
    all
}

fn first_difference<S: ?Sized, T>(
    walk: Walk<S, T>,
    (place, from): (&mut S, usize),
    tiled: Option<&[Value]>,
) -> Result<Option<Difference>, Obstacle> {
    let tiled = tiled.ok_or(walk.obstacle())?;
    let (mut count, mut first) = (0, None);
    walk.each(place, from, &mut |index, cell| {
        if let (None, Some(tiled), Some(written)) = (&first, tiled.get(count), walk.value(cell))
            && let Some(inner) = walk.difference(tiled, &written)
        {
            let mut path = String::new();
            index.iter().for_each(|at| _ = write!(path, "[{at}]"));
            first = Some(Difference { path: path + &inner.path, ..inner });
        }
        count += 1;
    });
    let [tiled, written] = [tiled.len(), count].map(|count| format!("{count} cells"));
    Ok(first.or((tiled != written).then(|| Difference { path: String::new(), tiled, written })))
}

/// Cells that the nest may overwrite.
pub(super) struct Overwritten<S: ?Sized, T> {
    walk: Walk<S, T>,
    first: Vec<T>,
    /// What `Debug` showed of those, unless they are primitive numbers.
    shown: Option<Vec<Value>>,
    tiled: Option<Vec<Value>>,
}

impl<S: ?Sized, T> Overwritten<S, T> {
    pub fn new(walk: Walk<S, T>, place: &mut S) -> Result<Self, Obstacle> {
        walk.can_rewind().then_some(()).ok_or(walk.obstacle())?;
        let mut first = Vec::new();
        walk.each(place, 0, &mut |_, cell| first.extend(walk.copy(cell)));
        let shown = (!is_primitive::<T>()).then(|| values(walk, place, 0)).flatten();
        let kept = Self { walk, first, shown, tiled: None };
        kept.has_first_values().then_some(kept).ok_or(Obstacle::Unlike)
    }

    /// Whether the clones show what the cells did.
    fn has_first_values(&self) -> bool {
        let mut pairs = self.first.iter().zip(self.shown.iter().flatten());
        pairs.all(|(clone, shown)| {
            self.walk.value(clone).is_some_and(|own| self.walk.difference(&own, shown).is_none())
        })
    }

    /// Whether `Debug` shows nothing of what the tiles have done.
    fn seems_unchanged(&self) -> bool {
        self.shown.is_some() && self.shown == self.tiled
    }
}

impl<S: ?Sized, T> Kept for Overwritten<S, T> {
    fn record(&mut self, mut place: Place<'_>) -> Result<(), Obstacle> {
        self.tiled = values(self.walk, place.get().ok_or(Obstacle::Moved)?, 0);
        // A clone that shares its cells has changed too, or shows only a pointer. The loop would run on the results.
        self.has_first_values().then_some(()).ok_or(Obstacle::Unlike)?;
        if self.walk.is_whole() && self.seems_unchanged() { Err(Obstacle::Hidden) } else { Ok(()) }
    }

    fn rewind(&mut self, mut place: Place<'_>) {
        let (Some(place), mut first) = (place.get(), self.first.drain(..)) else { return };
        self.walk.each(place, 0, &mut |_, cell| {
            if let Some(value) = first.next() {
                *cell = value;
            }
        });
    }

    fn compare(&mut self, mut place: Place<'_>) -> Result<Option<Difference>, Obstacle> {
        let (place, tiled) = (place.get().ok_or(Obstacle::Moved)?, self.tiled.as_deref());
        match first_difference(self.walk, (place, 0), tiled)? {
            // A variable often keeps its value.
            None if self.seems_unchanged() && tiled.is_some_and(|it| it.len() > 1) => {
                Err(Obstacle::Hidden)
            }
            first => Ok(first),
        }
    }
}

/// Items that the nest appends to a vector, or collects.
pub(super) struct Appended<I, T> {
    walk: Walk<[I], T>,
    from: usize,
    tiled: Option<Vec<Value>>,
}

impl<I, T> Appended<I, T> {
    pub fn new(walk: Walk<[I], T>, from: usize) -> Self {
        Self { walk, from, tiled: None }
    }
}

fn items<'p, I>(place: &'p mut Place<'_>) -> Result<&'p mut [I], Obstacle> {
    let items = match place.get::<Vec<I>>().is_some() {
        true => place.get::<Vec<I>>().map(Vec::as_mut_slice),
        false => place.get::<Box<[I]>>().map(AsMut::as_mut),
    };
    items.ok_or(Obstacle::Moved)
}

impl<I, T> Kept for Appended<I, T> {
    fn record(&mut self, mut place: Place<'_>) -> Result<(), Obstacle> {
        self.tiled = values(self.walk, items(&mut place)?, self.from);
        Ok(())
    }

    fn rewind(&mut self, mut place: Place<'_>) {
        if let Some(vector) = place.get::<Vec<I>>() {
            vector.truncate(self.from);
        }
    }

    fn compare(&mut self, mut place: Place<'_>) -> Result<Option<Difference>, Obstacle> {
        first_difference(self.walk, (items(&mut place)?, self.from), self.tiled.as_deref())
    }
}
