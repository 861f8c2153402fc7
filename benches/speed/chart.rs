//! The chart of size against speed, as SVG.

use std::fmt::Write;

use crate::measure::{self, Figures};

pub struct Point {
    pub level: u32,
    pub figures: Figures,
}

/// One tool's levels.
pub struct Curve {
    pub tool: &'static str,
    pub points: Vec<Point>,
}

/// In the order of the curves. They also differ for people who confuse red and green.
const COLOURS: [&str; 4] = ["#0072b2", "#d55e00", "#777777", "#009e73"];
const PANEL_WIDTH: f64 = 380.0;
const PANEL_HEIGHT: f64 = 300.0;
const TOP: f64 = 84.0;
/// The sizes in percent at the bottom of a panel and at its top.
const SIZES: [f64; 2] = [15.0, 36.0];

/// One of the two plots: speed to the right on a logarithmic scale, and size upwards.
struct Panel {
    title: &'static str,
    left: f64,
    /// The marked speeds in MB/s, from the left edge to the right one.
    ticks: &'static [f64],
    speed: fn(&Figures) -> f64,
}

impl Panel {
    fn x(&self, speed: f64) -> f64 {
        let slowest = self.ticks[0];
        let fastest = self.ticks[self.ticks.len() - 1];
        self.left + PANEL_WIDTH * (speed / slowest).ln() / (fastest / slowest).ln()
    }

    fn y(size: f64) -> f64 {
        TOP + PANEL_HEIGHT * (SIZES[1] - size) / (SIZES[1] - SIZES[0])
    }

    fn draw_axes(&self, svg: &mut String) -> std::fmt::Result {
        let left = self.left;
        let bottom = TOP + PANEL_HEIGHT;
        for &speed in self.ticks {
            let x = self.x(speed);
            writeln!(svg, r##"<path d="M{x:.0} {TOP}V{bottom}" stroke="#e4e4e4"/>"##)?;
            writeln!(
                svg,
                r#"<text x="{x:.0}" y="{}" text-anchor="middle">{speed}</text>"#,
                bottom + 16.0
            )?;
        }
        for size in (SIZES[0] as u32..=SIZES[1] as u32).step_by(3) {
            let y = Self::y(size.into());
            writeln!(svg, r##"<path d="M{left} {y:.0}h{PANEL_WIDTH}" stroke="#e4e4e4"/>"##)?;
            writeln!(
                svg,
                r#"<text x="{}" y="{:.0}" text-anchor="end">{size}%</text>"#,
                left - 6.0,
                y + 4.0
            )?;
        }
        let middle = left + PANEL_WIDTH / 2.0;
        writeln!(
            svg,
            r#"<text x="{middle}" y="{}" text-anchor="middle">{}</text>"#,
            bottom + 36.0,
            self.title
        )
    }

    fn draw_curve(&self, curve: &Curve, colour: &str, svg: &mut String) -> std::fmt::Result {
        let mut line = String::new();
        // The curves of huff and zstd lie close together, so their labels go on opposite sides.
        let label_drop = if curve.tool == "huff" { -5.0 } else { 13.0 };
        let mut labelled: Vec<[f64; 2]> = Vec::new();
        for point in curve.points.iter().filter(|point| point.figures.size <= SIZES[1]) {
            let x = self.x((self.speed)(&point.figures));
            let y = Self::y(point.figures.size);
            write!(line, "{x:.0},{y:.0} ")?;
            writeln!(svg, r#"<circle cx="{x:.0}" cy="{y:.0}" r="3.5" fill="{colour}"/>"#)?;
            if labelled.iter().all(|other| (other[0] - x).hypot(other[1] - y) > 13.0) {
                writeln!(
                    svg,
                    r#"<text x="{:.0}" y="{:.0}" fill="{colour}">{}</text>"#,
                    x + 6.0,
                    y + label_drop,
                    point.level
                )?;
                labelled.push([x, y]);
            }
        }
        writeln!(svg, r#"<polyline points="{}" fill="none" stroke="{colour}"/>"#, line.trim_end())
    }
}

const PANELS: [Panel; 2] = [
    Panel {
        title: "Compress, MB/s",
        left: 50.0,
        ticks: &[1.0, 10.0, 100.0, 1000.0],
        speed: |figures| figures.encode,
    },
    Panel {
        title: "Decompress, MB/s",
        left: 490.0,
        ticks: &[125.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0],
        speed: |figures| figures.decode,
    },
];

pub fn size_against_speed(cpu: &str, curves: &[Curve]) -> String {
    let mut svg = String::new();
    draw(cpu, curves, &mut svg).expect("a string takes any text");
    svg
}

fn draw(cpu: &str, curves: &[Curve], svg: &mut String) -> std::fmt::Result {
    writeln!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="900" height="434" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="white"/>
<text x="16" y="22" font-size="14" font-weight="bold">Size against speed on thirteen everyday files, by level: lower and further right is better</text>
<text x="16" y="42" fill="gray">One thread of {cpu}. huff -1 finds no repeats, and is off the top.</text>"#
    )?;
    for panel in &PANELS {
        panel.draw_axes(svg)?;
    }
    for (index, (curve, colour)) in curves.iter().zip(COLOURS).enumerate() {
        let x = 50 + 70 * index;
        writeln!(
            svg,
            r#"<text x="{x}" y="68" fill="{colour}" font-weight="bold">&#9679; {}</text>"#,
            curve.tool
        )?;
        for panel in &PANELS {
            panel.draw_curve(curve, colour, svg)?;
        }
    }
    writeln!(svg, "</svg>")
}

/// Puts a chart beside the corpus, in the target folder.
pub fn save(name: &str, svg: &str) {
    std::fs::write(measure::corpus().with_file_name(name), svg).expect("a writable target folder");
}
