//! Turning the normal form of the user's code back into code that can stand in a closure.

use lattice_tile_core::nest::{AccessId, LoopId};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Stmt};

use super::capture::{at_use, respanned};
use super::definitions::{declared_locals, droppable_locals, prune};
use super::{Emitter, code};
use crate::nest::{Atom, Certainty, LocalId, Marker, Nest, OuterId, Symbol, spell};
use crate::syntax::{as_ident, block};

/// How some code reaches what is outside the nest.
#[derive(Clone, Copy, Default)]
pub(super) struct Reach {
    /// It runs before the guard, and names everything as the user did.
    pub directly: bool,
    /// It runs ahead of the conditions around it, so even conditional reads must be proved.
    pub ahead: bool,
    /// This container is what the closure's parameter `cells` refers to.
    pub parameter: Option<OuterId>,
    /// The cell of this access comes from the packed tile, if there is one.
    pub packed: Option<AccessId>,
    /// This array is the one value that the closure's parameter `total` refers to.
    pub total: Option<OuterId>,
}

fn parsed(tokens: TokenStream) -> Expr {
    syn::parse2(tokens).unwrap_or_else(|error| Expr::Verbatim(error.into_compile_error()))
}

/// `*pointer`, with the span of the tokens that it replaces. A type error then has the same span as
/// in the loop as written, and the compiler reports the two as one.
fn dereferenced(pointer: TokenStream, [first, last]: [Span; 2]) -> Expr {
    let is_name = pointer.clone().into_iter().count() == 1;
    let pointer = if is_name { pointer } else { quote_spanned!(last=> (#pointer)) };
    parsed(quote_spanned!(first=> * #pointer))
}

impl Emitter<'_> {
    /// `statements` and then `value`, after the definitions that they need and without those that
    /// they do not.
    pub(super) fn body(
        &mut self,
        statements: &[Stmt],
        value: Option<Expr>,
        reach: Reach,
    ) -> TokenStream {
        let mut body = block(
            statements.iter().cloned().chain(value.map(|value| Stmt::Expr(value, None))).collect(),
        );
        // Whether a `let` may be dropped shows only while its accesses are still atoms.
        let droppable = droppable_locals(self.nest, &body);
        prune(self, &mut body, &droppable, reach);
        Render { emitter: self, reach }.visit_block_mut(&mut body);
        loop {
            let declared = declared_locals(self.nest, &body);
            // The closure is given the other locals as parameters.
            let is_definition = |id: &LocalId| {
                self.nest.locals[*id]
                    .declaration
                    .as_ref()
                    .is_some_and(|d| self.nest.is_definition(d))
            };
            let missing = self
                .nest
                .locals_in(&body)
                .into_iter()
                .filter(|id| !declared.contains(id))
                .filter(is_definition);
            // A definition only uses earlier ones, so the latest goes in front first.
            let Some(mut definition) =
                missing.max().and_then(|id| self.nest.locals[id].declaration.clone())
            else {
                break;
            };
            Render { emitter: self, reach }.visit_stmt_mut(&mut definition);
            body.stmts.insert(0, definition);
        }
        Name(self.nest).visit_block_mut(&mut body);
        let statements = body.stmts;
        code!(#(#statements)*)
    }

    /// `value` with the definitions that it needs.
    pub(super) fn expression(&mut self, value: &Expr, reach: Reach) -> TokenStream {
        let body = self.body(&[], Some(value.clone()), reach);
        if syn::parse2::<Expr>(body.clone()).is_ok() { body } else { code!({ #body }) }
    }

    /// The user's own expression for the cell of `access`.
    pub(super) fn spelled(&self, access: AccessId, mutable: bool) -> Expr {
        let spelling = &self.nest.spellings[access];
        spell(spelling.container.clone(), &spelling.steps, mutable)
    }

    /// Whether the cell of `access` is reached by the user's own expression instead of a view.
    pub(super) fn is_spelled(&self, access: AccessId, reach: Reach) -> bool {
        let read_only = !self.nest.is_written(self.nest.model.accesses[access].array);
        reach.directly
            || read_only && !reach.ahead && self.nest.certainty(access) != Certainty::Always
    }
}

/// Replaces every placeholder but those of locals.
struct Render<'e, 'a> {
    emitter: &'e mut Emitter<'a>,
    reach: Reach,
}

impl Render<'_, '_> {
    fn outer(&mut self, id: OuterId, spans: [Span; 2], indexed: bool) -> Expr {
        let outer = &self.emitter.nest.outers[id];
        if self.reach.parameter == Some(id) {
            return parsed(code!(cells));
        }
        if self.reach.directly || !outer.is_variable {
            if !self.reach.directly {
                self.emitter.needs.by_name.insert(id);
            }
            return parsed(respanned(&outer.expr, spans[0]));
        }
        let reference = at_use(&self.emitter.reference(id), spans[1]).into_token_stream();
        if indexed { parsed(reference) } else { dereferenced(reference, spans) }
    }

    fn access(&mut self, id: AccessId, spans: [Span; 2]) -> Expr {
        let nest = self.emitter.nest;
        let access = &nest.model.accesses[id];
        if self.reach.total == Some(access.array) {
            return parsed(code!(*total));
        }
        if self.emitter.is_spelled(id, self.reach) {
            let mut spelled = self.emitter.spelled(id, false);
            self.visit_expr_mut(&mut spelled);
            return spelled;
        }
        let ((view, at), rt) = (self.emitter.view(id), &self.emitter.rt);
        let cell = if self.reach.packed.is_some_and(|packed| nest.same_cell(packed, id)) {
            code!(#rt::Ask(&#view).in_tile(&run, at))
        } else if access.write {
            code!(#view.get_mut(#at))
        } else if nest.is_written(access.array) {
            code!(#view.peek(#at))
        } else {
            code!(#view.get(#at))
        };
        dereferenced(cell, spans)
    }

    fn inner_loop(&mut self, id: LoopId, each: &mut syn::ExprForLoop) -> Expr {
        self.emitter.needs.inner_loops = true;
        self.visit_block_mut(&mut each.body);
        let (axis, statements) = (Literal::usize_unsuffixed(id), &each.body.stmts);
        parsed(code!(for counter in loops(#axis, at) {
            let mut at = at;
            at[#axis] = counter;
            #(#statements)*
        }))
    }

    fn atom(&mut self, expr: &Expr) -> Option<Expr> {
        let nest = self.emitter.nest;
        let (atom, spans) = nest.named_atom(as_ident(expr)?)?;
        Some(match atom {
            Atom::Local(_) | Atom::Loop(_) => return None,
            Atom::Outer(id) => self.outer(*id, *spans, false),
            Atom::Access(id) => self.access(*id, *spans),
            Atom::Counter { value, range } => parsed(self.emitter.counter(value, *range)),
            Atom::Shape { of, .. } if !self.reach.directly && nest.overlaps_written(*of) => {
                parsed(self.emitter.copy(expr))
            }
            Atom::Shape { query, .. } => {
                let mut query = (**query).clone();
                visit_mut::visit_expr_mut(self, &mut query);
                query
            }
        })
    }

    fn is_symbol(&self, expr: &Expr) -> bool {
        let nest = self.emitter.nest;
        let key = nest.key(expr);
        let is_typed = nest.atom(expr).is_some();
        (is_typed || nest.symbol_uses.contains(&Nest::occurrence(expr)))
            && nest
                .symbols
                .iter()
                .any(|symbol| matches!(symbol, Symbol::Value { expr, .. } if nest.key(expr) == key))
    }
}

impl VisitMut for Render<'_, '_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let nest = self.emitter.nest;
        let is_wrapper = matches!(expr, Expr::Paren(_) | Expr::Group(_));
        if !is_wrapper && !self.reach.directly && self.is_symbol(expr) {
            *expr = parsed(self.emitter.copy(expr));
        } else if !is_wrapper && let Some(rendered) = self.atom(expr) {
            *expr = rendered;
        } else if let Expr::ForLoop(each) = expr
            && let Some(&Atom::Loop(id)) = nest.atom(&each.expr)
        {
            *expr = self.inner_loop(id, each);
        } else if let Expr::Index(indexed) = expr
            && let Some((Atom::Outer(id), spans)) =
                as_ident(&indexed.expr).and_then(|name| nest.named_atom(name))
        {
            *indexed.expr = self.outer(*id, *spans, true);
            self.visit_expr_mut(&mut indexed.index);
        } else {
            visit_mut::visit_expr_mut(self, expr);
            if Marker::EmptySum.arguments(expr).is_some() && !is_wrapper {
                let check = self.emitter.fresh("checked_sum");
                *expr = parsed(code!(#check(#expr)));
                self.emitter.needs.sums.push(check);
            }
        }
    }

    fn visit_local_mut(&mut self, local: &mut syn::Local) {
        let nest = self.emitter.nest;
        let inferred = nest.shared_type(local);
        visit_mut::visit_local_mut(self, local);
        // Each copy of the `let` sees only some of the uses that decide its type.
        if let (Some(id), Some(init), false) = (inferred, &mut local.init, self.reach.directly) {
            if !self.emitter.needs.literal_types.contains_key(&id) {
                let name =
                    self.emitter.fresh(&format!("{}_type", nest.locals[id].name).replace("r#", ""));
                self.emitter.needs.literal_types.insert(id, name);
            }
            let (ty, value) = (&self.emitter.needs.literal_types[&id], &init.expr);
            *init.expr = parsed(code!(#ty.same(#value)));
        }
    }
}

/// Gives locals their names.
struct Name<'n>(&'n Nest);

impl VisitMut for Name<'_> {
    fn visit_ident_mut(&mut self, ident: &mut Ident) {
        if let Some((Atom::Local(id), spans)) = self.0.named_atom(ident) {
            *ident = at_use(&self.0.locals[*id].name, spans[0]);
        }
    }
}
