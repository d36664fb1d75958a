//! Calling cargo once for the libraries, and rustc for each batch of programs.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// rustc, with the libraries that programs link to.
pub struct Compiler {
    libraries: PathBuf,
    /// The file of the rayon that `lattice-tile` links to.
    rayon: Option<PathBuf>,
    flags: Vec<String>,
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

/// The target folder that this program was built in.
pub fn target() -> io::Result<PathBuf> {
    let executable = std::env::current_exe()?;
    let target = executable.ancestors().nth(2).map(Path::to_owned);
    target.ok_or_else(|| io::Error::other("run this through cargo"))
}

impl Compiler {
    /// Builds the libraries in `target`, with the release profile if `optimized`.
    pub fn new(target: &Path, optimized: bool) -> io::Result<Self> {
        let flags = if optimized { &["-Copt-level=3"] } else { UNOPTIMIZED };
        Self::configured(target, optimized, flags.iter().map(|&flag| flag.into()).collect(), |_| {})
    }

    /// Builds the libraries with a call of cargo that `configure` adds to. Programs get `flags`.
    pub fn configured(
        target: &Path,
        release: bool,
        flags: Vec<String>,
        configure: impl FnOnce(&mut Command),
    ) -> io::Result<Self> {
        let mut cargo = tool("CARGO", "cargo");
        cargo
            .current_dir(env!("CARGO_MANIFEST_DIR"))
            .args(["build", "--quiet", "--lib", "--package", "lattice-tile"])
            .args(["--package", env!("CARGO_PKG_NAME")])
            .arg("--message-format=json-render-diagnostics")
            .args(release.then_some("--release"))
            .args(std::env::var_os("LATTICE_TILE_CHECK").map(|_| "--features=lattice-tile/check"))
            .arg(joined("--target-dir=", target));
        configure(&mut cargo);
        let output = cargo.stderr(Stdio::inherit()).output()?;
        if !output.status.success() {
            return Err(io::Error::other("the libraries do not build"));
        }
        let libraries = target.join(if release { "release" } else { "debug" });
        let rayon = String::from_utf8_lossy(&output.stdout)
            .split(['"', '/', '\\'])
            .find(|file| file.starts_with("librayon-") && file.ends_with(".rlib"))
            .map(|file| libraries.join("deps").join(file));
        Ok(Self { libraries, rayon, flags })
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
            .args(&self.flags)
            .args(self.rayon.as_deref().map(|library| joined("--extern=rayon=", library)))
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
