//! Comparing an annotated function with its plain twin.

#![allow(dead_code, unused_macros, reason = "each test binary uses a part")]

pub mod sample;

use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::{Command, Output};

use serde_json::Value;

/// The path that a call must take.
#[derive(Clone, Copy, Debug)]
pub enum Path {
    /// Some nest is tiled, and this is its structure.
    Contraction,
    Sweep,
    Reduction,
    Time,

    /// Some nest is tiled, in any structure.
    Tiled,
    /// Nothing is tiled, and a report gives a reason with these words.
    Plain(&'static str),
    /// Some nest does not run as written, in tiles or without, for the gain of this name.
    Gain(&'static str),
    /// Some nest gains without tiles, in the way that these words tell.
    Untiled(&'static str),
    /// Some nest runs in parts.
    Parts,
    /// The one nest is tiled from its outermost loop.
    Whole,
    /// Every nest runs as written.
    AsWritten,
    /// Only the result matters.
    Either,
}

/// What a call returned, and the reports of the nests that it ran.
pub struct Outcome {
    /// `Debug` tells all floats apart, the two zeros too, but not the NaNs, whose bits Rust leaves
    /// unspecified.
    result: String,
    pub reports: Vec<Value>,
}

pub fn observe<R: Debug>(call: impl FnOnce() -> R) -> Outcome {
    let (result, lines) = lattice_tile::__private::capture(call);
    let parse = |line: &String| serde_json::from_str(line).expect("a report is JSON");
    Outcome { result: format!("{result:?}"), reports: lines.iter().map(parse).collect() }
}

impl Outcome {
    /// The reports of the nests that were tiled.
    pub fn tiled(&self) -> impl Iterator<Item = &Value> {
        self.reports.iter().filter(|report| report["path"] == "tiled")
    }

    /// A field of the last of those.
    #[track_caller]
    pub fn plan(&self, field: &str) -> &Value {
        &self.tiled().last().expect("a nest was tiled")[field]
    }

    /// The reports of the parts of nests, tiled or not.
    pub fn parts(&self) -> impl Iterator<Item = &Value> {
        self.reports.iter().filter(|report| report["part"].is_u64())
    }

    /// A count in the report of the first of those.
    #[track_caller]
    pub fn of_parts(&self, field: &str) -> usize {
        let part = self.parts().next().expect("a nest ran in parts");
        part[field].as_u64().expect("the field is a count") as usize
    }

    /// Asserts that this has the bits of `plain`, and took `path`.
    #[track_caller]
    pub fn assert_matches(&self, plain: &Self, path: Path, case: impl Debug) {
        let [ours, theirs] = [self, plain].map(|outcome| outcome.result.split(", "));
        if self.result != plain.result {
            let difference = ours.zip(theirs).enumerate().find(|(_, (a, b))| a != b);
            panic!("{case:?}: (position, (tiled, plain)) is {difference:?}\n{}", self.text());
        }
        self.assert_took(path, case);
    }

    fn text(&self) -> String {
        self.reports.iter().map(Value::to_string).collect::<Vec<_>>().join("\n")
    }

    #[track_caller]
    pub fn assert_took(&self, path: Path, case: impl Debug) {
        let ran = |structure: &str| self.tiled().any(|report| report["structure"] == structure);
        let took_path = match path {
            Path::Contraction => ran("contraction"),
            Path::Sweep => ran("sweep"),
            Path::Reduction => ran("reduction"),
            Path::Time => ran("time"),
            Path::Untiled(words) => self.reports.iter().any(|report| {
                report["gain"].is_string()
                    && report["reason"].as_str().is_some_and(|it| it.contains(words))
            }),
            Path::Tiled => self.tiled().next().is_some(),
            Path::Plain(words) => {
                let mut reasons =
                    self.reports.iter().filter_map(|report| report["reason"].as_str());
                self.tiled().next().is_none() && reasons.any(|reason| reason.contains(words))
            }
            Path::Gain(name) => self.reports.iter().any(|report| report["gain"] == name),
            Path::Parts => self.parts().next().is_some(),
            Path::Whole => matches!(&self.reports[..], [only] if only["gain"].is_string()),
            Path::AsWritten => self.reports.iter().all(|report| report["gain"].is_null()),
            Path::Either => true,
        };
        assert!(took_path, "{case:?}: expected {path:?}, but ran\n{}", self.text());
    }
}

/// Evaluates `$call` with `$twin` naming the module `plain` and then each of the others, asserts
/// the same bits and the path, and returns the outcomes of the others.
macro_rules! same {
    ($path:expr, $case:expr, [$($tiled:ident),+], |$twin:ident| $call:expr) => {{
        let expected = $crate::common::observe(|| {
            use plain as $twin;
            $call
        });
        [$({
            let outcome = $crate::common::observe(|| {
                use $tiled as $twin;
                $call
            });
            outcome.assert_matches(&expected, $path, (stringify!($tiled), $case));
            outcome
        }),+]
    }};
}

/// Defines these functions in the modules `plain` and `forced`.
macro_rules! forced_twins {
    ($($function:item)*) => {
        mod plain {
            #[allow(unused_imports)]
            use super::*;
            $($function)*
        }

        mod forced {
            #[allow(unused_imports)]
            use super::*;
            $(#[lattice_tile::lattice_tile(pack = "always")] $function)*
        }
    };
}

/// The message with which `call` panics, if it does.
pub fn panic_of<R>(call: impl FnOnce() -> R) -> Option<String> {
    let (mut call, mut result) = (Some(call), None);
    let message = catch(&mut || result = call.take().map(|call| call()));
    drop(result);
    message
}

/// Keeps `catch_unwind` out of the tests' own functions. Inlined there, Rust 1.95 at `opt-level = 3`
/// can emit a landing pad that takes the exception from the wrong register, which is a segfault.
#[inline(never)]
fn catch(call: &mut dyn FnMut()) -> Option<String> {
    let payload = catch_unwind(AssertUnwindSafe(call)).err()?;
    let literal = payload.downcast_ref::<&str>().map(ToString::to_string);
    Some(literal.or_else(|| payload.downcast_ref().cloned()).unwrap_or_default())
}

/// Runs `call` in a pool of that many threads.
pub fn on_threads<R: Send>(threads: usize, call: impl FnOnce() -> R + Send) -> R {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.expect("threads can be started").install(call)
}

/// The threads that a plan uses when the work suffices for all that a pool `offers`.
pub fn usable(offers: usize) -> usize {
    if cfg!(feature = "rayon") { offers } else { 1 }
}

/// Runs this binary's tests that match `arguments` again, with environment variables that are
/// read once a process. `LATTICE_TILE_TEST_RUNNER` names the emulator, if the binary needs one.
pub fn rerun(variables: &[(&str, &str)], arguments: &[&str]) -> Output {
    let binary = std::env::current_exe().expect("the test binary has a path");
    let runner = std::env::var_os("LATTICE_TILE_TEST_RUNNER");
    let output = Command::new(runner.as_deref().unwrap_or(binary.as_os_str()))
        .args(runner.as_ref().map(|_| &binary))
        .args(arguments)
        .envs(variables.iter().copied())
        .output()
        .expect("the test binary starts");
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    let passed = output.status.success() && !stdout.contains("running 0 tests");
    assert!(passed, "with {variables:?}:\n{stdout}\n{stderr}");
    output
}

/// Defines a test that runs all others of the binary under each narrower instruction set. Only
/// x86-64 has several.
macro_rules! test_each_instruction_set {
    ($($skipped:literal),*) => {
        #[test]
        #[cfg(target_arch = "x86_64")]
        fn each_instruction_set() {
            for cap in ["avx2", "baseline"] {
                let others = ["--skip", "each_instruction_set", $("--skip", $skipped),*];
                $crate::common::rerun(&[("LATTICE_TILE_SIMD", cap)], &others);
            }
        }
    };
}
