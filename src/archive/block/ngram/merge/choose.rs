//! Choosing the pairs that are worth an entry.
//!
//! Re-Pair takes the most frequent pair. But the tokens will get a Huffman code, under which a pair
//! that is frequent only because its parts are saves nothing. So pairs are judged by the bits that
//! they would save.

use super::Rules;
use super::count::Counts;
use super::pair::Slot;
use super::replace::MAX_OFFERS;
use crate::archive::block::log2::{BIT, log2};
use crate::archive::block::ngram::MAX_SYMBOLS;
use crate::archive::block::ngram::dictionary::Dictionary;

/// The bits that a pair must save: about what an entry takes to store.
const ENTRY_COST: i64 = 22;

/// The order of the fields sorts candidates by saving, and settles every tie by the pair.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Candidate {
    /// In bits.
    pub saving: u32,
    pub slot: Slot,
}

/// The pairs to merge. If more pay than the rules admit, they are those that save most.
pub(super) fn best_pairs(
    counts: &Counts<'_>,
    dictionary: &Dictionary,
    rules: Rules,
) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for &slot in counts.repeated_pairs {
        let parts = slot.pair().parts();
        let saving = bits_saved(slot.value(), parts, counts);
        if saving >= ENTRY_COST && joined_len(parts, dictionary) <= rules.longest {
            candidates.push(Candidate { saving: saving as u32, slot });
        }
    }
    let admit = rules.admit.min(MAX_SYMBOLS - dictionary.len()).min(MAX_OFFERS);
    if candidates.len() > admit {
        candidates.sort_unstable_by(|a, b| b.cmp(a));
        candidates.truncate(admit);
    }
    candidates
}

fn joined_len([first, second]: [u32; 2], dictionary: &Dictionary) -> usize {
    dictionary.bytes(first).len() + dictionary.bytes(second).len()
}

/// About how far the entropy of the tokens falls, in bits, if a pair with so many uses is merged.
///
/// An ideal code gives a symbol `log2(tokens / its count)` bits. So the parts' two codes are longer
/// than the pair's one by their *pointwise mutual information*:
///
/// ```text
/// log2(uses * tokens / (first's count * second's count))
/// ```
///
/// But the parts get rarer, and their other uses dearer. That takes back log2(e) = 1.44 bits a use,
/// or less as the pair takes a larger share of a part's uses and leaves fewer to get dearer. A
/// straight line stands in for that curve: 5/4 of a bit, less 9/10 of the two shares.
fn bits_saved(uses: u32, [first, second]: [u32; 2], counts: &Counts<'_>) -> i64 {
    let first_count = counts.symbols[first as usize];
    let second_count = counts.symbols[second as usize];
    // All in units of 1/BIT. A block has at most 2^22 tokens and fewer pairs, so `uses * BIT` fits.
    let information = i64::from(log2(uses) + log2(counts.tokens))
        - i64::from(log2(first_count) + log2(second_count));
    let shares = i64::from(uses * BIT / first_count + uses * BIT / second_count);
    let taken_back = i64::from(BIT) * 5 / 4 - shares * 9 / 10;
    i64::from(uses) * (information - taken_back) / i64::from(BIT)
}
