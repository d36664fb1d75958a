//! What the nests in parts have reached.

use lattice_tile_core::nest::Linear;
use lattice_tile_core::plan::boxes::Order;
use lattice_tile_core::schedule::{Engine, Origin, Part, Strips};

use super::Census;

/// The least count of each thing, for a thousand seeds.
pub const LEAST: &[(&str, u64)] = &[
    ("parts: a box in chains", 100),
    ("parts: a box in tiles", 200),
    ("parts: a box on copies", 85),
    ("parts: a box that a gate bars", 40),
    ("parts: a copy in every iteration", 1),
    ("parts: a copy in the last iteration", 60),
    ("parts: a product in chains", 150),
    ("parts: a product in tiles", 230),
    ("parts: a ragged product", 35),
    ("parts: a shared array with spans", 160),
    ("parts: a shared variable", 25),
    ("parts: a skipped row", 20),
    ("parts: a temporary for a buffer", 75),
    ("parts: a temporary for a scratch row", 60),
    ("parts: a temporary for a snapshot", 70),
    ("parts: a temporary for a test", 50),
    ("parts: a temporary for a variable", 250),
    ("parts: a temporary with gaps", 30),
    ("parts: a turned step", 110),
    ("parts: boxes in phases", 20),
    ("parts: boxes in turn", 70),
    ("parts: declined: Spans", 30),
    ("parts: exchanges", 30),
    ("parts: fields", 45),
    ("parts: lanes in registers", 160),
    ("parts: lanes in vectors", 110),
    ("parts: lanes that lag", 80),
    ("parts: planes", 140),
    ("parts: ragged lanes", 25),
    ("parts: ragged steps in pieces", 25),
    ("parts: refused: Dependence", 270),
    ("parts: runs of steps", 45),
    ("parts: several", 480),
    ("parts: several sweeps", 120),
    ("parts: steps in flight", 30),
    ("parts: strips in order", 130),
    ("parts: threads in a box", 115),
    ("parts: turns", 45),
];

/// Whether `part` has some loop of `strips` only in its last iteration.
fn is_cut_short(part: &Part, strips: &Strips) -> bool {
    let scope = part.copies.map_or(0, |array| strips.temporaries[&array].scope.len());
    let whole = &strips.parts[strips.deepest()].tree.model.loops;
    let loops = part.tree.model.loops.iter().zip(whole).take(scope);
    let mut changed = loops.filter(|(own, whole)| own != whole);
    changed.any(|(own, _)| own.upper.plus(-1, &own.lower) == Some(Linear::from(1)))
}

impl Census {
    pub(super) fn add_strips(&mut self, strips: &Strips) {
        let has = |wanted: &dyn Fn(&Part) -> bool| strips.parts.iter().any(wanted);
        let temporaries = || strips.temporaries.values();
        let from = |wanted: fn(Origin) -> bool| temporaries().any(|it| wanted(it.origin));
        let copies = |last| {
            strips.boxes().is_none()
                && has(&|it| it.copies.is_some() && is_cut_short(it, strips) == last)
        };
        let is_ragged = |it: &Part| matches!(&it.engine, Engine::Contraction(it) if it.is_ragged);
        let has_spans =
            strips.spans.iter().flat_map(|it| &it.strides).any(|strides| strides.0.len() > 1);
        self.add_all(&[
            ("parts", true),
            ("parts: exchanges", strips.time.as_ref().is_some_and(|it| !it.exchanges.is_empty())),
            ("parts: several sweeps", strips.time.as_ref().is_some_and(|it| it.sweeps.len() > 1)),
            (
                "parts: boxes in turn",
                strips.boxes().is_some_and(|it| it.rules.orders.contains(&Order::InTurn)),
            ),
            ("parts: a temporary for a snapshot", from(|it| matches!(it, Origin::Snapshot(_)))),
            ("parts: a temporary for a test", from(|it| it == Origin::Test)),
            ("parts: boxes in phases", strips.boxes().is_some() && strips.stages.len() > 1),
            ("parts: several", strips.parts.len() > 1),
            ("parts: independent strips", strips.independent),
            ("parts: strips in order", !strips.independent),
            ("parts: planes", !strips.planes.is_empty()),
            ("parts: turns", has(&|it| !it.turns.is_empty())),
            ("parts: a ragged product", has(&is_ragged)),
            ("parts: a temporary for a variable", from(|it| matches!(it, Origin::Variable(_)))),
            ("parts: a temporary for a scratch row", from(|it| matches!(it, Origin::Scratch(_)))),
            ("parts: a temporary for a buffer", from(|it| it == Origin::Buffer)),
            ("parts: a temporary with gaps", temporaries().any(|it| it.has_gaps)),
            ("parts: a copy in the last iteration", copies(true)),
            ("parts: a copy in every iteration", copies(false)),
            ("parts: a shared array with spans", has_spans),
            ("parts: a shared variable", strips.spans.iter().any(|it| it.strides.is_empty())),
            ("parts: fields", has(&|it| !it.tree.fields.is_empty())),
        ]);
    }
}
