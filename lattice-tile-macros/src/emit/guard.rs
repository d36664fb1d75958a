//! The guard: witnesses, sizes, the domain, the proofs, and all that the tiled loops asked for.

use lattice_tile_core::nest::tree::{Meaning, Obligation};
use lattice_tile_core::nest::{LoopId, Symbol};
use lattice_tile_core::schedule::{Engine, Size};
use proc_macro2::{Literal, TokenStream};
use syn::Expr;

use super::cells::Mode;
use super::nodes::borrowed;
use super::{Emitter, code};
use crate::nest::{Form, Typed, Witness};

pub(super) const DIRECTLY: Mode = Mode {
    directly: true,
    parameter: None,
    mutable: false,
    packed: None,
    total: None,
    assigned: false,
};

impl<'a> Emitter<'a> {
    /// The statements before the tiled loops.
    pub(super) fn guard(&mut self) -> TokenStream {
        let guard = self.guard;
        let in_loops = self.needs.references.keys().copied().collect();
        let (early, late) = (self.witnesses_and_sizes(), self.sizes(false));
        let (bounds, proofs) =
            (self.bounds(&Vec::from_iter(0..self.tree.headers.len())), self.proofs());
        let views: TokenStream =
            (0..guard.views.len()).map(|view| self.proved_view(view)).collect();
        let lent = self
            .own
            .views
            .iter()
            .zip(&guard.views)
            .filter(|(_, view)| !view.access.index.is_empty());
        let sharing = self.sharing(lent.map(|(name, _)| name.clone()).collect());

        let (references, work) = (self.references(&in_loops), self.work());
        let uniform = (0..guard.sizes.len()).filter(|&symbol| self.is_proved_late(symbol));
        let uniform: TokenStream =
            uniform.filter_map(|symbol| self.uniform(symbol, true)).collect();
        let loops = self.needs.inner_loops.then(|| code!(let loops = guard.loops();));
        let (rooms, keep) = (self.rooms_and_results(), self.keep_written());
        let (rt, super::Own { site, counters, .. }, answers) =
            (&self.declared.rt, &self.own, self.answers());
        let skips =
            self.tree.skips().next().map(|_| code!(let skips = #rt::Conditions::default();));
        code! {
            #early
            #work
            #keep
            #skips
            let [#(#counters),*] = #rt::counters();
            let bounds = #bounds;
            let mut guard = unsafe { #rt::Guard::new(&#site, bounds, work) }?;
            #uniform
            #late
            #references
            #proofs
            #rooms
            #views
            #answers
            #loops
            #sharing
        }
    }

    /// All that comes before the test of the work.
    pub(super) fn witnesses_and_sizes(&mut self) -> TokenStream {
        let nest = self.nest;
        let witnesses: TokenStream =
            nest.witnesses.iter().map(|&witness| self.witness(witness)).collect();
        let (sizes, rt, locks) = (self.sizes(true), &self.declared.rt, &nest.locks);
        let of_draft = self
            .context
            .draft
            .filter(|it| !it.witnesses.is_empty())
            .map(|_| code!(#rt::holds(witnessed)?;));
        code!(#of_draft #witnesses #(let #locks = #rt::Locked(#locks.lattice_tile_mut()).unlocked();)* #sizes)
    }

    fn sizes(&mut self, early: bool) -> TokenStream {
        let sizes = &self.guard.sizes;
        let symbols = (0..sizes.len()).filter(|&symbol| sizes[symbol].early == early);
        symbols.map(|symbol| self.size_definition(symbol)).collect()
    }

    pub(super) fn proofs(&mut self) -> TokenStream {
        self.guard.obligations.iter().map(|obligation| self.proof(obligation)).collect()
    }

    pub(super) fn answers(&self) -> TokenStream {
        self.needs.answers.iter().map(|(name, question)| code!(let #name = #question?;)).collect()
    }

    fn witness(&mut self, witness: Witness<'a>) -> TokenStream {
        let rt = self.declared.rt.clone();
        let mut tie = |expr| self.tie(Typed::Value(expr), "witness");
        let (tie, question) = match witness {
            Witness::Constructor(function) => (tie(function), code!(is_constructor())),
            Witness::Zip(function) => (tie(function), code!(is_zip())),
            Witness::Swap(function) => (tie(function), code!(is_swap())),
            Witness::Unsigned(value) => {
                let tie = tie(value);
                return code!(#rt::holds(#tie.limits().0 == 0)?;);
            }
            Witness::Extreme(function, name) => (tie(function), code!(is_of_cmp(#name))),
            Witness::Library(outer, library, rank) => {
                let (array, library) =
                    (&self.nest.outers[outer].expr, super::site::variant(library));
                return code!(#rt::grid::<#rank, _>(&#array).belongs_to(#rt::Library::#library)?;);
            }
            Witness::NoDrop(value) => (tie(value), code!(has_no_drop())),
            Witness::Fresh(items) => (tie(items), code!(consumes_nothing())),
            Witness::NoDeref(base) => (
                tie(base),
                code!(behind_pointer().behind_pointer().behind_pointer().has_no_deref()),
            ),
            Witness::Reachable(outer) => {
                let place = &self.nest.outers[outer].expr;
                return code!(#rt::unless_it_panics(|| { _ = &#place; #rt::reached(true) })?;);
            }
            Witness::Same(a, b) => {
                let [a, b] = [a, b].map(tie);
                return code!(#rt::Pair(#a, #b).are_same()?;);
            }
        };
        code!(#tie.#question?;)
    }

    pub(super) fn bounds(&self, loops: &[LoopId]) -> TokenStream {
        let bounds = loops.iter().map(|&id| {
            let bounds = &self.tree.model.loops[id];
            let [lower, upper] = [&bounds.lower, &bounds.upper].map(|form| self.form(form));
            code!([#lower, #upper])
        });
        code!([#(#bounds),*])
    }

    /// The statement that declines unless these `loops`, each inside the last, are entered.
    fn entered(&self, loops: &[LoopId]) -> Option<TokenStream> {
        let (rt, bounds) = (&self.declared.rt, self.bounds(loops));
        let counters = loops.iter().map(|&id| &self.own.counters[id]);
        let count = Literal::usize_unsuffixed(loops.len());
        (!loops.is_empty()).then(
            || code!({ let [#(#counters),*] = #rt::counters::<#count>(); #rt::entered(#bounds)?; }),
        )
    }

    /// The statements that define `symbol`.
    fn size_definition(&mut self, symbol: Symbol) -> TokenStream {
        let ([value, name], rt) = (self.declared.sizes[symbol].clone(), self.declared.rt.clone());
        let size = &self.guard.sizes[symbol];
        match (&self.tree.symbols[symbol], size.value) {
            (&Meaning::Value { node, .. }, Some(closed)) => {
                let entered = self.entered(&size.entered);
                let conditions = size.conditions.iter().map(|&(test, holds)| {
                    let test = self.value(test, DIRECTLY, |test| test);
                    code!(#rt::reached((#test) == #holds)?;)
                });
                let conditions: TokenStream = conditions.collect();
                let tie = self.nest.typed(node).map(|at| self.tie(Typed::Value(at), "size"));
                let mut asked = self.value(closed, DIRECTLY, |value| {
                    let reference = borrowed(value, false, proc_macro2::Span::mixed_site());
                    let reference = tie.map_or(code!(#reference), |tie| code!(#tie.is(#reference)));
                    Expr::Verbatim(code!(#rt::Ask(#reference).as_size()))
                });
                if size.tried {
                    asked = Expr::Verbatim(code!(#rt::unless_it_panics(|| #asked)));
                }
                code!(#entered #conditions let #value = #asked?; let #name = #value.checked();)
            }
            (Meaning::Length { array, depth }, _) => {
                let (container, rank) =
                    (&self.nest.outers[*array].expr, Literal::usize_unsuffixed(depth + 1));
                let uniform =
                    self.uniform(symbol, !size.early).filter(|_| !self.is_proved_late(symbol));
                code!(let #name = #rt::measure::<#rank, _>(&#container).length()?; #uniform)
            }
            (meaning @ (Meaning::Min(a, b) | Meaning::FloorDiv(a, b)), _) => {
                let (a, b) = (self.checked(a), self.checked(b));
                let method =
                    if let Meaning::Min(..) = meaning { code!(min) } else { code!(floor_div) };
                code!(let #name = #a.#method(#b);)
            }
            _ => TokenStream::new(),
        }
    }

    /// The proof that all rows have the length `symbol`, if it is one of rows. Once there is a guard,
    /// that may find the visit too dear.
    fn uniform(&self, symbol: Symbol, has_guard: bool) -> Option<TokenStream> {
        let &Meaning::Length { array, depth: depth @ 1.. } = &self.tree.symbols[symbol] else {
            return None;
        };
        let (container, name) = (&self.nest.outers[array].expr, &self.declared.sizes[symbol][1]);
        let [rank, loops] = [depth + 1, self.tree.headers.len()].map(Literal::usize_unsuffixed);
        let rt = &self.declared.rt;
        let guard = if has_guard { code!(#rt::Some(&guard)) } else { code!(#rt::None) };
        Some(code!(#rt::measure::<#rank, _>(&#container).all_have::<#loops>(#name, #guard)?;))
    }

    /// Whether that proof for an early `symbol` can wait for the guard: no size counts on it.
    fn is_proved_late(&self, symbol: Symbol) -> bool {
        let counts =
            |size: &Size| size.early && !(size.entered.is_empty() && size.conditions.is_empty());
        self.strips.is_none()
            && self.guard.sizes[symbol].early
            && !self.guard.sizes[symbol..].iter().any(counts)
    }

    fn proof(&mut self, obligation: &Obligation) -> TokenStream {
        let (Obligation::Room(form)
        | Obligation::Equal(form)
        | Obligation::Fits(form, _)
        | Obligation::Unless(form)) = obligation;
        let pair =
            if let Engine::Contraction(it) = self.engine { it.cell_and_step(form) } else { None };
        let form = self.form(form);
        if let (Obligation::Unless(_), Some(pair)) = (obligation, pair) {
            let [cell, step] = pair.map(Literal::usize_unsuffixed);
            return code!(guard.skip_unless(&skips, [#cell, #step], #form)?;);
        }
        match obligation {
            Obligation::Room(_) | Obligation::Unless(_) => code!(guard.has_room(#form)?;),
            Obligation::Equal(_) => code!(guard.equal(#form)?;),
            Obligation::Fits(_, source) => {
                let source = &self.nest.sources[*source];
                let typed = if let Form::Counter(Some(typed)) = source.form {
                    typed
                } else {
                    Typed::Value(source.at)
                };
                let tie = self.tie(typed, "index");
                code!(guard.fits(#form, #tie.limits())?;)
            }
        }
    }
}
