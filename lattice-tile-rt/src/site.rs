//! What the macro knew about one nest.

use std::cell::Cell;
use std::thread::LocalKey;

use lattice_tile_core::plan::{Chosen, Options, Planner};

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
    /// Whether the user asked for tiles whatever the size.
    pub forced: bool,
    /// Otherwise, calls with fewer iterations run as written.
    pub least_work: i64,
    /// Tiles that were chosen during expansion.
    pub chosen: &'static [Chosen],
}

/// The last few plans that a thread made, newest first.
pub(crate) type Plans<Nest, Plan> = [Cell<Option<(&'static Site, Nest, Plan)>>; 4];

impl Site {
    /// Runs `tiled`. If that declines, having changed nothing, reports why and returns `true`.
    #[inline(always)]
    pub fn declines(&'static self, tiled: impl FnOnce() -> Result<(), Decline>) -> bool {
        let Err(reason) = tiled() else { return false };
        if report::wanted() {
            report::declined(self, reason);
        }
        true
    }

    /// The threads to offer the planner. The pool is not touched for work that one thread should do.
    #[inline]
    pub(crate) fn threads(&self, shareable: bool, useful: usize) -> usize {
        if self.parallel && shareable && useful > 1 {
            threads::available().min(useful)
        } else {
            1
        }
    }

    /// The plan for `nest`, from `recent` if this thread has just made it.
    pub(crate) fn plan<Nest: Copy + PartialEq, Plan: Copy>(
        &'static self,
        recent: &'static LocalKey<Plans<Nest, Plan>>,
        nest: &Nest,
        make: impl FnOnce(Planner<'_>) -> Plan,
    ) -> Plan {
        recent.with(|recent| {
            for (site, planned, plan) in recent.iter().filter_map(Cell::get) {
                if std::ptr::eq(site, self) && planned == *nest {
                    return plan;
                }
            }
            let plan = make(Planner {
                options: &self.options,
                machine: probe::hierarchy(),
                chosen: self.chosen,
            });
            recent
                .iter()
                .fold(Some((self, *nest, plan)), |newer, slot| slot.replace(newer));
            plan
        })
    }
}
