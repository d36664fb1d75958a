//! Calling cargo once for the libraries, and rustc for each batch of programs.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

/// rustc, with the libraries that programs link to.
pub struct Compiler {
    libraries: PathBuf,
    optimized: bool,
}

/// Without LLVM's passes, `#[inline(always)]` functions stay calls, which halves the code to
/// generate. One unit is enough, because each core has a rustc of its own.
const UNOPTIMIZED: &[&str] =
    &["-Ccodegen-units=1", "-Cno-prepopulate-passes", "-Cpasses=name-anon-globals"];

fn tool(variable: &str, name: &str) -> Command {
    Command::new(std::env::var_os(variable).unwrap_or_else(|| name.into()))
}

fn joined(prefix: &str, path: &Path) -> OsString {
    [prefix.as_ref(), path.as_os_str()].into_iter().collect()
}

impl Compiler {
    /// Builds the libraries in `target`, with the release profile if `optimized`.
    pub fn new(target: &Path, optimized: bool) -> io::Result<Self> {
        let status = tool("CARGO", "cargo")
            .current_dir(env!("CARGO_MANIFEST_DIR"))
            .args(["build", "--quiet", "--lib", "--package", "lattice-tile"])
            .args(["--package", env!("CARGO_PKG_NAME")])
            .args(optimized.then_some("--release"))
            .arg(joined("--target-dir=", target))
            .status()?;
        if !status.success() {
            return Err(io::Error::other("the libraries do not build"));
        }
        let libraries = target.join(if optimized { "release" } else { "debug" });
        Ok(Self { libraries, optimized })
    }

    /// Compiles `source` in `folder` to `executable`, and returns the errors: one line each, or all
    /// that rustc printed if it failed in another way.
    pub fn errors(
        &self,
        folder: &Path,
        source: &Path,
        executable: &Path,
    ) -> io::Result<Vec<String>> {
        let mut rustc = tool("RUSTC", "rustc");
        for name in ["harness", "lattice_tile"] {
            let library = self.libraries.join(format!("lib{name}.rlib"));
            rustc.arg(joined(&format!("--extern={name}="), &library));
        }
        let output = rustc
            .current_dir(folder)
            .args(["--edition=2024", "--error-format=short", "--cap-lints=allow"])
            .args(if self.optimized { &["-Copt-level=3"] } else { UNOPTIMIZED })
            .arg(joined("-Ldependency=", &self.libraries.join("deps")))
            .args([source, Path::new("-o"), executable])
            .output()?;
        let messages = String::from_utf8_lossy(&output.stderr);
        let errors: Vec<_> =
            messages.lines().filter(|line| line.contains(": error")).map(str::to_owned).collect();
        if errors.is_empty() && !output.status.success() {
            return Ok(vec![format!("rustc failed: {}", messages.trim_end())]);
        }
        Ok(errors)
    }
}
