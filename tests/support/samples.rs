//! Seeded inputs. Golden archives hold some of them, so what they return must never change.

pub struct Rng(pub u64);

impl Rng {
    /// SplitMix64, reduced to `0..bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    /// In `0..2^bits`, with each power of two about as likely as the next.
    fn lopsided(&mut self, bits: usize) -> usize {
        let bound = 2 << self.below(bits);
        self.below(bound)
    }
}

pub fn noise(len: usize) -> Vec<u8> {
    let mut rng = Rng(1);
    (0..len).map(|_| rng.below(256) as u8).collect()
}

/// All bytes, the small ones far more often.
pub fn skewed(len: usize) -> Vec<u8> {
    let mut rng = Rng(2);
    (0..len).map(|_| rng.lopsided(8) as u8).collect()
}

/// Made-up words, some far more often than others.
pub fn prose(len: usize) -> Vec<u8> {
    let mut rng = Rng(3);
    let mut word = |_| {
        (0..2 + rng.below(7))
            .map(|_| b"etaoinshrdlucmfwypvbgkqjxz,.-'IA"[rng.lopsided(5)])
            .collect()
    };
    let words: Vec<Vec<u8>> = (0..1024).map(&mut word).collect();
    let mut text = Vec::new();
    while text.len() < len {
        text.extend(&words[rng.lopsided(10)]);
        text.push(if rng.below(12) == 0 { b'\n' } else { b' ' });
    }
    text.truncate(len);
    text
}

/// Prose, noise, a run and skewed bytes, `part` bytes of each.
pub fn mixed(part: usize) -> Vec<u8> {
    [prose(part), noise(part), vec![7; part], skewed(part)].concat()
}

/// What each golden archive holds, and its level.
pub fn golden() -> Vec<(&'static str, Vec<u8>, u32)> {
    vec![
        ("empty", Vec::new(), 1),
        ("raw", noise(40), 1),
        ("run", vec![b'z'; 1000], 1),
        ("bitmap-small", prose(200), 1),
        ("bitmap-pieces", skewed(33_000), 1),
        ("blocks", mixed(16 << 10), 1),
        ("ngram-small", b"one fish two fish red fish blue fish ".repeat(20), 2),
        ("ngram-quick", prose(70_000), 2),
        ("ngram-thorough", [prose(9000), vec![b'-'; 3000]].concat(), 3),
    ]
}
