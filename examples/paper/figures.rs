//! The paper's three figures, and how well tiles use their cache lines.

use std::collections::BTreeMap;

use lattice_tile_core::{
    cache::Cache,
    domain::Domain,
    index_map::IndexMap,
    lattice::ConflictLattice,
    model::{Conflicts, Footprint, JointDomain, Operand},
    tiling::Tiling,
};

use crate::{F64, L1, PERIOD, POINTS, Result, heading};

/// A rectangle with the volume of a tile of `POINTS` points.
const SAME_VOLUME: [i64; 2] = [56, 64];

pub fn figure_1() -> Result {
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
    println!("Lines of the sub-array in each set: {:?}", footprint.lines_per_set());
    println!("More conflicting entries than ways: {}", footprint.has_misses());
    Ok(())
}

pub fn figure_2() -> Result {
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
    let crossings: Vec<_> = conflicts.points().filter(|&x| conflicts.level(x) > 1).collect();
    println!("Cross-conflicts (X): {crossings:?}");
    Ok(())
}

pub fn figure_3() -> Result {
    heading("Figure 3: rectangles and lattice tiles, for stride 151 modulo 512");
    let lattice = ConflictLattice::new([1, 151], PERIOD);
    let cell = Tiling::new([[5, 61], [7, -17]])?;
    let [width, height] = largest_free_rectangle(&lattice);
    println!("Largest conflict-free rectangle: {width} x {height} = {}", width * height);
    println!("The figure's cell {:?}: {}", cell.edges(), cell.volume());

    println!("\n{:<28}{:>8}   tiles, of 400, by their lattice points", "tile", "volume");
    let rectangle =
        |sides @ [w, h]: [i64; 2]| (format!("rectangle {w} x {h}"), Tiling::rectangular(sides));
    for (name, tiling) in [
        rectangle([width, height]),
        ("the figure's cell".to_owned(), Ok(cell)),
        rectangle(SAME_VOLUME),
        (format!("lattice tile of {POINTS} points"), Ok(lattice.tile(POINTS))),
    ] {
        let tiling = tiling?;
        let mut tiles = BTreeMap::new();
        for footpoint in Domain::from_box([0..20, 0..20]).points() {
            let points = whole_tile(&tiling, footpoint).filter(|&x| lattice.contains(x));
            *tiles.entry(points.count()).or_insert(0) += 1;
        }
        let spread: Vec<_> = tiles.iter().map(|(points, n)| format!("{n} with {points}")).collect();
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

pub fn line_use() -> Result {
    heading("Cache-line use of tiles of equal volume (f64, 32 KiB, 8 ways)");
    println!(
        "Over 64 tiles: the mean share of loaded bytes that a tile uses, and the most lines in a set.\n"
    );
    let [rows, columns] = SAME_VOLUME;
    println!("{:>10}{:>26}{:>26}", "row stride", "lattice tile", format!("{rows} x {columns}"));
    for stride in [500, 512, 576, 1000, 1001, 1024] {
        let map = IndexMap::new([stride, 1], 0);
        let table = [Operand::on_loops(&map, [0, 1], F64)];
        print!("{stride:>10}");
        for tiling in [map.lattice(PERIOD).tile(POINTS), Tiling::rectangular(SAME_VOLUME)?] {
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
