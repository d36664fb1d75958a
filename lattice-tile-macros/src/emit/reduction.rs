//! The tiled loop of a regrouped reduction.

use lattice_tile_core::schedule::Reduction;
use proc_macro2::TokenStream;

use super::cells::Mode;
use super::site::variant;
use super::{Emitter, array, code};

impl Emitter<'_> {
    pub(super) fn reduction(&mut self, reduction: &Reduction) -> TokenStream {
        let write = &self.tree.model.accesses[reduction.total];
        let body = self.body(reduction.body, Mode { total: Some(write.array), ..Mode::default() });
        let rt = &self.declared.rt;
        let lead =
            reduction.lead.map_or(code!(#rt::Place::UNKNOWN), |lead| self.place_of(lead, true));
        let total = if write.index.is_empty() {
            let variable = &self.nest.outers[write.array].expr;
            code!(&mut #variable)
        } else {
            let ((view, _), anywhere) =
                (self.view(reduction.total), array(&vec![0; self.tree.headers.len()]));
            code!(#view.get_mut(#anywhere))
        };
        let operation = variant(reduction.operation);
        code!(let lead = #lead; #rt::Guard::par_reduce(guard, threads, #rt::Operation::#operation, lead, #total, #[inline(always)] move |at, total| { #body }))
    }
}
