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

/// Floats like a model's weights: a sign, an exponent near 2^-7, and noise. `width` is 2 for bf16
/// and 4 for fp32.
pub fn weights(count: usize, width: usize) -> Vec<u8> {
    let mut rng = Rng(5);
    let mut bytes = Vec::new();
    for _ in 0..count {
        let exponent =
            122 - (rng.below(1 << 12) | 1 << 12).trailing_zeros() as usize - rng.below(3);
        let float = rng.below(2) << 31 | exponent << 23 | rng.below(1 << 23);
        bytes.extend(&(float as u32).to_le_bytes()[4 - width..]);
    }
    bytes
}

/// Interleaved smooth curves, such as the channels of sound or the colours of a picture, as
/// little-endian numbers of `width` bytes.
pub fn curves(count: usize, channels: usize, width: usize) -> Vec<u8> {
    let mut rng = Rng(6);
    let mut values: Vec<u64> = (0..channels).map(|_| rng.below(1 << 30) as u64).collect();
    let mut slopes = vec![0_i64; channels];
    let steepness = if width == 1 { 1 } else { 20 };
    let mut bytes = Vec::new();
    for index in 0..count * channels {
        let (value, slope) = (&mut values[index % channels], &mut slopes[index % channels]);
        *slope = (*slope + rng.below(3) as i64 - 1).clamp(-steepness, steepness);
        *value = value.wrapping_add_signed(*slope);
        bytes.extend(&value.to_le_bytes()[..width]);
    }
    bytes
}

/// Structs of `width` bytes. Some of their bytes are noise, and the others drift now and then.
pub fn structs(len: usize, width: usize) -> Vec<u8> {
    let mut rng = Rng(8);
    let mut bytes: Vec<u8> = (0..width).map(|_| rng.below(256) as u8).collect();
    for at in width..len {
        let step = if (at % width).is_multiple_of(3) { rng.below(256) } else { rng.below(4) / 3 };
        bytes.push(bytes[at - width].wrapping_add(step as u8));
    }
    bytes
}

/// Like x86 code: a few sorts of instruction, and calls of a few functions.
pub fn program(len: usize) -> Vec<u8> {
    let mut rng = Rng(86);
    let mut bytes = Vec::new();
    while bytes.len() < len {
        bytes.extend([0x48, 0x89, 0xc0 + rng.below(64) as u8].repeat(rng.below(3)));
        bytes.push(0xe8);
        let distance = 1000 * rng.below(20) as i32 - (bytes.len() + 4) as i32;
        // Some of these bytes are no call, and some have the call's own byte in them.
        bytes.extend(if rng.below(9) == 0 { 0x7e8_00e8 } else { distance }.to_le_bytes());
    }
    bytes.truncate(len);
    bytes
}

/// [`weights`] that have each moved a little.
pub fn trained(weights: &[u8], width: usize) -> Vec<u8> {
    let mut rng = Rng(25);
    let train = |weight: &[u8]| {
        let mut bytes = [0; 4];
        bytes[4 - width..].copy_from_slice(weight);
        let step = (rng.below(2001) + rng.below(2001)) as f32 - 2000.0;
        (f32::from_le_bytes(bytes) + step * 2e-7).to_le_bytes()[4 - width..].to_vec()
    };
    weights.chunks(width).flat_map(train).collect()
}

/// Zeros, with `hello` once in each `stride` bytes.
pub fn nearly_zeros(len: usize, stride: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    bytes
        .chunks_exact_mut(stride)
        .for_each(|part| part[stride / 3..][..5].copy_from_slice(b"hello"));
    bytes
}

/// Lines of a made-up log, which repeat earlier ones but for a few fields.
pub fn log(len: usize) -> Vec<u8> {
    let mut rng = Rng(7);
    let paths: Vec<Vec<u8>> =
        prose(4000).chunks(40).map(|words| words.to_ascii_uppercase()).collect();
    let (mut text, mut time) = (Vec::new(), 1_700_000_000_000_u64);
    while text.len() < len {
        time += rng.lopsided(10) as u64;
        let (worker, status) = (rng.lopsided(4), [200, 200, 304, 404][rng.below(4)]);
        text.extend(
            format!("{time} worker-{worker} request finished with status={status} path=").bytes(),
        );
        text.extend(paths[rng.lopsided(6)].iter().map(|&byte| byte.max(b'/')));
        text.push(b'\n');
    }
    text.truncate(len);
    text
}

/// A table whose rows count through all combinations of some words, and name some twice.
pub fn combinations(rows: usize) -> Vec<u8> {
    let words = ["red", "green", "indigo", "oak", "birch", "poplar", "ox", "hare", "badger"];
    let mut table = String::new();
    for row in 0..rows {
        let word = |place: usize| words[place % 3 * 3 + row / 3_usize.pow(place as u32) % 3];
        let name: Vec<&str> = (0..8).rev().map(word).collect();
        table += &format!("{},{}/{},{}\n", name.join("-"), word(7), word(3), word(1));
    }
    table.into_bytes()
}

/// Literals and copies of any length up to `longest`, from any distance.
pub fn copies(len: usize, longest: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng(seed);
    let mut data = vec![0];
    while data.len() < len {
        let offset = 1 + rng.lopsided(22) % data.len();
        let is_copy = rng.below(2) == 0;
        for _ in 0..rng.lopsided(17) % longest {
            data.push(if is_copy { data[data.len() - offset] } else { rng.lopsided(8) as u8 });
        }
    }
    data.truncate(len);
    data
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
        ("ngram-thorough", [prose(9000), vec![b'-'; 3000]].concat(), 5),
        ("planes-bf16", [b"odd", &weights(6000, 2)[..]].concat(), 1),
        ("planes-bf16-rotated", weights(20_000, 2), 3),
        ("planes-fp32", [b"x", &weights(2500, 4)[..], b"yz"].concat(), 1),
        ("planes-stereo", curves(2200, 2, 2), 1),
        ("planes-pixels", curves(3000, 3, 1), 1),
        ("planes-int64", curves(1100, 1, 8), 1),
        ("matches-small", log(900), 3),
        ("matches-fast", log(30_000), 2),
        ("matches-lazy", copies(20_000, 700, 1), 3),
        ("matches-optimal", log(12_000), 9),
        (
            "matches-sections",
            b"0123456789".iter().flat_map(|&digit| [digit; 3]).cycle().take(4 << 20).collect(),
            2,
        ),
        ("planes-sparse", nearly_zeros(20_000, 7000), 1),
        ("matches-repeats", combinations(400), 9),
        ("calls", program(6000), 3),
        ("structs", structs(1500, 11), 2),
        ("indexed", nearly_zeros((4 << 20) + 1000, 1 << 20), 1),
    ]
}
