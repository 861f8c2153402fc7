//! The fast form of packing. Appending costs as much for one bit as for 56, so the codes of eight
//! symbols are first joined in a word, and then appended as one.

use std::hint::black_box;

use super::BitWriter;
use crate::code_table::{Code, CodeTable};
use crate::simd::{
    BLOCK_STEPS, BitCursor, CodePlanes, Fit, JoinedStep, MAX_PUT, PairCode, PairTable, STEP, Simd,
};
use crate::support::buffer;

/// The symbols whose codes are joined.
const GROUP: usize = 8;
/// The symbols whose codes a vector joiner joins before any is appended.
const BLOCK: usize = STEP * BLOCK_STEPS;
/// From so many symbols on, a table of pairs saves more time than it takes to build.
const WORTH_PAIRS: u64 = 1 << 18;
/// The length in a table for a code that is missing or does not fit. Any sum with it is over
/// [`MAX_PUT`] too, so one comparison checks a whole group of symbols.
const TOO_LONG: u8 = MAX_PUT as u8 + 1;

/// All that packing needs to know of a code of bytes. It never changes, so threads share it.
pub(crate) struct Packer<'a> {
    simd: Simd,
    codes: &'a CodeTable,
    short_codes: Box<ShortCodes>,
    /// The length of the longest code.
    pub longest: usize,
}

impl<'a> Packer<'a> {
    /// `symbols` is about how many will be packed.
    pub fn new(codes: &'a CodeTable, symbols: u64, simd: Simd) -> Self {
        let mut short_codes = ShortCodes::new(codes);
        if symbols > WORTH_PAIRS && !simd.has_vector_writer() {
            short_codes.add_pairs();
        }
        let lengths = (0..=u8::MAX).filter_map(|byte| codes.get(byte)).map(|code| code.len());
        Self { simd, codes, short_codes, longest: lengths.max().unwrap_or(0) }
    }

    /// Does what [`BitWriter::put_code`] does with the code of each symbol; `None` if one has no code.
    pub fn pack(&self, mut symbols: &[u8], writer: &mut BitWriter) -> Option<()> {
        while !symbols.is_empty() {
            let done = writer.with_cursor(symbols.len() * self.longest, |cursor, out| {
                self.write_bulk(symbols, cursor, out)
            });
            // That has left a group which is incomplete, or has very long codes.
            let (group, rest) = symbols[done..].split_at(GROUP.min(symbols.len() - done));
            for &symbol in group {
                writer.put_code_at_once(self.codes.get(symbol)?);
            }
            symbols = rest;
        }
        Some(())
    }

    /// Like [`write_scalar`], with all that the CPU offers.
    fn write_bulk(&self, symbols: &[u8], cursor: &mut BitCursor, out: &mut [u8]) -> usize {
        let Self { simd, short_codes, .. } = self;
        simd.write_codes(&short_codes.planes, symbols, cursor, out, |symbols, cursor, out| {
            simd.with_features(
                #[inline(always)]
                || write_scalar(*simd, short_codes, symbols, cursor, out),
            )
        })
    }
}

impl BitWriter {
    /// Does what [`Self::put_code`] does, in one step if the code fits a word.
    pub(crate) fn put_code_at_once(&mut self, code: &Code) {
        match code.value().filter(|_| code.len() <= MAX_PUT) {
            Some(value) => {
                self.with_cursor(code.len(), |cursor, out| cursor.put(value, code.len(), out))
            }
            None => self.put_code(code),
        }
    }

    /// Lends the buffer to a loop that appends up to so many bits.
    fn with_cursor<T>(
        &mut self,
        bits: usize,
        append: impl FnOnce(&mut BitCursor, &mut [u8]) -> T,
    ) -> T {
        let len = (self.position + bits) / 8 + BitCursor::SLACK;
        // The room is for the worst case. Fresh pages cost nothing where it is not used.
        let scratch = if self.position < 8 { buffer::zeroed_scratch } else { buffer::scratch };
        let mut cursor = BitCursor { position: self.position, recent: self.recent };
        let result = append(&mut cursor, scratch(&mut self.buffer, len));
        BitCursor { position: self.position, recent: self.recent } = cursor;
        result
    }
}

impl BitCursor {
    /// The spare bytes that a buffer needs after its last complete byte, because words and vectors
    /// are stored whole.
    pub const SLACK: usize = 128;

    /// Appends a `value` of `length` bits, 1 to [`MAX_PUT`].
    ///
    /// To ask whether a byte is full would be a branch that the CPU cannot predict. So every call
    /// stores eight bytes, from the incomplete one on, and the next call overwrites what was not
    /// final. Putting `110011` when `101` is pending stores `10111001 10000000` and six zero
    /// bytes. The next call starts at the second of them, with `1` pending.
    #[inline(always)]
    pub fn put(&mut self, value: u64, length: usize, out: &mut [u8]) {
        debug_assert!((1..=MAX_PUT).contains(&length));
        let byte = self.position / 8;
        self.recent = (self.recent << length) | value;
        self.position += length;
        // This is a shift by 64 less the bits that count, since a shift wraps at 64.
        let word = self.recent.wrapping_shl((8 * byte).wrapping_sub(self.position) as u32);
        out[byte..byte + 8].copy_from_slice(&word.to_be_bytes());
    }

    /// Returns the number of complete bytes, and moves back to the start of the buffer.
    pub fn take_bytes(&mut self) -> usize {
        let bytes = self.position / 8;
        self.position %= 8;
        bytes
    }

    /// The incomplete byte, padded with zeros, and how many of its bits count: 0 to 7.
    pub fn partial_byte(&self) -> (u8, usize) {
        let pending = self.position % 8;
        ((self.recent << (8 - pending)) as u8, pending)
    }
}

/// The packing loop. It writes whole groups of symbols, and returns how many symbols that was.
/// It stops at a group in which four codes together are longer than [`MAX_PUT`].
///
/// `look_up` joins the codes of four symbols. A table of pairs holds only short codes, so it may
/// call four too long that are not. `look_up_exactly` is then asked.
#[inline(always)]
fn write_groups(
    look_up: impl Fn(&[u8; 4]) -> Bits,
    look_up_exactly: impl Fn(&[u8; 4]) -> Bits,
    symbols: &[u8],
    cursor: &mut BitCursor,
    out: &mut [u8],
) -> usize {
    // A copy can live in registers, where the caller's cursor would be stored after each step.
    let mut local = *cursor;
    let groups: &[[[u8; 4]; 2]] = symbols.as_chunks().0.as_chunks().0;
    let mut rest = groups;
    while let [group, later @ ..] = rest {
        let mut first = look_up(&group[0]);
        let mut second = look_up(&group[1]);
        if first.length + second.length <= MAX_PUT {
            let both = first.followed_by(second);
            local.put(both.value, both.length, out);
        } else {
            if first.length.max(second.length) > MAX_PUT {
                first = look_up_exactly(&group[0]);
                second = look_up_exactly(&group[1]);
                if first.length.max(second.length) > MAX_PUT {
                    break;
                }
            }
            local.put(first.value, first.length, out);
            local.put(second.value, second.length, out);
        }
        rest = later;
    }
    *cursor = local;
    GROUP * (groups.len() - rest.len())
}

/// Runs [`write_groups`] on the codes of single symbols.
#[inline(always)]
fn write_singles(
    codes: &ShortCodes,
    symbols: &[u8],
    cursor: &mut BitCursor,
    out: &mut [u8],
) -> usize {
    write_groups(|four| codes.four(four), |four| codes.four(four), symbols, cursor, out)
}

/// Like [`write_singles`], on the best table that `codes` has.
#[inline(always)]
fn write_scalar(
    simd: Simd,
    codes: &ShortCodes,
    symbols: &[u8],
    cursor: &mut BitCursor,
    out: &mut [u8],
) -> usize {
    let Some(pairs) = codes.pairs.as_deref() else {
        return write_singles(codes, symbols, cursor, out);
    };
    let done = if simd.has_vector_joiner() {
        write_blocks(simd, codes, pairs, symbols, cursor, out)
    } else {
        0
    };
    // `black_box` keeps the rare path apart. If the compiler saw that both paths read the same
    // bytes, it would do part of the rare path's work for every group.
    let exactly = |four: &[u8; 4]| codes.four(black_box(four));
    done + write_groups(|four| four_by_pairs(pairs, four), exactly, &symbols[done..], cursor, out)
}

/// The packing loop for a CPU that joins codes in vectors. It writes whole blocks of symbols, and
/// returns how many symbols it wrote. It stops early where [`write_singles`] would.
///
/// One choice between groups and halves holds for all of a block. A choice for each group would
/// put fewer, but in a program's bytes the CPU would guess it wrong half the time.
#[inline(always)]
fn write_blocks(
    simd: Simd,
    codes: &ShortCodes,
    pairs: &PairTable,
    symbols: &[u8],
    cursor: &mut BitCursor,
    out: &mut [u8],
) -> usize {
    let mut joined = [JoinedStep::default(); BLOCK_STEPS];
    // A copy can live in registers, where the caller's cursor would be stored after each put.
    let mut local = *cursor;
    let mut done = 0;
    for block in symbols.as_chunks().0.as_chunks().0 {
        match simd.join_codes(pairs, block, &mut joined) {
            Fit::Groups => put_groups(&joined, &mut local, out),
            Fit::Halves => put_halves(&joined, &mut local, out),
            Fit::Neither => {
                let written = write_singles(codes, block.as_flattened(), &mut local, out);
                if written < BLOCK {
                    done += written;
                    break;
                }
            }
        }
        done += BLOCK;
    }
    *cursor = local;
    done
}

#[inline(always)]
fn put_groups(steps: &[JoinedStep], cursor: &mut BitCursor, out: &mut [u8]) {
    for JoinedStep { groups, .. } in steps {
        for lane in 0..4 {
            cursor.put(groups.values[lane], groups.lengths[lane] as usize, out);
        }
    }
}

#[inline(always)]
fn put_halves(steps: &[JoinedStep], cursor: &mut BitCursor, out: &mut [u8]) {
    for JoinedStep { halves: [first, second], .. } in steps {
        for lane in 0..4 {
            cursor.put(first.values[lane], first.lengths[lane] as usize, out);
            cursor.put(second.values[lane], second.lengths[lane] as usize, out);
        }
    }
}

/// One code, or several in a row.
#[derive(Clone, Copy)]
struct Bits {
    /// The last bit is the lowest. It means nothing if `length` is over [`MAX_PUT`].
    value: u64,
    length: usize,
}

impl Bits {
    #[inline(always)]
    fn followed_by(self, next: Self) -> Self {
        // The shift wraps only when the result is too long to be used.
        let shifted = self.value.wrapping_shl(next.length as u32);
        Self { value: shifted | next.value, length: self.length + next.length }
    }
}

/// The code of each byte. Values and lengths lie apart, so that each takes one plain load.
struct ShortCodes {
    values: [u64; 256],
    lengths: [u8; 256],
    pairs: Option<Box<PairTable>>,
    planes: CodePlanes,
}

impl ShortCodes {
    fn new(codes: &CodeTable) -> Box<Self> {
        let mut values = [0; 256];
        let mut lengths = [TOO_LONG; 256];
        for byte in 0..=u8::MAX {
            if let Some(code) = codes.get(byte)
                && let Some(value) = code.value().filter(|_| code.len() <= MAX_PUT)
            {
                values[usize::from(byte)] = value;
                lengths[usize::from(byte)] = code.len() as u8;
            }
        }
        let planes = CodePlanes::new(&values, &lengths);
        Box::new(Self { values, lengths, pairs: None, planes })
    }

    /// Builds the table of pairs, which halves the look-ups.
    fn add_pairs(&mut self) {
        // The table starts as a vector, because an array would pass through the stack.
        let rows: Vec<_> = (0..=u8::MAX).map(|second| self.pairs_ending_in(second)).collect();
        self.pairs = rows.try_into().ok();
    }

    /// A row of the table of pairs. It is worked out in 32 bits, which the compiler vectorises.
    fn pairs_ending_in(&self, second: u8) -> [PairCode; 256] {
        let second = self.one(second);
        let mut row = [PairCode::new(0, TOO_LONG.into()); 256];
        if second.length < u32::BITS as usize {
            for (first, pair) in row.iter_mut().enumerate() {
                let value = (self.values[first] as u32) << second.length | second.value as u32;
                *pair = PairCode::new(value, u32::from(self.lengths[first]) + second.length as u32);
            }
        }
        row
    }

    /// The codes of four symbols, joined.
    #[inline(always)]
    fn four(&self, symbols: &[u8; 4]) -> Bits {
        self.one(symbols[0])
            .followed_by(self.one(symbols[1]))
            .followed_by(self.one(symbols[2]))
            .followed_by(self.one(symbols[3]))
    }

    #[inline(always)]
    fn one(&self, symbol: u8) -> Bits {
        let index = usize::from(symbol);
        Bits { value: self.values[index], length: usize::from(self.lengths[index]) }
    }
}

/// Like [`ShortCodes::four`], but too long already if either pair does not fit a [`PairCode`].
#[inline(always)]
fn four_by_pairs(pairs: &PairTable, symbols: &[u8; 4]) -> Bits {
    let first = PairCode::look_up(pairs, symbols.as_chunks().0[0]);
    let second = PairCode::look_up(pairs, symbols.as_chunks().0[1]);
    Bits { value: first.value(), length: first.length() }
        .followed_by(Bits { value: second.value(), length: second.length() })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::tests::for_each_case;

    #[test]
    fn put_overwrites_the_incomplete_byte() {
        let mut out = [0xff; 9];
        let mut cursor = BitCursor::default();
        cursor.put(0b101, 3, &mut out);
        cursor.put(0b110011, 6, &mut out);
        assert_eq!(out, [0b1011_1001, 0b1000_0000, 0, 0, 0, 0, 0, 0, 0xff]);
        assert_eq!(cursor.partial_byte(), (0b1000_0000, 1));
        assert_eq!(cursor.take_bytes(), 1);
    }

    #[test]
    fn each_simd_level_writes_what_the_plain_writer_writes() {
        for_each_case(|case| {
            for lengths in [1..=1, 1..=7, 4..=10, 1..=12, 1..=13, 1..=16, 1..=19, 1..=70] {
                let mut codes = CodeTable::blank(256);
                for symbol in 0..256 {
                    let bits = (0..case.rng.usize(lengths.clone())).map(|_| case.rng.bool());
                    codes.set(symbol, Some(bits.fold(Code::EMPTY, Code::followed_by)));
                }
                let has_pairs = case.n % 3 == 0 || case.n == 511;
                let packer = Packer::new(&codes, if has_pairs { u64::MAX } else { 0 }, case.simd);
                let symbols = case.random(case.n);
                // One bit goes first, so that the loop starts within a byte.
                let [mut plain, mut fast] = [(); 2].map(|()| BitWriter::new());
                plain.put_bit(true);
                fast.put_bit(true);
                symbols.iter().for_each(|&symbol| plain.put_code(codes.get(symbol).unwrap()));
                packer.pack(&symbols, &mut fast).unwrap();

                // The loop alone, in the least room allowed, before a guard page.
                let mut out = case.random(plain.len() / 8 + BitCursor::SLACK);
                let done = packer.write_bulk(&symbols, &mut BitCursor::default(), &mut out);
                assert!(4 * lengths.end() > MAX_PUT || case.n - done < GROUP);

                assert_eq!(fast.partial_byte(), plain.partial_byte());
                assert_eq!(fast.take_bytes(), plain.take_bytes());
            }
        });
    }
}
