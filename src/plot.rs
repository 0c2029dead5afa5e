//! Line plots as SVG.

use std::{fmt::Write, ops::Range, path::Path};

use anyhow::Context;

const SIZE: (f64, f64) = (640.0, 400.0);
/// The plotting area, from the left and from the top.
const ACROSS: Range<f64> = 64.0..620.0;
const DOWN: Range<f64> = 40.0..350.0;
/// Told apart with any kind of colour vision.
const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#444444"];

/// A quantity with its unit, and the part of it that is shown.
pub struct Axis {
    pub label: &'static str,
    pub range: Range<f64>,
}

impl Axis {
    /// Round values, five to ten of them.
    fn ticks(&self) -> impl Iterator<Item = f64> {
        let span = self.range.end - self.range.start;
        let decade = 10f64.powf((span / 10.0).log10().floor());
        let steps = [1.0, 2.0, 5.0].map(|multiple| multiple * decade);
        let step = steps.into_iter().find(|step| span / step <= 10.001).unwrap_or(10.0 * decade);
        let [first, last] = [self.range.start / step - 1e-9, self.range.end / step + 1e-9];
        (first.ceil() as i64..=last.floor() as i64)
            .map(move |n| (n as f64 * step * 1e6).round() / 1e6)
    }

    fn fraction(&self, value: f64) -> f64 {
        ((value - self.range.start) / (self.range.end - self.range.start)).clamp(0.0, 1.0)
    }
}

/// Points joined in order. A point that is not finite lifts the pen, so one curve can hold all
/// the traces of an eye diagram.
pub struct Curve {
    /// Its name in the legend, unless empty.
    pub name: String,
    pub points: Vec<(f64, f64)>,
}

pub struct Plot {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub curves: Vec<Curve>,
}

fn text(svg: &mut String, (x, y): (f64, f64), style: &str, words: &str) {
    let words = words.replace('&', "&amp;").replace('<', "&lt;");
    let _ = writeln!(svg, r#"<text x="{x:.0}" y="{y:.0}" {style}>{words}</text>"#);
}

impl Plot {
    fn place(&self, (x, y): (f64, f64)) -> (f64, f64) {
        (
            ACROSS.start + self.x.fraction(x) * (ACROSS.end - ACROSS.start),
            DOWN.end - self.y.fraction(y) * (DOWN.end - DOWN.start),
        )
    }

    fn to_svg(&self) -> String {
        const CENTRED: &str = r#"text-anchor="middle""#;
        let (width, height) = SIZE;
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" \
             width=\"{width}\" font-family=\"sans-serif\" font-size=\"12\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
        );
        let mut grid = String::new();
        for tick in self.x.ticks() {
            let (x, _) = self.place((tick, 0.0));
            let _ = write!(grid, "M{x:.1} {}V{}", DOWN.start, DOWN.end);
            text(&mut svg, (x, DOWN.end + 16.0), CENTRED, &tick.to_string());
        }
        for tick in self.y.ticks() {
            let (_, y) = self.place((0.0, tick));
            let _ = write!(grid, "M{} {y:.1}H{}", ACROSS.start, ACROSS.end);
            text(
                &mut svg,
                (ACROSS.start - 6.0, y + 4.0),
                r#"text-anchor="end""#,
                &tick.to_string(),
            );
        }
        let _ = writeln!(svg, r##"<path d="{grid}" stroke="#ddd"/>"##);
        let (across, down) = (ACROSS.start.midpoint(ACROSS.end), DOWN.start.midpoint(DOWN.end));
        text(&mut svg, (across, 24.0), &format!(r#"{CENTRED} font-size="15""#), &self.title);
        text(&mut svg, (across, DOWN.end + 38.0), CENTRED, self.x.label);
        text(
            &mut svg,
            (-down, 18.0),
            &format!(r#"{CENTRED} transform="rotate(-90)""#),
            self.y.label,
        );

        let mut legend = DOWN.start;
        for (curve, colour) in self.curves.iter().zip(COLOURS.iter().cycle()) {
            let (mut path, mut pen) = (String::new(), 'M');
            for &point in &curve.points {
                if point.0.is_finite() && point.1.is_finite() {
                    let (x, y) = self.place(point);
                    let _ = write!(path, "{}{x:.1} {y:.1}", std::mem::replace(&mut pen, 'L'));
                } else {
                    pen = 'M';
                }
            }
            let _ = writeln!(
                svg,
                r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="1.5"/>"#
            );
            if !curve.name.is_empty() {
                legend += 18.0;
                let style = format!(r#"text-anchor="end" font-weight="bold" fill="{colour}""#);
                text(&mut svg, (ACROSS.end - 8.0, legend + 16.0), &style, &curve.name);
            }
        }
        svg + "</svg>\n"
    }

    pub fn save(&self, path: &Path) -> anyhow::Result<()> {
        std::fs::write(path, self.to_svg())
            .with_context(|| format!("cannot write {}", path.display()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_a_gap_lifts_the_pen() {
        let plot = Plot {
            title: "a < b".into(),
            x: Axis { label: "x", range: 0.0..1.0 },
            y: Axis { label: "y", range: -70.0..5.0 },
            curves: vec![Curve {
                name: String::new(),
                points: vec![(0.0, -70.0), (1.0, 5.0), (f64::NAN, 0.0), (0.0, 5.0)],
            }],
        };
        assert_eq!(plot.x.ticks().nth(3), Some(0.3));
        assert_eq!(
            plot.y.ticks().collect::<Vec<_>>(),
            [-70., -60., -50., -40., -30., -20., -10., 0.]
        );
        let svg = plot.to_svg();
        assert!(svg.contains("M64.0 350.0L620.0 40.0M64.0 40.0") && svg.contains("a &lt; b"));
    }
}
