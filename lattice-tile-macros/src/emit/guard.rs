//! The guard: witnesses, sizes, the domain, the proofs, and all that the tiled loops asked for.

use lattice_tile_core::nest::tree::{Meaning, Obligation};
use lattice_tile_core::nest::{LoopId, Symbol};
use proc_macro2::{Literal, TokenStream};
use syn::Expr;

use super::cells::Mode;
use super::nodes::borrowed;
use super::{Emitter, code};
use crate::nest::{Form, Typed, Witness};

pub(super) const DIRECTLY: Mode =
    Mode { directly: true, parameter: None, mutable: false, packed: None, total: None };

impl<'a> Emitter<'a> {
    /// The statements before the tiled loops.
    pub(super) fn guard(&mut self) -> TokenStream {
        let (nest, guard) = (self.nest, self.guard);
        let witnesses: TokenStream =
            nest.witnesses.iter().map(|&witness| self.witness(witness)).collect();
        let [early, late]: [TokenStream; 2] = [true, false].map(|early| {
            let symbols =
                (0..guard.sizes.len()).filter(|&symbol| guard.sizes[symbol].early == early);
            symbols.map(|symbol| self.size_definition(symbol)).collect()
        });
        let bounds = self.bounds(&Vec::from_iter(0..self.tree.headers.len()));
        let proofs: TokenStream =
            guard.obligations.iter().map(|obligation| self.proof(obligation)).collect();
        let views: TokenStream =
            (0..guard.views.len()).map(|view| self.proved_view(view)).collect();
        let sharing = self.sharing();

        let references = &self.needs.references;
        let (names, outers) =
            (references.values(), references.keys().map(|&id| &nest.outers[id].expr));
        let references =
            (!references.is_empty()).then(|| code!(let (#(#names,)*) = (#(&#outers,)*);));
        let answers =
            self.needs.answers.iter().map(|(name, question)| code!(let #name = #question?;));
        let loops = self.needs.inner_loops.then(|| code!(let loops = guard.loops();));
        let (super::Declared { rt, site, counters, .. }, locks) = (&self.declared, &nest.locks);
        code! {
            #witnesses
            #(let #locks = #rt::Locked(#locks.lattice_tile_mut()).unlocked();)*
            let [#(#counters),*] = #rt::counters();
            #early
            let bounds = #bounds;
            let mut guard = unsafe { #rt::Guard::new(&#site, bounds) }?;
            #late
            #references
            #proofs
            #views
            #(#answers)*
            #loops
            #sharing
        }
    }

    fn witness(&mut self, witness: Witness<'a>) -> TokenStream {
        let rt = self.declared.rt.clone();
        let mut tie = |expr| self.tie(Typed::Value(expr), "witness");
        let (tie, question) = match witness {
            Witness::Constructor(function) => (tie(function), code!(is_constructor())),
            Witness::Zip(function) => (tie(function), code!(is_zip())),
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

    /// The bounds of `loops`. Every other loop gets one iteration.
    fn bounds(&self, loops: &[LoopId]) -> TokenStream {
        let bounds = self.tree.model.loops.iter().enumerate().map(|(id, bounds)| {
            let once = [&0.into(), &1.into()];
            let [lower, upper] =
                if loops.contains(&id) { [&bounds.lower, &bounds.upper] } else { once }
                    .map(|form| self.form(form));
            code!([#lower, #upper])
        });
        code!([#(#bounds),*])
    }

    /// The statements that define `symbol`.
    fn size_definition(&mut self, symbol: Symbol) -> TokenStream {
        let ([value, name], rt) = (self.declared.sizes[symbol].clone(), self.declared.rt.clone());
        let size = &self.guard.sizes[symbol];
        match (&self.tree.symbols[symbol], size.value) {
            (&Meaning::Value { node, .. }, Some(closed)) => {
                let entered =
                    (!size.entered.is_empty()).then(|| self.bounds(&size.entered)).into_iter();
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
                code!(#(#rt::entered(#entered)?;)* #conditions let #value = #asked?; let #name = #value.checked();)
            }
            (Meaning::Length { array, depth }, _) => {
                let (container, rank) =
                    (&self.nest.outers[*array].expr, Literal::usize_unsuffixed(depth + 1));
                code!(let #name = #rt::measure::<#rank, _>(&#container).length()?;)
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

    fn proof(&mut self, obligation: &Obligation) -> TokenStream {
        let (Obligation::Room(form) | Obligation::Equal(form) | Obligation::Fits(form, _)) =
            obligation;
        let form = self.form(form);
        match obligation {
            Obligation::Room(_) => code!(guard.has_room(#form)?;),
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

    /// Asks of everything that the closures capture whether threads may share it.
    fn sharing(&mut self) -> TokenStream {
        let rt = self.declared.rt.clone();
        if !self.context.options.parallel || self.nest.calls_closure {
            return code!(let threads = #rt::No;);
        }
        let unknown = std::mem::take(&mut self.needs.unknown).into_iter();
        let unknown: Vec<_> =
            unknown.map(|name| self.tie(Typed::Value(name), "captured")).collect();
        let views = self.declared.views.iter().zip(&self.guard.views);
        let views = views.filter(|(_, view)| !view.access.index.is_empty()).map(|(name, _)| name);
        let references = self.needs.references.values();
        code! {
            let lent = (#(#views.lent(),)*);
            let threads = #rt::Ask(&(#(#references,)* #(#unknown.captured(),)* lent,)).sharing();
        }
    }
}
