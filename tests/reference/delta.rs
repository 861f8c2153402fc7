//! The section "Delta blocks" of the format.

use super::columns::column;
use super::{number, planes, require, take};

fn value(bytes: &[u8]) -> i128 {
    bytes.iter().rev().fold(0, |x, &byte| 256 * x + i128::from(byte))
}

pub fn decode(mut rest: &[u8], size: usize, base: &[u8]) -> Option<Vec<u8>> {
    let (offset, base_len) = (number(&mut rest, 6)?, number(&mut rest, 6)?);
    require(offset + size <= base_len && base_len <= base.len())?;
    let base = &base[offset..offset + size];
    require(take(&mut rest, 8)? == twox_hash::XxHash3_64::oneshot(base).to_le_bytes())?;
    match rest {
        [] => Some(base.to_vec()),
        [1, body @ ..] => differences(body, base),
        _ => grid(rest, base),
    }
}

fn differences(body: &[u8], base: &[u8]) -> Option<Vec<u8>> {
    let mut out = planes::decode(body, base.len())?;
    let (width, head) = (usize::from(body[0]), usize::from(body[1]));
    for (element, base) in out[head..].chunks_exact_mut(width).zip(base[head..].chunks(width)) {
        let x = value(element);
        let sum = value(base) + if x % 2 == 0 { x / 2 } else { -(x + 1) / 2 };
        element.copy_from_slice(&sum.to_le_bytes()[..width]);
    }
    Some(out)
}

fn grid(mut rest: &[u8], base: &[u8]) -> Option<Vec<u8>> {
    let rest = &mut rest;
    let (width, head) = (number(rest, 1)?, number(rest, 1)?);
    let [s, m, e, k] = <[u8; 4]>::try_from(take(rest, 4)?).ok()?.map(i128::from);
    require([2, 4].contains(&width) && head < width && head + 4 <= base.len())?;
    require(s + m <= if width == 2 { 10 } else { 23 } && e >= 1 && k <= m)?;
    let floats_len = (base.len() - head) / 4 * 4;
    let mut out = take(rest, head)?.to_vec();
    let tail = take(rest, base.len() - head - floats_len)?;
    let symbols = column(rest, floats_len / width)?;
    let escapes = take(rest, width * symbols.iter().filter(|&&symbol| symbol == 0).count())?;
    let mut escapes = escapes.chunks(width);
    let mut bits = rest.iter().flat_map(|byte| (0..8).map(move |bit| i128::from(byte >> bit & 1)));

    let sign_bit = 1 << (8 * width - 1);
    for (symbol, base) in symbols.into_iter().zip(base[head..].chunks(width)) {
        if symbol < 2 {
            out.extend(if symbol == 0 { escapes.next()? } else { base });
            continue;
        }
        let x = (value(base) % sign_bit) >> s;
        let w = (k + (e - (x >> m)).max(0)).min(m + 1);
        let cell = (x - ((e - 1) << m)).max((1 << m) + x % (1 << m)) >> w;
        let cell = if value(base) >= sign_bit { -1 - cell } else { cell };
        let cell = i128::from((cell + i128::from(symbol) - 128) as i32);
        let a = if cell < 0 { -1 - cell } else { cell };
        let (w, first) = match a.checked_ilog2() {
            None => (m + 3, (e + k - m - 8) << m),
            Some(log) => {
                let w = k.max(m - i128::from(log));
                (w, (a << w) + ((e + k - w - 1) << m))
            }
        };
        let raw: i128 = (0..w).map(|bit| Some(bits.next()? << bit)).sum::<Option<_>>()?;
        let float = ((first + raw) << s) + if cell < 0 { sign_bit } else { 0 };
        out.extend(&float.to_le_bytes()[..width]);
    }
    let padding: Vec<i128> = bits.collect();
    require(padding.len() < 8 && !padding.contains(&1))?;
    Some([&out, tail].concat())
}
