//! The classic mistakes. Each row stands by itself, and a new mistake is one more row.

use super::finding::Verdict;
use crate::code_table::Code;
use crate::course::symbols::{Alphabet, to_latin1};
use crate::tree::MAX_DEPTH;

/// The original, as an encoder may have taken it.
#[derive(Clone)]
pub(super) struct Input {
    pub data: Vec<u8>,
    pub alphabet: Alphabet,
    /// Whether the bytes that do not occur get a leaf too.
    pub has_all_leaves: bool,
}

impl Input {
    pub fn with_data(&self, data: Vec<u8>) -> Self {
        Self { data, ..*self }
    }

    pub fn changed(&self, change: Change) -> Option<Self> {
        match change {
            Change::Input(change) => change(self),
            Change::Code(_) | Change::Separators(_) | Change::LastByte(_) | Change::Undo(_) => None,
        }
    }
}

pub(super) struct Hypothesis {
    /// The name in [`Finding::causes`](crate::course::Finding::causes).
    pub cause: &'static str,
    /// What went wrong, and what to change.
    pub advice: &'static str,
    /// What a file with this mistake alone gets. A few mistakes leave a valid prefix code.
    pub verdict: Verdict,
    /// The forms that the mistake takes. Any one of them counts.
    pub forms: &'static [Change],
}

/// How a faulty encoder departs from a right one. A function gives `None` where its mistake could
/// not have happened.
#[derive(Clone, Copy)]
pub(super) enum Change {
    /// What it builds its code from, and then codes.
    Input(fn(&Input) -> Option<Input>),
    /// What it writes in place of a code.
    Code(fn(Code) -> Code),
    /// It writes some of these characters after each code.
    Separators(&'static [u8]),
    /// What it writes, if anything, for a last byte that has only so many bits at its top.
    LastByte(fn(u8, usize) -> Option<u8>),
    /// This undoes what happened to the finished bytes, or to those after the preamble. It is also
    /// given the right count line.
    Undo(fn(&[u8], &str) -> Option<Vec<u8>>),
}

/// Two changes of one kind are made in this order, and two causes are reported in it.
pub(super) const HYPOTHESES: &[Hypothesis] = &[
    Hypothesis {
        cause: "final-newline",
        advice: "The original's last newline was not coded. Code the text as it is read, and do not strip it.",
        verdict: Verdict::Wrong,
        forms: &[
            Change::Input(|input| without_ending(input, b"\n")),
            Change::Input(|input| without_ending(input, b"\r\n")),
        ],
    },
    Hypothesis {
        cause: "newlines-dropped",
        advice: "The original was read line by line, and its newlines were lost. Read it in one piece, and code them too.",
        verdict: Verdict::Wrong,
        forms: &[Change::Input(without_newlines)],
    },
    Hypothesis {
        cause: "final-newline",
        advice: "A newline was coded after the original's end. Read the file in one piece, and add nothing to it.",
        verdict: Verdict::Wrong,
        forms: &[Change::Input(|input| Some(input.with_data([&input.data[..], b"\n"].concat())))],
    },
    Hypothesis {
        cause: "characters",
        advice: "The symbols are Unicode characters, not bytes. Read the original in binary mode, or, if characters are wanted, check with --symbols chars.",
        verdict: Verdict::Wrong,
        forms: &[Change::Input(as_characters)],
    },
    Hypothesis {
        cause: "written-twice",
        advice: "The output is in the file more than once. Open the file for writing, not for appending.",
        verdict: Verdict::Wrong,
        forms: &[
            Change::Undo(|bytes, _| one_copy(bytes, 2)),
            Change::Undo(|bytes, _| (3..=64).rev().find_map(|copies| one_copy(bytes, copies))),
        ],
    },
    Hypothesis {
        cause: "text-mode",
        advice: "Windows' text mode turned each byte 0a into 0d 0a. Open the output in binary mode.",
        verdict: Verdict::Wrong,
        forms: &[Change::Undo(|bytes, _| without_added_returns(bytes))],
    },
    Hypothesis {
        cause: "written-as-utf8",
        advice: "The packed bytes were written as characters, so each one over 127 became two. Write bytes to a binary file, without chr().",
        verdict: Verdict::Wrong,
        forms: &[Change::Undo(|bytes, _| (!bytes.is_ascii()).then(|| to_latin1(bytes))?)],
    },
    Hypothesis {
        cause: "no-newline-after-header",
        advice: "The bits follow the count line directly. Write a newline after the last count.",
        verdict: Verdict::Wrong,
        forms: &[
            Change::Undo(with_newline_after),
            Change::Undo(|bytes, line| with_newline_after(bytes, &format!("{line} "))),
            Change::Undo(|bytes, line| with_newline_after(bytes, &format!("0 1 {line} "))),
        ],
    },
    Hypothesis {
        cause: "low-bit-first",
        advice: "Each byte is filled from the wrong end. Put its first bit at the other end.",
        verdict: Verdict::Wrong,
        forms: &[Change::Undo(|bytes, _| Some(bytes.iter().map(|it| it.reverse_bits()).collect()))],
    },
    Hypothesis {
        cause: "last-byte-right-aligned",
        advice: "In the last byte, the padding comes before the bits. Add the zeros after them.",
        verdict: Verdict::Wrong,
        forms: &[Change::LastByte(|byte, bits| Some(byte >> (8 - bits)))],
    },
    Hypothesis {
        cause: "last-byte-dropped",
        advice: "The last, partial byte was never written, so the file ends early. Pad it with zeros, and write it before closing.",
        verdict: Verdict::Wrong,
        forms: &[Change::LastByte(|_, _| None)],
    },
    Hypothesis {
        cause: "spaces-between-codes",
        advice: "The codes are separated. Write them with nothing in between.",
        verdict: Verdict::Wrong,
        forms: &[Change::Separators(b" ,\t\r\n")],
    },
    Hypothesis {
        cause: "reversed-codes",
        advice: "Each code is written from the leaf up. Reverse it, so that it starts at the root.",
        verdict: Verdict::Wrong,
        forms: &[Change::Code(reversed)],
    },
    Hypothesis {
        cause: "leading-bit",
        advice: "Every code starts with one bit too many. Start at the root with the empty code, which is all that a lone symbol gets.",
        verdict: Verdict::Suboptimal,
        forms: &[Change::Code(|code| led_by(false, code)), Change::Code(|code| led_by(true, code))],
    },
    Hypothesis {
        cause: "zero-count-leaves",
        advice: "All 256 bytes got a leaf. Make leaves only for those that occur.",
        verdict: Verdict::Suboptimal,
        forms: &[Change::Input(|input| Some(Input { has_all_leaves: true, ..input.clone() }))],
    },
    Hypothesis {
        cause: "mirrored",
        advice: "Left and right are swapped everywhere. Give bit 0 to the tree that leaves the queue first.",
        verdict: Verdict::Optimal,
        forms: &[Change::Code(|code| code_of(code.bits().map(|bit| !bit)))],
    },
];

fn without_ending(input: &Input, ending: &[u8]) -> Option<Input> {
    Some(input.with_data(input.data.strip_suffix(ending)?.to_vec()))
}

fn without_newlines(input: &Input) -> Option<Input> {
    let kept: Vec<u8> = input.data.iter().copied().filter(|&byte| byte != b'\n').collect();
    (kept.len() < input.data.len()).then(|| input.with_data(kept))
}

fn as_characters(input: &Input) -> Option<Input> {
    let differs = input.alphabet == Alphabet::Bytes && !input.data.is_ascii();
    differs.then(|| Input { alphabet: Alphabet::Chars, ..input.clone() })
}

fn one_copy(bytes: &[u8], copies: usize) -> Option<Vec<u8>> {
    let first = &bytes[..bytes.len() / copies];
    let is_repeated = !first.is_empty()
        && first.len() * copies == bytes.len()
        && bytes.chunks(first.len()).all(|copy| copy == first);
    is_repeated.then(|| first.to_vec())
}

/// Text mode leaves no LF without a CR before it.
fn without_added_returns(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut restored = Vec::new();
    let mut start = 0;
    for newline in memchr::memchr_iter(b'\n', bytes) {
        restored.extend(bytes[start..newline].strip_suffix(b"\r")?);
        restored.push(b'\n');
        start = newline + 1;
    }
    (start > 0).then(|| [&restored, &bytes[start..]].concat())
}

fn with_newline_after(bytes: &[u8], line: &str) -> Option<Vec<u8>> {
    let bits = bytes.strip_prefix(line.as_bytes()).filter(|_| !line.is_empty())?;
    Some([line.as_bytes(), b"\n", bits].concat())
}

fn reversed(code: Code) -> Code {
    code_of(code.bits().rev())
}

fn led_by(bit: bool, code: Code) -> Code {
    code_of([bit].into_iter().chain(code.bits()).take(MAX_DEPTH))
}

fn code_of(bits: impl Iterator<Item = bool>) -> Code {
    bits.fold(Code::EMPTY, Code::followed_by)
}
