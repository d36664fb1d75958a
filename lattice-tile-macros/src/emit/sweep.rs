//! The tiled loops of a sweep.

use lattice_tile_core::schedule::{Sweep, View};
use proc_macro2::{Literal, TokenStream};

use super::cells::Mode;
use super::{Emitter, array, code, list, loop_list};

impl Emitter<'_> {
    pub(super) fn sweep_roles(&self, sweep: &Sweep) -> TokenStream {
        let (rt, name, planes, crossing) =
            (&self.declared.rt, &self.own.roles, loop_list(&sweep.planes), sweep.crossing);
        let [rows, columns] = [sweep.rows, sweep.columns].map(Literal::usize_unsuffixed);
        let (site, may_repeat) = (&self.own.site, sweep.may_repeat(self.tree));
        let distances = sweep.distances.iter().map(|distance| array(distance));
        code! {
            struct #name;
            impl #rt::SweepLoops for #name {
                const PLANES: &[usize] = #planes;
                const ROWS: usize = #rows;
                const COLUMNS: usize = #columns;
                const DISTANCES: &[[i64; 2]] = &[#(#distances),*];
                const CROSSING: bool = #crossing;
                const MAY_REPEAT: bool = #may_repeat;
                const SITE: &#rt::Site = &#site;
            }
        }
    }

    pub(super) fn sweep(&mut self, sweep: &Sweep) -> TokenStream {
        sweep.reads.iter().for_each(|leaf| self.name_leaf(leaf, "cell"));
        let reads = self.holding(&sweep.reads);
        let body = self.body(
            sweep.body,
            Mode { packed: sweep.packs(self.tree).then_some(sweep.lead), ..Mode::default() },
        );
        let [(view, _), (output, _)] = [sweep.lead, self.guard.output].map(|id| self.view(id));
        let (rt, roles) = (&self.declared.rt, &self.own.roles);
        let views = self.own.views.iter().zip(&self.guard.views);
        let tabled = views.filter(|(_, view)| view.access.index.len() > 1).map(|(name, _)| name);
        let packable = if sweep.packs(self.tree) {
            code!(#rt::Ask(&#view).cells_are_copy())
        } else {
            code!(false)
        };
        let mut loops = code! {
            for footpoint in block.footpoints() {
                for run in block.runs(footpoint) {
                    for at in run.points() {
                        #reads
                        #body }
                }
            }
        };
        // The lead of a crossing sweep is packed, and is then no reason to forgo the constants.
        let is_packed = |view: &View| sweep.crossing && self.tree.same_cell(view.first, sweep.lead);
        let may_have_layout = |view: &View| {
            let outer = &self.nest.outers[view.access.array];
            let hints =
                outer.binding.filter(|_| outer.parent.is_none()).map(|id| &self.context.names[id]);
            let is_sequence =
                hints.and_then(|it| it.has_sequence(0)).unwrap_or(view.access.index.len() == 1);
            !view.access.index.is_empty()
                && !is_sequence
                && !is_packed(view)
                && !self.nest.rooms.contains_key(&view.access.array)
        };
        let views = self.own.views.iter().zip(&self.guard.views);
        let laid_out = Vec::from_iter(
            views.filter(|(_, view)| may_have_layout(view)).map(|(name, _)| code!(#name)),
        );
        if !laid_out.is_empty() {
            let views = list(laid_out);
            loops = code!(block.with_views(#views, #[inline(always)] move |#views| { #loops }););
        }
        code! {
            #rt::Guard::par_for_each_block(guard, #roles, threads, (#view, #output), #packable, #[inline(always)] move |block| {
                #(let #tabled = #tabled.in_block(block);)*
                #loops
            })
        }
    }
}
