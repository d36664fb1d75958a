//! The loops of a part whose rows run alone or side by side.

use lattice_tile_core::plan::panels::Slot;
use lattice_tile_core::schedule::{Chains, Leaf, LeafKind};
use proc_macro2::TokenStream;

use super::cells::Mode;
use super::lints::closure;
use super::site::variant;
use super::{Emitter, array, code, list, loop_list};

impl Emitter<'_> {
    pub(super) fn chain_roles(&self, chains: &Chains) -> TokenStream {
        let (rt, name, site) = (&self.declared.rt, &self.own.roles, &self.own.site);
        let (outer, lanes, carries) =
            (loop_list(&chains.outer), variant(chains.lanes), chains.waits(self.tree));
        let [first, last] = chains.is_ragged(self.tree);
        let Chains { may_turn, branches, lag, .. } = chains;
        let slots = chains.slots.iter().map(|Slot { panel, shift, writes }| {
            let shift = array(shift);
            code!(#rt::Slot { panel: #panel, shift: #shift, writes: #writes })
        });
        let steps = self.optional_loop(chains.steps);
        code! {
            struct #name;
            impl #rt::ChainLoops for #name {
                const OUTER: &[usize] = #outer;
                const STEPS: ::core::option::Option<usize> = #steps;
                const LANES: #rt::Lanes = #rt::Lanes::#lanes;
                const CARRIES: bool = #carries;
                const BRANCHES: bool = #branches;
                const RAGGED: [bool; 2] = [#first, #last];
                const MAY_TURN: bool = #may_turn;
                const SLOTS: &[#rt::Slot] = &[#(#slots),*];
                const LAG: i64 = #lag;
                const SITE: &#rt::Site = &#site;
            }
        }
    }

    pub(super) fn chains(&mut self, chains: &Chains) -> TokenStream {
        let Chains { start, step, finish, state, uniform, crossing, .. } = chains;
        [state, uniform, crossing]
            .into_iter()
            .flatten()
            .for_each(|leaf| self.name_leaf(leaf, "row"));
        let [first_state, values] = [state, uniform]
            .map(|leaves| list(leaves.iter().map(|leaf| self.leaf(leaf)).collect()));
        let across = |(leaf, slot): (&Leaf, &Slot)| {
            let LeafKind::Cell(access) = leaf.kind else { return None };
            let ((view, _), hold) = (self.view(access), self.leaf(leaf));
            let (name, put_back) =
                (self.name(leaf.variable), self.put_back(leaf).filter(|_| slot.writes));
            let put_back = closure(code!(at, #name), code!(#put_back));
            Some(
                code!(#view.across(#[inline(always)] move |at| #hold, #[inline(always)] #put_back)),
            )
        };
        let own = list(crossing.iter().zip(&chains.slots).filter_map(across).collect());
        let [state_pattern, values_pattern, own_pattern] =
            [state, uniform, crossing].map(|leaves| list(self.leaf_names(leaves, true)));
        let [next_state, next_own] =
            [state, crossing].map(|leaves| list(self.leaf_names(leaves, false)));
        let [copies, numbers] = self.numbers_up_front(*step);
        let [start, step, finish] =
            [start, step, finish].map(|&block| self.body(block, Mode::default()));
        let runs = self.all_hold(&chains.conditions);
        let put_back = state.iter().filter_map(|leaf| self.put_back(leaf));
        let step = closure(
            code!(at, #state_pattern, #values_pattern, #own_pattern),
            code!(#numbers #step (#next_state, #next_own)),
        );
        let finish = closure(code!(at, #state_pattern), code!(#(#put_back)* #finish));
        let lead = chains.aligned.map_or(code!(0), |access| {
            let (view, at) = self.view(access);
            code!(#view.lead(#at))
        });
        let (rt, roles, in_rows) = (&self.declared.rt, &self.own.roles, self.views_in_rows());
        code! {
            #rt::Guard::chains(guard, #roles, part, #[inline(always)] move |tables| {
                #in_rows
                #copies
                tables.row(
                    #[inline(always)] move |at| #runs,
                    #[inline(always)] move |at| { #start #first_state },
                    (#[inline(always)] move |at| #values, #own),
                    #[inline(always)] #step,
                    #[inline(always)] #finish,
                    #[inline(always)] move |at| #lead,
                )
            })
        }
    }
}
