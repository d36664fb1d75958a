//! The names that are bound on the way to the current place, and the closures that they leave intact.

use proc_macro2::Ident;
use quote::ToTokens;
use syn::visit::Visit;
use syn::{Expr, Item, Pat, Stmt};

use super::{Declaration, Surroundings};
use crate::syntax::{bare, bare_pattern, bindings, each_ident, identity, text};

/// Macros that declare no variable, by how their names end.
const DECLARE_NOTHING: &str = "assert _eq _ne print println write writeln dbg panic unreachable todo \
    unimplemented bail ensure log trace debug info warn error";

#[derive(Clone)]
pub(super) enum Binder {
    Let(Ident),
    /// An item, a pattern, or a name that a macro is given.
    Perhaps(Ident),
    /// `use path::*`
    Glob,
}

impl Surroundings {
    /// Enters `block`, whose items are in scope throughout. Returns the depth to leave to.
    pub fn enter(&mut self, block: &syn::Block) -> usize {
        let depth = self.binders.len();
        for statement in &block.stmts {
            match statement {
                Stmt::Item(
                    Item::Const(syn::ItemConst { ident, .. })
                    | Item::Enum(syn::ItemEnum { ident, .. })
                    | Item::Fn(syn::ItemFn { sig: syn::Signature { ident, .. }, .. })
                    | Item::Mod(syn::ItemMod { ident, .. })
                    | Item::Static(syn::ItemStatic { ident, .. })
                    | Item::Struct(syn::ItemStruct { ident, .. })
                    | Item::Type(syn::ItemType { ident, .. }),
                ) => self.may_bind(ident),
                Stmt::Item(Item::Use(import)) => {
                    self.binders.extend(text(&import.tree).contains('*').then_some(Binder::Glob));
                    self.may_bind(&import.tree);
                }
                _ => {}
            }
        }
        depth
    }

    pub fn leave(&mut self, depth: usize) {
        self.binders.truncate(depth);
    }

    /// Moves the current place past `statement`.
    pub fn pass(&mut self, statement: &Stmt) {
        match statement {
            Stmt::Local(local)
                if let Pat::Ident(binding) = bare_pattern(&local.pat)
                    && !local.attrs.iter().any(|attribute| attribute.path().is_ident("cfg")) =>
            {
                self.binders.push(Binder::Let(binding.ident.clone()));
            }
            Stmt::Macro(syn::StmtMacro { mac, .. })
                if !DECLARE_NOTHING
                    .split_whitespace()
                    .any(|end| text(&mac.path).ends_with(end)) =>
            {
                self.may_bind(&mac.tokens);
            }
            _ => {}
        }
    }

    /// Moves the current place past a pattern that has `name`.
    pub fn pass_binding(&mut self, name: &Ident) {
        self.parameters.remove(&name.to_string());
        if name != "None" {
            self.may_bind(name);
        }
    }

    fn may_bind(&mut self, names: &impl ToTokens) {
        each_ident(names.to_token_stream(), &mut |name| {
            self.binders.push(Binder::Perhaps(name.clone()))
        });
    }

    /// The closure that `name` is at the current place, if each name in it means the same there.
    pub fn closure(&self, name: &Ident) -> Option<&syn::ExprClosure> {
        let is_its_let =
            |binder: &Binder| matches!(binder, Binder::Let(own) if identity(own) == identity(name));
        let later = &self.binders[self.binders.iter().rposition(is_its_let)? + 1..];
        let is_rebound = |name: &Ident| {
            later.iter().any(|binder| match binder {
                Binder::Let(other) | Binder::Perhaps(other) => other == name,
                Binder::Glob => true,
            })
        };
        let variable =
            self.variable(name).filter(|variable| variable.is_sole_let && !variable.is_mutable)?;
        let Expr::Closure(closure) = bare(variable.init.as_ref()?) else {
            return None;
        };
        let mut unambiguous =
            closure.capture.is_none() && closure.asyncness.is_none() && !is_rebound(name);
        let inputs =
            bindings(|found| closure.inputs.iter().for_each(|input| found.visit_pat(input)));
        each_ident(closure.to_token_stream(), &mut |used| {
            let is_earlier =
                |other: &Declaration| other.order.is_some() && other.order < variable.order;
            unambiguous &= inputs.iter().any(|input| identity(input) == identity(used))
                || self.variable(used).is_none_or(is_earlier) && !is_rebound(used);
        });
        unambiguous.then_some(closure)
    }
}
