//! What stands around the tiled code of a draft.

use proc_macro2::TokenStream;
use syn::visit_mut::VisitMut;

use super::twin::OnlyAllow;
use super::{allow_all, code};
use crate::respell::Draft;

/// The expression that runs the statements `tiled` of `draft`. Its value is whether they declined, or for
/// a `collect` the result if they did not.
pub fn attempt(draft: &Draft, tiled: &TokenStream, rt: &TokenStream) -> TokenStream {
    let Draft { before, witnesses, cases, .. } = draft;
    let (rooms, values): (Vec<_>, Vec<_>) = draft.rooms.iter().cloned().unzip();
    let mut nest = draft.nest.clone();
    OnlyAllow.visit_expr_mut(&mut nest);
    // The borrow checker judges the draft as it does a loop as written. When the tiles have run, they have
    // written each cell of each room: lowering has checked that its index counts the iterations of a box.
    let run = code! {{
        #(let mut #rooms = #values;)*
        if false { #nest; #rt::never(); }
        #tiled
        #(if !declined { unsafe { #rooms.close() } })*
        declined
    }};
    let run = cases
        .iter()
        .rfold(run, |run, (value, pattern)| code!(match #value { #pattern => #run, _ => true }));
    let outcome = draft.value.as_ref().map_or(
        code!(declined),
        |value| code!(if declined { #rt::None } else { #rt::Some(#value) }),
    );
    let witnessed = (!witnesses.is_empty()).then(|| code!(let witnessed = #((#witnesses))&&*;));
    let methods = (!rooms.is_empty()).then(|| code!(use #rt::methods::*;));
    code!({ #methods #before #witnessed let declined = #run; #outcome })
}

/// The statement that declares `declined`, and makes these `attempts` for as long as they decline.
pub fn in_turn(attempts: &[TokenStream]) -> TokenStream {
    let allow = allow_all();
    // A helper's parameter may have become a constant, in a branch that is never taken.
    code!(#allow #[allow(arithmetic_overflow, unconditional_panic)] let declined = #((#attempts))&&*;)
}
