//! The proofs of a nest in parts: the guard of each, the arrays that they share, and the temporaries.

use std::collections::BTreeMap;

use lattice_tile_core::nest::Access;
use lattice_tile_core::schedule::{Origin, Part, Spanned, Temporary, View};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::quote_spanned;
use syn::Expr;
use syn::spanned::Spanned as _;

use super::Pieces;
use crate::emit::cells::Mode;
use crate::emit::{Emitter, code, loop_list};
use crate::nest::{OuterId, Typed};

/// For each part of an index that has several subscripts, the name of their spans.
type SpanNames = Vec<Option<Ident>>;

impl<'a> Emitter<'a> {
    pub(in crate::emit) fn is_temporary(&self, array: OuterId) -> bool {
        self.strips.is_some_and(|strips| strips.temporaries.contains_key(&array))
    }

    /// The statements that declare `strips` and each part, unless one of them declines. Then those that
    /// give the written variables their last values.
    pub(super) fn proofs_of_parts(
        &mut self,
        pieces: &mut Pieces<'a>,
        roles: &Ident,
    ) -> (TokenStream, TokenStream) {
        let (strips, rt) = (pieces.strips, self.declared.rt.clone());
        let (mut lent, mut borrows, mut apart) = (BTreeMap::new(), Vec::new(), Vec::new());
        let mut put_back = TokenStream::new();
        for &array in &strips.shared {
            let name = self.fresh(&format!("{}_cells", self.nest.word_for(array)));
            borrows.push(self.borrow_once(pieces, array, &name, &mut put_back));
            lent.insert(array, name);
        }
        let mut spans = Vec::<SpanNames>::new();
        for Spanned { array, strides, .. } in &strips.spans {
            let names = strides.iter().map(|strides| {
                (strides.0.len() > 1).then_some(())?;
                let (spans, strides) = (
                    self.fresh(&format!("{}_spans", self.nest.word_for(*array))),
                    strides.0.iter().map(|stride| self.checked(stride)),
                );
                borrows.push(code!(let #spans = #rt::Spans::NONE;));
                apart.push(code!(#spans.are_apart([#(#strides),*])?;));
                Some(spans)
            });
            spans.push(names.collect());
        }
        for &array in strips.temporaries.keys() {
            lent.insert(array, self.fresh(&format!("{}_temporary", self.nest.word_for(array))));
        }

        let (mut guards, mut covers, mut parts) = (Vec::new(), Vec::new(), Vec::new());
        for (at, part) in strips.parts.iter().enumerate() {
            let (name, number) =
                (pieces.pieces[at].2.clone(), Literal::usize_unsuffixed(pieces.number(at)));
            self.in_part(pieces, at, |it| {
                let (mut views, mut placed) = (Vec::new(), Vec::new());
                for (position, view) in part.guard.views.iter().enumerate() {
                    let own = it.own.views[position].clone();
                    match lent.get(&view.access.array) {
                        None => views.push(it.proved_view(position)),
                        Some(cells) if it.is_temporary(view.access.array) => {
                            let index = it.index(view);
                            covers.push(code!(let #cells = #cells.cover(&#name, #index)?;));
                            placed.push(code!(let #own = #cells.view(&mut #name, #index)?;));
                        }
                        Some(_) => {
 let mut all = strips.spans.iter().zip(&spans);
 let spans = all.find(|(it, _)| it.array == view.access.array && it.parts.contains(&at));
 views.push(it.shared_view(view, &own, &lent));
 views.extend(spans.map(|(spanned, names)| it.covers(view, spanned, names)));
}
                    }
                }
                let (bounds, proofs) = (it.bounds(&Vec::from_iter(0..it.tree.headers.len())), it.proofs());
                let (counters, site) = (&it.own.counters, &it.own.site);
                guards.push(code! {
                    let [#(#counters),*] = #rt::counters();
                    let bounds = #bounds;
                    let mut guard = unsafe { #rt::Guard::of_part(&#site, bounds, work) }?;
                    #proofs
                    #(#views)*
                    let mut #name = guard;
                });
                let line = it.line_of_innermost_loop();
                let (turns, Part { shares_loop, independent, .. }) = (loop_list(&part.turns), part);
                let in_boxes = strips.boxes_of(at).map(|(_, placed)| placed);
                let place = in_boxes.map(|placed| it.placed(part, placed));
                let needs_floats = in_boxes.is_some_and(|placed| placed.needs_floats);
                let floats = it.own.views.iter().filter(|_| needs_floats);
                parts.push(code!(#(#placed)* #(#rt::is_of_floats(#floats.cell_type())?;)* let #name = strips.part(#name, (#number, #line), #turns, #shares_loop, #independent) #place;));
            });
        }

        apart.extend(strips.shared.iter().filter_map(|&array| self.fields_apart(pieces, array)));

        let (mut types, mut reserved) = (Vec::new(), Vec::new());
        for (&array, temporary @ Temporary { has_gaps, .. }) in &strips.temporaries {
            let (name, ty) = (&lent[&array], self.type_of(pieces, array, temporary));
            types.push(code!(let #name = #ty.temporary()?;));
            reserved.push(code!(let #name = #name.reserve(&mut strips, #has_gaps)?;));
        }
        let deepest = &pieces.pieces[strips.deepest()].2;
        let proofs = code! {
            #(#borrows)* #(#guards)* #(#apart)* #(#types)* #(#covers)*
            let mut strips = #rt::Strips::new(#roles, &#deepest)?;
            #(#reserved)* #(#parts)*
        };
        (proofs, put_back)
    }

    fn line_of_innermost_loop(&self) -> TokenStream {
        let source = self.tree.headers.iter().rev().find_map(|header| header.source);
        let span = source.map_or(Span::call_site(), |source| self.nest.sources[source].at.span());
        quote_spanned!(span=> ::core::line!())
    }

    /// The statements that borrow the written `array` as `name`. A variable is an array of one cell.
    fn borrow_once(
        &mut self,
        pieces: &Pieces<'a>,
        array: OuterId,
        name: &Ident,
        put_back: &mut TokenStream,
    ) -> TokenStream {
        let (rt, place) = (self.declared.rt.clone(), &self.nest.outers[array].expr);
        let accesses = pieces.strips.parts.iter().flat_map(|part| {
            let views = part.guard.views.iter().filter(|view| view.access.array == array);
            views.flat_map(move |view| {
                view.users
                    .iter()
                    .map(move |&(id, _)| (view.access.index.len(), &part.tree.reaches[id]))
            })
        });
        let (rank, is_sliced, has_fields) =
            accesses.fold((0, false, false), |(_, sliced, fields), (rank, reach)| {
                (rank, sliced || reach.sliced, fields || self.tree.fields.contains(&reach.way))
            });
        if rank == 0 {
            let lend = |cell| code!(let #name = #rt::shared::<1, _>(::core::slice::from_mut(&mut #cell)).lent_cells(true)?;);
            if self.nest.scattered.contains(&array) {
                let (whole, container) = (
                    self.fresh(&format!("{}_whole", self.nest.word_for(array))),
                    self.for_writing(array),
                );
                let lent = lend(code!(#whole));
                return code!(let mut #whole = #container; #lent);
            }
            if self.may_keep_references() {
                let lent = lend(code!(#place));
                return code!(#lent #name.cell_type().is_copy_type()?;);
            }
            let copy = self.fresh(&format!("{}_copy", self.nest.word_for(array)));
            put_back.extend(code!(#place = #copy;));
            let lent = lend(code!(#copy));
            return code!(let mut #copy = #rt::Ask(&#place).stand_in()?; #lent);
        }
        let (container, rank) = (self.for_writing(array), Literal::usize_unsuffixed(rank));
        let is_direct = has_fields.then(|| code!(#name.cell_type().has_no_deref()?;));
        code!(let #name = #rt::shared::<#rank, _>(#container).lent_cells(#is_sliced)?; #is_direct)
    }

    /// The statement that proves the fields of the items of `array` apart, if the nest names several.
    fn fields_apart(&self, pieces: &Pieces<'a>, array: OuterId) -> Option<TokenStream> {
        let mut fields = BTreeMap::new();
        for (piece, own, _) in &pieces.pieces {
            for (view, name) in piece.part.guard.views.iter().zip(&own.views) {
                if view.access.array == array && view.find.is_some() {
                    fields.entry(piece.part.tree.reaches[view.first].way).or_insert(name);
                }
            }
        }
        let (rt, views) = (&self.declared.rt, fields.values());
        (fields.len() > 1).then(|| code!(#rt::are_apart([#(#views.bytes()),*])?;))
    }

    /// The statement that declares `view` as `name`. Each array that is `lent` has a name.
    fn shared_view(
        &mut self,
        view: &View,
        name: &Ident,
        lent: &BTreeMap<OuterId, Ident>,
    ) -> TokenStream {
        let cells = &lent[&view.access.array];
        let index = match view.access.index.len() {
            0 => self.index(&View {
                access: Access { index: vec![0.into()], ..view.access },
                ..view.clone()
            }),
            _ => self.index(view),
        };
        let proved = match view.find {
            Some(find) => {
                let mode = Mode { parameter: Some(view.access.array), ..Mode::default() };
                let field =
                    self.value(find, mode, |place| Expr::Verbatim(code!(&raw const #place)));
                code!(#cells.field(&mut guard, #index, move |cells, at| #field))
            }
            None => code!(#cells.view(&mut guard, #index)),
        };
        let time = self
            .strips
            .and_then(|strips| strips.time.as_ref())
            .filter(|_| self.tree.is_exchanged(view.access.array));
        let Some((time, own)) =
            time.and_then(|time| Some((time, time.position(view.access.array)?)))
        else {
            return code!(let #name = #proved?;);
        };
        let others = time.buffers_of(own).into_iter().skip(1).map(|other| {
            let cells = &lent[&time.arrays[other].0];
            code!((#other, #cells.view(&mut guard, #index)?.erased()))
        });
        code!(let #name = #proved?; let #name = #name.exchanged([(#own, #name.erased()), #(#others),*])?;)
    }

    /// The statements that add the subscripts of `view` to their `spans`.
    fn covers(&self, view: &View, spanned: &Spanned, spans: &SpanNames) -> TokenStream {
        let mut subscripts = self.tree.subscripts[view.first].iter();
        let covers = spanned.strides.iter().zip(spans).filter_map(|(strides, spans)| {
            let own: Vec<_> =
                subscripts.by_ref().take(strides.0.len()).map(|part| self.form(part)).collect();
            spans.as_ref().map(|spans| code!(let #spans = #spans.cover(&guard, [#(#own),*])?;))
        });
        covers.collect()
    }

    /// The tie that has the type of the cells of a temporary.
    fn type_of(
        &mut self,
        pieces: &Pieces<'a>,
        array: OuterId,
        temporary: &Temporary,
    ) -> TokenStream {
        let example = match temporary.origin {
            Origin::Variable(id) => self.nest.locals[id].mention,
            Origin::Buffer => self.nest.buffers.get(&array).map(|buffer| buffer.value),
            Origin::Test => {
                let rt = &self.declared.rt;
                return code!(#rt::tie::<bool>());
            }
            Origin::Scratch(original) | Origin::Snapshot(original) => {
                let mut views = pieces
                    .pieces
                    .iter()
                    .flat_map(|(piece, own, _)| own.views.iter().zip(&piece.part.guard.views));
                let view =
                    views.find(|(_, view)| view.access.array == original).map(|(name, _)| name);
                return code!(#view.cell_type());
            }
        };
        let tie =
            example.map(|example| self.tie(Typed::Value(example), &self.nest.word_for(array)));
        code!(#tie)
    }
}
