//! Names: which variable each one means.

use proc_macro2::Ident;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Pat};

use super::Reader;
use super::closure::Closure;
use super::iterator::Source;
use super::place::Place;
use crate::nest::{Atom, Certainty, Local, LocalId, Nest, Outer, OuterId, Step, Typing};
use crate::refusal::{Cause, Refusal, Result};
use crate::syntax::{Names, identity, text};

/// What a name that is declared inside the nest means.
#[derive(Clone)]
pub(super) enum Binding {
    /// A variable, and the place that it is a copy of, if it is.
    Local(LocalId, Option<Place>),
    /// A reference to a place. It is no variable of the normal form: each use becomes the place.
    Reference(Place),
    /// An iterator, which is read where a loop uses it.
    Iterator(Box<Source>),
    /// A closure, which is read where it is called.
    Closure(Box<Closure>),
}

struct Entry {
    identity: String,
    binding: Binding,
    /// The number of conditions around its declaration.
    conditions: usize,
    /// Whether it has been used under no further condition.
    surely_used: bool,
}

/// The bindings in force, innermost last.
#[derive(Default)]
pub(super) struct Scope(Vec<Entry>);

impl Scope {
    pub fn len(&self) -> usize {
        self.0.len()
    }
}

impl Reader<'_> {
    /// Runs `read` in a scope of its own, with all but the first `visible` bindings hidden.
    pub(super) fn seeing_only<T>(
        &mut self,
        visible: usize,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let hidden = self.scope.0.split_off(visible);
        let result = self.scoped(read);
        self.scope.0.extend(hidden);
        result
    }

    /// Runs `read` in a scope of its own.
    pub(super) fn scoped<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.scope.0.len();
        let result = read(self);
        for entry in self.scope.0.split_off(outer) {
            // Only a sure use has the guard check the bounds that making the reference checks.
            if let (Binding::Reference(place), false, true) =
                (entry.binding, entry.surely_used, result.is_ok())
                && !matches!(
                    place.steps.iter().rfind(|step| !matches!(step, Step::Field(_))),
                    Some(Step::Item { .. })
                )
            {
                self.require_in_bounds(&place)?;
            }
        }
        result
    }

    pub(super) fn bind(&mut self, name: &Ident, binding: Binding) {
        self.scope.0.push(Entry {
            identity: identity(name),
            binding,
            conditions: self.conditions,
            surely_used: false,
        });
    }

    /// What `name` means, if it is declared inside the nest.
    pub(super) fn lookup(&mut self, name: &Ident) -> Option<Binding> {
        let identity = identity(name);
        let entry = self.scope.0.iter_mut().rfind(|entry| entry.identity == identity)?;
        entry.surely_used |= entry.conditions == self.conditions;
        if let Binding::Local(id, _) = &entry.binding {
            let local = &mut self.nest.locals[*id];
            (local.used, local.surely_used) = (true, entry.surely_used);
        }
        Some(entry.binding.clone())
    }

    /// The local that `name` means. Asking is no use of it.
    pub(super) fn local_named(&self, name: &Ident) -> Option<LocalId> {
        let entry = self.scope.0.iter().rfind(|entry| entry.identity == identity(name))?;
        if let Binding::Local(id, _) = entry.binding { Some(id) } else { None }
    }

    /// Declares the variables of `pattern`, and returns it with placeholders for them. Where the
    /// pattern is `refutable`, a capitalised name is a variant or a constant.
    pub(super) fn declare(&mut self, pattern: &Pat, refutable: bool) -> Result<Pat> {
        let mut pattern = pattern.clone();
        let first = self.nest.locals.len();
        let mut declare = Declare { reader: self, refutable, first, refusal: None };
        declare.visit_pat_mut(&mut pattern);
        declare.refusal.map_or(Ok(pattern), Err)
    }

    /// The variable or item that `expr`, a path with fields and dereferences, names.
    pub(super) fn outer(&mut self, expr: Expr, path: Vec<String>, base: Option<Ident>) -> OuterId {
        let same = |outer: &Outer| outer.path == path && text(&outer.expr) == text(&expr);
        self.nest.outers.iter().position(same).unwrap_or_else(|| {
            let is_variable = base.as_ref().is_some_and(|base| {
                self.surroundings.variable(base).is_some()
                    || !base.to_string().starts_with(char::is_uppercase)
            });
            self.nest.outers.push(Outer { expr, path, base, is_variable });
            self.nest.outers.len() - 1
        })
    }

    /// Renames each local whose name something else in the nest has too.
    pub(super) fn name_locals(&mut self) {
        let Nest { body, outers, locals, names, .. } = &mut self.nest;
        let mut taken = Names::avoiding(&body[0]);
        outers.iter().for_each(|outer| taken.avoid(&outer.base));
        // Desugaring and the closures from before the loops bring names of their own.
        names.avoid(&body[0]);
        outers.iter().for_each(|outer| names.avoid(&outer.expr));
        locals.iter().for_each(|local| names.avoid(&local.name));
        for local in locals {
            if !taken.claim(&local.name) {
                local.name = names.fresh(&local.name.to_string(), local.name.span());
            }
        }
    }
}

struct Declare<'r, 'a> {
    reader: &'r mut Reader<'a>,
    refutable: bool,
    /// The first local of this pattern.
    first: LocalId,
    refusal: Option<Refusal>,
}

impl VisitMut for Declare<'_, '_> {
    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        match pattern {
            Pat::Macro(_) => self.refusal = Some(Cause::Macro.at(pattern)),
            Pat::Verbatim(_) | Pat::Guard(_) => self.refusal = Some(Cause::Unsupported.at(pattern)),
            _ => visit_mut::visit_pat_mut(self, pattern),
        }
    }

    fn visit_field_pat_mut(&mut self, field: &mut syn::FieldPat) {
        field.colon_token.get_or_insert_default();
        self.visit_pat_mut(&mut field.pat);
    }

    fn visit_pat_ident_mut(&mut self, binding: &mut syn::PatIdent) {
        visit_mut::visit_pat_ident_mut(self, binding);
        let (name, nest) = (binding.ident.clone(), &mut self.reader.nest);
        let shadows = self.reader.surroundings.variable(&name).is_some();
        if self.refutable && name.to_string().starts_with(char::is_uppercase) && !shadows {
            return;
        }
        if binding.by_ref.is_some() && binding.mutability.is_some() {
            self.refusal = Some(Cause::MutableBorrow.at(binding));
        }
        // The alternatives of `A(x) | B(x)` declare one variable.
        let declared = (self.first..nest.locals.len())
            .find(|&id| identity(&nest.locals[id].name) == identity(&name));
        let id = declared.unwrap_or_else(|| {
            let (mutable, conditional) = (
                binding.mutability.is_some(),
                self.reader.certainty != Certainty::Always || self.reader.has_asserted,
            );
            nest.locals.push(Local {
                name: name.clone(),
                mutable,
                value: None,
                typing: Typing::Fixed,
                declaration: None,
                conditional,
                used: false,
                surely_used: false,
            });
            nest.locals.len() - 1
        });
        binding.ident = nest.placeholder_ident(Atom::Local(id), &name);
        self.reader.bind(&name, Binding::Local(id, None));
    }
}
