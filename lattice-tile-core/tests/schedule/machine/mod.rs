//! An interpreter for nests and schedules.

mod code;
mod contraction;
mod domain;
mod empty;
mod guard;
mod journal;
mod memory;
mod parts;
mod places;
mod reduction;
mod sweep;
mod window;

use std::collections::BTreeSet;

use fastrand::Rng;
pub use journal::{Event, Site};
use lattice_tile_core::nest::tree::{Tree, VariableId};
use lattice_tile_core::schedule::{Engine, Guard, Schedule, Step};
pub use memory::{Address, Index, Memory};

use crate::hash::Value;
use crate::program::Program;

/// What a call is given.
#[derive(Clone, Debug)]
pub struct Input {
    /// For each array, the last index along each of its dimensions.
    pub limits: Vec<Index>,
    /// The hashes of the operations, with their operands, that panic.
    pub panicking: Vec<Value>,
    /// Whether its numbers are floats, whose operators cannot panic.
    pub has_floats: bool,
}

/// Why code did not get to its end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Panic,
    Decline(Decline),
    /// The schedule asks for something that is not there.
    Fault(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decline {
    Empty,
    Size,
    Obligation,
    Bounds,
    Overlap,
    /// The subscripts of a shared array do not tell its cells apart.
    Spans,
}

type Flow<T> = Result<T, Stop>;

fn fault<T>(message: String) -> Flow<T> {
    Err(Stop::Fault(message))
}

pub struct Run {
    pub end: Flow<()>,
    pub declined: Option<Decline>,
    pub memory: Memory,
    pub events: Vec<Event>,
    /// The ways in which parts have run.
    pub reached: BTreeSet<&'static str>,
}

/// Runs the written order, and goes on after a panic to find all that another order may meet first.
/// Only a failed assertion skips something: the rest of its iteration.
pub fn run_written(program: &Program, input: &Input) -> Run {
    let mut machine = Machine { outlives_panics: true, ..Machine::new(program, input, 0) };
    let end = machine.value(program.root).map(drop);
    machine.into_run(end)
}

/// Runs the schedule of `program` up to its first panic, in an order that `seed` chooses.
pub fn run_schedule(program: &Program, schedule: &Schedule, input: &Input, seed: u64) -> Run {
    let mut machine = Machine::new(program, input, seed);
    let end = machine.step(&schedule.tree, &schedule.root);
    machine.into_run(end)
}

struct Machine<'a> {
    program: &'a Program,
    input: &'a Input,
    tree: &'a Tree,
    /// `None` in the written order, which has the user's own expressions instead.
    proved: Option<guard::Proved>,
    /// In a part, the bounds of its loops in this strip.
    domain: Option<domain::Domain>,
    task: parts::Task,
    reached: BTreeSet<&'static str>,
    outlives_panics: bool,
    declined: Option<Decline>,
    counters: Vec<Option<i64>>,
    /// The variables in scope. A lazy leaf that was skipped has no value.
    variables: Vec<(VariableId, Option<Value>)>,
    memory: Memory,
    journal: journal::Journal,
    rng: Rng,
}

impl<'a> Machine<'a> {
    fn new(program: &'a Program, input: &'a Input, seed: u64) -> Self {
        Self {
            program,
            input,
            tree: &program.tree,
            proved: None,
            domain: None,
            task: parts::Task::default(),
            reached: BTreeSet::new(),
            outlives_panics: false,
            declined: None,
            // A schedule may add loops for the channels, for the snapshots, and around the statements of a time loop.
            counters: vec![None; program.tree.headers.len() + 2 + 8],
            variables: Vec::new(),
            memory: Memory::new(&input.limits),
            journal: journal::Journal::default(),
            rng: Rng::with_seed(seed),
        }
    }

    fn into_run(self, end: Flow<()>) -> Run {
        let Self { declined, memory, journal, reached, .. } = self;
        Run { end, declined, memory, events: journal.events, reached }
    }

    fn step(&mut self, scheduled: &'a Tree, step: &'a Step) -> Flow<()> {
        self.tree = scheduled;
        self.move_to(&[]);
        match step {
            Step::Guarded { guard, tiled, otherwise } => {
                match self.guarded(scheduled, guard, tiled) {
                    Err(Stop::Decline(reason)) => {
                        self.declined = Some(reason);
                        self.step(scheduled, otherwise)
                    }
                    end => end,
                }
            }
            // The scheduled tree gives merged siblings the bounds of one of them, so this needs the
            // tree as it was lowered.
            Step::AsWritten(statement) => {
                (self.tree, self.proved) = (&self.program.tree, None);
                self.task = parts::Task::default();
                self.value(*statement).map(drop)
            }
            Step::Engine(engine) => match &**engine {
                Engine::Contraction(contraction) => self.contraction(contraction),
                Engine::Sweep(sweep) => self.sweep(sweep),
                Engine::Window(window) => self.window(window),
                Engine::Reduction(reduction) => self.reduction(reduction),
                Engine::Chains(_) | Engine::Lines(_) => {
                    fault("this engine runs only in a part".to_owned())
                }
            },
            Step::Strips(strips) => self.strips(strips),
        }
    }

    /// Only a guard declines, so nothing is written then.
    fn guarded(&mut self, scheduled: &'a Tree, guard: &Guard, tiled: &'a Step) -> Flow<()> {
        self.guard(guard, matches!(tiled, Step::Strips(_)))?;
        self.step(scheduled, tiled)
    }
}
