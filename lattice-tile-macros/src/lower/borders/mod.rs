//! Clamps, wrap-arounds and tests of counters, which matter only near the ends of a loop.
//!
//! Each comes down to the sign of an affine form. The bounds of the loops may prove that. Otherwise it is taken to be
//! the sign that the form has far from the ends, and the form becomes a [clip](super::clips) of the loop.

mod indices;
mod listed;
mod pieces;
mod skips;
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use lattice_tile_core::dependence::Exact;
use lattice_tile_core::nest::tree::{Kind, Meaning, NodeId, Obligation, Test};
use lattice_tile_core::nest::{Linear, Loop, LoopId, Poly, Symbol};
use syn::{BinOp, Expr};

use super::clips::Clip;
use super::{Lowering, Rule};
use crate::refusal::{Cause, Result};
use crate::syntax::{as_integer, as_method, bare, is_comparison, parts_of, text};

/// The widest border that is known to be one, and the widest that is cut off as a piece.
const WIDEST: i64 = 32;
const WIDEST_PIECE: i64 = 4;

/// What becomes of the border of a nest.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Borders {
    /// Nothing: it has the same code as the rest.
    #[default]
    Kept,
    /// The nest is its interior, and the loop as written runs the border afterwards.
    Apart,
    /// Each loop is cut into [`pieces`], which keep their order.
    Pieces,
    /// Its cells only lack steps, which the nest [`skips`].
    Skipped,
}

/// What the rules have found so far.
#[derive(Clone, Default)]
pub struct Found<'a> {
    /// What the loops iterate over that move a written cell, if that is known.
    pub cells: Option<Vec<&'a Expr>>,
    /// The tests that have become literals.
    truths: BTreeMap<NodeId, bool>,
    /// The nodes whose values may be others on the border.
    assumed: BTreeSet<NodeId>,
    /// The items of the lists that are unrolled.
    listed: BTreeSet<NodeId>,
    skipped: skips::Skipped,
}

/// An end of a loop.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Low,
    High,
}

/// Where a form changes its sign.
#[derive(Clone, Copy)]
enum Crossing {
    Near(End),
    /// At a size of which nothing is known.
    Unknown,
}

/// Whether `nest` has any spelling that these rules read.
pub fn may_have_border(nest: &Expr) -> bool {
    parts_of(nest).into_iter().any(|part| match part {
        Expr::Binary(it) => matches!(it.op, BinOp::Rem(_)) || is_comparison(it.op),
        Expr::ForLoop(each) => {
            !parts_of(&each.expr).into_iter().any(|it| matches!(it, Expr::Range(_)))
        }
        Expr::Call(call) => call.args.len() == 2,
        _ => as_method(part).is_some_and(|(name, _)| {
            name == "contains" || crate::trusted::has(indices::METHODS, &name)
        }),
    })
}

fn symbols(poly: &Poly) -> impl Iterator<Item = (Symbol, i64)> {
    poly.terms().flat_map(|(symbols, factor)| symbols.iter().map(move |&symbol| (symbol, factor)))
}

fn negated(room: &Linear) -> Option<Linear> {
    Linear::from(-1).plus(-1, room)
}

impl<'a> Lowering<'a> {
    pub(super) fn reads_borders(&self) -> bool {
        self.reading.borders != Borders::Kept && !self.here.is_dead && self.here.free.is_empty()
    }

    /// Whether clamps and lists are read too, and not only tests.
    pub(super) fn reads_all_borders(&self) -> bool {
        self.reads_borders() && self.reading.borders != Borders::Skipped
    }

    /// Whether `room` is never negative here.
    fn proves(&self, room: &Linear) -> bool {
        let loops = [&self.nest.tree.model.loops[..], &self.here.entered].concat();
        let around = Vec::from_iter(
            self.here.loops.iter().copied().chain(self.nest.tree.headers.len()..loops.len()),
        );
        !Exact::default().may_be_negative(&loops, &around, room)
    }

    /// Whether loop `id` is long, and goes from cell to cell.
    fn has_cells(&self, id: LoopId) -> bool {
        let (tree, Loop { lower, upper }) = (&self.nest.tree, &self.nest.tree.model.loops[id]);
        let length = upper.plus(-1, lower).filter(|_| lower.as_invariant().is_some());
        let is_long = length.is_some_and(|it| {
            it.as_invariant().is_some_and(|it| it.as_constant().is_none_or(|length| length >= 16))
        });
        let items = tree.headers[id].source.map(|source| self.nest.sources[source].at);
        is_long
            && items.is_some_and(|items| {
                self.found
                    .cells
                    .as_ref()
                    .is_none_or(|all| all.iter().any(|&it| std::ptr::eq(it, items)))
            })
    }

    /// The least value of `room` in a window, if one loop over cells moves that, and this loop.
    fn in_window(&self, room: &Linear) -> Option<(LoopId, Linear)> {
        let least = room.extreme(&self.nest.tree.model.loops, false, &|id| !self.has_cells(id))?;
        let [id] = Vec::from_iter(least.loops())[..] else { return None };
        Some((id, least))
    }

    /// The spelling of `symbol` without casts and literal offsets, and behind the variables that have those.
    fn stem(&self, symbol: Symbol) -> String {
        let mut at = match self.nest.tree.symbols[symbol] {
            Meaning::Value { node, .. } => {
                let Some(source) = self.nest.source(node) else { return symbol.to_string() };
                source.at
            }
            Meaning::Length { array, depth } => {
                return format!("{}{depth}", text(&self.nest.outers[array].expr));
            }
            _ => return symbol.to_string(),
        };
        for _ in 0..8 {
            at = match bare(at) {
                Expr::Cast(cast) => &cast.expr,
                Expr::Binary(it)
                    if matches!(it.op, BinOp::Add(_) | BinOp::Sub(_))
                        && as_integer(&it.right).is_some() =>
                {
                    &it.left
                }
                name => self
                    .binding(name)
                    .filter(|it| !it.mutable)
                    .and_then(|it| it.init)
                    .unwrap_or(name),
            };
        }
        text(bare(at))
    }

    /// Where `room` changes its sign along loop `id`, which alone moves it. The sizes in `bound` are what it is
    /// compared with. Only speed depends on the answer.
    fn crossing(&self, id: LoopId, room: &Linear, bound: &Poly) -> Option<Crossing> {
        let (loops, step) = (&self.nest.tree.model.loops, room.step(id));
        let rising = if step.leading()?.1 > 0 { room.clone() } else { negated(room)? };
        let [low, high] =
            [&loops[id].lower, &loops[id].upper].map(|end| Some(rising.with(id, end)?.constant));
        let (low, high) = (low?, high?);
        let is_among = |symbol, poly: &Poly| {
            symbols(poly).any(|(other, factor)| factor > 0 && self.stem(other) == self.stem(symbol))
        };
        let is_of_window = |symbol| {
            self.here
                .loops
                .iter()
                .any(|&id| !self.has_cells(id) && is_among(symbol, &loops[id].upper.constant))
        };
        let is_near = |end: &Poly| end.as_constant().map(|distance| distance.abs() <= WIDEST);
        Some(match (is_near(&low), is_near(&high)) {
            (Some(true), Some(true))
                if high.as_constant() < low.as_constant().map(i64::wrapping_neg) =>
            {
                Crossing::Near(End::High)
            }
            (Some(true), _) => Crossing::Near(End::Low),
            (_, Some(true)) => Crossing::Near(End::High),
            (Some(false), _) | (_, Some(false)) => return None,
            _ if symbols(&low).any(|(symbol, factor)| {
                factor < 0 && is_among(symbol, &loops[id].upper.constant)
            }) && step.as_constant().is_some_and(|it| it.abs() == 1) =>
            {
                Crossing::Near(End::High)
            }
            _ if symbols(bound).all(|(symbol, _)| is_of_window(symbol)) => Crossing::Near(End::Low),
            _ => Crossing::Unknown,
        })
    }

    /// Makes sure that `room`, which compares a moving value with `bound`, is never negative. It may leave out the
    /// ends of a loop for that.
    fn keep(&mut self, room: &Linear, bound: &Poly) -> Option<()> {
        if self.proves(room) {
            return Some(());
        }
        let (id, least) = self.in_window(room)?;
        let end = if least.step(id).leading()?.1 > 0 { End::Low } else { End::High };
        let is_unknown = match self.crossing(id, &least, bound)? {
            Crossing::Near(near) => (near == end).then_some(false)?,
            Crossing::Unknown => true,
        };
        if self.reading.borders == Borders::Skipped {
            self.nest.tree.obligations.push(Obligation::Unless(room.clone()));
            return Some(());
        }
        if self.reading.borders == Borders::Pieces {
            self.here.uncut.contains(&id).then_some(())?;
            pieces::margin(&self.nest.tree.model.loops[id], id, &least)?;
        } else if is_unknown {
            self.reading.allows(Rule::Margins).then(|| self.uses(Rule::Margins))?;
        }
        self.uses(Rule::Borders);
        self.owed.clips.push(Clip::at_border(least, room.clone()));
        Some(())
    }

    /// Whether `node` may have another value on a border that runs apart.
    pub(super) fn is_assumed(&self, node: NodeId) -> bool {
        let assumed = &self.found.assumed;
        self.reading.borders == Borders::Apart
            && !assumed.is_empty()
            && self.nest.tree.parts_behind(node).iter().any(|part| assumed.contains(part))
    }

    /// Runs `read` for code that only the border runs. If that is apart, the dependences must know what it touches.
    fn read_dead(&mut self, read: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if self.reading.borders != Borders::Apart {
            return Ok(());
        }
        let (loops, proofs) = (self.nest.tree.headers.len(), self.nest.tree.obligations.len());
        let was_dead = std::mem::replace(&mut self.here.is_dead, true);
        self.under(Test::Opaque, &[], read)?;
        self.here.is_dead = was_dead;
        self.nest.tree.obligations.truncate(proofs);
        (self.nest.tree.headers.len() == loops)
            .then_some(())
            .ok_or_else(|| Cause::NotAffine.at(self.context.root))
    }

    /// A border that runs apart must have the written cells that the interior would have there.
    pub(super) fn check_assumptions(&self) -> Result<()> {
        self.check_skips()?;
        let tree = &self.nest.tree;
        match (0..tree.reaches.len()).find(|&id| {
            tree.is_written(id)
                && !tree.model.accesses[id].index.is_empty()
                && self.is_assumed(tree.reaches[id].spelled)
        }) {
            Some(access) => Err(Cause::NotAffine.at(self.nest.mentions[access])),
            None => Ok(()),
        }
    }

    /// Adds `statement` to `out`, or the statements of which it is only a list.
    pub(super) fn push_open(&self, statement: NodeId, out: &mut Vec<NodeId>) {
        match &self.nest.tree[statement] {
            list if list.kind == (Kind::Block { valued: false }) => out.extend(&list.operands),
            _ => out.push(statement),
        }
    }
}
