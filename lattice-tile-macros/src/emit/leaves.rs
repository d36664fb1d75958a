//! The values that a step is given.

use lattice_tile_core::nest::tree::{Kind, NodeId, Role};
use lattice_tile_core::schedule::{Leaf, LeafKind};
use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::Expr;

use super::cells::Mode;
use super::{Emitter, code};

impl Emitter<'_> {
    /// The variables of `leaves`, as a pattern or as values.
    pub(super) fn leaf_names(&self, leaves: &[Leaf], as_pattern: bool) -> Vec<TokenStream> {
        let name = |leaf: &Leaf| {
            let mutability =
                (as_pattern && self.tree.variables[leaf.variable].mutable).then(|| code!(mut));
            let name = self.name(leaf.variable);
            code!(#mutability #name)
        };
        leaves.iter().map(name).collect()
    }

    pub(super) fn name_leaf(&mut self, leaf: &Leaf, side: &str) {
        let wish = match leaf.kind {
            LeafKind::Cell(access) => {
                self.own.held.insert(leaf.variable, access);
                format!("{}_cell", self.nest.word_for(self.tree.model.accesses[access].array))
            }
            LeafKind::Value { .. } => format!("{side}_value"),
            LeafKind::Variable => return,
        };
        let name = self.stand_in(&wish);
        self.own.leaves.insert(leaf.variable, name);
    }

    /// The value of `leaf` at the point `at`.
    pub(super) fn leaf(&mut self, leaf: &Leaf) -> TokenStream {
        let rt = self.declared.rt.clone();
        match &leaf.kind {
            LeafKind::Variable => self.name(leaf.variable).to_token_stream(),
            LeafKind::Cell(access) => {
                let (view, at) = self.view(*access);
                code!(#rt::Ask(&#view).hold(#at))
            }
            LeafKind::Value { conditions, value } if conditions.is_empty() => self.held(*value),
            LeafKind::Value { conditions, value } => {
                let (conditions, value) = (self.all_hold(conditions), self.held(*value));
                code!(#rt::Ask(&|| #value).unless(!(#conditions)))
            }
        }
    }

    /// The statements that declare these `leaves`, which have their names.
    pub(super) fn holding(&mut self, leaves: &[Leaf]) -> TokenStream {
        let names = self.leaf_names(leaves, true);
        let values = Vec::from_iter(leaves.iter().map(|leaf| self.leaf(leaf)));
        code!(#(let #names = #values;)*)
    }

    /// Whether each test has its value.
    pub(super) fn all_hold(&mut self, conditions: &[(NodeId, bool)]) -> TokenStream {
        let each = conditions.iter().map(|&(test, holds)| {
            let (test, not) =
                (self.value(test, Mode::default(), |test| test), (!holds).then(|| code!(!)));
            code!(#not(#test))
        });
        if conditions.is_empty() { code!(true) } else { code!(#(#each)&&*) }
    }

    /// The value of `block`, or what dereferences to it if it is a place.
    fn held(&mut self, block: NodeId) -> TokenStream {
        let (tree, rt) = (self.tree, self.declared.rt.clone());
        let last = tree[block].operands.last().map(|&last| &tree[last]);
        let held = self.value(block, Mode::default(), |value| {
            match (last.map(|last| (&last.kind, &last.operands[..])), value) {
                // What a call returns would be gone before a reference into it is used.
                (
                    Some((Kind::Op(Role::Deref), &[call])),
                    Expr::Unary(syn::ExprUnary { expr, .. }),
                ) if matches!(tree[call].kind, Kind::Op(Role::Call { .. } | Role::Clone)) => {
                    Expr::Verbatim(code!(#rt::Pointer(#expr).held()))
                }
                (
                    Some((
                        Kind::Cell(_) | Kind::Lookup(_) | Kind::Op(Role::Index | Role::Deref),
                        _,
                    )),
                    place,
                ) => Expr::Verbatim(code!(#rt::Ask(&#place).held())),
                (_, value) => value,
            }
        });
        held.into_token_stream()
    }

    pub(super) fn put_back(&self, leaf: &Leaf) -> Option<TokenStream> {
        let LeafKind::Cell(access) = leaf.kind else { return None };
        let ((view, at), rt, name) =
            (self.view(access), &self.declared.rt, self.name(leaf.variable));
        self.tree.is_written(access).then(|| code!(#rt::Ask(&#view).put_back(#at, #name);))
    }
}
