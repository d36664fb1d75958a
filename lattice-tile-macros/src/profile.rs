//! How the user's crate is being compiled.
//!
//! No `cfg` tells the level of optimisation, and a build script learns only that of its own package.
//! A macro runs inside the compiler, and can read its arguments. Only speed and lints depend on the answers.

use std::path::Path;
use std::sync::OnceLock;

use lattice_tile_core::plan::gain::Build;

pub fn current() -> Build {
    static CURRENT: OnceLock<Build> = OnceLock::new();
    *CURRENT.get_or_init(|| of(arguments()))
}

/// Whether clippy is reading the crate, and no program comes of it.
pub fn is_linting() -> bool {
    static IS_LINTING: OnceLock<bool> = OnceLock::new();
    *IS_LINTING.get_or_init(|| only_lints(arguments()))
}

/// Whether the command or the root of the crate forbids `lint` by name.
pub fn forbids(lint: &str) -> bool {
    static FORBIDDEN: OnceLock<Vec<String>> = OnceLock::new();
    let read = |root: &str| std::fs::read_to_string(root).unwrap_or_default();
    FORBIDDEN.get_or_init(|| forbidden(arguments(), read)).iter().any(|it| it == lint)
}

/// The lints that these arguments of `rustc` forbid, or the file among them, whose text `read` gives.
pub fn forbidden(
    mut arguments: impl Iterator<Item = String>,
    read: impl Fn(&str) -> String,
) -> Vec<String> {
    let mut lists = Vec::new();
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "-F" | "--forbid" => lists.extend(arguments.next()),
            root if root.ends_with(".rs") => {
                let text = read(root);
                let own = text.split("forbid(").skip(1).filter_map(|rest| rest.split(')').next());
                lists.extend(own.map(str::to_owned));
            }
            other => lists.extend(
                other.strip_prefix("-F").or(other.strip_prefix("--forbid=")).map(str::to_owned),
            ),
        }
    }
    let words = lists.iter().flat_map(|list| list.split([',', '\n']));
    words.map(|lint| lint.trim().replace('-', "_")).collect()
}

/// The compiler's path and its arguments.
fn arguments() -> impl Iterator<Item = String> {
    let arguments = std::env::args_os().map(|argument| argument.to_string_lossy().into_owned());
    arguments.flat_map(|argument| match argument.strip_prefix('@') {
        Some(file) => {
            let text = std::fs::read_to_string(file).unwrap_or_default();
            text.lines().map(str::to_owned).collect()
        }
        None => vec![argument],
    })
}

/// Whether this command is clippy's, and asks for no code.
pub fn only_lints(mut command: impl Iterator<Item = String>) -> bool {
    let program = command.next().unwrap_or_default();
    let mut outputs = Vec::new();
    while let Some(argument) = command.next() {
        match argument.as_str() {
            "--emit" => outputs.extend(command.next()),
            other => outputs.extend(other.strip_prefix("--emit=").map(str::to_owned)),
        }
    }
    let mut kinds = outputs.iter().flat_map(|list| list.split(','));
    Path::new(&program).file_stem().is_some_and(|name| name == "clippy-driver")
        && !outputs.is_empty()
        && kinds.all(|kind| kind.starts_with("metadata") || kind.starts_with("dep-info"))
}

/// The build that these arguments of `rustc` ask for.
pub fn of(mut arguments: impl Iterator<Item = String>) -> Build {
    let (mut level, mut asserts) = ("0".to_owned(), false);
    while let Some(argument) = arguments.next() {
        let option = match argument.as_str() {
            "-O" => "opt-level=3".to_owned(),
            "-C" | "--codegen" => arguments.next().unwrap_or_default(),
            other => other
                .strip_prefix("-C")
                .or(other.strip_prefix("--codegen="))
                .unwrap_or("")
                .to_owned(),
        };
        let (name, value) = option.split_once('=').unwrap_or((&option, "yes"));
        match name.replace('_', "-").as_str() {
            "opt-level" => level = value.to_owned(),
            "debug-assertions" => asserts = matches!(value, "y" | "yes" | "on" | "true"),
            _ => {}
        }
    }
    match level.as_str() {
        "0" => Build::Debug,
        "s" | "z" => Build::Small,
        _ if asserts => Build::Checked,
        "2" => Build::Loops,
        "3" => Build::Full,
        _ => Build::Scalar,
    }
}
