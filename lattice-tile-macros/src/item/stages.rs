//! The way of one nest through the stages.

use lattice_tile_core::nest::tree::{Kind, Role};
use lattice_tile_core::schedule::{self, Engine, Schedule};
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;
use syn::spanned::Spanned;

use super::changes::Change;
use super::explain::explain;
use crate::lower::{self, Borders, Reading, Rule, Rules, Used, spelling};
use crate::nest::{Context, Nest};
use crate::refusal::{Cause, Refusal, Result};
use crate::resolve::Constants;
use crate::{emit, fma};

pub struct Tiled {
    pub change: Change,
    /// The updates that round once, in the loop as written too.
    pub fma: fma::Parts,
    /// Whether the loops inside it may gain more as a nest of their own.
    pub is_last_resort: bool,
    pub inner: Inner,
    /// What all its attempts ask of a check. It is known last.
    pub check: emit::Check,
}

/// What becomes of the loops inside a nest, for the calls that it declines.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Inner {
    AsWritten,
    /// They are tiled as the user spelled them.
    Tiled,
    /// They are tiled like any nest, since they gain on other sizes.
    Respelled,
}

/// Reads and schedules one nest.
struct Stages<'s, 'a> {
    context: Context<'a>,
    constants: &'s Constants<'a>,
    keyword: &'s TokenStream,
    rules: Rules,
    used: Used,
}

/// Tiles the loop or the reduction at the root of `context`, whose first word is `keyword`.
pub fn tile(
    context: Context<'_>,
    constants: &Constants<'_>,
    keyword: &TokenStream,
) -> Result<Tiled> {
    let mut fma = context.fma.clone();
    if context.options.fma && context.draft.is_none() {
        fma::choose(
            context.root,
            (context.names, context.options),
            Some(spelling::is_iterator),
            &mut fma,
        );
    }
    let context = Context { fma: &fma, ..context };
    let stages = |rules| Stages { context, constants, keyword, rules, used: Used::default() };
    let emit = |(Schedule { tree, root }, nest): (Schedule, Nest<'_>), total| {
        let nest = Nest { tree, ..nest };
        (
            emit::emit((&nest, &root), (context, constants), keyword.span(), total),
            root.is_last_resort(),
        )
    };
    if spelling::loop_keyword(context.root).is_none() {
        let total = Ident::new("reduced", Span::mixed_site());
        let scheduled = stages(Rules::default()).whole(lower::lower_reduction(context, &total)?)?;
        let ((code, _), is_last_resort) = emit(scheduled, Some(&total));
        return Ok(Tiled {
            change: Change::Reduced(code, total),
            is_last_resort,
            fma,
            inner: Inner::AsWritten,
            check: emit::Check::default(),
        });
    }

    let (mut last, mut first) = (stages(Rules::ALL), None);
    let own = loop {
        let refusal = match last.best() {
            Ok(scheduled) => break Ok(scheduled),
            Err(refusal) => refusal,
        };
        let rules = [Rule::Clips, Rule::Sliding, Rule::Digits, Rule::Cursors];
        let Some(rule) = rules.into_iter().find(|&rule| last.used.get().has(rule)) else {
            // A reading with more rules got further, if it found a dependence.
            let is_telling = |it: &Refusal| {
                matches!(it.cause, Cause::Dependence(_)) || refusal.cause == Cause::Uncounted
            };
            break Err(first.filter(is_telling).unwrap_or(refusal));
        };
        first.get_or_insert(refusal);
        last = stages(last.rules.without(rule));
    };
    let own = own.map_err(|refusal| last.behind_exchange(&refusal).unwrap_or(refusal));
    let is_refused = own.is_err();
    let mut attempts = stages(last.rules).of_grid(own)?;
    // Only the lengths tell which of two zipped sequences ends first.
    if last.used.get().has(Rule::Sliding) && !is_refused {
        attempts.extend(stages(last.rules.without(Rule::Sliding)).best());
    }
    let has_inner_nests =
        attempts.iter().any(|(it, _)| it.strips().is_some_and(|it| it.has_inner_nests()));
    let inner = if has_inner_nests {
        Inner::Respelled
    } else if is_refused {
        Inner::Tiled
    } else {
        Inner::AsWritten
    };
    // Pieces need the most work, and without that have nothing for the loop as written.
    let with_apart =
        attempts.iter().position(|(it, _)| it.tree.skips().next().is_none()).unwrap_or(0);
    let (mut codes, last_resorts): (Vec<_>, Vec<_>) =
        attempts.into_iter().map(|it| emit(it, None)).unzip();
    let apart = std::mem::take(&mut codes[with_apart].1);
    let (mut code, _) = codes.remove(0);
    if !codes.is_empty() {
        let all = [code].into_iter().chain(codes.into_iter().map(|(code, _)| code));
        code = emit::in_turn(
            &Vec::from_iter(
                all.map(|code| quote_spanned!(Span::mixed_site()=> { #code declined })),
            ),
            context.root,
            &[],
        );
    }
    Ok(Tiled {
        change: Change::Tiled(code, apart),
        is_last_resort: last_resorts[0],
        fma,
        inner,
        check: emit::Check::default(),
    })
}

/// A schedule, and the nest that it is for.
type Scheduled<'a> = (Schedule, Nest<'a>);

impl<'a> Stages<'_, 'a> {
    fn options(&self) -> schedule::Options {
        let options = self.context.options;
        schedule::Options {
            reassociate: options.reassociate,
            forced: options.forces_tiles,
            needs_product: self.context.in_last_resort,
        }
    }

    fn explain(&self, nest: &Nest<'_>, refusal: schedule::Refusal) -> Refusal {
        explain((nest, self.context), refusal, self.keyword)
    }

    /// The schedules to try in turn: those for a border, a recurrence or a time loop, and the nest's `own` if it may still be needed.
    fn of_grid(&self, own: Result<Scheduled<'a>>) -> Result<Vec<Scheduled<'a>>> {
        let schedule = own.as_ref().ok().map(|(schedule, _)| schedule);
        let (is_forced, has_border) =
            (self.options().forced, lower::may_have_border(self.context.root));
        let is_weak = schedule.is_none_or(|it| it.root.is_last_resort());
        let has_product = schedule.is_some_and(Schedule::has_product);
        let may_part = has_border && (!is_forced || schedule.is_none());
        // A product would spend most of its time on a border as written. Rows that share only the arithmetic of a clamp are none.
        let is_better = |(it, _): &Scheduled<'_>| !(has_product && it.has_product());
        if let Some(interior) = may_part.then(|| self.interior()).flatten().filter(is_better) {
            let may_decline = self.used.get().has(Rule::Margins);
            return Ok([interior].into_iter().chain(own.ok().filter(|_| may_decline)).collect());
        }
        if has_product {
            // Small images and other containers still need the conditions in the step.
            return Ok(may_part
                .then(|| self.skipping())
                .flatten()
                .into_iter()
                .chain([own?])
                .collect());
        }
        let has_order = schedule.is_none_or(|it| {
            it.strips().is_some_and(|it| !it.independent)
                || matches!(it.engine(), Some(Engine::Sweep(it)) if !it.distances.is_empty())
        });
        let borders =
            if has_border { &[Borders::Pieces, Borders::Kept][..] } else { &[Borders::Kept] };
        let in_time =
            || borders.iter().find_map(|&borders| self.sweeps(Reading::of_sweeps(borders, true)));
        let in_pieces = || {
            self.sweeps(Reading::of_sweeps(Borders::Pieces, false)).filter(|(it, _)| {
                it.strips().is_some_and(|it| {
                    it.has_lag()
                        || !self.context.in_last_resort
                            && it.parts[it.deepest()].tree.headers.len() <= 3
                })
            })
        };
        if let Some(sweeps) = (is_weak && has_order).then(in_time).flatten() {
            return Ok(vec![sweeps]);
        }
        if let Some(pieces) = (has_border && has_order).then(in_pieces).flatten() {
            // Pieces have no tile, which an option may ask for.
            return Ok(own.ok().filter(|_| is_forced).into_iter().chain([pieces]).collect());
        }
        let in_lanes = (!is_forced && schedule.is_some_and(Schedule::waits_along_rows))
            .then(|| self.in_parts().ok())
            .flatten();
        Ok(in_lanes.filter(|(it, _)| !it.root.is_last_resort()).into_iter().chain([own?]).collect())
    }

    /// What keeps a time loop as written, if `refusal` blames its exchange of buffers.
    fn behind_exchange(&self, refusal: &Refusal) -> Option<Refusal> {
        matches!(&refusal.cause, Cause::Impure(name) if name.ends_with("swap")).then_some(())?;
        match lower::lower_loop(
            self.context,
            Reading::of_sweeps(Borders::Kept, true),
            &Used::default(),
        ) {
            Ok(nest) => nest.exchanges.first().map(|&at| Cause::Steps.at(at)),
            Err(own) => Some(own).filter(|it| it.cause == Cause::EarlyExit),
        }
    }

    /// The interior of the loop in one engine, if it has a border.
    fn interior(&self) -> Option<Scheduled<'a>> {
        let nest =
            lower::lower_loop(self.context, Reading::of_interior(self.rules), &self.used).ok()?;
        self.whole(Some(nest).filter(|_| self.used.get().has(Rule::Borders))?)
            .ok()
            .filter(|(it, _)| !it.keeps_long_loops())
    }

    /// The loop as a product without its tests of counters, if those only skip steps.
    fn skipping(&self) -> Option<Scheduled<'a>> {
        let nest = lower::lower_loop(self.context, Reading::of_skips(), &Used::default()).ok()?;
        self.whole(nest).ok().filter(|(it, _)| {
            it.has_product() && matches!(it.engine(), Some(Engine::Contraction(product)) if product.has_pieces(&it.tree))
        })
    }

    /// The loop as a sequence of sweeps.
    fn sweeps(&self, reading: Reading) -> Option<Scheduled<'a>> {
        spelling::has_inner_loops(self.context.root).then_some(())?;
        let mut nest = lower::lower_loop(self.context, reading, &Used::default()).ok()?;
        lower::note_constants(&mut nest, self.context.names, self.constants);
        Some((schedule::in_time(nest.tree.clone(), nest.root).ok()?, nest))
    }

    /// The loop in one engine if that has all its inner loops, and otherwise in parts.
    fn best(&self) -> Result<Scheduled<'a>> {
        let nest = lower::lower_loop(self.context, Reading::with(self.rules), &self.used);
        let unread = nest.as_ref().err().cloned();
        match nest.and_then(|nest| self.whole(nest)) {
            Ok(whole) if whole.0.keeps_long_loops() => Ok(self
                .in_parts()
                .ok()
                .filter(|(parts, _)| !parts.root.is_last_resort())
                .unwrap_or(whole)),
            Err(refusal) if !refusal.cause.stops_parts_too() => self.in_parts().map_err(|own| {
                // Parts leave a loop as written if they cannot read it. That its counter is then no
                // longer affine is a consequence, and not the cause.
                let is_about_loop = |first: &Refusal| {
                    own.cause == Cause::Unsettable
                        || own.cause == Cause::NotAffine
                            && matches!(
                                first.cause,
                                Cause::EarlyExit
                                    | Cause::BuriedContinue
                                    | Cause::Iterator
                                    | Cause::Unsupported
                            )
                };
                unread.filter(is_about_loop).unwrap_or(own)
            }),
            whole => whole,
        }
    }

    fn whole(&self, mut nest: Nest<'a>) -> Result<Scheduled<'a>> {
        lower::note_constants(&mut nest, self.context.names, self.constants);
        let schedule =
            |nest: &Nest<'_>| schedule::schedule(nest.tree.clone(), nest.root, self.options());
        match lower::with_accumulators(&nest).and_then(|new| Some((schedule(&new).ok()?, new))) {
            Some(scheduled) => Ok(scheduled),
            None => Ok((schedule(&nest).map_err(|refusal| self.explain(&nest, refusal))?, nest)),
        }
    }

    /// The loop in parts, with writes that are not affine only if it needs them.
    fn in_parts(&self) -> Result<Scheduled<'a>> {
        let readings = || Reading::for_parts(self.context, self.rules);
        self.split(readings()).or_else(|refusal| match refusal.cause {
            Cause::NotAffine => self.split(readings().map(Reading::with_scatters)).or(Err(refusal)),
            _ => Err(refusal),
        })
    }

    /// The first of these `readings` that can be split. The error is that of the one which got furthest.
    fn split(&self, readings: impl Iterator<Item = Reading>) -> Result<Scheduled<'a>> {
        let (mut unread, mut unsplit) = (None, None);
        for reading in readings {
            let mut nest = match lower::lower_loop(self.context, reading, &self.used) {
                Ok(nest) => nest,
                Err(refusal) => {
                    unread = Some(refusal);
                    continue;
                }
            };
            if nest.tree.headers.len() == 1
                && !nest.tree.kinds(&[nest.root]).any(|kind| *kind == Kind::Op(Role::Repeat))
            {
                return Err(Cause::SingleLoop.at(self.keyword));
            }
            lower::note_constants(&mut nest, self.context.names, self.constants);
            match schedule::split(nest.tree.clone(), nest.root, self.options()) {
                Ok(schedule) => return Ok((schedule, nest)),
                Err(schedule::Refusal::NoGain) if unsplit.is_some() => {}
                Err(refusal) => unsplit = Some(self.explain(&nest, refusal)),
            }
        }
        Err(unsplit.or(unread).unwrap_or_else(|| Cause::Inseparable.at(self.keyword)))
    }
}
