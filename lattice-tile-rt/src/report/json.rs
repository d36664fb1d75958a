//! A report as one line of JSON.

use lattice_tile_core::explain::{Explanation, Prediction};

use super::foreign::{Cause, Unrecognised};
use super::{InParts, Path, Report};
use crate::simd::Isa;

pub(super) fn line(report: &Report<'_>, explanation: Option<&Explanation<'_>>) -> String {
    let mut fields = vec![("function", string(report.function)), ("line", report.line.to_string())];
    match &report.path {
        Path::Plain { reason } => {
            fields.extend([("path", string("plain")), ("reason", string(reason))])
        }
        Path::Untiled(call) => fields.extend([
            ("path", string("plain")),
            ("reason", string(call.reason)),
            ("gain", string(call.gain.words()[0])),
            ("simd", string(call.isa.name())),
            ("threads", call.threads.to_string()),
        ]),
        Path::Tiled { site, plan } => {
            let (tile, request) = (plan.tile, &plan.tile.request);
            let extents: Vec<_> =
                plan.extents.iter().map(|&(name, extent)| (name, extent.to_string())).collect();
            fields.extend([
                ("path", string("tiled")),
                ("structure", string(plan.structure)),
                ("gain", string(plan.gain.words()[0])),
                ("extents", object(&extents)),
                ("operand", string(site.operand)),
                ("packed", tile.is_packed().to_string()),
                ("element_size", request.element_size.to_string()),
                ("ways", request.cache.ways().to_string()),
                ("period", request.period().to_string()),
                ("strides", array(request.strides)),
                ("basis", array(request.lattice().basis())),
                ("edges", array(tile.tiling.edges())),
                ("points", request.points.to_string()),
                ("tile", array(tile.size())),
                ("tile_padding", request.padding.to_string()),
                ("simd", string(Isa::current().name())),
                ("threads", plan.threads.to_string()),
            ]);
        }
    }
    if let Some(InParts { part, parts, strip, scratch, .. }) = report.in_parts {
        let counts =
            [("part", part), ("parts", parts), ("strip", strip as usize), ("scratch", scratch)];
        fields.extend(counts.map(|(name, count)| (name, count.to_string())));
    }
    if !report.unrecognised.is_empty() {
        fields.push(("unrecognised", list(report.unrecognised.iter().map(unrecognised))));
    }
    fields.extend(explanation.into_iter().flat_map(predictions));
    object(&fields)
}

fn unrecognised(array: &Unrecognised) -> String {
    let features = array.of.features.iter();
    let cause = match array.cause {
        Cause::Kind => "kind",
        Cause::Pointer => "pointer",
        Cause::Feature => "feature",
        Cause::Release => "release",
    };
    object(&[
        ("type", string(array.name)),
        ("crate", string(array.of.name)),
        ("cause", string(cause)),
        ("features", list(features.clone().map(|it| string(it.name)))),
        ("features_on", list(features.filter(|it| it.is_on).map(|it| string(it.name)))),
    ])
}

fn predictions(explanation: &Explanation<'_>) -> Vec<(&'static str, String)> {
    let Explanation { plain, tiled, .. } = explanation;
    let operands = explanation.operands.iter().enumerate().map(|(index, name)| {
        let misses = |loops: &Prediction| count(loops.misses.0[index]);
        let ways = |loops: &Prediction| loops.pressure.ways[index].to_string();
        object(&[
            ("name", string(name)),
            ("misses", misses(tiled)),
            ("ways", ways(tiled)),
            ("plain_misses", misses(plain)),
            ("plain_ways", ways(plain)),
        ])
    });
    let advice = explanation.padding.iter().map(|padding| {
        object(&[
            ("operands", list(padding.operands.iter().copied().map(string))),
            ("from", padding.from.to_string()),
            ("to", padding.to.to_string()),
            ("misses", count(padding.tiled)),
            ("plain_misses", count(padding.plain)),
        ])
    });
    let mut fields = vec![
        ("policy", string(&explanation.policy.to_string())),
        ("misses", count(tiled.misses.total())),
        ("plain_misses", count(plain.misses.total())),
        ("operands", list(operands)),
        ("padding_advice", list(advice)),
    ];
    fields.extend(explanation.search.map(|search| {
        let fields = [
            ("candidates", search.candidates.to_string()),
            ("default_misses", count(search.default_misses)),
        ];
        ("search", object(&fields))
    }));
    fields
}

fn count(estimate: f64) -> String {
    format!("{estimate:.0}")
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(","))
}

fn object(fields: &[(&str, String)]) -> String {
    let fields: Vec<_> = fields.iter().map(|(name, value)| format!("\"{name}\":{value}")).collect();
    format!("{{{}}}", fields.join(","))
}

/// Arrays of integers print in JSON's syntax.
fn array(numbers: impl std::fmt::Debug) -> String {
    format!("{numbers:?}").replace(' ', "")
}

fn string(text: &str) -> String {
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        '\0'..' ' => format!("\\u{:04x}", u32::from(c)),
        _ => c.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
