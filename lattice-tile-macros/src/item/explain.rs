//! The scheduler's refusals, in the user's terms.

use lattice_tile_core::schedule;
use proc_macro2::TokenStream;
use quote::ToTokens;

use crate::nest::{Context, Nest};
use crate::refusal::{Blame, Cause, Refusal};

/// The scheduler's refusal, at the user's tokens.
pub fn explain(
    (nest, context): (&Nest<'_>, Context<'_>),
    refusal: schedule::Refusal,
    keyword: &TokenStream,
) -> Refusal {
    use schedule::Refusal::*;
    let blame = Blame::new(nest, context);
    // The accesses that the scheduler adds have no mention.
    let is_written = |pair: [usize; 2]| pair.iter().all(|&id| id < nest.mentions.len());
    let cause = match refusal {
        Dependence { write, other, across } if is_written([write, other]) => {
            return blame.across(across).pair(write, other);
        }
        Hidden { write, other } if is_written([write, other]) => {
            return blame.hidden(write, nest.mentions[other]);
        }
        Regroupable(write) => return Cause::Regroupable.at(nest.mentions[write]),
        UncheckedSize(size) => {
            let at = nest.source(size).map_or(keyword.clone(), |it| it.at.to_token_stream());
            return Cause::MayPanicEarly.at(&at);
        }
        SingleLoop => Cause::SingleLoop,
        TooDeep => Cause::TooDeep,
        TooLong => Cause::TooLong,
        NoWrite => Cause::NoWrite,
        Unfit | NoGain | Dependence { .. } | Hidden { .. } => Cause::Inseparable,
    };
    cause.at(keyword)
}
