//! The tiled loops of a sweep.

use lattice_tile_core::schedule::Sweep;
use proc_macro2::{Literal, TokenStream};

use super::cells::Mode;
use super::{Emitter, array, code, loop_list};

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
        code! {
            #rt::Guard::par_for_each_block(guard, #roles, threads, (#view, #output), #packable, #[inline(always)] move |block| {
                #(let #tabled = #tabled.in_block(block);)*
                for footpoint in block.footpoints() {
                    for run in block.runs(footpoint) {
                        for at in run.points() { #body }
                    }
                }
            })
        }
    }
}
