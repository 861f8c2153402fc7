//! Inferring a writer's code from the original and the bits.
//!
//! Where a symbol first appears, its code starts at a known bit, so only its length is open. The
//! search tries each length, depth first, and drops a guess as soon as
//!
//! - the code is not prefix-free with those before it,
//! - a later appearance of some symbol has other bits, or
//! - no choice for the remaining symbols could make the total come out at the file's length.

use huff::Counts;

use super::bits::{Bits, Codes, Mismatch};

/// The bound of the search. A step compares one bit or weighs one length.
pub const STEPS: u64 = 1_000_000_000;
const MAX_LENGTH: usize = 255;
/// The prices of room at which the remaining symbols' least cost is worked out.
const PRICES: usize = 24;

pub enum Outcome {
    /// A code, and the bit at which it ends.
    Found(Codes, usize),
    /// There is none. The guess that got furthest ended here.
    None(Option<Mismatch>),
    GaveUp,
}

pub fn infer(symbols: &[u8], bits: Bits<'_>, ours: &Codes, optimal_bits: usize) -> Outcome {
    let mut search = Search::new(symbols, bits);
    let shapes = likely_lengths(&search.counts, bits, ours);
    // Padding leaves the end open, and the writer gets the benefit of the doubt.
    let ends = bits.earliest_end()..=bits.len();
    let optimal =
        ends.contains(&optimal_bits).then_some((optimal_bits..=optimal_bits, &shapes[..1]));
    let longer = (bits.len() > optimal_bits).then_some((ends, &shapes[..]));
    for (ends, shapes) in optimal.into_iter().chain(longer) {
        // The search first stays near each likely shape, and then strays further and further.
        let leeways = [0, 2, 4, 6, 9, 12, 16, 22, 30, 42, usize::MAX].into_iter();
        for (leeway, &usual) in
            leeways.flat_map(|leeway| shapes.iter().map(move |shape| (leeway, shape)))
        {
            (search.ends, search.usual, search.was_held_back) = (ends.clone(), usual, false);
            search.leeway = leeway;
            let start = Place { index: 0, position: 0, known: 0, bits: 0, room: 1.0, leeway };
            if let Some(end) = search.extend(start) {
                return Outcome::Found(search.codes, end);
            }
            if search.steps > STEPS {
                return Outcome::GaveUp;
            }
            if !search.was_held_back {
                break;
            }
        }
    }
    Outcome::None(search.furthest)
}

/// By byte: its length in our tree, in a balanced tree, and in a chain. A program that does not
/// sort its list again builds the second if it appends merged trees, and the third if it prepends
/// them.
fn likely_lengths(counts: &Counts, bits: Bits<'_>, ours: &Codes) -> [[usize; 256]; 3] {
    let mean = (bits.len() as f64 / counts.total() as f64).round() as usize;
    let rank = |byte: u8| {
        counts.iter().filter(|&(other, n)| (n, other) >= (counts.get(byte), byte)).count()
    };
    [
        std::array::from_fn(|byte| ours.get(byte as u8).map_or(1, str::len)),
        [mean; 256],
        std::array::from_fn(|byte| rank(byte as u8)),
    ]
}

struct Search<'a> {
    symbols: &'a [u8],
    bits: Bits<'a>,
    /// By byte: the length to try first.
    usual: [usize; 256],
    counts: Counts,
    /// Each symbol, in order of first appearance.
    order: Vec<u8>,
    /// A code of length `n` takes `2^-n` of the tree's room. At each price for room: the least that
    /// the symbols of `order` from `i` on can cost, in bits and room together.
    least_costs: Vec<(f64, Vec<f64>)>,
    ends: std::ops::RangeInclusive<usize>,
    codes: Codes,
    steps: u64,
    /// The most leeway that a guess can have.
    leeway: usize,
    was_held_back: bool,
    furthest: Option<Mismatch>,
}

/// How far a guess has come.
#[derive(Clone, Copy)]
struct Place {
    index: usize,
    position: usize,
    /// How many symbols have a code.
    known: usize,
    /// The bits that all their appearances take.
    bits: usize,
    /// The share of the tree that they leave free.
    room: f64,
    /// By how many bits the next new symbols' lengths may still differ from the usual, in all.
    leeway: usize,
}

impl<'a> Search<'a> {
    fn new(symbols: &'a [u8], bits: Bits<'a>) -> Self {
        let counts = Counts::of(symbols);
        let mut order: Vec<u8> = counts.iter().map(|(byte, _)| byte).collect();
        order.sort_by_cached_key(|&byte| memchr::memchr(byte, symbols));
        let least_costs = (0..PRICES).map(|step| {
            let price = symbols.len() as f64 * (0.1 * step as f64 - 0.6).exp2();
            let mut costs = vec![0.0; order.len() + 1];
            for (index, &symbol) in order.iter().enumerate().rev() {
                let cost = |length: i32| {
                    counts.get(symbol) as f64 * f64::from(length) + price * 0.5_f64.powi(length)
                };
                costs[index] = costs[index + 1] + (1..64).map(cost).fold(f64::INFINITY, f64::min);
            }
            (price, costs)
        });
        let least_costs = least_costs.collect();
        let codes = Codes(vec![None; 256]);
        Self {
            symbols,
            bits,
            usual: [0; 256],
            counts,
            order,
            least_costs,
            ends: 0..=0,
            codes,
            steps: 0,
            leeway: 0,
            was_held_back: false,
            furthest: None,
        }
    }

    /// Follows the known codes up to the next new symbol, and tries its lengths. Returns the end of
    /// the last code if the guess works out.
    fn extend(&mut self, mut place: Place) -> Option<usize> {
        let start = place.index;
        while let Some(code) =
            self.symbols.get(place.index).and_then(|&symbol| self.codes.get(symbol))
        {
            self.steps += code.len() as u64;
            if !self.bits.has_at(place.position, code) {
                if self.furthest.as_ref().is_none_or(|furthest| place.index > furthest.index) {
                    self.furthest = Some(Mismatch {
                        index: place.index,
                        position: place.position,
                        expected: Some(code.into()),
                    });
                }
                return None;
            }
            (place.index, place.position) = (place.index + 1, place.position + code.len());
        }
        let Some(&symbol) = self.symbols.get(place.index) else {
            return self.ends.contains(&place.position).then_some(place.position);
        };
        // Each repeat that fits bears the guess out, and earns some leeway back.
        place.leeway = place.leeway.saturating_add(place.index - start).min(self.leeway);

        let usual = self.usual[usize::from(symbol)];
        for length in self.lengths(symbol, usual, &place) {
            let Some(leeway) = place.leeway.checked_sub(length.abs_diff(usual)) else {
                self.was_held_back = true;
                break;
            };
            let next = Place {
                index: place.index + 1,
                position: place.position + length,
                leeway,
                ..self.with_code(&place, symbol, length)
            };
            self.codes.0[usize::from(symbol)] =
                Some(self.bits.spell(place.position..next.position));
            let found = self.extend(next);
            if found.is_some() || self.steps > STEPS {
                return found;
            }
        }
        self.codes.0[usize::from(symbol)] = None;
        None
    }

    /// The lengths that a new symbol's code could have, the nearest to `usual` first.
    fn lengths(&mut self, symbol: u8, usual: usize, place: &Place) -> Vec<usize> {
        let (mut shortest, longest) = (1, MAX_LENGTH.min(self.bits.len() - place.position));
        for code in self.order[..place.known].iter().filter_map(|&other| self.codes.get(other)) {
            let agrees = |&(digit, at): &(u8, usize)| {
                at < self.bits.len() && self.bits.get(at) == (digit == b'1')
            };
            let shared = code.bytes().zip(place.position..).take_while(agrees).count();
            self.steps += shared as u64 + 1;
            if shared == code.len() {
                return Vec::new();
            }
            shortest = shortest.max(shared + 1);
        }
        let mut lengths = Vec::new();
        for length in shortest..=longest {
            self.steps += PRICES as u64;
            if self.could_fit(&self.with_code(place, symbol, length)) {
                lengths.push(length);
                if length > usual.saturating_add(place.leeway) {
                    // One that strays too far is enough to show that the search was held back.
                    break;
                }
            } else if length > shortest + 32 || !lengths.is_empty() {
                // The least total is convex in the length, so those that fit are all in one run.
                break;
            }
        }
        lengths.sort_by_key(|length| length.abs_diff(usual));
        lengths
    }

    fn with_code(&self, place: &Place, symbol: u8, length: usize) -> Place {
        let (bits, room) = (
            place.bits + self.counts.get(symbol) as usize * length,
            place.room - 0.5_f64.powi(length as i32),
        );
        Place { known: place.known + 1, bits, room, ..*place }
    }

    /// At any price, the other symbols take at least their least cost, less the free room's worth.
    fn could_fit(&self, place: &Place) -> bool {
        let left = *self.ends.end() as f64 - place.bits as f64 + 0.01;
        left >= 0.0
            && self
                .least_costs
                .iter()
                .all(|(price, costs)| costs[place.known] - price * place.room <= left)
    }
}
