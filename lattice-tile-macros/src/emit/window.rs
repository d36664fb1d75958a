//! The loops of a nest whose cells each sum over a window.

use lattice_tile_core::nest::Poly;
use lattice_tile_core::plan::window::{Axis, MOST_STEPS, Tap};
use lattice_tile_core::schedule::{Window, literal_step};
use proc_macro2::{Literal, TokenStream};

use super::cells::Mode;
use super::lints::closure;
use super::{Emitter, code, list};

impl Emitter<'_> {
    pub(super) fn window_roles(&self, window: &Window) -> TokenStream {
        let (rt, name, site) = (&self.declared.rt, &self.own.roles, &self.own.site);
        let [axes, turned] = [window.axes.clone(), window.turned(self.tree)].map(|axes| {
            let axes = axes.into_iter().map(|Axis { cells, taps }| {
                let (cells, taps) = (Literal::usize_unsuffixed(cells), self.optional_loop(taps));
                code!(#rt::Axis { cells: #cells, taps: #taps })
            });
            code!(&[#(#axes),*])
        });
        let steps = window.steps.iter().map(|&Tap { id, source, descends }| {
            let (id, source) = (Literal::usize_unsuffixed(id), self.optional_loop(source));
            code!(#rt::Tap { id: #id, source: #source, descends: #descends })
        });
        let along = window.axes.last().map_or(0, |axis| axis.cells);
        let is_paced = self.guard.views.iter().any(|view| {
            !view.access.index.is_empty()
                && literal_step(&view.access, along).is_none_or(|step| step.abs() > i8::MAX.into())
        });
        let (fuses, may_restart) = (window.fuses, window.may_restart(self.tree));
        code! {
            struct #name;
            impl #rt::WindowLoops for #name {
                const AXES: &[#rt::Axis] = #axes;
                const TURNED: &[#rt::Axis] = #turned;
                const STEPS: &[#rt::Tap] = &[#(#steps),*];
                const FUSES: bool = #fuses;
                const IS_PACED: bool = #is_paced;
                const MAY_RESTART: bool = #may_restart;
                const SITE: &#rt::Site = &#site;
            }
        }
    }

    pub(super) fn window(&mut self, window: &Window) -> TokenStream {
        let Window { start, step, finish, state, reads, ratios, .. } = window;
        state.iter().chain(reads).for_each(|leaf| self.name_leaf(leaf, "cell"));
        let first_state = list(state.iter().map(|leaf| self.leaf(leaf)).collect());
        let [pattern, next_state] =
            [true, false].map(|as_pattern| list(self.leaf_names(state, as_pattern)));
        let ([copies, numbers], reads) = (self.numbers_up_front(*step), self.holding(reads));
        let [start, step, finish] =
            [start, step, finish].map(|&block| self.body(block, Mode::default()));
        let put_back = state.iter().filter_map(|leaf| self.put_back(leaf));
        let finish = closure(code!(at, #pattern), code!(#(#put_back)* #finish));
        let ratios =
            (0..MOST_STEPS).map(|at| self.checked(ratios.get(at).unwrap_or(&Poly::constant(1))));
        let views = self
            .own
            .views
            .iter()
            .zip(&self.guard.views)
            .filter(|(_, view)| !view.access.index.is_empty());
        let views = list(views.map(|(name, _)| code!(#name)).collect());
        let (rt, roles, in_rows) = (&self.declared.rt, &self.own.roles, self.views_in_rows());
        code! {
            #rt::Guard::par_for_each_window(guard, #roles, threads, (#views, [#(#ratios),*]), #[inline(always)] move |tables, #views| {
                #in_rows
                #copies
                tables.cell(
                    #[inline(always)] move |at| { #start #first_state },
                    #[inline(always)] move |at, #pattern| { #numbers #reads #step #next_state },
                    #[inline(always)] #finish,
                )
            })
        }
    }
}
