//! The patch block: copies from anywhere in a base, and new bytes between them, as in bsdiff.
//!
//! ```text
//! base    id=17 name=Ada paid=120 id=18 name=Bob
//! new     id=18 name=Bob Lee id=17 name=Ada paid=125
//!
//! run  literals  length  from  edits
//!   0                14    24
//!   5  _Lee_         23     0  5 more at the last byte
//! ```
//!
//! A copy may have *edits*: single bytes that differ from the base's. They are stored as differences,
//! since in a program that was linked anew, thousands of addresses change by the same amount.
//!
//! Each kind of field is a *stream* of its own, which is compressed as ordinary blocks. The block lists
//! the files that it copies from, and a copy's address counts the bytes of those in a row.

use std::collections::BTreeMap;
use std::hash::Hasher;

use twox_hash::XxHash3_64;

use super::{ColumnCost, Description, fields};
use crate::archive::Fault;
use crate::archive::base::{BaseFile, Files};
use crate::archive::frame::Header;
use crate::error::Result;

/// The most bytes that a patch block decodes to. A decoder's memory follows from it.
pub(crate) const MAX_SIZE: usize = 4 << 20;
/// A block has at most one copy for each so many bytes.
pub(crate) const BYTES_PER_COPY: usize = 8;
const STREAM_NAMES: [&str; 6] = ["runs", "lengths", "shifts", "edit gaps", "edits", "literals"];
/// Copies that are closer than this are read together, up to a length that stays in the cache.
const NEAR: u64 = 4 << 10;
const MOST_AT_ONCE: u64 = 256 << 10;

/// The fields of a block by their kind, in the order of [`STREAM_NAMES`].
pub(crate) type Streams = [Vec<u8>; STREAM_NAMES.len()];

#[derive(Clone, Copy)]
pub(crate) struct Copy {
    pub address: u64,
    /// In the block.
    pub start: usize,
    pub len: usize,
}

impl Copy {
    pub fn end_address(&self) -> u64 {
        self.address + self.len as u64
    }
}

/// Appends a number in LEB128: 7 bits a byte, the lowest first, and a top bit that says that more follow.
fn put(mut number: u64, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

/// It has at most 56 bits, so a sum of a few cannot overflow.
#[inline]
fn take(rest: &mut &[u8]) -> Result<u64, Fault> {
    let mut number = 0;
    for shift in (0..56).step_by(7) {
        let byte = fields::take_byte(rest)?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(number);
        }
    }
    Err("a number is too long")
}

/// Takes a number that counts something within the block.
#[inline]
fn take_len(rest: &mut &[u8]) -> Result<usize, Fault> {
    let len = take(rest)?;
    if len <= MAX_SIZE as u64 { Ok(len as usize) } else { Err(PAST_THE_END) }
}

const PAST_THE_END: Fault = "a length reaches past its end";
const OUTSIDE: Fault = "its copies do not fit its files";
const UNEVEN: Fault = "its streams do not end together";

/// Fills the streams, and returns the files that the copies are from, with the start of the body that lists
/// them. Each copy comes with its bytes of the base.
pub(crate) fn split<'a>(
    base: &'a Files,
    data: &[u8],
    copies: &[(Copy, &[u8])],
    streams: &mut Streams,
) -> (Vec<&'a BaseFile>, Vec<u8>) {
    let mut hashers: BTreeMap<u64, XxHash3_64> = BTreeMap::new();
    for (copy, source) in copies {
        hashers.entry(base.at(copy.address).start).or_default().write(source);
    }
    let files: Vec<&BaseFile> = hashers.keys().map(|&start| base.at(start)).collect();
    let mut body = Vec::new();
    put(files.len() as u64, &mut body);
    for (file, hasher) in files.iter().zip(hashers.values()) {
        put(file.len, &mut body);
        body.extend(hasher.finish().to_le_bytes());
    }
    let starts = starts_of(files.iter().map(|file| file.len));

    streams.iter_mut().for_each(Vec::clear);
    let [runs, lengths, shifts, edit_gaps, edits, literals] = streams;
    let mut lens = Vec::new();
    let (mut end, mut shift, mut edited) = (0, 0, 0);
    for &(Copy { address, start, len }, source) in copies {
        let index = files.partition_point(|file| file.start <= address) - 1;
        let offset = address - files[index].start;
        let change = (starts[index] + offset) as i64 - start as i64 - shift;
        // A copy that only goes on with the one before is joined to it.
        match lens.last_mut().filter(|_| start == end && change == 0 && offset > 0) {
            Some(last) => *last += len,
            None => {
                put((start - end) as u64, runs);
                put(fields::zigzag::<8>(change.cast_unsigned()), shifts);
                literals.extend_from_slice(&data[end..start]);
                lens.push(len);
            }
        }
        let mut at = start;
        (end, shift) = (start + len, shift + change);
        loop {
            at += equal_len(&data[at..end], &source[at - start..]);
            if at == end {
                break;
            }
            put((at - edited) as u64, edit_gaps);
            edits.push(data[at].wrapping_sub(source[at - start]));
            at += 1;
            edited = at;
        }
    }
    lens.into_iter().for_each(|len| put(len as u64, lengths));
    literals.extend_from_slice(&data[end..]);
    (files, body)
}

/// The address of each listed file in the block.
fn starts_of(lens: impl Iterator<Item = u64>) -> Vec<u64> {
    lens.scan(0_u64, |sum, len| Some(std::mem::replace(sum, sum.saturating_add(len)))).collect()
}

/// Appends the blocks of a stream to a body.
pub(crate) fn add_stream<'a>(blocks: impl Iterator<Item = (Header, &'a [u8])>, body: &mut Vec<u8>) {
    for (Header { kind, size, .. }, inner) in blocks {
        body.push(kind);
        put(size as u64, body);
        put(inner.len() as u64, body);
        body.extend_from_slice(inner);
    }
    body.push(0);
}

/// How many bytes at the start of both are equal.
#[inline(always)]
pub(crate) fn equal_len(first: &[u8], second: &[u8]) -> usize {
    let mut len = 0;
    for (first, second) in first.as_chunks().0.iter().zip(second.as_chunks().0) {
        match crate::simd::unequal_bytes(first, second) {
            0 => len += first.len(),
            unequal => return len + unequal.trailing_zeros() as usize,
        }
    }
    len + first[len..].iter().zip(&second[len..]).take_while(|(a, b)| a == b).count()
}

/// A block within a stream. The outer block's checksum covers it.
pub(crate) struct Inner<'a> {
    pub kind: u8,
    pub size: usize,
    pub body: &'a [u8],
}

/// A body, taken apart.
pub(crate) struct Body<'a> {
    /// The length of each file, and the hash of what is copied from it.
    pub files: Vec<(u64, u64)>,
    pub streams: [Vec<Inner<'a>>; STREAM_NAMES.len()],
}

impl<'a> Body<'a> {
    pub fn parse(mut rest: &'a [u8], size: usize) -> Result<Self, Fault> {
        if size > MAX_SIZE {
            return Err("it is too large for its kind");
        }
        let mut body = Self { files: Vec::new(), streams: Default::default() };
        for _ in 0..take(&mut rest)? {
            let (len, hash) = (take(&mut rest)?, fields::take(&mut rest, 8)?);
            body.files.push((len, u64::from_le_bytes(hash.try_into().expect("eight bytes"))));
        }
        for blocks in &mut body.streams {
            while let kind @ 1.. = fields::take_byte(&mut rest)? {
                let (size, len) = (take_len(&mut rest)?, take_len(&mut rest)?);
                blocks.push(Inner { kind, size, body: fields::take(&mut rest, len)? });
            }
            let sizes = blocks.iter().map(|block| block.size as u64);
            if sizes.clone().any(|it| it == 0) || sizes.sum::<u64>() > size as u64 {
                return Err("one of its streams has an impossible size");
            }
        }
        if rest.is_empty() { Ok(body) } else { Err("its body goes on after the last stream") }
    }

    pub fn describe(&self) -> Description {
        let cost = |(name, blocks): (&str, &Vec<Inner<'_>>)| ColumnCost {
            name: name.into(),
            form: "blocks",
            original_len: blocks.iter().map(|block| block.size).sum(),
            compressed_len: blocks.iter().map(|block| block.body.len()).sum(),
        };
        let columns = STREAM_NAMES.into_iter().zip(&self.streams).map(cost).collect();
        Description { columns, ..Description::default() }
    }

    /// Puts the literals in their places, and returns the copies of each file, with offsets for addresses.
    pub fn lay_out(&self, streams: &Streams, out: &mut [u8]) -> Result<Vec<Vec<Copy>>, Fault> {
        let [mut runs, mut lengths, mut shifts, _, _, mut literals] =
            streams.each_ref().map(Vec::as_slice);
        let starts = starts_of(self.files.iter().map(|&(len, _)| len));
        let mut by_file = vec![Vec::new(); starts.len()];
        let (mut end, mut shift) = (0, 0_i64);
        for _ in 0..out.len() / BYTES_PER_COPY {
            if runs.is_empty() {
                break;
            }
            let (run, len, change) =
                (take_len(&mut runs)?, take_len(&mut lengths)?, take(&mut shifts)?);
            shift = shift.saturating_add(fields::unzigzag(change).cast_signed());
            let place = out.get_mut(end..end + run + len).ok_or(PAST_THE_END)?;
            place[..run].copy_from_slice(fields::take(&mut literals, run)?);
            let address = ((end + run) as u64).checked_add_signed(shift).ok_or(OUTSIDE)?;
            let index =
                starts.partition_point(|&start| start <= address).checked_sub(1).ok_or(OUTSIDE)?;
            let copy = Copy { address: address - starts[index], start: end + run, len };
            if len == 0 || copy.end_address() > self.files[index].0 {
                return Err(OUTSIDE);
            }
            by_file[index].push(copy);
            end += run + len;
        }
        if runs.len() + lengths.len() + shifts.len() > 0 || literals.len() != out.len() - end {
            return Err(UNEVEN);
        }
        out[end..].copy_from_slice(literals);
        if by_file.iter().any(Vec::is_empty) { Err(OUTSIDE) } else { Ok(by_file) }
    }
}

/// Carries out the copies from the file at `address`, in the order of their offsets. Returns their hash.
pub(crate) fn copy(
    base: &Files,
    address: u64,
    copies: &[Copy],
    scratch: &mut Vec<u8>,
    out: &mut [u8],
) -> Result<u64> {
    let mut sorted = copies.to_vec();
    sorted.sort_unstable_by_key(|copy| copy.address);
    let mut rest = &sorted[..];
    while let Some(first) = rest.first() {
        // One read serves the first copy and those that are near it.
        let (mut end, mut together) = (first.end_address(), 1);
        while let Some(next) = rest.get(together).filter(|next| next.address < end + NEAR)
            && end.max(next.end_address()) < first.address + MOST_AT_ONCE
        {
            (end, together) = (end.max(next.end_address()), together + 1);
        }
        let (from, len) = (address + first.address, (end - first.address) as usize);
        if together == 1 {
            base.fill(&mut out[first.start..][..len], from)?;
        } else {
            let bytes = base.read(from, len, scratch)?;
            for copy in &rest[..together] {
                let source = &bytes[(copy.address - first.address) as usize..][..copy.len];
                out[copy.start..][..copy.len].copy_from_slice(source);
            }
        }
        rest = &rest[together..];
    }
    let mut hasher = XxHash3_64::new();
    copies.iter().for_each(|copy| hasher.write(&out[copy.start..][..copy.len]));
    Ok(hasher.finish())
}

pub(crate) fn apply_edits(streams: &Streams, mut out: &mut [u8]) -> Result<(), Fault> {
    let [_, _, _, mut gaps, edits, _] = streams.each_ref().map(Vec::as_slice);
    for &edit in edits {
        let gap = take_len(&mut gaps)?;
        let byte = &mut out.split_off_mut(..=gap).ok_or(PAST_THE_END)?[gap];
        *byte = byte.wrapping_add(edit);
    }
    if gaps.is_empty() { Ok(()) } else { Err(UNEVEN) }
}
