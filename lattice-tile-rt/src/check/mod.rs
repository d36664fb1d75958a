//! `LATTICE_TILE_CHECK`: a tiled call also runs as written, and the two must agree.
//!
//! The guard has the check [`keep`](Check::keep) what the nest writes. After the tiles, generated code shows it those
//! places three times: to record their values, to put the first ones back, and after the loop as written to compare.
//! So that loop is the user's own, and no pointer is held while it runs.

mod kept;
mod text;
mod walk;

use std::any::TypeId;
use std::cell::Cell;
use std::collections::BTreeSet;
use std::io::Write;
use std::sync::{Mutex, OnceLock, PoisonError};

use kept::{Appended, Difference, Kept, Overwritten};
use walk::Walk;
pub use walk::{methods, question, variable};

use crate::report::{is_off, short_name};
use crate::site::Site;

/// Why a place is not compared.
#[derive(Clone, Copy, Debug)]
enum Obstacle {
    Regrouped,
    RegroupedInside,
    Moved,
    Cells,
    Container,
    Unlike,
    Hidden,
}

impl Obstacle {
    fn reason(self, name: &str) -> String {
        match self {
            Self::Regrouped => format!("`reassociate` changes the rounding of `{name}`"),
            Self::RegroupedInside => {
                format!("`reassociate` changes the rounding of a sum that goes into `{name}`")
            }
            Self::Moved => format!("the loop moves `{name}`"),
            Self::Cells => format!(
                "the cells of `{name}` are no primitive numbers, and their type or its bounds lack `Clone` or `Debug`"
            ),
            Self::Container => format!("`{name}` needs `Strided`, or else `Clone` and `Debug`"),
            Self::Unlike => format!("`Clone` gives no equal and separate copy of `{name}`"),
            Self::Hidden => format!("`Debug` shows no change that the call has made to `{name}`"),
        }
    }
}

/// What the next visits do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Off,
    Keep,
    Record,
    Rewind,
    Compare,
}

/// The check of one call.
#[derive(Default)]
pub struct Check<'a> {
    phase: Phase,
    site: Option<&'static Site>,
    places: Vec<(usize, &'static str, Box<dyn Kept + 'a>)>,
    /// What keeps the loop from running again.
    obstacle: Option<(&'static str, Obstacle)>,
    /// How often a time loop must still exchange its buffers to have them as they were.
    exchanges: i64,
    /// [`REGROUPED`] before the loop as written.
    regrouped: usize,
}

/// A mutable reference, of a type that is known only at run time.
struct Place<'p>(TypeId, *mut (), std::marker::PhantomData<&'p mut ()>);

impl Place<'_> {
    fn get<S: ?Sized>(&mut self) -> Option<&mut S> {
        // SAFETY: `visit` made it from a `&mut &mut S`, and its caller vouches for the lifetimes in `S`.
        (self.0 == typeid::of::<S>()).then(|| unsafe { &mut **self.1.cast::<&mut S>() })
    }
}

thread_local! {
    /// Counts the calls that have regrouped floats. A helper may do so only where it is called, and not inlined into tiles.
    static REGROUPED: Cell<usize> = const { Cell::new(0) };
}

fn is_on() -> bool {
    static IS_ON: OnceLock<bool> = OnceLock::new();
    *IS_ON.get_or_init(|| !is_off(&std::env::var("LATTICE_TILE_CHECK").unwrap_or_default()))
}

impl<'a> Check<'a> {
    /// Whether to check the nest at `site`, whose guard has begun.
    #[inline]
    pub fn begins(&mut self, site: &'static Site) -> bool {
        if is_on() {
            *self = Self { phase: Phase::Keep, site: Some(site), ..Self::default() };
        }
        self.phase == Phase::Keep
    }

    /// Copies the cells of `place`, which the visits will give this `number`.
    pub fn keep<S: ?Sized + 'a, T: 'a>(
        &mut self,
        (number, name): (usize, &'static str),
        walk: Walk<S, T>,
        place: &mut S,
    ) {
        match Overwritten::new(walk, place) {
            Ok(kept) => self.places.push((number, name, Box::new(kept))),
            Err(obstacle) => self.obstacle = Some((name, obstacle)),
        }
    }

    /// The same for a vector that has these `items`, and to which the nest appends.
    pub fn keep_end<I: 'a, T: 'a>(
        &mut self,
        (number, name): (usize, &'static str),
        walk: Walk<[I], T>,
        items: &[I],
    ) {
        self.places.push((number, name, Box::new(Appended::new(walk, items.len()))));
    }

    /// Notes that nothing is left of the place `name` after the loop as written.
    pub fn loses(&mut self, name: &'static str) {
        self.obstacle = Some((name, Obstacle::Moved));
    }

    /// Notes that a time loop has exchanged its buffers for so many `steps`, and has them back after each `period`.
    #[inline]
    pub fn exchanged(&mut self, steps: i64, period: i64) {
        self.exchanges = (-steps).rem_euclid(period);
    }

    /// The steps for which the buffers must be exchanged now.
    pub fn exchanges(&self) -> i64 {
        if self.phase == Phase::Rewind { self.exchanges } else { 0 }
    }

    /// Whether the places need a visit before the loop as written, if the tiles have not `declined`.
    #[inline]
    pub fn prepares(&mut self, declined: bool) -> bool {
        self.phase = match (self.phase, self.obstacle) {
            (Phase::Off, _) => return false,
            _ if declined => Phase::Off,
            (_, Some((name, obstacle))) => {
                REGROUPED
                    .set(REGROUPED.get() + usize::from(matches!(obstacle, Obstacle::Regrouped)));
                self.note(name, obstacle);
                Phase::Off
            }
            (Phase::Keep, _) => Phase::Record,
            (Phase::Record, _) => Phase::Rewind,
            _ => {
                self.regrouped = REGROUPED.get();
                Phase::Compare
            }
        };
        matches!(self.phase, Phase::Record | Phase::Rewind)
    }

    /// Whether all is as it was before the tiles, so that the loop must run as written.
    #[inline]
    pub fn is_rewound(&self) -> bool {
        self.phase == Phase::Compare
    }

    /// Records, rewinds or compares the place with this `number`, if it has been kept.
    ///
    /// # Safety
    ///
    /// `place` must have the lifetimes that the kept one has.
    #[track_caller]
    pub unsafe fn visit<S: ?Sized>(&mut self, number: usize, mut place: &mut S) {
        let Some((_, name, kept)) = self.places.iter_mut().find(|it| it.0 == number) else {
            return;
        };
        let (name, place) =
            (*name, Place(typeid::of::<S>(), (&raw mut place).cast(), std::marker::PhantomData));
        match self.phase {
            Phase::Off | Phase::Keep => {}
            Phase::Record => {
                self.obstacle = self.obstacle.or(kept.record(place).err().map(|it| (name, it)));
            }
            Phase::Rewind => kept.rewind(place),
            Phase::Compare => match kept.compare(place) {
                Ok(None) => {}
                Ok(_) if REGROUPED.get() != self.regrouped => {
                    self.note(name, Obstacle::RegroupedInside)
                }
                Ok(Some(Difference { path, tiled, written })) => panic!(
                    "{}: `{name}{path}` is {tiled} when tiled, and {written} as written",
                    self.heading()
                ),
                Err(obstacle) => self.note(name, obstacle),
            },
        }
    }

    fn heading(&self) -> String {
        let (function, line) = self.site.map_or(("", 0), |site| ((site.function)(), site.line));
        format!("lattice-tile: check of `{}`, line {line}", short_name(function))
    }

    /// Says once that the nest cannot be compared.
    #[cold]
    fn note(&self, name: &str, obstacle: Obstacle) {
        static NOTED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
        let heading = self.heading();
        let text = format!("{heading}: cannot compare, since {}\n", obstacle.reason(name));
        if NOTED.lock().unwrap_or_else(PoisonError::into_inner).insert(heading) {
            let _ = std::io::stderr().write_all(text.as_bytes());
        }
    }
}
