//! Step 1: counting how often each byte occurs.
//!
//! For `aaabbbbcc` that gives `a:3 b:4 c:2`. [`Counts::add_one_by_one`] is the whole idea, and
//! [`counter`] has its fast forms.

mod counter;

pub(crate) use counter::Counter;

/// How often each byte occurs in some data. The counts always sum to at most `u64::MAX`.
///
/// ```
/// let counts = huff::Counts::of(b"aaabbbbcc");
/// assert_eq!(counts.get(b'b'), 4);
/// assert_eq!(counts.to_string(), "97 3 98 4 99 2");
/// ```
#[derive(Clone, Debug)]
pub struct Counts {
    counts: [u64; 256],
    /// The bytes that occur: in order of first appearance if `knows_order`, else as they were set.
    order: Vec<u8>,
    knows_order: bool,
}

impl Counts {
    /// Counts the bytes of `data`.
    pub fn of(data: &[u8]) -> Self {
        let mut counts = Self::default();
        counts.add(data);
        counts
    }

    /// How often `byte` occurs.
    pub fn get(&self, byte: u8) -> u64 {
        self.counts[usize::from(byte)]
    }

    /// The length of the data.
    pub fn total(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// Each byte that occurs, with its count, in ascending order of bytes.
    pub fn iter(&self) -> impl Iterator<Item = (u8, u64)> + '_ {
        (0..=u8::MAX).map(|byte| (byte, self.get(byte))).filter(|&(_, count)| count > 0)
    }

    /// Each byte that occurs with its count, as [`Self::first_seen`] lists them.
    pub(crate) fn weights(&self) -> Vec<(u32, u64)> {
        self.order.iter().map(|&byte| (u32::from(byte), self.get(byte))).collect()
    }

    /// Counts that do not tell the order of first appearance. Their sum fits a `u64`.
    fn without_order(counts: [u64; 256]) -> Self {
        let order: Vec<u8> = (0..=u8::MAX).filter(|&byte| counts[usize::from(byte)] > 0).collect();
        Self { counts, knows_order: order.len() < 2, order }
    }

    /// Each byte that occurs, once.
    pub(crate) fn first_seen(&self) -> &[u8] {
        &self.order
    }

    /// Whether [`Self::first_seen`] is the order in which the bytes first appear in the data.
    /// Counting data finds that order, but counts that were parsed or set do not tell it.
    pub(crate) fn knows_order(&self) -> bool {
        self.knows_order
    }

    /// Counts `data` as the continuation of what was counted so far.
    pub(crate) fn add(&mut self, data: &[u8]) {
        if data.len() < counter::WORTH_TABLES {
            self.add_one_by_one(data);
        } else {
            self.add_in_bulk(data);
        }
    }

    fn add_one_by_one(&mut self, data: &[u8]) {
        for &byte in data {
            if self.get(byte) == 0 {
                self.order.push(byte);
            }
            self.counts[usize::from(byte)] += 1;
        }
    }

    /// Adds the counts of data that follows what was counted so far.
    pub(crate) fn append(&mut self, later: &Self) {
        for &byte in &later.order {
            if self.get(byte) == 0 {
                self.order.push(byte);
            }
            self.counts[usize::from(byte)] += later.get(byte);
        }
        self.knows_order &= later.knows_order;
    }

    /// Sets one count. The caller keeps the sum within `u64`.
    pub(crate) fn set(&mut self, byte: u8, count: u64) {
        if self.get(byte) > 0 {
            self.order.retain(|&other| other != byte);
        }
        if count > 0 {
            self.order.push(byte);
        }
        self.counts[usize::from(byte)] = count;
        // Removing a byte leaves the others in order, and a single byte has only one order.
        let is_removal = count == 0;
        self.knows_order = (self.knows_order && is_removal) || self.order.len() < 2;
    }
}

/// The counts of no data.
impl Default for Counts {
    fn default() -> Self {
        Self { counts: [0; 256], order: Vec::new(), knows_order: true }
    }
}

/// What is written is counted, so a stream can be copied or decoded into counts.
impl std::io::Write for Counts {
    fn write(&mut self, data: &[u8]) -> std::io::Result<usize> {
        self.add(data);
        Ok(data.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// Counts are equal whatever the order in which the bytes first appeared.
impl PartialEq for Counts {
    fn eq(&self, other: &Self) -> bool {
        self.counts == other.counts
    }
}

impl Eq for Counts {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn remembers_first_appearances_across_parts() {
        let mut counts = Counts::of(b"cac");
        counts.add(b"zab");
        assert_eq!(counts.first_seen(), b"cazb");
        assert_eq!(counts.iter().collect::<Vec<_>>(), [(b'a', 2), (b'b', 1), (b'c', 2), (b'z', 1)]);
    }

    #[test]
    fn counting_and_removing_keep_the_order_known() {
        let mut counts = Counts::of(b"dcbadcba");
        assert!(counts.knows_order());
        counts.set(b'c', 0);
        assert!(counts.knows_order());
        assert_eq!(counts.first_seen(), b"dba");
        counts.set(b'b', 2);
        assert!(!counts.knows_order());
    }

    #[test]
    fn counts_that_were_set_know_their_order_only_below_two_symbols() {
        let mut counts = Counts::default();
        assert!(counts.knows_order());
        counts.set(b'a', 3);
        assert!(counts.knows_order());
        counts.set(b'b', 4);
        counts.set(b'c', 2);
        assert!(!counts.knows_order());
        counts.set(b'c', 0);
        assert!(!counts.knows_order());
        counts.set(b'a', 0);
        assert!(counts.knows_order());
    }
}
