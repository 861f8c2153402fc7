//! The choices that courses differ in.

use super::code_file::CodeFile;
use super::format::{Dialect, End, Format, Layout, PreambleKind};
use crate::error::{Error, ErrorKind, Result};
use crate::freq::Counts;
use crate::tree::{Constraints, END_SYMBOL, Leaves, Rule, Ties, Tree};

/// What happens to the original's line ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Newline {
    /// Every byte stays.
    #[default]
    Keep,
    /// CRLF and a lone CR become LF, as in Python's text mode.
    Lf,
}

/// How to encode or decode a course file.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(super) format: Option<Format>,
    pub(super) ties: Option<Ties>,
    pub(super) leaves: Option<Leaves>,
    pub(super) constraints: Constraints,
    pub(super) newline: Newline,
    pub(super) nul_eof: bool,
    pub(super) dialect: Option<Dialect>,
    pub(super) counts: Option<Box<Counts>>,
    pub(super) tree: Option<Tree>,
    pub(super) code_file: Option<Tree>,
    pub(super) max_output: Option<u64>,
    pub(super) threads: Option<usize>,
}

impl Options {
    /// The layout. Without it, encoding writes [`Format::Text`] and decoding goes by the contents.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// The tie rule, in place of the format's own. A format that stores counts, and not its
    /// tree, takes no other rule.
    pub fn ties(self, ties: Ties) -> Self {
        Self { ties: Some(ties), ..self }
    }

    /// The order in which the leaves enter the heap, in place of the tie rule's own.
    ///
    /// ```
    /// use huff::course::{self, Format, Options};
    /// use huff::{Leaves, Ties};
    ///
    /// // The two leaves tie, and `b` gets bit 0 because it entered first.
    /// let options = Options::default().format(Format::Bits).ties(Ties::Fifo);
    /// let mut bits = Vec::new();
    /// course::encode(std::io::Cursor::new("ba"), &mut bits, &options.leaves(Leaves::FirstSeen))?;
    /// assert_eq!(bits, b"01");
    /// # Ok::<(), huff::Error>(())
    /// ```
    pub fn leaves(self, leaves: Leaves) -> Self {
        Self { leaves: Some(leaves), ..self }
    }

    /// Uses the canonical code that has the lengths of Huffman's. Like a tie rule, this does not go
    /// with a format that stores counts, and has no say over a [given tree](Self::tree).
    pub fn canonical(mut self, is_canonical: bool) -> Self {
        self.constraints.is_canonical = is_canonical;
        self
    }

    /// Uses the best code that has at most so many bits for a symbol. That is Huffman's if it fits,
    /// and otherwise a [canonical](Self::canonical) one.
    pub fn max_length(mut self, bits: u8) -> Self {
        self.constraints.max_length = Some(bits);
        self
    }

    /// What [`Self::canonical`] and [`Self::max_length`] make of any tree. Its symbols sort by `key`.
    ///
    /// ```
    /// use huff::{CodeTable, Ties, Tree, course::Options};
    ///
    /// let huffman = Tree::from_weights(&[1, 1, 2, 4, 8], Ties::Ascii);
    /// let limited = Options::default().max_length(3).constrain(huffman, |symbol| symbol)?;
    /// assert_eq!(CodeTable::new(&limited).get(0_u8).unwrap().to_string(), "100");
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The tree has too many symbols for the limit, or is too deep and has no counts.
    pub fn constrain<K: Ord>(&self, tree: Tree, key: impl Fn(usize) -> K) -> Result<Tree> {
        let tree = self.constraints.apply_in_order(tree, key);
        self.constraints.check(&tree)?;
        Ok(tree)
    }

    /// How the original's line ends are read.
    pub fn newline(self, newline: Newline) -> Self {
        Self { newline, ..self }
    }

    /// Uses the dialect in which one NUL is counted, and marks the end of the packed bits.
    pub fn nul_eof(self, nul_eof: bool) -> Self {
        Self { nul_eof, ..self }
    }

    /// Writes the format in this dialect, and has checking expect it. Decoding reads every one.
    pub fn dialect(self, dialect: Dialect) -> Self {
        Self { dialect: Some(dialect), ..self }
    }

    /// For decoding: the input is bare bits, ASCII or packed, of data with exactly these counts.
    ///
    /// [`Ties::FirstSeen`] and [`Leaves::FirstSeen`] also need the order in which the bytes first
    /// appear. So they take only counts that were made from the original, by
    /// [`count`](super::count) or [`Counts::of`], and decoding refuses counts that were parsed or
    /// built from pairs. It cannot tell the original from other data with the same counts in
    /// another order, which give a wrong output.
    pub fn counts(self, counts: Counts) -> Self {
        Self { counts: Some(Box::new(counts)), ..self }
    }

    /// Uses a code that was agreed in advance, with any format that does not store counts. It must
    /// have the symbol 256 if the format has an end symbol. In [`Format::Bits`] it may, and the bits
    /// then end with that code.
    pub fn tree(self, tree: Tree) -> Self {
        Self { tree: Some(tree), ..self }
    }

    /// For decoding and checking: the writer's own code, from the file that goes with the bits. Unless a
    /// format is named, decoding takes the bits only if they could be those of the code's own text.
    pub fn code_file(self, code: &CodeFile) -> Self {
        Self { code_file: Some(code.tree().clone()), ..self }
    }

    /// Encodes or decodes on up to so many threads, the caller's among them. The default is 1, and 0
    /// means one for each core. The bytes and the errors never depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// For decoding: the most bytes to write. Without it, only a run of one symbol has a limit,
    /// of 16 GiB: it has no bits, so a count line of a few bytes can claim any length.
    pub fn max_output(self, bytes: u64) -> Self {
        Self { max_output: Some(bytes), ..self }
    }

    /// Checks what [`encode`](super::encode) checks before it reads anything.
    ///
    /// # Errors
    ///
    /// The options describe a file that could not be decoded.
    pub fn validate(&self) -> Result<()> {
        self.layout_to_write(self.format_to_write()).map(drop)
    }

    pub(super) fn format_to_write(&self) -> Format {
        self.format.unwrap_or(Format::Text)
    }

    /// As [`pipeline::run`](crate::support::pipeline::run) takes them.
    pub(super) fn thread_count(&self) -> usize {
        self.threads.unwrap_or(1)
    }

    /// The format's layout, with the parts that these options overrule.
    pub(super) fn layout(&self, format: Format) -> Layout {
        let layout = format.layout();
        let has_end_symbol = || self.tree_for(format).is_some_and(Tree::has_end_symbol);
        let end = match layout.preamble {
            PreambleKind::Absent if has_end_symbol() => End::Symbol,
            PreambleKind::Absent | PreambleKind::CountLine if self.nul_eof => End::Nul,
            PreambleKind::Absent if self.counts.is_some() => End::Counts,
            _ => layout.end,
        };
        Layout { end, ties: self.ties.unwrap_or(layout.ties), ..layout }
    }

    /// The code that bits in this format follow, if they carry none.
    pub(super) fn tree_for(&self, format: Format) -> Option<&Tree> {
        let (agreed, own) = (self.tree.as_ref(), self.code_file.as_ref());
        if format.has_code_file() { own.or(agreed) } else { agreed.or(own) }
    }

    /// The rule that is asked for in this format.
    pub(super) fn rule(&self, format: Format) -> Rule {
        let ties = self.ties.unwrap_or(format.ties());
        Rule { ties, leaves: self.leaves.unwrap_or(ties.default_leaves()) }
    }

    /// The code of a file in this format: the agreed one, or else that of the weights. They are an
    /// original's, with any NUL marker but with no end symbol.
    pub(super) fn build_tree(&self, format: Format, weights: &[(u32, u64)]) -> Tree {
        let layout = self.layout(format);
        // `huf` has no lone leaf. Where only padding ends the bits, a lone leaf's empty code would lose
        // the original's length.
        let needs_pair = layout.preamble == PreambleKind::HufNodes || layout.end == End::Padding;
        let storable = |tree: Tree| if needs_pair { tree.with_two_leaves() } else { tree };
        if let Some(tree) = &self.tree {
            return storable(tree.clone());
        }
        let end = (layout.end == End::Symbol).then_some((END_SYMBOL, 1));
        self.constraints
            .apply(storable(self.rule(format).tree(&[weights, end.as_slice()].concat())))
    }

    /// Like [`Self::layout`], but refuses a file that could not be decoded.
    pub(super) fn layout_to_write(&self, format: Format) -> Result<Layout> {
        let layout = self.layout(format);
        if layout.preamble.stores_counts() {
            let table = self.tree.as_ref().map(|_| "a stored table".into());
            if let Some(unstorable) = self.rule_beyond_counts(format).or(table) {
                let stored = if layout.preamble == PreambleKind::CountLine {
                    "a count line".into()
                } else {
                    format!("the counts of the {} format", format.name())
                };
                let advice = "use the bits or huf format";
                return refuse(format!("{stored} cannot carry {unstorable}; {advice}"));
            }
        }
        if self.nul_eof && layout.end != End::Nul {
            return refuse(format!("the {} format has no NUL end marker", format.name()));
        }
        if self.dialect != self.dialect_of(format) {
            return refuse(format!(
                "the {} format has no such dialect; crlf is for a count line, and 8200 for duke",
                format.name()
            ));
        }
        self.validate_tree()?;
        Ok(layout)
    }

    /// The dialect that was asked for, if this format has it.
    pub(super) fn dialect_of(&self, format: Format) -> Option<Dialect> {
        self.dialect.filter(|dialect| match dialect {
            Dialect::Crlf => format.layout().preamble == PreambleKind::CountLine,
            Dialect::Magic8200 => format == Format::Duke,
        })
    }

    /// Names the part of the asked rule that stored counts could not tell a reader, who builds the
    /// tree from them and knows only the format's own rule.
    pub(super) fn rule_beyond_counts(&self, format: Format) -> Option<String> {
        let rule = self.rule(format);
        if self.constraints.is_canonical {
            Some("a canonical code".into())
        } else if self.constraints.max_length.is_some() {
            Some("a limit on the length".into())
        } else if rule.ties != format.ties() {
            Some(format!("{} ties", rule.ties.name()))
        } else if rule.uses_order_of_appearance() {
            Some("first-seen leaves".into())
        } else {
            None
        }
    }

    pub(super) fn validate_tree(&self) -> Result<()> {
        let Some(tree) = &self.tree else {
            return Ok(());
        };
        if self.nul_eof {
            return refuse("a stored table has no NUL end marker");
        }
        let has_end_symbol =
            self.format.is_none_or(|format| self.layout(format).end == End::Symbol);
        let largest = if has_end_symbol { END_SYMBOL as usize } else { usize::from(u8::MAX) };
        if tree.leaves().any(|(_, symbol)| symbol > largest) {
            return refuse(
                "the tree has a symbol that is not a byte, and no end symbol of this format",
            );
        }
        Ok(())
    }
}

/// Fails because of the options, whatever the input holds.
pub(super) fn refuse<T>(cause: impl Into<Box<str>>) -> Result<T> {
    Err(Error::new(ErrorKind::InvalidOptions, cause))
}

/// Refuses an agreed code in which nothing but the bits would say how long the original is.
pub(super) fn require_two_symbols(table: &Tree) -> Result<()> {
    if table.nodes().len() < 2 {
        let cause = "the table needs two or more symbols, because a lone symbol has no bits";
        return Err(Error::invalid(cause));
    }
    Ok(())
}
