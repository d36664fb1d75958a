//! The words that tell a reader of the expansion what was planned.

use std::collections::BTreeSet;

use lattice_tile_core::nest::LoopId;
use lattice_tile_core::plan::{Pack, Points, Tile};
use lattice_tile_core::schedule::{Contraction, Engine, Lanes, Strips, View};

use crate::emit::Emitter;
use crate::syntax::text;

impl Emitter<'_> {
    fn loops_in_role(&self, role: &str, loops: &[LoopId]) -> Option<String> {
        let items = |id: LoopId| {
            self.tree.headers[id]
                .source
                .map(|source| format!("`{}`", text(self.nest.sources[source].at)))
        };
        let names: Vec<_> = loops
            .iter()
            .filter_map(|&id| self.nest.name_of_loop(id).or_else(|| items(id)))
            .collect();
        (!names.is_empty()).then(|| format!("{role} {}", names.join(" ")))
    }

    /// Where the current part, which has this `number` unless that is 0, is among the `count` of `strips`.
    pub(in crate::emit) fn place_summary(
        &self,
        strips: &Strips,
        [number, count]: [usize; 2],
    ) -> String {
        let name = |view: &View| format!("`{}`", text(&self.nest.outers[view.access.array].expr));
        let temporaries =
            self.guard.views.iter().filter(|view| self.is_temporary(view.access.array));
        let temporaries = Vec::from_iter(BTreeSet::from_iter(temporaries.map(name))).join(" ");
        if number == 0 && strips.boxes().is_some() {
            return format!("A snapshot of {temporaries}, whose cells later steps overwrite.");
        } else if number == 0 {
            return format!(
                "After the parts, {temporaries} gets what the loop as written leaves in it."
            );
        }
        let words = [
            self.loops_in_role("in strips of", &[strips.axis]),
            strips
                .boxes()
                .map(|_| "in boxes that are cut until their reads and writes are apart".to_owned()),
            self.loops_in_role(
                if strips.time.is_some() { "in bands of the steps" } else { "for each" },
                &self.tree.pinned,
            ),
            (!temporaries.is_empty()).then(|| format!("with the temporaries {temporaries}")),
        ];
        format!(
            "Part {number} of {count}, {}.",
            words.into_iter().flatten().collect::<Vec<_>>().join(", ")
        )
    }

    pub(super) fn roles_summary(&self) -> String {
        let names = |role, loops: &[LoopId]| self.loops_in_role(role, loops);
        let (structure, roles) = match self.engine {
            Engine::Contraction(Contraction { roles, .. }) => (
                if self.tree.skips().next().is_some() {
                    "A tiled contraction for each box of cells that have the same steps"
                } else {
                    "A tiled contraction"
                },
                vec![
                    names("batches", &roles.batches),
                    names("rows", &roles.rows),
                    names("columns", &roles.columns),
                    names("steps", &roles.steps),
                ],
            ),
            Engine::Sweep(sweep) => (
                "A tiled sweep",
                vec![
                    names("planes", &sweep.planes),
                    names("rows", &[sweep.rows]),
                    names("columns", &[sweep.columns]),
                ],
            ),
            Engine::Chains(chains) => (
                match chains.lanes {
                    Lanes::One => "Untiled, row by row",
                    Lanes::Registers => "Untiled, with rows side by side",
                    Lanes::Vectors => "Untiled, with rows in the lanes of vectors",
                },
                vec![names("rows", &chains.outer), names("steps", chains.steps.as_slice())],
            ),
            Engine::Window(window) => (
                "Untiled, with neighbouring cells in the lanes of vectors",
                vec![
                    names("cells", &Vec::from_iter(window.axes.iter().map(|it| it.cells))),
                    names("window", &Vec::from_iter(window.steps.iter().map(|it| it.id))),
                ],
            ),
            Engine::Lines(lines) => {
                ("Untiled, step by step", vec![names("cells", &lines.loops.cells)])
            }
            Engine::Reduction(_) => {
                ("A tiled reduction", vec![names("steps", &self.tree.model.common_loops())])
            }
        };
        format!("{structure}: {}.", roles.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }

    pub(super) fn left_to_run_time(&self, tiles: &[Tile], operand: &str) -> String {
        let pack = self.context.options.plan.pack;
        let may_pack = match self.engine {
            Engine::Contraction(_) => true,
            Engine::Sweep(sweep) => sweep.packs(self.tree),
            _ => false,
        };
        let in_place_unknown =
            (!may_pack || pack != Pack::Always) && tiles.iter().all(Tile::is_packed);
        let searches = self.context.options.plan.points == Points::Search;
        let search = if searches { "search for the " } else { "" };
        let has_tile = self.engine.has_tile();
        let left = [
            (!self.context.options.forces_tiles, "whether tiles gain".to_owned()),
            (self.context.options.plan.geometry.known().is_none(), "the cache geometry".to_owned()),
            (has_tile && tiles.is_empty(), format!("the {search}tile of `{operand}`")),
            (!tiles.is_empty() && in_place_unknown && !searches, "the tile in place".to_owned()),
            (may_pack && pack == Pack::Auto, "whether to pack".to_owned()),
            (has_tile, "the blocks for L2 and L3".to_owned()),
            (self.strips.is_some(), "the length of the strips".to_owned()),
            (true, "the instruction set".to_owned()),
            (self.context.options.parallel, "the number of rayon threads".to_owned()),
        ];
        let left: Vec<_> =
            left.into_iter().filter_map(|(is_left, what)| is_left.then_some(what)).collect();
        format!("Left to run time: {}.", left.join(", "))
    }
}
