//! The tiled loops of a contraction.

use lattice_tile_core::schedule::{Contraction, Leaf, LeafKind};
use proc_macro2::TokenStream;

use super::cells::Mode;
use super::lints::closure;
use super::{Emitter, code, loop_list};

/// The items as a tuple, or the one item.
fn tuple(items: Vec<TokenStream>) -> TokenStream {
    if let [item] = &items[..] { item.clone() } else { code!((#(#items),*)) }
}

impl Emitter<'_> {
    pub(super) fn contraction_roles(&self, contraction: &Contraction) -> TokenStream {
        let (rt, name, roles) = (&self.declared.rt, &self.own.roles, &contraction.roles);
        let [batches, rows, columns, steps] =
            [&roles.batches, &roles.rows, &roles.columns, &roles.steps]
                .map(|loops| loop_list(loops));
        let [starts, finishes] = contraction.starts_and_finishes(self.tree);
        let (folds, site) = (contraction.folds_row_value(self.tree), &self.own.site);
        let has_edges =
            self.tree.model.loops.iter().any(|bounds| bounds.depends_on().next().is_some());
        let traits = [
            ("STARTS", starts),
            ("FINISHES", finishes),
            ("FOLDS", folds),
            ("SELECTS", self.selects(contraction.step)),
            ("IS_ARITHMETIC", contraction.is_arithmetic(self.tree) && has_edges),
            ("IS_PART", self.strips.is_some()),
            ("SKIPS", self.tree.skips().next().is_some()),
        ];
        let traits = traits.into_iter().filter(|&(_, holds)| holds);
        let traits = traits.map(|(name, _)| quote::format_ident!("{name}"));
        code! {
            struct #name;
            impl #rt::ContractionLoops for #name {
                const BATCHES: &[usize] = #batches;
                const ROWS: &[usize] = #rows;
                const COLUMNS: &[usize] = #columns;
                const STEPS: &[usize] = #steps;
                #(const #traits: bool = true;)*
                const SITE: &#rt::Site = &#site;
            }
        }
    }

    pub(super) fn contraction(&mut self, contraction: &Contraction) -> TokenStream {
        let Contraction { start, step, finish, state, row, column, lookups, .. } = contraction;
        let (rt, roles) = (self.declared.rt.clone(), self.own.roles.clone());
        for (leaves, side) in [
            (state, "cell"),
            (row, "row"),
            (column, "column"),
            (&lookups[0], "row"),
            (&lookups[1], "column"),
        ] {
            leaves.iter().for_each(|leaf| self.name_leaf(leaf, side));
        }
        let [first_state, row_value, column_value] = [state, row, column]
            .map(|leaves| tuple(leaves.iter().map(|leaf| self.leaf(leaf)).collect()));
        let is_output = |leaf: &Leaf| matches!(leaf.kind, LeafKind::Cell(access) if self.tree.is_written(access));
        let state_place = if state.iter().any(is_output) {
            self.place(state)
        } else {
            self.place_of(self.guard.output, false)
        };
        let [row_place, column_place] = [row, column].map(|leaves| self.place(leaves));
        let [state_pattern, row_pattern, column_pattern] =
            [state, row, column].map(|leaves| tuple(self.leaf_names(leaves, true)));
        let next_state = tuple(self.leaf_names(state, false));
        let [start, step, finish] =
            [start, step, finish].map(|&block| self.body(block, Mode::default()));
        let put_back: Vec<_> = state.iter().filter_map(|leaf| self.put_back(leaf)).collect();
        let finish = code!(#(#put_back)* #finish);
        let finish = if lookups.iter().all(Vec::is_empty) {
            let finish = closure(code!(at, #state_pattern), finish);
            code!(finish(#finish))
        } else {
            let [row, column] = lookups
                .each_ref()
                .map(|leaves| tuple(leaves.iter().map(|leaf| self.leaf(leaf)).collect()));
            let names = lookups.iter().map(|leaves| tuple(self.leaf_names(leaves, true)));
            let finish = closure(code!(at, #state_pattern, #(#names),*), finish);
            code!(finish_with(move |at| #row, move |at| #column, #finish))
        };
        let first_state =
            if start.is_empty() { first_state } else { code!({ #start #first_state }) };
        let step =
            closure(code!(#state_pattern, #row_pattern, #column_pattern), code!(#step #next_state));
        code! {
            let operands = (
                #state_place.values(move |at| #first_state),
                #row_place.values(move |at| #row_value),
                #column_place.values(move |at| #column_value),
            );
            let contraction = #rt::Guard::contraction(
                guard,
                #roles,
                operands,
                |block, step| {
                    for panel in block.panels() {
                        for footpoint in block.footpoints(panel) {
                            for run in block.runs(footpoint) {
                                block.update(run, step);
                            }
                        }
                    }
                },
                #step,
            ).#finish;
            let is_copy = #rt::Ask(&contraction).is_copy();
            contraction.par_for_each_block(threads, is_copy)
        }
    }

    /// What the runtime may know of the memory behind `leaves`.
    fn place(&self, leaves: &[Leaf]) -> TokenStream {
        let (is_cell, rt) =
            (matches!(leaves, [Leaf { kind: LeafKind::Cell(_), .. }]), &self.declared.rt);
        Leaf::first_proved_access(self.tree, leaves)
            .map_or(code!(#rt::Place::UNKNOWN), |access| self.place_of(access, is_cell))
    }
}
