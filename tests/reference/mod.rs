//! A small, slow decoder that follows `docs/format.md` and shares no code with the crate.
//! `None` means that the archive breaks a rule.
#![allow(dead_code)]

pub mod build;
mod columns;
mod delta;
mod index;
mod matches;
pub mod patch;
mod planes;
mod structs;

use std::collections::HashMap;
use std::sync::LazyLock;

pub fn crc32(bytes: &[u8]) -> u32 {
    static TABLE: LazyLock<[u32; 256]> = LazyLock::new(|| {
        let step = |crc: u32, _| (crc >> 1) ^ if crc & 1 == 1 { 0xedb8_8320 } else { 0 };
        std::array::from_fn(|byte| (0..8).fold(byte as u32, step))
    });
    let table = &*TABLE;
    !bytes.iter().fold(!0, |crc, &byte| (crc >> 8) ^ table[usize::from(crc as u8 ^ byte)])
}

fn take<'a>(rest: &mut &'a [u8], len: usize) -> Option<&'a [u8]> {
    rest.split_off(..len)
}

fn number(rest: &mut &[u8], len: usize) -> Option<usize> {
    Some(take(rest, len)?.iter().rev().fold(0, |value, &byte| value << 8 | usize::from(byte)))
}

fn require(rule: bool) -> Option<()> {
    rule.then_some(())
}

pub fn decode(archive: &[u8]) -> Option<Vec<u8>> {
    decode_against(archive, &[])
}

pub fn decode_against(archive: &[u8], base: &[u8]) -> Option<Vec<u8>> {
    let (mut rest, mut out) = (archive, Vec::new());
    loop {
        out.extend(frame(&mut rest, base)?);
        let zeros = rest.iter().take_while(|&&byte| byte == 0).count();
        rest = &rest[zeros..];
        require(zeros == 0 || (archive.len() - rest.len()).is_multiple_of(512))?;
        if rest.is_empty() {
            return Some(out);
        }
    }
}

fn frame(rest: &mut &[u8], base: &[u8]) -> Option<Vec<u8>> {
    let frame_len = rest.len();
    require(take(rest, 4)? == b"\x89HUF")?;
    let version = number(rest, 1).filter(|version| (1..=2).contains(version))?;
    let (mut out, mut checksums, mut index) = (Vec::new(), Vec::new(), index::Index::default());
    while *rest.first()? != 0 {
        let (fields, here) = (rest.get(..7)?, [out.len(), frame_len - rest.len()]);
        let (kind, mut size, length) = (number(rest, 1)?, number(rest, 3)?, number(rest, 3)?);
        let is_record = version == 2 && kind >= 128 && size == 0;
        if version == 2 && kind < 128 && size == 0 {
            size = 16_777_216;
        }
        require(is_record || (length <= size && size >= 1 && (version == 2 || size <= 4_194_304)))?;
        let (checksum, body) = (take(rest, 4)?, take(rest, length)?);
        let position = (out.len() as u64).to_le_bytes();
        require(checksum == crc32(&[&position, fields, body].concat()).to_le_bytes())?;
        checksums.extend(checksum);
        if is_record {
            index.record(kind, here, body)?;
            continue;
        }
        index.block(here);
        out.extend(block(kind, body, size, base)?);
    }
    require(version == 1 || out.len() <= 4_194_304 || index.ends_with_root)?;
    let marker = take(rest, 9)?;
    checksums.extend(marker);
    require(marker[1..] == (out.len() as u64).to_le_bytes())?;
    require(take(rest, 4)? == crc32(&checksums).to_le_bytes())?;
    Some(out)
}

fn block(kind: usize, body: &[u8], size: usize, base: &[u8]) -> Option<Vec<u8>> {
    Some(match kind {
        1 if body.len() == size => body.to_vec(),
        2 if body.len() == 1 => body.repeat(size),
        3 => bitmap(body, size)?,
        4 => ngram(body, size)?,
        5 => planes::decode(body, size)?,
        6 => matches::decode(body, size, 168)?,
        7 => delta::decode(body, size, base)?,
        8 => structs::decode(body, size)?,
        9 => matches::restore_calls(matches::decode(body, size, 168)?),
        10 => matches::decode(body, size, 216)?,
        11 => matches::restore_calls(matches::decode(body, size, 216)?),
        12 => patch::decode(body, size, base)?,
        _ => return None,
    })
}

fn is_complete(lengths: &[u8]) -> bool {
    let coded = lengths.iter().filter(|&&length| length > 0);
    coded.map(|&length| 0.5_f64.powi(length.into())).sum::<f64>() == 1.0
}

enum Node {
    Leaf(Vec<u8>),
    Inner(Box<[Node; 2]>),
}

fn bitmap(mut rest: &[u8], size: usize) -> Option<Vec<u8>> {
    let (mask, mut lengths) = (number(&mut rest, 2)?, Vec::new());
    for row in 0..16 {
        let stored = if mask >> row & 1 == 1 { take(&mut rest, 8)? } else { &[0; 8] };
        lengths.extend(stored.iter().flat_map(|byte| [byte & 15, byte >> 4]));
    }
    pieces(&lengths, rest, size)
}

fn pieces(lengths: &[u8], mut rest: &[u8], size: usize) -> Option<Vec<u8>> {
    require(is_complete(lengths))?;
    let mut leaves = Vec::new();
    for length in 1..=15 {
        let mut values: Vec<u8> =
            (0..=255).filter(|&value| lengths[usize::from(value)] == length).collect();
        while !values.is_empty() {
            let width = values.len().ilog2() as u8;
            leaves.push((length - width, length, values.drain(..1 << width).collect()));
        }
    }
    leaves.sort();
    let root = tree(0, &mut leaves);

    let mut out = Vec::new();
    while out.len() < size {
        out.extend(piece(&root, (size - out.len()).min(32_768), &mut rest)?);
    }
    rest.is_empty().then_some(out)
}

fn tree(depth: u8, leaves: &mut Vec<(u8, u8, Vec<u8>)>) -> Node {
    if leaves[0].0 == depth {
        return Node::Leaf(leaves.remove(0).2);
    }
    Node::Inner(Box::new([tree(depth + 1, leaves), tree(depth + 1, leaves)]))
}

/// The `count` bytes that reach a node.
fn piece(node: &Node, count: usize, rest: &mut &[u8]) -> Option<Vec<u8>> {
    let mut fields = |width: usize| {
        let bytes = take(rest, (count * width).div_ceil(8))?;
        let bit = |at: usize| usize::from(bytes[at / 8] >> (at % 8) & 1);
        require((count * width..8 * bytes.len()).all(|at| bit(at) == 0))?;
        Some(
            (0..count)
                .map(|i| (0..width).map(|b| bit(i * width + b) << b).sum())
                .collect::<Vec<usize>>(),
        )
    };
    match node {
        Node::Leaf(group) => {
            Some(fields(group.len().ilog2() as usize)?.iter().map(|&i| group[i]).collect())
        }
        Node::Inner(children) => {
            let bits = fields(1)?;
            let ones = bits.iter().sum();
            let left = piece(&children[0], count - ones, rest)?.into_iter();
            let mut sides = [left, piece(&children[1], ones, rest)?.into_iter()];
            bits.iter().map(|&bit| sides[bit].next()).collect()
        }
    }
}

fn simple_column(rest: &mut &[u8], len: usize) -> Option<Vec<u8>> {
    let stored = number(rest, 3).and_then(|stored| take(rest, stored))?;
    if stored.len() == len { Some(stored.to_vec()) } else { bitmap(stored, len) }
}

fn ngram(mut rest: &[u8], size: usize) -> Option<Vec<u8>> {
    let rest = &mut rest;
    let (entries, expanded, step_bytes) = (number(rest, 3)?, number(rest, 3)?, number(rest, 3)?);
    require(entries <= size.min(130_816) && expanded <= 16_776_959 && step_bytes <= 3 * entries)?;
    let (lengths, others) = (simple_column(rest, 256 + entries)?, simple_column(rest, entries)?);
    let mut steps = simple_column(rest, step_bytes)?.into_iter().map(usize::from);
    require(lengths.iter().all(|&length| length <= 19) && is_complete(&lengths))?;
    require(others.iter().map(|&count| usize::from(count)).sum::<usize>() <= size)?;
    let mut tokens = tokens(rest, &lengths)?.into_iter();

    let (mut symbols, mut first): (Vec<Vec<u8>>, _) =
        ((0..=255).map(|byte| vec![byte]).collect(), 0);
    for count in others {
        let mut step = 0;
        for shift in [0, 7, 14] {
            let byte = steps.next()?;
            step += if shift == 14 { byte } else { byte % 128 } << shift;
            if byte < 128 {
                break;
            }
        }
        require(step < symbols.len())?;
        first = (first + step) % symbols.len();
        let mut bytes = symbols[first].clone();
        for _ in 0..count {
            bytes.extend(symbols.get(tokens.next()?)?);
        }
        require(bytes.len() <= 255)?;
        symbols.push(bytes);
    }
    require(
        steps.next().is_none() && symbols[256..].iter().map(Vec::len).sum::<usize>() == expanded,
    )?;
    let out: Vec<u8> = tokens.flat_map(|token| &symbols[token]).copied().take(size + 1).collect();
    (out.len() == size).then_some(out)
}

fn tokens(rest: &mut &[u8], lengths: &[u8]) -> Option<Vec<usize>> {
    let mut sorted: Vec<(u8, usize)> =
        lengths.iter().copied().zip(0..).filter(|&(length, _)| length > 0).collect();
    sorted.sort();
    let (mut codes, mut code, mut previous) = (HashMap::new(), 0_u32, 0);
    for (length, symbol) in sorted {
        code <<= length - previous;
        codes.insert((length, code), symbol);
        (code, previous) = (code + 1, length);
    }

    let count = number(rest, 3)?;
    let stream_lengths: Vec<usize> = (0..4).map(|_| number(rest, 3)).collect::<Option<_>>()?;
    let mut streams = Vec::new();
    for len in stream_lengths {
        streams.push(
            take(rest, len)?.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1)),
        );
    }
    let mut tokens = Vec::new();
    for index in 0..count {
        let mut key = (0, 0);
        while !codes.contains_key(&key) {
            key = (key.0 + 1, key.1 << 1 | u32::from(streams[index % 4].next()?));
        }
        tokens.push(codes[&key]);
    }
    for stream in streams {
        let padding: Vec<u8> = stream.collect();
        require(padding.len() < 8 && !padding.contains(&1))?;
    }
    rest.is_empty().then_some(tokens)
}
