//! Nests over the pixels of an image and their neighbours.

use crate::timing::draft::{Draft, loops};
use crate::timing::element::Element;
use crate::timing::value::{Accumulation, Fold};

const PIXELS: &str = "y in 0..h, x in 0..w";

pub fn stencil(d: &mut Draft) -> String {
    let cross = ["y - 1, x", "y + 1, x", "y, x - 1", "y, x + 1", "y, x"];
    let corners = ["y - 1, x - 1", "y - 1, x + 1", "y + 1, x - 1", "y + 1, x + 1"];
    let space =
        ["z - 1, y, x", "z + 1, y, x", "z, y - 1, x", "z, y + 1, x", "z, y, x - 1", "z, y, x + 1"];
    let plane = ("h, w", "y, x", "y in 1..h - 1, x in 1..w - 1");
    let volume = ("n, h, w", "z, y, x", "z in 1..n - 1, y in 1..h - 1, x in 1..w - 1");
    let ((axes, at, headers), points) = match d.rng.u8(..8) {
        0 => (volume, space.to_vec()),
        1 => (plane, cross[..2].to_vec()),
        2 => (plane, cross[2..].to_vec()),
        3 => (plane, [&cross[..], &corners].concat()),
        4 | 5 => (plane, cross[..4].to_vec()),
        _ => (plane, cross.to_vec()),
    };
    (d.updates, d.least, d.in_place) = (axes.replace(", ", " * "), 3, d.chance(30));
    if d.in_place {
        d.input = d.number;
    }
    let mut cell = |at: &&str| if d.in_place { d.out(axes, at) } else { d.read("a", axes, at) };
    let sum = points.iter().map(&mut cell).collect::<Vec<_>>().join(" + ");
    let (centre, out) = (cell(&at), d.out(axes, at));
    let count = d.number.literal(points.len() as u32);
    let mut value = format!("({sum}) / {count}");
    if d.number.is_float() && d.chance(60) {
        value = format!("{centre} + alpha * ({value} - {centre})");
    }
    if d.in_place && d.number.is_float() {
        // Without a source, a long strip decays to subnormal numbers.
        value = format!("{value} + {}", d.weight("source", axes, at));
    } else if !d.in_place && d.chance(30) {
        let weighted: Vec<_> = (1..4)
            .cycle()
            .zip(&points)
            .map(|(weight, at)| format!("{} * {}", d.number.literal(weight), d.read("a", axes, at)))
            .collect();
        value = weighted.join(if d.number.is_unsigned() { " + " } else { " - " });
    }
    d.shuffled(15, headers, &format!("{out} = {value};"))
}

/// Running sums and dynamic programming.
pub fn recurrence(d: &mut Draft) -> String {
    (d.updates, d.in_place) = ("h * w".into(), true);
    let [out, up, left, corner] =
        ["y, x", "y - 1, x", "y, x - 1", "y - 1, x - 1"].map(|at| d.out("h, w", at));
    let a = d.read("a", "h, w", "y, x");
    let value = d.pick(&[
        format!("{up} + {a}"),
        format!("{left} + {a}"),
        format!("{up}.min({left}) + {a}"),
        format!("{up}.min({left}).min({corner}) + {a}"),
        format!("({corner} + {a}).max({up}).max({left})"),
    ]);
    loops("y in 1..h, x in 1..w", &format!("{out} = {value};"))
}

pub fn filter(d: &mut Draft) -> String {
    d.updates = "h * w * win * win".into();
    let inner = "u in 0..win, v in 0..win";
    let is_padded = d.chance(20);
    let pixel = if is_padded {
        d.read("image", "h, w", "y + u - win / 2, x + v - win / 2")
    } else {
        d.read("image", "h + win - 1, w + win - 1", "y + u, x + v")
    };
    let (fold, term) = match d.rng.u8(..8) {
        0 => (d.pick(&Fold::LARGEST), pixel),
        1 => (Fold::Sum, pixel),
        _ => (Fold::Sum, format!("{pixel} * {}", d.weight("taps", "win, win", "u, v"))),
    };
    let cell = d.out("h, w", "y, x");
    if !is_padded {
        return d.accumulate(&Accumulation {
            outer: PIXELS,
            inner,
            cell: &cell,
            fold,
            term: &term,
        });
    }
    let inside =
        "y + u >= win / 2 && y + u < h + win / 2 && x + v >= win / 2 && x + v < w + win / 2";
    let steps = loops(inner, &format!("if {inside} {{\n{}\n}}", fold.step("acc", &term)));
    loops(PIXELS, &format!("let mut acc = {};\n{steps}\n{cell} = acc;", d.number.zero()))
}

/// A filter over a signal, or one pass of a separable filter.
pub fn line_filter(d: &mut Draft) -> String {
    let taps = d.pick(&["win", "win", "k"]);
    let (outer, axes, at, padded, shifted) = d.pick(&[
        ("x in 0..w", "w", "x", format!("w + {taps} - 1"), "x + u"),
        (PIXELS, "h, w", "y, x", format!("h, w + {taps} - 1"), "y, x + u"),
        (PIXELS, "h, w", "y, x", format!("h + {taps} - 1, w"), "y + u, x"),
    ]);
    d.updates = format!("{} * {taps}", axes.replace(", ", " * "));
    let term = &format!("{} * {}", d.read("signal", &padded, shifted), d.weight("taps", taps, "u"));
    let (inner, cell) = (&format!("u in 0..{taps}"), &d.out(axes, at));
    d.accumulate(&Accumulation { outer, inner, cell, fold: Fold::Sum, term })
}

/// A layer of a network, with channels first or last.
pub fn convolution(d: &mut Draft) -> String {
    d.updates = "n * h * w * ch * win * win".into();
    let (image, taps, cell, outer, inner) = if d.chance(60) {
        (
            d.read("image", "ch, h + win - 1, w + win - 1", "c, y + u, x + v"),
            d.read("taps", "n, ch, win, win", "o, c, u, v"),
            d.out("n, h, w", "o, y, x"),
            "o in 0..n, y in 0..h, x in 0..w",
            "c in 0..ch, u in 0..win, v in 0..win",
        )
    } else {
        (
            d.read("image", "h + win - 1, w + win - 1, ch", "y + u, x + v, c"),
            d.read("taps", "n, win, win, ch", "o, u, v, c"),
            d.out("h, w, n", "y, x, o"),
            "y in 0..h, x in 0..w, o in 0..n",
            "u in 0..win, v in 0..win, c in 0..ch",
        )
    };
    let term = &format!("{image} * {taps}");
    d.accumulate(&Accumulation { outer, inner, cell: &cell, fold: Fold::Sum, term })
}

/// Also its opposite, which repeats each pixel.
pub fn pooling(d: &mut Draft) -> String {
    let (size, axis, index, header) =
        d.pick(&[("", "", "", ""), ("ch * ", "ch, ", "c, ", "c in 0..ch, ")]);
    d.updates = format!("{size}h * w * pool * pool");
    let fine = (format!("{axis}h * pool, w * pool"), format!("{index}y * pool + u, x * pool + v"));
    let coarse = (format!("{axis}h, w"), format!("{index}y, x"));
    let (outer, inner) = (&format!("{header}{PIXELS}"), "u in 0..pool, v in 0..pool");
    if d.chance(20) {
        let (pixel, out) = (d.read("image", &coarse.0, &coarse.1), d.out(&fine.0, &fine.1));
        return loops(outer, &loops(inner, &format!("{out} = {pixel};")));
    }
    let (term, cell) = (&d.read("image", &fine.0, &fine.1), &d.out(&coarse.0, &coarse.1));
    let fold = if d.chance(60) { d.pick(&Fold::LARGEST) } else { Fold::Sum };
    d.accumulate_locally(&Accumulation { outer, inner, cell, fold, term })
}

/// A short loop over the channels of each pixel, or the coordinates of each point.
pub fn channels(d: &mut Draft) -> String {
    let (outer, axes, at) =
        d.pick(&[(PIXELS, "h, w", "y, x"), (PIXELS, "h, w", "y, x"), ("i in 0..n", "n", "i")]);
    d.updates = format!("{} * ch", axes.replace(", ", " * "));
    let (all, inner) = (format!("{axes}, ch"), "c in 0..ch");
    let (pixel, fold) = (d.read("image", &all, &format!("{at}, c")), Fold::Sum);
    match d.rng.u8(..4) {
        0 => {
            let term = &format!("{pixel} * {}", d.weight("weights", "ch", "c"));
            let cell = &d.out(axes, at);
            d.accumulate_locally(&Accumulation { outer, inner, cell, fold, term })
        }
        1 => {
            d.updates += " * ch";
            let term = &format!("{} * {pixel}", d.weight("mix", "ch, ch", "o, c"));
            let (outer, cell) =
                (&format!("{outer}, o in 0..ch"), &d.out(&all, &format!("{at}, o")));
            d.accumulate_locally(&Accumulation { outer, inner, cell, fold, term })
        }
        choice => {
            let other =
                if choice == 2 { d.weight("gains", "ch", "c") } else { d.read("mask", axes, at) };
            let (value, at) = (d.binary(&pixel, &other), format!("{at}, c"));
            let body = if d.input == Element::U8 {
                let [least, most] = [0, 255].map(|value| d.number.literal(value));
                let out = d.write_as(Element::U8, "out", &all, &at);
                format!("{out} = ({value}).clamp({least}, {most}) as u8;")
            } else {
                let out = d.out(&all, &at);
                d.store(&out, &value)
            };
            loops(outer, &loops(inner, &body))
        }
    }
}
