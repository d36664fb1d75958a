//! A nest in parts: the guards of all, and then the stages of one strip.

mod boxes;
mod memory;
mod time;

use lattice_tile_core::schedule::{Engine, Guard, Part, Stage, Strips};
use proc_macro2::{Ident, Literal, Span, TokenStream};

use super::{Emitter, Own, code, loop_list, number};
use crate::nest::Nest;
use crate::profile;

/// A part, with the copy of the nest that has its tree.
#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    pub nest: &'a Nest<'a>,
    pub part: &'a Part,
}

/// The parts, each with its names while the emitter is at another.
pub(super) struct Pieces<'a> {
    strips: &'a Strips,
    pieces: Vec<(Piece<'a>, Own, Ident)>,
}

impl<'a> Pieces<'a> {
    /// The number of part `at` in a report. One that only copies has none.
    fn number(&self, at: usize) -> usize {
        let counted = self.strips.parts[..=at].iter().filter(|part| part.copies.is_none());
        if self.strips.parts[at].copies.is_none() { counted.count() } else { 0 }
    }

    fn count(&self) -> usize {
        self.strips.parts.iter().filter(|part| part.copies.is_none()).count()
    }
}

impl<'a> Emitter<'a> {
    pub(super) fn pieces(&mut self, strips: &'a Strips, nests: &'a [Nest<'a>]) -> Pieces<'a> {
        let piece = |(nest, part): (&'a Nest<'a>, &'a Part)| {
            let own = Own::new(nest, &part.guard, &mut self.names);
            (Piece { nest, part }, own, self.names.fresh("part", Span::mixed_site()))
        };
        let mut pieces =
            Pieces { strips, pieces: nests.iter().zip(&strips.parts).map(piece).collect() };
        // The nest reports a refusal as its deepest part does.
        pieces.pieces[strips.deepest()].1.site = self.own.site.clone();
        self.hope = Some(self.in_part(&mut pieces, strips.deepest(), |it| {
            it.ahead().hope_in_parts(profile::current())
        }));
        pieces
    }

    /// Calls `print` with the tree and the names of part `at`.
    pub(super) fn in_part<T>(
        &mut self,
        pieces: &mut Pieces<'a>,
        at: usize,
        print: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let &mut (Piece { nest, part }, ref mut own, _) = &mut pieces.pieces[at];
        let outer: (_, _, &Guard, &Engine) = (self.nest, self.tree, self.guard, self.engine);
        (self.nest, self.tree, self.guard, self.engine) =
            (nest, &nest.tree, &part.guard, &part.engine);
        std::mem::swap(&mut self.own, own);
        let printed = print(self);
        std::mem::swap(&mut self.own, own);
        (self.nest, self.tree, self.guard, self.engine) = outer;
        printed
    }

    /// The statics that describe the parts, and the statements that prove and run them.
    pub(super) fn parts(
        &mut self,
        pieces: &mut Pieces<'a>,
        keyword: Span,
    ) -> (TokenStream, TokenStream) {
        let (strips, rt) = (pieces.strips, self.declared.rt.clone());
        let stages = match &strips.time {
            Some(time) => self.sweep_stages(pieces, time),
            None => self.stages(pieces, &strips.stages),
        };
        let in_loops = self.needs.references.keys().copied().collect();
        let sizes = self.witnesses_and_sizes();
        let work = self.in_part(pieces, strips.deepest(), |it| it.work());
        let (roles, rooms) = (self.fresh("Band"), self.rooms_and_results());
        let keep = self.keep_written();
        let (proofs, put_back) = self.proofs_of_parts(pieces, &roles);
        let views = pieces.pieces.iter().flat_map(|(_, own, _)| own.views.clone());
        let sharing = self.sharing(views.collect());
        let (references, answers) = (self.references(&in_loops), self.answers());

        let (planes, independent) = (loop_list(&strips.planes), strips.independent);
        let [axis, count] = [strips.axis, pieces.count()].map(Literal::usize_unsuffixed);
        let has_product = strips.parts.iter().any(|part| part.otherwise.is_some());
        let is_ragged = strips.parts.iter().any(|part| ragged_steps(part).is_some());
        let is_boxed = strips.boxes().is_some();
        let site = |at| {
            let (number, count) = (pieces.number(at), pieces.count());
            self.in_part(pieces, at, |it| {
                it.site(keyword, Some(it.place_summary(strips, [number, count])))
            })
        };
        let sites = (0..strips.parts.len()).map(site).collect();
        let grain = number(strips.grain(0..strips.parts.len()));
        let run = match &strips.time {
            None => code!(let ran = strips.par_for_each_strip(threads, |strip| { #stages });),
            Some(time) => {
                let (sweeps, due) = (
                    self.sweeps(pieces, time),
                    if time.exchanges.is_empty() { code!(_) } else { code!(due) },
                );
                code!(#sweeps let ran = strips.par_for_each_band(threads, sweeps, |strip| { #stages }).map(|steps| #due = steps);)
            }
        };
        let statements = code! { struct #roles;
            impl #rt::StripLoops for #roles {
                const PLANES: &[usize] = #planes;
                const AXIS: usize = #axis;
                const INDEPENDENT: bool = #independent;
                const PARTS: usize = #count;
                const HAS_PRODUCT: bool = #has_product;
                const IS_RAGGED: bool = #is_ragged;
                const IS_BOXED: bool = #is_boxed;
                const GRAIN: i64 = #grain;
            }
            #sizes
            #work
            #keep
            #references
            #rooms
            #proofs
            #answers
            #sharing
            #run
            #put_back
            ran
        };
        (sites, statements)
    }

    fn stages(&mut self, pieces: &mut Pieces<'a>, stages: &'a [Stage]) -> TokenStream {
        let stage = |stage: &'a Stage| match stage {
            &Stage::Part(at) => {
                let (Piece { part, .. }, _, name) = &pieces.pieces[at];
                let (part, name) = (*part, name.clone());
                self.in_part(pieces, at, |it| it.part(part, &name))
            }
            Stage::Boxes(boxes) => self.boxes(pieces, boxes),
            Stage::Turns(inner) => {
                let (first, inner) =
                    (pieces.pieces[stage.first_part()].2.clone(), self.stages(pieces, inner));
                code!(for turn in strip.turns(&#first) { let strip = &turn; #inner })
            }
        };
        stages.iter().map(stage).collect()
    }

    /// The statements that run `engine` of the current part on a strip. The last is its call.
    fn in_strip(&mut self, engine: &'a Engine) -> TokenStream {
        (self.engine, self.needs.inner_loops) = (engine, false);
        let (roles, loops) = self.engine();
        let inner = self.needs.inner_loops.then(|| code!(let loops = guard.loops();));
        let placing = self.temporaries_in_strip();
        code!(#roles #placing #inner #loops)
    }

    /// The statements that give the views of temporaries and of exchanged arrays their memory.
    fn temporaries_in_strip(&self) -> TokenStream {
        let views = self.own.views.iter().zip(&self.guard.views);
        let names = views
            .filter(|(_, view)| {
                self.is_temporary(view.access.array) || self.tree.is_exchanged(view.access.array)
            })
            .map(|(name, _)| name);
        code!(#(let #names = #names.in_strip(strip);)*)
    }

    /// The statement that runs `part` on a strip.
    fn part(&mut self, part: &'a Part, name: &Ident) -> TokenStream {
        let mut engines =
            [Some(&part.engine), part.otherwise.as_ref()].into_iter().flatten().map(|engine| {
                let parameters =
                    if let Engine::Chains(_) = engine { code!(guard, part) } else { code!(guard) };
                let code = self.in_strip(engine);
                code!(&|#parameters| { #code })
            });
        let (first, second) = (engines.next(), engines.next());
        let alone = if self.strips.is_some_and(|it| it.time.is_some()) {
            code!(swept)
        } else {
            code!(chains)
        };
        let Some(chains) = second else { return code!(strip.#alone(&#name, #first);) };
        let ragged = self.optional_loop(ragged_steps(part));
        code!(strip.product(&#name, #ragged, #first, #chains);)
    }
}

fn ragged_steps(part: &Part) -> Option<usize> {
    let Engine::Contraction(product) = &part.engine else { return None };
    product.roles.steps.first().copied().filter(|_| product.is_ragged)
}
