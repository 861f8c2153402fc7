//! Bits as a handout prints them, and a code that was given in their place.

use anyhow::Result;
use huff::FileKind;

use crate::cli::io::Input;

/// Follows the input's name in a message, whose offsets then count no gaps.
pub const NAME_SUFFIX: &str = ", without its white space";

/// Enough of a file to tell text from packed bits.
const START_LEN: usize = 4 << 10;
/// The longest file whose bits may have gaps. It is held in memory.
const MAX_LEN: usize = 4 << 20;

/// If the input is ASCII bits with spaces or line ends between them: the same without. A count line
/// before them stays as it is.
pub fn without_gaps(input: &mut Input) -> Result<Option<Vec<u8>>> {
    if !starts_with_gaps(input)? {
        return Ok(None);
    }
    let whole = input.peek(MAX_LEN + 1)?;
    let text = str::from_utf8(whole).ok().filter(|_| whole.len() <= MAX_LEN);
    Ok(text.and_then(close_gaps).map(String::into_bytes))
}

fn starts_with_gaps(input: &mut Input) -> Result<bool> {
    Ok(close_gaps(&String::from_utf8_lossy(input.peek(START_LEN)?)).is_some())
}

fn close_gaps(text: &str) -> Option<String> {
    let text = text.trim_start_matches('\u{feff}');
    let line_len = if is_bits(text) { 0 } else { first_line_len(text) };
    let (count_line, body) = text.split_at(line_len);
    let has_gaps = is_bits(body) && body.trim_end().contains(char::is_whitespace);
    has_gaps.then(|| [count_line].into_iter().chain(body.split_whitespace()).collect())
}

/// With any blank lines before it, and its line end.
fn first_line_len(text: &str) -> usize {
    let rest = text.trim_start().split_once('\n').map_or("", |(_, rest)| rest);
    text.len() - rest.len()
}

fn is_bits(text: &str) -> bool {
    text.chars().all(|character| matches!(character, '0' | '1') || character.is_whitespace())
}

/// What to tell the user if decoding fails. It is found beforehand, while the input's start is at hand.
pub fn advice(input: &mut Input) -> Result<Option<String>> {
    if starts_with_gaps(input)? && input.peek(MAX_LEN + 1)?.len() > MAX_LEN {
        return Ok(Some(
            "past the limit of 4 MiB, bits may have no white space between them".into(),
        ));
    }
    Ok(option_for_code(input)?.map(|option| {
        format!("if this file holds only the code, give it as {option} FILE, and the bits as INPUT")
    }))
}

/// If the input looks like a code with no bits: the option that takes such a file.
fn option_for_code(input: &mut Input) -> Result<Option<&'static str>> {
    let is_code_file = input.guess_kind(START_LEN)? == FileKind::CodeFile;
    let text = String::from_utf8_lossy(input.peek(START_LEN)?);
    let text = text.trim_start_matches('\u{feff}').trim();
    if is_bits(text) {
        return Ok(None);
    }
    if is_code_file && text.lines().count() > 2 {
        return Ok(Some("--table"));
    }
    // Counts are one line, or a pair on each.
    let is_numbers = text.chars().all(|it| it.is_ascii_digit() || it.is_whitespace());
    let is_pairs = text.lines().all(|line| line.split_whitespace().count() == 2);
    Ok((is_numbers && (is_pairs || text.lines().count() == 1)).then_some("--header"))
}
