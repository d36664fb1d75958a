//! A report for people.

use lattice_tile_core::explain::Explanation;

use super::{Path, Report};
use crate::simd::Isa;

/// A heading, and the lines below it.
pub(super) fn parts(
    report: &Report<'_>,
    explanation: Option<&Explanation<'_>>,
) -> (String, Vec<String>) {
    let place = format!("`{}`, line {}", report.function, report.line);
    match &report.path {
        Path::Plain { reason } => (format!("{place}: plain, because {reason}"), Vec::new()),
        Path::Tiled { site, plan } => {
            let extents: Vec<_> =
                plan.extents.iter().map(|(name, extent)| format!("{name} {extent}")).collect();
            let mut lines = Vec::from(plan.tile.describe(site.operand));
            let plural = if plan.threads == 1 { "" } else { "s" };
            lines.push(format!(
                "runs     {} on {} thread{plural}",
                Isa::current().name(),
                plan.threads
            ));
            lines.extend(explanation.into_iter().flat_map(Explanation::describe));
            (format!("{place}: tiled {} ({})", plan.structure, extents.join(", ")), lines)
        }
    }
}

/// The whole report, with `last` as its last line.
pub(super) fn paragraph(
    report: &Report<'_>,
    explanation: Option<&Explanation<'_>>,
    last: Option<String>,
) -> String {
    let (heading, lines) = parts(report, explanation);
    let lines = lines.into_iter().chain(last);
    lines.fold(format!("lattice-tile: {heading}"), |text, line| text + "\n  " + &line)
}
