//! `points = "search"` at run time, once for each shape.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use lattice_tile_core::model::{Call, Workload};
use lattice_tile_core::plan::{Chosen, Planner, Shape};

use crate::simd::Isa;
use crate::site::Site;

/// Results by the address of their site and the extents of their call.
type Results = BTreeMap<(usize, [i64; 3]), Vec<(Call, Chosen)>>;

/// A program that runs more shapes than this starts again with no results.
const MAX_SHAPES: usize = 4096;

static RESULTS: Mutex<Results> = Mutex::new(BTreeMap::new());

thread_local! {
    static RECTANGLE: Cell<Option<[u16; 2]>> = const { Cell::new(None) };
}

/// Makes this thread's searches for a contraction's tile in place give a rectangle of these steps
/// and columns, which need be no lattice tile. It lets an experiment time both in the same loops.
/// Plans that the thread has already made do not change.
pub fn impose_rectangle(sides: [u16; 2]) {
    RECTANGLE.set(Some(sides));
}

fn imposed(planner: &Planner<'_>, call: &Call) -> Option<Chosen> {
    let [steps, columns] = RECTANGLE.get()?.map(i64::from);
    let default = planner.tile_of(call).chosen();
    (matches!(call, Call::Contraction(_)) && default.shape == Shape::Compact)
        .then_some(Chosen { edges: [[steps, 0], [0, columns]], ..default })
}

impl Site {
    /// The model of `call` on this processor.
    pub(crate) fn workload(&self, call: Call) -> Option<Workload<'static>> {
        Workload::new(call, &self.source, Isa::current().registers(self.plain.build))
    }

    /// The searched tile for `call`, unless the model cannot describe it.
    #[cold]
    #[inline(never)]
    pub(crate) fn search(&'static self, planner: &Planner<'_>, call: Call) -> Option<Chosen> {
        let ahead = self.found.filter(|found| found.suits(planner, &call));
        if let Some(chosen) = imposed(planner, &call).or(ahead.map(|found| found.chosen)) {
            return Some(chosen);
        }
        let results = || RESULTS.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (std::ptr::from_ref(self).addr(), call.extents());
        let known =
            results().get(&key).into_iter().flatten().find(|known| known.0 == call).copied();
        if let Some((_, chosen)) = known {
            return Some(chosen);
        }
        // Other nests need not wait meanwhile. Two threads that race here find the same tile.
        let chosen = planner.search(&self.workload(call)?);
        let mut results = results();
        if results.len() >= MAX_SHAPES {
            results.clear();
        }
        results.entry(key).or_default().push((call, chosen));
        Some(chosen)
    }
}
