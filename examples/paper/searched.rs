//! Misses of the loops that the macro runs, with default, searched and rectangular tiles.

use lattice_tile_core::cache::Policy;
use lattice_tile_core::model::{Registers, Trace};

use crate::products::{self, IN_PLACE, Model};
use crate::{RECTANGLES, ROWS, Result, SIZES, heading, progress};

pub fn matmul_misses() -> Result {
    heading(&format!(
        "Register blocks: simulated misses in 1,000 updates of a {ROWS} x n x n matmul (AVX-512)"
    ));
    println!("{:>24}{:>22}{:>22}   in place", "", "in place", "packed");
    println!(
        "{:>5}{:>8}{:>11}{}   best rectangle",
        "n",
        "policy",
        "plain ijk",
        "   7 points   searched".repeat(2)
    );
    for n in SIZES {
        for policy in [Policy::Lru, Policy::Plru] {
            progress(&format!("simulating n = {n}, {policy}"));
            let model = |product| Model::new(product, [ROWS, n], policy, Registers::AVX512);
            let rate = |trace: Trace| 1000.0 * trace.simulate().total() / (ROWS * n * n) as f64;
            let in_place = model(IN_PLACE)?;
            let mut row = format!("{n:>5}{policy:>8}{:>11.1}", rate(in_place.plain()));
            for product in products::ALL {
                row += &format!("{:>11.1}", rate(model(product)?.tiled()));
            }
            let rectangles = RECTANGLES.map(|sides| (rate(in_place.with_rectangle(sides)), sides));
            let best = rectangles.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
            let (misses, [steps, columns]) = best.ok_or("there are no rectangles")?;
            progress("");
            println!("{row}{misses:>7.1} ({steps} x {columns})");
        }
    }
    Ok(())
}
