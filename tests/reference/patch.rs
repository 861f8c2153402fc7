//! The section "Patch blocks" of the format, for a base of one file.

use super::{block, require, take};

fn leb128(rest: &mut &[u8]) -> Option<i128> {
    let len = 1 + rest.iter().take(8).position(|&byte| byte < 128)?;
    Some(take(rest, len)?.iter().rev().fold(0, |x, &byte| 128 * x + i128::from(byte % 128)))
}

fn length(rest: &mut &[u8]) -> Option<usize> {
    leb128(rest).filter(|&x| x <= 4_194_304).map(|x| x as usize)
}

fn stream(rest: &mut &[u8], most: usize) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while let kind @ 1.. = take(rest, 1)?[0] {
        let (size, len) = (length(rest)?, length(rest)?);
        require(size >= 1 && bytes.len() + size <= most && ![7, 12].contains(&kind))?;
        bytes.extend(block(kind.into(), take(rest, len)?, size, &[])?);
    }
    Some(bytes)
}

/// The length of each file that a body lists, its hash, and the bytes that are copied from it.
pub type Files = Vec<(i128, u64, Vec<u8>)>;

pub fn decode(body: &[u8], size: usize, base: &[u8]) -> Option<Vec<u8>> {
    let (out, files) = without_hashes(body, size, base)?;
    let fits =
        |(_, hash, copied): &(_, u64, Vec<u8>)| *hash == twox_hash::XxHash3_64::oneshot(copied);
    files.iter().all(fits).then_some(out)
}

pub fn without_hashes(mut rest: &[u8], size: usize, base: &[u8]) -> Option<(Vec<u8>, Files)> {
    require(size <= 4_194_304)?;
    let mut files = Files::new();
    for _ in 0..leb128(&mut rest)? {
        let len = leb128(&mut rest).filter(|&len| len <= base.len() as i128)?;
        files.push((len, u64::from_le_bytes(take(&mut rest, 8)?.try_into().ok()?), Vec::new()));
    }
    let streams: Vec<Vec<u8>> = (0..6).map(|_| stream(&mut rest, size)).collect::<Option<_>>()?;
    let [mut runs, mut lengths, mut shifts, mut gaps, edits, mut literals] =
        std::array::from_fn(|index| &streams[index][..]);

    let (mut out, mut shift, mut copies) = (Vec::new(), 0, 0);
    while !runs.is_empty() {
        let run = length(&mut runs)?;
        out.extend(take(&mut literals, run)?);
        let (len, x) = (length(&mut lengths)?, leb128(&mut shifts)?);
        shift += if x % 2 == 0 { x / 2 } else { -(x + 1) / 2 };
        let mut offset = out.len() as i128 + shift;
        let mut files = files.iter_mut();
        let (file_len, _, copied) = loop {
            let file = files.next()?;
            if offset < file.0 {
                break file;
            }
            offset -= file.0;
        };
        require(len >= 1 && offset >= 0 && offset + len as i128 <= *file_len)?;
        copied.extend(&base[offset as usize..][..len]);
        out.extend(&base[offset as usize..][..len]);
        copies += 1;
        require(out.len() <= size && 8 * copies <= size)?;
    }
    out.extend(literals);
    let mut at = 0;
    for edit in edits {
        at += length(&mut gaps)?;
        let byte: &mut u8 = out.get_mut(at)?;
        *byte = byte.wrapping_add(*edit);
        at += 1;
    }
    require([rest, lengths, shifts, gaps].concat().is_empty() && out.len() == size)?;
    files.iter().all(|(_, _, copied)| !copied.is_empty()).then_some((out, files))
}
