//! How good a code is: its size, and the figures that exercises hold it against.

use super::codebook::Codebook;
use crate::cli::message::percent;

pub struct Figures<'a> {
    codebook: &'a Codebook,
    /// The size of the original. With a table's own weights for groups, it can pass 2^64.
    pub bytes: u128,
    /// The sum of the counts.
    pub symbols: u64,
    pub bits: u128,
    /// In bits for each symbol.
    pub entropy: f64,
}

impl<'a> Figures<'a> {
    pub fn of(codebook: &'a Codebook) -> Self {
        let symbols: u64 = codebook.counts.iter().sum();
        let mut bytes = 0;
        let mut entropy = 0.0;
        for (symbol, &count) in codebook.counts.iter().enumerate().filter(|it| *it.1 > 0) {
            bytes += codebook.bytes(symbol).len() as u128 * u128::from(count);
            entropy += count as f64 / symbols as f64 * (symbols as f64 / count as f64).log2();
        }
        bytes -= u128::from(codebook.has_marker);
        // Each inner node adds one bit to every symbol below it. So no table of codes is needed,
        // which would be large for millions of n-grams.
        let inner_nodes = codebook.tree.nodes().iter().filter(|node| node.children().is_some());
        let bits = inner_nodes.map(|node| u128::from(node.count())).sum();
        Self { codebook, bytes, symbols, bits, entropy }
    }

    /// A size in bits, for each symbol.
    pub fn average(&self, bits: u128) -> f64 {
        bits as f64 / self.symbols.max(1) as f64
    }

    /// The entropy as a share of the average length. `None` if there are no bits.
    pub fn efficiency(&self) -> Option<f64> {
        (self.bits > 0).then(|| self.entropy / self.average(self.bits))
    }

    /// The variance of the codes' lengths, each weighted by its count.
    pub fn variance(&self) -> f64 {
        let average = self.average(self.bits);
        let mut squares = 0.0;
        for leaf in self.codebook.tree.preorder().filter(|visit| visit.node().symbol().is_some()) {
            squares += leaf.node().count() as f64 * (leaf.path().len() as f64 - average).powi(2);
        }
        squares / self.symbols.max(1) as f64
    }

    /// The bits of two other codes: the shortest whose lengths are all the same, and Fano's.
    pub fn other_codes(&self) -> [(&'static str, u128); 2] {
        let counts: Vec<u64> = self.codebook.counts.iter().copied().filter(|&it| it > 0).collect();
        let fixed_length = counts.len().next_power_of_two().ilog2();
        let fixed_length_bits = u128::from(fixed_length) * u128::from(self.symbols);
        [("fixed length", fixed_length_bits), ("Shannon-Fano", shannon_fano_bits(counts))]
    }

    /// Each figure that the code has, with its name.
    pub fn lines(&self) -> Vec<(&'static str, String)> {
        let &Self { codebook, bytes, symbols, bits, entropy } = self;
        let mut lines = Vec::new();
        if codebook.has_bytes() {
            lines.push(("bits before", format!("{} ({bytes} bytes)", 8 * bytes)));
        }
        if codebook.has_data {
            lines.push(("bits after", bits.to_string()));
        } else if symbols == 0 {
            // A table that has only codes has no figures at all.
            return lines;
        }
        lines.push(("average", format!("{:.3} bits a symbol", self.average(bits))));
        lines.push(("entropy", format!("{entropy:.3} bits a symbol")));
        if codebook.has_bytes() {
            let header_len = codebook.header_len;
            let bare = percent(bits, 8 * bytes);
            let whole = percent(bits.div_ceil(8) + header_len as u128, bytes);
            let ratio = format!("{bare} without the header, {whole} with it ({header_len} bytes)");
            lines.push(("ratio", ratio));
        }
        let efficiency = self.efficiency().map(|share| format!("{:.1}%", 100.0 * share));
        lines.push(("efficiency", efficiency.unwrap_or("-".into())));
        lines.push(("variance", format!("{:.3}", self.variance())));
        for (name, bits) in self.other_codes() {
            let in_all = if codebook.has_data { format!(", {bits} in all") } else { String::new() };
            lines.push((name, format!("{:.3} bits a symbol{in_all}", self.average(bits))));
        }
        lines
    }
}

/// The size under Fano's method, which works from the top down: sort the symbols by count, split the
/// list where its halves weigh most nearly the same, and do so again in each half.
fn shannon_fano_bits(mut counts: Vec<u64>) -> u128 {
    counts.sort_unstable_by(|one, other| other.cmp(one));
    let mut bits = 0;
    let mut lists = vec![&counts[..]];
    while let Some(list) = lists.pop() {
        if list.len() < 2 {
            continue;
        }
        // A split gives each symbol of the list one bit.
        let total: u128 = list.iter().copied().map(u128::from).sum();
        bits += total;

        // The first half grows while that makes the split more even, so a tie leaves it the shorter.
        let mut split = 1;
        let mut first_half = u128::from(list[0]);
        while 2 * first_half + u128::from(list[split]) < total {
            first_half += u128::from(list[split]);
            split += 1;
        }
        lists.extend([&list[..split], &list[split..]]);
    }
    bits
}
