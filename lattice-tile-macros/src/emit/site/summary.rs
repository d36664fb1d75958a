//! The words that tell a reader of the expansion what was planned.

use lattice_tile_core::nest::LoopId;
use lattice_tile_core::plan::{Pack, Points, Tile};

use crate::emit::Emitter;
use crate::nest::Atom;
use crate::schedule::{Contraction, LeafKind, Structure};
use crate::syntax::text;

impl Emitter<'_> {
    pub(super) fn operand_text(&self) -> String {
        let nest = self.nest;
        let mut array = self.lead().map(|access| nest.model.accesses[access].array);
        if let Structure::Contraction(contraction) = &self.schedule.structure {
            let values = contraction.column.iter().filter_map(|leaf| match &leaf.kind {
                LeafKind::Value(value) | LeafKind::Lazy { value, .. } => Some(value),
                _ => None,
            });
            let atoms: Vec<_> = values.flat_map(|value| nest.atoms_in(value)).collect();
            let accessed = atoms.iter().find_map(|atom| {
                if let Atom::Access(id) = atom {
                    Some(nest.model.accesses[*id].array)
                } else {
                    None
                }
            });
            array = array.or(accessed).or(atoms
                .iter()
                .find_map(|atom| if let Atom::Outer(id) = atom { Some(*id) } else { None }));
        }
        array.map_or_else(|| "computed values".to_owned(), |array| text(&nest.outers[array].expr))
    }

    pub(super) fn roles_summary(&self) -> String {
        let names = |role: &str, loops: &[LoopId]| {
            let names: Vec<_> =
                loops.iter().map(|&id| self.nest.headers[id].name.as_str()).collect();
            (!names.is_empty()).then(|| format!("{role} {}", names.join(" ")))
        };
        let (structure, roles) = match &self.schedule.structure {
            Structure::Contraction(Contraction { roles, .. }) => (
                "contraction",
                vec![
                    names("batches", &roles.batches),
                    names("rows", &roles.rows),
                    names("columns", &roles.columns),
                    names("steps", &roles.steps),
                ],
            ),
            Structure::Sweep(sweep) => (
                "sweep",
                vec![
                    names("planes", &sweep.planes),
                    names("rows", &[sweep.rows]),
                    names("columns", &[sweep.columns]),
                ],
            ),
            Structure::Reduction(_) => {
                ("reduction", vec![names("steps", &self.nest.model.common_loops())])
            }
        };
        format!(
            "A tiled {structure}: {}.",
            roles.into_iter().flatten().collect::<Vec<_>>().join(", ")
        )
    }

    pub(super) fn left_to_run_time(&self, tiles: &[Tile], operand: &str) -> String {
        let pack = self.options.plan.pack;
        let may_pack = match &self.schedule.structure {
            Structure::Contraction(_) => true,
            Structure::Sweep(sweep) => sweep.crossing,
            Structure::Reduction(_) => false,
        };
        let in_place_unknown =
            (!may_pack || pack != Pack::Always) && tiles.iter().all(Tile::is_packed);
        let searches = self.options.plan.points == Points::Search;
        let search = if searches { "search for the " } else { "" };
        let left = [
            (self.options.plan.geometry.known().is_none(), "the cache geometry".to_owned()),
            (tiles.is_empty(), format!("the {search}tile of `{operand}`")),
            (!tiles.is_empty() && in_place_unknown && !searches, "the tile in place".to_owned()),
            (may_pack && pack == Pack::Auto, "whether to pack".to_owned()),
            (true, "the blocks for L2 and L3".to_owned()),
            (true, "the instruction set".to_owned()),
            (self.options.parallel, "the number of rayon threads".to_owned()),
        ];
        let left: Vec<_> =
            left.into_iter().filter_map(|(is_left, what)| is_left.then_some(what)).collect();
        format!("Left to run time: {}.", left.join(", "))
    }
}
