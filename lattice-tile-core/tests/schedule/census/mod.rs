//! Counts of what the random nests have reached.

mod parts;

use std::collections::BTreeMap;

use lattice_tile_core::nest::tree::{Kind, Obligation};
use lattice_tile_core::schedule::{Engine, LeafKind, Refusal, Schedule, Step};

use crate::machine::Run;

/// The least count of each thing, in a thousand nests. A nest that is scheduled runs twice.
const LEAST: &[(&str, u64)] = &[
    ("contraction", 200),
    ("contraction with a lazy leaf", 30),
    ("contraction with a sign", 10),
    ("contraction with an accumulator", 100),
    ("contraction with batches", 10),
    ("sweep", 200),
    ("sweep with a crossing read", 20),
    ("sweep with a lookup", 80),
    ("sweep with a skew", 25),
    ("sweep with distances", 60),
    ("sweep with an early read", 25),
    ("reduction", 40),
    ("window", 75),
    ("window of a scatter", 25),
    ("window that fuses", 5),
    ("window with a stride", 8),
    ("window with an early read", 7),
    ("with a fold", 15),
    ("with a triangle", 45),
    ("with a tried size", 10),
    ("with channels", 70),
    ("with flattened blocks", 25),
    ("with merged siblings", 15),
    ("with several outputs", 50),
    ("declined: Bounds", 100),
    ("declined: Empty", 25),
    ("declined: Obligation", 10),
    ("declined: Overlap", 10),
    ("declined: Size", 1),
    ("panicked before or in an engine", 100),
    ("refused: NoWrite", 14),
    ("refused: Regroupable", 4),
    ("refused: SingleLoop", 15),
    ("refused: TooDeep", 4),
    ("refused: UncheckedSize", 3),
    ("refused: Unfit", 115),
];

#[derive(Default)]
pub struct Census(BTreeMap<String, u64>);

impl Census {
    pub fn add(&mut self, name: &str) {
        *self.0.entry(name.to_owned()).or_default() += 1;
    }

    pub fn merge(&mut self, other: Self) {
        other.0.into_iter().for_each(|(name, count)| *self.0.entry(name).or_default() += count);
    }

    pub fn add_refusal(&mut self, prefix: &str, refusal: Refusal) {
        let text = format!("{refusal:?}");
        self.add(&format!(
            "{prefix}refused: {}",
            text.split([' ', '(']).next().unwrap_or_default()
        ));
    }

    /// Counts a run. The parts of a schedule count only if its engine has run to the end.
    pub fn add_run(&mut self, schedule: &Schedule, run: &Run, is_flattened: bool) {
        let prefix = if schedule.strips().is_some() { "parts: " } else { "" };
        match (run.declined, schedule.strips()) {
            (Some(reason), _) => self.add(&format!("{prefix}declined: {reason:?}")),
            _ if run.end.is_err() => self.add(&format!("{prefix}panicked before or in an engine")),
            (None, Some(strips)) => {
                run.reached.iter().for_each(|name| self.add(&format!("{prefix}{name}")));
                self.add_strips(strips);
            }
            (None, None) => {
                self.add_all(&[("with flattened blocks", is_flattened)]);
                self.add_step(schedule, &schedule.root);
            }
        }
    }

    fn add_all(&mut self, things: &[(&str, bool)]) {
        things.iter().filter(|(_, is_there)| *is_there).for_each(|(name, _)| self.add(name));
    }

    fn add_step(&mut self, schedule: &Schedule, step: &Step) {
        match step {
            Step::Guarded { guard, tiled, .. } => {
                let tree = &schedule.tree;
                let revisits = || guard.views.iter().filter_map(|view| view.revisits.as_ref());
                let is_equality = |it: &Obligation| matches!(it, Obligation::Equal(_));
                self.add_all(&[
                    ("with channels", tree.headers.iter().any(|it| it.source.is_none())),
                    ("with a fold", revisits().any(|it| !it.folds.is_empty())),
                    ("with several outputs", revisits().count() > 1),
                    ("with merged siblings", tree.obligations.iter().any(is_equality)),
                    (
                        "with a triangle",
                        tree.model.loops.iter().any(|it| it.depends_on().count() > 0),
                    ),
                    ("with a tried size", guard.sizes.iter().any(|it| it.tried)),
                ]);
                self.add_step(schedule, tiled);
            }
            Step::AsWritten(_) | Step::Strips(_) => {}
            Step::Engine(engine) => self.add_engine(schedule, engine),
        }
    }

    fn add_engine(&mut self, Schedule { tree, .. }: &Schedule, engine: &Engine) {
        match engine {
            Engine::Contraction(it) => {
                let leaves = || it.state.iter().chain(&it.row).chain(&it.column);
                let has = |wanted: fn(&Kind) -> bool| tree.kinds(&[it.step]).any(wanted);
                let is_carried = leaves().any(|leaf| matches!(leaf.kind, LeafKind::Variable));
                self.add_all(&[
                    ("contraction", true),
                    ("contraction with batches", !it.roles.batches.is_empty()),
                    ("contraction with an accumulator", is_carried),
                    (
                        "contraction with a lazy leaf",
                        has(|k| matches!(k, Kind::Given { lazy: true, .. })),
                    ),
                    ("contraction with a sign", has(|kind| *kind == Kind::IsNegative)),
                ]);
            }
            Engine::Sweep(it) => self.add_all(&[
                ("sweep", true),
                ("sweep with an early read", !it.reads.is_empty()),
                ("sweep with distances", !it.distances.is_empty()),
                ("sweep with a skew", lattice_tile_core::dependence::skew(&it.distances) > 0),
                ("sweep with a crossing read", it.crossing),
                (
                    "sweep with a lookup",
                    tree.kinds(&[it.body]).any(|k| matches!(k, Kind::Lookup(_))),
                ),
            ]),
            Engine::Window(it) => self.add_all(&[
                ("window", true),
                ("window that fuses", it.fuses),
                ("window of a scatter", it.steps.iter().any(|tap| tap.source.is_some())),
                (
                    "window with a stride",
                    it.ratios.iter().any(|ratio| ratio.as_constant() != Some(1)),
                ),
                ("window with an early read", !it.reads.is_empty()),
            ]),
            Engine::Reduction(_) => self.add("reduction"),
            Engine::Chains(_) => self.add("chains"),
            Engine::Lines(_) => self.add("lines"),
        }
    }

    /// What so many nests should have reached more often.
    pub fn too_rare(&self, nests: u64) -> Vec<&'static str> {
        let count = |name: &str| self.0.get(name).copied().unwrap_or(0);
        let rare = LEAST
            .iter()
            .chain(parts::LEAST)
            .filter(|(name, least)| count(name) * 1000 < least * nests);
        rare.map(|(name, _)| *name).collect()
    }
}

impl std::fmt::Display for Census {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.iter().try_for_each(|(name, count)| writeln!(f, "{count:>8}  {name}"))
    }
}
