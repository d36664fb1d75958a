//! Declaring the variables of the tree. Each has a name of its own, so statements can move without
//! regard for shadowing.

use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Role, Variable, VariableId};
use proc_macro2::{Ident, Span};
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Pat, Type, parse_quote};

use super::meaning::Meaning;
use super::{Lowering, spelling};
use crate::nest::{Form, Local};
use crate::refusal::{Cause, Refusal, Result};
use crate::resolve::{self, BindingId};
use crate::syntax::{as_ident, as_method, parts_of};

impl<'a> Lowering<'a> {
    /// Keeps the names of the function from the variables that are added or renamed.
    pub(super) fn reserve_names(&mut self) {
        let (names, root) = (self.context.names, self.context.root);
        self.nest.names.avoid(root);
        let mut code = vec![root];
        for binding in names.bindings() {
            if binding.kind == resolve::Kind::Ambiguous {
                self.owed.taken.claim_word(&binding.identity.name);
            }
            code.extend(
                binding.init.filter(|init| matches!(crate::syntax::bare(init), Expr::Closure(_))),
            );
        }
        for part in code.iter().flat_map(|code| self.context.arguments.parts_of(code)) {
            let is_outer = names.binding_of(part).is_none_or(|id| names.is_outside(id, root));
            if let Some(name) = as_ident(part).filter(|_| is_outer) {
                self.owed.taken.claim(name);
                self.nest.names.claim(name);
            }
        }
    }

    /// A variable for `binding`, which the user calls `name`.
    pub(super) fn variable(
        &mut self,
        binding: BindingId,
        name: &Ident,
        mutable: bool,
    ) -> VariableId {
        let declared = &self.context.names[binding];
        let is_ambiguous = declared.kind == resolve::Kind::Ambiguous;
        self.here.open.extend(is_ambiguous.then_some(binding));
        self.nest.names.claim(name);
        let own = if self.owed.taken.claim(name) || is_ambiguous {
            name.clone()
        } else {
            self.fresh(&declared.identity.name, name.span())
        };
        let typed = declared.uses.first().copied();
        self.nest.locals.push(Local { name: own, typed, mention: typed });
        let is_anonymous = typed.is_none();
        let id =
            self.nest.tree.add_variable(Variable { mutable, is_anonymous, ..Variable::default() });
        self.meanings.insert(binding, Meaning::Variable(id, None));
        id
    }

    /// A variable that the user's code cannot see.
    pub(super) fn hidden(
        &mut self,
        wish: &str,
        mutable: bool,
        typed: Option<&'a Expr>,
    ) -> VariableId {
        let name = self.fresh(wish, Span::mixed_site());
        self.nest.locals.push(Local { name, typed, mention: typed });
        self.nest.tree.add_variable(Variable {
            mutable,
            is_anonymous: typed.is_none(),
            ..Variable::default()
        })
    }

    fn fresh(&mut self, wish: &str, span: Span) -> Ident {
        std::iter::repeat_with(|| self.nest.names.fresh(wish, span))
            .find(|name| self.owed.taken.claim(name))
            .unwrap_or_else(|| Ident::new("local", span))
    }

    pub(super) fn mention(&mut self, variable: VariableId, at: &'a Expr) -> NodeId {
        self.plain(Kind::Variable(variable), Vec::new(), at)
    }

    /// Declares the variables of `pattern`, and returns it with their names.
    pub(super) fn declare(&mut self, pattern: &'a Pat) -> Result<(Pat, Vec<VariableId>)> {
        let mut found = Declared { names: Vec::new(), refusal: None };
        found.visit_pat(pattern);
        found.refusal.map_or(Ok(()), Err)?;
        let (mut variables, mut names) = (Vec::<(BindingId, VariableId)>::new(), Vec::new());
        for name in found.names {
            let Some(binding) = self.context.names.declared_by(name) else {
                names.push(name.ident.clone());
                continue;
            };
            // The alternatives of `A(x) | B(x)` declare one variable.
            let again = variables.iter().find(|(other, _)| *other == binding).map(|&(_, id)| id);
            let id = again
                .unwrap_or_else(|| self.variable(binding, &name.ident, name.mutability.is_some()));
            variables.extend(again.is_none().then_some((binding, id)));
            names.push(self.nest.locals[id].name.clone());
        }
        let mut renamed = pattern.clone();
        Rename(names.into_iter()).visit_pat_mut(&mut renamed);
        Ok((renamed, variables.into_iter().map(|(_, id)| id).collect()))
    }

    /// The same for a pattern that takes apart the value or the items of `origin`.
    pub(super) fn declare_from(
        &mut self,
        pattern: &'a Pat,
        origin: NodeId,
    ) -> Result<(Pat, Vec<VariableId>)> {
        let (pattern, variables) = self.declare(pattern)?;
        let is_tied = !self.has_lost_mut(origin);
        for &id in &variables {
            self.nest.tree.variables[id].origin = Some(origin);
            self.nest.locals[id].typed.take_if(|_| !is_tied);
        }
        Ok((pattern, variables))
    }

    /// Adds `let pattern: ty = value;` to `out`, for a pattern that has been declared.
    pub(super) fn define(
        &mut self,
        (pattern, variables): (Pat, Vec<VariableId>),
        ty: Option<&Type>,
        value: Option<NodeId>,
        at: &'a Expr,
        out: &mut Vec<NodeId>,
    ) {
        let is_whole =
            matches!(&pattern, Pat::Ident(name) if name.by_ref.is_none() && name.subpat.is_none());
        let value = value.map(|value| match ty {
            Some(Type::Ptr(_)) => self.made(Role::Address, parse_quote!((())), vec![value], at),
            _ => value,
        });
        let is_tied = value.is_none_or(|value| self.needs_tie(value, is_whole && ty.is_none()));
        for &id in &variables {
            let variable = &mut self.nest.tree.variables[id];
            // One that is assigned later is mutable to the analysis.
            variable.mutable |= value.is_none();
            (variable.is_whole, variable.coerces) = (is_whole, ty.is_some());
            self.nest.locals[id].typed.take_if(|_| !is_tied);
        }
        let pattern = match ty {
            Some(ty) => Pat::Type(parse_quote!(#pattern: #ty)),
            None => pattern,
        };
        let kind = (Kind::Let(variables.clone()), Effect::None);
        let statement = self.node(kind, Form::Pattern(pattern), Vec::from_iter(value), at);
        let statement = self.push(statement, out);
        variables.iter().for_each(|&id| self.nest.tree.variables[id].origin = Some(statement));
    }

    /// The same for one variable.
    pub(super) fn define_one(
        &mut self,
        id: VariableId,
        ty: Option<&Type>,
        value: NodeId,
        at: &'a Expr,
        out: &mut Vec<NodeId>,
    ) {
        let name = &self.nest.locals[id].name;
        let mutability = self.nest.tree.variables[id].mutable.then(<syn::Token![mut]>::default);
        self.define((parse_quote!(#mutability #name), vec![id]), ty, Some(value), at, out);
    }

    /// `value` after it has been coerced to `ty`, and has got the type of the expression `typed`.
    pub(super) fn with_type(
        &mut self,
        value: NodeId,
        ty: Option<&Type>,
        typed: Option<&'a Expr>,
        at: &'a Expr,
    ) -> NodeId {
        let (id, mut statements) = (self.hidden("value", false, typed), Vec::new());
        self.define_one(id, ty, value, at, &mut statements);
        let value = self.mention(id, at);
        self.ending_in(statements, value, at)
    }

    /// Adds `statement` to `out`, after the loops that it has inside, and returns what is left of it.
    pub(super) fn push(&mut self, statement: NodeId, out: &mut Vec<NodeId>) -> NodeId {
        let tree = &mut self.nest.tree;
        let parts = tree.parts(statement);
        let declared = parts[1..].iter().flat_map(|&part| tree.declared_by(part));
        let first = declared.copied().min().unwrap_or(tree.variables.len());
        let asserts = parts.iter().any(|&part| tree[part].effect == Effect::Assertion);
        let start = parts.iter().map(|&part| tree[part].path).min().filter(|_| asserts);
        tree.push_flat(statement, (start.unwrap_or(self.here.path), first), out)
    }

    /// Whether variables that come from `value` must be given their types from the loop as written,
    /// and can be. If one variable is `just` that value, it may have no choice.
    fn needs_tie(&self, value: NodeId, just: bool) -> bool {
        let tree = &self.nest.tree;
        // The loop as written has closures of its own.
        let has_closure = self.nest.source(value).is_some_and(|source| {
            as_method(source.at)
                .is_some_and(|(name, _)| spelling::ADAPTORS.contains(&name.as_str()))
                && matches!(source.form, Form::Written)
                && parts_of(source.at).iter().any(|part| matches!(part, Expr::Closure(_)))
        });
        let is_typed =
            matches!(tree[value].kind, Kind::Counter(_) | Kind::Cell(_) | Kind::Variable(_));
        !(just && is_typed || has_closure || self.has_lost_mut(value))
    }

    /// Whether `value` may hold a `&` to a cell where the loop as written has a `&mut`.
    fn has_lost_mut(&self, value: NodeId) -> bool {
        let forms = self
            .nest
            .tree
            .references_in(value)
            .into_iter()
            .filter_map(|borrow| self.nest.source(borrow));
        forms.into_iter().any(|source| matches!(source.form, Form::Borrow { unique: true }))
    }
}

/// The names in a pattern, and what in it is refused.
struct Declared<'a> {
    names: Vec<&'a syn::PatIdent>,
    refusal: Option<Refusal>,
}

impl<'a> Visit<'a> for Declared<'a> {
    fn visit_pat(&mut self, pattern: &'a Pat) {
        let cause = match pattern {
            Pat::Macro(_) => Cause::Macro,
            Pat::Verbatim(_) | Pat::Guard(_) | Pat::Const(_) => Cause::Unsupported,
            Pat::Ident(name) if name.by_ref.is_some() && name.mutability.is_some() => {
                Cause::MutableBorrow
            }
            _ => return visit::visit_pat(self, pattern),
        };
        self.refusal = Some(cause.at(pattern));
    }

    fn visit_pat_ident(&mut self, name: &'a syn::PatIdent) {
        self.names.push(name);
        visit::visit_pat_ident(self, name);
    }
}

/// Gives the names of a pattern these spellings, in order.
struct Rename(std::vec::IntoIter<Ident>);

impl VisitMut for Rename {
    fn visit_field_pat_mut(&mut self, field: &mut syn::FieldPat) {
        self.visit_pat_mut(&mut field.pat);
        if !matches!((&field.member, &*field.pat), (syn::Member::Named(own), Pat::Ident(name)) if *own == name.ident)
        {
            field.colon_token.get_or_insert_default();
        }
    }

    fn visit_pat_ident_mut(&mut self, name: &mut syn::PatIdent) {
        name.ident = self.0.next().unwrap_or_else(|| name.ident.clone());
        visit_mut::visit_pat_ident_mut(self, name);
    }
}
