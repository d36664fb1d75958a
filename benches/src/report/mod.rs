//! Markdown for stdout and progress for stderr.

mod table;
mod targets;

use std::sync::LazyLock;
use std::time::Instant;

pub use table::Table;
pub use targets::{Bound, Targets};

pub fn progress(message: &str) {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    eprintln!("[{:4} s] {message}", START.elapsed().as_secs());
}

/// Says, on both streams, which peer is absent and how to get it.
pub fn missing_peer(peer: &str, cause: &str, install: &str) {
    progress(&format!("missing {peer}; install it with `{install}`"));
    println!("**Missing: {peer}** ({cause}). Install it with `{install}`.\n");
}

/// About three significant digits, or a dash for what was not measured.
pub fn figure(value: impl Into<Option<f64>>) -> String {
    match value.into() {
        None => "–".into(),
        Some(value @ 100.0..) => format!("{value:.0}"),
        Some(value @ 10.0..) => format!("{value:.1}"),
        Some(value) => format!("{value:.2}"),
    }
}

/// `None` if there are no values.
pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let logs: Vec<f64> = values.into_iter().map(f64::ln).collect();
    (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp())
}

pub fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (scale, unit) = units.into_iter().find(|unit| seconds >= unit.0).unwrap_or((1e-9, "ns"));
    format!("{} {unit}", figure(seconds / scale))
}

pub fn threads(count: usize) -> String {
    format!("{count} thread{}", if count == 1 { "" } else { "s" })
}
