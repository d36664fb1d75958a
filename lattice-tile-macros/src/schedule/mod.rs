//! From a nest's dependences to the role of each loop and statement.
//!
//! The structure of the nest picks one of three schedules. No operation is known by its name.

mod contraction;
mod hoist;
mod reduction;
mod siblings;
mod sweep;
mod tree;

pub use contraction::Contraction;
pub use hoist::{Leaf, LeafKind};
use lattice_tile_core::dependence::{self, Dependences, Footprint, Order};
use lattice_tile_core::nest::{Loop, LoopId, MAX_LOOPS};
pub use reduction::Reduction;
pub use sweep::{Sweep, literal_step};

use crate::nest::{Header, Nest};
use crate::options::Options;
use crate::refusal::{Cause, Refusal, Result};
use crate::syntax::text;

pub enum Structure {
    Contraction(Contraction),
    Sweep(Sweep),
    Reduction(Reduction),
}

/// A nest that can be tiled, and how.
pub struct Schedule {
    pub nest: Nest,
    pub footprints: Vec<Footprint>,
    /// A loop of one iteration, along which the channels of a written array lie.
    pub channel: Option<LoopId>,
    pub structure: Structure,
}

impl Schedule {
    /// Whether the body keeps loops as written that a nest further in might put in registers.
    pub fn is_last_resort(&self) -> bool {
        matches!(&self.structure, Structure::Sweep(sweep) if sweep.keeps_long_loops)
    }
}

/// Schedules `nest`, whose first token is `keyword`.
pub fn schedule(nest: Nest, options: &Options, keyword: &syn::Token![for]) -> Result<Schedule> {
    let Some((fused, shared)) = siblings::fuse(&nest) else {
        return arrange(nest, &[], options, keyword);
    };
    // Apart, siblings always seem to conflict, so the first refusal says more.
    arrange(fused, &shared, options, keyword)
        .or_else(|refusal| arrange(nest, &[], options, keyword).map_err(|_| refusal))
}

/// `shared` are loops that stand for several siblings, which is right only if they are independent.
fn arrange(
    mut nest: Nest,
    shared: &[LoopId],
    options: &Options,
    keyword: &syn::Token![for],
) -> Result<Schedule> {
    let effects = tree::effects(&nest);
    nest.model.statements = effects.iter().map(|(loops, _)| loops.clone()).collect();
    let original = nest.clone();
    let explain = |refusal| explain(&original, refusal, keyword);
    let dependences = Dependences::of(&original.model).map_err(explain)?;
    let footprints = dependences.footprints().to_vec();
    let Order::Independent { cells } = dependences.independent() else {
        return Err(Cause::Unsupported.at(keyword));
    };
    if !shared.iter().all(|id| cells.contains(id)) {
        return Err(explain(dependence::Refusal::NoBand));
    }

    let structure = if let Some(reduction) = Reduction::of(&nest, &footprints) {
        if !options.reassociate {
            return Err(Cause::Regroupable.at(&nest.spellings[footprints[0].write].tokens));
        }
        Structure::Reduction(reduction)
    } else if let Some(contraction) = Contraction::of(&mut nest, &cells, &footprints) {
        Structure::Contraction(contraction)
    } else if cells.len() >= 2 {
        Structure::Sweep(Sweep::independent(&nest, &cells, &footprints))
    } else if let Order::Ordered { band, distances } = dependences.ordered().map_err(explain)?
        && shared.is_empty()
    {
        Structure::Sweep(Sweep::ordered(&nest, &band, distances, &footprints))
    } else {
        return Err(Cause::Imperfect.at(keyword));
    };

    let channel = footprints.iter().any(|footprint| footprint.channel.is_some()).then(|| {
        nest.add_loop(
            Loop { lower: 0.into(), upper: 1.into() },
            Header { name: "channel".to_owned(), inside: Vec::new() },
        )
    });
    if nest.headers.len() > MAX_LOOPS {
        return Err(Cause::TooDeep.at(keyword));
    }
    Ok(Schedule { nest, footprints, channel, structure })
}

/// The core's refusal, at the user's tokens.
fn explain(nest: &Nest, refusal: dependence::Refusal, keyword: &syn::Token![for]) -> Refusal {
    let tokens = |access: usize| &nest.spellings[access].tokens;
    match refusal {
        _ if nest.headers.len() == 1 => Cause::SingleLoop.at(keyword),
        dependence::Refusal::NoWrite => Cause::NoWrite.at(keyword),
        dependence::Refusal::Conflict { write, other } if write == other => {
            Cause::Revisited.at(tokens(write))
        }
        dependence::Refusal::Conflict { write, other } => {
            Cause::Conflict(text(tokens(write))).at(tokens(other))
        }
        dependence::Refusal::Carried { write, .. } => {
            let is_variable = nest.model.accesses[write].index.is_empty();
            if is_variable { Cause::Carried } else { Cause::Accumulated }.at(tokens(write))
        }
        dependence::Refusal::NoBand => {
            let outermost = tree::effects(nest).into_iter().min_by_key(|(loops, _)| loops.len());
            let culprit = outermost.and_then(|(_, code)| tree::first_effect(nest, &code));
            culprit.map_or_else(
                || Cause::Imperfect.at(keyword),
                |culprit| Cause::Imperfect.at(&culprit),
            )
        }
    }
}
