//! A description of the machine, for the head of the report.

use std::env::consts::{ARCH, OS};
use std::process::Command;

pub fn describe() -> String {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let mut parts: Vec<String> = processor().into_iter().collect();
    parts.push(format!("{cores} logical cores"));
    parts.push(format!("{ARCH} {OS}"));
    parts.extend(first_line(Command::new("rustc").arg("--version")));
    if let Ok(cap) = std::env::var("LATTICE_TILE_SIMD") {
        parts.push(format!("LATTICE_TILE_SIMD={cap}, which does not cap the peers"));
    }
    format!("Machine: {}.", parts.join(", "))
}

/// The first line that a command prints, if it starts and succeeds.
pub fn first_line(command: &mut Command) -> Option<String> {
    let output = command.output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).lines().next()?.to_owned())
}

fn processor() -> Option<String> {
    let info = std::fs::read_to_string("/proc/cpuinfo").ok()?;
    let field = |name: &str| {
        let mut fields = info.lines().filter_map(|line| line.split_once(':'));
        fields.find(|field| field.0.trim() == name).map(|field| field.1.trim())
    };
    Some(format!(
        "{} (family {}, model {})",
        field("model name")?,
        field("cpu family")?,
        field("model")?
    ))
}
