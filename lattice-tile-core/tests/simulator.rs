//! The simulator against pycachesim for LRU, and against a second implementation for PLRU.

use fastrand::Rng;
use lattice_tile_core::{
    cache::{Cache, Policy},
    domain::Domain,
    index_map::IndexMap,
    model::{Operand, Simulator, Tally},
};

/// Runs one of the traces that `data/pycachesim.py` describes.
fn run_trace(simulator: &mut Simulator, trace: &str, n: i64) {
    let table = |offset| IndexMap::new([n, 1], offset);
    match trace {
        "scattered" => {
            let mut state = 1_u32;
            for _ in 0..20_000 {
                state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                let start = i64::from(state >> 8) % (n * 1024);
                simulator.access(start..start + 1 + i64::from(state >> 28));
            }
        }
        "matmul" => {
            let operands = [(0, [0, 2]), (1, [2, 1]), (2, [0, 1])]
                .map(|(number, loops)| Operand::on_loops(&table(24 * n * number), loops, 8));
            simulator.run(&operands, Domain::from_box([0..24, 0..24, 0..24]).points());
        }
        "transpose" => {
            let operands = [(0, [0, 1]), (n * n, [1, 0])]
                .map(|(offset, loops)| Operand::on_loops(&table(offset), loops, 4));
            simulator.run(&operands, Domain::from_box([0..n, 0..n]).points());
        }
        other => panic!("unknown trace {other}"),
    }
}

#[test]
fn lru_agrees_with_pycachesim() {
    let rows: Vec<_> = include_str!("data/pycachesim.tsv").lines().skip(2).collect();
    assert_eq!(rows.len(), 42);
    for row in rows {
        let fields: Vec<_> = row.split('\t').collect();
        let [n, sets, ways, line, misses] = [1, 2, 3, 4, 5].map(|i| fields[i].parse().unwrap());
        let cache = Cache::new(sets * ways * line, line, ways).unwrap();
        let mut simulator = Simulator::new(cache, Policy::Lru);
        run_trace(&mut simulator, fields[0], n as i64);
        assert_eq!(simulator.tally().misses, misses as u64, "{row}");
    }
}

/// Whether each of `lines` misses in a cache of one set.
fn outcomes(ways: usize, policy: Policy, lines: &[i64]) -> Vec<bool> {
    let mut simulator = Simulator::new(Cache::new(ways, 1, ways).unwrap(), policy);
    lines.iter().map(|&line| simulator.access(line..line + 1) == 1).collect()
}

#[test]
fn plru_can_evict_a_line_that_is_not_the_oldest() {
    // Using 0 again shields its neighbour 1, so 4 replaces 2.
    let lines = [0, 1, 2, 3, 0, 4, 1, 2];
    assert_eq!(outcomes(4, Policy::Plru, &lines)[4..], [false, true, false, true]);
    assert_eq!(outcomes(4, Policy::Lru, &lines)[4..], [false, true, true, true]);
}

/// Tree PLRU without the bits: go into the half that does not hold the latest use.
fn victim(last_use: &[usize]) -> usize {
    let (lower, upper) = last_use.split_at(last_use.len() / 2);
    if lower.is_empty() {
        0
    } else if lower.iter().max() < upper.iter().max() {
        victim(lower)
    } else {
        lower.len() + victim(upper)
    }
}

#[test]
fn plru_agrees_with_its_definition_by_times() {
    let mut rng = Rng::with_seed(1);
    for ways in [1, 2, 3, 4, 8, 12, 16] {
        let lines: Vec<_> = (0..3000).map(|_| rng.i64(-2..ways as i64)).collect();
        let (mut held, mut last_use) = (vec![None; ways], vec![0; ways]);
        let expected = lines.iter().enumerate().map(|(time, &line)| {
            let find = |content| held.iter().position(|&way| way == content);
            let hit = find(Some(line));
            let way = hit.or(find(None)).unwrap_or_else(|| victim(&last_use));
            (held[way], last_use[way]) = (Some(line), time);
            hit.is_none()
        });
        assert!(expected.eq(outcomes(ways, Policy::Plru, &lines)), "{ways} ways");
    }
}

#[test]
fn an_access_counts_once_for_each_line() {
    let mut simulator = Simulator::new(Cache::new(768, 64, 4).unwrap(), Policy::Lru);
    assert_eq!([5..5, -4..4, 0..65].map(|bytes| simulator.access(bytes)), [0, 2, 1]);
    assert_eq!(simulator.tally(), Tally { accesses: 4, misses: 3 });
}
