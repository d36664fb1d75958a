//! A report as one line of JSON.

use super::{Path, Report};
use crate::simd::Isa;

pub(super) fn line(report: &Report<'_>, isa: Isa) -> String {
    let mut fields = vec![
        ("function", string(report.function)),
        ("line", report.line.to_string()),
    ];
    match &report.path {
        Path::Plain { reason } => {
            fields.extend([("path", string("plain")), ("reason", string(reason))])
        }
        Path::Tiled { operand, plan } => {
            let (tile, request) = (plan.tile, &plan.tile.request);
            let extents: Vec<_> = plan
                .extents
                .iter()
                .map(|&(name, extent)| (name, extent.to_string()))
                .collect();
            fields.extend([
                ("path", string("tiled")),
                ("structure", string(plan.structure)),
                ("extents", object(&extents)),
                ("operand", string(operand)),
                ("packed", tile.is_packed().to_string()),
                ("element_size", request.element_size.to_string()),
                ("ways", request.cache.ways().to_string()),
                ("period", request.period().to_string()),
                ("strides", array(request.strides)),
                ("basis", array(request.lattice().basis())),
                ("edges", array(tile.tiling.edges())),
                ("points", request.points.to_string()),
                ("simd", string(isa.name())),
                ("threads", plan.threads.to_string()),
            ]);
        }
    }
    object(&fields)
}

fn object(fields: &[(&str, String)]) -> String {
    let fields: Vec<_> = fields
        .iter()
        .map(|(name, value)| format!("\"{name}\":{value}"))
        .collect();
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
