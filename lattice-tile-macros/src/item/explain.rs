//! The scheduler's refusals, in the user's terms.

use lattice_tile_core::nest::tree::Kind;
use lattice_tile_core::schedule;
use proc_macro2::TokenStream;
use quote::ToTokens;

use crate::nest::Nest;
use crate::refusal::{Cause, Refusal};
use crate::syntax::text;

/// The scheduler's refusal, at the user's tokens.
pub fn explain(nest: &Nest<'_>, refusal: schedule::Refusal, keyword: &TokenStream) -> Refusal {
    use schedule::Refusal::{
        Carried, Conflict, Imperfect, NoWrite, Regroupable, SingleLoop, TooDeep,
    };
    let (tree, mentions) = (&nest.tree, &nest.mentions);
    match refusal {
        SingleLoop => Cause::SingleLoop.at(keyword),
        schedule::Refusal::UncheckedSize(size) => Cause::MayPanicEarly
            .at(&nest.source(size).map_or(keyword.clone(), |source| source.at.to_token_stream())),
        schedule::Refusal::Dependence { write, other, across } => {
            let [write, other] = [write, other]
                .map(|id| mentions.get(id).map_or(keyword.clone(), ToTokens::to_token_stream));
            Cause::Dependence { write: text(&write), across: nest.name_of_loop(across) }.at(&other)
        }
        schedule::Refusal::Hidden { write, other } => {
            let [write, other] = [write, other]
                .map(|id| mentions.get(id).map_or(keyword.clone(), ToTokens::to_token_stream));
            Cause::Conflict(text(&write)).at(&other)
        }
        schedule::Refusal::TooLong | schedule::Refusal::NoGain => Cause::TooLong.at(keyword),
        TooDeep => Cause::TooDeep.at(keyword),
        NoWrite => Cause::NoWrite.at(keyword),
        Conflict { write, other } if write == other => Cause::Revisited.at(mentions[write]),
        Conflict { write, other } => Cause::Conflict(text(mentions[write])).at(mentions[other]),
        Carried(write) if tree.model.accesses[write].index.is_empty() => {
            Cause::Carried.at(mentions[write])
        }
        Carried(write) => Cause::Accumulated.at(mentions[write]),
        Regroupable(write) => Cause::Regroupable.at(mentions[write]),
        Imperfect(culprit) => {
            // The scheduler's own nodes are not in this tree, and are never at fault.
            let shown = culprit.and_then(|node| match &tree[node].kind {
                Kind::Let(declared) => declared
                    .iter()
                    .find(|&&id| tree.variables[id].mutable)
                    .map(|&id| nest.locals[id].shown.clone()),
                Kind::Variable(id) => Some(nest.locals[*id].shown.clone()),
                kind => Some(mentions[kind.as_cell()?].to_token_stream()),
            });
            Cause::Imperfect.at(shown.as_ref().unwrap_or(keyword))
        }
    }
}
