//! The way of one nest through the stages.

use lattice_tile_core::nest::tree::Kind;
use lattice_tile_core::schedule::{self, Schedule};
use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;
use syn::spanned::Spanned;

use super::changes::Change;
use crate::lower::{self, spelling};
use crate::nest::{Context, Nest};
use crate::options::Options;
use crate::refusal::{Cause, Refusal};
use crate::resolve::Constants;
use crate::syntax::text;
use crate::{emit, fma};

pub struct Tiled {
    pub change: Change,
    /// The updates that round once, in the loop as written too.
    pub fma: fma::Parts,
    /// Whether the loops inside it may gain more as a nest of their own.
    pub is_last_resort: bool,
}

/// Tiles the loop or the reduction at the root of `context`, whose first word is `keyword`.
pub fn tile(
    context: Context<'_>,
    constants: &Constants<'_>,
    keyword: &TokenStream,
) -> Result<Tiled, Refusal> {
    let mut fma = context.fma.clone();
    if context.options.fma {
        fma::choose(
            context.root,
            (context.names, context.options),
            Some(spelling::is_iterator),
            &mut fma,
        );
    }
    let context = Context { fma: &fma, ..context };
    let total = spelling::loop_keyword(context.root)
        .is_none()
        .then(|| Ident::new("reduced", Span::mixed_site()));
    let mut nest = match &total {
        Some(total) => lower::lower_reduction(context, total)?,
        None => lower::lower_loop(context)?,
    };
    lower::note_constants(&mut nest, context.names, constants);
    let Options { reassociate, forces_tiles: forced, .. } = *context.options;
    let schedule = |nest: &Nest<'_>| {
        schedule::schedule(nest.tree.clone(), nest.root, schedule::Options { reassociate, forced })
    };
    let scalarized =
        lower::with_accumulators(&nest).and_then(|new| Some((schedule(&new).ok()?, new)));
    let (Schedule { tree, root }, mut nest) = match scalarized {
        Some(scheduled) => scheduled,
        None => (schedule(&nest).map_err(|refusal| explain(&nest, refusal, keyword))?, nest),
    };
    nest.tree = tree;
    let (code, apart) =
        emit::emit((&nest, &root), (context, constants), keyword.span(), total.as_ref());
    let change = match total {
        Some(total) => Change::Reduced(code, total),
        None => Change::Tiled(code, apart),
    };
    Ok(Tiled { change, is_last_resort: root.is_last_resort(), fma })
}

/// The scheduler's refusal, at the user's tokens.
fn explain(nest: &Nest<'_>, refusal: schedule::Refusal, keyword: &TokenStream) -> Refusal {
    use schedule::Refusal::{
        Carried, Conflict, Imperfect, NoWrite, Regroupable, SingleLoop, TooDeep,
    };
    let (tree, mentions) = (&nest.tree, &nest.mentions);
    match refusal {
        SingleLoop => Cause::SingleLoop.at(keyword),
        schedule::Refusal::UncheckedSize(size) => Cause::MayPanicEarly
            .at(&nest.source(size).map_or(keyword.clone(), |source| source.at.to_token_stream())),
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
