//! The tiled loop of a regrouped reduction.

use proc_macro2::{Ident, Span, TokenStream};

use super::render::Reach;
use super::{Emitter, array, code};
use crate::schedule::Reduction;

impl Emitter<'_> {
    pub(super) fn reduction(&mut self, reduction: &Reduction) -> TokenStream {
        let (nest, rt) = (self.nest, self.rt.clone());
        let write = &nest.model.accesses[reduction.total];
        let body = self.body(
            &reduction.body,
            None,
            Reach { total: Some(write.array), ..Reach::default() },
        );
        let lead =
            reduction.lead.map_or(code!(#rt::Place::UNKNOWN), |lead| self.place_of(lead, true));
        let total = if write.index.is_empty() {
            let variable = &nest.outers[write.array].expr;
            code!(&mut #variable)
        } else {
            let ((view, _), anywhere) =
                (self.view(reduction.total), array(&vec![0; nest.headers.len()]));
            code!(#view.get_mut(#anywhere))
        };
        let operation = Ident::new(reduction.operation, Span::mixed_site());
        code!(#rt::Guard::par_reduce(&guard, threads, #rt::Operation::#operation, #lead, #total, #[inline(always)] move |at, total| { #body }))
    }
}
