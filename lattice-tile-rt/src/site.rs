//! What the macro knew about one nest.

use std::cell::{Cell, Ref, RefCell};
use std::thread::LocalKey;

use lattice_tile_core::model::{Call, Source};
use lattice_tile_core::plan::gain::{Hope, Plain};
use lattice_tile_core::plan::{Chosen, Found, Options, Planner, Points};

use crate::decline::Decline;
use crate::{probe, report, threads};

/// One tiled nest in the user's source.
#[derive(Debug)]
pub struct Site {
    /// The name of the function around it, or a path that ends in that name.
    pub function: fn() -> &'static str,
    /// The line of its first `for`.
    pub line: u32,
    /// The source text of the lattice-tiled operand.
    pub operand: &'static str,
    /// The attribute's options.
    pub options: Options,
    /// Whether several threads may be used.
    pub parallel: bool,
    /// What it must beat.
    pub plain: Plain,
    /// Tiles that were chosen during expansion.
    pub chosen: &'static [Chosen],
    /// The result of a search during expansion.
    pub found: Option<Found>,
    /// What the miss model needs to know of the accesses.
    pub source: Source<'static>,
}

type Slot<Nest, Plan> = RefCell<Option<(&'static Site, Nest, Plan)>>;

/// The last few plans that a thread made for the sites that share a set, and the slot that the next
/// one replaces.
#[derive(Debug)]
struct Set<Nest, Plan> {
    slots: [Slot<Nest, Plan>; 4],
    oldest: Cell<usize>,
}

/// The recent plans of a thread. Several sets keep the nests of one hot loop from evicting each other.
#[derive(Debug)]
pub(crate) struct Plans<Nest, Plan>([Set<Nest, Plan>; 4]);

impl<Nest, Plan> Plans<Nest, Plan> {
    pub const fn new() -> Self {
        Self([const { Set { slots: [const { RefCell::new(None) }; 4], oldest: Cell::new(0) } }; 4])
    }
}

/// `value`, of which the optimiser knows nothing. Otherwise it joins each exit of the guard to the loop
/// as written, and loses what it knew of that loop's bounds.
#[inline(always)]
fn unknown(value: bool) -> bool {
    std::hint::black_box(value)
}

impl Site {
    /// Whether the user asked for tiles whatever they gain.
    #[inline(always)]
    pub(crate) const fn is_forced(&self) -> bool {
        matches!(self.plain.hope, Hope::Any)
    }

    /// Runs `tiled`. If that declines, having changed nothing, reports why and returns `true`.
    #[inline(always)]
    pub fn declines(&'static self, tiled: impl FnOnce() -> Result<(), Decline>) -> bool {
        let outcome = match self.plain.hope {
            Hope::None if self.plain.build.has_vectors() => Err(Decline::Hidden),
            Hope::None => Err(Decline::Build),
            _ => tiled(),
        };
        let Err(reason) = outcome else { return false };
        if !matches!(reason, Decline::Tiny) && report::wanted() {
            report::declined(self, reason);
        }
        matches!(reason, Decline::Tiny) || unknown(true)
    }

    /// The same without a report, where another form of the nest comes next.
    #[inline(always)]
    pub fn declines_quietly(&'static self, tiled: impl FnOnce() -> Result<(), Decline>) -> bool {
        matches!(self.plain.hope, Hope::None) || tiled().is_err()
    }

    /// The threads to offer the planner. The pool is not touched for work that one thread should do.
    #[inline(always)]
    pub(crate) fn threads(&self, shareable: bool, useful: impl FnOnce() -> usize) -> usize {
        match if self.parallel && shareable { useful() } else { 1 } {
            1 => 1,
            useful => threads::available().min(useful),
        }
    }

    /// Calls `make` with a planner that has the tiles which were chosen or searched for `call`.
    #[inline]
    pub(crate) fn with_planner<R>(
        &'static self,
        call: impl FnOnce() -> Call,
        make: impl FnOnce(Planner<'_>) -> R,
    ) -> R {
        let mut planner =
            Planner { options: &self.options, machine: probe::hierarchy(), chosen: self.chosen };
        let searched;
        if self.options.points == Points::Search {
            searched = self.search(&planner, call());
            planner.chosen = searched.as_slice();
        }
        make(planner)
    }

    /// Calls `run` with the plan for `nest`, which `make` makes for `call` unless this thread just has.
    #[inline(always)]
    pub(crate) fn with_plan<Nest: Copy + PartialEq, Plan: Copy, R>(
        &'static self,
        recent: &'static LocalKey<Plans<Nest, Plan>>,
        nest: &Nest,
        call: impl FnOnce() -> Call,
        make: impl FnOnce(Planner<'_>) -> Result<Plan, Decline>,
        run: impl FnOnce(&Plan) -> Result<R, Decline>,
    ) -> Result<R, Decline> {
        recent.with(
            #[inline(always)]
            |Plans(sets)| {
                let recent =
                    &sets[std::ptr::from_ref(self).addr() / size_of::<Self>() % sets.len()];
                let is_it =
                    |entry: &&(&Site, Nest, Plan)| std::ptr::eq(entry.0, self) && entry.1 == *nest;
                let found = recent.slots.iter().find_map(|slot| {
                    Ref::filter_map(slot.borrow(), |entry| entry.as_ref().filter(is_it)).ok()
                });
                let made;
                run(match &found {
                    Some(entry) => &entry.2,
                    None => {
                        made = self.with_planner(call, make)?;
                        let oldest =
                            recent.oldest.replace((recent.oldest.get() + 1) % recent.slots.len());
                        // The slot is in use if the body of a running nest has made this call.
                        if let Ok(mut slot) = recent.slots[oldest].try_borrow_mut() {
                            *slot = Some((self, *nest, made));
                        }
                        &made
                    }
                })
            },
        )
    }
}
