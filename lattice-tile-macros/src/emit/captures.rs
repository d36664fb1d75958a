//! The references through which the tiled loops reach outer variables, and whether threads may
//! share them.

use std::collections::BTreeSet;

use lattice_tile_core::nest::tree::{Kind, NodeId, Role};
use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;

use super::plain::is_only_indexed;
use super::{Emitter, code};
use crate::nest::{Capture, OuterId, Typed};
use crate::syntax::{as_ident, each_ident};

impl Emitter<'_> {
    /// The statement that declares the references. The loops themselves hold those `in_loops`.
    pub(super) fn references(&self, in_loops: &BTreeSet<OuterId>) -> Option<TokenStream> {
        let (references, rt) = (&self.needs.references, &self.declared.rt);
        let keeps = self.may_keep_references();
        let values = references.keys().map(|&id| {
            let outer = &self.nest.outers[id];
            let binding = outer.binding.filter(|_| outer.parent.is_none());
            let binding = binding.map(|id| &self.context.names[id]);
            // The address of a sequence that has only views never leaves the guard.
            let stays = !in_loops.contains(&id)
                && binding.is_some_and(|binding| binding.has_sequence(0) == Some(true));
            let is_shared = binding.is_some_and(|it| it.is_reference() && it.is_read_only());
            let (may_copy, place) = (!keeps || is_shared && !self.is_borrowed(id), &outer.expr);
            let is_indexed = |name| is_only_indexed(name, self.context.root);
            if keeps && is_shared && as_ident(place).is_some_and(is_indexed) {
                // A reference to a cell may have to outlive the variable.
                code!(&*#place)
            } else if outer.capture == Capture::Reference && may_copy && !stays {
                let is_open =
                    outer.binding.is_none_or(|id| self.context.names[id].may_be_inferred_later());
                let method = if is_open { code!(near_if_number) } else { code!(near) };
                code!(&*#rt::Ask(&#place).#method())
            } else {
                code!(&#place)
            }
        });
        let names = references.values();
        (!references.is_empty()).then(|| code!(let (#(#names,)*) = (#(#values,)*);))
    }

    /// The statements that copy the outer numbers which `code` has under a condition, and those that
    /// refer to the copies. The optimiser gives no vectors to a loop that only sometimes follows a reference.
    pub(super) fn numbers_up_front(&mut self, code: NodeId) -> [TokenStream; 2] {
        if self.may_keep_references() {
            return Default::default();
        }
        let (tree, rt) = (self.tree, self.declared.rt.clone());
        let choices = tree.parts(code).into_iter().filter(|&id| tree[id].kind == Kind::Choice);
        let choices = Vec::from_iter(choices);
        let outers = tree.kinds(&choices).filter_map(|kind| match *kind {
            Kind::Outer(id) if self.nest.outers[id].capture == Capture::Reference => Some(id),
            _ => None,
        });
        let (mut copies, mut references) = (TokenStream::new(), TokenStream::new());
        for id in BTreeSet::from_iter(outers) {
            let (name, copy) =
                (self.reference(id), self.fresh(&format!("{}_near", self.nest.word_for(id))));
            copies.extend(code!(let #copy = #rt::Ask(#name).near_if_number();));
            references.extend(code!(let #name = &*#copy;));
        }
        [copies, references]
    }

    /// Whether a reference into an outer variable may be stored or show its address, so that it must
    /// not lead to a copy.
    pub(super) fn may_keep_references(&self) -> bool {
        let tree = self.tree;
        let lends = |id: NodeId| {
            let is_call = |(name, _): (String, _)| {
                self.context.options.pure.contains(&name) || crate::trusted::may_lend(&name)
            };
            let source = self.nest.source(id).filter(|_| matches!(tree[id].kind, Kind::Op(_)));
            source.and_then(|source| crate::syntax::as_method(source.at)).is_some_and(is_call)
        };
        let has_pure = !self.context.options.pure.is_empty();
        tree.parts(self.nest.root).into_iter().any(|id| match tree[id].kind {
            Kind::Assign { .. } => !tree.references_in(tree[id].operands[1]).is_empty(),
            Kind::Op(Role::Address | Role::Pattern) => true,
            Kind::Op(Role::Borrow) => has_pure,
            _ => lends(id),
        })
    }

    /// Whether the user's code takes a reference to the outer `id` itself.
    fn is_borrowed(&self, id: OuterId) -> bool {
        let is_it = |part: NodeId| {
            let node = &self.tree[part];
            node.kind == Kind::Op(Role::Borrow)
                && self.tree[node.operands[0]].kind == Kind::Outer(id)
        };
        self.tree.parts(self.nest.root).into_iter().any(is_it)
    }

    /// Whether only what follows the nest may tell the type of some cells.
    pub(super) fn may_have_open_types(&self) -> bool {
        let mut bindings = self
            .nest
            .tree
            .model
            .accesses
            .iter()
            .filter_map(|access| self.nest.outers[access.array].binding);
        let is_untyped = bindings.any(|id| self.context.names[id].is_untyped());
        let mut is_open = false;
        each_ident(self.context.root.to_token_stream(), &mut |word| {
            is_open |= crate::trusted::has("into try_into sum Default Zero One", &word.to_string())
        });
        !self.context.generics.is_empty() && (is_untyped || is_open && !self.nest.rooms.is_empty())
    }

    /// Asks of everything that the closures capture whether threads may share it, these `views` too.
    pub(super) fn sharing(&mut self, views: Vec<Ident>) -> TokenStream {
        let rt = self.declared.rt.clone();
        // One thread would not keep up with a loop that has its own.
        let is_parallel = self.context.draft.is_some_and(|draft| draft.is_parallel);
        let needed = is_parallel.then(|| code!(threads.are_several()?;));
        if !self.context.options.parallel || self.nest.calls_closure {
            return code!(let threads = #rt::No; #needed);
        }
        let unknown = std::mem::take(&mut self.needs.unknown).into_iter();
        let unknown: Vec<_> =
            unknown.map(|name| self.tie(Typed::Value(name), "captured")).collect();
        let references = self.needs.references.values();
        // Lookup takes a type that is not inferred yet for one that may be shared.
        let generics = self.context.generics.iter().filter(|_| self.may_have_open_types());
        code! {
            let lent = (#(#views.lent(),)* #(#rt::lent::<#generics>(),)*);
            let threads = #rt::Ask(&(#(#references,)* #(#unknown.captured(),)* lent,)).sharing();
            #needed
        }
    }
}
