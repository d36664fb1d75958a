//! Filters of gray images with clamped borders, which give the pixels of imageproc's.

use lattice_tile::lattice_tile;

use crate::element::{Random, random};
use crate::harness::Contender;
use crate::nests::Nest;
use crate::nests::twins::{Cells, Twins};

macro_rules! filters {
    ($(#[$attr:meta])* mod $name:ident) => {
        $(#[$attr])*
        mod $name {
            pub fn bytes(image: &[u8], taps: &[i32], h: i32, w: i32, size: i32) -> Vec<u8> {
                let mut out = vec![0; image.len()];
                for y in 0..h {
                    for x in 0..w {
                        let mut s = 0;
                        for v in 0..size {
                            for u in 0..size {
                                let row = (y + v - size / 2).clamp(0, h - 1);
                                let column = (x + u - size / 2).clamp(0, w - 1);
                                s += image[(row * w + column) as usize] as i32 * taps[(v * size + u) as usize];
                            }
                        }
                        out[(y * w + x) as usize] = s.clamp(0, 255) as u8;
                    }
                }
                out
            }

            pub fn floats(image: &[f32], taps: &[f32], h: i32, w: i32, size: i32) -> Vec<f32> {
                let mut out = vec![0.0; image.len()];
                for y in 0..h {
                    for x in 0..w {
                        let mut s = 0.0;
                        for v in 0..size {
                            for u in 0..size {
                                let row = (y + v - size / 2).clamp(0, h - 1);
                                let column = (x + u - size / 2).clamp(0, w - 1);
                                s += image[(row * w + column) as usize] * taps[(v * size + u) as usize];
                            }
                        }
                        out[(y * w + x) as usize] = s;
                    }
                }
                out
            }
        }
    };
}

filters!(mod plain);
filters!(#[lattice_tile(cache = "L1", ways = 8, parallel = false)] mod tiled);

pub(in crate::nests) const FILTERS: &[Nest] = &[
    Nest::new("bytes_3x3", "u8", &[2000], |n| bytes(n, 3)),
    Nest::new("bytes_5x5", "u8", &[2000], |n| bytes(n, 5)),
    Nest::new("floats_3x3", "f32", &[2000], |n| floats(n, 3)),
    Nest::new("floats_5x5", "f32", &[2000], |n| floats(n, 5)),
];

type Filter<T, K> = fn(image: &[T], taps: &[K], h: i32, w: i32, size: i32) -> Vec<T>;

/// A square image, and the square window to filter it with.
#[derive(Clone)]
pub(super) struct Operands<T, K> {
    pub image: Vec<T>,
    pub n: usize,
    pub taps: Vec<K>,
    pub size: usize,
}

impl<T: Cells + Random, K: Clone + 'static> Operands<T, K> {
    fn new(n: usize, taps: Vec<K>) -> Self {
        Self { image: random(n * n), n, size: taps.len().isqrt(), taps }
    }

    /// The reset to `None` frees the last image outside the timing.
    fn twins(&self, functions: [Filter<T, K>; 2]) -> Twins<Option<Vec<T>>> {
        let Self { image, n, taps, size } = self.clone();
        Twins::new(n * n, None, functions, move |f, out| {
            *out = Some(f(&image, &taps, n as i32, n as i32, size as i32))
        })
        .overwriting()
    }
}

/// The taps add up to 1, so that many sums lie within the range of a byte.
fn bytes(n: usize, size: usize) -> Vec<Contender> {
    let mut taps: Vec<i32> =
        (0..size * size).map(|_| if fastrand::bool() { 1 } else { -1 }).collect();
    taps[size * size / 2] += 1 - taps.iter().sum::<i32>();
    let operands = Operands::new(n, taps);
    let twins = operands.twins([plain::bytes, tiled::bytes]);
    #[cfg(feature = "imageproc")]
    let twins = super::peer::join(twins, operands);
    twins.contenders
}

fn floats(n: usize, size: usize) -> Vec<Contender> {
    let operands = Operands::new(n, random(size * size));
    let twins = operands.twins([plain::floats, tiled::floats]);
    #[cfg(feature = "imageproc")]
    let twins = super::peer::join(twins, operands);
    twins.contenders
}
