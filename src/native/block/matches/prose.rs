//! Noticing prose, which n-grams code better than matches do.
//!
//! Prose repeats itself a word or two at a time, and from anywhere. So most of what matches spend on
//! it goes into offsets, which say only *where* a word last stood. A dictionary does not pay that.
//! Logs, tables and programs repeat longer stretches, or nearer ones, or at the same offset again.
//! Nothing here looks at letters, so it holds for any language.

use super::Sequence;
use super::parse::{Cursor, Parser, Tables};
use super::token::{SplitOffset, extra_width};
use crate::simd::Simd;

/// For each 100 bytes of prose, offsets take more extra bits than this, from about 50 KB on.
const PROSE_BITS: u32 = 62;
/// The same for a sample, in which no offset can be large.
const PROSE_BITS_IN_SAMPLE: u32 = 45;
/// A match of this length is a phrase or a line, and no mere word. In source code such matches
/// cover about half of all bytes, and in prose under a fifth.
const PHRASE: u32 = 20;

/// Adds up sequences.
#[derive(Default)]
pub(super) struct Tally {
    bytes: u32,
    bytes_in_phrases: u32,
    extra_bits: u32,
    sequences: u32,
    literals: u32,
}

impl Tally {
    pub fn add(&mut self, sequences: &[Sequence]) {
        for (before, sequence) in sequences.iter().zip(sequences.iter().skip(1)) {
            let width = extra_width(SplitOffset::of(sequence.offset).code);
            self.sequences += 1;
            self.literals += sequence.run;
            self.bytes += sequence.run + sequence.length;
            self.bytes_in_phrases += u32::from(sequence.length >= PHRASE) * sequence.length;
            self.extra_bits += u32::from(sequence.offset != before.offset) * width;
        }
    }

    pub fn looks_like_prose(&self) -> bool {
        self.exceeds(PROSE_BITS)
    }

    /// About how many bytes `len` more such bytes would take as matches.
    pub fn estimate(&self, len: usize) -> usize {
        // A token and an offset code take about 9 bits together, and a literal about 6.
        let bits = self.extra_bits + 9 * self.sequences + 6 * self.literals;
        (len as u64 * u64::from(bits) / u64::from(8 * self.bytes)) as usize
    }

    /// Whether it is so clear that this is no prose, that more sequences need not be added.
    pub fn rules_out_prose(&self) -> bool {
        let is_far_off = self.bytes > 48 << 10 && self.bytes_in_phrases > self.bytes / 2;
        is_far_off || self.bytes > 512 << 10
    }

    fn exceeds(&self, bits_in_100_bytes: u32) -> bool {
        self.extra_bits > self.bytes / 100 * bits_in_100_bytes
            && self.bytes_in_phrases < self.bytes / 3
    }
}

/// Whether data that starts like prose goes on so. A backup may well start with a book.
pub(super) fn goes_on_as_prose(simd: Simd, data: &[u8]) -> bool {
    const SAMPLE: usize = 40 << 10;
    // In less, the start is a good part of the whole.
    if data.len() < 1 << 20 {
        return true;
    }
    let mut tables = Tables::default();
    let mut tally = Tally::default();
    for fifths in [2, 4] {
        let sample = &data[data.len() / 5 * fifths..][..SAMPLE];
        let mut cursor = Cursor::new(sample);
        tables.reset(Parser::Fast, sample);
        while !cursor.is_done() {
            tally.add(tables.parse(simd, Parser::Fast, &mut cursor));
        }
    }
    tally.exceeds(PROSE_BITS_IN_SAMPLE)
}
