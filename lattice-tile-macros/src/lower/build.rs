//! Adding nodes at the current place.

use lattice_tile_core::nest::Linear;
use lattice_tile_core::nest::tree::{Effect, Kind, Node, NodeId, Role, SourceId, Test};
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::{Expr, parse_quote};

use super::Lowering;
use super::meaning::Item;
use crate::nest::{Form, Source, Typed};
use crate::refusal::Result;

/// A call of which no more is known.
pub const CALL: Role = Role::Call { combines: None, passes_on: false };

impl<'a> Lowering<'a> {
    pub(super) fn source(&mut self, form: Form<'a>, at: &'a Expr) -> SourceId {
        self.nest.sources.push(Source { form, at });
        self.nest.sources.len() - 1
    }

    pub(super) fn node(
        &mut self,
        (kind, effect): (Kind, Effect),
        form: Form<'a>,
        operands: Vec<NodeId>,
        at: &'a Expr,
    ) -> NodeId {
        let (source, path) = (Some(self.source(form, at)), self.here.path);
        self.nest.tree.add(Node { kind, operands, effect, path, source })
    }

    /// A node of this kind that does nothing itself.
    pub(super) fn plain(&mut self, kind: Kind, operands: Vec<NodeId>, at: &'a Expr) -> NodeId {
        self.node((kind, Effect::None), Form::Written, operands, at)
    }

    /// The operation that the user wrote at `at`.
    pub(super) fn written(
        &mut self,
        role: Role,
        effect: Effect,
        operands: Vec<NodeId>,
        at: &'a Expr,
    ) -> NodeId {
        self.node((Kind::Op(role), effect), Form::Written, operands, at)
    }

    /// The operation `like`, which cannot panic.
    pub(super) fn made(
        &mut self,
        role: Role,
        like: Expr,
        operands: Vec<NodeId>,
        at: &'a Expr,
    ) -> NodeId {
        self.node((Kind::Op(role), Effect::None), Form::Made(like), operands, at)
    }

    /// A literal, a path or something in parentheses.
    pub(super) fn constant(&mut self, tokens: TokenStream, at: &'a Expr) -> NodeId {
        self.made(Role::Plain, Expr::Verbatim(tokens), Vec::new(), at)
    }

    /// A call of the runtime's function `name`.
    pub(super) fn helper(
        &mut self,
        name: &str,
        (role, effect): (Role, Effect),
        arguments: &[NodeId],
        at: &'a Expr,
    ) -> NodeId {
        let (rt, name) = (self.context.options.runtime(), Ident::new(name, Span::mixed_site()));
        let function = self.constant(quote!(#rt::#name), at);
        self.node((Kind::Op(role), effect), Form::Call, [&[function], arguments].concat(), at)
    }

    pub(super) fn counter(
        &mut self,
        value: Linear,
        typed: Option<Typed<'a>>,
        at: &'a Expr,
    ) -> NodeId {
        self.node((Kind::Counter(value), Effect::None), Form::Counter(typed), Vec::new(), at)
    }

    pub(super) fn borrow(&mut self, place: NodeId, unique: bool, at: &'a Expr) -> NodeId {
        self.node((Kind::Op(Role::Borrow), Effect::None), Form::Borrow { unique }, vec![place], at)
    }

    pub(super) fn deref(&mut self, pointer: NodeId, at: &'a Expr) -> NodeId {
        self.made(Role::Deref, parse_quote!(*()), vec![pointer], at)
    }

    pub(super) fn field(&mut self, base: NodeId, member: &syn::Member, at: &'a Expr) -> NodeId {
        self.made(Role::Field, parse_quote!(().#member), vec![base], at)
    }

    pub(super) fn cloned(&mut self, reference: NodeId, at: &'a Expr) -> NodeId {
        let operands = vec![self.constant(quote!(::core::clone::Clone::clone), at), reference];
        self.node((Kind::Op(Role::Clone), Effect::Panic), Form::Call, operands, at)
    }

    /// `target = value`
    pub(super) fn assignment(&mut self, target: NodeId, value: NodeId, at: &'a Expr) -> NodeId {
        let kind = Kind::Assign { updates: false, by: None };
        self.node(
            (kind, Effect::Unknown),
            Form::Made(parse_quote!(() = ())),
            vec![target, value],
            at,
        )
    }

    /// `statements` and then `value`.
    pub(super) fn ending_in(
        &mut self,
        mut statements: Vec<NodeId>,
        value: NodeId,
        at: &'a Expr,
    ) -> NodeId {
        if statements.is_empty() {
            return value;
        }
        statements.push(value);
        self.plain(Kind::Block { valued: true }, statements, at)
    }

    /// `item` as a node.
    pub(super) fn value(&mut self, item: Item<'a>) -> Result<NodeId> {
        match item {
            Item::Value(value) => Ok(value),
            Item::Place(place) => self.use_place(place, false),
            Item::Tuple(items, at) => {
                let parts =
                    items.into_iter().map(|item| self.value(item)).collect::<Result<Vec<_>>>()?;
                let holes = parts.iter().map(|_| quote!(()));
                Ok(self.made(Role::Aggregate, parse_quote!((#(#holes,)*)), parts.clone(), at))
            }
        }
    }

    /// Runs `read` for code that is reached only if `test` passes, which looks at the nodes `on`.
    pub(super) fn under<T>(
        &mut self,
        test: Test,
        on: &[NodeId],
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = self.here.path;
        self.here.path = self.nest.tree.assume(outer, test, on);
        let result = self.scoped(read);
        self.here.path = self.nest.tree.leave(outer, self.here.path);
        result
    }

    /// Runs `read` for code whose variables end with it.
    pub(super) fn scoped<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.here.open.len();
        let result = read(self);
        self.close_scope(outer);
        result
    }

    /// Ends the variables that have been opened since there were so many.
    pub(super) fn close_scope(&mut self, outer: usize) {
        for binding in self.here.open.split_off(outer) {
            self.meanings.remove(&binding);
        }
    }
}
