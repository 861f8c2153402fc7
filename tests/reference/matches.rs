//! The section "Matches blocks" of the format.

use super::columns::{Bits, column};
use super::{number, require};

/// Offset codes must be under `limit`.
pub fn decode(mut rest: &[u8], size: usize, limit: usize) -> Option<Vec<u8>> {
    let (mut out, mut offsets) = (Vec::new(), vec![1; 3]);
    while out.len() < size {
        section(&mut rest, limit, &mut offsets, &mut out)?;
    }
    (out.len() == size && rest.is_empty()).then_some(out)
}

/// Each token's field, or the next byte of a column where the field is `long`.
fn numbers(rest: &mut &[u8], fields: Vec<u8>, long: u8) -> Option<Vec<usize>> {
    let mut column =
        column(rest, fields.iter().filter(|&&field| field == long).count())?.into_iter();
    let value = |field: u8| if field == long { column.next() } else { Some(field) };
    fields.into_iter().map(value).map(|value| value.map(usize::from)).collect()
}

/// The offset for a code, after these new offsets.
fn new_offset(code: usize, bits: &mut Bits<'_, '_>, offsets: &[usize]) -> Option<usize> {
    if code < 168 {
        return Some(
            ((8 + (code & 4)) << (code / 8)) + 4 * bits.number(code / 8)? + (code & 3) - 7,
        );
    }
    let (earlier, z) = (offsets[offsets.len() - 1 - (code - 168) / 16], (code - 168) % 16);
    if z % 2 == 0 { Some(earlier + z / 2) } else { earlier.checked_sub(z.div_ceil(2)) }
}

fn section(
    rest: &mut &[u8],
    limit: usize,
    offsets: &mut Vec<usize>,
    out: &mut Vec<u8>,
) -> Option<()> {
    let (count, start) = (number(rest, 2)?, out.len());
    require((1..=16_384).contains(&count))?;
    let tokens = column(rest, count)?;
    let runs = numbers(rest, tokens.iter().map(|token| token / 32 % 4).collect(), 3)?;
    let lengths = numbers(rest, tokens.iter().map(|token| token % 32).collect(), 31)?;
    require(runs.iter().sum::<usize>() <= 65_536)?;
    let mut literals = column(rest, runs.iter().sum())?.into_iter();
    let mut codes = column(rest, tokens.iter().filter(|&&token| token >= 128).count())?.into_iter();

    let mut bits = Bits::new(rest);
    for index in 0..count {
        out.extend(literals.by_ref().take(runs[index]));
        if tokens[index] >= 128 {
            let code = usize::from(codes.next()?);
            require(code < limit)?;
            offsets.push(new_offset(code, &mut bits, offsets)?);
        }
        let offset = *offsets.last()?;
        require((1..=out.len()).contains(&offset))?;
        for _ in 0..lengths[index] {
            out.push(out[out.len() - offset]);
        }
    }
    require(count <= out.len() - start)?;
    bits.finish()
}

/// The section "Calls blocks".
pub fn restore_calls(mut bytes: Vec<u8>) -> Vec<u8> {
    let mut at = 0;
    while at + 5 <= bytes.len() {
        if bytes[at] != 0xe8 {
            at += 1;
            continue;
        }
        at += 5;
        if bytes[at - 1] == 0 || bytes[at - 1] == 255 {
            let stored = i64::from(i32::from_le_bytes(bytes[at - 4..at].try_into().unwrap()));
            let distance = (stored - at as i64 + (1 << 24)).rem_euclid(1 << 25) - (1 << 24);
            bytes[at - 4..at].copy_from_slice(&distance.to_le_bytes()[..4]);
        }
    }
    bytes
}
