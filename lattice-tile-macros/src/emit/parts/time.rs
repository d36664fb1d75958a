//! A time loop: what each sweep reaches, and the call that runs them in bands.

use lattice_tile_core::schedule::Time;
use proc_macro2::{Literal, TokenStream};

use super::Pieces;
use crate::emit::{Emitter, code, number};

impl<'a> Emitter<'a> {
    /// The statement that runs the stages of one of the sweeps.
    pub(super) fn sweep_stages(&mut self, pieces: &mut Pieces<'a>, time: &Time) -> TokenStream {
        let stages = &pieces.strips.stages;
        let each = Vec::from_iter(
            time.sweeps.iter().map(|parts| self.stages(pieces, &stages[parts.clone()])),
        );
        let numbers = (0..each.len()).map(Literal::usize_unsuffixed);
        code!(match strip.sweep() { #(#numbers => { #each })* _ => {} })
    }

    /// The statements that declare `sweeps`.
    pub(super) fn sweeps(&mut self, pieces: &mut Pieces<'a>, time: &Time) -> TokenStream {
        let (strips, rt) = (pieces.strips, self.declared.rt.clone());
        let main = time.sweep_of(strips.deepest());
        let is_ordered =
            strips.parts[time.sweeps[main].clone()].iter().any(|part| !part.independent);
        let exchanges = time.exchanges.iter().map(|(after, [a, b])| code!((#after, [#a, #b])));
        let has_inner = strips.has_inner_nests();
        let mut statements = code!(let mut sweeps = #rt::Sweeps::new(&[#(#exchanges),*], #main, #is_ordered, #has_inner););
        for parts in &time.sweeps {
            let (first, grain) =
                (&pieces.pieces[parts.start].2, number(strips.grain(parts.clone())));
            statements.extend(code!(sweeps.next(&#first, #grain);));
            for at in parts.clone() {
                let name = pieces.pieces[at].2.clone();
                statements.extend(self.in_part(pieces, at, |it| {
                    let reaches = it.guard.views.iter().zip(&it.own.views).filter_map(|(view, own)| {
                        let (array, writes) = (time.position(view.access.array)?, view.access.write);
                        let (along, index) = (time.arrays[array].1, view.access.index.iter().map(|part| it.form(part)));
                        Some(code!(sweeps.reach(&#name, (#array, #along, #writes), &[#(#index),*], #own.cell_type())?;))
                    });
                    TokenStream::from_iter(reaches)
                }));
            }
        }
        statements
    }
}
