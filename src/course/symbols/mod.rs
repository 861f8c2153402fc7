//! Codes whose symbols are Unicode characters or groups of bytes, written as ASCII bits.
//!
//! Of the [`Options`], the tie rule, the order of leaves, the canonical form, the line
//! ends and the limits on length and output apply here. An original is held in memory.
//!
//! ```
//! use huff::course::Options;
//! use huff::course::symbols::{Alphabet, SymbolCode};
//! use std::io::Cursor;
//!
//! let original = "été".as_bytes();
//! let options = Options::default();
//! let code = SymbolCode::new(original, Alphabet::Chars, &options)?;
//! assert_eq!(code.symbols()[1].bytes(), "é".as_bytes());
//! assert_eq!(code.tree().nodes().len(), 3);
//!
//! let mut bits = Vec::new();
//! code.encode(original, &mut bits, &options)?;
//! assert_eq!(bits, b"101");
//!
//! let mut decoded = Vec::new();
//! code.decode(Cursor::new(bits), &mut decoded, &options)?;
//! assert_eq!(decoded, original);
//! # Ok::<(), huff::Error>(())
//! ```

mod alphabet;
mod histogram;

use std::io::{Read, Seek, Write};

use rustc_hash::FxHashMap;

use super::body::{Body, File, Sink, Source, Window};
pub use super::check::check_symbols as check;
use super::detect;
use super::end::{self, UNUSED_CODE};
use super::format::{BitForm, Format, PreambleKind};
use super::options::{Options, require_two_symbols};
use crate::bit_reader::Walk;
use crate::bit_writer::BitWriter;
use crate::code_table::CodeTable;
use crate::error::{Error, Result};
use crate::tree::Tree;
pub use alphabet::{Alphabet, Symbol};
pub(super) use alphabet::{Original, to_latin1};
pub(super) use histogram::Histogram;

/// The codes that are packed before they are written.
const CODES_AT_A_TIME: usize = 4096;

/// A prefix code for the symbols of an [`Alphabet`].
#[derive(Clone, Debug)]
pub struct SymbolCode {
    histogram: Histogram,
    tree: Tree,
    /// Whether the code was agreed in advance. If not, the tree's counts are an original's.
    is_agreed: bool,
}

impl SymbolCode {
    /// The Huffman code of an original. It decodes only bits that have just these counts.
    ///
    /// # Errors
    ///
    /// The options are for bytes alone, the original has over 3,500,000 different symbols, or it is
    /// to be characters and is not UTF-8.
    pub fn new(original: &[u8], alphabet: Alphabet, options: &Options) -> Result<Self> {
        alphabet.validate(options)?;
        let histogram =
            Histogram::of_original(&Original::new(original, alphabet, options.newline)?)?;
        let tree = options.rule(Format::Bits).tree(&histogram.weights);
        Self::of_tree(histogram, tree, false, options)
    }

    /// The Huffman code of a table of weights. Its order stands for the order of first appearance,
    /// and a symbol of weight 0 gets no code.
    ///
    /// ```
    /// use huff::course::Options;
    /// use huff::course::symbols::{Alphabet, Symbol, SymbolCode};
    ///
    /// let table = [(Symbol::new(b"ab").unwrap(), 5), (Symbol::new(b"ba").unwrap(), 2)];
    /// let code = SymbolCode::from_counts(&table, Alphabet::Groups(2), &Options::default())?;
    /// assert_eq!(code.into_tree().nodes()[2].count(), 7);
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Self::from_codes`], or the sum of the weights overflows.
    pub fn from_counts(
        table: &[(Symbol, u64)],
        alphabet: Alphabet,
        options: &Options,
    ) -> Result<Self> {
        alphabet.validate(options)?;
        let (listed, counts): (Vec<Symbol>, Vec<u64>) = table.iter().copied().unzip();
        let (mut histogram, numbers) = Histogram::of_list(alphabet, &listed)?;
        histogram.weigh(&numbers, counts)?;
        let tree = options.rule(Format::Bits).tree(&histogram.weights);
        Self::of_tree(histogram, tree, true, options)
    }

    /// The code of a table of codes, each 1 to 255 of the characters `0` and `1`.
    ///
    /// ```
    /// use huff::course::Options;
    /// use huff::course::symbols::{Alphabet, Symbol, SymbolCode};
    ///
    /// let table = [(Symbol::new(b"ab").unwrap(), "1"), (Symbol::new(b"ba").unwrap(), "0")];
    /// let code = SymbolCode::from_codes(&table, Alphabet::Groups(2))?;
    /// let counted = code.with_counts_of(b"ababba", &Options::default())?;
    /// assert!(counted.tree().preorder().map(|visit| visit.node().count()).eq([3, 1, 2]));
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A symbol is repeated or not of the alphabet, a code is malformed or starts another, or the
    /// table is too large. The error's [`offset`](Error::offset) is the index of an entry at fault.
    pub fn from_codes(table: &[(Symbol, &str)], alphabet: Alphabet) -> Result<Self> {
        alphabet.validate(&Options::default())?;
        let (listed, codes): (Vec<Symbol>, Vec<&str>) = table.iter().copied().unzip();
        let (histogram, numbers) = Histogram::of_list(alphabet, &listed)?;
        let tree = Tree::from_numbered_codes(numbers.into_iter().zip(codes))?;
        Ok(Self { histogram, tree, is_agreed: true })
    }

    pub(super) fn of_tree(
        histogram: Histogram,
        tree: Tree,
        is_agreed: bool,
        options: &Options,
    ) -> Result<Self> {
        Ok(Self { histogram, tree: options.constrain(tree, |number| number)?, is_agreed })
    }

    /// Keeps the code, and gives the tree the counts of this original.
    ///
    /// # Errors
    ///
    /// As for [`Self::encode`].
    pub fn with_counts_of(mut self, original: &[u8], options: &Options) -> Result<Self> {
        let counts = self.count(&self.original(original, options)?)?;
        self.histogram.weigh(&Vec::from_iter(0..counts.len() as u32), counts.clone())?;
        Ok(Self { tree: self.tree.with_weights(&counts), is_agreed: false, ..self })
    }

    /// The symbols, in ascending order. A leaf of the tree holds an index into this list.
    pub fn symbols(&self) -> &[Symbol] {
        &self.histogram.symbols
    }

    /// The tree.
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// The tree, without a copy.
    pub fn into_tree(self) -> Tree {
        self.tree
    }

    /// Writes the code of each of the original's symbols, as the characters `0` and `1`.
    ///
    /// # Errors
    ///
    /// Writing fails. Or, before anything is written: the options are for bytes alone, the original
    /// is not of the alphabet or has a symbol that the code lacks, or a table has a lone symbol.
    pub fn encode(&self, original: &[u8], mut output: impl Write, options: &Options) -> Result<()> {
        let original = self.original(original, options)?;
        if self.is_agreed {
            require_two_symbols(&self.tree)?;
        }
        self.count(&original)?;

        let numbers = self.numbers();
        let codes = CodeTable::new(&self.tree);
        let mut writer = BitWriter::new();
        let mut sink = Sink::new(BitForm::Ascii, &mut output);
        for (index, symbol) in original.symbols().enumerate() {
            writer.put_code_at_once(codes.of(numbers[&symbol]).expect("each symbol has a leaf"));
            if (index + 1).is_multiple_of(CODES_AT_A_TIME) {
                sink.write(writer.take_bytes())?;
            }
        }
        sink.write(writer.take_bytes())?;
        sink.finish(&writer)?;
        output.flush().map_err(Error::write)
    }

    fn original<'a>(&self, raw: &'a [u8], options: &Options) -> Result<Original<'a>> {
        self.histogram.alphabet.validate(options)?;
        Original::new(raw, self.histogram.alphabet, options.newline)
    }

    /// The number of each symbol that has a code.
    fn numbers(&self) -> FxHashMap<Symbol, u32> {
        let symbols = self.symbols();
        self.tree
            .leaves()
            .filter_map(|(_, number)| Some((*symbols.get(number)?, number as u32)))
            .collect()
    }

    /// By number: how often the original has the symbol. It fails if the original has another.
    fn count(&self, original: &Original<'_>) -> Result<Vec<u64>> {
        let numbers = self.numbers();
        let mut counts = vec![0; self.symbols().len()];
        for (index, symbol) in original.symbols().enumerate() {
            let Some(&number) = numbers.get(&symbol) else {
                let cause = format!("{} is not in the table", original.alphabet.spell(symbol));
                return Err(Error::invalid(cause).at(original.offset_of(index)));
            };
            counts[number as usize] += 1;
        }
        Ok(counts)
    }

    /// Decodes ASCII bits, from the input's current position on. Where the code has an original's
    /// counts of characters, the input may also be a [`Format::Text`] or [`Format::Packed`] file with
    /// their code points in its count line.
    ///
    /// # Errors
    ///
    /// Reading or writing fails, the input is not bits of this code, or the output would pass the
    /// limit. Some faults show only after output has been written.
    pub fn decode(
        &self,
        mut input: impl Read + Seek + Send,
        mut output: impl Write,
        options: &Options,
    ) -> Result<()> {
        let mut file = File::new(&mut input)?;
        let head = detect::read_head(file.at(0)?)?;
        let readings = match self.histogram.count_line_in(&head).filter(|_| !self.is_agreed) {
            Some(len) => detect::readings_after(PreambleKind::CountLine, 8 * len, options.format),
            None => {
                self.histogram.alphabet.validate(options)?;
                detect::readings_with(PreambleKind::Absent, &head, Some(Format::Bits))?
            }
        };
        let bodies: Vec<Body> = readings.iter().map(|reading| reading.body).collect();
        let max_output = options.max_output.unwrap_or(u64::MAX);
        let decoded = if self.is_agreed {
            require_two_symbols(&self.tree)?;
            self.write_symbols(&mut file, bodies[0], u64::MAX, max_output, &mut output).map(drop)
        } else {
            self.decode_counted(&mut file, &bodies, options.max_output, &mut output)
        };
        decoded.map_err(|error| detect::utf16_error(&head).unwrap_or(error))?;
        output.flush().map_err(Error::write)
    }

    /// The counts of an original say how long the bits and the output must be.
    fn decode_counted(
        &self,
        file: &mut File<'_>,
        bodies: &[Body],
        max_output: Option<u64>,
        output: &mut dyn Write,
    ) -> Result<()> {
        let weights = &self.histogram.weights;
        let len_of = |&(number, count): &(u32, u64)| {
            count.saturating_mul(self.symbols()[number as usize].bytes().len() as u64)
        };
        let output_len = weights.iter().map(len_of).fold(0, u64::saturating_add);
        let is_run = self.tree.nodes().len() < 2;
        end::check_size(output_len, is_run, max_output)?;

        let bits = end::capped(self.tree.bits());
        let body = Body::of_length(bodies, file, bits)?;
        if let (true, &[(number, count)]) = (is_run, &weights[..]) {
            return end::write_run(self.symbols()[number as usize].bytes(), count, output);
        }
        if !is_run
            && self.write_symbols(file, body, bits, u64::MAX, output)? != self.histogram.by_number()
        {
            return Err(Error::invalid(format!(
                "the bits decode to other counts; {}",
                end::OTHER_RULE
            )));
        }
        Ok(())
    }

    /// Follows up to `most` bits. Returns, by number, how often each symbol was written.
    fn write_symbols(
        &self,
        file: &mut File<'_>,
        body: Body,
        most: u64,
        max_output: u64,
        output: &mut dyn Write,
    ) -> Result<Vec<u64>> {
        let mut counts = vec![0; self.symbols().len()];
        let mut source = Source::new(body, file, most)?;
        let mut window = Window::default();
        let mut walk = Walk::new(&self.tree);
        let mut bytes = Vec::new();
        let mut written = 0;
        let mut codes_end = 0;
        while !window.is_last {
            source.read(&mut window)?;
            let mut bits = window.bits.clone();
            bytes.clear();
            while let Some(leaf) = walk.next_leaf(&window.bytes, &mut bits) {
                let Some(number) = self.tree.nodes()[leaf].symbol().filter(|&it| it < counts.len())
                else {
                    return Err(Error::invalid(UNUSED_CODE).at(body.offset(codes_end)));
                };
                counts[number] += 1;
                bytes.extend_from_slice(self.symbols()[number].bytes());
                codes_end = window.count_up_to(bits.start);
            }
            written += bytes.len() as u64;
            if written > max_output {
                return Err(Error::over_limit(max_output));
            }
            output.write_all(&bytes).map_err(Error::write)?;
        }
        // Bits of a known length that end so have other counts, which says more.
        if most == u64::MAX && codes_end < window.count_up_to(window.bits.end) {
            return Err(Error::invalid(end::CUT_CODE).at(body.offset(codes_end)));
        }
        Ok(counts)
    }
}
