//! A strip in boxes, cut anywhere, with engines that may decline and with its tasks in any order.

mod lines;

use std::cell::RefCell;

use lattice_tile_core::domain::{Affine, Domain};
use lattice_tile_core::plan::boxes::{Cuts, Lines, Runner, Skips, Span, Statement, Steps, Walk};
use lattice_tile_core::schedule::{Boxes, Engine, Part, Strips};

use super::Strip;
use super::guard::Proof;
use crate::machine::domain::{self, Point};
use crate::machine::{Flow, Machine, fault};

struct Running<'r, 'a> {
    machine: RefCell<&'r mut Machine<'a>>,
    strips: &'a Strips,
    boxes: &'a Boxes,
    /// Those of the boxes.
    parts: &'a [Part],
    proofs: &'r [Proof],
    plane: &'r Point,
    /// Nothing runs after a panic or a fault.
    end: RefCell<Flow<()>>,
}

impl<'a> Machine<'a> {
    pub(super) fn boxes(
        &mut self,
        (strips, boxes): (&'a Strips, &'a Boxes),
        proofs: &[Proof],
        strip: &Strip,
    ) -> Flow<()> {
        let mut statements = Vec::new();
        let parts = &strips.parts[boxes.parts()];
        for (at, (part, placed)) in boxes.parts().zip(parts.iter().zip(&boxes.statements)) {
            self.enter_part(strips, proofs, at);
            let position = |id| placed.loops.iter().position(|&own| own == id);
            let own = |affine: &domain::Affine| {
                let mut own = Affine::constant(affine.constant);
                affine.steps.iter().for_each(|&(id, step)| own.steps[position(id).unwrap()] = step);
                own
            };
            let mut domain = Domain::from_box([const { 0..1 }; 3]);
            for (number, &id) in placed.loops.iter().enumerate() {
                [domain.lower[number], domain.upper[number]] =
                    proofs[at].domain[id].each_ref().map(own);
            }
            let [row, column, step] =
                placed.coordinates.each_ref().map(|it| Ok(own(&self.affine(it)?)));
            let lines = part.lines().expect("a part in boxes has lines");
            let along =
                (lines.loops.cells.first().and_then(|&id| position(id)), lines.loops.may_turn);
            let Some(mut statement) =
                Statement::new(&domain, [row?, column?, step?], along, part.otherwise.is_some())
            else {
                return fault(format!("part {at} has no shape"));
            };
            lines.gates.loops.iter().for_each(|&id| statement.gated[position(id).unwrap()] = true);
            statement.skips = placed.skips == Skips::Unknown;
            statements.push(statement.in_strip(strip.rows.clone()));
        }
        let mut length = |most| self.rng.i64(1..=most);
        let (steps, side, chunks, task_width) =
            (length(2), length(3), [length(6), length(6)], length(3));
        let cuts =
            Cuts { steps, side, chunks, task_width, task_work: 1, engines_share: self.rng.bool() };
        let threads = self.rng.usize(1..=3);
        let (machine, end) = (RefCell::new(self), RefCell::new(Ok(())));
        let running = Running { machine, strips, boxes, parts, proofs, plane: &strip.plane, end };
        Walk { rules: &boxes.rules, statements: &statements, cuts, runner: &running }.run(threads);
        running.end.into_inner()
    }
}

impl<'a> Running<'_, 'a> {
    /// What `run` makes of the machine in part `at`, with the counters that do not move in a box.
    fn in_part(
        &self,
        at: usize,
        after: [bool; 2],
        run: impl FnOnce(&mut Machine<'a>, Point) -> Flow<bool>,
    ) -> bool {
        let (mut machine, mut end) = (self.machine.borrow_mut(), self.end.borrow_mut());
        if end.is_err() {
            return true;
        }
        machine.enter_part(self.strips, self.proofs, self.boxes.first + at);
        let sides = self.boxes.statements[at].sides.into_iter().zip(after);
        let sides = sides.filter_map(|(id, after)| Some((id?, i64::from(after))));
        run(&mut machine, self.plane.iter().copied().chain(sides).collect()).unwrap_or_else(
            |stop| {
                *end = Err(stop);
                true
            },
        )
    }

    /// Makes `own` the domain of part `at`, and tells whether its gates hold in all of that.
    fn enter(
        &self,
        machine: &mut Machine<'a>,
        at: usize,
        own: &Domain<3>,
        fixed: Point,
    ) -> Flow<bool> {
        let (loops, domain) = (&self.boxes.statements[at].loops, machine.domain.as_mut().unwrap());
        for (id, counter) in fixed {
            domain[id] = [counter, counter + 1]
                .map(|constant| domain::Affine { constant, steps: Vec::new() });
        }
        for (number, &id) in loops.iter().enumerate() {
            domain[id] =
                [own.lower[number], own.upper[number]].map(|Affine { constant, steps }| {
                    let steps = loops.iter().copied().zip(steps).filter(|&(_, step)| step != 0);
                    domain::Affine { constant, steps: steps.collect() }
                });
        }
        let tests = &self.parts[at].lines().unwrap().gates.tests;
        let all = [&machine.tree.pinned[..], loops].concat();
        let points = if tests.is_empty() { Vec::new() } else { machine.points(&all)? };
        points.iter().try_fold(true, |all, point| Ok(all && machine.all_hold(tests, point)?))
    }
}

impl Runner for Running<'_, '_> {
    fn engine(&self, at: usize, domain: &Domain<3>, after: [bool; 2], _: bool) -> bool {
        self.in_part(at, after, |machine, fixed| {
            if !self.enter(machine, at, domain, fixed)? {
                machine.reached.insert("a box that a gate bars");
                return Ok(false);
            }
            let (name, ran) = match &self.parts[at].engine {
                _ if machine.rng.u32(..5) == 0 => return Ok(false),
                Engine::Contraction(it) => ("a box in tiles", machine.contraction(it)),
                Engine::Chains(it) => ("a box in chains", machine.chains(it)),
                _ => return fault(format!("part {at} has no engine")),
            };
            machine.reached.insert(name);
            ran.map(|()| true)
        })
    }

    fn admits(&self, at: usize, domain: &Domain<3>, after: [bool; 2]) -> bool {
        self.in_part(at, after, |machine, fixed| {
            machine.reached.insert("runs of steps");
            Ok(self.enter(machine, at, domain, fixed)? || machine.rng.bool())
        })
    }

    fn lines(&self, lines: &Lines, steps: Span) {
        let code = self.parts[lines.statement].lines().unwrap();
        self.in_part(lines.statement, lines.after, |machine, fixed| {
            machine.lines(code, (&lines.stack, steps), &fixed).map(|()| true)
        });
    }

    fn in_panel(&self, steps: &Steps<'_>) -> bool {
        let copies = RefCell::new(lines::Copies::default());
        steps.run(|lines, steps| {
            self.in_part(lines.statement, lines.after, |machine, fixed| {
                let Some(panel) = &self.boxes.statements[lines.statement].panel else {
                    return fault(format!("part {} has no panel", lines.statement));
                };
                let views = &self.parts[lines.statement].guard.views;
                machine.in_panel(
                    (panel, views),
                    (&lines.stack, steps),
                    &fixed,
                    &mut copies.borrow_mut(),
                )?;
                Ok(true)
            });
        });
        true
    }

    fn share(&self, count: i64, task: &dyn Fn(i64)) {
        let mut tasks = Vec::from_iter(0..count);
        self.machine.borrow_mut().rng.shuffle(&mut tasks);
        self.machine.borrow_mut().reached.insert("threads in a box");
        for number in tasks {
            self.machine.borrow_mut().task.share(Some(number as usize));
            task(number);
        }
        self.machine.borrow_mut().task.share(None);
    }
}
