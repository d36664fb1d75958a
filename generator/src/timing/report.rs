//! What a timing run prints.

use std::path::Path;

use super::arguments::Arguments;
use super::case::{Case, Figures};
use crate::outcome::Outcome;

/// The fewest and the most cases in the table. Between these, it has those below the floor.
const WORST: (usize, usize) = (10, 60);

const HEADINGS: &str = "seed\tkind\tcontainer\telement\tsizes\tshape\tthreads\tplain ns\tratio\t\
                        path\tstructure\tgain\treason";

pub struct Report<'a> {
    arguments: &'a Arguments,
    folder: &'a Path,
    /// The ratio and the line of each case.
    cases: Vec<(f64, String)>,
    refused: usize,
    faults: usize,
}

impl<'a> Report<'a> {
    pub fn new(arguments: &'a Arguments, folder: &'a Path) -> Self {
        if arguments.list {
            println!("{HEADINGS}");
        }
        Self { arguments, folder, cases: Vec::new(), refused: 0, faults: 0 }
    }

    /// Prints `text` where it does not mix with the list.
    fn print(&self, text: &str) {
        if self.arguments.list { eprintln!("{text}") } else { println!("{text}") }
    }

    /// Counts a nest that does not compile.
    pub fn reject(&mut self, seed: u64, outcome: &Outcome) {
        if let Some(fault) = outcome.fault() {
            self.fault(seed, fault);
        } else {
            self.refused += 1;
            eprintln!("seed {seed} is {outcome}");
        }
    }

    pub fn fault(&mut self, seed: u64, fault: &str) {
        self.faults += 1;
        let source = self.folder.join(format!("seed_{seed}.rs"));
        self.print(&format!("FAULT in {}\n{fault}\n", source.display()));
    }

    pub fn add(&mut self, case: Case<'_>, Figures { nanoseconds, ratio, reports }: Figures) {
        let fields = ["path", "structure", "gain", "reason"].map(|name| {
            let values: Vec<_> = reports.iter().filter_map(|json| field(json, name)).collect();
            if values.is_empty() { "-".to_owned() } else { values.join("+") }
        });
        let line = format!("{case}\t{nanoseconds:.1}\t{ratio:.3}\t{}", fields.join("\t"));
        if self.arguments.list {
            println!("{line}");
        }
        self.cases.push((ratio, line));
    }

    /// Prints the worst cases and the summary, and returns whether there was no fault.
    pub fn finish(mut self) -> bool {
        self.cases.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (count, floor) = (self.cases.len(), self.arguments.profile.floor);
        let below = self.cases.partition_point(|case| case.0 < floor);
        let worst = self.cases.iter().take(below.clamp(WORST.0, WORST.1));
        self.print(&table([HEADINGS].into_iter().chain(worst.map(|case| case.1.as_str()))));
        let (nests, refused, faults) = (self.arguments.seeds.len(), self.refused, self.faults);
        self.print(&format!("{nests} nests, {refused} refused, {faults} faults, {count} cases"));
        if let Some((least, _)) = self.cases.first() {
            let mean =
                (self.cases.iter().map(|case| case.0.ln()).sum::<f64>() / count as f64).exp();
            self.print(&format!(
                "geometric mean {mean:.3}, least {least:.3}, {below} below {floor}"
            ));
        }
        self.print(&format!("sources in {}", self.folder.display()));
        faults == 0
    }
}

/// The string or number with this name in a report.
fn field<'a>(json: &'a str, name: &str) -> Option<&'a str> {
    let (_, rest) = json.split_once(&format!("\"{name}\":"))?;
    match rest.strip_prefix('"') {
        Some(string) => string.split('"').next(),
        None => rest.split([',', '}']).next(),
    }
}

/// Aligns the fields of lines that have tabs between them.
fn table<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    let rows: Vec<Vec<_>> = lines.map(|line| line.split('\t').collect()).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
    let line = |row: &Vec<&str>| {
        let cells = row.iter().enumerate().map(|(at, cell)| format!("{cell:0$}  ", width(at)));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
