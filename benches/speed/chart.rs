//! The README's bar chart.

use std::fmt::Write;

/// A coder's name, and its rates in MB/s to encode and to decode.
pub type Bar = (String, [f64; 2]);

pub fn svg(cpu: &str, bars: &[Bar]) -> String {
    const ROW: usize = 22;
    let fastest = bars.iter().flat_map(|(_, rates)| *rates).fold(0.0, f64::max);
    let (mut shapes, mut y) = (String::new(), 34);
    for (direction, title) in ["Encode", "Decode"].into_iter().enumerate() {
        y += ROW + 6;
        let _ = writeln!(shapes, r#"<text x="16" y="{y}" font-weight="bold">{title}</text>"#);
        for (name, rates) in bars {
            y += ROW;
            let (rate, colour) =
                (rates[direction], if name.starts_with("huff,") { "#2f6fb0" } else { "#999" });
            let width = 420.0 * rate / fastest;
            let _ = writeln!(shapes, r#"<text x="130" y="{y}" text-anchor="end">{name}</text>"#);
            let _ = writeln!(
                shapes,
                r#"<rect x="138" y="{}" width="{width:.0}" height="16" fill="{colour}"/>"#,
                y - 13
            );
            let _ = writeln!(
                shapes,
                r#"<text x="{:.0}" y="{y}">{:.1} GB/s</text>"#,
                144.0 + width,
                rate / 1000.0
            );
        }
    }
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="660" height="{}" font-family="sans-serif" font-size="13">
<rect width="100%" height="100%" fill="white"/>
<text x="16" y="20">In memory, one thread, geometric mean over eight files</text>
<text x="16" y="38" fill="gray">{cpu}</text>
{shapes}</svg>
"#,
        y + 16
    )
}
