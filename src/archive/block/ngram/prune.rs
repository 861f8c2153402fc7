//! Finding the entries that do not pay for themselves.
//!
//! Merging leaves many entries that were only a step on the way to a longer one. If `th` is used
//! only in `the`, it is cheaper to store `the` as three parts. So such an entry is *dissolved*:
//! each use of it is replaced by its parts.

use super::dictionary::Dictionary;
use super::{BYTES, histogram};
use crate::archive::block::log2::{BIT, log2};

/// A first part is stored as a step, which takes about this much less than its code.
const FIRST_PART_REBATE: i64 = 4 * BIT as i64;

/// By symbol: whether it stays. Every byte does.
pub(super) fn kept_symbols(dictionary: &Dictionary, tokens: &[u32]) -> Vec<bool> {
    // Among the tokens, and as a part of the entries that were judged so far.
    let mut uses = histogram(tokens, dictionary.len());
    let mut kept = vec![true; dictionary.len()];
    let log_total = log2(tokens.len() as u32);
    // An entry's users are all later than it, so its uses are final when its turn comes.
    for entry in (BYTES..dictionary.len()).rev() {
        let entry_uses = uses[entry];
        let parts = dictionary.parts(entry as u32);
        let bits_joined = code_bits(entry_uses, log_total);
        let mut bits_apart = 0;
        for part in parts {
            bits_apart += code_bits(uses[part as usize] + entry_uses, log_total);
        }
        let saving = i64::from(entry_uses) * (bits_apart - bits_joined);
        let cost_to_store = bits_apart - FIRST_PART_REBATE;
        kept[entry] = entry_uses > 1 && saving > cost_to_store;

        // An entry that stays uses each part once. One that is dissolved hands all its uses on.
        for part in parts {
            uses[part as usize] += if kept[entry] { 1 } else { entry_uses };
        }
    }
    kept
}

/// The ideal length of the code of a symbol with so many uses, `log2(total / uses)`, in the unit of
/// [`log2`].
fn code_bits(uses: u32, log_total: u32) -> i64 {
    i64::from(log_total.saturating_sub(log2(uses)))
}
