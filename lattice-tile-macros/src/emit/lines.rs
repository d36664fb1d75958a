//! The body of a statement that runs along one loop at a time.

use lattice_tile_core::nest::tree::Kind;
use lattice_tile_core::schedule::{Leaf, LeafKind, LineLoops, Lines};
use proc_macro2::TokenStream;

use super::cells::Mode;
use super::{Emitter, code, loop_list};

impl Emitter<'_> {
    pub(super) fn line_roles(&self, lines: &Lines) -> TokenStream {
        let (rt, name, site) = (&self.declared.rt, &self.own.roles, &self.own.site);
        let LineLoops { steps, cells, may_turn } = &lines.loops;
        let gated = [0, 1].map(|at| cells.get(at).is_some_and(|&id| lines.has_gates_along(id)));
        let (steps, cells) = (self.optional_loop(*steps), loop_list(cells));
        code! {
            struct #name;
            impl #rt::LineLoops for #name {
                const STEPS: ::core::option::Option<usize> = #steps;
                const CELLS: &[usize] = #cells;
                const MAY_TURN: bool = #may_turn;
                const GATED: [bool; 2] = [#(#gated),*];
                const SITE: &#rt::Site = &#site;
            }
        }
    }

    pub(super) fn lines(&mut self, Lines { gates, held, body, .. }: &Lines) -> TokenStream {
        held.iter().for_each(|leaf| self.name_leaf(leaf, "cell"));
        let holding = self.holding(held);
        let is_written =
            |leaf: &&Leaf| matches!(leaf.kind, LeafKind::Cell(id) if self.tree.is_written(id));
        let branches = self.tree.kinds(&[*body]).any(|kind| *kind == Kind::Choice);
        let veiled = Vec::from_iter(
            held.iter()
                .filter(is_written)
                .filter(|_| branches)
                .map(|leaf| self.name(leaf.variable).clone()),
        );
        let [copies, numbers] = self.numbers_up_front(*body);
        let body = self.body(*body, Mode::default());
        let runs = self.all_hold(&gates.tests);
        let put_back = held.iter().filter_map(|leaf| self.put_back(leaf));
        let (rt, roles, in_rows) = (&self.declared.rt, &self.own.roles, self.views_in_rows());
        let veil = (!veiled.is_empty()).then(|| code!(let veil = #rt::Veil::unknown();));
        code! {
            stack.lines(#roles, #[inline(always)] |tables| {
                #in_rows
                #copies
                #veil
                #rt::gated(
                    #[inline(always)] move |at| #runs,
                    #[inline(always)] move |at| { #numbers #holding #body #(let #veiled = veil.over(#veiled);)* #(#put_back)* },
                )
            })
        }
    }
}
