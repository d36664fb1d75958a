//! Recomputes the figures and the miss experiments of the paper behind this crate: Adjiashvili,
//! Haus and Tate, "Model-Driven Automatic Tiling with Cache Associativity Lattices".
//!
//! Run it with `cargo run --release --example paper`. Everything is counted or simulated, so the
//! output is the same on every machine. `docs/method.md` discusses it.

use std::{collections::BTreeMap, error::Error, io::IsTerminal};

use lattice_tile_core::{
    cache::{Cache, Hierarchy, Policy},
    domain::Domain,
    index_map::IndexMap,
    lattice::ConflictLattice,
    model::{Conflicts, Count, Footprint, JointDomain, Operand, Order},
    tiling::Tiling,
};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

/// 32 KiB in 8 ways of 64-byte lines.
const L1: Cache = Hierarchy::DEFAULT.l1;
const F64: u32 = 8;
const PERIOD: i64 = L1.period(F64 as usize) as i64;
const POINTS: i64 = L1.default_points() as i64;

/// A rectangle with the volume of a tile of `POINTS` points.
const SAME_VOLUME: [i64; 2] = [56, 64];
/// The rows of the simulated products. More would only repeat the same pattern for longer.
const ROWS: i64 = 64;
const SIZES: [i64; 4] = [256, 320, 500, 512];
/// The rectangles, in rows and columns of `b`, from which the best is picked.
const RECTANGLES: [[i64; 2]; 12] = [
    [4, 256],
    [4, 512],
    [6, 512],
    [8, 128],
    [12, 256],
    [16, 64],
    [16, 128],
    [24, 128],
    [32, 32],
    [32, 64],
    [48, 64],
    [64, 32],
];

fn main() -> Result {
    figure_1()?;
    figure_2()?;
    figure_3()?;
    line_use()?;
    the_two_counts()?;
    matmul_misses()
}

fn heading(text: &str) {
    println!("\n== {text} ==\n");
}

fn figure_1() -> Result {
    heading("Figure 1: a sub-array that is smaller than the cache and does not fit");
    let cache = Cache::new(16, 2, 2)?;
    let map = IndexMap::column_major([8, 5]);
    println!(
        "The set of each entry of a column-major 8 x 5 table (4 sets, 2 ways, 2 entries a line):"
    );
    for row in 0..8 {
        let set = |column| map.at([row, column]) as usize / cache.line() % cache.sets();
        let mark = if row < 2 { "  <- sub-array" } else { "" };
        println!("  {:?}{mark}", [0, 1, 2, 3, 4].map(set));
    }
    let table = Operand::on_loops(&map, [0, 1], 1);
    let footprint = Footprint::new(cache, &[table], Domain::from_box([0..2, 0..5]).points());
    println!(
        "Lines of the sub-array in each set: {:?}",
        footprint.lines_per_set()
    );
    println!(
        "More conflicting entries than ways: {}",
        footprint.has_misses()
    );
    Ok(())
}

fn figure_2() -> Result {
    heading("Figure 2: potential conflicts of two vectors in 4 sets");
    // The figure draws B's conflicts at indices 3 and 7, so B starts one element into a way.
    let a = Operand::on_loops(&IndexMap::new([1], 0), [0], 1);
    let b = Operand::on_loops(&IndexMap::new([1], 13), [1], 1);
    let pairs = JointDomain::new(Domain::from_box([0..10, 0..10]), vec![a, b]);
    let conflicts = Conflicts::new(&pairs, Cache::new(8, 1, 2)?);
    for j in (0..10).rev() {
        let symbol = |i| match conflicts.index_set([i, j]).collect::<Vec<_>>()[..] {
            [] => " .",
            [0] => " a",
            [_] => " b",
            _ => " X",
        };
        println!("  B[{j}]{}", (0..10).map(symbol).collect::<String>());
    }
    println!("     A 0 1 2 3 4 5 6 7 8 9");
    let crossings: Vec<_> = conflicts
        .points()
        .filter(|&x| conflicts.level(x) > 1)
        .collect();
    println!("Cross-conflicts (X): {crossings:?}");
    Ok(())
}

fn figure_3() -> Result {
    heading("Figure 3: rectangles and lattice tiles, for stride 151 modulo 512");
    let lattice = ConflictLattice::new([1, 151], PERIOD);
    let cell = Tiling::new([[5, 61], [7, -17]])?;
    let [width, height] = largest_free_rectangle(&lattice);
    println!(
        "Largest conflict-free rectangle: {width} x {height} = {}",
        width * height
    );
    println!("The figure's cell {:?}: {}", cell.edges(), cell.volume());

    println!(
        "\n{:<28}{:>8}   tiles, of 400, by their lattice points",
        "tile", "volume"
    );
    let rectangle =
        |sides @ [w, h]: [i64; 2]| (format!("rectangle {w} x {h}"), Tiling::rectangular(sides));
    for (name, tiling) in [
        rectangle([width, height]),
        ("the figure's cell".to_owned(), Ok(cell)),
        rectangle(SAME_VOLUME),
        (
            format!("lattice tile of {POINTS} points"),
            Ok(lattice.tile(POINTS)),
        ),
    ] {
        let tiling = tiling?;
        let mut tiles = BTreeMap::new();
        for footpoint in Domain::from_box([0..20, 0..20]).points() {
            let points = whole_tile(&tiling, footpoint).filter(|&x| lattice.contains(x));
            *tiles.entry(points.count()).or_insert(0) += 1;
        }
        let spread: Vec<_> = tiles
            .iter()
            .map(|(points, n)| format!("{n} with {points}"))
            .collect();
        println!("{name:<28}{:>8}   {}", tiling.volume(), spread.join(", "));
    }
    Ok(())
}

/// The largest rectangle, of more than one row and column, in which no two points conflict.
fn largest_free_rectangle(lattice: &ConflictLattice<2>) -> [i64; 2] {
    let (mut best, mut width) = ([0, 0], PERIOD);
    for height in 1..=PERIOD {
        // A new row adds the differences that span all rows. It can only narrow the rectangle.
        let y = height - 1;
        let conflicts =
            |x| (x, y) != (0, 0) && (lattice.contains([x, y]) || lattice.contains([-x, y]));
        width = (0..width).find(|&x| conflicts(x)).unwrap_or(width);
        if width.min(height) > 1 && width * height > best[0] * best[1] {
            best = [width, height];
        }
    }
    best
}

fn whole_tile(tiling: &Tiling<2>, footpoint: [i64; 2]) -> impl Iterator<Item = [i64; 2]> + use<> {
    tiling.points(footpoint, &Domain::from_box(tiling.extent(footpoint)))
}

fn line_use() -> Result {
    heading("Cache-line use of tiles of equal volume (f64, 32 KiB, 8 ways)");
    println!(
        "Over 64 tiles: the mean share of loaded bytes that a tile uses, and the most lines in a set.\n"
    );
    let [rows, columns] = SAME_VOLUME;
    println!(
        "{:>10}{:>26}{:>26}",
        "row stride",
        "lattice tile",
        format!("{rows} x {columns}")
    );
    for stride in [500, 512, 576, 1000, 1001, 1024] {
        let map = IndexMap::new([stride, 1], 0);
        let table = [Operand::on_loops(&map, [0, 1], F64)];
        print!("{stride:>10}");
        for tiling in [
            map.lattice(PERIOD).tile(POINTS),
            Tiling::rectangular(SAME_VOLUME)?,
        ] {
            let (mut share, mut ways) = (0.0, 0);
            for footpoint in Domain::from_box([0..8, 0..8]).points() {
                let footprint = Footprint::new(L1, &table, whole_tile(&tiling, footpoint));
                share += footprint.line_use() / 64.0;
                ways = footprint.ways_needed().max(ways);
            }
            print!("{:>15.0}%, {ways:>2} lines", 100.0 * share);
        }
        println!();
    }
    Ok(())
}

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
    let tile = tile
        .oriented(&[[1, 0]])
        .ok_or("one dependence never rules out a tiling")?;
    let [p, q] = tile.edges();
    Ok(Order::Tiled(Tiling::new([
        [ROWS, 0, 0],
        [0, p[0], p[1]],
        [0, q[0], q[1]],
    ])?))
}

fn lattice_tiled(n: i64, points: i64) -> Result<Order<3>> {
    tiled(IndexMap::row_major([n, n]).lattice(PERIOD).tile(points))
}

fn the_two_counts() -> Result {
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
        (
            format!("{} points", POINTS - 1),
            lattice_tiled(n, POINTS - 1)?,
        ),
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

fn matmul_misses() -> Result {
    heading(&format!(
        "Simulated misses in 1,000 updates of a {ROWS} x n x n matmul (f64, 32 KiB, 8 ways)"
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
            for sides in RECTANGLES {
                let name = format!("{} x {}", sides[0], sides[1]);
                let misses = rate(&name, tiled(Tiling::rectangular(sides)?)?);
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

/// Overwrites the status line of a terminal. Elsewhere, the rows show progress as they appear.
fn progress(status: &str) {
    if std::io::stderr().is_terminal() {
        eprint!("\r{status:<60}\r");
    }
}
