//! The SVG plot: a panel of rates by shape for each element type and thread count.

use super::peak;
use super::results::Results;
use crate::report;

const WIDTH: f64 = 960.0;
const LEFT: f64 = 64.0;
const RIGHT: f64 = WIDTH - 100.0;
const LEGEND_HEIGHT: f64 = 36.0;
const TITLE_HEIGHT: f64 = 30.0;
const AXES_HEIGHT: f64 = 200.0;
const LABELS_HEIGHT: f64 = 76.0;
const PANEL_HEIGHT: f64 = TITLE_HEIGHT + AXES_HEIGHT + LABELS_HEIGHT;

struct Series {
    contender: &'static str,
    label: &'static str,
    colour: &'static str,
    /// Ours are drawn heavy and filled, the peers light and hollow.
    ours: bool,
}

const SERIES: [Series; 5] = [
    Series { contender: "fused", label: "lattice-tile, fma", colour: "#d55e00", ours: true },
    Series {
        contender: "unfused",
        label: "lattice-tile, bit-exact",
        colour: "#e69f00",
        ours: true,
    },
    Series { contender: "faer", label: "faer", colour: "#0072b2", ours: false },
    Series { contender: "matrixmultiply", label: "matrixmultiply", colour: "#cc79a7", ours: false },
    Series { contender: "openblas", label: "OpenBLAS", colour: "#009e73", ours: false },
];

pub fn render(all: &[Results]) -> String {
    let mut svg = Svg::default();
    for (at, series) in SERIES.iter().enumerate() {
        let x = LEFT + 170.0 * at as f64;
        svg.marker((x, 20.0), series);
        svg.text((x + 10.0, 24.0), "", series.label);
    }
    let mut top = LEGEND_HEIGHT;
    for results in all {
        for &threads in &results.thread_counts {
            Panel::new(results, threads, top).draw(&mut svg);
            top += PANEL_HEIGHT;
        }
    }
    svg.finish(top)
}

struct Panel<'a> {
    results: &'a Results,
    threads: usize,
    bottom: f64,
    /// The rate between two grid lines.
    step: f64,
    steps: usize,
}

impl<'a> Panel<'a> {
    fn new(results: &'a Results, threads: usize, top: f64) -> Self {
        let timings = results.rows.iter().flat_map(|row| &row.timings.0);
        let rates = timings.filter(|timing| timing.threads == threads).map(|timing| timing.rate);
        let highest = rates.fold(1.0, f64::max);
        let step = round_step(highest / 7.0);
        let steps = (highest / step).ceil() as usize;
        Self { results, threads, bottom: top + TITLE_HEIGHT + AXES_HEIGHT, step, steps }
    }

    fn x(&self, row: usize) -> f64 {
        LEFT + (RIGHT - LEFT) * (row as f64 + 0.5) / self.results.rows.len() as f64
    }

    fn y(&self, rate: f64) -> f64 {
        self.bottom - AXES_HEIGHT * rate / (self.step * self.steps as f64)
    }

    fn draw(&self, svg: &mut Svg) {
        let title = format!(
            "{}, {}: GFLOP/s by shape",
            self.results.element,
            report::threads(self.threads)
        );
        svg.text((LEFT, self.bottom - AXES_HEIGHT - 12.0), r#"font-weight="bold""#, &title);
        self.draw_axes(svg);
        if self.threads == 1 {
            self.draw_peaks(svg);
        }
        for series in SERIES.iter().rev() {
            self.draw_series(svg, series);
        }
    }

    fn draw_axes(&self, svg: &mut Svg) {
        for line in 0..=self.steps {
            let rate = self.step * line as f64;
            let y = self.y(rate);
            svg.line((LEFT, y), (RIGHT, y), r##"stroke="#ddd""##);
            svg.text((LEFT - 6.0, y + 4.0), r#"text-anchor="end""#, &(rate as f32).to_string());
        }
        for (at, row) in self.results.rows.iter().enumerate() {
            let (x, y) = (self.x(at), self.bottom + 14.0);
            svg.line((x, self.bottom), (x, self.bottom - AXES_HEIGHT), r##"stroke="#f2f2f2""##);
            let style = format!(
                r#"font-size="10" text-anchor="end" transform="rotate(-45 {x:.1} {y:.1})""#
            );
            svg.text((x, y), &style, &row.case.to_string());
        }
    }

    fn draw_peaks(&self, svg: &mut Svg) {
        // The two can coincide, so one label sits above its line and the other below.
        for (name, offset) in [(peak::FUSED, -2.0), (peak::UNFUSED, 10.0)] {
            if let Some(rate) = self.results.peak(name) {
                let y = self.y(rate);
                svg.line((LEFT, y), (RIGHT, y), r##"stroke="#555" stroke-dasharray="4 4""##);
                svg.text((RIGHT + 6.0, y + offset), r#"font-size="10""#, name);
            }
        }
    }

    /// Only the squares form a sequence, so only they are joined by lines.
    fn draw_series(&self, svg: &mut Svg, series: &Series) {
        let rows = &self.results.rows;
        let point = |at: usize| {
            let rate = rows[at].timings.rate(series.contender, self.threads)?;
            Some((self.x(at), self.y(rate)))
        };
        let width = if series.ours { 2 } else { 1 };
        let style = format!(r#"stroke="{}" stroke-width="{width}""#, series.colour);
        for at in 1..rows.len() {
            let squares = rows[at - 1].case.square().and(rows[at].case.square()).is_some();
            if squares && let (Some(from), Some(to)) = (point(at - 1), point(at)) {
                svg.line(from, to, &style);
            }
        }
        for point in (0..rows.len()).filter_map(point) {
            svg.marker(point, series);
        }
    }
}

/// The least of 1, 2 or 5 times a power of ten that is at least `step`.
fn round_step(step: f64) -> f64 {
    let power = 10f64.powf(step.log10().floor());
    let mut candidates = [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power);
    candidates.find(|&candidate| candidate >= step).unwrap_or(10.0 * power)
}

type Point = (f64, f64);

#[derive(Default)]
struct Svg(Vec<String>);

impl Svg {
    fn line(&mut self, (x1, y1): Point, (x2, y2): Point, style: &str) {
        self.0.push(format!(
            r#"<line x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}" {style}/>"#
        ));
    }

    fn text(&mut self, (x, y): Point, style: &str, text: &str) {
        self.0.push(format!(r#"<text x="{x:.1}" y="{y:.1}" {style}>{text}</text>"#));
    }

    fn marker(&mut self, (x, y): Point, series: &Series) {
        let stroke = series.colour;
        let fill = if series.ours { stroke } else { "white" };
        self.0.push(format!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="{fill}" stroke="{stroke}"/>"#
        ));
    }

    fn finish(self, height: f64) -> String {
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}"
  viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12">
<title>Matrix products: GFLOP/s by shape</title>
<rect width="100%" height="100%" fill="white"/>
{}
</svg>
"#,
            self.0.join("\n")
        )
    }
}
