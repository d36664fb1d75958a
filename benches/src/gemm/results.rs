//! The figures for one element type, and their tables.

use super::case::Case;
use super::ours::Mode;
use super::peak;
use crate::harness::Timings;
use crate::report::{self, Table, figure};

const PEERS: [&str; 3] = ["faer", "matrixmultiply", "openblas"];

pub struct Row {
    pub case: Case,
    pub timings: Timings,
}

impl Row {
    /// The rate of `name` over that of the fastest peer.
    pub fn against_peers(&self, name: &str, threads: usize) -> Option<f64> {
        let peers = PEERS.iter().filter_map(|peer| self.timings.rate(peer, threads));
        Some(self.timings.rate(name, threads)? / peers.reduce(f64::max)?)
    }

    /// The most allocations that a repeated call of ours makes, under any options.
    pub fn allocations(&self) -> Option<u64> {
        self.timings.0.iter().filter_map(|timing| timing.allocations).max()
    }
}

pub struct Results {
    pub element: &'static str,
    /// Of the peak loops, if they ran.
    pub instruction_set: Option<&'static str>,
    pub thread_counts: Vec<usize>,
    pub rows: Vec<Row>,
}

impl Results {
    /// The peak loops run beside every shape, and their highest figure counts.
    pub fn peak(&self, name: &str) -> Option<f64> {
        self.rows.iter().filter_map(|row| row.timings.rate(name, 1)).reduce(f64::max)
    }

    /// The geometric mean of [`Row::against_peers`], and how many shapes it covers.
    pub fn mean_against_peers(&self, name: &str, threads: usize) -> Option<(f64, usize)> {
        let ratios = self.rows.iter().filter_map(|row| row.against_peers(name, threads));
        Some((report::geometric_mean(ratios.clone())?, ratios.count()))
    }

    pub fn print(&self) {
        for &threads in &self.thread_counts {
            self.table(threads).print(&format!("{}, {}", self.element, report::threads(threads)));
        }
        if let Some(instruction_set) = self.instruction_set {
            println!(
                "Peak of one core in {} with {instruction_set}: {} GFLOP/s fused, and {} with \
                 independent multiplies and adds in equal parts.\n",
                self.element,
                figure(self.peak(peak::FUSED)),
                figure(self.peak(peak::UNFUSED)),
            );
        }
    }

    fn table(&self, threads: usize) -> Table {
        const COMPARED: [&str; 2] = ["fused", "unfused"];
        let names: Vec<&str> = Mode::ALL.map(Mode::name).into_iter().chain(PEERS).collect();
        let header =
            [&["Shape"], &names[..], &["fused / best peer", "unfused / best peer", "Noise"]];
        let mut table = Table::new(1, header.concat());
        let measured =
            |row: &&Row| names.iter().any(|name| row.timings.get(name, threads).is_some());
        for row in self.rows.iter().filter(measured) {
            let mut cells = vec![row.case.to_string()];
            cells.extend(names.iter().map(|name| figure(row.timings.rate(name, threads))));
            cells.extend(COMPARED.map(|name| figure(row.against_peers(name, threads))));
            cells.push(row.timings.noise(threads));
            table.row(cells);
        }
        let means = COMPARED.map(|name| self.mean_against_peers(name, threads).map(|mean| mean.0));
        if self.rows.len() > 1 && means.iter().any(Option::is_some) {
            let mut cells = vec!["Geometric mean".to_owned()];
            cells.extend(names.iter().map(|_| figure(None)));
            cells.extend(means.map(figure));
            cells.push(figure(None));
            table.row(cells);
        }
        table
    }
}
