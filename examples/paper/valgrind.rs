//! Runs this program under valgrind's cachegrind, and reads the misses that it counts.

use std::process::Command;

use lattice_tile_core::cache::Cache;

use crate::{L1, L2, Result};

/// Fails where the counts would be those of other loops than the tables say.
pub fn require_avx2_blocks() -> Result {
    if cfg!(debug_assertions) || !cfg!(target_arch = "x86_64") {
        return Err("the counts are for the AVX2 blocks: they need x86-64 and --release".into());
    }
    Ok(())
}

/// The data misses, in [`L1`] and in [`L2`], of a process with these `arguments`.
pub fn misses(arguments: &[&str]) -> Result<[f64; 2]> {
    let geometry = |cache: Cache| format!("{},{},{}", cache.size(), cache.ways(), cache.line());
    let output = Command::new("valgrind")
        .args(["--tool=cachegrind", "--cache-sim=yes", "--cachegrind-out-file=/dev/null"])
        .args([format!("--D1={}", geometry(L1)), format!("--LL={}", geometry(L2))])
        .arg(std::env::current_exe()?)
        .args(arguments)
        .env("LATTICE_TILE_SIMD", "avx2")
        .env_remove("LATTICE_TILE_EXPLAIN")
        .output()
        .map_err(|error| format!("cannot run valgrind: {error}"))?;
    let log = String::from_utf8_lossy(&output.stderr);
    let count = |label| -> Result<f64> {
        let summary = log.split_once(label).filter(|_| output.status.success());
        let count = summary.and_then(|(_, rest)| rest.split_whitespace().next());
        let count = count.ok_or_else(|| format!("valgrind gave no count:\n{log}"))?;
        Ok(count.replace(',', "").parse()?)
    };
    Ok([count("D1  misses:")?, count("LLd misses:")?])
}
