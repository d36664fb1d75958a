//! The `let`s that are repeated in each closure that needs them, and dropped from the others.

use std::collections::BTreeSet;

use quote::ToTokens;
use syn::visit::Visit;
use syn::visit_mut::{self, VisitMut};

use super::Emitter;
use super::render::Reach;
use crate::nest::{Atom, LocalId, Nest};

pub(super) fn declared_locals(nest: &Nest, body: &syn::Block) -> BTreeSet<LocalId> {
    struct Declared<'n>(&'n Nest, BTreeSet<LocalId>);
    impl Visit<'_> for Declared<'_> {
        fn visit_pat(&mut self, pattern: &syn::Pat) {
            let mut pattern = pattern;
            if let syn::Pat::Guard(guarded) = pattern {
                pattern = &guarded.pat;
            }
            self.1.extend(self.0.locals_in(pattern));
        }
    }
    let mut declared = Declared(nest, BTreeSet::new());
    declared.visit_block(body);
    declared.1
}

pub(super) fn droppable_locals(nest: &Nest, body: &syn::Block) -> BTreeSet<LocalId> {
    let droppable = |id: &LocalId| {
        nest.locals[*id]
            .declaration
            .as_ref()
            .is_some_and(|d| nest.is_definition(d) && nest.is_used(d))
    };
    declared_locals(nest, body).into_iter().filter(droppable).collect()
}

/// Removes the definitions that nothing in `body` will use.
pub(super) fn prune(
    emitter: &Emitter<'_>,
    body: &mut syn::Block,
    droppable: &BTreeSet<LocalId>,
    reach: Reach,
) {
    struct Prune<'e, 'a>(&'e Emitter<'a>, &'e BTreeSet<LocalId>, Reach);
    impl Prune<'_, '_> {
        fn uses(&self, code: &impl ToTokens) -> Vec<LocalId> {
            let nest = self.0.nest;
            let behind = |atom: &Atom| match atom {
                Atom::Local(id) => vec![*id],
                Atom::Access(id) if self.0.is_spelled(*id, self.2) => {
                    self.uses(&self.0.spelled(*id, false))
                }
                Atom::Shape { query, .. } => self.uses(query),
                _ => Vec::new(),
            };
            nest.atoms_in(code).into_iter().flat_map(behind).collect()
        }
    }
    impl VisitMut for Prune<'_, '_> {
        fn visit_block_mut(&mut self, statements: &mut syn::Block) {
            visit_mut::visit_block_mut(self, statements);
            let mut used = BTreeSet::new();
            statements.stmts.reverse();
            statements.stmts.retain(|current| {
                let declared = self.0.nest.declared_by(current);
                let keep = declared.is_empty()
                    || declared.iter().any(|id| used.contains(id) || !self.1.contains(id));
                if keep {
                    used.extend(self.uses(current));
                }
                keep
            });
            statements.stmts.reverse();
        }
    }
    Prune(emitter, droppable, reach).visit_block_mut(body);
}
