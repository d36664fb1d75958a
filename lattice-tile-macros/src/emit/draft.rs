//! What stands around the tiled code of a draft.

use proc_macro2::TokenStream;
use syn::Expr;
use syn::visit_mut::VisitMut;

use super::code;
use super::lints::{self, AllUsed, Copied, Unread};
use crate::respell::{Draft, Helper};
use crate::syntax::attributes_in;

/// The expression that runs the statements `tiled` of `draft`. Its value is whether they declined, or for
/// a `collect` the result if they did not.
pub fn attempt(draft: &Draft, tiled: &TokenStream, rt: &TokenStream) -> TokenStream {
    let Draft { before, witnesses, cases, .. } = draft;
    let (rooms, values): (Vec<_>, Vec<_>) =
        draft.rooms.iter().map(|it| (&it.name, &it.value)).unzip();
    let mut nest = draft.nest.clone();
    Copied.visit_expr_mut(&mut nest);
    Unread.visit_expr_mut(&mut nest);
    if !cases.is_empty() {
        AllUsed.visit_expr_mut(&mut nest);
    }
    // The borrow checker judges the draft as it does a loop as written. When the tiles have run, they have
    // written each cell of each room: lowering has checked that its index counts the iterations of a box.
    let never = lints::never(rt);
    let run = code! {{
        #(let mut #rooms = #values;)*
        if false { #nest; #never }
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
/// They are copies of `root`, with these `helpers` inlined.
pub fn in_turn(attempts: &[TokenStream], root: &Expr, helpers: &[Helper<'_>]) -> TokenStream {
    let of_helpers = helpers.iter().flat_map(Helper::all_attributes);
    let allow = lints::allowed(attributes_in(root).into_iter().chain(of_helpers));
    let for_helpers = helpers.first().and_then(|_| lints::for_helpers());
    code!(#allow #for_helpers let declined = #((#attempts))&&*;)
}
