//! What the miss model says about one plan, for people.

#[cfg(feature = "html")]
mod page;

use crate::cache::{Cache, Policy};
use crate::model::{Call, Effort, Misses, Pressure, Workload};
use crate::plan::{Planner, Points, Tile};

/// Runs of the innermost loop in a heat map.
const RUNS: usize = 24;

/// The share of the misses that padding must save to be worth advice.
const WORTH_ADVICE: f64 = 0.1;

/// The model's view of one order of the loops.
#[derive(Clone, Debug, PartialEq)]
pub struct Prediction {
    /// The estimated misses of one call.
    pub misses: Misses,
    /// The lines that each set is asked to hold.
    pub pressure: Pressure,
}

/// A row stride that would have fewer misses.
#[derive(Clone, Debug, PartialEq)]
pub struct Padding<'a> {
    /// The operands that have the stride.
    pub operands: Vec<&'a str>,
    /// The stride that they have, in elements.
    pub from: i64,
    /// The better one.
    pub to: i64,
    /// The misses of the tiled loops with it.
    pub tiled: f64,
    /// The misses of the loops as written with it.
    pub plain: f64,
}

/// What the search had to choose from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Search {
    /// The number of candidates.
    pub candidates: usize,
    /// The misses of the default tile.
    pub default_misses: f64,
}

/// Predicted misses, ways and padding advice for one call.
#[derive(Clone, Debug, PartialEq)]
pub struct Explanation<'a> {
    /// The call.
    pub call: Call,
    /// The tile that runs.
    pub tile: Tile,
    /// The cache that is modelled.
    pub cache: Cache,
    /// Its eviction policy.
    pub policy: Policy,
    /// The names of the operands, the tiled one first.
    pub operands: Vec<&'a str>,
    /// The iterations of the nest.
    pub iterations: f64,
    /// The loops as written.
    pub plain: Prediction,
    /// The loops that run.
    pub tiled: Prediction,
    /// Strides that would be clearly better.
    pub padding: Vec<Padding<'a>>,
    /// Present if the tile was searched for.
    pub search: Option<Search>,
}

impl<'a> Explanation<'a> {
    /// Explains the plan that `planner` makes for `workload`. If the options ask for a search, the
    /// planner must [have](Planner::with) its result.
    pub fn new(planner: &Planner<'_>, workload: &Workload<'a>) -> Self {
        let [plain, tiled] = [workload.plain(planner), workload.tiled(planner)].map(|trace| {
            Prediction { misses: trace.estimate(Effort::REPORT), pressure: trace.pressure(RUNS) }
        });
        let mut padding = paddings(planner, workload);
        padding.retain(|padded| saving(tiled.misses.total(), padded.tiled) >= WORTH_ADVICE);
        let search = (planner.options.points == Points::Search).then(|| Search {
            candidates: planner.candidates(workload).len(),
            default_misses: workload.tiled(&planner.with(&[])).estimate(Effort::REPORT).total(),
        });
        Self {
            call: workload.call(),
            tile: planner.tile_of(&workload.call()),
            cache: planner.cache(),
            policy: planner.options.policy,
            operands: workload.operands().to_vec(),
            iterations: workload.iterations(),
            plain,
            tiled,
            padding,
            search,
        }
    }

    /// A few lines that follow those of [`Tile::describe`].
    pub fn describe(&self) -> Vec<String> {
        let (tiled, plain) = (self.tiled.misses.total(), self.plain.misses.total());
        let each = |figures: Vec<String>| {
            let named = self.operands.iter().zip(figures);
            let named: Vec<_> = named.map(|(name, figure)| format!("`{name}` {figure}")).collect();
            named.join(", ")
        };
        let ways =
            |loops: &Prediction| each(loops.pressure.ways.iter().map(usize::to_string).collect());
        let mut lines = vec![
            format!(
                "misses   {} predicted under {} ({}), against {} as written",
                rounded(tiled),
                self.policy,
                each(self.tiled.misses.0.iter().copied().map(rounded).collect()),
                rounded(plain),
            ),
            format!("ways     {}, against {} as written", ways(&self.tiled), ways(&self.plain)),
        ];
        lines.extend(self.search.map(|Search { candidates, default_misses }| {
            let plural = if candidates == 1 { "" } else { "s" };
            format!(
                "search   {candidates} candidate{plural}; the default tile would have {} misses",
                rounded(default_misses)
            )
        }));
        lines.extend(self.padding.iter().map(|padded| {
            let effect = |before, after| match (100.0 * saving(before, after)).round() {
                share if share < 0.0 => format!("add {}% to", -share),
                share => format!("save {}% of", share.abs()),
            };
            format!(
                "padding  a row stride of {} in place of {} in `{}` would {} the misses, and {} those as written",
                padded.to,
                padded.from,
                padded.operands.join("`, `"),
                effect(tiled, padded.tiled),
                effect(plain, padded.plain),
            )
        }));
        if self.padding.is_empty() {
            lines.push("padding  none advised".to_owned());
        }
        lines
    }
}

fn saving(before: f64, after: f64) -> f64 {
    1.0 - after / before.max(1.0)
}

/// Tries each row stride at the next odd number of lines, which spreads a column over all sets.
fn paddings<'a>(planner: &Planner<'_>, workload: &Workload<'a>) -> Vec<Padding<'a>> {
    let mut paddings = Vec::<Padding<'a>>::new();
    for (operand, from, size) in workload.row_strides() {
        let name = workload.operands()[operand];
        if let Some(padding) = paddings.iter_mut().find(|padding| padding.from == from) {
            padding.operands.push(name);
            continue;
        }
        let line = (planner.cache().line() as i64 / size).max(1);
        let to = (((from + line - 1) / line) | 1) * line;
        // Short rows would grow by too large a share.
        if to == from || from < 4 * line {
            continue;
        }
        let padded = workload.with_stride(from, to);
        let searched = planner.search_if_asked(&padded);
        let planner = planner.with(searched.as_slice());
        paddings.push(Padding {
            operands: vec![name],
            from,
            to,
            tiled: padded.tiled(&planner).estimate(Effort::REPORT).total(),
            plain: padded.plain(&planner).estimate(Effort::REPORT).total(),
        });
    }
    paddings
}

/// Three digits and a prefix, since an estimate has no more.
fn rounded(mut count: f64) -> String {
    let mut prefixes = ["k", "M", "G", "T", "P", "E"].into_iter();
    let mut prefix = "";
    while count >= 999.5
        && let Some(next) = prefixes.next()
    {
        (count, prefix) = (count / 1000.0, next);
    }
    let decimals = match count {
        _ if prefix.is_empty() => 0,
        ..9.995 => 2,
        ..99.95 => 1,
        _ => 0,
    };
    format!("{count:.decimals$}{prefix}")
}
