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
//! before it, or if `bound` shows that the total could no longer come out at the file's length.
//!
//! A wrong length early on can take very long to fail. So this is a limited discrepancy search: it
//! first tries only the lengths of a likely tree from `shape`, and then starts again and again,
//! each time with more leeway to stray from them.

mod bound;
mod shape;

use std::ops::RangeInclusive;

use super::bits::{Bits, Codes, Mismatch};
use super::coded::{Coded, Histogram, Number};
use crate::tree::MAX_DEPTH;
use bound::LowerBound;
use shape::Shape;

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
        codes: Codes,
        end: usize,
    },
    /// No prefix code gives the bits. The guess that got furthest failed here.
    NoCode {
        furthest: Option<Mismatch>,
    },
    GaveUp,
}

/// There are 1 to [`MAX_SYMBOLS`] different symbols.
pub(super) fn infer(coded: &Coded<'_, impl Number>, bits: &Bits<'_>, ours: &Codes) -> Outcome {
    let counts = &coded.histogram;
    let optimal_bits = coded.optimal_bits;
    let mut search = Search::new(coded.symbols, counts, bits, coded.effort);
    let huffman = shape::huffman(counts, ours);
    let ends = bits.earliest_end()..=bits.len;
    let mut end = None;
    // Padding leaves the end open, and the writer gets the benefit of the doubt.
    if ends.contains(&optimal_bits) {
        end = search.run(optimal_bits..=optimal_bits, std::slice::from_ref(&huffman));
    }
    if end.is_none() && !search.is_out_of_steps() && bits.len > optimal_bits {
        end = search.run(ends, &[huffman, shape::balanced(counts, bits.len), shape::chain(counts)]);
    }
    match end {
        Some(end) => Outcome::Found { codes: search.codes, end },
        None if search.is_out_of_steps() => Outcome::GaveUp,
        None => Outcome::NoCode { furthest: search.furthest },
    }
}

struct Search<'a, S> {
    symbols: &'a [S],
    counts: &'a Histogram,
    bits: &'a Bits<'a>,
    bound: LowerBound,
    /// The codes of the guess in hand.
    codes: Codes,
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
            free: self.free - bound::share(length),
            leeway: self.leeway,
        }
    }
}

impl<'a, S: Number> Search<'a, S> {
    fn new(symbols: &'a [S], counts: &'a Histogram, bits: &'a Bits<'a>, effort: Effort) -> Self {
        let codes = Codes::none(counts.counts.len());
        let bound = LowerBound::new(counts);
        let max_steps = effort.max_steps(bits.len);
        Self { symbols, counts, bits, bound, codes, steps: 0, max_steps, furthest: None }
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
        let Some(symbol) = self.symbols.get(guess.index).map(|&symbol| symbol.into()) else {
            return round.ends.contains(&guess.position).then_some(guess.position);
        };
        // Each repeat that fits bears the guess out, and earns some leeway back.
        let repeats = guess.index - before.index;
        guess.leeway = guess.leeway.saturating_add(repeats).min(round.leeway);

        let count = self.counts.get(symbol) as usize;
        let usual = round.shape[symbol as usize];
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
        while let Some(&symbol) = self.symbols.get(guess.index)
            && let Some(code) = self.codes.get(symbol)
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
        let known = &self.counts.first_seen[..guess.known];
        let mut shortest = 1;
        for code in known.iter().filter_map(|&symbol| self.codes.get(symbol)) {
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
        self.steps += bound::PRICES as u64;
        let bits_left = max_bits.checked_sub(guess.known_bits);
        bits_left.is_some_and(|bits| self.bound.allows(guess.known, guess.free, bits))
    }
}
