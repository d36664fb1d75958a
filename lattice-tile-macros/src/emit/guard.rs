//! The guard: sizes, the domain, the proofs, and everything else that the tiled loops asked for.

use std::collections::{BTreeMap, BTreeSet};

use lattice_tile_core::nest::{self as model, LoopId};
use proc_macro2::{Ident, Literal, TokenStream};

use super::render::Reach;
use super::{Emitter, code};
use crate::nest::{Obligation, Symbol};
use crate::syntax::text;

const DIRECTLY: Reach =
    Reach { directly: true, ahead: false, parameter: None, packed: None, total: None };

impl Emitter<'_> {
    /// The statements before the tiled loops. Each part may ask for things that an earlier one
    /// provides, so they are written from last to first.
    pub(super) fn guard(&mut self) -> TokenStream {
        let (views, proofs) = self.views_and_proofs();
        let types = self.types();

        let asked = std::mem::take(&mut self.needs.sizes);
        let (nest, all_loops): (_, Vec<_>) = (self.nest, (0..self.nest.headers.len()).collect());
        let in_bounds = self.symbols_in_bounds();
        self.needs.sizes = asked;
        let bounds = self.bounds(&all_loops);
        let mut copied = BTreeSet::new();
        let (mut early, mut late) = (TokenStream::new(), TokenStream::new());
        for symbol in (0..nest.symbols.len())
            .filter(|symbol| self.needs.sizes.contains_key(symbol))
            .collect::<Vec<_>>()
        {
            let is_early = in_bounds.contains(&symbol);
            let definition = self.size_definition(symbol, is_early, &mut copied);
            if is_early { &mut early } else { &mut late }.extend(definition);
        }
        let sharing = self.sharing();
        for (key, (name, value)) in self.needs.copies.clone() {
            if !copied.contains(&key) {
                let value = self.expression(&value, DIRECTLY);
                late.extend(code!(let #name = #value;));
            }
        }

        let (names, outers): (Vec<_>, Vec<_>) =
            self.needs.references.iter().map(|(&id, name)| (name, &nest.outers[id].expr)).unzip();
        let references = (!names.is_empty()).then(|| code!(let (#(#names,)*) = (#(&#outers,)*);));
        let unlocked = self.unlocked();
        let (rt, site, counters) = (&self.rt, &self.site, &self.counters);
        code! {
            #unlocked
            let [#(#counters),*] = #rt::counters();
            #early
            let bounds = #bounds;
            let mut guard = unsafe { #rt::Guard::new(&#site, bounds) }?;
            #late
            #references
            #types
            #proofs
            #views
            #sharing
        }
    }

    /// Reborrows what is behind each lock whose fields are written. Through the lock's guard, one
    /// field could not be borrowed while another is.
    fn unlocked(&self) -> TokenStream {
        let outers = self.nest.outers.iter().enumerate();
        let fields = outers.filter(|(id, outer)| outer.path.len() > 1 && self.nest.is_written(*id));
        let spelled_plainly = |name: &&Ident| {
            let mut uses =
                self.nest.outers.iter().filter(|outer| outer.base.as_ref() == Some(name));
            uses.all(|outer| !text(&outer.expr).contains('*'))
        };
        let names: BTreeSet<_> =
            fields.filter_map(|(_, outer)| outer.base.as_ref()).filter(spelled_plainly).collect();
        let reborrows = names.into_iter().filter_map(|name| {
            let stars = vec![code!(*); self.surroundings.lock_depth(name)?];
            Some(code!(let #name = &mut #(#stars)* #name;))
        });
        reborrows.collect()
    }

    fn symbols_in_bounds(&mut self) -> BTreeSet<model::Symbol> {
        let names = self.names.clone();
        self.bounds(&(0..self.nest.headers.len()).collect::<Vec<_>>());
        self.names = names;
        self.needs.sizes.keys().copied().collect()
    }

    /// The bounds of `loops`. Every other loop gets one iteration.
    fn bounds(&mut self, loops: &[LoopId]) -> TokenStream {
        let bounds = self.nest.model.loops.iter().enumerate().map(|(id, bounds)| {
            let [lower, upper] = if loops.contains(&id) {
                [bounds.lower.clone(), bounds.upper.clone()]
            } else {
                [0.into(), 1.into()]
            };
            let (lower, upper) = (self.form(&lower), self.form(&upper));
            code!([#lower, #upper])
        });
        let bounds: Vec<_> = bounds.collect();
        code!([#(#bounds),*])
    }

    /// The statements that define `symbol`. If it is needed `early`, for a bound, it is not known yet
    /// that the loops around it are entered.
    fn size_definition(
        &mut self,
        symbol: model::Symbol,
        early: bool,
        copied: &mut BTreeSet<String>,
    ) -> TokenStream {
        let (name, rt) = (self.size(symbol), self.rt.clone());
        match &self.nest.symbols[symbol] {
            Symbol::Value { expr, inside } => {
                let mut statements = TokenStream::new();
                if early && !inside.is_empty() && self.nest.may_panic_early(expr) {
                    let bounds = self.bounds(inside);
                    statements.extend(code!(#rt::entered(#bounds)?;));
                }
                let (copy, key) = (self.copy(expr), self.nest.key(expr));
                if self.needs.copies.contains_key(&key) {
                    let value = self.expression(expr, DIRECTLY);
                    statements.extend(code!(let #copy = #value;));
                    copied.insert(key);
                }
                code!(#statements let #name = #rt::Ask(&#copy).integer();)
            }
            Symbol::Length { of, depth } => {
                let (container, rank) =
                    (&self.nest.outers[*of].expr, Literal::usize_unsuffixed(depth + 1));
                code!(let #name = #rt::measure::<#rank, _>(&#container).length()?;)
            }
            symbol @ (Symbol::Min(a, b) | Symbol::FloorDiv(a, b)) => {
                let (a, b) = (self.checked(a), self.checked(b));
                if matches!(symbol, Symbol::Min(..)) {
                    code!(let #name = #a.min(#b);)
                } else {
                    code!(let #name = #a.floor_div(#b);)
                }
            }
        }
    }

    fn views_and_proofs(&mut self) -> (TokenStream, TokenStream) {
        let (mut views, mut proofs) = (BTreeMap::new(), Vec::new());
        for obligation in &self.nest.obligations {
            proofs.extend(self.proof(obligation));
        }
        // The index of one view may read through another, which has an earlier number.
        while let Some((&first, name)) =
            self.needs.views.iter().rfind(|(first, _)| !views.contains_key(*first))
        {
            let name = name.clone();
            views.insert(first, self.proved_view(first, &name));
            for access in self.accesses_of(first) {
                for obligation in &self.nest.spellings[access].obligations {
                    proofs.extend(self.proof(obligation));
                }
            }
        }
        let mut seen = BTreeSet::new();
        proofs.retain(|proof| seen.insert(proof.to_string()));
        (views.into_values().collect(), proofs.into_iter().collect())
    }

    /// The statement that proves `obligation`, unless it is plainly true.
    fn proof(&mut self, obligation: &Obligation) -> Option<TokenStream> {
        let constant = |form: &model::Linear| form.as_invariant()?.as_constant();
        Some(match obligation {
            Obligation::Room(room) if constant(room).is_some_and(|room| room >= 0) => return None,
            Obligation::Equal(difference) if constant(difference) == Some(0) => return None,
            Obligation::Room(room) => {
                let room = self.form(room);
                code!(guard.has_room(#room)?;)
            }
            Obligation::Equal(difference) => {
                let difference = self.form(difference);
                code!(guard.equal(#difference)?;)
            }
            Obligation::Fits(value, expr) => {
                let (value, expr) = (self.form(value), self.expression(expr, Reach::default()));
                code!(guard.fits(#value, move |at| #expr)?;)
            }
        })
    }

    /// The types of counters and literals, and the helpers that depend on the guard.
    fn types(&mut self) -> TokenStream {
        let mut counters = BTreeMap::new();
        while let Some((&range, name)) =
            self.needs.counter_types.iter().rfind(|(range, _)| !counters.contains_key(*range))
        {
            let (name, bounds) =
                (name.clone(), self.expression(&self.nest.ranges[range], Reach::default()));
            counters.insert(range, code!(let #name = guard.counter(move |at| #bounds);));
        }
        let (rt, literals, sums, counters) =
            (&self.rt, self.needs.literal_types.values(), &self.needs.sums, counters.values());
        let loops = self.needs.inner_loops.then(|| code!(let loops = guard.loops();));
        code! {
            #(let #literals = #rt::Type::INFERRED;)*
            #(#counters)*
            #(let #sums = guard.sum()?;)*
            #loops
        }
    }

    /// Asks of everything that the closures capture whether threads may share it.
    fn sharing(&self) -> TokenStream {
        let (nest, rt) = (self.nest, &self.rt);
        if !self.options.parallel || nest.calls_unknown {
            return code!(let threads = #rt::No;);
        }
        let references = self.needs.references.values();
        let copies = self.needs.copies.values().map(|(name, _)| name);
        let named = self.needs.by_name.iter().map(|&id| &nest.outers[id]);
        let named = named.filter(|outer| outer.base.is_some()).map(|outer| &outer.expr);
        let views = self.needs.views.values();
        code!(let threads = #rt::Ask(&(#(#references,)* #(&#copies,)* #(&#named,)* #(#views.lent(),)*)).sharing();)
    }
}
