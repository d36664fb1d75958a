//! The cargo profiles that nests are timed in.

use std::io;
use std::path::Path;

use crate::compiler::Compiler;

pub struct Profile {
    pub name: &'static str,
    level: &'static str,
    /// Whether debug assertions and overflow checks are on.
    checks: bool,
    /// The least ratio that is no loss.
    pub floor: f64,
    /// The updates in an ordinary large call.
    pub updates: f64,
}

const RELEASE: Profile =
    Profile { name: "release", level: "3", checks: false, floor: 0.9, updates: 4e6 };
const OTHER: Profile = Profile { floor: 0.8, ..RELEASE };

pub static PROFILES: [Profile; 7] = [
    RELEASE,
    Profile { name: "2", level: "2", ..OTHER },
    Profile { name: "1", level: "1", ..OTHER },
    Profile { name: "s", level: "s", ..OTHER },
    Profile { name: "z", level: "z", ..OTHER },
    Profile { name: "checked", checks: true, ..OTHER },
    Profile { name: "dev", level: "0", checks: true, updates: 4e5, ..OTHER },
];

/// With these, equal code runs equally fast wherever the linker puts it.
const ALIGNED: &[&str] = &["-Cllvm-args=-align-all-functions=6", "-Cllvm-args=-align-loops=64"];

impl Profile {
    /// Builds the libraries with this profile, in `target`.
    pub fn compiler(&self, target: &Path, aligned: bool) -> io::Result<Compiler> {
        let Self { level, checks, .. } = *self;
        let release = level != "0";
        let alignment = if aligned { ALIGNED } else { &[] };
        let mut flags = vec![
            format!("-Copt-level={level}"),
            format!("-Cdebug-assertions={checks}"),
            format!("-Coverflow-checks={checks}"),
            format!("-Ccodegen-units={}", if release { 16 } else { 256 }),
            "-Cembed-bitcode=no".to_owned(),
        ];
        flags.extend(alignment.iter().map(|&flag| flag.to_owned()));
        Compiler::configured(target, release, flags, |cargo| {
            let profile = if release { "release" } else { "dev" };
            let level = if level.parse::<u8>().is_ok() { level } else { &format!("'{level}'") };
            for setting in [
                format!("opt-level={level}"),
                format!("debug-assertions={checks}"),
                format!("overflow-checks={checks}"),
                "debug=false".to_owned(),
                // Filling and hashing buffers is not timed. What the nests call of the harness is
                // generic or inline, and so is compiled with them.
                format!("package.{}.opt-level=3", env!("CARGO_PKG_NAME")),
            ] {
                cargo.arg(format!("--config=profile.{profile}.{setting}"));
            }
            cargo.env("CARGO_ENCODED_RUSTFLAGS", alignment.join("\x1f"));
        })
    }
}
