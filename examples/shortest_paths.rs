//! All shortest paths, by squaring the distances in the (min, +) semiring.
//!
//! `cargo run --release --example shortest_paths`

use lattice_tile::lattice_tile;

#[lattice_tile]
fn shortest_paths(mut d: Vec<f32>, n: usize) -> Vec<f32> {
    // Each round doubles the number of edges that a path may have.
    for _ in 0..n.next_power_of_two().ilog2() {
        let mut next = vec![f32::INFINITY; n * n];
        for i in 0..n {
            for j in 0..n {
                for via in 0..n {
                    next[i * n + j] = next[i * n + j].min(d[i * n + via] + d[via * n + j]);
                }
            }
        }
        d = next;
    }
    d
}

/// The same without the attribute.
fn plain(mut d: Vec<f32>, n: usize) -> Vec<f32> {
    // Each round doubles the number of edges that a path may have.
    for _ in 0..n.next_power_of_two().ilog2() {
        let mut next = vec![f32::INFINITY; n * n];
        for i in 0..n {
            for j in 0..n {
                for via in 0..n {
                    next[i * n + j] = next[i * n + j].min(d[i * n + via] + d[via * n + j]);
                }
            }
        }
        d = next;
    }
    d
}

fn main() {
    let n = 200;
    let mut edges = vec![f32::INFINITY; n * n];
    for from in 0..n {
        edges[from * n + (7 * from + 3) % n] = 2.5;
        edges[from * n + (from + 1) % n] = 1.0;
        edges[from * n + from] = 0.0;
    }
    let d = shortest_paths(edges.clone(), n);
    assert!(d.iter().map(|x| x.to_bits()).eq(plain(edges, n).iter().map(|x| x.to_bits())));
    println!("{n} nodes: the same bits as the plain loop");
    println!("from the first to the last: {}", d[n - 1]);
}
