//! The simulator's misses for the expanded products, against the D1 misses that cachegrind counts.

use lattice_tile_core::cache::Policy;
use lattice_tile_core::model::{Effort, Registers};

use crate::products::{self, Model, Product};
use crate::{Result, heading, progress, valgrind};

/// The argument with which this program runs itself under valgrind.
pub const CHILD: &str = "--under-valgrind";

const SIZES: [i64; 3] = [320, 500, 512];
const TOLERANCE: f64 = 0.15;

pub fn table() -> Result {
    valgrind::require_avx2_blocks()?;
    heading("D1 misses of one n x n x n matmul (f64, AVX2, 32 KiB, 8 ways, LRU)");
    println!("{:>5}  {:<20}{:>12}{:>20}{:>20}", "n", "tile", "cachegrind", "simulator", "estimate");
    let mut worst = 0.0_f64;
    for n in SIZES {
        for product in products::ALL {
            progress(&format!("running n = {n}, {}", product.name));
            // The difference leaves out the start of the program, and the planning.
            let counted = misses(product, n, 2)? - misses(product, n, 1)?;
            let trace = Model::new(product, [n, n], Policy::Lru, Registers::AVX2)?.tiled();
            let predicted =
                [trace.simulate(), trace.estimate(Effort::REPORT)].map(|misses| misses.total());
            let errors = predicted.map(|misses| misses / counted - 1.0);
            let [simulated, estimated] =
                [0, 1].map(|i| format!("{:.0} ({:+.1}%)", predicted[i], 100.0 * errors[i]));
            progress("");
            println!("{n:>5}  {:<20}{counted:>12}{simulated:>20}{estimated:>20}", product.name);
            worst = worst.max(errors[0].abs());
        }
    }
    if worst > TOLERANCE {
        return Err(format!("the simulator is off by {:.0}%", 100.0 * worst).into());
    }
    Ok(())
}

/// The D1 misses of a process that makes `calls` calls.
fn misses(product: Product, n: i64, calls: usize) -> Result<f64> {
    Ok(valgrind::misses(&[CHILD, product.name, &n.to_string(), &calls.to_string()])?[0])
}

pub fn child(name: &str, n: &str, calls: &str) -> Result {
    let product = products::ALL.into_iter().find(|product| product.name == name);
    let (product, n) = (product.ok_or("no such product")?, n.parse()?);
    let [a, b, mut c] = products::operands(n);
    for _ in 0..calls.parse::<usize>()? {
        (product.run)(&a, &b, std::hint::black_box(&mut c), n);
    }
    Ok(())
}
