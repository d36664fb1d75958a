//! How many lines the loops ask each set to hold.

use super::estimate::survey;
use super::pass::{Pass, When};
use super::{Loops, Trace};

/// Iterations of an innermost loop that are looked at.
const MAX_ITERATIONS: i64 = 1 << 13;

/// Distinct lines in each set, over consecutive runs of the innermost loop.
///
/// The tiled operand counts with its whole tile, because that is meant to stay in the cache.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pressure {
    /// For each run, the lines of all operands in each set. Above the ways, the set overflows.
    pub runs: Vec<Vec<usize>>,
    /// For each operand, the most lines that it has in one set during one run.
    pub ways: Vec<usize>,
}

impl Trace {
    /// The pressure during up to `count` runs in a typical tile, or at the start of plain loops.
    pub fn pressure(&self, count: usize) -> Pressure {
        let passes = match &self.loops {
            // A lone loop comes back to no line, so only those of one iteration need to stay.
            Loops::Plain(pass) if pass.counts[..2] == [1, 1] => {
                vec![Pass { counts: [1; 3], ..pass.clone() }]
            }
            Loops::Plain(pass) => vec![pass.clone()],
            Loops::Tiled(engine) => {
                let sample = &survey(&**engine, 16)[0];
                let (passes, _) = engine.run_tile(&sample.region, sample.footpoint);
                passes.into_iter().filter(|pass| !pass.copies).collect()
            }
        };
        let mut tile = Vec::new();
        if let Loops::Tiled(_) = self.loops {
            for pass in &passes {
                let moves = |level: usize| {
                    pass.streams.iter().any(|s| s.operand == 0 && s.steps[level] != 0)
                };
                let [outer, middle] =
                    [0, 1].map(|level| if moves(level) { pass.counts[level] } else { 1 });
                for n in 0..outer * middle {
                    let lines = self.lines(pass, [n / middle, n % middle]);
                    tile.extend(lines.into_iter().filter(|&(operand, _)| operand == 0));
                }
            }
            tile.sort_unstable();
            tile.dedup();
        }
        let runs = passes.iter().flat_map(|pass| {
            let [outer, middle, _] = pass.counts;
            (0..outer.saturating_mul(middle)).map(move |n| (pass, [n / middle, n % middle]))
        });
        let total = passes.iter().map(|pass| pass.counts[0].saturating_mul(pass.counts[1]));
        // Short passes, such as the rows of a skewed tile, are sampled from all over it.
        let skip = (total.fold(0, i64::saturating_add) as usize / count.max(1))
            .clamp(1, passes.len().max(1));
        let (sets, mut ways) = (self.cache.sets(), vec![0; self.operands]);
        let mut in_tile = vec![0; sets];
        tile.iter().for_each(|&(_, line)| in_tile[line as usize % sets] += 1);
        ways[0] = in_tile.iter().copied().max().unwrap_or(0);
        let runs = runs.step_by(skip).take(count).map(|(pass, at)| {
            let mut lines = self.lines(pass, at);
            lines.retain(|line| tile.binary_search(line).is_err());
            lines.sort_unstable();
            lines.dedup();
            let (mut all, mut each) = (in_tile.clone(), vec![0; sets * ways.len()]);
            for (operand, line) in lines {
                let set = line as usize % sets;
                all[set] += 1;
                each[operand * sets + set] += 1;
                ways[operand] = each[operand * sets + set].max(ways[operand]);
            }
            all
        });
        Pressure { runs: runs.collect(), ways }
    }

    /// The operand and number of each line in one run of the innermost loop.
    fn lines(&self, pass: &Pass, [outer, middle]: [i64; 2]) -> Vec<(usize, i64)> {
        let (line, mut lines) = (self.cache.line() as i64, Vec::new());
        for stream in &pass.streams {
            let times = match stream.when {
                When::During => pass.counts[2].min(MAX_ITERATIONS),
                _ => 1,
            };
            let start = stream.start + outer * stream.steps[0] + middle * stream.steps[1];
            for row in 0..stream.rows.min(stream.all_rows - outer * stream.rows) {
                for time in 0..times {
                    let at = start + row * stream.pitch + time * stream.steps[2];
                    for number in at / line..=(at + stream.bytes - 1) / line {
                        if lines.last() != Some(&(stream.operand, number)) {
                            lines.push((stream.operand, number));
                        }
                    }
                }
            }
        }
        lines
    }
}
