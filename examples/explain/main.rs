//! Prints what `LATTICE_TILE_EXPLAIN=1` would, for a shape, a type and a cache given as arguments.
//!
//! `cargo run --release --example explain -- --help`

mod arguments;
mod nests;

use std::io::Write;
use std::process::ExitCode;

use arguments::Question;
use lattice_tile_core::cache::Hierarchy;
use lattice_tile_core::explain::Explanation;
use lattice_tile_core::model::{Source, Workload};
use lattice_tile_core::plan::Planner;

type Error = Box<dyn std::error::Error>;
type Result<T = ()> = std::result::Result<T, Error>;

fn main() -> ExitCode {
    let arguments = std::env::args_os().skip(1);
    let arguments: Vec<_> = arguments.map(|text| text.to_string_lossy().into_owned()).collect();
    let text = if arguments.iter().any(|argument| argument == "--help" || argument == "-h") {
        Ok(include_str!("help.txt").to_owned())
    } else {
        Question::parse(&arguments).and_then(|question| answer(&question))
    };
    match text {
        Ok(text) => {
            // A reader that has stopped reading, as `head` does, is no failure.
            let _ = std::io::stdout().write_all(text.as_bytes());
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}\nSee --help for the arguments.");
            ExitCode::from(2)
        }
    }
}

fn answer(question: &Question) -> Result<String> {
    let (call, mentions, order) = question.describe()?;
    let source = Source { mentions: &mentions, order };
    let workload = Workload::new(call, &source, question.registers)
        .ok_or("an operand of this shape would not fit any memory")?;
    let planner = Planner { options: &question.options, machine: &Hierarchy::DEFAULT, chosen: &[] };
    let searched = planner.search_if_asked(&workload);
    let explanation = Explanation::new(&planner.with(searched.as_slice()), &workload);

    let sides: Vec<_> = question.sides.iter().map(i64::to_string).collect();
    let heading = format!("{} {}", question.name, sides.join(" x "));
    let mut lines = Vec::from(explanation.tile.describe(explanation.operands[0]));
    lines.extend(explanation.describe());
    if let Some(file) = &question.html {
        std::fs::write(file, explanation.page(&heading, &lines))
            .map_err(|error| format!("cannot write {file}: {error}"))?;
        lines.push(format!("page     {file}"));
    }
    Ok(format!("{heading}\n  {}\n", lines.join("\n  ")))
}
