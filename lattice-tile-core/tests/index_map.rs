//! Inverses and base points of index maps against brute force.

use fastrand::Rng;
use lattice_tile_core::{domain::Domain, index_map::IndexMap};

#[test]
fn inverse_and_base_point_hold_for_any_strides() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        let shape = [(); 3].map(|()| rng.i64(0..6));
        let map = IndexMap::new([(); 3].map(|()| rng.i64(-12..12)), rng.i64(-20..20));
        let table = Domain::from_box(shape.map(|length| 0..length));
        let addresses: Vec<_> = table.points().map(|x| map.at(x)).collect();
        let address_of = |index: Option<[i64; 3]>| {
            assert!(index.is_none_or(|x| table.contains(x)));
            index.map(|x| map.at(x))
        };
        for address in -40..40 {
            let expected = addresses.contains(&address).then_some(address);
            assert_eq!(address_of(map.index_of(address, shape)), expected);
        }
        let period = rng.i64(1..40);
        let lowest = addresses.into_iter().filter(|a| a % period == 0).min();
        assert_eq!(address_of(map.base_point(shape, period)), lowest);
    }
}

#[test]
fn padding_lengthens_the_fastest_axis() {
    assert_eq!(IndexMap::padded_row_major([2, 3, 4], 1).strides(), [15, 5, 1]);
    assert_eq!(IndexMap::padded_column_major([2, 3, 4], 1).strides(), [1, 3, 9]);
}
