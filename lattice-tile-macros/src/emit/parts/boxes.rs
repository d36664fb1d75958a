//! Parts that run in boxes: their places, and the code of each.

use lattice_tile_core::plan::boxes::Rules;
use lattice_tile_core::schedule::{Boxes, Engine, LineLoops, Lines, Panel, Part, Placed};
use proc_macro2::{Ident, Literal, TokenStream};

use super::Pieces;
use crate::emit::site::variant;
use crate::emit::{Emitter, code, loop_list};

impl<'a> Emitter<'a> {
    /// The call that gives the current `part` its place.
    pub(super) fn placed(
        &self,
        part: &Part,
        Placed { loops, coordinates, sides, pace, skips, .. }: &Placed,
    ) -> TokenStream {
        let (rt, has_engine) = (&self.declared.rt, part.otherwise.is_some());
        let Some(lines) = part.lines() else {
            return TokenStream::new();
        };
        let (loops, sides) = (loop_list(loops), sides.map(|side| self.optional_loop(side)));
        let LineLoops { steps, cells, may_turn } = &lines.loops;
        let (steps, cells) = (self.optional_loop(*steps), loop_list(cells));
        let (pace, skips) = (variant(pace), variant(skips));
        let gated = loop_list(&lines.gates.loops);
        let coordinates = coordinates.iter().map(|form| self.form(form));
        code! {
            .placed(
                #rt::Placement { loops: #loops, steps: #steps, cells: #cells, may_turn: #may_turn, gated: #gated, skips: #rt::Skips::#skips, sides: [#(#sides),*], has_engine: #has_engine, pace: #rt::Pace::#pace },
                [#(#coordinates),*],
            )?
        }
    }

    /// The statement that runs the parts of `boxes` on a strip.
    pub(super) fn boxes(&mut self, pieces: &mut Pieces<'a>, boxes: &'a Boxes) -> TokenStream {
        let statement = |(at, placed): (usize, &'a Placed)| {
            let (part, name) = (pieces.pieces[at].0.part, pieces.pieces[at].2.clone());
            self.in_part(pieces, at, |it| it.statement(part, &name, placed.panel.as_ref()))
        };
        let statements = Vec::from_iter(boxes.parts().zip(&boxes.statements).map(statement));
        let (rt, Rules { orders, regions, panel }) = (&self.declared.rt, boxes.rules);
        let (orders, panel) = (orders.map(variant), self.optional_loop(panel));
        let regions = regions.map(|row| row.map(|region| Literal::u8_unsuffixed(region.0)));
        let regions = regions.map(|row| code!([#(#rt::Region(#row)),*]));
        code! {
            let rules = &#rt::Rules { orders: [#(#rt::Order::#orders),*], regions: [#(#regions),*], panel: #panel };
            strip.boxes(rules, [#(#statements),*]);
        }
    }

    fn statement(&mut self, part: &'a Part, name: &Ident, panel: Option<&'a Panel>) -> TokenStream {
        let rt = self.declared.rt.clone();
        let engine = match &part.otherwise {
            Some(Engine::Lines(Lines { gates, .. })) => {
                let (loops, holds) = (loop_list(&gates.loops), self.all_hold(&gates.tests));
                let placing = self.temporaries_in_strip();
                let gates = (!gates.tests.is_empty())
                    .then(|| code!({ #placing #rt::Guard::all(&guard, const { #loops }, move |at| #holds) } &&));
                let code = self.in_strip(&part.engine);
                let ran =
                    if part.engine.has_tile() { code!(#code.is_ok()) } else { code!(#code; true) };
                code!(&|guard, part| (#gates { #ran }))
            }
            _ => code!(&|_, _| false),
        };
        let lines = self.in_strip(part.otherwise.as_ref().unwrap_or(&part.engine));
        let panel = panel.map(|panel| self.panel(panel));
        code!(&strip.statement(&#name, #engine, &|stack| { #lines }) #panel)
    }

    /// The call that tells how the current part runs on transposed copies.
    fn panel(&mut self, Panel { engine, along, views }: &'a Panel) -> TokenStream {
        self.engine = engine;
        let ((roles, lines), placing) = (self.engine(), self.temporaries_in_strip());
        let names = Vec::from_iter(views.iter().map(|&(at, _)| &self.own.views[at]));
        let numbers =
            Vec::from_iter(views.iter().map(|&(_, number)| Literal::usize_unsuffixed(number)));
        let writes = views.iter().map(|&(at, _)| self.guard.views[at].access.write);
        let along = Literal::usize_unsuffixed(*along);
        code! {
            .with_panel(#along, &{ #placing [#(#names.movable(#numbers, #writes)),*] }, &|stack| {
                #roles
                #placing
                #(let #names = #names.in_panel::<#along>(stack, #numbers);)*
                #lines
            })
        }
    }
}
