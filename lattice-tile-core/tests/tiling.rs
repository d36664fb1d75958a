//! Domains and tilings against brute force.

use std::{array, collections::BTreeMap};

use fastrand::Rng;
use lattice_tile_core::{
    domain::{Affine, Domain},
    lattice::ConflictLattice,
    tiling::{Tiling, TilingError},
};

/// Every point with coordinates in `-radius..=radius`, in lexicographic order.
fn cube<const D: usize>(radius: i64) -> impl Iterator<Item = [i64; D]> {
    let side = 2 * radius + 1;
    (0..side.pow(D as u32))
        .map(move |n| array::from_fn(|d| n / side.pow((D - 1 - d) as u32) % side - radius))
}

fn vector<const D: usize>(rng: &mut Rng, radius: i64) -> [i64; D] {
    array::from_fn(|_| rng.i64(-radius..=radius))
}

/// A box or a nest with sloped bounds, sometimes empty, inside `cube(radius * D)`.
fn random_domain<const D: usize>(rng: &mut Rng, radius: i64) -> Domain<D> {
    let ranges = array::from_fn(|_| rng.i64(-radius..=1)..rng.i64(0..=radius));
    let mut domain = Domain::from_box(ranges);
    if rng.bool() {
        for d in 1..D {
            domain.lower[d].steps[rng.usize(..d)] = rng.i64(-1..=1);
            domain.upper[d].steps[rng.usize(..d)] = rng.i64(-1..=1);
        }
    }
    domain
}

fn random_tiling<const D: usize>(rng: &mut Rng, radius: i64) -> Tiling<D> {
    loop {
        if let Ok(tiling) = Tiling::new(array::from_fn(|_| vector(rng, radius))) {
            return tiling;
        }
    }
}

#[test]
fn a_domain_lists_its_points_in_order() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..100 {
        let domain = random_domain::<3>(&mut rng, 3);
        let inside = |x: &[i64; 3]| {
            (0..3).all(|d| (domain.lower[d].at(*x)..domain.upper[d].at(*x)).contains(&x[d]))
        };
        assert!(domain.points().eq(cube(9).filter(inside)), "{domain:?}");
        assert!(cube(9).all(|x| domain.contains(x) == inside(&x)));
    }
    assert!(Domain::from_box([0..i64::MAX, 5..5]).is_empty());
    assert_eq!(Domain::from_box([]).points().count(), 1);
}

#[test]
fn extremes_cover_every_point_and_are_exact_on_boxes() {
    let mut rng = Rng::with_seed(2);
    let (mut proved, mut refused) = (0, 0);
    for _ in 0..10_000 {
        let domain = random_domain::<3>(&mut rng, 3);
        let radius = [9, i64::MAX / 4, i64::MAX][rng.usize(..3)];
        let f = Affine { constant: rng.i64(-radius..=radius), steps: vector(&mut rng, radius) };
        let Some((low, high)) = domain.extremes(&f) else {
            assert!(radius > 9);
            refused += 1;
            continue;
        };
        let values = domain.points().map(|x| {
            let terms = (0..3).map(|d| i128::from(f.steps[d]) * i128::from(x[d]));
            terms.sum::<i128>() + i128::from(f.constant)
        });
        let Some((min, max)) = values.clone().min().zip(values.max()) else {
            continue;
        };
        proved += 1;
        assert!(i128::from(low) <= min && max <= i128::from(high), "{domain:?} {f:?}");
        if domain.lower.iter().chain(&domain.upper).all(|bound| bound.steps == [0; 3]) {
            assert_eq!((min, max), (low.into(), high.into()));
        }
    }
    assert!(proved > 1000 && refused > 1000);
}

#[test]
fn extremes_refuse_a_bound_that_uses_a_later_counter() {
    let mut domain = Domain::from_box([0..4, 0..4]);
    domain.upper[0] = Affine::counter(1);
    assert_eq!(domain.extremes(&Affine::counter(0)), None);
}

fn check_cover<const D: usize>(tiling: &Tiling<D>, domain: &Domain<D>) {
    let mut tiles = BTreeMap::<_, Vec<_>>::new();
    for x in domain.points() {
        let (footpoint, inside) = tiling.transform(x);
        assert_eq!(tiling.footpoint(inside), [0; D]);
        tiles.entry(footpoint).or_default().push(x);
    }
    let walked = tiling.footpoints(domain).map(|t| (t, tiling.points(t, domain).collect()));
    assert!(walked.eq(tiles), "{tiling:?} {domain:?}");
}

#[test]
fn tiles_cover_each_point_once() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..150 {
        check_cover::<1>(&random_tiling(&mut rng, 6), &random_domain(&mut rng, 20));
        check_cover::<2>(&random_tiling(&mut rng, 6), &random_domain(&mut rng, 12));
        check_cover::<3>(&random_tiling(&mut rng, 3), &random_domain(&mut rng, 3));
    }
}

#[test]
fn lattice_tiles_cover_each_point_once() {
    let mut rng = Rng::with_seed(4);
    for ways in [2, 4, 8, 12, 16] {
        for _ in 0..10 {
            let plane = ConflictLattice::new([rng.i64(1..5000), 1], 512);
            check_cover(&plane.tile(ways - 1), &random_domain(&mut rng, 100));
            let space = ConflictLattice::new(vector::<3>(&mut rng, 5000), 64);
            check_cover(&space.tile(ways - 1), &random_domain(&mut rng, 12));
        }
    }
}

fn check_runs<const D: usize>(rng: &mut Rng) {
    let tiling = random_tiling::<D>(rng, 5);
    let near = vector(rng, 8);
    let footpoint = tiling.footpoint(near);
    for _ in 0..20 {
        let (axis, through) = (rng.usize(..D), near.map(|x| x + rng.i64(-3..=3)));
        let expected = (-40..40).filter(|&value| {
            let mut x = through;
            x[axis] = value;
            tiling.footpoint(x) == footpoint
        });
        let run = tiling.run(footpoint, axis, through);
        assert!(run.start <= run.end && expected.eq(run), "{tiling:?}");
    }
}

#[test]
fn runs_are_exact() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..200 {
        check_runs::<1>(&mut rng);
        check_runs::<2>(&mut rng);
        check_runs::<3>(&mut rng);
    }
}

fn bounding_box(points: &[[i64; 2]]) -> [std::ops::Range<i64>; 2] {
    [0, 1].map(|d| {
        let values = points.iter().map(|x| x[d]);
        values.clone().min().unwrap()..values.max().unwrap() + 1
    })
}

#[test]
fn boxes_are_tight_in_the_plane() {
    let mut rng = Rng::with_seed(6);
    for _ in 0..200 {
        let tiling = random_tiling::<2>(&mut rng, 9);
        let footpoint = vector(&mut rng, 1);
        let tile: Vec<_> = cube(36).filter(|&x| tiling.footpoint(x) == footpoint).collect();
        assert_eq!(tile.len() as i64, tiling.volume());
        assert_eq!(tiling.extent(footpoint), bounding_box(&tile), "{tiling:?}");
    }
}

#[test]
fn queries_are_exact_at_the_coordinate_limit() {
    let mut rng = Rng::with_seed(7);
    for _ in 0..200 {
        let radius = 1 << rng.u32(0..=20);
        let tiling = random_tiling::<2>(&mut rng, radius);
        let limit = tiling.max_coordinate();
        assert!(limit >= 1 << 40);
        for x in [[limit, limit], [limit, -limit], [-limit, limit], [-limit, -limit]] {
            let footpoint = tiling.footpoint(x);
            assert!(tiling.run(footpoint, 1, x).contains(&x[1]));
            assert!(tiling.run(footpoint, 1, x.map(|x| -x)).is_empty());
            assert!(tiling.extent(footpoint)[0].contains(&x[0]));
        }
    }
}

#[test]
fn oriented_tiles_keep_dependences_in_order() {
    let mut rng = Rng::with_seed(8);
    for _ in 0..200 {
        let dependence = vector(&mut rng, 2);
        let tiling = random_tiling::<2>(&mut rng, 6).oriented(&[dependence]).unwrap();
        for x in cube(8) {
            let later = [x[0] + dependence[0], x[1] + dependence[1]];
            assert!(tiling.footpoint(x) <= tiling.footpoint(later));
        }
    }
}

#[test]
fn bad_edges_are_errors() {
    assert_eq!(Tiling::new([[1, 2], [2, 4]]), Err(TilingError::Singular));
    assert_eq!(Tiling::rectangular([1 << 40; 2]), Err(TilingError::TooLarge));
    assert_eq!(Tiling::new([[i64::MIN]]), Err(TilingError::TooLarge));
    assert_eq!(Tiling::new([[1, i64::MAX], [0, 1]]), Err(TilingError::TooLarge));
}
