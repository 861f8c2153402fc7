//! The fast forms of counting: in several tables at once, and on a long input two bytes at a time.

use super::Counts;
use crate::simd::Simd;

/// Under so many bytes, clearing and adding up the tables of [`histogram`] takes longer than they save.
pub(super) const WORTH_TABLES: usize = 512;
/// From an input of so many bytes on, pairs save more time than it takes to clear and add up their
/// tables.
const WORTH_PAIRS: u64 = 512 << 10;
/// The bytes at the start of a part that show whether pairs suit it.
const SAMPLE: usize = 1 << 10;

/// Does `counts[byte] += 1` for each byte of `data`, which is shorter than 4 GiB.
///
/// In a run such as `aaaa`, each increment would have to wait until the one before it is stored.
/// So neighbouring bytes are counted in different tables, which are added up at the end.
fn histogram(data: &[u8]) -> [u32; 256] {
    const TABLES: usize = 4;
    let mut tables = [[0_u32; 256]; TABLES];
    // A group has a fixed size, so the compiler unrolls its loop and works out each `%` itself.
    let (groups, tail) = data.as_chunks::<16>();
    for group in groups {
        for (index, &byte) in group.iter().enumerate() {
            tables[index % TABLES][usize::from(byte)] += 1;
        }
    }
    for &byte in tail {
        tables[0][usize::from(byte)] += 1;
    }
    std::array::from_fn(|byte| tables.iter().map(|table| table[byte]).sum())
}

impl Simd {
    /// How often each byte occurs in `data`, which is shorter than 4 GiB. This is [`histogram`],
    /// unless the level has a faster kernel.
    pub(crate) fn count(self, data: &[u8]) -> [u32; 256] {
        self.count_with_vectors(data).unwrap_or_else(|| histogram(data))
    }
}

impl Counts {
    /// Does what [`Self::add_one_by_one`] does.
    pub(super) fn add_in_bulk(&mut self, data: &[u8]) {
        // The counts of a part this long still fit a `u32`.
        for part in data.chunks(u32::MAX as usize) {
            let found = Simd::detect().count(part);
            // A byte is new only once, so searching for it costs less than a check in the loop.
            let mut new_bytes: Vec<u8> = (0..=u8::MAX)
                .filter(|&byte| self.get(byte) == 0 && found[usize::from(byte)] > 0)
                .collect();
            new_bytes.sort_by_cached_key(|&byte| memchr::memchr(byte, part));
            self.order.append(&mut new_bytes);
            for (count, more) in self.counts.iter_mut().zip(found) {
                *count += u64::from(more);
            }
        }
    }
}

/// Counts a long input that comes in parts.
///
/// A CPU does about one increment in memory for each cycle. So counting each *pair* of bytes, in a
/// table of 256 by 256, takes half the time. A byte's count is then the sum of its row and its
/// column. For `abab aa`:
///
/// ```text
///            first: a  b
/// second: a         1  0       a: row 1 + column 3 = 4
///         b         2  0       b: row 2 + column 0 = 2
/// ```
///
/// The table does not tell in which order the bytes first appeared.
pub(crate) struct Counter {
    simd: Simd,
    counts: [u64; 256],
    /// What is not in `counts` yet.
    pairs: Option<PairCounts>,
}

impl Default for Counter {
    fn default() -> Self {
        Self { simd: Simd::detect(), counts: [0; 256], pairs: None }
    }
}

impl Counter {
    /// Counts a part of under 2 GiB. The input is known to have at least `input_len` bytes.
    pub fn add(&mut self, part: &[u8], input_len: u64) {
        debug_assert!(part.len() < PairCounts::FULL);
        if input_len < WORTH_PAIRS || self.simd.has_vector_counter() {
            return self.add_counts(&self.simd.count(part));
        }
        let (sample, rest) = part.split_at(SAMPLE.min(part.len()));
        let sampled = self.simd.count(sample);
        self.add_counts(&sampled);
        if is_noise(&sampled) {
            return self.add_counts(&self.simd.count(rest));
        }

        let pairs = self.pairs.get_or_insert_with(PairCounts::new);
        for &byte in pairs.add(rest) {
            self.counts[usize::from(byte)] += 1;
        }
        if pairs.bytes >= PairCounts::FULL {
            self.add_up_pairs();
        }
    }

    /// The counts of all parts so far.
    pub fn counts(&mut self) -> Counts {
        self.add_up_pairs();
        Counts::without_order(self.counts)
    }

    fn add_up_pairs(&mut self) {
        if let Some(pairs) = self.pairs.take() {
            self.add_counts(&pairs.byte_counts());
        }
    }

    fn add_counts(&mut self, found: &[u32; 256]) {
        for (count, &more) in self.counts.iter_mut().zip(found) {
            *count += u64::from(more);
        }
    }
}

/// Whether a sample has nearly every byte, as compressed data has. The pairs of such data are
/// spread over all of the tables, which do not fit the cache.
fn is_noise(sample: &[u32; 256]) -> bool {
    sample.iter().filter(|&&count| count > 0).count() > 224
}

/// Two tables take turns, for the same reason as in [`histogram`].
const TABLES: usize = 2;
/// A table and five spare cache lines. They keep a frequent pair's two counters from competing for
/// the same set of the cache.
const STRIDE: usize = 256 * 256 + 80;

/// How often each pair of bytes occurs. The first byte is the low byte of the index.
struct PairCounts {
    tables: Box<[u32; TABLES * STRIDE]>,
    /// How many bytes were counted.
    bytes: usize,
}

impl PairCounts {
    /// With fewer bytes than this, another part cannot take any sum past a `u32`.
    const FULL: usize = 1 << 31;

    fn new() -> Self {
        // The tables start as a vector, because an array would pass through the stack.
        let tables = vec![0; TABLES * STRIDE].try_into().expect("the lengths are equal");
        Self { tables, bytes: 0 }
    }

    /// Counts whole groups of bytes, and returns the few that are left over.
    fn add<'a>(&mut self, data: &'a [u8]) -> &'a [u8] {
        let tables = &mut *self.tables;
        let (groups, tail) = data.as_chunks::<32>();
        for group in groups {
            // One load for two pairs is quicker than one for each.
            for &four in group.as_chunks().0 {
                let pairs = u32::from_le_bytes(four) as usize;
                tables[pairs & 0xffff] += 1;
                tables[STRIDE + (pairs >> 16)] += 1;
            }
        }
        self.bytes += data.len() - tail.len();
        tail
    }

    fn byte_counts(&self) -> [u32; 256] {
        let mut as_first = [0; 256];
        let mut as_second = [0; 256];
        let (one, other) = self.tables.split_at(STRIDE);
        let rows = one.as_chunks::<256>().0.iter().zip(other.as_chunks::<256>().0);
        for ((row, other_row), row_sum) in rows.zip(&mut as_second) {
            for first in 0..256 {
                let count = row[first] + other_row[first];
                as_first[first] += count;
                *row_sum += count;
            }
        }
        std::array::from_fn(|byte| as_first[byte] + as_second[byte])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::tests::for_each_case;

    #[test]
    fn pairs_give_the_counts_of_single_bytes() {
        for_each_case(|case| {
            let mut counter = Counter { simd: case.simd, ..Counter::default() };
            let mut expected = Counts::default();
            // Noise, then parts of ever fewer different bytes.
            for mask in [0xff, 0x7f, 0xc1, 0] {
                let mut part = case.random(SAMPLE - 9 + case.n);
                part.iter_mut().for_each(|byte| *byte &= mask);
                counter.add(&part, WORTH_PAIRS);
                expected.add_one_by_one(&part);
            }
            assert_eq!(counter.pairs.is_some(), !case.simd.has_vector_counter());
            assert_eq!(counter.counts(), expected);
        });
    }

    #[test]
    fn counting_in_bulk_gives_the_plain_counts_in_their_order() {
        for_each_case(|case| {
            let [mut plain, mut fast] = [(); 2].map(|()| Counts::of(b"za"));
            let data = case.random(case.n);
            plain.add_one_by_one(&data);
            fast.add_in_bulk(&data);
            assert_eq!(fast.weights(), plain.weights());
        });
    }

    #[test]
    fn counts_pass_32_bits() {
        let mut counter = Counter::default();
        let part = vec![b'a'; 1 << 20];
        for _ in 0..4200 {
            counter.add(&part, WORTH_PAIRS);
        }
        assert_eq!(counter.counts().get(b'a'), 4200 << 20);
    }
}
