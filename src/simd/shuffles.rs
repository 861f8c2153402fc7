//! Byte-shuffle patterns, indexed by a byte of a bitmap, for levels that cannot compress or expand.
//!
//! A step handles 16 items, so its pattern is the sum of one for each of its two bitmap bytes.
#![cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]

#[repr(align(64))]
pub(super) struct Patterns<const N: usize>(pub [[u8; N]; 256]);

/// The ones among the lowest `count` bits.
const fn ones_below(bits: usize, count: usize) -> u8 {
    (bits & ((1 << count) - 1)).count_ones() as u8
}

/// Merging: in the sum, `i` takes item `i` of the right list, and `!i` item `i` of the left.
pub(super) static MERGE: [Patterns<16>; 2] = {
    let (mut first, mut second) = ([[0; 16]; 256], [[0; 16]; 256]);
    let mut entry = 0;
    while entry < 256 * 8 {
        let (bits, item) = (entry / 8, entry % 8);
        let rights = ones_below(bits, item);
        let lefts = item as u8 - rights;
        let is_right = bits >> item & 1 == 1;
        first[bits][item] = if is_right { rights } else { !lefts };
        // Each one of the first byte moves the right list on, and holds the left list back.
        first[bits][8 + item] = ones_below(bits, 8);
        second[bits][8 + item] = if is_right { rights } else { !(8 + lefts) };
        entry += 1;
    }
    [Patterns(first), Patterns(second)]
};

/// The ones in a byte, for CPUs that have no quick instruction for it.
#[inline(always)]
pub(super) fn ones(bits: u8) -> usize {
    usize::from(MERGE[0].0[usize::from(bits)][8])
}

/// Where an item goes when 0 bits fill `width` places from the front and 1 bits from the back.
const fn place(bits: usize, item: usize, width: usize) -> usize {
    let rights = ones_below(bits, item) as usize;
    if bits >> item & 1 == 1 { width - 1 - rights } else { item - rights }
}

/// Splitting: the sum gathers the left items at the front, and the right ones backwards from the
/// end. The first byte's items go to both ends, and leave a gap of 8.
pub(super) static SPLIT_FIRST: Patterns<16> = {
    let mut patterns = [[0; 16]; 256];
    let mut entry = 0;
    while entry < 256 * 8 {
        let (bits, item) = (entry / 8, entry % 8);
        patterns[bits][place(bits, item, 16)] = item as u8;
        entry += 1;
    }
    Patterns(patterns)
};

/// The second byte's items fill the gap. Read 16 bytes from the first byte's number of ones on.
pub(super) static SPLIT_SECOND: Patterns<32> = {
    let mut patterns = [[0; 32]; 256];
    let mut entry = 0;
    while entry < 256 * 8 {
        let (bits, item) = (entry / 8, entry % 8);
        patterns[bits][8 + place(bits, item, 8)] = 8 + item as u8;
        entry += 1;
    }
    Patterns(patterns)
};

pub(super) const REVERSE: [u8; 16] = [15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0];

/// By width: gathers the low `width` bytes of each 8 at the front.
pub(super) static SQUEEZE: [[u8; 64]; 8] = {
    let mut patterns = [[0; 64]; 8];
    let mut entry = 64;
    while entry < 8 * 64 {
        let (width, byte) = (entry / 64, entry % 64);
        patterns[width][byte] = (byte / width * 8 + byte % width) as u8;
        entry += 1;
    }
    patterns
};

/// By width: for each of 16 packed indices, the two bytes that it lies in, and the power of two
/// that moves it to the bottom of the higher one. The even indices come first, then the odd ones.
pub(super) static FIELDS: [[[[u8; 16]; 2]; 2]; 8] = {
    let mut patterns = [[[[0; 16]; 2]; 2]; 8];
    let mut entry = 0;
    while entry < 8 * 16 {
        let (width, index) = (entry / 16, entry % 16);
        let (start, lane) = (index * width, index / 2 * 2);
        let [bytes, factors] = &mut patterns[width][index % 2];
        (bytes[lane], bytes[lane + 1]) = ((start / 8) as u8, (start / 8 + 1) as u8);
        [factors[lane], factors[lane + 1]] = (256_u16 >> (start % 8)).to_le_bytes();
        entry += 1;
    }
    patterns
};
