//! The tiled loops of a contraction.

use lattice_tile_core::nest::AccessId;
use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{Expr, UnOp, parse_quote};

use super::render::Reach;
use super::{Emitter, code, loop_list};
use crate::schedule::{Contraction, Leaf, LeafKind};
use crate::syntax::{bare, is_place};

/// The items as a tuple, or the one item.
fn tuple(items: Vec<TokenStream>) -> TokenStream {
    if let [item] = &items[..] { item.clone() } else { code!((#(#items),*)) }
}

impl Emitter<'_> {
    pub(super) fn contraction_roles(&self, contraction: &Contraction) -> TokenStream {
        let (rt, name, roles) = (&self.rt, &self.roles, &contraction.roles);
        let [batches, rows, columns, steps] =
            [&roles.batches, &roles.rows, &roles.columns, &roles.steps]
                .map(|loops| loop_list(loops));
        let has_effect =
            |statement| !(self.nest.is_definition(statement) && self.nest.is_used(statement));
        let [starts, finishes] = [&contraction.start, &contraction.finish]
            .map(|statements| statements.iter().any(has_effect));
        let folds = contraction.folds_row_value(self.nest);
        code! {
            struct #name;
            impl #rt::ContractionLoops for #name {
                const BATCHES: &[usize] = #batches;
                const ROWS: &[usize] = #rows;
                const COLUMNS: &[usize] = #columns;
                const STEPS: &[usize] = #steps;
                const STARTS: bool = #starts;
                const FINISHES: bool = #finishes;
                const FOLDS: bool = #folds;
                const OPTIMIZED: bool = !::core::cfg!(debug_assertions);
            }
        }
    }

    pub(super) fn contraction(&mut self, contraction: &Contraction) -> TokenStream {
        let Contraction { start, step, finish, state, row, column, .. } = contraction;
        let (rt, roles) = (self.rt.clone(), self.roles.clone());
        let [first_state, row_value, column_value] = [state, row, column]
            .map(|leaves| tuple(leaves.iter().map(|leaf| self.leaf(leaf)).collect()));
        let output = self.schedule.footprints[0].write;
        let is_output = |leaf: &Leaf| matches!(leaf.kind, LeafKind::Cell(access) if self.nest.is_written(self.nest.model.accesses[access].array));
        let state_place = if state.iter().any(is_output) {
            self.place(state)
        } else {
            self.place_of(output, false)
        };
        let [row_place, column_place] = [row, column].map(|leaves| self.place(leaves));
        let names = |leaves: &[Leaf], binding: TokenStream| {
            tuple(
                leaves
                    .iter()
                    .map(|leaf| &self.nest.locals[leaf.local].name)
                    .map(|name| code!(#binding #name))
                    .collect(),
            )
        };
        let (state_pattern, next_state) = (names(state, code!(mut)), names(state, code!()));
        let (row_pattern, column_pattern) = (names(row, code!()), names(column, code!()));
        let start = self.body(start, None, Reach::default());
        let [step, finish] =
            [step, finish].map(|statements| self.body(statements, None, Reach::default()));
        let put_back: Vec<_> = state.iter().filter_map(|leaf| self.put_back(leaf)).collect();
        let first_state =
            if start.is_empty() { first_state } else { code!({ #start #first_state }) };
        code! {
            let operands = (
                #rt::Values::new(#state_place, move |at| #first_state),
                #rt::Values::new(#row_place, move |at| #row_value),
                #rt::Values::new(#column_place, move |at| #column_value),
            );
            let contraction = #rt::Guard::contraction(&guard, #roles, &operands, move |block| {
                for panel in block.panels() {
                    for footpoint in block.footpoints(panel) {
                        for run in block.runs(footpoint) {
                            block.update(run, move |#state_pattern, #row_pattern, #column_pattern| { #step #next_state });
                        }
                    }
                }
                block.finish(move |at, #state_pattern| { #(#put_back)* #finish });
            });
            let is_copy = #rt::Ask(&contraction).is_copy();
            contraction.par_for_each_block(threads, is_copy)
        }
    }

    /// The value of `leaf` at the point `at`.
    fn leaf(&mut self, leaf: &Leaf) -> TokenStream {
        let rt = self.rt.clone();
        match &leaf.kind {
            LeafKind::Variable => self.nest.locals[leaf.local].name.to_token_stream(),
            LeafKind::Cell(access) => {
                let (view, at) = self.view(*access);
                code!(#rt::Ask(&#view).hold(#at))
            }
            LeafKind::Value(value) => {
                // Only what is hoisted out of a condition needs proving. A read under a condition of
                // the value itself stays there.
                let ahead = self.nest.cannot_panic(value, true);
                self.held(value, Reach { ahead, ..Reach::default() })
            }
            LeafKind::Lazy { conditions, value } => {
                let conditions: Vec<_> = conditions
                    .iter()
                    .map(|condition| self.expression(condition, Reach::default()))
                    .collect();
                let value = self.held(value, Reach::default());
                code!(#rt::Ask(&|| #value).unless(!(#((#conditions))&&*)))
            }
        }
    }

    /// `value`, or what dereferences to it if it is a place.
    fn held(&mut self, value: &Expr, reach: Reach) -> TokenStream {
        let rt = &self.rt;
        let held = match bare(value) {
            // What a call returns would be gone before a reference into it is used.
            Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), expr: pointer, .. })
                if matches!(bare(pointer), Expr::Call(_) | Expr::MethodCall(_)) =>
            {
                parse_quote!(#rt::Pointer(#pointer).held())
            }
            _ if is_place(value) => parse_quote!(#rt::Ask(&#value).held()),
            _ => value.clone(),
        };
        self.expression(&held, reach)
    }

    fn put_back(&mut self, leaf: &Leaf) -> Option<TokenStream> {
        let LeafKind::Cell(access) = leaf.kind else {
            return None;
        };
        let written = self.nest.is_written(self.nest.model.accesses[access].array);
        let ((view, at), rt, name) =
            (self.view(access), &self.rt, &self.nest.locals[leaf.local].name);
        written.then(|| code!(#rt::Ask(&#view).put_back(#at, #name);))
    }

    /// What the runtime may know of the memory behind `leaves`.
    fn place(&mut self, leaves: &[Leaf]) -> TokenStream {
        let is_cell = matches!(leaves, [Leaf { kind: LeafKind::Cell(_), .. }]);
        let rt = self.rt.clone();
        Leaf::first_proved_access(self.nest, leaves)
            .map_or(code!(#rt::Place::UNKNOWN), |access| self.place_of(access, is_cell))
    }

    /// The place of the cells of `access`, for values that are `exactly` those cells or not.
    pub(super) fn place_of(&mut self, access: AccessId, exactly: bool) -> TokenStream {
        let (view, _) = self.view(access);
        let inexact = (!exactly || self.shift_of(access).is_some()).then(|| code!(.among_others()));
        code!(#view.place(&guard) #inexact)
    }
}
