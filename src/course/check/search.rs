//! Inferring a writer's code from the original and the bits.
//!
//! Where a symbol first appears, its code starts at a known bit, so only its length is open. That
//! makes a backtracking search:
//!
//! ```text
//! extend(guess):
//!     while the next symbol has a code:  fail unless the bits go on with that code
//!     if no symbol is left:              succeed if the bits end here
//!     for each length:                   take so many bits as the symbol's code, and extend
//! ```
//!
//! Take `abab` and `101101`. With `a` = `1`, the guess `b` = `0` fails at the second `b`, and
//! `b` = `01` works out. A length is not tried if its code would not be prefix-free with those
//! before it, or if a [`LowerBound`] shows that the total could no longer come out at the file's length.
//!
//! A wrong length early on can take very long to fail. So this is a limited discrepancy search: it
//! first tries only the lengths of a likely [`Shape`] of tree, and then starts again and again,
//! each time with more leeway to stray from them.

use std::ops::RangeInclusive;

use super::bits::{Bits, Mismatch};
use super::case::Case;
use crate::code_table::CodeTable;
use crate::tree::MAX_DEPTH;

/// The bound of the search. A step compares one bit or works out one price's bound. A fuzzer would
/// take seconds of work for a hang.
pub(super) const MAX_STEPS: u64 = if cfg!(fuzzing) { 100_000 } else { 1_000_000_000 };

/// How long the search goes on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    /// A few milliseconds, and enough to follow a likely code to the end of the file.
    Brief,
    Full,
}

impl Effort {
    fn max_steps(self, bits: usize) -> u64 {
        match self {
            Self::Brief => MAX_STEPS.min(1_000_000 + 4 * bits as u64),
            Self::Full => MAX_STEPS,
        }
    }
}

/// The most different symbols to search a code for. Each takes a call on the stack.
pub(super) const MAX_SYMBOLS: usize = 1024;

/// The leeway of each round, in bits. The last round tries everything.
const LEEWAYS: [usize; 11] = [0, 2, 4, 6, 9, 12, 16, 22, 30, 42, usize::MAX];

/// If so many lengths in a row do not fit, no longer one will: the share of the tree that it would
/// give back is too small to matter.
const HOPELESS_LENGTHS: usize = 32;

pub(super) enum Outcome {
    /// The bits are in this code, up to bit `end`.
    Found {
        codes: CodeTable,
        end: usize,
    },
    /// No prefix code gives the bits. The guess that got furthest failed here.
    NoCode {
        furthest: Option<Mismatch>,
    },
    GaveUp,
}

/// There are 1 to [`MAX_SYMBOLS`] different symbols.
pub(super) fn infer(case: &Case<'_>, bits: &Bits<'_>, effort: Effort) -> Outcome {
    let optimal_bits = case.optimal_bits;
    let mut search = Search::new(case, bits, effort);
    // Every optimal tree has lengths near those of huff's.
    let huffman: Shape = case
        .weights
        .iter()
        .map(|&(symbol, _)| case.codes.of(symbol).map_or(1, |code| code.len()))
        .collect();
    let ends = bits.earliest_end()..=bits.len;
    let mut end = None;
    // Padding leaves the end open, and the writer gets the benefit of the doubt.
    if ends.contains(&optimal_bits) {
        end = search.run(optimal_bits..=optimal_bits, std::slice::from_ref(&huffman));
    }
    if end.is_none() && !search.is_out_of_steps() && bits.len > optimal_bits {
        end = search.run(ends, &[huffman, balanced(&case.weights, bits.len), chain(&case.weights)]);
    }
    match end {
        Some(end) => Outcome::Found { codes: search.codes, end },
        None if search.is_out_of_steps() => Outcome::GaveUp,
        None => Outcome::NoCode { furthest: search.furthest },
    }
}

/// The length that the search tries first for each symbol, in order of first appearance.
type Shape = Vec<usize>;

/// What a program builds if it appends each merged tree to its list, and does not sort again.
fn balanced(weights: &[(u32, u64)], bits: usize) -> Shape {
    vec![(bits as f64 / total(weights)).round() as usize; weights.len()]
}

/// What it builds if it prepends them: the commonest symbol has 1 bit, the next 2, and so on.
fn chain(weights: &[(u32, u64)]) -> Shape {
    let rank = |&(symbol, count): &(u32, u64)| (count, symbol);
    weights
        .iter()
        .map(|own| weights.iter().filter(|other| rank(other) >= rank(own)).count())
        .collect()
}

fn total(weights: &[(u32, u64)]) -> f64 {
    weights.iter().map(|&(_, count)| count as f64).sum()
}

struct Search<'a> {
    case: &'a Case<'a>,
    bits: &'a Bits<'a>,
    bound: LowerBound,
    /// The codes of the guess in hand.
    codes: CodeTable,
    steps: u64,
    max_steps: u64,
    furthest: Option<Mismatch>,
}

/// One go at the search, from the first symbol on.
struct Round<'a> {
    /// Where the last code may end.
    ends: RangeInclusive<usize>,
    shape: &'a Shape,
    /// The most leeway that a guess can have.
    leeway: usize,
    /// Whether a length was skipped for lack of leeway. If none was, the round tried everything.
    was_limited: bool,
}

/// How far a guess has come.
#[derive(Clone, Copy)]
struct Guess {
    /// Of the next symbol, in the original.
    index: usize,
    /// Of its code, in the bits.
    position: usize,
    /// How many different symbols have a code. They are the first ones to appear.
    known: usize,
    /// The bits that those take in the whole file.
    known_bits: usize,
    /// The share of the tree that their codes leave free: 1 less their Kraft sum.
    free: f64,
    /// By how many bits the lengths to come may still differ from the shape's, in all.
    leeway: usize,
}

impl Guess {
    fn start(leeway: usize) -> Self {
        Self { index: 0, position: 0, known: 0, known_bits: 0, free: 1.0, leeway }
    }

    /// The guess after the next symbol, which is new and occurs `count` times, has got a code.
    fn with_code(self, count: usize, length: usize) -> Self {
        Self {
            index: self.index + 1,
            position: self.position + length,
            known: self.known + 1,
            known_bits: self.known_bits + count * length,
            free: self.free - share(length),
            leeway: self.leeway,
        }
    }
}

impl<'a> Search<'a> {
    fn new(case: &'a Case<'a>, bits: &'a Bits<'a>, effort: Effort) -> Self {
        // There is room for the end symbol too.
        let codes = CodeTable::blank(case.text.histogram.symbols.len() + 1);
        let bound = LowerBound::new(&case.weights);
        let max_steps = effort.max_steps(bits.len);
        Self { case, bits, bound, codes, steps: 0, max_steps, furthest: None }
    }

    fn is_out_of_steps(&self) -> bool {
        self.steps > self.max_steps
    }

    /// Looks for a code that ends within `ends`, near each shape in turn, and returns its end.
    fn run(&mut self, ends: RangeInclusive<usize>, shapes: &[Shape]) -> Option<usize> {
        for leeway in LEEWAYS {
            for shape in shapes {
                let mut round = Round { ends: ends.clone(), shape, leeway, was_limited: false };
                let end = self.extend(Guess::start(leeway), &mut round);
                if end.is_some() || self.is_out_of_steps() || !round.was_limited {
                    return end;
                }
            }
        }
        None
    }

    /// Returns the end of the last code if the guess can be made to work out. Each call gives one
    /// more symbol a code, so this goes at most [`MAX_SYMBOLS`] deep.
    fn extend(&mut self, before: Guess, round: &mut Round<'_>) -> Option<usize> {
        let mut guess = self.follow_known_codes(before)?;
        let Some(symbol) = self.case.symbol(guess.index) else {
            return round.ends.contains(&guess.position).then_some(guess.position);
        };
        // Each repeat that fits bears the guess out, and earns some leeway back.
        let repeats = guess.index - before.index;
        guess.leeway = guess.leeway.saturating_add(repeats).min(round.leeway);

        let count = self.case.weights[guess.known].1 as usize;
        let usual = round.shape[guess.known];
        let mut lengths = self.possible_lengths(guess, count, usual, *round.ends.end());
        lengths.sort_by_key(|length| length.abs_diff(usual));
        for length in lengths {
            let Some(leeway) = guess.leeway.checked_sub(length.abs_diff(usual)) else {
                round.was_limited = true;
                break;
            };
            let next = Guess { leeway, ..guess.with_code(count, length) };
            self.codes.set(symbol, Some(self.bits.code_at(guess.position..next.position)));
            let end = self.extend(next, round);
            if end.is_some() || self.is_out_of_steps() {
                return end;
            }
        }
        self.codes.set(symbol, None);
        None
    }

    /// Moves on to the next symbol that has no code, or to the end. `None` if the bits differ.
    fn follow_known_codes(&mut self, mut guess: Guess) -> Option<Guess> {
        while let Some(symbol) = self.case.symbol(guess.index)
            && let Some(code) = self.codes.of(symbol)
        {
            self.steps += code.len() as u64;
            if !self.bits.has_at(guess.position, code) {
                let Guess { index, position, .. } = guess;
                if self.furthest.is_none_or(|furthest| index > furthest.index) {
                    self.furthest = Some(Mismatch { index, position, expected: Some(*code) });
                }
                return None;
            }
            guess.index += 1;
            guess.position += code.len();
        }
        Some(guess)
    }

    /// The lengths that a new symbol's code could have, if all codes are to take at most
    /// `max_bits`.
    fn possible_lengths(
        &mut self,
        guess: Guess,
        count: usize,
        usual: usize,
        max_bits: usize,
    ) -> Vec<usize> {
        let mut lengths = Vec::new();
        let Some(shortest) = self.shortest_prefix_free(guess) else {
            return lengths;
        };
        let longest = MAX_DEPTH.min(self.bits.len - guess.position);
        for length in shortest..=longest {
            if self.could_fit(guess.with_code(count, length), max_bits) {
                lengths.push(length);
                // One that strays too far is enough to show that the round was limited.
                if length > usual.saturating_add(guess.leeway) {
                    break;
                }
            } else if !lengths.is_empty() || length > shortest + HOPELESS_LENGTHS {
                // The bound is convex in the length, so the lengths that fit are all in one run.
                break;
            }
        }
        lengths
    }

    /// The fewest bits from the guess's position on that start no known code. `None` if a known
    /// code starts them, as it would then start a new code of any length.
    fn shortest_prefix_free(&mut self, guess: Guess) -> Option<usize> {
        let known = &self.case.weights[..guess.known];
        let mut shortest = 1;
        for code in known.iter().filter_map(|&(symbol, _)| self.codes.of(symbol)) {
            let shared = self.bits.shared_prefix(guess.position, code);
            self.steps += shared as u64 + 1;
            if shared == code.len() {
                return None;
            }
            shortest = shortest.max(shared + 1);
        }
        Some(shortest)
    }

    fn could_fit(&mut self, guess: Guess, max_bits: usize) -> bool {
        self.steps += PRICES as u64;
        let bits_left = max_bits.checked_sub(guess.known_bits);
        bits_left.is_some_and(|bits| self.bound.allows(guess.known, guess.free, bits))
    }
}

/// How many prices are tried. The best of their bounds counts.
const PRICES: usize = 24;
/// Keeps a rounding error from ruling out a code that fits exactly.
const TOLERANCE: f64 = 0.01;

/// A lower bound on the bits that the symbols without a code still need.
///
/// A code of length `n` takes `2^-n` of the tree, and the shares of all codes, their Kraft sum,
/// come to at most 1. The best lengths for the share that is still free are costly to find, so this
/// uses Lagrangian relaxation: put a price on the tree, and let each symbol by itself pick the
/// length with the least `count * n + price * 2^-n`. Together the symbols pay at most
/// `price * free` for their shares, so at any price
///
/// ```text
/// bits >= (sum of each symbol's least cost) - price * free
/// ```
///
/// Say two symbols with a count of 4 are left, and a quarter of the tree is free. At a price of 48,
/// the lengths 2, 3 and 4 cost 20, 18 and 19. So the two need at least 2 * 18 - 48 / 4 = 24 bits,
/// and two codes of length 3 take exactly that.
struct LowerBound {
    prices: [f64; PRICES],
    /// At index `i`, by price: the summed least costs of all symbols but the first `i` to appear.
    costs_of_rest: Vec<[f64; PRICES]>,
}

impl LowerBound {
    fn new(weights: &[(u32, u64)]) -> Self {
        // The bound is tightest near a price of total / ln 2 = 1.44 * total, where each symbol
        // picks its Shannon length. The prices run from 0.66 to 3.2 times the total.
        let total = total(weights);
        let prices = std::array::from_fn(|step| total * (0.1 * step as f64 - 0.6).exp2());

        let mut costs_of_rest = vec![[0.0; PRICES]; weights.len() + 1];
        for (index, &(_, count)) in weights.iter().enumerate().rev() {
            let of_later = costs_of_rest[index + 1];
            costs_of_rest[index] =
                std::array::from_fn(|step| of_later[step] + least_cost(count, prices[step]));
        }
        Self { prices, costs_of_rest }
    }

    /// Whether all symbols but the first `known` could fit in `bits`, within a `free` share of the
    /// tree. If not, they certainly cannot.
    fn allows(&self, known: usize, free: f64, bits: usize) -> bool {
        let most = bits as f64 + TOLERANCE;
        let costs = self.costs_of_rest[known].iter().zip(&self.prices);
        // Unlike `all`, this does not stop early, which lets the compiler use vectors.
        costs.fold(true, |fits, (cost, price)| fits & (cost - price * free <= most))
    }
}

/// What a symbol pays in bits and for its share of the tree, at the length that suits it best.
fn least_cost(count: u64, price: f64) -> f64 {
    // One more bit costs `count`, and saves the price of half the share. No price is near 2^64.
    let is_enough = |&length: &usize| price * share(length + 1) <= count as f64;
    let length = (1..63).find(is_enough).unwrap_or(63);
    count as f64 * length as f64 + price * share(length)
}

/// The share of the tree that a code of this length takes: `2^-length`.
fn share(length: usize) -> f64 {
    // The search asks for every length that it weighs, and `powi` is a loop. A power of two is just
    // an exponent, which an `f64` stores above its 52 bits of fraction, with 1023 added.
    f64::from_bits((1023 - length as u64) << 52)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_is_a_power_of_a_half() {
        assert!((0..=255).all(|length| share(length) == 0.5_f64.powi(length as i32)));
    }

    #[test]
    fn the_bound_is_near_what_the_best_codes_take() {
        let bound = LowerBound::new(&[(0, 8), (1, 4), (2, 4)]);
        // With a at 0, half of the tree is free, and b and c take 2 bits each time.
        assert!(bound.allows(1, 0.5, 16));
        assert!(!bound.allows(1, 0.5, 15));
    }
}
