//! A code as its lengths alone: limiting them, and deriving a canonical code from them.

use std::cmp::Reverse;

use crate::tree::{Ties, Tree};

/// The depth of each weight's leaf in its Huffman tree; 0 for a weight of 0.
pub(crate) fn of_weights(weights: &[u32]) -> Vec<u8> {
    let tree = Tree::from_weights(weights, Ties::Ascii);
    let depths = tree.depths();
    let mut lengths = vec![0; weights.len()];
    for (index, symbol) in tree.leaves() {
        lengths[symbol] = depths[index];
    }
    lengths
}

/// Reshapes a complete code so that no length is over `limit`. It stays complete, and the
/// heaviest symbols keep the shortest codes. There must be at most `2^limit` symbols.
///
/// A code of length `n` takes `2^-n` of all paths, and in a complete code these shares, the Kraft
/// sum, come to exactly 1. The method is a heuristic, simpler than the optimal package-merge:
///
/// 1. Cut each length to the limit. The Kraft sum is now over 1.
/// 2. Move the deepest leaf that is above the limit one level down, and give it a leaf from the
///    limit as its sibling. That takes `2^-limit` off the sum. Repeat until the sum is 1.
/// 3. Hand the lengths out again, the shortest to the heaviest symbol.
///
/// With a limit of 3, the lengths `1 2 3 4 4` are cut to `1 2 3 3 3`, whose sum is 9/8. One move
/// turns the 2 and a 3 into two siblings of length 3, which gives `1 3 3 3 3`.
pub(crate) fn limit(lengths: &mut [u8], weights: &[u32], limit: u8) {
    // Most codes fit already. Unlike `all`, a fold has no early exit, so it is vectorised.
    if lengths.iter().copied().fold(0, u8::max) <= limit {
        return;
    }
    let limit = usize::from(limit);
    let mut symbols: Vec<usize> =
        (0..lengths.len()).filter(|&symbol| lengths[symbol] > 0).collect();
    let mut per_length = vec![0_usize; limit + 1];
    for &symbol in &symbols {
        per_length[usize::from(lengths[symbol]).min(limit)] += 1;
    }

    // In units of 2^-limit, so that it is a whole number.
    let kraft_sum: usize = (1..=limit).map(|length| per_length[length] << (limit - length)).sum();
    let excess = kraft_sum.saturating_sub(1 << limit);
    for _ in 0..excess {
        let deepest = (1..limit).rfind(|&length| per_length[length] > 0);
        let length = deepest.expect("there are at most 2^limit symbols");
        per_length[length] -= 1;
        per_length[length + 1] += 2;
        per_length[limit] -= 1;
    }

    symbols.sort_by_key(|&symbol| Reverse(weights[symbol]));
    let shortest_first =
        (0..).zip(per_length).flat_map(|(length, codes)| std::iter::repeat_n(length, codes));
    for (symbol, length) in symbols.into_iter().zip(shortest_first) {
        lengths[symbol] = length;
    }
}

/// The first canonical code of each length, given how many codes each length has. Canonical codes
/// count upwards, shorter ones first, and in the order of the symbols within a length.
///
/// The lengths `1 3 3 3 3` give `0`, then `100` to `111`: each longer length starts just past the
/// last shorter code, with a 0 appended.
pub(crate) fn first_codes<const N: usize>(per_length: &[u32; N]) -> [u32; N] {
    let mut first = [0; N];
    for length in 2..N {
        first[length] = (first[length - 1] + per_length[length - 1]) << 1;
    }
    first
}

/// Whether so many codes of each length fill a tree exactly: no path is unused, and none is claimed
/// twice. Length 0 stands for no code, and no length is over 32.
pub(crate) fn is_complete(per_length: &[u32]) -> bool {
    // In units of 2^-32, so that it is a whole number.
    let mut kraft_sum = 0;
    for (length, &codes) in per_length.iter().enumerate().skip(1) {
        kraft_sum += u64::from(codes) << (32 - length);
    }
    kraft_sum == 1 << 32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limited_lengths_stay_complete_and_ordered() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..300 {
            let weights: Vec<u32> = (0..rng.usize(2..=256)).map(|_| 1 << rng.u32(..24)).collect();
            let longest = rng.u8(8..=15);
            let mut lengths = of_weights(&weights);
            limit(&mut lengths, &weights, longest);
            assert_eq!(lengths.iter().map(|length| 1 << (15 - length)).sum::<u32>(), 1 << 15);
            assert!(lengths.iter().all(|length| (1..=longest).contains(length)));
            let mut pairs: Vec<_> = weights.iter().zip(&lengths).collect();
            pairs.sort_by_key(|&(weight, length)| (Reverse(weight), length));
            assert!(pairs.is_sorted_by_key(|&(_, length)| length));
        }
    }

    #[test]
    fn the_worked_example_of_limiting() {
        let mut lengths = [1, 2, 3, 4, 4];
        limit(&mut lengths, &[8, 4, 2, 1, 1], 3);
        assert_eq!(lengths, [1, 3, 3, 3, 3]);
        assert_eq!(first_codes(&[0, 1, 0, 4])[3], 0b100);
    }

    #[test]
    fn completeness_is_exact() {
        assert!(is_complete(&[9, 1, 2]));
        assert!(!is_complete(&[0, 1, 1]));
        assert!(!is_complete(&[0, 2, 0, 0, 1]));
        assert!(!is_complete(&[2, 0]));
    }
}
