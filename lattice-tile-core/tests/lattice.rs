//! Conflict lattices against PARI/GP's, and their tiles against brute-force counts.

use fastrand::Rng;
use lattice_tile_core::{
    cache::Cache,
    domain::Domain,
    lattice::{ConflictLattice, MAX_PERIOD, MAX_POINTS},
    tiling::Tiling,
};

/// One row of `lattices.tsv`.
#[derive(Debug)]
struct Reference {
    period: i64,
    strides: Vec<i64>,
    determinant: i64,
    shortest_squared: i64,
    basis: Vec<Vec<i64>>,
}

fn references() -> Vec<Reference> {
    let vector = |text: &str| text.split(',').map(|x| x.parse().unwrap()).collect();
    let lines = include_str!("data/lattices.tsv").lines();
    let rows = lines.filter(|line| !line.starts_with('#')).skip(1);
    rows.map(|line| {
        let fields: Vec<_> = line.split('\t').collect();
        Reference {
            period: fields[0].parse().unwrap(),
            strides: vector(fields[1]),
            determinant: fields[2].parse().unwrap(),
            shortest_squared: fields[3].parse().unwrap(),
            basis: fields[4].split(';').map(vector).collect(),
        }
    })
    .collect()
}

fn dot<const D: usize>(a: [f64; D], b: [f64; D]) -> f64 {
    (0..D).map(|d| a[d] * b[d]).sum()
}

/// Lattice vectors that span the determinant generate the whole lattice.
fn assert_generates<const D: usize>(lattice: &ConflictLattice<D>, basis: [[i64; D]; D]) {
    assert!(basis.iter().all(|&row| lattice.contains(row)), "{lattice:?}: {basis:?}");
    assert_eq!(Tiling::new(basis).unwrap().volume(), lattice.determinant(), "{lattice:?}");
}

/// Checks the definition of an LLL-reduced basis, with a floating-point Gram–Schmidt.
fn assert_reduced<const D: usize>(basis: [[i64; D]; D]) {
    let mut orthogonal: Vec<[f64; D]> = Vec::new();
    for row in basis {
        let mut rest = row.map(|x| x as f64);
        let mut required = 0.0;
        for &earlier in &orthogonal {
            let mu = dot(rest, earlier) / dot(earlier, earlier);
            assert!(mu.abs() <= 0.5001, "{basis:?} is not size-reduced");
            rest = std::array::from_fn(|d| rest[d] - mu * earlier[d]);
            required = (0.9899 - mu * mu) * dot(earlier, earlier);
        }
        assert!(dot(rest, rest) >= required, "{basis:?} is out of order");
        orthogonal.push(rest);
    }
}

fn check_reference<const D: usize>(row: &Reference) {
    let lattice = ConflictLattice::<D>::new(row.strides[..].try_into().unwrap(), row.period);
    assert_eq!(lattice.determinant(), row.determinant, "{row:?}");
    // A lattice has one Hermite form, so equal forms are equal lattices.
    let hermite = lattice.hermite_basis(std::array::from_fn(|d| d));
    assert_eq!(hermite.map(Vec::from)[..], row.basis[..], "{row:?}");

    let basis = lattice.basis();
    assert_generates(&lattice, basis);
    assert_reduced(basis);
    let first: i64 = basis[0].iter().map(|x| x * x).sum();
    let slack = if D == 2 { 1.0 } else { 0.74_f64.powi(1 - D as i32) };
    assert!(first >= row.shortest_squared, "{row:?}");
    assert!(first as f64 <= slack * row.shortest_squared as f64, "{row:?}");
}

#[test]
fn agrees_with_pari() {
    let rows = references();
    assert_eq!(rows.len(), 95);
    for row in &rows {
        match row.strides.len() {
            2 => check_reference::<2>(row),
            3 => check_reference::<3>(row),
            4 => check_reference::<4>(row),
            5 => check_reference::<5>(row),
            other => panic!("no check for {other} dimensions"),
        }
    }
}

#[test]
fn hermite_bases_are_triangular_in_any_order() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        let strides = [(); 4].map(|()| rng.i64(-300..300) << rng.u32(0..6));
        let lattice = ConflictLattice::new(strides, rng.i64(1..2000));
        let mut order = [0, 1, 2, 3];
        rng.shuffle(&mut order);
        let basis = lattice.hermite_basis(order);
        assert_generates(&lattice, basis);
        for (k, &axis) in order.iter().enumerate() {
            let diagonal = basis[k][axis];
            assert!(diagonal > 0);
            assert!(basis[..k].iter().all(|row| row[axis] == 0));
            assert!(basis[k + 1..].iter().all(|row| (0..diagonal).contains(&row[axis])));
        }
    }
}

fn check_extreme_inputs<const D: usize>(rng: &mut Rng) {
    for _ in 0..300 {
        let strides = [(); D].map(|()| match rng.u8(0..8) {
            0 => [i64::MIN, i64::MAX, 0, 1][rng.usize(0..4)],
            1 => 1 << rng.u32(0..40),
            _ => rng.i64(..),
        });
        let period = [MAX_PERIOD, MAX_PERIOD - 35, 1 << 21, 1][rng.usize(0..4)];
        let lattice = ConflictLattice::new(strides, period);
        assert_generates(&lattice, lattice.basis());
        assert_reduced(lattice.basis());
        // The third is the largest prime allowed, which all goes to one edge.
        for points in [i64::MIN, 7, MAX_POINTS - 3, i64::MAX] {
            assert_eq!(lattice.points_in(&lattice.tile(points)), points.clamp(1, MAX_POINTS));
        }
    }
}

#[test]
fn extreme_inputs_do_not_overflow() {
    let mut rng = Rng::with_seed(2);
    check_extreme_inputs::<1>(&mut rng);
    check_extreme_inputs::<2>(&mut rng);
    check_extreme_inputs::<3>(&mut rng);
    check_extreme_inputs::<5>(&mut rng);
}

fn check_whole_tile<const D: usize>(rng: &mut Rng, cache: Cache) {
    let period = cache.period(8) as i64;
    let strides = [(); D].map(|()| rng.i64(-3000..3000) << rng.u32(0..3));
    let lattice = ConflictLattice::new(strides, period);
    let tiling = lattice.tile(cache.default_points() as i64);
    let everywhere = Domain::from_box([(); D].map(|()| -1 << 30..1 << 30));

    let mut on_residue = vec![0; period as usize];
    for x in tiling.points([(); D].map(|()| rng.i64(-9..9)), &everywhere) {
        let address: i64 = (0..D).map(|d| strides[d] * x[d]).sum();
        on_residue[address.rem_euclid(period) as usize] += 1;
    }
    let expected = cache.ways() - 1;
    assert_eq!(on_residue[0], expected, "{lattice:?}");
    assert!(on_residue.iter().all(|&n| n == 0 || n == expected), "{lattice:?}");
    assert_eq!(lattice.points_in(&tiling), expected as i64);
}

#[test]
fn whole_tiles_hold_one_point_fewer_than_the_ways() {
    let mut rng = Rng::with_seed(3);
    for ways in [2, 4, 8, 12, 16] {
        for way_bytes in [512, 3072, 4096] {
            let cache = Cache::new(ways * way_bytes, 64, ways).unwrap();
            for _ in 0..8 {
                check_whole_tile::<1>(&mut rng, cache);
                check_whole_tile::<2>(&mut rng, cache);
                check_whole_tile::<3>(&mut rng, cache);
            }
        }
    }
}

#[test]
fn factors_go_to_the_shortest_edges() {
    let lattice = ConflictLattice::new([1000, 1], 512);
    assert_eq!(lattice.tile(6).edges(), [[63, -24], [2, 48]]);
    let lopsided = ConflictLattice::new([1024, 1], 512);
    assert_eq!(lopsided.tile(6).edges(), [[6, 0], [0, 512]]);
}
