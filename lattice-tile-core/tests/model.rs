//! The parts of the miss model against each other, on random small nests.

use fastrand::Rng;
use lattice_tile_core::{
    cache::{Cache, Policy},
    domain::{Affine, Domain},
    index_map::IndexMap,
    model::{Conflicts, Count, Footprint, JointDomain, Operand, Order, Simulator},
    tiling::Tiling,
};

const POLICIES: [Policy; 2] = [Policy::Lru, Policy::Plru];

/// A matmul with random strides and offsets, sometimes over a triangle.
fn random_nest(rng: &mut Rng, element_size: u32) -> JointDomain<3> {
    let mut domain = Domain::from_box([(); 3].map(|()| 0..rng.i64(3..8)));
    if rng.bool() {
        domain.lower[2] = Affine::counter(0);
    }
    let operands = [(0, [0, 2]), (200, [2, 1]), (400, [0, 1])].map(|(offset, loops)| {
        let map = IndexMap::new([rng.i64(8..20), 1], offset + rng.i64(0..16));
        Operand::on_loops(&map, loops, element_size)
    });
    JointDomain::new(domain, operands.into())
}

fn random_order(rng: &mut Rng) -> Order<3> {
    match rng.u8(..4) {
        0 => Order::Lexicographic,
        1 => Order::Loops([2, 0, 1]),
        2 => Order::Address(Affine { constant: 0, steps: [1, -3, 2] }),
        _ => Order::Tiled(Tiling::new([[4, 0, 0], [0, 2, 1], [0, -1, 3]]).unwrap()),
    }
}

fn random_cache(rng: &mut Rng, line: usize) -> Cache {
    let (sets, ways) = (rng.usize(1..7), rng.usize(1..9));
    Cache::new(sets * ways * line, line, ways).unwrap()
}

#[test]
fn an_order_lists_each_point_once_and_in_order() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..40 {
        let (domain, order) = (random_nest(&mut rng, 1).domain, random_order(&mut rng));
        let mut points: Vec<_> = order.points(&domain).collect();
        assert!(points.is_sorted_by(|&x, &y| order.compare(x, y).is_lt()));
        let (i, j) = (rng.usize(..points.len()), rng.usize(..points.len()));
        assert_eq!(order.distance(domain.points(), points[i], points[j]), i.abs_diff(j));
        points.sort_unstable();
        assert!(domain.points().eq(points));
    }
}

#[test]
fn conflicts_lie_on_the_lattice_through_the_base_point() {
    let mut rng = Rng::with_seed(2);
    let cache = Cache::new(1024, 32, 4).unwrap();
    for _ in 0..40 {
        let map = IndexMap::new([rng.i64(40..100), 1], rng.i64(0..100));
        let table = Operand::on_loops(&map, [0, 1], 8);
        let nest = JointDomain::new(Domain::from_box([0..9, 0..40]), vec![table]);
        let period = cache.period(8) as i64;
        let (base, lattice) = (map.base_point([9, 40], period).unwrap(), map.lattice(period));
        let on_lattice = |x: &[i64; 2]| lattice.contains([x[0] - base[0], x[1] - base[1]]);
        assert!(Conflicts::new(&nest, cache).points().eq(nest.domain.points().filter(on_lattice)));
    }
}

#[test]
fn the_papers_count_follows_from_its_definitions() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..30 {
        let (nest, order) = (random_nest(&mut rng, 1), random_order(&mut rng));
        let cache = random_cache(&mut rng, 2);
        let conflicts = Conflicts::new(&nest, cache).translated_to(rng.i64(-50..50));
        let set: Vec<_> = conflicts.points().collect();
        let is_reused = |operand, x| {
            let next = nest.subsequent_reuse(operand, x, &order);
            next.is_some_and(|y| order.distance(set.iter().copied(), x, y) <= cache.ways())
        };
        let reuses: usize =
            (0..3).map(|i| conflicts.operand_points(i).filter(|&x| is_reused(i, x)).count()).sum();

        let bounds = conflicts.bounds();
        let [lru, plru] = POLICIES.map(|policy| conflicts.misses(&order, Count::Paper(policy)));
        assert_eq!(lru, bounds.upper - reuses as u64);
        assert!(bounds.lower <= lru && lru <= plru && plru <= bounds.upper);
    }
}

#[test]
fn with_one_operand_and_one_element_a_line_the_paper_never_undercounts() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..100 {
        let (mut nest, order) = (random_nest(&mut rng, 8), random_order(&mut rng));
        nest.operands.truncate(1);
        let conflicts = Conflicts::new(&nest, random_cache(&mut rng, 8));
        for policy in POLICIES {
            let exact = conflicts.misses(&order, Count::Exact(policy));
            assert!(conflicts.bounds().lower <= exact);
            assert!(exact <= conflicts.misses(&order, Count::Paper(policy)));
        }
    }
}

#[test]
fn exact_counts_add_up_over_the_sets() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..30 {
        // Elements of 12 bytes straddle lines.
        let (nest, order) = (random_nest(&mut rng, 12), random_order(&mut rng));
        let cache = random_cache(&mut rng, 32);
        for policy in POLICIES {
            let sets = Conflicts::new(&nest, cache).each_set();
            let sum: u64 = sets.map(|set| set.misses(&order, Count::Exact(policy))).sum();
            assert_eq!(sum, nest.simulate(cache, policy, &order).misses);
        }
    }
}

#[test]
fn a_footprint_stays_in_the_cache_exactly_if_the_ways_suffice() {
    let mut rng = Rng::with_seed(6);
    let mut seen = [0; 2];
    for _ in 0..200 {
        let (nest, cache) = (random_nest(&mut rng, 8), random_cache(&mut rng, 64));
        let footprint = Footprint::new(cache, &nest.operands, nest.domain.points());
        let fits = footprint.ways_needed() <= cache.ways();
        seen[usize::from(fits)] += 1;
        assert!(!(fits && footprint.has_misses()));
        for policy in POLICIES {
            let mut simulator = Simulator::new(cache, policy);
            simulator.run(&nest.operands, nest.domain.points());
            assert_eq!(simulator.run(&nest.operands, nest.domain.points()) == [0; 3], fits);
        }
    }
    assert!(seen.iter().all(|&cases| cases > 10), "{seen:?}");
}

#[test]
fn a_lattice_tile_misses_once_for_each_point_until_it_overfills_the_ways() {
    let (cache, sweeps) = (Cache::new(4096, 8, 8).unwrap(), 3);
    let map = IndexMap::row_major([1000, 1000]);
    let table = Operand::on_loops(&map, [1, 2], 8);
    let nest = JointDomain::new(Domain::from_box([0..sweeps, 0..1000, 0..1000]), vec![table]);
    for (points, expected) in [(7, 7), (8, 8), (9, 27)] {
        let [p, q] = map.lattice(cache.period(8) as i64).tile(points).edges();
        let tiling = Tiling::new([[sweeps, 0, 0], [0, p[0], p[1]], [0, q[0], q[1]]]).unwrap();
        let footpoint = tiling.footpoint([0, 500, 500]);
        for count in [Count::Paper(Policy::Lru), Count::Exact(Policy::Lru)] {
            for set in Conflicts::new(&nest, cache).each_set().step_by(9) {
                assert_eq!(set.tile_misses(&tiling, footpoint, count), expected);
            }
        }
    }
}
