//! An explanation as one HTML page with no scripts and no other files.

use super::{Explanation, Prediction, rounded};
use crate::model::Call;

/// The drawing area of a figure, in pixels across and down.
const PLOT: [f64; 2] = [300.0, 240.0];

const MAX_TILES: usize = 400;
const MAX_POINTS: usize = 3000;
/// Above this many tiles, their footpoints are not written out.
const MAX_LABELS: usize = 24;
/// Neighbouring sets share a column of the heat map to stay within this many.
const MAX_COLUMNS: usize = 128;

const TILE_COLOURS: [&str; 4] = ["#dbe9f6", "#fdf0d5", "#dff0e0", "#ece3f3"];

fn escaped(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.iter().fold(text.to_owned(), |text, &(c, entity)| text.replace(c, entity))
}

/// Escaped text, with `code` set as such.
fn prose(text: &str) -> String {
    let parts = text.split('`').map(escaped).enumerate();
    parts.map(|(n, part)| if n % 2 == 1 { format!("<code>{part}</code>") } else { part }).collect()
}

/// Blue up to the ways, and red above.
fn heat(lines: usize, ways: usize) -> String {
    let share = lines as f64 / ways as f64;
    match lines {
        0 => "#f3f5f7".to_owned(),
        _ if lines <= ways => format!("hsl(208 60% {:.0}%)", 90.0 - 42.0 * share),
        _ => {
            let excess = (share.log2() / 3.0).min(1.0);
            format!("hsl({:.0} 88% {:.0}%)", 36.0 * (1.0 - excess), 66.0 - 28.0 * excess)
        }
    }
}

/// A figure whose `drawing` is clipped to the plot. Each axis has a name and a last value.
fn figure(
    title: &str,
    subtitle: &str,
    axes: [(&str, i64); 2],
    drawing: &str,
    caption: &str,
) -> String {
    let ([width, height], [(across, right), (down, bottom)]) = (PLOT, axes);
    let (middle, centre, below) = (height / 2.0, width / 2.0, height + 14.0);
    format!(
        r##"<figure><h2>{title}</h2><p>{subtitle}</p>
<svg viewBox="-34 -8 338 268" role="img"><svg width="{width}" height="{height}">{drawing}</svg>
<rect width="{width}" height="{height}" fill="none" stroke="#9aa5b1"/>
<text y="{below}">0</text><text x="{centre}" y="{below}" text-anchor="middle">{across}</text>
<g text-anchor="end"><text x="{width}" y="{below}">{right}</text><text x="-4" y="9">0</text><text x="-4" y="{height}">{bottom}</text></g>
<text transform="translate(-8 {middle}) rotate(-90)" text-anchor="middle">{down}</text></svg>
<figcaption>{caption}</figcaption></figure>
"##
    )
}

impl Explanation<'_> {
    /// The page. Each of `lines` is a word and some text, as from [`describe`](Self::describe).
    pub fn page(&self, heading: &str, lines: &[String]) -> String {
        let row = |line: &String| {
            let (name, text) = line.split_once(' ').unwrap_or((line, ""));
            format!("<tr><th>{}<td>{}\n", escaped(name), prose(text.trim_start()))
        };
        let ways = self.cache.ways();
        let keys = [
            ("1".to_owned(), 1),
            (format!("{ways}, full"), ways),
            (format!("{}", ways + 1), ways + 1),
            (format!("{} or more", 8 * ways), 8 * ways),
        ];
        let legend: String = keys
            .map(|(name, lines)| {
                format!(r#"<span><i style="background:{}"></i>{name}</span> "#, heat(lines, ways))
            })
            .concat();
        format!(
            r#"<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{}</title><style>{}</style>
<h1>{}</h1>
<main>{}{}{}</main>
<table>{}</table></html>
"#,
            escaped(&heading.replace('`', "")),
            include_str!("page.css"),
            prose(heading),
            self.tiles(),
            self.heat_map(
                "Set pressure as written",
                &self.plain,
                &format!("Lines in a set: {legend}")
            ),
            self.heat_map(
                "Set pressure when tiled",
                &self.tiled,
                "The whole tile, and what one run of the innermost loop needs besides."
            ),
            lines.iter().map(row).collect::<String>(),
        )
    }

    /// The first few tiles of the operand, with their lattice points and footpoints.
    fn tiles(&self) -> String {
        let (tile, size) = (&self.tile, self.tile.size());
        let (plane, down) = match self.call {
            Call::Contraction(nest) => ([nest.steps, nest.columns], "step"),
            Call::Sweep(nest) => ([nest.rows, nest.columns], "row"),
            Call::Reduction { steps, .. } => ([1, steps], ""),
        };
        let window = [0, 1].map(|c| plane[c].min(3 * size[c]));
        // An entry is a unit square, and its point is the middle of that.
        let pixel = |[row, column]: [i64; 2]| {
            let place = |x: i64, c: usize| (x as f64 + 0.5) / window[c] as f64 * PLOT[1 - c];
            (place(column, 1), place(row, 0))
        };
        let is_visible = |x: &[i64; 2]| [0, 1].iter().all(|&c| (0..window[c]).contains(&x[c]));
        let [u, v] = tile.edges_in_operand();
        let corner = |[s, t]: [i64; 2]| [0, 1].map(|c| s * u[c] + t * v[c]);
        let footpoints: Vec<_> =
            tile.footpoints(window.map(|end| 0..end)).take(MAX_TILES).collect();
        let corners: Vec<_> =
            footpoints.iter().map(|&f| (f, corner(f))).filter(|(_, x)| is_visible(x)).collect();

        let mut drawing = String::new();
        for &[s, t] in &footpoints {
            let outline = [[s, t], [s + 1, t], [s + 1, t + 1], [s, t + 1]].map(|footpoint| {
                let ((x, y), (left, top)) = (pixel(corner(footpoint)), pixel([0, 0]));
                format!("{:.1},{:.1} ", x - left, y - top)
            });
            let colour = TILE_COLOURS[(2 * (s & 1) + (t & 1)) as usize];
            drawing += &format!(
                r##"<polygon points="{}" fill="{colour}" stroke="#7b8794" stroke-width=".7"><title>footpoint ({s}, {t})</title></polygon>"##,
                outline.concat()
            );
        }
        let origins = corners.iter().map(|&(_, origin)| origin);
        for point in self.lattice_points(window, origins).into_iter().filter(is_visible) {
            let (x, y) = pixel(point);
            drawing += &format!(r##"<circle cx="{x:.1}" cy="{y:.1}" r="2" fill="#1f5f9e"/>"##);
        }
        for &([s, t], origin) in &corners {
            let (x, y) = pixel(origin);
            drawing += &format!(
                r##"<circle cx="{x:.1}" cy="{y:.1}" r="4.5" fill="none" stroke="#c2410c" stroke-width="1.6"/>"##
            );
            if corners.len() <= MAX_LABELS {
                drawing += &format!(
                    r#"<text class="label" x="{:.1}" y="{:.1}">{s}, {t}</text>"#,
                    x + 6.0,
                    (y + 13.0).min(PLOT[1] - 3.0)
                );
            }
        }
        let lattice =
            if tile.is_packed() { "the packed buffer's lattice" } else { "the conflict lattice" };
        figure(
            &prose(&format!("Tiles of `{}`", self.operands[0])),
            &format!("{} × {} entries, lattice points: {}", size[0], size[1], tile.request.points),
            [("column", window[1] - 1), (down, window[0] - 1)],
            &drawing,
            &format!("Dots are {lattice}: they compete for one set. Rings are footpoints."),
        )
    }

    /// The lattice points in `window`. Packed tiles each start anew at one of `origins`.
    fn lattice_points(
        &self,
        window: [i64; 2],
        origins: impl Iterator<Item = [i64; 2]>,
    ) -> Vec<[i64; 2]> {
        let (request, size) = (self.tile.request, self.tile.size());
        if self.tile.is_packed() {
            let pitch = request.strides[0];
            let addresses = (0..request.points as i64).map(|n| n * request.period());
            let inside = addresses
                .map(|at| [at / pitch, at % pitch])
                .filter(|x| x[0] < size[0] && x[1] < size[1]);
            let all = origins.flat_map(|origin| {
                inside.clone().map(move |x| [origin[0] + x[0], origin[1] + x[1]])
            });
            return all.take(MAX_POINTS).collect();
        }
        let [[_, along], [down, lean]] = request.lattice().hermite_basis([1, 0]);
        let rows = (0..=(window[0] - 1) / down).flat_map(|n| {
            let columns = ((n * lean).rem_euclid(along)..window[1]).step_by(along as usize);
            columns.map(move |column| [n * down, column])
        });
        rows.take(MAX_POINTS).collect()
    }

    fn heat_map(&self, title: &str, loops: &Prediction, caption: &str) -> String {
        let (sets, runs) = (self.cache.sets(), &loops.pressure.runs);
        let group = sets.div_ceil(MAX_COLUMNS);
        let (width, height) = (PLOT[0] / sets.div_ceil(group) as f64, PLOT[1] / runs.len() as f64);
        let mut drawing = String::from(r#"<g shape-rendering="crispEdges">"#);
        for (row, run) in runs.iter().enumerate() {
            let cells: Vec<_> = run.chunks(group).filter_map(|sets| sets.iter().max()).collect();
            let mut x = 0.0;
            for alike in cells.chunk_by(|a, b| a == b) {
                let (y, across, lines) =
                    (row as f64 * height, alike.len() as f64 * width, *alike[0]);
                drawing += &format!(
                    r#"<rect x="{x:.2}" y="{y:.2}" width="{across:.2}" height="{height:.2}" fill="{}"><title>lines: {lines}</title></rect>"#,
                    heat(lines, self.cache.ways())
                );
                x += across;
            }
        }
        let fullest = runs.iter().flatten().max().unwrap_or(&0);
        figure(
            title,
            &format!(
                "{} misses, lines in the fullest set: {fullest}",
                rounded(loops.misses.total())
            ),
            [("cache set", sets as i64 - 1), ("run of the innermost loop", runs.len() as i64 - 1)],
            &(drawing + "</g>"),
            caption,
        )
    }
}
