//! Judging a file that another program wrote, and saying what to fix. [`diagnose`] has the order of
//! the work.
//!
//! 1. `submission` lists the ways to read the file, with the parser that decoding uses.
//! 2. `case` numbers the original's symbols, and has what huff would write under one such reading.
//! 3. `verdict` compares the two. If the bits do not follow huff's code, it tries the code of each
//!    tie rule, and then has `search` infer one.
//! 4. `judge` keeps the best verdict of all readings.
//! 5. `mistakes` looks for the classic mistakes of `hypotheses` that account for the file. That is much
//!    quicker than a full search, so the search is only brief until they have been tried.

mod bits;
mod case;
mod finding;
mod hypotheses;
mod judge;
mod mistakes;
mod search;
mod submission;
mod verdict;

use super::format::Format;
use super::options::Options;
use super::symbols::Alphabet;
use crate::error::{Error, ErrorKind, Result};
use crate::header::without_byte_order_mark;
pub use finding::{Finding, Verdict};
use judge::judge;
use mistakes::Explanation;
use search::Effort;

/// Judges whether `encoded` is a Huffman coding of `original`, under any tree and in any dialect.
///
/// The options' tie rule, line ends and end marker say which bytes count as
/// [identical](Verdict::Identical). If they name a format, a file in another one is wrong.
/// Their tree is an agreed code, which the file has to follow. A format with a
/// [code file](Options::code_file) needs that too; if they give only a tree, it stands for that file.
/// Inferring an unknown code can take a few seconds.
///
/// ```
/// use huff::course::{self, Options, Verdict};
///
/// let finding = course::check(b"aaabbbbcc", b"00000011110101", &Options::default())?;
/// assert_eq!(finding.verdict(), Verdict::Optimal);
/// assert_eq!(finding.verdict().name(), "optimal");
/// assert_eq!((finding.bits(), finding.optimal_bits()), (14, 14));
/// assert!(finding.notes()[1].contains("the other way round"));
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// The options contradict each other, or the original holds their end marker or a byte that their
/// agreed code lacks. Or their format has a code file, and they give none. A bad file is no error: it gets a verdict.
pub fn check(original: &[u8], encoded: &[u8], options: &Options) -> Result<Finding> {
    check_symbols(original, encoded, Alphabet::Bytes, options)
}

/// Like [`course::check`](crate::course::check), for any alphabet. Groups are ASCII bits. Characters
/// may also be in [`Format::Text`] or [`Format::Packed`], with their code points in the count line, and
/// those up to U+00FF in every format, each as one byte.
///
/// ```
/// use huff::course::symbols::{self, Alphabet};
/// use huff::course::{Options, Verdict};
///
/// let finding = symbols::check("été".as_bytes(), b"010", Alphabet::Chars, &Options::default())?;
/// assert_eq!(finding.verdict(), Verdict::Optimal);
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// The options are for bytes alone, the original has over 1,200,000 different symbols, or it is to
/// be characters and is not UTF-8. A bad file is no error: it gets a verdict.
pub fn check_symbols(
    original: &[u8],
    encoded: &[u8],
    alphabet: Alphabet,
    options: &Options,
) -> Result<Finding> {
    let mut asked = options.clone();
    if asked.format.is_some_and(Format::has_code_file) && asked.code_file.is_none() {
        let missing = || {
            Error::new(ErrorKind::MissingCode, "the format has a .code file, and none was given")
        };
        asked.code_file = Some(asked.tree.take().ok_or_else(missing)?);
    }
    if asked.format.is_some() || asked.tree.is_some() {
        asked.layout_to_write(asked.format.unwrap_or(Format::Bits))?;
    }
    Ok(diagnose(original, alphabet, encoded, &asked)?.with_notes())
}

/// Tries the known tie rules, then the classic mistakes, and last the long search.
fn diagnose(original: &[u8], alphabet: Alphabet, file: &[u8], asked: &Options) -> Result<Finding> {
    let finding = judge(original, alphabet, file, asked, Effort::Brief)?;
    let has_known_code = finding.verdict <= Verdict::SameCode || finding.rule.is_some();
    if finding.is_right() && has_known_code {
        return Ok(finding);
    }

    if finding.verdict > Verdict::Optimal && without_byte_order_mark(file).trim_ascii().is_empty() {
        let contents = if file.is_empty() { "it has 0 bytes" } else { "it has only white space" };
        let summary = format!(
            "The file is empty: {contents}. The program may have stopped early, or not closed it."
        );
        return Ok(Finding { summary, details: Vec::new(), dialect: Vec::new(), ..finding });
    }

    let mut explanation = mistakes::explain(original, alphabet, file, asked);
    let is_doubtful = explanation.as_ref().is_none_or(Explanation::could_be_chance);
    if is_doubtful && finding.verdict > Verdict::Suboptimal {
        let simpler =
            mistakes::explain_with_any_tree(original, alphabet, file, asked, |input, file| {
                judge(&input.data, input.alphabet, file, asked, Effort::Brief)
                    .ok()
                    .filter(Finding::is_right)
            });
        explanation = simpler.or(explanation);
    }
    match explanation {
        // A short file that is right can also be what some grave mistake would have written.
        Some(explanation) if !finding.is_right() || explanation.verdict == Verdict::Optimal => {
            Ok(explanation.applied_to(finding))
        }
        _ if finding.verdict <= Verdict::Optimal => Ok(finding),
        _ => judge(original, alphabet, file, asked, Effort::Full),
    }
}
