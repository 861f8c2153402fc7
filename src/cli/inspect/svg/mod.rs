//! The tree as an SVG picture: from the top down, as in a textbook, or sideways if that would be
//! too wide to read. All sizes are in pixels.

mod canvas;
mod sideways;
mod top_down;

use std::io::Write;

use anyhow::Result;

use super::codebook::Codebook;

/// A wider picture would be shrunk to fit a screen or a page, until its text is too small.
const MAX_TOP_DOWN_WIDTH: usize = 1600;

pub fn draw(codebook: &Codebook, out: &mut dyn Write) -> Result<()> {
    let layout = top_down::Placement::new(codebook);
    if layout.width <= MAX_TOP_DOWN_WIDTH {
        layout.draw(out)
    } else {
        sideways::draw(codebook, out)
    }
}
