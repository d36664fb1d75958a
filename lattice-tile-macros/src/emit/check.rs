//! With the feature `check`: the code that runs a tiled call again as written, and compares what the two have written.

use std::cell::RefCell;
use std::collections::BTreeMap;

use lattice_tile_core::schedule::Engine;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::ToTokens;
use syn::Expr;
use syn::visit_mut::VisitMut;

use super::lints::Copied;
use super::views::for_writing;
use super::{Emitter, code};
use crate::nest::OuterId;
use crate::respell::mentions;
use crate::syntax::{Identity, as_ident, bare, is_fixed_place, operands, same_tokens, text};

/// What all the attempts at one nest may write, in the terms of the code around it.
pub struct Written<'a> {
    /// The user's loop.
    root: &'a Expr,
    check: RefCell<Check>,
}

/// What stands around a nest, if it is checked.
#[derive(Default)]
pub struct Check {
    is_begun: bool,
    /// For each place, the statement that borrows it as `place`, and the arms that lead there. There is none for what is collected.
    places: Vec<Option<(TokenStream, Cases)>>,
    /// The statements with which a time loop exchanges its buffers.
    exchanges: Vec<(TokenStream, Cases)>,
    /// The references that the loop would move.
    moved: Vec<Ident>,
}

/// The values that match these patterns where a draft runs.
type Cases = Vec<(TokenStream, TokenStream)>;

fn under(cases: &Cases, code: TokenStream) -> TokenStream {
    cases
        .iter()
        .rfold(code, |code, (value, pattern)| code!(match #value { #pattern => { #code } _ => {} }))
}

fn is_same(a: &(TokenStream, Cases), b: &(TokenStream, Cases)) -> bool {
    same_tokens(&under(&a.1, a.0.clone()), &under(&b.1, b.0.clone()))
}

impl<'a> Written<'a> {
    pub fn by(root: &'a Expr) -> Self {
        Self { root, check: RefCell::default() }
    }

    pub fn into_check(self) -> Check {
        self.check.into_inner()
    }
}

impl Check {
    /// The statements that run `tiled`, and then `plain` if that has declined or is checked.
    pub fn around(&self, tiled: &TokenStream, plain: TokenStream, rt: &TokenStream) -> TokenStream {
        if !self.is_begun {
            return code!(#tiled if declined { #plain });
        }
        let (prepare, visits, moved) = (self.prepare(rt), self.visits(rt), &self.moved);
        code! {
            let mut check = #rt::check::Check::default();
            #tiled
            while check.prepares(declined) { #prepare }
            if declined || check.is_rewound() { #(let mut #moved = &mut *#moved;)* #plain }
            if check.is_rewound() { #visits }
        }
    }

    /// The same for a `collect`, whose result `tiled` declares if it has one. The last is the value.
    pub fn around_value(&self, tiled: &TokenStream, plain: &Expr, rt: &TokenStream) -> TokenStream {
        if !self.is_begun {
            return code!(#tiled match declined { #rt::Some(collected) => collected, #rt::None => #plain });
        }
        let (prepare, visits, moved) = (self.prepare(rt), self.visits(rt), &self.moved);
        let number = self.places.iter().position(Option::is_none).into_iter();
        let result = code!(#(unsafe { check.visit(#number, collected) };)*);
        code! {
            let mut check = #rt::check::Check::default();
            #tiled
            let mut declined = declined;
            while check.prepares(declined.is_none()) {
                if let #rt::Some(collected) = &mut declined { #result }
                #prepare
            }
            let mut value = match declined {
                #rt::Some(collected) if !check.is_rewound() => collected,
                _ => { #(let mut #moved = &mut *#moved;)* #plain }
            };
            if check.is_rewound() { let collected = &mut value; #result #visits }
            value
        }
    }

    fn prepare(&self, rt: &TokenStream) -> TokenStream {
        let exchanges = self.exchanges.iter().map(|(statements, cases)| {
            under(cases, code!(for _ in 0..check.exchanges() { #statements }))
        });
        exchanges.chain([self.visits(rt)]).collect()
    }

    /// Each place is the one that the guard has kept under its number.
    fn visits(&self, rt: &TokenStream) -> TokenStream {
        let each = self.places.iter().enumerate().filter_map(|(number, place)| {
            let (place, cases) = place.as_ref()?;
            Some(under(cases, code!(#place unsafe { check.visit(#number, place) };)))
        });
        code!({ use #rt::methods::*; #(#each)* })
    }

    fn number(&mut self, place: Option<(TokenStream, Cases)>) -> usize {
        let known = self.places.iter().position(|own| match (own, &place) {
            (Some(own), Some(place)) => is_same(own, place),
            (own, place) => own.is_none() && place.is_none(),
        });
        known.unwrap_or_else(|| {
            self.places.push(place);
            self.places.len() - 1
        })
    }
}

impl Emitter<'_> {
    /// The statement of the guard that keeps all that the nest writes.
    pub(super) fn keep_written(&self) -> Option<TokenStream> {
        let written = self.context.written?;
        written.check.borrow_mut().is_begun = true;
        let outers =
            self.written_outers().into_iter().map(|(id, rank)| (&self.nest.outers[id].expr, rank));
        let cursors = self.nest.first_values.iter().map(|&cursor| (cursor, 0));
        let places = outers.chain(cursors).map(|(place, rank)| self.keep(written, place, rank));
        let (rt, site, places) =
            (&self.declared.rt, &self.own.site, TokenStream::from_iter(places));
        Some(code!(if check.begins(&#site) { use #rt::check::methods::*; #places }))
    }

    /// Each with its number of indices.
    fn written_outers(&self) -> BTreeMap<OuterId, usize> {
        let guards = self.strips.iter().flat_map(|strips| &strips.parts).map(|part| &part.guard);
        let views = guards.chain([self.guard]).flat_map(|guard| &guard.views);
        let mut outers = BTreeMap::new();
        for access in views.map(|view| &view.access) {
            if (access.write || self.tree.is_exchanged(access.array))
                && !self.is_temporary(access.array)
            {
                let rank =
                    access.index.len().max(self.nest.scattered.contains(&access.array).into());
                outers.insert(access.array, rank);
            }
        }
        outers
    }

    fn cases(&self) -> Cases {
        self.context.draft.map(|draft| draft.cases.clone()).unwrap_or_default()
    }

    fn keep(&self, written: &Written<'_>, place: &Expr, rank: usize) -> TokenStream {
        let rt = &self.declared.rt;
        let room = self
            .context
            .draft
            .and_then(|draft| draft.rooms.iter().find(|room| as_ident(place) == Some(&room.name)));
        let own = room.map_or(Some(place), |room| room.target.as_ref());
        let name = own.map_or("collected".to_owned(), text);
        if own.is_some_and(|own| rank > 0 && !self.outlives(written, own)) {
            return code!(check.loses(#name););
        }
        let borrow = |place: &Expr| {
            let mut borrow =
                if rank == 0 { code!(&mut #place) } else { for_writing(place).into_token_stream() };
            if self.nest.has_unsafe {
                borrow = code!(unsafe { #borrow });
            }
            let allow = self.allow_statics();
            code!(#allow let place = #borrow;)
        };
        let number = written.check.borrow_mut().number(own.map(|own| (borrow(own), self.cases())));
        let (place, keep) = match room.map(|room| &room.name) {
            Some(room) => (code!(let place = #room.earlier();), code!(keep_end)),
            None => (borrow(place), code!(keep)),
        };
        let walk = match (rank, Literal::usize_unsuffixed(rank)) {
            (0, _) => code!(#rt::check::variable(place)),
            (_, rank) => code!(#rt::check::question::<#rank, _>(place).walk_of_cells()),
        };
        // A total is a primitive number, and lookup would give a type that is still open any bound.
        let traits = match (self.engine, room) {
            (Engine::Reduction(_), _) => code!(regrouped()),
            (_, Some(_)) => code!(with_its_debug()),
            _ => code!(with_its_clone().with_its_debug()),
        };
        code! {
            #place
            let walk = #walk.#traits;
            check.#keep((#number, #name), walk, place);
        }
    }

    /// Whether `place` can be had after the loop as written, which then gets a reference anew if it would move one.
    fn outlives(&self, written: &Written<'_>, place: &Expr) -> bool {
        let head = match written.root {
            Expr::ForLoop(each) => &each.expr,
            Expr::While(_) => return true,
            call => call,
        };
        if !may_move(head, place, true) {
            return true;
        }
        let names = self.context.names;
        let is_reference = |name: &&Ident| {
            let mut namesakes =
                names.bindings().iter().filter(|it| it.identity == Identity::of(name)).peekable();
            *name != "self"
                && namesakes.peek().is_some()
                && namesakes.all(|it| it.is_unique_reference())
        };
        let name = as_ident(place).filter(is_reference);
        written.check.borrow_mut().moved.extend(name.cloned());
        name.is_some()
    }

    /// The statement that tells the check of the exchanges that are `due`.
    pub(super) fn note_exchanges(&self) -> Option<TokenStream> {
        let mut check = self.context.written?.check.borrow_mut();
        let mut statements = Vec::from_iter(self.nest.exchanges.iter().map(|&it| it.clone()));
        statements.iter_mut().for_each(|it| Copied.visit_expr_mut(it));
        let own = (code!(#(#statements;)*), self.cases());
        if !check.exchanges.iter().any(|other| is_same(other, &own)) {
            check.exchanges.push(own);
        }
        let first = Vec::from_iter(0..self.nest.outers.len());
        let step = |held: &Vec<usize>| {
            let mut held = held.clone();
            self.tree.exchanges.iter().for_each(|&(_, [a, b])| held.swap(a, b));
            Some(held).filter(|held| *held != first)
        };
        let period = std::iter::successors(Some(first.clone()), step).count() as i64;
        Some(code!(check.exchanged(due, #period);))
    }
}

/// Whether `code`, whose value is taken if `is_value`, may move `place` or a variable that has it. What runs more than once cannot.
fn may_move(code: &Expr, place: &Expr, is_value: bool) -> bool {
    match bare(code) {
        Expr::Closure(closure) => closure.capture.is_some() && may_mention(&closure.body, place),
        name if is_fixed_place(name) => is_value && may_mention(name, place),
        Expr::MethodCall(call) => {
            may_move(&call.receiver, place, call.method.to_string().starts_with("into_"))
                || call.args.iter().any(|argument| may_move(argument, place, true))
        }
        other => {
            let borrows = matches!(
                other,
                Expr::Index(_) | Expr::Reference(_) | Expr::Unary(_) | Expr::Field(_)
            );
            operands(other).into_iter().any(|part| may_move(part, place, !borrows))
        }
    }
}

fn may_mention(code: &Expr, place: &Expr) -> bool {
    match bare(place) {
        Expr::Unary(syn::ExprUnary { expr: whole, .. }) => may_mention(code, whole),
        Expr::Field(field) if !is_fixed_place(place) => may_mention(code, &field.base),
        _ => mentions(code, place),
    }
}
