//! How printed code gets at what is outside the nest.

use lattice_tile_core::nest::tree::{Kind, NodeId};
use lattice_tile_core::nest::{Access, AccessId};
use lattice_tile_core::schedule::Needs;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::Expr;

use super::nodes::{at_use, borrowed};
use super::{Emitter, array, code};
use crate::nest::{Anchor, Capture, Form, OuterId, Source, Typed};
use crate::syntax::same_tokens;

/// Where some code stands.
#[derive(Clone, Copy, Default)]
pub(super) struct Mode {
    /// It runs before the guard, and names everything as the user did.
    pub directly: bool,
    /// This container is what the closure's parameter `cells` refers to.
    pub parameter: Option<OuterId>,
    /// It borrows that container for writing.
    pub mutable: bool,
    /// The cell of this access comes from the packed tile, if there is one.
    pub packed: Option<AccessId>,
    /// This array is the one value that the closure's parameter `total` refers to.
    pub total: Option<OuterId>,
    /// It is the left side of an assignment.
    pub assigned: bool,
}

/// `*pointer`, with the span of the tokens that it replaces. A type error then has the same span as
/// in the loop as written, and the compiler reports the two as one.
pub(super) fn dereferenced(pointer: TokenStream, [first, last]: [Span; 2]) -> Expr {
    let is_name = pointer.clone().into_iter().count() == 1;
    let pointer = if is_name { pointer } else { quote_spanned!(last=> (#pointer)) };
    let op = syn::UnOp::Deref(syn::Token![*](first));
    Expr::Unary(syn::ExprUnary { attrs: Vec::new(), op, expr: Expr::Verbatim(pointer).into() })
}

/// A cell as the user's code has it.
enum Cell {
    Place(Expr),
    Reference(TokenStream),
}

impl<'a> Emitter<'a> {
    /// A shared reference to an outer variable, which closures can copy.
    pub(super) fn reference(&mut self, id: OuterId) -> Ident {
        if !self.needs.references.contains_key(&id) {
            let name = self.stand_in(&format!("{}_ref", self.nest.word_for(id)));
            self.needs.references.insert(id, name);
        }
        self.needs.references[&id].clone()
    }

    /// Whether `id` is printed as a dereference. A constant with a view must outlive its mention.
    pub(super) fn is_through_reference(&self, id: OuterId, mode: Mode) -> bool {
        let has_view = || self.guard.views.iter().any(|view| view.access.array == id);
        mode.parameter == Some(id)
            || !mode.directly && (self.nest.outers[id].capture == Capture::Reference || has_view())
    }

    /// The mention `node` of the outer `id`.
    pub(super) fn outer(&mut self, id: OuterId, node: NodeId, mode: Mode) -> Expr {
        let (outer, spans) = (&self.nest.outers[id], self.spans(node));
        if self.is_through_reference(id, mode) {
            let name = if mode.parameter == Some(id) {
                Ident::new("cells", Span::mixed_site())
            } else {
                self.reference(id)
            };
            return dereferenced(at_use(&name, spans[1]).into_token_stream(), spans);
        }
        let mention = self
            .nest
            .source(node)
            .map(|source| source.at)
            .filter(|at| same_tokens(*at, &outer.expr));
        if outer.capture == Capture::Unknown && !mode.directly {
            self.needs.unknown.push(mention.unwrap_or(outer.base));
        }
        mention.unwrap_or(&outer.expr).clone()
    }

    /// The name of the view for `access`, and the point at which that has its cell.
    pub(super) fn view(&self, access: AccessId) -> (Ident, TokenStream) {
        let ((view, shift), rt) =
            (self.guard.view_of(access).unwrap_or((0, &[])), &self.declared.rt);
        let by = shift.iter().any(|&by| by != 0).then(|| array(shift));
        (self.own.views[view].clone(), by.map_or(code!(at), |by| code!(#rt::shift(at, #by))))
    }

    /// The name of the guard's answer to `question`.
    pub(super) fn answer(&mut self, wish: &str, question: TokenStream) -> Ident {
        if let Some((name, _)) =
            self.needs.answers.iter().find(|(_, other)| same_tokens(other, &question))
        {
            return name.clone();
        }
        let name = self.fresh(wish);
        self.needs.answers.push((name.clone(), question));
        name
    }

    /// A cell, or a leaf of a contraction.
    pub(super) fn cell(&mut self, id: NodeId, mode: Mode) -> Expr {
        let place = match self.adapted(id, mode) {
            Cell::Place(place) => place,
            Cell::Reference(reference) => dereferenced(reference, self.spans(id)),
        };
        let access = match self.tree[id].kind {
            Kind::Given { variable, .. } => self.own.held.get(&variable).copied(),
            ref kind => kind.as_cell(),
        };
        // The loop as written may move the value of a variable, which must compile for any type.
        let is_variable = |id: AccessId| {
            let access = &self.tree.model.accesses[id];
            self.is_temporary(access.array) || self.strips.is_some() && access.index.is_empty()
        };
        // This cell holds a reference to the container.
        if access
            .is_some_and(|id| self.nest.scattered.contains(&self.tree.model.accesses[id].array))
        {
            return dereferenced(place.into_token_stream(), self.spans(id));
        }
        // So must a copy that the user has not written.
        if mode.assigned || !access.is_some_and(is_variable) && self.tree[id].source.is_some() {
            return place;
        }
        let rt = &self.declared.rt;
        Expr::Verbatim(code!(#rt::Ask(&#place).copied_out()))
    }

    /// `&place`
    pub(super) fn reference_to(&mut self, place: NodeId, span: Span, mode: Mode) -> Expr {
        if !matches!(self.tree[place].kind, Kind::Cell(_) | Kind::Lookup(_) | Kind::Given { .. }) {
            return borrowed(self.expr(place, mode), mode.mutable, span);
        }
        match self.adapted(place, mode) {
            Cell::Place(cell) => borrowed(cell, false, span),
            Cell::Reference(reference) => Expr::Verbatim(reference),
        }
    }

    fn adapted(&mut self, id: NodeId, mode: Mode) -> Cell {
        let (node, spans, rt) = (&self.tree[id], self.spans(id), self.declared.rt.clone());
        let anchored = match self.nest.source(id) {
            Some(&Source { form: Form::Cell(anchor, access), .. }) => Some((anchor, access)),
            _ => None,
        };
        let pointer = match node.kind {
            Kind::Given { variable, lazy, place } => {
                let name = at_use(self.name(variable), spans[1]);
                let value = if lazy { code!(#rt::computed(#name)) } else { code!(#name) };
                if lazy || !place {
                    return Cell::Place(if place {
                        dereferenced(value, spans)
                    } else {
                        Expr::Verbatim(value)
                    });
                }
                value
            }
            Kind::Cell(access) => {
                let Access { array, ref index, write } = self.tree.model.accesses[access];
                if !write && mode.total == Some(array) && index.is_empty() {
                    return Cell::Place(Expr::Verbatim(code!(#rt::partial(total))));
                }
                self.through_view(access, mode)
            }
            _ => {
                let spelled = self.expr(node.operands[0], mode);
                let is_reference = matches!(anchored, Some((Anchor::Reference(_), _)));
                return if is_reference {
                    Cell::Reference(code!((#spelled)))
                } else {
                    Cell::Place(spelled)
                };
            }
        };
        let cell = dereferenced(pointer, spans);
        match anchored {
            Some((anchor, access)) => self.in_own_type(cell, anchor, access, spans),
            None => Cell::Place(cell),
        }
    }

    fn through_view(&self, id: AccessId, mode: Mode) -> TokenStream {
        let (access, (view, at), rt) =
            (&self.tree.model.accesses[id], self.view(id), &self.declared.rt);
        if mode.total == Some(access.array) {
            code!(total)
        } else if mode.packed.is_some_and(|packed| self.tree.same_cell(packed, id)) {
            code!(#rt::Ask(&#view).in_tile(&run, at))
        } else if access.write {
            code!(#view.get_mut(#at))
        } else if self.tree.is_written(id) {
            code!(#view.peek(#at))
        } else {
            code!(#view.get(#at))
        }
    }

    /// `cell` with the type that the user's code has at `anchor`. A view that follows the user's own
    /// expression has that type already.
    fn in_own_type(
        &mut self,
        cell: Expr,
        anchor: Anchor<'a>,
        id: AccessId,
        spans: [Span; 2],
    ) -> Cell {
        let (access, (view, _), rt) =
            (&self.tree.model.accesses[id], self.view(id), self.declared.rt.clone());
        let is_sliced = self.guard.view_of(id).is_some_and(|(view, _)| {
            self.guard.views[view].needs == Needs::Slices && self.guard.views[view].find.is_none()
        });
        let word = self.nest.word_for(access.array);
        let (own, question, method) = match anchor {
            Anchor::Reference(typed) => {
                (self.tie(typed, &word).into_token_stream(), code!(are_cell_and_reference), "lend")
            }
            Anchor::Place(place) if is_sliced => {
                (self.tie(Typed::Value(place), &word).into_token_stream(), code!(are_same), "place")
            }
            Anchor::Like(other) if self.view(other).0 != view => {
                let (other, _) = self.view(other);
                (code!(#other.cell_type()), code!(are_same), "place")
            }
            _ => return Cell::Place(cell),
        };
        let adapter = self.answer(
            &format!("{word}_adapter"),
            code!(#rt::Pair(#view.cell_type(), #own).#question()),
        );
        let name = Ident::new(
            &format!("{method}{}", if access.write { "_mut" } else { "" }),
            Span::mixed_site(),
        );
        let cell = borrowed(cell, access.write, Span::mixed_site());
        let adapted = code!(#adapter.#name(#cell));
        if method == "lend" {
            Cell::Reference(adapted)
        } else {
            Cell::Place(dereferenced(adapted, spans))
        }
    }
}
