//! Misses of the paper's own scheme: a tile in place, with scalar loops inside it.

use lattice_tile_core::{
    cache::Policy,
    domain::Domain,
    index_map::IndexMap,
    model::{Conflicts, Count, JointDomain, Operand, Order},
    tiling::Tiling,
};

use crate::{F64, L1, PERIOD, POINTS, RECTANGLES, ROWS, Result, SIZES, heading, progress};

/// Scalar loops are slow to simulate, so only the first few rectangles are tried.
const TRIED: usize = 6;

/// `c[i][j] += a[i][k] * b[k][j]` in loops over `i`, `k` and `j`, where `b` is `n` x `n`. Each table
/// starts on a page.
fn matmul(rows: i64, n: i64) -> JointDomain<3> {
    let table_size = (rows.max(n) * n / PERIOD + 1) * PERIOD;
    let operands = [(0, [0, 1]), (1, [1, 2]), (2, [0, 2])].map(|(number, loops)| {
        Operand::on_loops(&IndexMap::new([n, 1], number * table_size), loops, F64)
    });
    JointDomain::new(Domain::from_box([0..rows, 0..n, 0..n]), operands.into())
}

/// The order that keeps one tile of `b` at a time, and runs all the rows past it.
fn tiled(tile: Tiling<2>) -> Result<Order<3>> {
    // Each sum over k must keep its order.
    let tile = tile.oriented(&[[1, 0]]).ok_or("one dependence never rules out a tiling")?;
    let [p, q] = tile.edges();
    Ok(Order::Tiled(Tiling::new([[ROWS, 0, 0], [0, p[0], p[1]], [0, q[0], q[1]]])?))
}

fn lattice_tiled(n: i64, points: i64) -> Result<Order<3>> {
    tiled(IndexMap::row_major([n, n]).lattice(PERIOD).tile(points))
}

pub fn the_two_counts() -> Result {
    let n = 96;
    heading(&format!(
        "The paper's count and the exact one, for set 0 of a {ROWS} x {n} x {n} matmul"
    ));
    let nest = matmul(ROWS, n);
    let conflicts = Conflicts::new(&nest, L1);
    let bounds = conflicts.bounds();
    println!("The paper's bounds: {} to {}\n", bounds.lower, bounds.upper);
    println!(
        "{:<12}{:>12}{:>12}{:>12}{:>12}",
        "order", "paper, LRU", "exact, LRU", "paper, PLRU", "exact, PLRU"
    );
    for (name, order) in [
        ("plain ikj".to_owned(), Order::Lexicographic),
        (format!("{POINTS} points"), lattice_tiled(n, POINTS)?),
        (format!("{} points", POINTS - 1), lattice_tiled(n, POINTS - 1)?),
    ] {
        print!("{name:<12}");
        for policy in [Policy::Lru, Policy::Plru] {
            for count in [Count::Paper(policy), Count::Exact(policy)] {
                print!("{:>12}", conflicts.misses(&order, count));
            }
        }
        println!();
    }
    Ok(())
}

pub fn matmul_misses() -> Result {
    heading(&format!(
        "Scalar loops: simulated misses in 1,000 updates of a {ROWS} x n x n matmul (f64, 32 KiB, 8 ways)"
    ));
    let [most, fewer] = [POINTS, POINTS - 1].map(|points| format!("{points} points"));
    println!(
        "{:>5}{:>8}{:>11}{most:>11}{fewer:>11}{:>11}   best rectangle",
        "n", "policy", "plain ikj", "32 x 32"
    );
    for n in SIZES {
        for policy in [Policy::Lru, Policy::Plru] {
            let nest = matmul(ROWS, n);
            let rate = |name: &str, order: Order<3>| {
                progress(&format!("simulating n = {n}, {policy}, {name}"));
                1000.0 * nest.simulate(L1, policy, &order).misses as f64 / (ROWS * n * n) as f64
            };
            let plain = rate("plain", Order::Lexicographic);
            let most = rate(&most, lattice_tiled(n, POINTS)?);
            let fewer = rate(&fewer, lattice_tiled(n, POINTS - 1)?);
            let (mut square, mut best) = (f64::NAN, (f64::INFINITY, String::new()));
            for sides in RECTANGLES.into_iter().take(TRIED) {
                let name = format!("{} x {}", sides[0], sides[1]);
                let misses = rate(&name, tiled(Tiling::rectangular(sides.map(i64::from))?)?);
                if sides == [32, 32] {
                    square = misses;
                }
                if misses < best.0 {
                    best = (misses, name);
                }
            }
            progress("");
            let (best, name) = best;
            println!(
                "{n:>5}{policy:>8}{plain:>11.1}{most:>11.1}{fewer:>11.1}{square:>11.1}{best:>7.1} ({name})"
            );
        }
    }
    Ok(())
}
