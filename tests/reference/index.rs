//! The index, as `docs/format.md` describes it. A place is a position and an offset.

use super::require;

#[derive(Default)]
pub struct Index {
    blocks: Vec<[usize; 2]>,
    /// How many of them the leaves so far cover.
    covered: usize,
    leaves: Vec<[usize; 2]>,
    pub ends_with_root: bool,
}

impl Index {
    pub fn block(&mut self, place: [usize; 2]) {
        self.blocks.push(place);
        self.ends_with_root = false;
    }

    pub fn record(&mut self, kind: usize, place: [usize; 2], body: &[u8]) -> Option<()> {
        self.ends_with_root = kind == 129;
        let slot = |block: usize| self.blocks[block][0] / 524_288;
        let listed =
            (self.covered..self.blocks.len()).filter(|&it| it == 0 || slot(it) != slot(it - 1));
        let mut numbers: Vec<usize> = listed.flat_map(|block| self.blocks[block]).collect();
        match kind {
            128 => {
                require((1..=4096).contains(&(numbers.len() / 2)) && self.leaves.len() < 65_536)?;
                self.covered = self.blocks.len();
                self.leaves.push(place);
            }
            129 => {
                require(numbers.is_empty())?;
                numbers = self.leaves.concat();
                numbers.extend([self.blocks.len(), place[1], self.leaves.len()]);
            }
            _ => return Some(()),
        }
        require(
            numbers
                .into_iter()
                .flat_map(|number| (number as u64).to_le_bytes())
                .eq(body.iter().copied()),
        )
    }
}
