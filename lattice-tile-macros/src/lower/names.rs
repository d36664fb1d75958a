//! Names, and what is outside the nest.

use lattice_tile_core::nest::tree::{Certainty, Effect, Kind, NodeId, Role};
use syn::Expr;

use super::meaning::{Extent, Is, Item, Meaning, Place};
use super::{Lowering, spelling};
use crate::nest::{Anchor, Capture, Outer, OuterId};
use crate::refusal::{Cause, Result};
use crate::resolve::{self, Binding};
use crate::syntax::{Identity, as_ident, bare, member_name, same_tokens};
use crate::trusted;

impl<'a> Lowering<'a> {
    pub(super) fn binding(&self, name: &Expr) -> Option<&'a Binding<'a>> {
        let names = self.context.names;
        names.binding_of(name).map(|id| &names[id])
    }

    pub(super) fn meaning(&self, name: &Expr) -> Option<&Meaning<'a>> {
        self.meanings.get(&self.context.names.binding_of(name)?)
    }

    /// Reads a path.
    pub(super) fn name(&mut self, at: &'a Expr) -> Result<Item<'a>> {
        self.check_visible(at)?;
        match self.meaning(at).cloned() {
            Some(Meaning::Variable(id, _)) => {
                Ok(Item::Value(self.plain(Kind::Variable(id), Vec::new(), at)))
            }
            Some(Meaning::Place(place)) => {
                if let Some((_, made)) = place.borrow.map(|entry| &mut self.owed.borrows[entry]) {
                    *made = made.filter(|&made| !self.nest.tree.leads_to(made, self.here.path));
                }
                Ok(Item::Place(Place { at, ..place }))
            }
            Some(Meaning::Cursor(_)) => {
                let id =
                    self.context.names.binding_of(at).ok_or_else(|| Cause::Unsupported.at(at))?;
                self.read_cursor(id, at).map(Item::Value)
            }
            Some(_) => Err(Cause::Unsupported.at(at)),
            None if self.is_variant_of_prelude(at) => {
                Ok(Item::Value(self.written(Role::Plain, Effect::None, Vec::new(), at)))
            }
            None => {
                let root = self.outer(at);
                Ok(Item::Place(self.root(root, at)))
            }
        }
    }

    pub(super) fn is_variant_of_prelude(&self, name: &Expr) -> bool {
        self.binding(name).is_none()
            && as_ident(name).is_some_and(|name| trusted::is_variant_of_prelude(&name.to_string()))
    }

    /// Refuses a name that keeps its spelling, if it has moved under a pattern that has it too.
    pub(super) fn check_visible(&self, name: &Expr) -> Result<()> {
        let (names, own) = (self.context.names, self.context.names.binding_of(name));
        let spelled = as_ident(name).map(|name| Identity::of(name).name);
        let hides = |&&id: &&usize| {
            names[id].kind == resolve::Kind::Ambiguous
                && Some(&names[id].identity.name) == spelled.as_ref()
        };
        match self.here.open.iter().rfind(hides) {
            Some(&id)
                if own != Some(id) && !self.binding(name).is_some_and(Binding::is_variable) =>
            {
                Err(Cause::Shadowed.at(name))
            }
            _ => Ok(()),
        }
    }

    /// The variable or the item at `base`.
    pub(super) fn outer(&mut self, base: &'a Expr) -> OuterId {
        let (names, outers) = (self.context.names, &mut self.nest.outers);
        let binding = names.binding_of(base);
        let is_same = |outer: &Outer<'_>| {
            outer.parent.is_none()
                && outer.binding == binding
                && same_tokens(outer.base, base)
                && as_ident(outer.base).map(Identity::of) == as_ident(base).map(Identity::of)
        };
        let capture = match (binding.map(|id| names[id].kind), as_ident(base)) {
            (Some(resolve::Kind::Item), _) | (_, None) => Capture::Item,
            (None, _) if names.function.is_some() => Capture::Item,
            // Either way gives the same value. This one is likelier to compile, and to be fast.
            (None | Some(resolve::Kind::Perhaps | resolve::Kind::Ambiguous), Some(name))
                if Identity::of(name).name.starts_with(char::is_uppercase) =>
            {
                Capture::Unknown
            }
            _ => Capture::Reference,
        };
        outers.iter().position(is_same).unwrap_or_else(|| {
            let (expr, whole, fields) = (base.clone(), outers.len(), Vec::new());
            outers.push(Outer {
                expr,
                base,
                binding,
                whole,
                fields,
                parent: None,
                capture,
                is_sure: false,
            });
            whole
        })
    }

    /// The `member` of the outer at `parent`, or else what that points to.
    pub(super) fn inner_outer(
        &mut self,
        parent: &Place<'a>,
        member: Option<&syn::Member>,
    ) -> OuterId {
        self.lend(parent.root);
        let outer = &self.nest.outers[parent.root];
        let (base, mut fields) = (&outer.expr, outer.fields.clone());
        fields.extend(member.map(member_name));
        let is_same = |other: &Outer<'_>| {
            other.parent.is_some_and(|(id, _)| id == parent.root) && other.fields == fields
        };
        if let Some(known) = self.nest.outers.iter().position(is_same) {
            return known;
        }
        let like: Expr =
            member.map_or(syn::parse_quote!(*()), |member| syn::parse_quote!(().#member));
        let expr = crate::syntax::with_operands(&like, [base.clone()]);
        let parent = Some((parent.root, parent.at));
        self.nest.outers.push(Outer { expr, fields, parent, is_sure: false, ..*outer });
        self.nest.outers.len() - 1
    }

    /// Notes that the nest borrows `outer`, so that a variable must not be moved into a closure.
    pub(super) fn lend(&mut self, outer: OuterId) {
        let capture = &mut self.nest.outers[outer].capture;
        if *capture == Capture::Unknown {
            *capture = Capture::Reference;
        }
    }

    /// The place that is all of `root`.
    pub(super) fn root(&mut self, root: OuterId, at: &'a Expr) -> Place<'a> {
        self.nest.outers[root].is_sure |=
            self.nest.tree.certainty_of(self.here.path) == Certainty::Always;
        Place {
            root,
            spelled: self.plain(Kind::Outer(root), Vec::new(), at),
            anchor: Anchor::Place(at),
            turns: Vec::new(),
            index: Ok(Vec::new()),
            obligations: Vec::new(),
            extent: Extent::Itself,
            fields: Vec::new(),
            fields_of_reference: false,
            is: Is::default(),
            borrow: None,
            at,
        }
    }

    /// The declaration of the container of `place`, if that is a whole variable.
    pub(super) fn hints(&self, place: &Place<'_>) -> Option<&'a Binding<'a>> {
        let outer = &self.nest.outers[place.root];
        outer.binding.filter(|_| outer.fields.is_empty()).map(|id| &self.context.names[id])
    }

    /// The same for a node.
    pub(super) fn hints_of(&self, node: NodeId) -> Option<&'a Binding<'a>> {
        let Kind::Outer(id) = self.nest.tree[node].kind else { return None };
        self.binding(self.nest.outers[id].base).filter(|_| self.nest.outers[id].parent.is_none())
    }

    /// Whether the nest seems to write to the container of `place`. That is only known at its end.
    pub(super) fn seems_written(&self, place: &Place<'_>) -> bool {
        let outer = &self.nest.outers[place.root];
        let reaches = |mut expr: &Expr| {
            let mut fields = Vec::new();
            loop {
                expr = match bare(expr) {
                    Expr::Field(field) => {
                        fields.insert(0, member_name(&field.member));
                        &field.base
                    }
                    Expr::Unary(unary) => &unary.expr,
                    Expr::Index(syn::ExprIndex { expr, .. })
                    | Expr::MethodCall(syn::ExprMethodCall { receiver: expr, .. }) => {
                        fields.clear();
                        expr
                    }
                    base => {
                        let overlaps = fields.iter().zip(&outer.fields).all(|(a, b)| a == b);
                        return overlaps && self.context.names.same(base, outer.base);
                    }
                };
            }
        };
        let parts = crate::syntax::parts_of(self.context.root);
        place.is.unique || parts.into_iter().filter_map(spelling::changed_by).any(reaches)
    }
}
