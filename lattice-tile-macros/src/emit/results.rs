//! What a nest leaves besides its cells: the rooms that it fills, its cursors, its exchanges, and a border to run as written.

use lattice_tile_core::nest::Poly;
use proc_macro2::{Literal, TokenStream};
use syn::Expr;
use syn::visit_mut::VisitMut;

use super::lints::Copied;
use super::{Emitter, code};
use crate::fma;
use crate::nest::Typed;
use crate::syntax::Rewrite;

impl Emitter<'_> {
    /// The integers that the guard hands out.
    fn results(&self) -> Vec<&Poly> {
        let of_interior = self.nest.interior.iter().flat_map(|it| &it.positions);
        of_interior.chain(self.nest.last_values.iter().map(|(_, value)| value)).collect()
    }

    /// The statements of the guard that make the rooms and compute those.
    pub(super) fn rooms_and_results(&self) -> TokenStream {
        let rooms = self.nest.rooms.iter().map(|(&array, levels)| {
            let (room, site) = (&self.nest.outers[array].expr, &self.own.site);
            let levels = levels.iter().map(|factors| {
                let factors = factors.iter().map(|factor| self.checked(factor));
                code!(&[#(#factors),*])
            });
            code!(#room.make([#(#levels),*], &#site, work)?;)
        });
        let values = Vec::from_iter(self.results().into_iter().map(|value| self.checked(value)));
        let results = (!values.is_empty()).then(|| code!(results = [#(#values.exactly()?),*];));
        code!(#(#rooms)* #results)
    }

    /// `declines`, which runs the guard and the tiles, with what must follow them.
    pub(super) fn with_results(&mut self, declines: TokenStream) -> TokenStream {
        let (nest, count, rt) = (self.nest, self.results().len(), self.declared.rt.clone());
        if !nest.exchanges.is_empty() {
            let mut exchanges = Vec::from_iter(nest.exchanges.iter().map(|&it| it.clone()));
            exchanges.iter_mut().for_each(|it| Copied.visit_expr_mut(it));
            let note = self.note_exchanges();
            return code!(let mut due = 0_i64; let declined = #declines; #note for _ in 0..due { #(#exchanges;)* } declined);
        }
        if count == 0 {
            return declines;
        }
        let cursors =
            nest.last_values.iter().zip(2 * nest.interior.len()..).map(|(&(cursor, _), at)| {
                let tie = self.tie(Typed::Value(cursor), "cursor");
                code!(#cursor = #tie.counter(results[#at]);)
            });
        let cursors: TokenStream = cursors.collect();
        let border = (!nest.interior.is_empty()).then(|| {
            let mut root = Border(self).of_expr(self.context.root);
            Copied.visit_expr_mut(&mut root);
            code!(let border = &#rt::Border::default(); #root;)
        });
        code! {
            let mut results = [0_i64; #count];
            let declined = #declines;
            if !declined {
                use #rt::methods::*;
                #cursors
                #border
            }
            declined
        }
    }
}

/// Makes the loop as written skip the interior.
struct Border<'b, 'a>(&'b Emitter<'a>);

impl Rewrite for Border<'_, '_> {
    fn change(&mut self, original: &Expr, copy: &mut Expr) {
        let Emitter { nest, context, .. } = self.0;
        if let Some((part, rt)) = context.fma.with_runtime(original) {
            fma::rewrite(copy, part, rt);
        }
        let Some(at) = nest.interior.iter().position(|it| std::ptr::eq(it.items, original)) else {
            return;
        };
        let ([start, end], number) = ([2 * at, 2 * at + 1], Literal::usize_unsuffixed(at));
        *copy = Expr::Verbatim(match at + 1 == nest.interior.len() {
            true => code!(border.around([results[#start], results[#end]], #copy)),
            false => code!(border.along(#number, [results[#start], results[#end]], #copy)),
        });
    }
}
