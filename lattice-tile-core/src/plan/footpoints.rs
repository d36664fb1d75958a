//! The footpoints of a planar tiling that meet a rectangle, found without a search.

use std::ops::Range;

/// Walks band by band along the first edge, and within a band along the second.
#[derive(Clone, Debug)]
pub(super) struct Footpoints {
    edges: [[i64; 2]; 2],
    /// The corners of the rectangle.
    first: [i64; 2],
    last: [i64; 2],
    /// The current band, the rest of its tiles, and the bands after it.
    band: i64,
    tiles: Range<i64>,
    bands: Range<i64>,
}

/// `⌊a / b⌋` for a positive `b`. In a small nest it is mostly 0, and then costs no division.
#[inline(always)]
fn floor(a: i64, b: i64) -> i64 {
    if (0..b).contains(&a) { 0 } else { a.div_euclid(b) }
}

impl Footpoints {
    #[inline(always)]
    pub fn new(edges: [[i64; 2]; 2], [rows, columns]: [Range<i64>; 2]) -> Self {
        let (first, last) = ([rows.start, columns.start], [rows.end - 1, columns.end - 1]);
        let [u, v] = edges;
        let volume = u[0] * v[1] - u[1] * v[0];
        // The first row of H, times the volume, at the two ends of each side.
        let [x, y] = [v[1] * volume.signum(), -v[0] * volume.signum()];
        let (down, across) = ((x * first[0], x * last[0]), (y * first[1], y * last[1]));
        let lowest = floor(down.0.min(down.1) + across.0.min(across.1), volume.abs());
        let highest = floor(down.0.max(down.1) + across.0.max(across.1), volume.abs());
        let bands = if rows.is_empty() || columns.is_empty() { 0..0 } else { lowest..highest + 1 };
        Self { edges, first, last, band: 0, tiles: 0..0, bands }
    }

    /// A point of the band is `s·u + t·v` with `band <= s < band + 1`. This is what coordinate `c` of
    /// the rectangle allows for `⌊t⌋`.
    #[inline(always)]
    fn allowed_by(&self, c: usize) -> Range<i64> {
        let (u, v) = (self.edges[0][c], self.edges[1][c]);
        let low = self.first[c] - (self.band * u + u.max(0));
        let high = self.last[c] - (self.band * u + u.min(0));
        match v {
            0 => i64::MIN..i64::MAX,
            1.. => floor(low, v)..floor(high, v) + 1,
            _ => floor(-high, -v)..floor(-low, -v) + 1,
        }
    }
}

impl Iterator for Footpoints {
    type Item = [i64; 2];

    #[inline(always)]
    fn next(&mut self) -> Option<[i64; 2]> {
        loop {
            if let Some(tile) = self.tiles.next() {
                return Some([self.band, tile]);
            }
            self.band = self.bands.next()?;
            self.tiles = super::clip(self.allowed_by(0), &self.allowed_by(1));
        }
    }
}
