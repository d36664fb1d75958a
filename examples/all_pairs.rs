//! The travel times between all crossings of a road grid, by Floyd-Warshall in place.
//!
//! `cargo run --release --example all_pairs`

use std::time::Instant;

use lattice_tile::lattice_tile;

/// `d` starts with the time of each road, and ends with that of each fastest route.
#[lattice_tile]
fn all_pairs(d: &mut [f64], n: usize) {
    for k in 0..n {
        for i in 0..n {
            for j in 0..n {
                let via = d[i * n + k] + d[k * n + j];
                if via < d[i * n + j] {
                    d[i * n + j] = via;
                }
            }
        }
    }
}

/// The same without the attribute.
fn plain(d: &mut [f64], n: usize) {
    for k in 0..n {
        for i in 0..n {
            for j in 0..n {
                let via = d[i * n + k] + d[k * n + j];
                if via < d[i * n + j] {
                    d[i * n + j] = via;
                }
            }
        }
    }
}

/// The minutes between `side` × `side` crossings: one to five between neighbours, by direction,
/// and infinite where there is no road.
fn road_grid(side: usize) -> Vec<f64> {
    let n = side * side;
    let mut rng = fastrand::Rng::with_seed(0);
    let blocks = |a: usize, b: usize| (a / side).abs_diff(b / side) + (a % side).abs_diff(b % side);
    let minutes = |x| match blocks(x / n, x % n) {
        0 => 0.0,
        1 => 1.0 + 4.0 * rng.f64(),
        _ => f64::INFINITY,
    };
    (0..n * n).map(minutes).collect()
}

fn main() {
    let side = if cfg!(debug_assertions) { 12 } else { 28 };
    let (n, roads) = (side * side, road_grid(side));
    // The best of three calls, since the first also starts the threads.
    let time = |function: fn(&mut [f64], usize)| {
        let (mut d, mut seconds) = (roads.clone(), f64::INFINITY);
        for _ in 0..3 {
            d.copy_from_slice(&roads);
            let start = Instant::now();
            function(&mut d, n);
            seconds = seconds.min(start.elapsed().as_secs_f64());
        }
        (seconds, d)
    };
    let ((plain_time, expected), (tiled_time, d)) = (time(plain), time(all_pairs));

    assert!(d.iter().map(|x| x.to_bits()).eq(expected.iter().map(|x| x.to_bits())));
    println!("{side} × {side} crossings: the same bits as the plain loop");
    println!("from corner to corner: {:.1} minutes", d[n - 1]);
    println!("plain  {:7.2} ms", 1e3 * plain_time);
    println!("tiled  {:7.2} ms, {:.1} times as fast", 1e3 * tiled_time, plain_time / tiled_time);
}
