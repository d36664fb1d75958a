//! What the tokens tell the planner and the miss model.

use lattice_tile_core::model::{Mention, Stride};
use lattice_tile_core::nest::Symbol;
use lattice_tile_core::nest::tree::{Kind, Meaning, NodeId};
use lattice_tile_core::plan::ahead::{Described, Revealed};
use lattice_tile_core::plan::gain::Body;
use proc_macro2::{Literal, TokenStream};

use crate::emit::{Emitter, array, code, number};
use crate::resolve::Binding;
use crate::syntax::{primitive_size, text};

impl Revealed for Emitter<'_> {
    fn name(&self, array: usize) -> String {
        text(&self.nest.outers[array].expr)
    }

    fn element_size(&self, array: usize) -> Option<usize> {
        self.declaration(array)?.element_size()
    }

    fn lengths(&self, array: usize) -> Vec<Option<i64>> {
        let lengths = self.declaration(array).into_iter().flat_map(Binding::array_lengths);
        lengths.map(|length| self.constants.value(length, self.context.options)).collect()
    }

    fn is_copy(&self, node: NodeId) -> bool {
        self.nest.source(node).is_some_and(|source| crate::respell::is_copy(source.at))
    }

    fn value(&self, symbol: Symbol) -> Option<i64> {
        let Meaning::Value { node, .. } = self.tree.symbols[symbol] else { return None };
        let expr = match self.tree[node].kind {
            Kind::Outer(id) => &self.nest.outers[id].expr,
            _ => self.nest.source(node)?.at,
        };
        self.constants.value(expr, self.context.options)
    }

    fn size_of_cast(&self, node: NodeId) -> Option<usize> {
        let syn::Expr::Cast(cast) = self.nest.typed(node)? else { return None };
        primitive_size(&text(&cast.ty))
    }

    fn operation(&self, node: NodeId) -> Body {
        self.cost_of(node)
    }
}

impl Emitter<'_> {
    fn declaration(&self, array: usize) -> Option<&Binding<'_>> {
        let outer = &self.nest.outers[array];
        outer.binding.filter(|_| outer.parent.is_none()).map(|id| &self.context.names[id])
    }

    pub(super) fn source(&self, described: &Described) -> TokenStream {
        let rt = &self.declared.rt;
        let mentions = described.mentions().into_iter().map(|mention| {
            let Mention { name, table, element_size, strides, shift } = mention;
            let is_dense = mention == Mention::dense(name, table);
            let [table, element_size] = [table, element_size].map(Literal::usize_unsuffixed);
            if is_dense {
                return code!(#rt::Mention::dense(#name, #table));
            }
            let (shift, [down, across]) = (array(&shift), strides.map(|stride| match stride {
                Stride::Known(stride) => {
                    let stride = number(stride);
                    code!(#rt::Stride::Known(#stride))
                }
                Stride::Tiled(axis) => code!(#rt::Stride::Tiled(#axis)),
                Stride::Unknown => code!(#rt::Stride::Unknown),
            }));
            code!(#rt::Mention { name: #name, table: #table, element_size: #element_size, strides: [#down, #across], shift: #shift })
        });
        let mut all = described.mentions().into_iter().enumerate();
        let mentions = if all.all(|(table, mention)| mention == Mention::dense(mention.name, table))
        {
            let names = described.mentions().into_iter().map(|mention| mention.name);
            code!(#rt::Mention::each([#(#names),*]))
        } else {
            code!([#(#mentions),*])
        };
        let order = array(&described.order.map(|axis| axis as i64));
        code!(#rt::Source::new(&#mentions, #order))
    }
}
