//! Cache specifications, as the attribute's options give them.

use lattice_tile_core::cache::{Cache, CacheError, Geometry, Hierarchy, Level, Policy, parse_size};

#[test]
fn impossible_caches_are_errors() {
    assert_eq!(Cache::new(32768, 64, 0), Err(CacheError::Ways { ways: 0 }));
    assert_eq!(Cache::new(32768, 48, 8), Err(CacheError::Line { line: 48 }));
    assert_eq!(Cache::new(0, 64, 8), Err(CacheError::Size { size: 0 }));
    assert!(matches!(Cache::new(usize::MAX, 64, 8), Err(CacheError::Size { .. })));
    assert_eq!(
        Cache::new(32768, 64, 7).unwrap_err().to_string(),
        "`size` must be a multiple of ways × line = 7 × 64 = 448 bytes, and 32768 is not"
    );
}

#[test]
fn period_and_points_are_at_least_one() {
    let cache = Cache::new(4096, 64, 1).unwrap();
    assert_eq!(cache.default_points(), 1);
    assert_eq!([0, 24, 8192].map(|size| cache.period(size)), [4096, 170, 1]);
}

#[test]
fn the_machine_fills_in_what_is_not_given() {
    let machine = Hierarchy::DEFAULT;
    let l2 = |ways, size, line| Geometry { level: Level::L2, ways, size, line };
    for (geometry, expected) in [
        (l2(None, None, None), Cache::new(1 << 20, 64, 8)),
        (l2(None, None, Some(128)), Cache::new(1 << 20, 128, 8)),
        (l2(Some(10), None, None), Cache::new(1638 * 640, 64, 10)),
        (l2(None, Some(1), None), Cache::new(512, 64, 8)),
    ] {
        assert_eq!((geometry.known(), geometry.check()), (None, Ok(())));
        assert_eq!(Ok(geometry.resolve(&machine)), expected);
    }
    for geometry in [
        l2(Some(0), None, None),
        l2(Some(usize::MAX), None, None),
        l2(None, Some(usize::MAX), None),
        l2(None, None, Some(0)),
        l2(Some(7), Some(32768), None),
    ] {
        assert!(geometry.check().is_err(), "{geometry:?}");
        assert_eq!(geometry.resolve(&machine), machine.l2);
    }
}

#[test]
fn text_is_read_leniently_but_not_guessed_at() {
    assert_eq!("l1".parse(), Ok(Level::L1));
    assert_eq!("PLRU".parse(), Ok(Policy::Plru));
    assert_eq!(parse_size(" 1MiB "), Ok(1 << 20));
    assert!("L9".parse::<Level>().is_err());
    assert!("fifo".parse::<Policy>().is_err());
    for text in ["", "KiB", "-1", "1.5M", "32 K B", "32é", "99999999999999999G"] {
        assert!(parse_size(text).is_err(), "{text}");
    }
}
