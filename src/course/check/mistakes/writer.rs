//! A faulty way to write codes. It writes nothing, but compares each bit with the file as it goes,
//! so a wrong hypothesis fails within a few symbols.

use super::file::Frame;
use super::table::Change;
use crate::code::Code;
use crate::course::body::BitForm;
use crate::course::check::bits::Codes;
use crate::course::end::padding;
use crate::tree::END_SYMBOL;

/// The default makes no mistake.
#[derive(Clone, Default)]
pub(super) struct Writer {
    code_changes: Vec<fn(Code) -> Code>,
    separators: Option<&'static [u8]>,
    last_byte: Option<fn(u8, usize) -> Option<u8>>,
}

impl Writer {
    pub fn changed(&self, change: Change) -> Option<Self> {
        let mut writer = self.clone();
        match change {
            Change::Code(change) => writer.code_changes.push(change),
            Change::Separators(separators) => writer.separators = Some(separators),
            Change::LastByte(change) => writer.last_byte = Some(change),
            Change::Input(_) | Change::Undo(_) => return None,
        }
        Some(writer)
    }

    /// Whether a tree with the `stored` codes has those that this writer makes of `codes`.
    pub fn agrees_with(&self, codes: &Codes, stored: &Codes) -> bool {
        (0..=END_SYMBOL).all(|symbol| self.code(codes, symbol).as_ref() == stored.get(symbol))
    }

    /// The number of bits, if the frame's body is just what this writer makes of the symbols.
    pub fn bits_if_same(
        &self,
        symbols: impl Iterator<Item = u32>,
        codes: &Codes,
        frame: &Frame<'_>,
    ) -> Option<usize> {
        let mut symbols = symbols.peekable();
        let written = std::iter::from_fn(|| {
            let symbol = symbols.next()?;
            let code = self.code(codes, symbol);
            // A lone leaf's code is empty, so no hypothesis fails early on it, and its repeats add
            // nothing.
            if code.is_some_and(|code| code.is_empty()) {
                while symbols.next_if_eq(&symbol).is_some() {}
            }
            Some(code)
        });
        let bits = match frame.form {
            BitForm::Ascii => self.compare_ascii(written, frame.body),
            BitForm::Packed => self.compare_packed(written, frame, |byte| byte),
            BitForm::PackedLowFirst => self.compare_packed(written, frame, u8::reverse_bits),
        }?;
        frame.padding.is_none_or(|claimed| claimed == padding::after(bits as u128)).then_some(bits)
    }

    fn code(&self, codes: &Codes, symbol: u32) -> Option<Code> {
        Some(self.code_changes.iter().fold(*codes.get(symbol)?, |code, change| change(code)))
    }

    fn compare_ascii(
        &self,
        codes: impl Iterator<Item = Option<Code>>,
        body: &[u8],
    ) -> Option<usize> {
        let mut rest = body;
        let mut bits = 0;
        for code in codes {
            for bit in code?.bits() {
                rest = rest.strip_prefix(if bit { b"1" } else { b"0" })?;
                bits += 1;
            }
            if let Some(separators) = self.separators {
                let len = rest.iter().take_while(|byte| separators.contains(byte)).count();
                if len == 0 && !rest.is_empty() {
                    return None;
                }
                rest = &rest[len..];
            }
        }
        rest.trim_ascii().is_empty().then_some(bits)
    }

    /// `top_first` turns a byte of the file so that its first bit is at the top.
    fn compare_packed(
        &self,
        codes: impl Iterator<Item = Option<Code>>,
        frame: &Frame<'_>,
        top_first: fn(u8) -> u8,
    ) -> Option<usize> {
        let mut rest = frame.body.iter().copied().map(top_first);
        // The preamble's last bits start the first byte.
        let mut byte = rest.clone().next().unwrap_or(0) & !(0xff >> frame.skipped);
        let mut position = frame.skipped;
        for code in codes {
            for bit in code?.bits() {
                byte |= u8::from(bit) << (7 - position % 8);
                position += 1;
                if position.is_multiple_of(8) && rest.next()? != std::mem::take(&mut byte) {
                    return None;
                }
            }
        }
        let has_right_end = match (position % 8, self.last_byte) {
            // Many writers pad a last byte that is already full. But where there are no bits at all,
            // a zero byte is more likely the codes of a lone symbol.
            (0, _) => rest.len() == 0 || (position > 0 && rest.eq([0])),
            (_, None) => rest.eq([byte]),
            (bits, Some(change)) => rest.eq(change(byte, bits)),
        };
        has_right_end.then_some(position - frame.skipped)
    }
}
