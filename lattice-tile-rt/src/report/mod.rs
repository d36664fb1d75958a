//! `LATTICE_TILE_EXPLAIN`: each distinct plan, printed once.

mod foreign;
mod html;
mod json;
mod notes;
mod text;

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

use lattice_tile_core::explain::Explanation;
use lattice_tile_core::model::Call;
use lattice_tile_core::plan::Tile;
use lattice_tile_core::plan::gain::Gain;

use self::foreign::Unrecognised;
pub(crate) use self::notes::{Way, without_layout};
use crate::decline::Decline;
use crate::simd::Isa;
use crate::site::Site;

/// What one call of one nest did.
#[derive(Clone, Debug)]
struct Report<'a> {
    function: &'a str,
    line: u32,
    path: Path<'a>,
    in_parts: Option<InParts>,
    unrecognised: Vec<Unrecognised>,
}

/// The place of a part in its nest.
#[derive(Clone, Copy, Debug)]
pub struct InParts {
    /// Its number, from 1.
    pub part: usize,
    pub parts: usize,
    /// The line of its innermost loop.
    pub line: u32,
    /// The rows in a strip.
    pub strip: i64,
    /// The bytes of the temporaries of one thread.
    pub scratch: usize,
    /// The threads that share the strips.
    pub threads: usize,
    /// Whether the nest would gain without them.
    pub gains_alone: bool,
}

#[derive(Clone, Debug)]
enum Path<'a> {
    Plain { reason: String },
    Untiled(Untiled),
    Tiled { site: &'static Site, plan: Plan<'a> },
}

impl Report<'_> {
    /// What the miss model says about a tiled call.
    fn explanation(&self) -> Option<Explanation<'static>> {
        let Path::Tiled { site, plan } = &self.path else {
            return None;
        };
        let call = plan.call?;
        let workload = site.workload(call)?;
        Some(site.with_planner(|| call, |planner| Explanation::new(&planner, &workload)))
    }
}

/// The part of a plan that is reported.
#[derive(Clone, Debug)]
pub(crate) struct Plan<'a> {
    /// `contraction`, `sweep`, `reduction` or `time`.
    pub structure: &'static str,
    /// What the miss model makes of it, if anything.
    pub call: Option<Call>,
    /// The names and extents of the loops or groups of loops.
    pub extents: &'a [(&'static str, i64)],
    pub tile: &'a Tile,
    pub threads: usize,
    pub gain: Gain,
}

/// A call that has no use for a tile, and yet gains on the loop as written.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Untiled {
    /// Why it has none.
    pub reason: &'static str,
    pub gain: Gain,
    pub isa: Isa,
    pub threads: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Text,
    Json,
    Html,
}

/// The number of listeners. The environment counts as one until it has been read, so that a call
/// which nobody listens to pays for one load.
static LISTENERS: AtomicUsize = AtomicUsize::new(1);

thread_local! {
    static CAPTURED: RefCell<Option<Vec<String>>> = const { RefCell::new(None) };
    /// The part that is running, and its place if this strip is the one that is reported.
    static PART: Cell<Option<(&'static Site, Option<InParts>)>> = const { Cell::new(None) };
}

/// Whether this value of an environment variable turns it off.
pub(crate) fn is_off(setting: &str) -> bool {
    ["", "0", "false", "off", "no"].iter().any(|off| setting.trim().eq_ignore_ascii_case(off))
}

fn format() -> Option<Format> {
    static FORMAT: OnceLock<Option<Format>> = OnceLock::new();
    *FORMAT.get_or_init(|| {
        let setting = std::env::var("LATTICE_TILE_EXPLAIN").unwrap_or_default();
        match setting.trim().to_ascii_lowercase().as_str() {
            off if is_off(off) => {
                LISTENERS.fetch_sub(1, Relaxed);
                None
            }
            "json" => Some(Format::Json),
            "html" => Some(Format::Html),
            _ => Some(Format::Text),
        }
    })
}

/// Whether anybody may be listening.
#[inline(always)]
pub(crate) fn wanted() -> bool {
    LISTENERS.load(Relaxed) != 0
}

fn is_capturing() -> bool {
    CAPTURED.try_with(|captured| captured.borrow().is_some()).unwrap_or(false)
}

/// Whether anybody listens to this thread.
fn is_heard() -> bool {
    format().is_some() || is_capturing()
}

/// The function's own name from a path to it, or to a closure inside it.
pub(crate) fn short_name(path: &str) -> &str {
    let path = path.trim_end_matches("::{{closure}}");
    let path = if path.ends_with('>') {
        path.rsplit_once('<').map_or(path, |(name, _)| name)
    } else {
        path
    };
    path.rsplit("::").next().unwrap_or(path)
}

fn publish<'a>(
    function: &'a str,
    line: u32,
    in_parts: Option<InParts>,
    path: impl FnOnce() -> Path<'a>,
) {
    static PRINTED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if !is_heard() {
        return;
    }
    let unrecognised = notes::take((function, line), in_parts);
    let report =
        Report { function: short_name(function), line, path: path(), in_parts, unrecognised };
    let line = json::line(&report, None);
    if is_capturing() {
        CAPTURED.with_borrow_mut(|captured| captured.get_or_insert_default().push(line.clone()));
    }
    let Some(format) = format() else { return };
    // The strides of the other operands are not in the line, but they change the predictions.
    let identity = match &report.path {
        Path::Plain { .. } | Path::Untiled(_) => line,
        Path::Tiled { plan, .. } => format!("{line}{:?}", plan.call),
    };
    let is_new = PRINTED.lock().unwrap_or_else(PoisonError::into_inner).insert(identity.clone());
    if is_new {
        let explanation = report.explanation();
        let explanation = explanation.as_ref();
        let text = match format {
            Format::Json => json::line(&report, explanation),
            Format::Text => text::paragraph(&report, explanation, None),
            Format::Html => {
                let saved =
                    explanation.map(|explanation| html::save(&report, explanation, &identity));
                text::paragraph(&report, explanation, saved)
            }
        };
        // One write keeps lines whole. A closed stderr must not stop the computation.
        let _ = std::io::stderr().write_all((text + "\n").as_bytes());
    }
}

#[cold]
#[inline(never)]
pub(crate) fn declined(site: &Site, reason: Decline) {
    publish((site.function)(), site.line, None, || Path::Plain { reason: reason.to_string() });
}

#[cold]
#[inline(never)]
pub(crate) fn tiled(site: &'static Site, mut plan: Plan<'_>) {
    let Some(in_parts) = place_of(site, &mut plan.threads, &mut plan.gain) else { return };
    publish((site.function)(), site.line, in_parts, || Path::Tiled { site, plan });
}

#[cold]
#[inline(never)]
pub(crate) fn untiled(site: &Site, mut call: Untiled) {
    let Some(in_parts) = place_of(site, &mut call.threads, &mut call.gain) else { return };
    publish((site.function)(), site.line, in_parts, || Path::Untiled(call));
}

/// The place of `site` if it is a part, whose `threads` and `gain` then become those of its nest. `None`
/// if another strip is the one to report it.
fn place_of(site: &Site, threads: &mut usize, gain: &mut Gain) -> Option<Option<InParts>> {
    let Some((_, place)) = PART.get().filter(|(part, _)| std::ptr::eq(*part, site)) else {
        return Some(None);
    };
    let place = place?;
    *threads = place.threads.max(*threads);
    if !place.gains_alone && *threads > 1 {
        *gain = Gain::Threads;
    }
    Some(Some(place))
}

/// Runs the part `site`, which reports only if it is given its `place`.
#[inline(always)]
pub(crate) fn in_parts<R>(
    site: &'static Site,
    place: Option<InParts>,
    run: impl FnOnce() -> R,
) -> R {
    struct Running(Option<(&'static Site, Option<InParts>)>);
    impl Drop for Running {
        fn drop(&mut self) {
            PART.set(self.0);
        }
    }
    let _running = Running(PART.replace(Some((site, place))));
    run()
}

/// Reports a loop that the macro left as written.
#[inline(always)]
pub fn left_as_written(function: fn() -> &'static str, line: u32, reason: &'static str) {
    #[cold]
    #[inline(never)]
    fn report(function: &str, line: u32, reason: &str) {
        publish(function, line, None, || Path::Plain { reason: reason.to_owned() });
    }
    if wanted() {
        report(function(), line, reason);
    }
}

/// Runs `calls`, and returns the JSON report of every nest that it ran on this thread, without
/// the predictions. For tests.
pub fn capture<R>(calls: impl FnOnce() -> R) -> (R, Vec<String>) {
    struct Listening(Option<Vec<String>>);
    impl Drop for Listening {
        fn drop(&mut self) {
            CAPTURED.set(self.0.take());
            LISTENERS.fetch_sub(1, Relaxed);
        }
    }
    LISTENERS.fetch_add(1, Relaxed);
    let _listening = Listening(CAPTURED.replace(Some(Vec::new())));
    (calls(), CAPTURED.take().unwrap_or_default())
}
