//! The command line.

use std::path::PathBuf;

use crate::gemm::case::{Layout, Placement, Shape};
use crate::{Result, THREADS};

pub const HELP: &str = include_str!("help.txt");

const TYPES: &[&str] = &["f32", "f64", "i8", "i32", "i64", "u8", "u32", "u64", "bool", "complex"];

const CONTENDERS: &[&str] = &[
    "fused",
    "unfused",
    "pack-never",
    "pack-always",
    "plain",
    "faer",
    "matrixmultiply",
    "nalgebra",
    "openblas",
    "peak",
    "gcc-O0",
    "gcc-O2",
    "gcc-Ofast",
    "graphite",
    "polly",
    "tiled",
    "threaded",
    "flat",
    "matmul",
    "transpose",
    "copy",
    "imageproc",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Suite {
    Gemm,
    Idle,
    #[cfg(feature = "small")]
    Small,
    Compilers,
    #[cfg(feature = "spellings")]
    Spellings,
    #[cfg(feature = "affine")]
    Affine,
    #[cfg(feature = "passes")]
    Passes,
    #[cfg(feature = "in-place")]
    InPlace,
    #[cfg(feature = "programs")]
    Programs,
    #[cfg(feature = "grids")]
    Grids,
    #[cfg(feature = "grids")]
    Widths,
    #[cfg(feature = "polybench")]
    Polybench,
    Build,
}

impl Suite {
    /// Whether `--nest` selects its rows.
    fn has_nests(self) -> bool {
        match self {
            Self::Gemm | Self::Idle | Self::Compilers | Self::Build => false,
            #[cfg(feature = "small")]
            Self::Small => false,
            #[allow(unreachable_patterns, reason = "each suite of nests is a feature")]
            _ => true,
        }
    }
}

const SUITES: &[(&str, Suite)] = &[
    ("gemm", Suite::Gemm),
    ("idle", Suite::Idle),
    #[cfg(feature = "small")]
    ("small", Suite::Small),
    ("compilers", Suite::Compilers),
    #[cfg(feature = "spellings")]
    ("spellings", Suite::Spellings),
    #[cfg(feature = "affine")]
    ("affine", Suite::Affine),
    #[cfg(feature = "passes")]
    ("passes", Suite::Passes),
    #[cfg(feature = "in-place")]
    ("in-place", Suite::InPlace),
    #[cfg(feature = "programs")]
    ("programs", Suite::Programs),
    #[cfg(feature = "grids")]
    ("grids", Suite::Grids),
    #[cfg(feature = "grids")]
    ("widths", Suite::Widths),
    #[cfg(feature = "polybench")]
    ("polybench", Suite::Polybench),
    ("build", Suite::Build),
];

/// The values given for one option. None given allows every value.
pub struct Filter<T>(Vec<T>);

impl<T> Default for Filter<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: PartialEq> Filter<T> {
    pub fn allows(&self, value: T) -> bool {
        self.0.is_empty() || self.names(value)
    }

    pub fn names(&self, value: T) -> bool {
        self.0.contains(&value)
    }

    pub fn given(&self) -> &[T] {
        &self.0
    }

    pub fn given_or<'a>(&'a self, default: &'a [T]) -> &'a [T] {
        if self.0.is_empty() { default } else { &self.0 }
    }

    fn add(&mut self, list: &str, parse: impl Fn(&str) -> Result<T>) -> Result<()> {
        for item in list.split(',') {
            let value = parse(item)?;
            if !self.0.contains(&value) {
                self.0.push(value);
            }
        }
        Ok(())
    }
}

#[derive(Default)]
pub struct Options {
    pub suites: Vec<Suite>,
    pub shapes: Filter<Shape>,
    pub types: Filter<&'static str>,
    pub threads: Filter<usize>,
    pub layouts: Filter<Layout>,
    pub placements: Filter<Placement>,
    pub nests: Filter<&'static str>,
    pub contenders: Filter<&'static str>,
    pub rounds: Option<usize>,
    pub plot: Option<PathBuf>,
    /// Set only in the child process that [`crate::gemm::remote`] starts.
    pub serve: bool,
}

impl Options {
    pub fn parse(args: &[String]) -> Result<Self> {
        let mut options = Self::default();
        let mut args = args.iter();
        while let Some(arg) = args.next() {
            if arg == "--serve" {
                options.serve = true;
            } else if !arg.starts_with('-') {
                options.suites.push(choose(arg, SUITES, |suite| suite.0)?.1);
            } else {
                let (flag, value) = match arg.split_once('=') {
                    Some(pair) => pair,
                    None => (arg.as_str(), args.next().map_or("", String::as_str)),
                };
                options.set(flag, value).map_err(|error| format!("{flag}: {error}"))?;
            }
        }
        if options.suites.is_empty() {
            let all = SUITES.iter().map(|suite| suite.1);
            options.suites = all.filter(|&suite| suite != Suite::Build).collect();
            if !options.nests.given().is_empty() {
                options.suites.retain(|suite| suite.has_nests());
            }
        }
        Ok(options)
    }

    fn set(&mut self, flag: &str, value: &str) -> Result<()> {
        match flag {
            "--shape" => self.shapes.add(value, str::parse)?,
            "--type" => self.types.add(value, |item| choose(item, TYPES, |name| name))?,
            "--threads" => {
                self.threads.add(value, |item| choose(item, &[1, THREADS], |count| count))?
            }
            "--layout" => {
                self.layouts.add(value, |item| choose(item, Layout::ALL, Layout::name))?
            }
            "--align" => self
                .placements
                .add(value, |item| choose(item, Placement::CHOICES, Placement::name))?,
            #[cfg(any(
                feature = "affine",
                feature = "grids",
                feature = "in-place",
                feature = "passes",
                feature = "polybench",
                feature = "programs",
                feature = "spellings"
            ))]
            "--nest" => {
                self.nests.add(value, |item| choose(item, &crate::nests::names(), |name| name))?
            }
            "--contender" => {
                self.contenders.add(value, |item| choose(item, CONTENDERS, |name| name))?
            }
            "--rounds" => self.rounds = Some(positive(value)?),
            "--plot" if value.is_empty() => return Err("expected a file name".into()),
            "--plot" => self.plot = Some(value.into()),
            _ => return Err("unknown option".into()),
        }
        Ok(())
    }

    /// The thread counts to measure, in rising order.
    pub fn thread_counts(&self) -> Vec<usize> {
        [1, THREADS].into_iter().filter(|&count| self.threads.allows(count)).collect()
    }
}

pub fn positive(text: &str) -> Result<usize> {
    match text.parse() {
        Ok(number) if number > 0 => Ok(number),
        _ => Err(format!("expected a positive integer, found `{text}`").into()),
    }
}

fn choose<T: Copy, N: ToString>(text: &str, choices: &[T], name: impl Fn(T) -> N) -> Result<T> {
    let names: Vec<String> = choices.iter().map(|&choice| name(choice).to_string()).collect();
    match names.iter().position(|name| name == text) {
        Some(at) => Ok(choices[at]),
        None => Err(format!("expected one of {}, found `{text}`", names.join(", ")).into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Result<Options> {
        Options::parse(&line.split_whitespace().map(String::from).collect::<Vec<_>>())
    }

    #[test]
    fn lists_and_repeats_add_up() {
        let options = parse("gemm --shape 8,3x4x5 --shape=8 --threads 2").unwrap();
        assert_eq!(options.shapes.given(), [Shape::cube(8), Shape { m: 3, n: 4, k: 5 }]);
        assert_eq!(options.thread_counts(), [2]);
    }

    #[test]
    fn bad_arguments_are_refused() {
        for line in ["gem", "--shape 3x4", "--shape 0", "--type", "--threads 3", "--fast"] {
            assert!(parse(line).is_err(), "{line}");
        }
    }

    #[test]
    fn help_lists_every_name() {
        for name in TYPES.iter().chain(CONTENDERS) {
            assert!(HELP.contains(name), "{name}");
        }
    }
}
