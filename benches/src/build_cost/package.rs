//! A temporary downstream package with one matrix product in it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use tempfile::TempDir;

use crate::Result;

pub struct Package(TempDir);

impl Package {
    /// Downloads the dependency too, so that no build waits for the network.
    pub fn new(dependency: &str, matmul: &str) -> Result<Self> {
        let package = Self(tempfile::tempdir()?);
        let manifest = format!(
            "[package]\nname = \"downstream\"\nedition = \"2024\"\n\n\
             [workspace]\n\n[dependencies]\n{dependency}\n"
        );
        std::fs::write(package.path().join("Cargo.toml"), manifest)?;
        std::fs::create_dir(package.path().join("src"))?;
        package.write(matmul)?;
        package.cargo(&["fetch"])?;
        Ok(package)
    }

    /// Replaces the function, so that the next build compiles this package again.
    pub fn write(&self, matmul: &str) -> Result<()> {
        let program = include_str!("program.rs.in").replace("MATMUL", matmul);
        Ok(std::fs::write(self.path().join("src/main.rs"), program)?)
    }

    /// Runs cargo with no cache to hide work, and returns the seconds that it took.
    pub fn cargo(&self, args: &[&str]) -> Result<f64> {
        let start = Instant::now();
        let output = Command::new(env!("CARGO"))
            .args(args)
            .current_dir(self.path())
            .env("CARGO_TARGET_DIR", self.path().join("target"))
            .env("CARGO_INCREMENTAL", "0")
            .env("RUSTC_WRAPPER", "")
            .output()?;
        if !output.status.success() {
            let errors = String::from_utf8_lossy(&output.stderr);
            return Err(format!(
                "`cargo {}` failed in a temporary package:\n{errors}",
                args.join(" ")
            )
            .into());
        }
        Ok(start.elapsed().as_secs_f64())
    }

    /// Builds `matmul` without optimisation, and keeps the program under `name`.
    pub fn debug_program(&self, name: &str, matmul: &str) -> Result<PathBuf> {
        let suffix = std::env::consts::EXE_SUFFIX;
        self.write(matmul)?;
        self.cargo(&["build"])?;
        let program = self.path().join(format!("{name}{suffix}"));
        std::fs::copy(self.path().join(format!("target/debug/downstream{suffix}")), &program)?;
        Ok(program)
    }

    fn path(&self) -> &Path {
        self.0.path()
    }
}
