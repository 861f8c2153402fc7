//! What the checker found, and its sentences for the file's author.

use crate::course::format::Format;
use crate::tree::{Leaves, Rule, Ties};

/// How good a file is. A better verdict compares as less than a worse one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Verdict {
    /// The bytes that [`encode`](crate::course::encode) writes with the same options.
    Identical,
    /// The same code in another dialect.
    SameCode,
    /// Another tree that is just as short.
    Optimal,
    /// A valid prefix code, but a longer one.
    Suboptimal,
    /// The search for the file's code reached its bound.
    Undecided,
    /// The file is malformed or cut, its counts are wrong, or no prefix code gives its bits.
    Wrong,
}

impl Verdict {
    /// The verdict's name, as `huff check` prints it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Identical => "identical",
            Self::SameCode => "same-code",
            Self::Optimal => "optimal",
            Self::Suboptimal => "suboptimal",
            Self::Undecided => "undecided",
            Self::Wrong => "wrong",
        }
    }
}

/// What [`check`](super::check) found.
#[derive(Clone, Debug)]
pub struct Finding {
    pub(super) verdict: Verdict,
    pub(super) bits: u64,
    pub(super) optimal_bits: u64,
    pub(super) causes: Vec<&'static str>,
    pub(super) format: Option<Format>,
    pub(super) rule: Option<Rule>,
    /// Whether the decoder passed over something, such as bytes after the last code.
    pub(super) has_spare_bytes: bool,

    // The notes are made of these, in this order. The advice on each cause takes the summary's place.
    pub(super) advice: Vec<&'static str>,
    pub(super) summary: String,
    pub(super) details: Vec<String>,
    /// Whether the rule is worth naming, as it is not the one that was asked for.
    pub(super) names_rule: bool,
    /// The harmless ways in which the file differs from huff's.
    pub(super) dialect: Vec<String>,
    pub(super) notes: Vec<String>,
}

impl Finding {
    pub(super) fn new(verdict: Verdict, bits: usize, optimal_bits: usize, summary: String) -> Self {
        Self {
            verdict,
            bits: bits as u64,
            optimal_bits: optimal_bits as u64,
            causes: Vec::new(),
            format: None,
            rule: None,
            has_spare_bytes: false,
            advice: Vec::new(),
            summary,
            details: Vec::new(),
            names_rule: false,
            dialect: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub(super) fn with_detail(mut self, detail: impl Into<Option<String>>) -> Self {
        self.details.extend(detail.into());
        self
    }

    pub(super) fn with_origin(self, format: Format, rule: Option<Rule>) -> Self {
        Self { format: Some(format), rule, ..self }
    }

    pub(super) fn is_right(&self) -> bool {
        self.verdict <= Verdict::Optimal && !self.has_spare_bytes
    }

    /// Puts the notes together, once all is known.
    pub(super) fn with_notes(self) -> Self {
        let mut notes: Vec<String> = self.advice.iter().map(|&advice| advice.into()).collect();
        if notes.is_empty() {
            notes.push(self.summary.clone());
        }
        notes.extend(self.details.iter().cloned());
        notes.extend(self.rule.filter(|_| self.names_rule).map(whose_note));
        notes.extend(self.rule_note());
        notes.extend(self.dialect_notes());
        Self { notes, ..self }
    }

    fn rule_note(&self) -> Option<String> {
        let start = if self.causes.is_empty() { "It" } else { "Apart from that, it" };
        Some(format!("{start} is the tree of {}.", self.rule.filter(|_| self.names_rule)?.flags()))
    }

    fn dialect_notes(&self) -> impl Iterator<Item = String> {
        self.dialect.iter().map(|difference| format!("Dialect: {difference}."))
    }

    /// What matters most in the [notes](Self::notes), for a report with a line for each file. It is
    /// empty for a file that is identical.
    pub fn gist(&self) -> String {
        match self.verdict {
            _ if !self.causes.is_empty() => self.causes.join(", "),
            Verdict::Identical => String::new(),
            Verdict::SameCode => self.dialect_notes().collect::<Vec<_>>().join(" "),
            Verdict::Optimal => {
                self.rule_note().unwrap_or("No value of --ties gives its tree.".into())
            }
            Verdict::Suboptimal | Verdict::Undecided | Verdict::Wrong => self.summary.clone(),
        }
    }

    /// How good the file is.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The bits that the file spends on symbols, with any end symbol, as far as that is known.
    pub fn bits(&self) -> u64 {
        self.bits
    }

    /// The bits that a Huffman code spends on them, or else the agreed code.
    pub fn optimal_bits(&self) -> u64 {
        self.optimal_bits
    }

    /// Sentences for the file's author, in printable ASCII. Their wording may change. They start
    /// with the advice for each of the [causes](Self::causes).
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The one or two classic mistakes that account for the file exactly, with the main one first.
    ///
    /// ```
    /// use huff::course::{self, Format, Options};
    /// use huff::{Leaves, Ties};
    ///
    /// let file = b"97 3 98 4 99 2\n11111100000101";
    /// let finding = course::check(b"aaabbbbcc", file, &Options::default())?;
    /// assert_eq!(finding.causes(), ["reversed-codes"]);
    /// assert_eq!(finding.format(), Some(Format::Text));
    /// assert_eq!((finding.ties(), finding.leaves()), (Some(Ties::Ascii), Some(Leaves::Ascending)));
    /// # Ok::<(), huff::Error>(())
    /// ```
    pub fn causes(&self) -> &[&'static str] {
        &self.causes
    }

    /// The format that the file was read in. `None` if it could be read in none.
    pub fn format(&self) -> Option<Format> {
        self.format
    }

    /// A tie rule that gives the file's tree, apart from any mistakes. Where several do, it is the
    /// one that was asked for, or else the first.
    pub fn ties(&self) -> Option<Ties> {
        self.rule.map(|rule| rule.ties)
    }

    /// The order of leaves that goes with [`Self::ties`].
    pub fn leaves(&self) -> Option<Leaves> {
        self.rule.map(|rule| rule.leaves)
    }
}

/// Tells the writer whose rule this is.
pub(super) fn whose_note(rule: Rule) -> String {
    let whose = match rule.ties {
        Ties::Ascii => "a queue that takes the smallest symbol first",
        Ties::FirstSeen => "a textbook heap that is filled as the symbols appear",
        Ties::Java => "Java's PriorityQueue",
        Ties::Heapq => "Python's heappush and heappop, and C++'s priority_queue",
        Ties::Heapify => "Python's heapq after heapify",
        Ties::Fifo => "a stable queue, which takes the oldest tree first",
        Ties::MergedFirst => "a sorted list that puts a merged tree before its equals",
        Ties::NewestFirst => "a queue that takes the newest tree first",
        Ties::Leftmost => "Python's lists or strings of symbols, compared after the weight",
    };
    format!("Its ties fall as in {whose}.")
}
