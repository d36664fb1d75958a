//! The sizes and operands of each nest on a grid. Work is counted in cells, once for each step.

use super::variants::{plain, threaded, tiled};
use crate::element::random;
use crate::harness::Contender;
use crate::nests::threads::variants;
use crate::nests::twins::Twins;
use crate::nests::{Nest, random_rows};

pub(in crate::nests) const NESTS: &[Nest] = &[
    Nest::new("heat", "f64", &[2500], |n| heat(n, 24)),
    Nest::new("waves", "f32", &[2000], |n| waves(n, 20)),
    Nest::new("relax", "f32", &[1000], |n| relax(n, 20)),
    Nest::new("align", "i32", &[4000], |n| align(n, n)),
    Nest::new("filter", "f32", &[2000], |n| filter(n, n, 1)),
    Nest::new("filter_step_2", "f32", &[2000], |n| filter(n, n, 2)),
    Nest::new("blur", "u8", &[2000], |n| blur((3 * n).div_ceil(4), n)),
    Nest::new("life", "u8", &[2000], life),
    Nest::new("smooth_rows", "f32", &[2000], |n| smooth_rows(n, n)),
    Nest::new("spread", "f32", &[1000], spread),
    Nest::new("rod", "f64", &[400_000], |n| rod(n, 400)),
];

const WIDTHS: &[usize] = &[
    2040, 2041, 2042, 2043, 2044, 2045, 2046, 2047, 2048, 2049, 2050, 2051, 2052, 2053, 2054, 2055,
    2056,
];

/// The nests of two dimensions, with fewer steps or rows.
pub(super) const BY_WIDTH: &[Nest] = &[
    Nest::new("heat", "f64", WIDTHS, |n| heat(n, 12)),
    Nest::new("waves", "f32", WIDTHS, |n| waves(n, 8)),
    Nest::new("relax", "f32", WIDTHS, |n| relax(n, 4)),
    Nest::new("align", "i32", WIDTHS, |n| align(512, n - 1)),
    Nest::new("filter", "f32", WIDTHS, |n| filter(512, n, 1)),
    Nest::new("filter_step_2", "f32", WIDTHS, |n| filter(512, n, 2)),
    Nest::new("blur", "u8", WIDTHS, |n| blur(256, n)),
    Nest::new("life", "u8", WIDTHS, life),
    Nest::new("smooth_rows", "f32", WIDTHS, |n| smooth_rows(512, n)),
    Nest::new("spread", "f32", WIDTHS, spread),
];

/// The side of the windows of `filter` and `spread`.
const WINDOW: usize = 5;

/// That of `blur`.
const RADIUS: i32 = 3;

/// The cells of a square that do not lie on its border.
fn interior(n: usize) -> usize {
    n.saturating_sub(2).pow(2)
}

fn heat(n: usize, steps: usize) -> Vec<Contender> {
    let buffers = [random(n * n), random(n * n)];
    Twins::threaded(interior(n) * steps, buffers, variants!(heat), move |f, [now, next]| {
        f(now, next, n, steps)
    })
    .overwriting()
    .contenders
}

fn waves(n: usize, steps: usize) -> Vec<Contender> {
    let fields = [n; 3].map(random_rows);
    Twins::threaded(n * n * steps, fields, variants!(waves), move |f, [ex, ey, hz]| {
        f(ex, ey, hz, n, steps)
    })
    .overwriting()
    .contenders
}

fn relax(n: usize, sweeps: usize) -> Vec<Contender> {
    let (u, source) = (random(n * n), random(n * n));
    Twins::threaded(interior(n) * sweeps, u, variants!(relax), move |f, u| f(u, &source, n, sweeps))
        .overwriting()
        .contenders
}

fn align(h: usize, w: usize) -> Vec<Contender> {
    let [a, b] = [h, w].map(|len| (0..len).map(|_| fastrand::u8(..4)).collect::<Vec<_>>());
    let output = (vec![vec![-1; w + 1]; h + 1], 0);
    Twins::threaded(h * w, output, variants!(align), move |f, (table, best)| {
        *best = f(&a, &b, table)
    })
    .contenders
}

fn filter(h: usize, w: usize, step: usize) -> Vec<Contender> {
    let [h, w] = [h, w].map(|side| side.max(WINDOW));
    let cells = ((h - WINDOW) / step + 1) * ((w - WINDOW) / step + 1);
    let (image, taps) = (random(h * w), random(WINDOW * WINDOW));
    Twins::threaded(cells, random(cells), variants!(filter), move |f, out| {
        f(&image, &taps, out, h, w, WINDOW, step)
    })
    .contenders
}

fn blur(h: usize, w: usize) -> Vec<Contender> {
    let cells = h * w * 3;
    let src = random(cells);
    Twins::threaded(cells, random(cells), variants!(blur), move |f, dst| {
        f(&src, dst, h as i32, w as i32, RADIUS)
    })
    .contenders
}

fn life(n: usize) -> Vec<Contender> {
    let cells: Vec<u8> = (0..n * n).map(|_| u8::from(fastrand::u8(..3) == 0)).collect();
    Twins::threaded(n * n, random(n * n), variants!(life), move |f, next| f(&cells, next, n))
        .contenders
}

fn smooth_rows(h: usize, w: usize) -> Vec<Contender> {
    let src = random(h * w);
    Twins::threaded(h * w, random(h * w), variants!(smooth_rows), move |f, dst| f(&src, dst, h, w))
        .contenders
}

fn spread(n: usize) -> Vec<Contender> {
    let (g, taps, dx) = (random(n * n), random(WINDOW * WINDOW), random((n + WINDOW - 1).pow(2)));
    Twins::threaded(n * n, dx, variants!(spread), move |f, dx| f(&g, &taps, dx, n, WINDOW))
        .contenders
}

/// Each step shrinks the cells, so without fresh input they would become subnormal.
fn rod(n: usize, steps: usize) -> Vec<Contender> {
    Twins::threaded(n * steps, [random(n), random(n)], variants!(rod), move |f, [a, b]| {
        f(a, b, steps)
    })
    .overwriting()
    .contenders
}
