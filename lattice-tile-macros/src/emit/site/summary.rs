//! The words that tell a reader of the expansion what was planned.

use lattice_tile_core::nest::LoopId;
use lattice_tile_core::plan::{Pack, Points, Tile};
use lattice_tile_core::schedule::{Contraction, Engine};

use crate::emit::Emitter;
use crate::syntax::text;

impl Emitter<'_> {
    pub(super) fn roles_summary(&self) -> String {
        let names = |role: &str, loops: &[LoopId]| {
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
        };
        let (structure, roles) = match self.engine {
            Engine::Contraction(Contraction { roles, .. }) => (
                "contraction",
                vec![
                    names("batches", &roles.batches),
                    names("rows", &roles.rows),
                    names("columns", &roles.columns),
                    names("steps", &roles.steps),
                ],
            ),
            Engine::Sweep(sweep) => (
                "sweep",
                vec![
                    names("planes", &sweep.planes),
                    names("rows", &[sweep.rows]),
                    names("columns", &[sweep.columns]),
                ],
            ),
            Engine::Reduction(_) => {
                ("reduction", vec![names("steps", &self.tree.model.common_loops())])
            }
        };
        format!(
            "A tiled {structure}: {}.",
            roles.into_iter().flatten().collect::<Vec<_>>().join(", ")
        )
    }

    pub(super) fn left_to_run_time(&self, tiles: &[Tile], operand: &str) -> String {
        let pack = self.context.options.plan.pack;
        let may_pack = match self.engine {
            Engine::Contraction(_) => true,
            Engine::Sweep(sweep) => sweep.packs(self.tree),
            Engine::Reduction(_) => false,
        };
        let in_place_unknown =
            (!may_pack || pack != Pack::Always) && tiles.iter().all(Tile::is_packed);
        let searches = self.context.options.plan.points == Points::Search;
        let search = if searches { "search for the " } else { "" };
        let left = [
            (!self.context.options.forces_tiles, "whether tiles gain".to_owned()),
            (self.context.options.plan.geometry.known().is_none(), "the cache geometry".to_owned()),
            (tiles.is_empty(), format!("the {search}tile of `{operand}`")),
            (!tiles.is_empty() && in_place_unknown && !searches, "the tile in place".to_owned()),
            (may_pack && pack == Pack::Auto, "whether to pack".to_owned()),
            (true, "the blocks for L2 and L3".to_owned()),
            (true, "the instruction set".to_owned()),
            (self.context.options.parallel, "the number of rayon threads".to_owned()),
        ];
        let left: Vec<_> =
            left.into_iter().filter_map(|(is_left, what)| is_left.then_some(what)).collect();
        format!("Left to run time: {}.", left.join(", "))
    }
}
