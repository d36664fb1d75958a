//! A strip whose parts read what they write, and run box by box in the order that the planner gives.

mod lines;
mod panel;
mod statement;

use std::cell::Cell;
use std::thread::{self, ThreadId};

use lattice_tile_core::domain::Domain;
use lattice_tile_core::plan::boxes::{
    Cuts, Lines, Order, Rules, Runner, STEPS, Span, Statement, Steps, Walk,
};
pub(crate) use lines::Stack;
pub use lines::{LineLoops, Veil, gated};
pub(crate) use panel::Movable;
pub use statement::{Placement, is_of_floats};

use self::panel::{Panel, Room};
use self::statement::Code;
use crate::parts::{Strip, Task};
use crate::probe;
use crate::report::InParts;
use crate::threads::Team;

impl Strip<'_> {
    /// Runs these `statements`, which take each step in this order.
    #[inline(never)]
    pub fn boxes<const N: usize>(&self, rules: &Rules, statements: [&dyn Code; N]) {
        let shapes = statements.map(|it| it.shape().in_strip(self.rows.clone()));
        let run =
            |cuts| self.in_boxes(rules, (&statements, &shapes), cuts, &[const { Cell::new(0) }; N]);
        let extents = shapes.map(|shape| shape.extent());
        let points = |at: usize| extents[at].map_or(0.0, |(points, _)| points);
        let lead = (0..N).fold(0, |lead, at| if points(at) > points(lead) { at } else { lead });
        let (Some((_, cuboid)), (site, size)) = (extents[lead], statements[lead].site_and_size())
        else {
            return run(Cuts::new(8, None, 0, false));
        };
        let in_turn = rules.orders.contains(&Order::InTurn).then(|| cuboid[STEPS].length());
        let cuts = Cuts::new(
            size,
            in_turn,
            probe::hierarchy().l2_share().size(),
            statements[lead].has_tiles(rules.orders),
        );
        let cuts = if site.is_forced() { cuts.forced() } else { cuts };
        let Task::Estimate(all) = self.task else { return run(cuts) };
        let mut sum = all.get();
        for (statement, extent) in statements.iter().zip(extents) {
            let [written, parts] = extent.map_or([0.0; 2], |it| statement.cycles(it, rules.orders));
            (sum.written, sum.parts) = (sum.written + written, sum.parts + parts);
        }
        if sum.parts < sum.written
            && statements.iter().zip(&shapes).any(|(it, shape)| it.is_sparse(shape))
        {
            sum.parts = f32::INFINITY;
        }
        all.set(sum);
    }

    /// A report needs a zero for each statement in `largest`.
    fn in_boxes(
        &self,
        rules: &Rules,
        (code, statements): (&[&dyn Code], &[Statement]),
        cuts: Cuts,
        largest: &[Cell<i64>],
    ) {
        let Task::Run { has_threads, reports, .. } = self.task else { return };
        let work =
            statements.iter().filter_map(|it| it.extent()).map(|(points, _)| points).sum::<f32>();
        let useful = || ((work / cuts.task_work as f32) as usize).max(1);
        let threads = code[0].site_and_size().0.threads(has_threads, useful);
        let walk = |runner: &dyn Runner| Walk { rules, statements, cuts, runner }.run(threads);
        let Some(place) = reports else { return walk(&Running { code, reporting: None }) };

        let survey = Survey { largest, threads: Cell::new(1) };
        // Data decides the boxes of a nest that skips.
        if !statements.iter().any(|statement| statement.skips) {
            walk(&survey);
        }
        let place = InParts { threads: place.threads.max(survey.threads.get()), ..place };
        let reporting = Reporting { place, largest, caller: thread::current().id() };
        walk(&Running { code, reporting: Some(reporting) });
    }
}

fn volume(domain: &Domain<3>) -> i64 {
    let lengths = (0..3).map(|axis| domain.upper[axis].constant - domain.lower[axis].constant);
    lengths.fold(1, |volume, length| volume.saturating_mul(length.max(1)))
}

/// Finds the largest box that this thread gives to the engine of each statement, and runs nothing.
struct Survey<'a> {
    largest: &'a [Cell<i64>],
    threads: Cell<usize>,
}

impl Runner for Survey<'_> {
    fn engine(&self, statement: usize, domain: &Domain<3>, _: [bool; 2], _: bool) -> bool {
        self.largest[statement].update(|largest| largest.max(volume(domain)));
        true
    }

    fn admits(&self, _: usize, _: &Domain<3>, _: [bool; 2]) -> bool {
        true
    }

    fn lines(&self, _: &Lines, _: Span) {}

    fn in_panel(&self, _: &Steps<'_>) -> bool {
        true
    }

    fn share(&self, count: i64, task: &dyn Fn(i64)) {
        self.threads.update(|threads| threads.max(count as usize));
        task(0);
    }
}

/// Each statement reports that box, or else the next that its engine takes. It then has a negative volume.
struct Reporting<'a> {
    place: InParts,
    /// Only the `caller` touches them.
    largest: &'a [Cell<i64>],
    caller: ThreadId,
}

struct Running<'a> {
    code: &'a [&'a dyn Code],
    reporting: Option<Reporting<'a>>,
}

/// The statements whose engine has not reported do so at the end, even after a panic.
impl Drop for Running<'_> {
    fn drop(&mut self) {
        let Some(Reporting { place, largest, .. }) = self.reporting else { return };
        for (code, _) in self.code.iter().zip(largest).filter(|(_, largest)| largest.get() >= 0) {
            code.report_lines(place);
        }
    }
}

impl Runner for Running<'_> {
    fn engine(
        &self,
        statement: usize,
        domain: &Domain<3>,
        after: [bool; 2],
        threads: bool,
    ) -> bool {
        let reporting = self.reporting.as_ref().filter(|it| {
            thread::current().id() == it.caller
                && (0..=volume(domain)).contains(&it.largest[statement].get())
        });
        let ran = self.code[statement].engine(domain, after, threads, reporting.map(|it| it.place));
        reporting.into_iter().for_each(|it| it.largest[statement].set(if ran { -1 } else { 0 }));
        ran
    }

    fn admits(&self, statement: usize, domain: &Domain<3>, after: [bool; 2]) -> bool {
        self.code[statement].admits(domain, after)
    }

    fn lines(&self, lines: &Lines, steps: Span) {
        self.code[lines.statement].lines(lines, steps, None);
    }

    fn in_panel(&self, steps: &Steps<'_>) -> bool {
        let (mut panel, mut room) = (Panel::default(), Room::EMPTY);
        let covered =
            steps.iter().try_for_each(|lines| self.code[lines.statement].cover(lines, &mut panel));
        // SAFETY: The box has those cells, so by the rules no other task writes them.
        if covered.and_then(|()| unsafe { panel.fill(&mut room) }).is_none() {
            return false;
        }
        steps.run(|lines, steps| self.code[lines.statement].lines(lines, steps, Some(&panel)));
        // SAFETY: The room is still there, and by the rules no other task uses a cell that the box writes.
        unsafe { panel.exchange::<true>() };
        true
    }

    fn share(&self, count: i64, task: &dyn Fn(i64)) {
        // SAFETY: The strip has threads only if its stages, and so all `code`, are `Sync`. The guards have
        // proved what the rules assume, so the tasks share nothing that is written.
        unsafe { Team::without_memory(count as usize).run(count, &|number, _| task(number)) };
    }
}
