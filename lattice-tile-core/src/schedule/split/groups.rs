//! Dividing the statements into parts.
//!
//! The cycles of dependences may run one after the other. Each that is a product takes in the neighbours
//! that start and finish its cells. The others stay together unless that costs them their vectors or lanes.

use super::Stage;
use super::band::Band;
use super::graph::{Graph, Group};
use super::part::{Draft, Maker, Turn};
use super::private::Private;
use super::units::common;
use crate::nest::LoopId;
use crate::nest::tree::{Obligation, Tree};
use crate::schedule::Refusal;
use crate::schedule::statements::is_box;

/// The most statements for which a split is tried. Each pair of their accesses costs a few tests.
const MOST_UNITS: usize = 64;

enum Piece {
    Product(Group, Box<Draft>),
    Turns(Vec<Piece>),
    Rest(Group, Vec<Turn>),
}

impl Piece {
    fn has_product(&self) -> bool {
        !matches!(self, Self::Rest(..))
    }
}

struct Divider<'a> {
    graph: &'a Graph<'a>,
    band: &'a Band,
    maker: Maker<'a>,
}

pub fn divide(
    graph: &Graph<'_>,
    band: &Band,
    private: &Private,
) -> Result<(Vec<Stage>, Vec<Draft>), Refusal> {
    if graph.units.len() > MOST_UNITS {
        return Err(Refusal::TooLong);
    }
    let divider = Divider { graph, band, maker: Maker { graph, band, private } };
    let (copies, others): (Group, Group) = graph
        .all()
        .into_iter()
        .partition(|&unit| private.copies.contains_key(&graph.units[unit].node));
    let mut pieces = divider.pieces(&others, &[]);
    pieces.extend(copies.into_iter().map(|copy| Piece::Rest([copy].into(), Vec::new())));
    let mut drafts = Vec::new();
    let stages = divider.stages(pieces, &mut drafts)?;
    Ok((stages, drafts))
}

/// Gives some draft each proof of the whole nest that none has. A read that nothing uses still has its
/// bounds check, and so has a row that nothing reads.
pub fn share_proofs(tree: &Tree, drafts: &mut [Draft]) -> Result<(), Refusal> {
    let in_sizes = tree.cells_in_sizes();
    for id in (0..tree.reaches.len()).filter(|id| tree.is_sure(*id) && !in_sizes.contains(id)) {
        let is_missing = !drafts.iter().any(|draft| draft.has(id));
        let adopts = |draft: &mut Draft| !tree.is_written(id) && draft.adopt(tree, id);
        if is_missing && !tree.model.accesses[id].index.is_empty() && !drafts.iter_mut().any(adopts)
        {
            return Err(Refusal::NoGain);
        }
    }
    let is_taken = |obligation: &Obligation| {
        // No part has a loop that was merged into its sibling.
        let at_worst = match obligation {
            Obligation::Room(room) => {
                room.extreme(&tree.model.loops, false, &|_| true).map(Obligation::Room)
            }
            _ => None,
        };
        let mut forms = [obligation].into_iter().chain(&at_worst);
        forms.any(|form| drafts.iter_mut().any(|draft| draft.require(form)))
    };
    tree.obligations.iter().all(is_taken).then_some(()).ok_or(Refusal::NoGain)
}

impl Divider<'_> {
    fn stages(&self, pieces: Vec<Piece>, drafts: &mut Vec<Draft>) -> Result<Vec<Stage>, Refusal> {
        let stage = |piece| {
            let draft = match piece {
                Piece::Turns(inner) => return self.stages(inner, drafts).map(Stage::Turns),
                Piece::Product(_, draft) => *draft,
                Piece::Rest(group, turns) => {
                    self.maker.chains(&group, &turns).ok_or(Refusal::TooDeep)?
                }
            };
            drafts.push(draft);
            Ok(Stage::Part(drafts.len() - 1))
        };
        pieces.into_iter().map(stage).collect()
    }

    fn pieces(&self, group: &Group, turns: &[Turn]) -> Vec<Piece> {
        let pinned = self.maker.pinned(turns);
        let cycles = self.graph.components(group, &pinned, self.band.strip());
        let classify = |cycle: Group| match self.maker.product(&cycle, turns) {
            Some(draft) => Piece::Product(cycle, draft.into()),
            None => self.in_turns(&cycle, turns).unwrap_or(Piece::Rest(cycle, turns.to_vec())),
        };
        let mut pieces: Vec<_> = cycles.into_iter().map(classify).collect();
        // Products choose first.
        for for_products in [true, false] {
            let mut at = 1;
            while at < pieces.len() {
                match self.joined([&pieces[at - 1], &pieces[at]], turns, for_products) {
                    Some(both) => {
                        pieces.splice(at - 1..=at, [both]);
                        at = (at - 1).max(1);
                    }
                    None => at += 1,
                }
            }
        }
        pieces
    }

    /// `cycle` under one of its loops, moved outside the independent ones, if it then has a product.
    fn in_turns(&self, cycle: &Group, turns: &[Turn]) -> Option<Piece> {
        let (graph, pinned) = (self.graph, self.maker.pinned(turns));
        let loops = common(cycle.iter().map(|&unit| &graph.units[unit]));
        let free: Vec<_> = loops.iter().copied().filter(|id| !pinned.contains(id)).collect();
        let independent = free.iter().take_while(|&&id| !graph.carries(cycle, id, &pinned)).count();
        let depth = cycle.iter().map(|&unit| graph.units[unit].loops.len()).max()?;
        (depth >= pinned.len() + 4 && cycle.len() > 1).then_some(())?;
        let candidates = free.iter().take(independent + 1).skip(1).rev();
        candidates.filter(|&&id| is_box(graph.tree, id)).find_map(|&id| {
            let inner = self.pieces(cycle, &[turns, &[Turn { id, group: cycle.clone() }]].concat());
            inner.iter().any(Piece::has_product).then_some(Piece::Turns(inner))
        })
    }

    fn joined(&self, pair: [&Piece; 2], turns: &[Turn], for_products: bool) -> Option<Piece> {
        match pair {
            [Piece::Rest(a, _), Piece::Rest(b, _)] if !for_products => {
                self.belong_together([a, b], turns).then(|| Piece::Rest(a | b, turns.to_vec()))
            }
            [Piece::Product(a, product), Piece::Rest(b, _)]
            | [Piece::Rest(b, _), Piece::Product(a, product)]
                if for_products =>
            {
                let both = self.maker.product(&(a | b), turns)?;
                both.extends(product).then(|| Piece::Product(a | b, both.into()))
            }
            _ => None,
        }
    }

    /// Whether one pass over both is as good as a pass over each.
    fn belong_together(&self, pair: [&Group; 2], turns: &[Turn]) -> bool {
        let (graph, pinned, both) = (self.graph, self.maker.pinned(turns), pair[0] | pair[1]);
        let deepest = |group: &Group| {
            group.iter().map(|&unit| &graph.units[unit]).max_by_key(|unit| unit.loops.len())
        };
        let [Some(a), Some(b)] = pair.map(deepest) else { return false };
        // One has its statements before or after the inner loop of the other, or in that loop.
        let (short, long) = if a.loops.len() < b.loops.len() { (a, b) } else { (b, a) };
        let outer = common(both.iter().map(|&unit| &graph.units[unit]));
        if short.common(long).len() < short.loops.len() || outer.len() + 1 < long.loops.len() {
            return false;
        }
        let carries = |group: &Group, at: usize| {
            let id: LoopId = long.loops[at];
            let inside =
                group.iter().copied().filter(|&unit| graph.units[unit].loops.contains(&id));
            graph.carries(&inside.collect(), id, &[&pinned, &long.loops[..at]].concat())
        };
        let inner = long.loops.len() - 1;
        let keeps = |at: usize| {
            let mut deep =
                pair.into_iter().zip([a, b]).filter(|(_, unit)| unit.loops.len() > inner);
            !carries(&both, at) || deep.all(|(group, _)| carries(group, at))
        };
        let shares_variable = graph.locals.iter().any(|local| {
            graph.units[local.declared].loops.len() > inner
                && pair.iter().all(|group| !local.users.is_disjoint(group))
        });
        let lags = |group: &Group| {
            self.maker.chains(group, turns).and_then(|it| it.chains).is_some_and(|it| it.lag > 0)
        };
        if inner > 0
            && carries(&both, inner - 1)
            && carries(&both, inner)
            && pair.into_iter().any(lags)
        {
            return lags(&both);
        }
        (0..inner).all(keeps) && (shares_variable || keeps(inner))
    }
}
