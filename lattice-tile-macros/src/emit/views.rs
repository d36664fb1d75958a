//! The views through which the tiled loops reach cells, and their proofs.

use lattice_tile_core::nest::AccessId;
use lattice_tile_core::nest::tree::{Kind, NodeId};
use lattice_tile_core::plan::window::MOST_STEPS;
use lattice_tile_core::schedule::{Needs, Revisits, View, literal_step};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use syn::Expr;

use super::cells::Mode;
use super::nodes::borrowed;
use super::{Emitter, array, code, number};
use crate::nest::{Form, Source};

pub(super) fn for_writing(container: &Expr) -> Expr {
    crate::syntax::with_operands(&syn::parse_quote!(().lattice_tile_mut()), [container.clone()])
}

impl Emitter<'_> {
    /// The place of the cells of `access`, for values that are `exactly` those cells or not.
    pub(super) fn place_of(&self, access: AccessId, exactly: bool) -> TokenStream {
        let is_shifted =
            self.guard.view_of(access).is_some_and(|(_, shift)| shift.iter().any(|&by| by != 0));
        let ((view, _), inexact) =
            (self.view(access), (!exactly || is_shifted).then(|| code!(.among_others())));
        code!(#view.place(&guard) #inexact)
    }

    /// The statements that give the views of a part its `tables`.
    pub(super) fn views_in_rows(&self) -> TokenStream {
        let views = self.own.views.iter().zip(&self.guard.views);
        let tabled = views.filter(|(_, view)| view.access.index.len() > 1).map(|(name, _)| name);
        code!(#(let #tabled = #tabled.in_rows(&tables);)*)
    }

    /// The statements that prove the view of this number. A variable needs none.
    pub(super) fn proved_view(&mut self, position: usize) -> TokenStream {
        let (view, name) = (&self.guard.views[position], self.own.views[position].clone());
        if view.access.index.is_empty() {
            return TokenStream::new();
        }
        if self.nest.settable.contains(&view.access.array) {
            let (rt, container) = (&self.declared.rt, self.for_writing(view.access.array));
            let index = self.index(view);
            return code!(let #name = #rt::settable(#container, &mut guard, #index)?;);
        }
        let word = self.nest.word_for(view.access.array);
        let [finder, affine] = ["at", "index"].map(|role| self.fresh(&format!("{word}_{role}")));
        let (index, (definition, operand)) =
            (self.index(view), self.operand(view, &finder, &affine));
        let rt = &self.declared.rt;
        let proved = if self.tree.reaches[view.first].irregular && view.find.is_some() {
            code!(#rt::AsOpaque::view(&#operand, &mut guard, #affine)?)
        } else {
            code!(#operand.view(&mut guard, #affine)?)
        };
        let definition = definition.into_iter();
        code!(let #affine = #index; #(let #finder = #definition;)* let #name = #proved;)
    }

    /// The value of `finder`, which holds the user's own expression for the cell, and the borrowed
    /// container that goes with it.
    fn operand(
        &mut self,
        view: &View,
        finder: &Ident,
        index: &Ident,
    ) -> (Option<TokenStream>, TokenStream) {
        let (array, rt) = (view.access.array, self.declared.rt.clone());
        let [rank, loops] =
            [view.access.index.len(), self.tree.headers.len()].map(Literal::usize_unsuffixed);
        if !view.access.write {
            let container = self.reference(array);
            let Some(find) = view.find else {
                return (None, code!(#rt::slices::<#rank, _>(#container)));
            };
            let cell = self.finder(find, Mode::default());
            return (
                Some(code!(move |at: [i64; #loops]| #cell)),
                code!(#rt::read(#index, #container, #finder)),
            );
        }
        let container = self.for_writing(array);
        let Some(find) = view.find else {
            return (None, code!(#rt::slices_mut::<#rank, _>(#container)));
        };
        let mode = Mode { parameter: Some(array), ..Mode::default() };
        let cell = self.finder(find, Mode { mutable: true, ..mode });
        let read = view.is_read.then(|| self.finder(find, mode)).into_iter();
        let writer = code!(#rt::write(#index, #container, move |cells, at| #cell) #(.and_read(move |cells, at| #read))*);
        (Some(writer), code!(#finder))
    }

    /// A mutable reference to `array`, however the user's variable holds it.
    pub(super) fn for_writing(&self, array: usize) -> Expr {
        for_writing(&self.nest.outers[array].expr)
    }

    fn finder(&mut self, find: NodeId, mode: Mode) -> Expr {
        let (tree, mut last) = (self.tree, find);
        while let (Kind::Block { valued: true }, Some(&value)) =
            (&tree[last].kind, tree[last].operands.last())
        {
            last = value;
        }
        let is_reference =
            matches!(self.nest.source(last), Some(Source { form: Form::Borrow { .. }, .. }));
        self.value(find, mode, |cell| match cell {
            _ if is_reference => cell,
            place => borrowed(place, mode.mutable, Span::mixed_site()),
        })
    }

    /// The affine index, and what the guard must know about its uses.
    pub(super) fn index(&self, view: &View) -> TokenStream {
        let rt = &self.declared.rt;
        let known = (0..self.tree.headers.len()).map(|id| {
            let step = literal_step(&view.access, id).filter(|step| step.abs() <= i8::MAX.into());
            step.map(number).map_or(code!(#rt::ANY), |step| code!(#step))
        });
        let parts = view.access.index.iter().map(|part| self.form(part));
        let needs = match view.needs {
            Needs::Nothing | Needs::Slices => None,
            Needs::Cells => Some(code!(.sometimes())),
            Needs::Layout => Some(code!(.fenced())),
        };
        let revisits = view.revisits.iter().map(|revisits| self.revisits(revisits));
        code!(#rt::Steps::<{ #rt::known(&[#(#known),*]) }>::index([#(#parts),*]) #needs #(.written(#revisits))*)
    }

    fn revisits(&self, Revisits { shifts, folds }: &Revisits) -> TokenStream {
        let rt = &self.declared.rt;
        if shifts.len() == 1 && folds.is_empty() && self.tree.margins.is_empty() {
            return code!(#rt::Revisits::NEVER);
        }
        let shifts = shifts.iter().map(|shift| array(shift));
        let folds = (0..MOST_STEPS).map(|at| {
            folds.get(at).map_or(code!(#rt::None), |(outer, inner, ratio)| {
                let ([outer, inner], ratio) =
                    ([*outer, *inner].map(Literal::usize_unsuffixed), self.checked(ratio));
                code!(#rt::Some((#outer, #inner, #ratio.value())))
            })
        });
        let margins = (0..self.tree.headers.len()).map(|id| {
            let margin = self
                .tree
                .margins
                .iter()
                .find(|(own, _)| *own == id)
                .map(|(_, margin)| self.checked(margin));
            margin.map_or(code!(0), |margin| code!(#margin.exactly()?))
        });
        code!(#rt::Revisits { shifts: &[#(#shifts),*], folds: [#(#folds),*], margins: [#(#margins),*] })
    }
}
