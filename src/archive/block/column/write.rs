//! Writing a column: choosing its form, and storing it so.

use super::{FORM_BITS, Form, SIMPLE_HEADER, code_lengths, header_len, sparse};
use crate::archive::block::huffman::{self, TimeCosts};
use crate::archive::block::{estimate, fields};
use crate::simd::Simd;
use crate::support::buffer;

/// A sample is made of runs of this many bytes.
const SAMPLE_RUN: usize = 16;

/// How to trade size for time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// The bits that are worth spending to spare a byte one inner node of its code.
    pub merge_cost: f32,
    /// Of a column that is over twice as long, only so many bytes are counted.
    pub sample_len: usize,
}

/// The scratch space for writing, which is kept from column to column.
#[derive(Default)]
pub(crate) struct ColumnWriter {
    bitmap: huffman::Encoder,
    sample: Vec<u8>,
    /// For the parts of sparse columns, which nest.
    spare_buffers: Vec<Vec<u8>>,
}

impl ColumnWriter {
    /// Writes a column, and returns the number of bytes written: at most 4 more than it has. `out`
    /// must be longer than `bytes` by [`overshoot`](crate::archive::block::overshoot).
    pub fn write(&mut self, simd: Simd, effort: Effort, bytes: &[u8], out: &mut [u8]) -> usize {
        self.write_column(simd, effort, bytes, true, out)
    }

    fn write_column(
        &mut self,
        simd: Simd,
        effort: Effort,
        bytes: &[u8],
        may_be_sparse: bool,
        out: &mut [u8],
    ) -> usize {
        let (header, stored) = out.split_at_mut(header_len(bytes.len()));
        let shorter = self.write_shorter(simd, effort, bytes, may_be_sparse, stored);
        let (form, stored_len) = shorter.unwrap_or_else(|| {
            stored[..bytes.len()].copy_from_slice(bytes);
            (Form::Raw, bytes.len())
        });
        put_header(form, stored_len, header);
        header.len() + stored_len
    }

    /// Stores `bytes` in a form that is shorter than they are, if there is one.
    fn write_shorter(
        &mut self,
        simd: Simd,
        effort: Effort,
        bytes: &[u8],
        may_be_sparse: bool,
        out: &mut [u8],
    ) -> Option<(Form, usize)> {
        let [first, _, ..] = *bytes else {
            return None;
        };
        // Each byte equals the next. The comparison stops at the first that does not.
        if bytes[1..] == bytes[..bytes.len() - 1] {
            out[0] = first;
            return Some((Form::Run, 1));
        }
        let is_exact = bytes.len() / 2 <= effort.sample_len;
        let sample = if is_exact { bytes } else { self.sample_of(bytes, effort.sample_len) };
        let counts = simd.count(sample);
        let scale = (bytes.len() / sample.len()) as u32;
        if may_be_sparse
            && let Some(usual) = usual_byte(sample, &counts)
            && let Some(len) = self.write_sparse(simd, effort, bytes, usual, out)
        {
            return Some((Form::Sparse, len));
        }

        let mut weights = counts.map(|count| count * scale);
        if !is_exact {
            huffman::add_missed_bytes(simd, bytes, &mut weights);
        }
        let costs = TimeCosts::with_merge_cost(effort.merge_cost, bytes.len());
        let lengths = huffman::choose_lengths(simd, &weights, costs)?;
        let written = code_lengths::write(&lengths, out);
        let written = self.bitmap.write_pieces(simd, bytes, &lengths, out, written);
        (written < bytes.len()).then_some((Form::Coded, written))
    }

    fn sample_of(&mut self, bytes: &[u8], len: usize) -> &[u8] {
        let (runs, _) = bytes.as_chunks::<SAMPLE_RUN>();
        let sample = buffer::scratch(&mut self.sample, len);
        let (copies, _) = sample.as_chunks_mut();
        let picks = estimate::scattered(copies.len(), runs.len());
        for (copy, pick) in copies.iter_mut().zip(picks) {
            *copy = runs[pick];
        }
        sample
    }

    fn write_sparse(
        &mut self,
        simd: Simd,
        effort: Effort,
        bytes: &[u8],
        usual: u8,
        out: &mut [u8],
    ) -> Option<usize> {
        let marks_len = sparse::marks_len(bytes.len());
        let mut scratch = self.spare_buffers.pop().unwrap_or_default();
        let (marks, exceptions) =
            buffer::scratch(&mut scratch, marks_len + bytes.len() + 2 * sparse::SLACK)
                .split_at_mut(marks_len + sparse::SLACK);
        let count = sparse::separate(simd, bytes, usual, marks, exceptions);

        // Even if both parts stay raw, the whole must be shorter than the column.
        let most = 1 + header_len(marks_len) + marks_len + header_len(count) + count;
        let written = (most < bytes.len()).then(|| {
            out[0] = usual;
            let len = 1 + self.write_column(simd, effort, &marks[..marks_len], true, &mut out[1..]);
            len + self.write_column(simd, effort, &exceptions[..count], false, &mut out[len..])
        });
        self.spare_buffers.push(scratch);
        written
    }

    /// Appends a [simple column](SIMPLE_HEADER).
    pub fn write_simple(&mut self, simd: Simd, bytes: &[u8], out: &mut Vec<u8>) {
        let mut weights = simd.count(bytes);
        if let Some(&first) = bytes.first() {
            // A code needs a second symbol.
            weights[usize::from(first ^ 1)] += 1;
        }
        let coded =
            buffer::scratch(&mut self.sample, bytes.len() + huffman::overshoot(bytes.len()));
        let stored = match self.bitmap.encode(simd, bytes, &weights, coded) {
            Some(len) => &coded[..len],
            None => bytes,
        };
        let mut header = [0; SIMPLE_HEADER];
        fields::put_number(stored.len(), &mut header);
        out.extend_from_slice(&header);
        out.extend_from_slice(stored);
    }
}

/// The commonest byte of a sample, if it often comes eight in a row.
///
/// That is so where it has a share of over 70%, for which a code of a whole bit is far too long, and
/// where it comes in long runs. In both cases the marks are mostly zeros.
fn usual_byte(sample: &[u8], counts: &[u32; 256]) -> Option<u8> {
    // So many words must be found in any case, to pay for two more headers and another code.
    const WORTH_THE_HEADERS: usize = 6;
    let most = counts.iter().copied().fold(0, u32::max);
    if (most as usize) < sample.len() / 8 {
        // Stored raw, the marks would take more than they save.
        return None;
    }
    let usual = counts.iter().position(|&count| count == most)? as u8;
    let (words, _) = sample.as_chunks::<8>();
    let usual_words = words.iter().filter(|&&word| word == [usual; 8]).count();
    (usual_words >= words.len() / 16 + WORTH_THE_HEADERS).then_some(usual)
}

fn put_header(form: Form, stored_len: usize, header: &mut [u8]) {
    fields::put_number((stored_len << FORM_BITS) | form as usize, header);
}

/// Starts a raw column of `len` bytes at the front of `out`, and moves `out` past it. Returns the
/// space for the bytes, so that the caller can make them there and spare a copy.
pub(crate) fn raw_space<'a>(len: usize, out: &mut &'a mut [u8]) -> &'a mut [u8] {
    let column = out.split_off_mut(..header_len(len) + len).expect("space for the column");
    let (header, bytes) = column.split_at_mut(header_len(len));
    put_header(Form::Raw, len, header);
    bytes
}
