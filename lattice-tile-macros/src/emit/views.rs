//! The views through which the tiled loops reach cells, and their proofs.

use lattice_tile_core::dependence::{Footprint, Neighbour};
use lattice_tile_core::nest::{Access, AccessId, Linear};
use proc_macro2::{Ident, Literal, TokenStream};

use super::render::Reach;
use super::{Emitter, array, code, number};
use crate::nest::{Certainty, Step};
use crate::schedule::literal_step;

impl<'a> Emitter<'a> {
    fn footprint(&self, access: AccessId) -> Option<&'a Footprint> {
        self.schedule
            .footprints
            .iter()
            .find(|footprint| footprint.neighbours.iter().any(|n| n.access == access))
    }

    /// How far `neighbour` is from the written index, along each loop and the channel.
    fn shift(&self, neighbour: &Neighbour) -> Vec<i64> {
        neighbour
            .shift
            .iter()
            .copied()
            .chain(self.schedule.channel.map(|_| neighbour.channel))
            .collect()
    }

    /// How far the cell of `access` is from that of its view, if it is another.
    pub(super) fn shift_of(&self, access: AccessId) -> Option<Vec<i64>> {
        let neighbour = self
            .footprint(access)?
            .neighbours
            .iter()
            .find(|neighbour| neighbour.access == access)?;
        Some(self.shift(neighbour)).filter(|shift| shift.iter().any(|&by| by != 0))
    }

    /// The name of the view for `access`, and the point at which that has its cell.
    pub(super) fn view(&mut self, access: AccessId) -> (Ident, TokenStream) {
        let footprint = self.footprint(access);
        let first =
            footprint.map_or_else(|| self.nest.first_alike(access), |footprint| footprint.write);
        if !self.needs.views.contains_key(&first) {
            let name = self.fresh(&format!(
                "{}_view",
                self.nest.name_of(self.nest.model.accesses[first].array)
            ));
            self.needs.views.insert(first, name);
        }
        let (rt, shift) = (&self.rt, self.shift_of(access));
        (
            self.needs.views[&first].clone(),
            shift.map(|shift| array(&shift)).map_or(code!(at), |by| code!(#rt::shift(at, #by))),
        )
    }

    /// The accesses that use the view of `first`.
    pub(super) fn accesses_of(&self, first: AccessId) -> Vec<AccessId> {
        match self.footprint(first) {
            Some(footprint) => {
                footprint.neighbours.iter().map(|neighbour| neighbour.access).collect()
            }
            None => (0..self.nest.spellings.len())
                .filter(|&other| self.nest.same_cell(other, first))
                .collect(),
        }
    }

    /// The statements that prove the view of `first`, and call it `name`.
    pub(super) fn proved_view(&mut self, first: AccessId, name: &Ident) -> TokenStream {
        let word = self.nest.name_of(self.nest.model.accesses[first].array);
        let [finder, affine] = ["at", "index"].map(|role| self.fresh(&format!("{word}_{role}")));
        let ((definition, operand), index, rt) =
            (self.operand(first, &finder), self.index(first), &self.rt);
        let view = if self.nest.spellings[first].irregular {
            code!(#rt::AsOpaque::view(&#operand, &mut guard, #affine)?)
        } else {
            code!(#operand.view(&mut guard, #affine)?)
        };
        code! {
            let #finder = #definition;
            let #affine = #index;
            let #name = #view;
        }
    }

    /// The value of `finder`, which holds the user's own expression for the cell, and the borrowed
    /// container that goes with it.
    fn operand(&mut self, first: AccessId, finder: &Ident) -> (TokenStream, TokenStream) {
        let (nest, rt) = (self.nest, self.rt.clone());
        let access = &nest.model.accesses[first];
        let container = &nest.outers[access.array];
        if !access.write {
            let cell = self.spelled(first, false);
            let cell = self.body(&[], Some(syn::parse_quote!(&#cell)), Reach::default());
            let container = if container.is_variable {
                let reference = self.reference(access.array);
                code!(#reference)
            } else {
                let item = &container.expr;
                code!(&#item)
            };
            let loops = Literal::usize_unsuffixed(nest.headers.len());
            return (
                code!(move |at: #rt::Point<#loops>| { #cell }),
                code!(#rt::read(#container, #finder)),
            );
        }
        let reach = Reach { parameter: Some(access.array), ..Reach::default() };
        let cell = self.spelled(first, true);
        let cell = self.body(&[], Some(syn::parse_quote!(&mut #cell)), reach);
        let is_read =
            self.accesses_of(first).into_iter().any(|other| !nest.model.accesses[other].write);
        // The guard reads a cell before it borrows one that the loop might not.
        let spelling = &nest.spellings[first];
        let is_tried = nest.may_skip_write(first)
            && spelling.steps.iter().all(|step| matches!(step, Step::Index(..) | Step::Field(_)));
        let read = ((is_read || is_tried) && !spelling.sliced).then(|| {
            let cell = self.spelled(first, false);
            let cell = self.body(&[], Some(syn::parse_quote!(&#cell)), reach);
            code!(.and_read(move |cells, at| { #cell }))
        });
        let container = &container.expr;
        let container = if matches!(container, syn::Expr::Unary(_)) {
            code!((#container))
        } else {
            code!(#container)
        };
        (
            code!(#rt::write(#container.lattice_tile_mut(), move |cells, at| { #cell }) #read),
            code!(#finder),
        )
    }

    /// The affine index, and what the guard must know about its uses.
    fn index(&mut self, first: AccessId) -> TokenStream {
        let (nest, rt, footprint) = (self.nest, self.rt.clone(), self.footprint(first));
        let mut access: Access = nest.model.accesses[first].clone();
        if let Some((channel, steps)) =
            self.schedule.channel.zip(footprint.and_then(|footprint| footprint.channel.as_ref()))
        {
            for (part, step) in access.index.iter_mut().zip(steps) {
                // A new counter cannot make a coefficient overflow.
                *part = Linear::counter(channel)
                    .times(&step.clone().into())
                    .and_then(|along| part.plus(1, &along))
                    .unwrap_or_default();
            }
        }
        let known = (0..nest.headers.len()).map(|id| {
            match literal_step(&access, id).filter(|step| step.abs() <= i8::MAX.into()) {
                Some(step) => {
                    let step = number(step);
                    code!(#step)
                }
                None => code!(#rt::ANY),
            }
        });
        let known: Vec<_> = known.collect();
        let parts: Vec<_> = access.index.iter().map(|part| self.form(part)).collect();
        let mut index = code!(#rt::Steps::<{ #rt::known(&[#(#known),*]) }>::index([#(#parts),*]));

        let accesses = self.accesses_of(first);
        if accesses.iter().any(|&id| nest.spellings[id].sliced) {
            index.extend(code!(.sliced()));
        } else if nest.certainty(first) == Certainty::Fenced {
            index.extend(code!(.fenced()));
        } else if nest.certainty(first) == Certainty::Sometimes || nest.may_skip_write(first) {
            index.extend(code!(.sometimes()));
        }
        if let Some(footprint) = footprint {
            let revisits = self.revisits(footprint);
            index.extend(code!(.written(#revisits)));
        }
        index
    }

    fn revisits(&self, footprint: &Footprint) -> TokenStream {
        let rt = &self.rt;
        let mut shifts: Vec<_> =
            footprint.neighbours.iter().map(|neighbour| self.shift(neighbour)).collect();
        shifts.sort_unstable();
        shifts.dedup();
        if shifts.len() == 1 && footprint.fold.is_none() {
            return code!(#rt::Revisits::NEVER);
        }
        let shifts = shifts.iter().map(|shift| array(shift));
        let fold = footprint.fold.map_or(code!(#rt::None), |fold| {
            let ([outer, inner], ratio) =
                ([fold.outer, fold.inner].map(Literal::usize_unsuffixed), number(fold.ratio));
            code!(#rt::Some((#outer, #inner, #ratio)))
        });
        code!(#rt::Revisits { shifts: &[#(#shifts),*], fold: #fold })
    }
}
