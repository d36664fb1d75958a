//! What each name in a function means, found once and before anything is rewritten.
//!
//! A name that the function does not declare is an item. `tile!` sees only its own statements, so
//! there it may also be a variable.

mod arguments;
mod binding;
mod borrows;
mod constants;
mod hints;
mod scopes;

pub use arguments::Arguments;
pub use binding::{Binding, BindingId, Kind};
pub use constants::Constants;
pub use hints::{element_parameters, item_of};
use syn::{Expr, PatIdent};

use crate::syntax::{ByAddress, Identity, as_ident, bare, each_ident, parts_of, same_tokens};

/// The bindings in force at some place, by the last of them.
type Scope = Option<BindingId>;

#[derive(Default)]
pub struct Resolution<'a> {
    /// The name of the function. `tile!` does not know it.
    pub function: Option<String>,
    /// Its signature and its body, which `tile!` does not see either.
    whole: Option<(&'a syn::Signature, &'a syn::Block)>,
    /// Whether it takes `&mut self`, or else `&self`.
    pub borrows_self_mutably: Option<bool>,
    bindings: Vec<Binding<'a>>,
    uses: ByAddress<Expr, BindingId>,
    declarations: ByAddress<PatIdent, BindingId>,
    /// For each loop, method call and closure: its scope, and the number of bindings before it.
    places: ByAddress<Expr, (Scope, usize)>,
    /// For each of those in a closure or an `async` block: the number of bindings before the
    /// innermost one, and whether it has `move`.
    enclosed: ByAddress<Expr, (usize, bool)>,
    /// The macros that the function defines.
    macros: Vec<String>,
}

impl<'a> std::ops::Index<BindingId> for Resolution<'a> {
    type Output = Binding<'a>;

    fn index(&self, id: BindingId) -> &Binding<'a> {
        &self.bindings[id]
    }
}

impl<'a> Resolution<'a> {
    pub fn bindings(&self) -> &[Binding<'a>] {
        &self.bindings
    }

    /// What `expr` names, if it is a single name that the function declares.
    pub fn binding_of(&self, expr: &Expr) -> Option<BindingId> {
        self.uses.get(bare(expr)).copied()
    }

    /// What `pattern` declares. Nothing, if it is `None`.
    pub fn declared_by(&self, pattern: &PatIdent) -> Option<BindingId> {
        self.declarations.get(pattern).copied()
    }

    /// Whether `id` is declared before `code`, which is a loop, a method call or a closure.
    pub fn is_outside(&self, id: BindingId, code: &Expr) -> bool {
        self.places.get(code).is_none_or(|&(_, first)| id < first)
    }

    /// Whether a closure around `place` captures `id`: `Some(true)` if it has `move`.
    pub fn is_moved(&self, id: BindingId, place: &Expr) -> Option<bool> {
        self.enclosed.get(place).filter(|&&(first, _)| id < first).map(|&(_, moves)| moves)
    }

    /// Whether the function defines a macro with this name.
    pub fn defines_macro(&self, name: &str) -> bool {
        self.macros.iter().any(|own| own == name)
    }

    /// Whether the two are spelled alike, and their names mean the same.
    pub fn same(&self, a: &Expr, b: &Expr) -> bool {
        let names = |expr| {
            let paths = parts_of(expr).into_iter().filter(|part| matches!(part, Expr::Path(_)));
            paths.map(|path| self.binding_of(path)).collect::<Vec<_>>()
        };
        same_tokens(bare(a), bare(b)) && names(a) == names(b)
    }

    /// The names in `closure` that it does not declare itself.
    pub fn captures(&self, closure: &'a Expr, arguments: &'a Arguments) -> Vec<&'a Expr> {
        let mut parts = arguments.parts_of(closure);
        parts.retain(|part| matches!(part, Expr::Path(_)) && as_ident(part).is_some());
        parts.retain(|part| self.binding_of(part).is_none_or(|id| self.is_outside(id, closure)));
        parts
    }

    /// Whether each name in `closure` means the same at `place`.
    pub fn means_the_same(
        &self,
        closure: &'a Expr,
        place: &Expr,
        arguments: &'a Arguments,
    ) -> bool {
        let (Some(&(there, _)), Some(&(here, first))) =
            (self.places.get(closure), self.places.get(place))
        else {
            return false;
        };
        let mut spelled = Vec::new();
        each_ident(quote::ToTokens::to_token_stream(closure), &mut |name| {
            spelled.push(Identity::of(name).name)
        });
        let since = self.in_scope(here).take_while(|&id| Some(id) != there && id < first);
        let hides_item = |binding: &Binding<'_>| match binding.kind {
            Kind::Glob => true,
            Kind::Item => spelled.contains(&binding.identity.name),
            _ => false,
        };
        let is_intact = |name: &&Expr| {
            as_ident(name).map(|ident| self.lookup(here, &Identity::of(ident)))
                == Some(self.binding_of(name))
        };
        !since.map(|id| &self[id]).any(hides_item)
            && self.captures(closure, arguments).iter().all(is_intact)
    }

    /// The statements of the function from the one with the loop `root` on, if they mean the same there.
    pub fn statements_from(
        &self,
        root: &Expr,
        arguments: &'a Arguments,
    ) -> Option<&'a [syn::Stmt]> {
        let ((signature, body), &(scope, first)) = (self.whole?, self.places.get(root)?);
        let mut is_opaque = false;
        each_ident(quote::ToTokens::to_token_stream(&signature.output), &mut |word| {
            is_opaque |= word == "impl"
        });
        (!is_opaque && self.enclosed.get(root).is_none()).then_some(())?;
        let value = |statement: &'a syn::Stmt| match statement {
            syn::Stmt::Local(local) => local.init.as_ref().map(|init| &*init.expr),
            other => crate::syntax::as_expr(other),
        };
        let has_root = |statement| {
            value(statement)
                .is_some_and(|it| parts_of(it).into_iter().any(|part| std::ptr::eq(part, root)))
        };
        let later = &body.stmts[body.stmts.iter().position(has_root)?..];
        let values = later[1..].iter().filter_map(value);
        let is_intact = |name: &Expr| match (as_ident(name), self.binding_of(name)) {
            (Some(ident), id) if id.is_none_or(|id| id < first) => {
                self.lookup(scope, &Identity::of(ident)) == id
            }
            _ => true,
        };
        let has_items = later.iter().any(|statement| matches!(statement, syn::Stmt::Item(_)));
        (!has_items && values.flat_map(|value| arguments.parts_of(value)).all(is_intact))
            .then_some(later)
    }

    fn in_scope(&self, scope: Scope) -> impl Iterator<Item = BindingId> {
        std::iter::successors(scope, |&id| self[id].previous)
    }

    fn lookup(&self, scope: Scope, name: &Identity) -> Option<BindingId> {
        self.in_scope(scope).find(|&id| match self[id].kind {
            // Items are not hygienic.
            Kind::Item => self[id].identity.name == name.name,
            Kind::Glob => false,
            _ => self[id].identity == *name,
        })
    }
}
