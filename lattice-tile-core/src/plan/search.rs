//! `points = "search"`: the paper's hybrid, which ranks a few lattice tiles by the miss model.

use super::{Chosen, Planner, Points, Tile, TileRequest};
use crate::model::{Call, Effort, Workload};

/// The paper's α: tiles have from K − α to K points.
const FEWER_POINTS: usize = 3;

/// Shapes of a tile in place that are tried for each number of points.
const SHAPES: usize = 3;

/// After a glance at every candidate, each round takes a closer look at no more than so many, of
/// those within this factor of the best.
const ROUNDS: [(Effort, usize, f64); 2] = [(Effort::SEARCH, 8, 1.5), (Effort::REPORT, 3, 1.15)];

/// The work that a search may do, in lookups. It counts work and not time, so that the same
/// question always has the same answer.
const BUDGET: f64 = 2.2e6;

/// The share of the default's misses that a candidate must save. Less may be sampling error.
const MARGIN: f64 = 0.02;

/// The result of a search during expansion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Found {
    /// The [extents](Call::extents) that were assumed.
    pub extents: [i64; 3],
    /// The tile.
    pub chosen: Chosen,
}

impl Found {
    /// Whether it answers the question that `planner` asks about `call`.
    pub fn suits(&self, planner: &Planner<'_>, call: &Call) -> bool {
        self.extents == call.extents() && self.chosen.answers(&planner.unsearched(call).request)
    }
}

impl Planner<'_> {
    /// The tile of the plan for `call`.
    pub fn tile_of(&self, call: &Call) -> Tile {
        match *call {
            Call::Contraction(nest) => self.contraction(&nest).tile,
            Call::Sweep(nest) => self.sweep(&nest).tile,
            Call::Reduction { steps, element_size, .. } => self.reduction(steps, element_size).tile,
        }
    }

    fn unsearched(&self, call: &Call) -> Tile {
        self.with(&[]).tile_of(call)
    }

    /// The tiles that the search compares, the default first. A planner that is given one of them
    /// [runs it](Self::with).
    pub fn candidates(&self, workload: &Workload<'_>) -> Vec<Chosen> {
        let call = workload.call();
        let default = self.unsearched(&call);
        // Every tile of a reduction has the same accesses, and another one would only round otherwise.
        if let Call::Reduction { .. } = call {
            return vec![default.chosen()];
        }
        let (request, ways) = (default.request, default.request.cache.ways());
        let mut points: Vec<_> = (ways.saturating_sub(FEWER_POINTS).max(1)..ways).rev().collect();
        points.extend(self.shared_points(workload, &default));
        points.push(ways);
        let shapes: Vec<_> = points
            .into_iter()
            .map(|points| shapes(TileRequest { points, ..request }, &call))
            .collect();
        // The first shape of every size comes before the second of any.
        let most = shapes.iter().map(Vec::len).max().unwrap_or(0);
        let tiles = (0..most).flat_map(|n| shapes.iter().filter_map(move |tiles| tiles.get(n)));
        let mut candidates = vec![default.chosen()];
        for tile in tiles {
            let chosen = Chosen { strides: request.strides, ..tile.chosen() };
            if !candidates.contains(&chosen) {
                candidates.push(chosen);
            }
        }
        candidates
    }

    /// The points of a tile that lets another operand lead: it leaves enough ways for a block's row
    /// values to stay in the cache, or an equal share to each operand of a sweep.
    fn shared_points(&self, workload: &Workload<'_>, default: &Tile) -> Option<usize> {
        let TileRequest { cache, points, .. } = default.request;
        let share = match workload.call() {
            Call::Contraction(nest) => {
                let rows = self.with(&[]).contraction(&nest).rows.longest() as f64;
                let bytes = rows * default.size()[0] as f64 * nest.row.size as f64;
                1.0 + bytes / (points * cache.way_bytes()) as f64
            }
            _ => workload.operands().len() as f64,
        };
        Some((points as f64 / share) as usize).filter(|&points| points > 0)
    }

    /// The result of [`search`](Self::search), if the options ask for one.
    pub fn search_if_asked(&self, workload: &Workload<'_>) -> Option<Chosen> {
        (self.options.points == Points::Search).then(|| self.search(workload))
    }

    /// The candidate with the fewest estimated misses, or the default if none is clearly better.
    pub fn search(&self, workload: &Workload<'_>) -> Chosen {
        let candidates = self.candidates(workload);
        let default = candidates[0];
        if candidates.len() == 1 {
            return default;
        }
        let estimate = |chosen: Chosen, effort| {
            let (misses, cost) = workload.tiled(&self.with(&[chosen])).estimate_with_cost(effort);
            let favour = if chosen == default { 1.0 - MARGIN } else { 1.0 };
            Ranked { chosen, misses: favour * misses.total(), cost }
        };
        let (mut spent, mut ranked) = (0.0, Vec::new());
        for chosen in candidates {
            if spent < 0.8 * BUDGET {
                ranked.push(estimate(chosen, Effort::GLANCE));
                spent += ranked[ranked.len() - 1].cost;
            }
        }
        let mut last = Effort::GLANCE;
        for (effort, most, within) in ROUNDS {
            ranked.sort_by(|a, b| a.misses.total_cmp(&b.misses));
            let (limit, growth) =
                (within * ranked[0].misses, 1.2 * effort.tiles as f64 / last.tiles as f64);
            let mut planned = spent;
            let affordable = ranked.iter().take(most).take_while(|candidate| {
                planned += growth * candidate.cost;
                candidate.misses <= limit && planned <= BUDGET
            });
            let survivors = affordable.count();
            if survivors < 2 {
                break;
            }
            ranked = ranked[..survivors].iter().map(|c| estimate(c.chosen, effort)).collect();
            spent += ranked.iter().map(|candidate| candidate.cost).sum::<f64>();
            last = effort;
        }
        let best = ranked.into_iter().min_by(|a, b| a.misses.total_cmp(&b.misses));
        best.map_or(default, |best| best.chosen)
    }
}

/// A candidate with its latest estimate, and what that cost.
struct Ranked {
    chosen: Chosen,
    misses: f64,
    cost: f64,
}

/// The tiles with the points of `request` that are worth simulating, the likeliest first.
fn shapes(request: TileRequest, call: &Call) -> Vec<Tile> {
    let TileRequest { cache, points, element_size, strides: [width, _], .. } = request;
    let mut tiles: Vec<_> = request.candidates().collect();
    if points == cache.ways() && points > 1 {
        // It leaves no way to the other operands, so its other shapes are not worth their time.
        return vec![request.choose()];
    }
    if !tiles.iter().any(Tile::is_packed) {
        tiles.sort_by(|a, b| a.cost().total_cmp(&b.cost()));
        tiles.dedup();
        tiles.truncate(SHAPES);
        return tiles;
    }
    let line = (cache.line() / element_size).max(1) as i64;
    let least = match call {
        Call::Contraction(nest) => nest.state.lanes() as i64,
        _ => line,
    };
    let scaled = |width: i64| TileRequest::packed(cache, points, element_size, width as usize);
    let padded = TileRequest { strides: [width + line, 1], padding: line, ..request };
    let others = [
        (width < call.extents()[2]).then(|| scaled(2 * width)),
        (width >= 2 * least).then(|| scaled(width / 2)),
        Some(padded),
    ];
    tiles.extend(others.into_iter().flatten().flat_map(|request| request.candidates()));
    tiles.retain(|tile| tile.size()[0] > 0);
    tiles
}
