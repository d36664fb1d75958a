//! What generated programs link to: their inputs, and the comparison of a function with its twin.

mod container;
mod data;
mod element;
mod fragile;
mod namesakes;
mod records;
mod rows;
pub mod timing;

use std::collections::BTreeSet;
use std::panic::{self, AssertUnwindSafe};
use std::time::Duration;

pub use container::{Container, Grid, Holder, OPAQUE, STRIDED, SYMMETRIC};
pub use data::{Data, Entry};
pub use element::{Element, larger};
use fastrand::Rng;
pub use fragile::{Bank, Homebound, Loaded};
pub use namesakes::{Pair, Range, Taps};
pub use records::{Body, Boxed, Starts};
pub use rows::{Backward, Ring};

/// The word for each way to run a grid, and the text by which a report shows it.
pub const GRID_PATHS: [(&str, &str); 4] = [
    ("windows", "read their windows in place"),
    ("bands", r#""structure":"time""#),
    ("abreast", r#"its rows run side by side""#),
    ("lagging", "each behind the one before"),
];

/// The input of one call.
#[derive(Debug)]
pub struct Trial {
    /// The integer arguments.
    pub sizes: [usize; 4],
    /// The shape of each container.
    pub shapes: &'static [&'static [usize]],
    /// Whether a loop bound may underflow, so that only an overflow check ends the loop.
    pub underflows: bool,
}

/// One call of one twin, and all that can be seen of it afterwards.
pub struct Call {
    /// Whether to call the annotated twin.
    pub annotated: bool,
    /// The integer arguments.
    pub sizes: [usize; 4],
    /// Whether the twins may meet different panics, even if the loop runs as written.
    pub is_unordered: bool,
    /// Whether the same holds once a loop is rewritten in any way, since its border may then run last.
    pub may_have_border: bool,
    shapes: std::slice::Iter<'static, &'static [usize]>,
    rng: Rng,
    bits: Vec<u64>,
    panic: Option<String>,
    reports: Vec<String>,
}

impl Call {
    /// The next container.
    pub fn argument<C: Container>(&mut self) -> C {
        self.is_unordered |= C::IS_OPAQUE;
        C::new(self.shapes.next().expect("a shape for each"), &mut self.rng)
    }

    /// Runs `function`, and keeps the bits that it returns or its panic.
    pub fn run(&mut self, function: &mut dyn FnMut() -> u64) {
        let (outcome, reports) =
            lattice_tile::__private::capture(|| panic::catch_unwind(AssertUnwindSafe(function)));
        self.reports = reports;
        match outcome {
            Ok(bits) => self.bits.push(bits),
            Err(payload) => {
                let literal = payload.downcast_ref::<&str>().map(|&text| text.to_owned());
                let message = literal.or(payload.downcast_ref::<String>().cloned());
                self.panic = Some(message.unwrap_or_default());
            }
        }
    }

    /// Keeps the cells of a container that the function may have written.
    pub fn keep(&mut self, container: &impl Container) {
        container.dump(&mut self.bits);
    }

    fn tiled(&self) -> impl Iterator<Item = &String> {
        let is_tiled = |line: &&String| line.contains(r#""path":"tiled""#);
        self.reports.iter().filter(is_tiled)
    }

    /// Whether some loop did not run as written.
    fn was_rewritten(&self) -> bool {
        self.reports.iter().any(|line| line.contains(r#""gain":"#))
    }

    fn ran_as_parts(&self) -> bool {
        self.reports.iter().any(|line| line.contains(r#""part":"#))
    }

    /// The line of each nest that ran tiled or as parts.
    fn taken_lines(&self) -> impl Iterator<Item = &str> {
        let parts = self.reports.iter().filter(|report| report.contains(r#""part":"#));
        let lines = self.tiled().chain(parts).filter_map(|report| report.split_once(r#""line":"#));
        lines.filter_map(|(_, rest)| rest.split([',', '}']).next())
    }

    /// How this call differs from the `plain` one.
    fn difference(&self, plain: &Self) -> Option<String> {
        // Tiles and parts may meet another of the body's panics first, and leave other cells written.
        // A user's `Index` is part of the body, and the guard calls it too.
        // Parts that panic before their middle strip have not reported yet.
        let has_parts = self.ran_as_parts() || self.reports.is_empty();
        let is_unordered = self.is_unordered
            || self.tiled().next().is_some()
            || has_parts
            || self.may_have_border && self.was_rewritten();
        if self.panic.is_some() && plain.panic.is_some() && is_unordered {
            return None;
        }
        if self.panic != plain.panic {
            return Some(format!("panic {:?}, not {:?}", self.panic, plain.panic));
        }
        if self.bits.len() != plain.bits.len() {
            return Some(format!("{} values, not {}", self.bits.len(), plain.bits.len()));
        }
        let pairs = self.bits.iter().zip(&plain.bits);
        let (position, (ours, theirs)) = pairs.enumerate().find(|(_, (a, b))| a != b)?;
        Some(format!("value {position} is {ours:#x}, not {theirs:#x}"))
    }
}

/// Runs both twins on each trial. Exits with an error at the first difference, and otherwise
/// prints a word for each thing that happened.
pub fn compare(trials: &[Trial], driver: fn(&mut Call)) {
    panic::set_hook(Box::new(|_| {}));
    std::thread::spawn(|| {
        std::thread::sleep(Duration::from_secs(300));
        fail("it does not finish");
    });
    for (seed, trial) in (0..).zip(trials) {
        if trial.underflows && !cfg!(debug_assertions) {
            continue;
        }
        let [plain, annotated] = [false, true].map(|annotated| {
            let mut call = Call {
                annotated,
                sizes: trial.sizes,
                shapes: trial.shapes.iter(),
                rng: Rng::with_seed(seed),
                is_unordered: false,
                may_have_border: false,
                bits: Vec::new(),
                panic: None,
                reports: Vec::new(),
            };
            driver(&mut call);
            call
        });
        if let Some(difference) = annotated.difference(&plain) {
            let report = annotated.reports.last().map_or("", String::as_str);
            fail(&format!("{difference}\n{trial:?}\n{report}"));
        }
        if plain.panic.is_some() {
            println!("panicked");
            continue;
        }
        if annotated.ran_as_parts() {
            println!("parts");
        }
        for (word, text) in GRID_PATHS {
            if annotated.reports.iter().any(|report| report.contains(text)) {
                println!("{word}");
            }
        }
        if annotated.was_rewritten() {
            println!("rewritten");
        }
        for line in annotated.taken_lines() {
            println!("line {line}");
        }
        for report in annotated.tiled().collect::<BTreeSet<_>>() {
            println!("tiled");
            for structure in ["contraction", "sweep", "reduction"] {
                if report.contains(&format!(r#""structure":"{structure}""#)) {
                    println!("{structure}");
                }
            }
            if !report.contains(r#""threads":1}"#) && !report.contains(r#""threads":1,"#) {
                println!("threaded");
            }
        }
    }
}

fn fail(message: &str) -> ! {
    eprintln!("{message}");
    std::process::exit(1)
}
