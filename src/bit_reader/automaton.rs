//! Decoding a byte at a time, with the finite automaton of Choueka, Klein and Perl (1985).
//!
//! A *state* is an inner node: the one that the bits since the last leaf have led to. For each state
//! and byte, a table has the symbols that the byte completes, and the next state.
//!
//! ```text
//! for each byte:  step = table[state][byte];  append step.symbols;  state = step.next
//! ```
//!
//! With `a = 11`, `b = 0` and `c = 10`, the states are the root and the node `1`. From the root, the
//! byte `11 0 10 0 0 1` gives `abcbb` and leads to the node `1`.
//!
//! Each look-up has to wait for the one before it. So the bytes are cut into segments, and a *lane*
//! decodes each, all side by side. A lane has to guess its first state, and may decode wrong symbols.
//! But Huffman codes are usually self-synchronizing: after a few bytes the lane has the true state,
//! and from there on it is right. Those few bytes are decoded again, once the true state is known.
//! Where a lane never falls into step, all of its segment is, which is slower but still linear.

use crate::support::buffer;
use crate::tree::Tree;

/// Nine lanes hide the wait for the second-level cache, and are the most that fit the registers of x86-64.
const LANES: usize = 9;
/// The steps of a lane in one round: a long one for the bulk, and shorter ones for what that leaves.
///
/// The first two are multiples of 3, 5 and 7. If all codes have 6 bits, a lane that starts at the wrong bit of
/// one never falls into step. At such distances, every segment starts at the same bit as the first.
const LONG: usize = 20 * SHORT;
const SHORT: usize = 105;
const TINY: usize = 21;
/// Inputs whose lengths are multiples of this take only long rounds.
pub(crate) const WINDOW_UNIT: usize = LANES * LONG;

/// The most states. Only a code with unused paths can have more.
const MAX_STATES: usize = 256;

/// A lane in one word, so that it takes one register. From bit 16 up it has the number of its symbols.
/// Below that it has the index of its state's first step in the table, so adding a byte gives the index
/// of that byte's step. A step then adds one number, which changes both halves at once.
type Lane = u64;
const ONE_SYMBOL: Lane = 1 << 16;
/// A leaf that is no byte's counts as this many symbols, which is more than a segment can have. So the
/// loop needs no test for the end symbol or an unused code: they show in the lane's count.
const NO_BYTE: Lane = ONE_SYMBOL << 15;

#[inline(always)]
fn index_of(lane: Lane) -> usize {
    (lane % ONE_SYMBOL) as usize
}

/// How many symbols a lane has written, without the marks of [`NO_BYTE`].
#[inline(always)]
fn written_by(lane: Lane) -> usize {
    (lane % NO_BYTE / ONE_SYMBOL) as usize
}

/// A step's symbols, and then in four bytes what it adds to a lane. Four bits complete at most four
/// symbols, and so do eight, unless a code has only one bit.
type Step<const LEN: usize> = [u8; LEN];
const FOUR_SYMBOLS: usize = 4 + 4;
const EIGHT_SYMBOLS: usize = 8 + 4;

#[inline(always)]
fn step<const LEN: usize>(symbols: u64, advance: u32) -> Step<LEN> {
    let mut step = [0; LEN];
    step[..LEN - 4].copy_from_slice(&symbols.to_le_bytes()[..LEN - 4]);
    step[LEN - 4..].copy_from_slice(&advance.to_le_bytes());
    step
}

/// Both parts of a step. Where it has four symbols, they take one load.
#[inline(always)]
fn parts_of<const LEN: usize>(step: &Step<LEN>) -> (u64, Lane) {
    let first = u64::from_le_bytes(*step.first_chunk().expect("a step has eight bytes or more"));
    let last = u64::from_le_bytes(*step.last_chunk().expect("a step has eight bytes or more"));
    (first & u64::MAX >> (8 * (EIGHT_SYMBOLS - LEN)), last >> 32)
}

/// The steps for each state and each value of so many bits.
struct Table<const BITS: usize, const LEN: usize> {
    steps: Vec<Step<LEN>>,
}

impl Table<1, FOUR_SYMBOLS> {
    /// The tree itself. `nodes` are its inner nodes, each before its children.
    fn of_tree(tree: &Tree, nodes: &[usize]) -> Self {
        // Where each node leads a lane. A leaf leads back to the root, whose state is 0.
        let mut lanes: Vec<Lane> = vec![ONE_SYMBOL + NO_BYTE; tree.nodes().len()];
        for (state, &node) in (0..).zip(nodes) {
            lanes[node] = 2 * state;
        }
        let mut steps = Vec::with_capacity(2 * nodes.len());
        for &node in nodes {
            for child in tree.nodes()[node].children().expect("a state is an inner node") {
                let byte =
                    tree.nodes()[child].symbol().and_then(|symbol| u8::try_from(symbol).ok());
                let lane = if byte.is_some() { ONE_SYMBOL } else { lanes[child] };
                steps.push(step(byte.unwrap_or(0).into(), lane as u32 - steps.len() as u32));
            }
        }
        Self { steps }
    }
}

impl<const BITS: usize> Table<BITS, FOUR_SYMBOLS> {
    /// The table for twice as many bits: each of its steps is two of these.
    fn doubled<const TWICE: usize, const LEN: usize>(&self, states: usize) -> Table<TWICE, LEN> {
        // With room for all states, no index needs a check. Unused pages cost nothing.
        let mut steps = vec![[0; LEN]; MAX_STATES << TWICE];
        let rows = steps.chunks_exact_mut(1 << BITS).zip(&self.steps[..states << BITS]);
        for (index, (row, first)) in (0..).zip(rows) {
            let (first_symbols, advance) = parts_of(first);
            let middle = Lane::from(index) + advance;
            let mark = middle & NO_BYTE;
            let seconds = &self.steps[index_of(middle)..][..1 << BITS];
            for (bits, (both, second)) in (0..).zip(row.iter_mut().zip(seconds)) {
                let (symbols, advance) = parts_of(second);
                let end = ((middle - mark) as u32 + bits + advance as u32) | mark as u32;
                // A state has more steps in the new table, so its first one lies further on.
                let end = end & !0xffff | (end & 0xffff) << BITS;
                *both = step(
                    first_symbols | symbols << (8 * written_by(middle)),
                    end - (index << BITS | bits),
                );
            }
        }
        Table { steps }
    }
}

impl<const BITS: usize, const LEN: usize> Table<BITS, LEN> {
    /// Decodes `input`, which has so many bits in each byte. Returns the state that it leads to.
    fn decode(&self, state: usize, input: &[u8], run: &mut Run) -> usize {
        let mut lane = (state << BITS) as Lane;
        let rest = self.in_rounds::<LONG>(&mut lane, input, run);
        let rest = self.in_rounds::<SHORT>(&mut lane, rest, run);
        for &bits in self.in_rounds::<TINY>(&mut lane, rest, run) {
            self.take_step(&mut lane, bits, run);
        }
        index_of(lane) >> BITS
    }

    /// The plain step, with no lanes beside it. `state` is a lane that has written nothing, and stays so.
    #[inline(always)]
    fn take_step(&self, state: &mut Lane, bits: u8, run: &mut Run) {
        let index = *state + Lane::from(bits);
        let (symbols, advance) = parts_of(&self.steps[index_of(index)]);
        // Copying a fixed length is quicker than copying just the symbols.
        let len = run.symbols.len();
        run.symbols.extend_from_slice(&symbols.to_le_bytes());
        run.symbols.truncate(len + written_by(index + advance));
        run.has_only_bytes &= advance < NO_BYTE;
        *state = (index + advance) % ONE_SYMBOL;
    }

    /// Decodes whole rounds from the true `state` on, and returns the input that is left.
    fn in_rounds<'a, const STEPS: usize>(
        &self,
        state: &mut Lane,
        input: &'a [u8],
        run: &mut Run,
    ) -> &'a [u8] {
        let mut regions = std::mem::take(&mut run.lane_outputs);
        let mut rounds = input.chunks_exact(LANES * STEPS);
        for round in &mut rounds {
            let guess = *state;
            let regions = buffer::zeroed_scratch(&mut regions, LANES * Self::region(STEPS));
            let ends = self.run_lanes::<STEPS>(round, guess, regions);

            let outputs = regions.chunks_exact(Self::region(STEPS));
            for ((segment, output), end) in round.chunks_exact(STEPS).zip(outputs).zip(ends) {
                // The lane is replayed beside the true steps, until both have the same state.
                let mut lane = guess;
                for &bits in segment {
                    if index_of(lane) == index_of(*state) {
                        break;
                    }
                    self.take_step(state, bits, run);
                    lane += Lane::from(bits);
                    lane += parts_of(&self.steps[index_of(lane)]).1;
                }
                if index_of(lane) == index_of(*state) {
                    let start = Self::place(lane, STEPS);
                    run.symbols
                        .extend_from_slice(&output[start..][..written_by(end) - written_by(lane)]);
                    run.has_only_bytes &= end / NO_BYTE == lane / NO_BYTE;
                    *state = end % ONE_SYMBOL;
                }
            }
        }
        run.lane_outputs = regions;
        rounds.remainder()
    }

    /// A power of two that is more than the symbols of so many steps. In a long round it is all that 16
    /// bits can count, which spares the hot loop a mask.
    const fn room(steps: usize) -> usize {
        if steps == LONG { 1 << 16 } else { (steps * (LEN - 4)).next_power_of_two() }
    }

    /// Where a lane's next symbol goes in its output.
    #[inline(always)]
    fn place(lane: Lane, steps: usize) -> usize {
        (lane as u32 >> 16) as usize % Self::room(steps)
    }

    /// The output of one lane. Five more cache lines keep the lanes from competing for the same sets.
    const fn region(steps: usize) -> usize {
        Self::room(steps) + 5 * 64
    }

    /// The hot loop. Every step stores all of its symbols' bytes, and the next overwrites the spare ones.
    #[inline(never)]
    fn run_lanes<const STEPS: usize>(
        &self,
        input: &[u8],
        guess: Lane,
        outputs: &mut [u8],
    ) -> [Lane; LANES] {
        // With these lengths known, the compiler drops every check of an index.
        let steps = &self.steps[..MAX_STATES << BITS];
        let input = &input[..LANES * STEPS];
        let outputs = &mut outputs[..LANES * Self::region(STEPS)];
        let mut advance = |number: usize, lane: Lane| {
            let (symbols, advance) = parts_of(&steps[index_of(lane) % steps.len()]);
            let output = &mut outputs[number * Self::region(STEPS) + Self::place(lane, STEPS)..];
            output[..LEN - 4].copy_from_slice(&symbols.to_le_bytes()[..LEN - 4]);
            lane + advance
        };
        // Each lane takes its next byte with the step before, so that a look-up never waits for a load.
        let mut lanes: [Lane; LANES] =
            std::array::from_fn(|number| guess + Lane::from(input[number * STEPS]));
        for at in 1..STEPS {
            for (number, lane) in lanes.iter_mut().enumerate() {
                let next_byte = Lane::from(input[number * STEPS + at]);
                *lane = advance(number, *lane) + next_byte;
            }
        }
        std::array::from_fn(|number| advance(number, lanes[number]))
    }
}

/// What some bytes decode to. It keeps its buffers for the next ones.
#[derive(Default)]
pub(crate) struct Run {
    pub symbols: Vec<u8>,
    /// Whether no code was the end symbol's, or unused. Otherwise the symbols mean nothing.
    pub has_only_bytes: bool,
    lane_outputs: Vec<u8>,
}

enum Tables {
    /// A sixteenth of the size, for an input that is done sooner than a table of bytes is filled.
    Nibbles(Table<4, FOUR_SYMBOLS>),
    Bytes(Table<8, FOUR_SYMBOLS>),
    BytesWithOneBitCode(Table<8, EIGHT_SYMBOLS>),
}

/// The automaton of a tree. It never changes, so threads share it.
pub(crate) struct Automaton {
    /// By state: the index of its node. Each comes before its children, so no step lowers a lane.
    nodes: Vec<usize>,
    tables: Tables,
}

impl Automaton {
    /// For about `input_len` bytes. `None` if walking is quicker, or the tree has too many states.
    pub fn new(tree: &Tree, input_len: usize) -> Option<Self> {
        let is_inner = |&index: &usize| tree.nodes()[index].children().is_some();
        let nodes: Vec<usize> = (0..tree.nodes().len()).rev().filter(is_inner).collect();
        let states = nodes.len();
        if states > MAX_STATES || input_len < states {
            return None;
        }
        let pairs: Table<2, FOUR_SYMBOLS> = Table::of_tree(tree, &nodes).doubled(states);
        let nibbles: Table<4, FOUR_SYMBOLS> = pairs.doubled(states);
        let below_root = tree.nodes()[nodes[0]].children()?;
        let tables = if input_len < WINDOW_UNIT + 256 * states {
            Tables::Nibbles(nibbles)
        } else if below_root.iter().all(is_inner) {
            Tables::Bytes(nibbles.doubled(states))
        } else {
            Tables::BytesWithOneBitCode(nibbles.doubled(states))
        };
        Some(Self { nodes, tables })
    }

    pub fn root(&self) -> usize {
        self.nodes[0]
    }

    /// Decodes whole bytes from an inner node on, and returns the inner node that they lead to.
    pub fn decode(&self, node: usize, input: &[u8], run: &mut Run) -> usize {
        let state = self.nodes.partition_point(|&other| other > node);
        run.has_only_bytes = true;
        run.symbols.clear();
        run.symbols.reserve(2 * input.len());
        self.nodes[match &self.tables {
            Tables::Nibbles(table) => {
                let nibbles: Vec<[u8; 2]> =
                    input.iter().map(|byte| [byte >> 4, byte & 15]).collect();
                table.decode(state, nibbles.as_flattened(), run)
            }
            Tables::Bytes(table) => table.decode(state, input, run),
            Tables::BytesWithOneBitCode(table) => table.decode(state, input, run),
        }]
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::bit_reader::Walk;
    use crate::bit_writer::BitWriter;
    use crate::code_table::CodeTable;
    use crate::tree::Ties;

    fn of_codes(codes: &[String]) -> Tree {
        Tree::from_numbered_codes((0..).zip(codes.iter().map(String::as_str))).unwrap()
    }

    fn of_words(codes: &str) -> Tree {
        of_codes(&codes.split(' ').map(String::from).collect::<Vec<_>>())
    }

    fn hard_trees() -> Vec<Tree> {
        let mut chain: Vec<String> = (0..255).map(|ones| "1".repeat(ones) + "0").collect();
        chain.push("1".repeat(255));
        let halving: Vec<u32> = (0..256).map(|symbol| 1 << (symbol / 12)).collect();
        let with_end = |counts: &[u32]| {
            let weights = [counts, &vec![0; 256 - counts.len()], &[1]].concat();
            Tree::from_weights(&weights, Ties::Fifo)
        };
        vec![
            of_words("0 1"),
            of_words("000 001 010 011 100 101 110 111"),
            // In a run of one bit, a lane that is out of step stays so.
            of_words("000 001 01 10 110 111"),
            // `1110` is unused, and then `1`.
            of_words("0 10 110 1111"),
            of_words("00 01"),
            of_codes(&chain),
            Tree::from_weights(&halving, Ties::Ascii),
            with_end(&[4, 3, 1]),
            with_end(&[9]),
            with_end(&halving),
        ]
    }

    /// Codes of bytes, some of them in long runs, and perhaps some noise in their midst.
    fn some_bits(tree: &Tree, len: usize, rng: &mut Rng) -> Vec<u8> {
        let table = CodeTable::new(tree);
        let codes: Vec<_> = (0..=u8::MAX).filter_map(|byte| table.get(byte)).collect();
        let longest_run = rng.choice([1, 1, 3000]).unwrap();
        let mut writer = BitWriter::new();
        while writer.len() < 8 * len {
            let code = rng.choice(&codes).unwrap();
            (0..rng.usize(1..=longest_run)).for_each(|_| writer.put_code(code));
        }
        let mut bytes = writer.take_bytes()[..len].to_vec();
        if rng.bool() {
            let start = rng.usize(..len);
            let end = len.min(start + rng.choice([1, 9000]).unwrap());
            rng.fill(&mut bytes[start..end]);
        }
        bytes
    }

    #[test]
    fn the_automaton_gives_what_the_walk_gives() {
        let mut rng = Rng::with_seed(1952);
        let mut run = Run::default();
        for tree in hard_trees() {
            for _ in 0..40 {
                let len = rng.choice([300, 1100, 5000, 30_000, 90_000]).unwrap();
                let bytes = some_bits(&tree, len, &mut rng);
                let mut walk = Walk::new(&tree);
                let mut walk_over = |mut bits| {
                    let leaves = std::iter::from_fn(|| walk.next_leaf(&bytes, &mut bits));
                    let bytes = leaves.map(|leaf| u8::try_from(tree.nodes()[leaf].symbol()?).ok());
                    (bytes.collect::<Vec<_>>(), walk.node)
                };
                let (_, start) = walk_over(0..8);
                let (expected, end) = walk_over(8..8 * len);

                let automaton =
                    Automaton::new(&tree, rng.choice([len, usize::MAX]).unwrap()).unwrap();
                assert_eq!(automaton.decode(start, &bytes[1..], &mut run), end);
                assert_eq!(run.has_only_bytes, !expected.contains(&None));
                assert!(!run.has_only_bytes || run.symbols.iter().copied().map(Some).eq(expected));
            }
        }
    }
}
