//! Numbering symbols and counting them. From here on a symbol is only a number, as it is in a tree.

use rustc_hash::FxHashMap;

use super::alphabet::{Alphabet, Original, Symbol};
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::header;

/// The most different symbols in a code. Unicode has fewer characters than this.
const MAX_SYMBOLS: usize = 3_500_000;

/// Like [`Counts`], for any alphabet.
///
/// A byte is its own number, and other symbols are numbered in ascending order. So the numbers sort
/// as the symbols do, which is all that a tie rule or a canonical code needs to know of them.
#[derive(Clone, Debug)]
pub(in crate::course) struct Histogram {
    pub alphabet: Alphabet,
    /// By number.
    pub symbols: Vec<Symbol>,
    /// The number of each symbol that occurs, with its count, in order of first appearance.
    pub weights: Vec<(u32, u64)>,
}

impl Histogram {
    /// In an alphabet of characters, each byte stands for the character of its value.
    pub fn of_bytes(alphabet: Alphabet, counts: &Counts) -> Self {
        let symbol = |byte: u8| {
            if alphabet == Alphabet::Chars { char::from(byte).into() } else { byte.into() }
        };
        Self { alphabet, symbols: (0..=u8::MAX).map(symbol).collect(), weights: counts.weights() }
    }

    pub fn of_original(original: &Original<'_>) -> Result<Self> {
        let mut listed = Vec::new();
        let mut counts = Vec::new();
        let mut indexes: FxHashMap<Symbol, u32> = FxHashMap::default();
        for symbol in original.symbols() {
            let index = *indexes.entry(symbol).or_insert(listed.len() as u32) as usize;
            if index == listed.len() {
                check_room(index, symbol, original.alphabet)?;
                listed.push(symbol);
                counts.push(0);
            }
            counts[index] += 1;
        }
        drop(indexes);
        let (mut histogram, numbers) = Self::of_list(original.alphabet, &listed)?;
        histogram.weigh(&numbers, counts)?;
        Ok(histogram)
    }

    /// Numbers the symbols of a list, and returns the number of each too. They have no weights yet.
    pub fn of_list(alphabet: Alphabet, listed: &[Symbol]) -> Result<(Self, Vec<u32>)> {
        for (index, &symbol) in listed.iter().enumerate() {
            let admitted =
                alphabet.admit(symbol).and_then(|()| check_room(index, symbol, alphabet));
            admitted.map_err(|error| error.at_entry(index))?;
        }
        let mut sorted: Vec<(Symbol, u32)> = listed.iter().copied().zip(0..).collect();
        sorted.sort_unstable();
        if let Some(&[_, (symbol, index)]) = sorted.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let cause = format!("{} is in the table twice", alphabet.mention(symbol));
            return Err(Error::invalid(cause).at_entry(index as usize));
        }
        if alphabet == Alphabet::Bytes {
            let numbers = listed.iter().map(|symbol| symbol.bytes()[0].into()).collect();
            return Ok((Self::of_bytes(alphabet, &Counts::default()), numbers));
        }
        let mut numbers = vec![0; listed.len()];
        for (number, &(_, index)) in (0..).zip(&sorted) {
            numbers[index as usize] = number;
        }
        let symbols = sorted.iter().map(|&(symbol, _)| symbol).collect();
        Ok((Self { alphabet, symbols, weights: Vec::new() }, numbers))
    }

    /// Gives the symbols of these numbers these counts. One that counts 0 does not occur.
    pub fn weigh(&mut self, numbers: &[u32], counts: Vec<u64>) -> Result<()> {
        let mut total: u64 = 0;
        for (index, &count) in counts.iter().enumerate() {
            let overflow =
                || Error::invalid("the sum of the counts overflows 64 bits").at_entry(index);
            total = total.checked_add(count).ok_or_else(overflow)?;
        }
        self.weights =
            numbers.iter().copied().zip(counts).filter(|&(_, count)| count > 0).collect();
        Ok(())
    }

    pub fn by_number(&self) -> Vec<u64> {
        let mut counts = vec![0; self.symbols.len()];
        for &(number, count) in &self.weights {
            counts[number as usize] = count;
        }
        counts
    }

    /// Each byte's value or character's code point, with its count. Groups have no such number.
    fn values(&self) -> Option<Vec<(u64, u64)>> {
        let value = |number: u32| match self.alphabet {
            Alphabet::Bytes => Some(number.into()),
            Alphabet::Chars => self.symbols[number as usize].to_char().map(u64::from),
            Alphabet::Groups(_) => None,
        };
        self.weights.iter().map(|&(number, count)| Some((value(number)?, count))).collect()
    }

    /// `None` unless each symbol fits a byte.
    pub fn to_counts(&self) -> Option<Counts> {
        let mut counts = Counts::default();
        for (value, count) in self.values()? {
            counts.set(value.try_into().ok()?, count);
        }
        Some(counts)
    }

    /// As a program writes it that counts `ord(c)`, without the line end. Groups have none.
    pub fn count_line(&self) -> String {
        let mut pairs = self.values().unwrap_or_default();
        pairs.sort_unstable();
        header::write(pairs.into_iter())
    }

    /// If a file starts with a count line of just these counts: its length, with its line end.
    pub fn count_line_in(&self, head: &[u8]) -> Option<usize> {
        let line = header::CountLine::parse(head).ok()?;
        let mut stored: Vec<(u64, u64)> =
            line.pairs.iter().map(|pair| (pair.symbol, pair.count)).collect();
        stored.retain(|&(_, count)| count > 0);
        let mut own = self.values()?;
        stored.sort_unstable();
        own.sort_unstable();
        (stored == own && !own.is_empty()).then_some(line.len)
    }
}

/// Refuses a symbol that comes after so many others. Only the last group of an original can be short,
/// and it does not count towards the limit.
fn check_room(others: usize, symbol: Symbol, alphabet: Alphabet) -> Result<()> {
    let is_short = matches!(alphabet, Alphabet::Groups(size) if symbol.bytes().len() < size.into());
    if others >= MAX_SYMBOLS + usize::from(is_short) {
        let symbols = alphabet.plural();
        return Err(Error::invalid(format!("over the limit of {MAX_SYMBOLS} different {symbols}")));
    }
    Ok(())
}
