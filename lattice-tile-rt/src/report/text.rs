//! A report for people.

use lattice_tile_core::explain::Explanation;
use lattice_tile_core::plan::gain::Gain;

use super::foreign::{Cause, Crate, Feature, Unrecognised};
use super::{InParts, Path, Report};
use crate::simd::Isa;

/// A heading, and the lines below it.
pub(super) fn parts(
    report: &Report<'_>,
    explanation: Option<&Explanation<'_>>,
) -> (String, Vec<String>) {
    let (mut place, mut strips) = (format!("`{}`, line {}", report.function, report.line), None);
    if let Some(InParts { part, parts, line, strip, scratch, .. }) = report.in_parts {
        place += &format!(", part {part} of {parts} (line {line})");
        strips = Some(format!("strips   {strip} rows, {scratch} bytes of temporaries"));
    }
    let (heading, mut lines) = match &report.path {
        Path::Plain { reason } => (format!("{place}: plain, because {reason}"), Vec::new()),
        Path::Untiled(call) => (
            format!("{place}: untiled, because {}", call.reason),
            strips.into_iter().chain(how(call.gain, call.isa, call.threads)).collect(),
        ),
        Path::Tiled { site, plan } => {
            let extents: Vec<_> =
                plan.extents.iter().map(|(name, extent)| format!("{name} {extent}")).collect();
            let mut lines = Vec::from(plan.tile.describe(site.operand));
            lines.extend(strips);
            lines.extend(how(plan.gain, Isa::current(), plan.threads));
            lines.extend(explanation.into_iter().flat_map(Explanation::describe));
            (format!("{place}: tiled {} ({})", plan.structure, extents.join(", ")), lines)
        }
    };
    for arrays in report.unrecognised.chunk_by(|a, b| a.of.name == b.of.name) {
        for note in arrays.iter().map(note) {
            if !lines.contains(&note) {
                lines.push(note);
            }
        }
        lines.push(features(arrays[0].of));
    }
    (heading, lines)
}

fn note(array: &Unrecognised) -> String {
    let name = array.of.name;
    let cause = match array.cause {
        Cause::Kind if name == "ndarray" => "no feature supports a dynamic number of axes",
        Cause::Kind => "no feature supports this kind of array",
        Cause::Pointer => "it is behind a pointer; dereference that before the loops",
        Cause::Feature => "no feature of lattice-tile for its crate is on",
        Cause::Release => {
            "its release has no feature that is on (see `cargo tree --depth 1`), or else its storage \
             is generic or unknown, or the nest takes it for another number of axes"
        }
    };
    format!("note     `{name}::{}` is not recognised, because {cause}", array.kind)
}

fn features(of: &Crate) -> String {
    let state = |it: &Feature| format!("`{}` is {}", it.name, if it.is_on { "on" } else { "off" });
    format!("features {}", of.features.iter().map(state).collect::<Vec<_>>().join(", "))
}

fn how(gain: Gain, isa: Isa, threads: usize) -> [String; 2] {
    let ([word, meaning], plural) = (gain.words(), if threads == 1 { "" } else { "s" });
    [
        format!("runs     {} on {threads} thread{plural}", isa.name()),
        format!("gain     {word}: {meaning}"),
    ]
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
