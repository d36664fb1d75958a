//! How the user's crate is being compiled.
//!
//! No `cfg` tells the level of optimisation, and a build script learns only that of its own package.
//! A macro runs inside the compiler, and can read its arguments. Only speed depends on the answer.

use std::sync::OnceLock;

use lattice_tile_core::plan::gain::Build;

pub fn current() -> Build {
    static CURRENT: OnceLock<Build> = OnceLock::new();
    *CURRENT.get_or_init(|| {
        let arguments = std::env::args_os().map(|argument| argument.to_string_lossy().into_owned());
        let arguments = arguments.flat_map(|argument| match argument.strip_prefix('@') {
            Some(file) => {
                let text = std::fs::read_to_string(file).unwrap_or_default();
                text.lines().map(str::to_owned).collect()
            }
            None => vec![argument],
        });
        of(arguments)
    })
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
