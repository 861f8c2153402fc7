//! What huff would write for an original, under one reading of the other program's file.

use std::borrow::Cow;
use std::io::{self, Cursor, Write};

use super::rule::Rule;
use super::{Finding, Verdict};
use crate::code::Code;
use crate::code_table::CodeTable;
use crate::course::encode;
use crate::course::encode::build_tree;
use crate::course::format::Layout;
use crate::course::options::Options;
use crate::freq::Counts;
use crate::tree::{END_SYMBOL, Tree};

/// The original, as a writer may have read it.
pub(super) struct Original<'a> {
    pub data: Cow<'a, [u8]>,
    pub counts: Counts,
}

impl<'a> Original<'a> {
    pub fn new(data: Cow<'a, [u8]>) -> Self {
        Self { counts: Counts::of(&data), data }
    }
}

pub(super) struct Case<'a> {
    pub data: &'a [u8],
    /// What makes huff encode in this way.
    pub options: Options,
    pub layout: Layout,
    /// What the tree is built from: the counts with any end marker.
    pub counts: Counts,
    pub tree: Tree,
    /// The counts of [`Self::symbols`].
    pub coded_counts: Counts,
    pub optimal_bits: usize,
    coded_data: &'a [u8],
    coded_marker: Option<u8>,
}

impl<'a> Case<'a> {
    /// `has_bits` says whether the file has any, for where a writer is free to leave them out.
    pub fn new(original: &'a Original<'_>, options: Options, has_bits: bool) -> Self {
        let layout = options.layout(options.format_to_write());
        let mut counts = original.counts.clone();
        counts.add(layout.end.marker().as_slice());
        let tree = build_tree(&counts, layout, &options);

        let form = layout.bits.filter(|&form| has_bits || !layout.end.omits_bits(form, &counts));
        let coded_data: &[u8] = if form.is_some() { &original.data } else { &[] };
        let coded_marker = form.and_then(|form| layout.end.written_marker(form));
        let mut coded_counts = form.map_or_else(Counts::none, |_| original.counts.clone());
        coded_counts.add(coded_marker.as_slice());
        let codes = CodeTable::new(&tree);
        let end_bits = codes.get(END_SYMBOL as usize).map_or(0, Code::len);
        let optimal_bits = codes.bits(&coded_counts).unwrap_or(0) as usize + end_bits;
        Self {
            data: &original.data,
            options,
            layout,
            counts,
            tree,
            coded_counts,
            optimal_bits,
            coded_data,
            coded_marker,
        }
    }

    /// The symbols whose codes the bits hold.
    pub fn symbols(&self) -> Cow<'a, [u8]> {
        match self.coded_marker {
            Some(marker) => Cow::Owned([self.coded_data, &[marker]].concat()),
            None => Cow::Borrowed(self.coded_data),
        }
    }

    /// The rule that gave the tree. `None` for an agreed code.
    pub fn rule(&self) -> Option<Rule> {
        self.options.tree.is_none().then(|| Rule::asked(&self.options, self.layout.ties))
    }

    /// The tree that another rule gives.
    pub fn tree_of(&self, rule: Rule) -> Tree {
        let layout = Layout { ties: rule.ties, ..self.layout };
        let options = Options { constraints: self.options.constraints, ..Options::default() };
        build_tree(&self.counts, layout, &options.leaves(rule.leaves))
    }

    /// Whether huff writes exactly this file.
    pub fn is_written_as(&self, file: &[u8]) -> bool {
        let mut comparison = Comparison::with(file);
        encode(Cursor::new(self.data), &mut comparison, &self.options).is_ok()
            && comparison.is_complete()
    }

    pub fn finding(&self, verdict: Verdict, bits: usize, notes: Vec<String>) -> Finding {
        Finding::new(verdict, bits, self.optimal_bits, notes)
    }
}

/// A writer that stores nothing, and fails as soon as it is given other bytes than it expects.
pub(super) struct Comparison<'a> {
    still_to_come: &'a [u8],
}

impl<'a> Comparison<'a> {
    pub fn with(expected: &'a [u8]) -> Self {
        Self { still_to_come: expected }
    }

    pub fn is_complete(&self) -> bool {
        self.still_to_come.is_empty()
    }
}

impl Write for Comparison<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let rest = self.still_to_come.strip_prefix(bytes);
        self.still_to_come = rest.ok_or(io::ErrorKind::InvalidData)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
