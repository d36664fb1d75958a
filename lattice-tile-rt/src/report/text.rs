//! A report for people.

use super::{Path, Report};
use crate::simd::Isa;

pub(super) fn paragraph(report: &Report<'_>, isa: Isa) -> String {
    let heading = format!("lattice-tile: `{}`, line {}", report.function, report.line);
    match &report.path {
        Path::Plain { reason } => format!("{heading}: plain, because {reason}"),
        Path::Tiled { operand, plan } => {
            let extents: Vec<_> = plan
                .extents
                .iter()
                .map(|(name, extent)| format!("{name} {extent}"))
                .collect();
            let mut lines = vec![format!(
                "{heading}: tiled {} ({})",
                plan.structure,
                extents.join(", ")
            )];
            lines.extend(plan.tile.describe(operand));
            let plural = if plan.threads == 1 { "" } else { "s" };
            lines.push(format!(
                "runs     {} on {} thread{plural}",
                isa.name(),
                plan.threads
            ));
            lines.join("\n  ")
        }
    }
}
