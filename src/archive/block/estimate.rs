//! Judging data from a sample: where to take it, and how many bits its bytes would need.

/// `count` positions under `limit`, one from each of `count` equal intervals. `count` is not 0.
///
/// Where in its interval each lies is irregular. With a fixed stride, records or pages of that size
/// would show the same field every time, and the sample would say nothing of the rest.
pub(crate) fn scattered(count: usize, limit: usize) -> impl Iterator<Item = usize> {
    // 2^32 divided by the golden ratio, as in Fibonacci hashing.
    const SCRAMBLE: u32 = 0x9e37_79b9;
    // Both in units of 2^-16, so that the loop needs no division.
    let interval = ((limit as u64) << 16) / count as u64;
    (0..count as u32).map(move |index| {
        let fraction = index.wrapping_mul(index + 1).wrapping_mul(SCRAMBLE) >> 16;
        let intervals = (u64::from(index) << 16) | u64::from(fraction);
        ((intervals * interval) >> 32) as usize
    })
}

/// The `len` bytes in the middle of the data, or all of it.
pub(crate) fn middle(data: &[u8], len: usize) -> &[u8] {
    &data[data.len().saturating_sub(len) / 2..][..len.min(data.len())]
}

/// Shannon's entropy of a histogram, in bits for each byte: no code over single bytes takes fewer.
pub(crate) fn entropy(histogram: &[u32; 256]) -> f32 {
    // The sum of -p log p, with p = count / total, is log(total) less the mean of log(count).
    let mut total = 0;
    let mut weighted_logs = 0;
    for &count in histogram {
        total += count;
        weighted_logs += weighted_log(count);
    }
    let bits = weighted_log(total) - weighted_logs;
    bits as f32 / (BIT as f32 * total.max(1) as f32)
}

/// `count * log2(count)`. Nearly all counts of a sample are small, and come from a table.
fn weighted_log(count: u32) -> u64 {
    static PRODUCTS: [u32; 256] = {
        let mut table = [0; 256];
        let mut count = 0;
        while count < 256 {
            table[count as usize] = count * log2(count);
            count += 1;
        }
        table
    };
    match PRODUCTS.get(count as usize) {
        Some(&product) => product.into(),
        None => u64::from(count) * u64::from(log2(count)),
    }
}

/// The entropy of the data from which a small sample was taken.
///
/// A sample looks more skewed than its source: 1,000 random bytes seem to need only 7.8 bits each.
/// The correction of Miller and Madow makes up for that.
pub(super) fn entropy_from_sample(histogram: &[u32; 256]) -> f32 {
    // In theory 0.72, which is 1 / (2 ln 2). A little more suits counts as small as ours.
    const BITS_PER_SYMBOL: f32 = 0.8;
    let total: u32 = histogram.iter().sum();
    let symbols: u32 = histogram.iter().map(|&count| u32::from(count > 0)).sum();
    entropy(histogram) + BITS_PER_SYMBOL * symbols.saturating_sub(1) as f32 / total.max(1) as f32
}

// A logarithm in fixed point. That of floats may differ from system to system, and with it the
// encoder's choices.

const FRACTION_BITS: u32 = 10;
/// One bit, in the unit that [`log2`] returns.
pub(super) const BIT: u32 = 1 << FRACTION_BITS;

/// `log2(1 + i / 1024)` for each `i`.
static FRACTIONS: [u16; BIT as usize] = {
    let mut table = [0; BIT as usize];
    let mut index = 0;
    while index < table.len() {
        table[index] = log2_of_one_plus(index as u64);
        index += 1;
    }
    table
};

/// The logarithm of a number from 1 to 2, one bit at a time. Squaring a number doubles its
/// logarithm, which moves the next bit before the point: that bit is 1 if the square has reached 2.
const fn log2_of_one_plus(fraction: u64) -> u16 {
    // The bits after the point of `value`. With more, its square would not fit.
    const POINT: u32 = 30;
    let mut value = (BIT as u64 + fraction) << (POINT - FRACTION_BITS);
    let mut logarithm = 0;
    let mut bits = 0;
    while bits < FRACTION_BITS {
        value = (value * value) >> POINT;
        logarithm <<= 1;
        if value >= 2 << POINT {
            logarithm |= 1;
            value /= 2;
        }
        bits += 1;
    }
    logarithm
}

/// The base-2 logarithm, rounded down a little, in units of 1/[`BIT`]. For 0 it gives 0.
///
/// The position of the top one bit is the whole part, and the ten bits after it index the table:
/// 12 is 1.5 × 2³, so its logarithm is 3 + log2(1.5).
#[inline]
pub(super) const fn log2(value: u32) -> u32 {
    let whole = (value | 1).ilog2();
    let top_aligned = value << (31 - whole);
    // The `%` drops the top one bit.
    let fraction = (top_aligned >> (31 - FRACTION_BITS)) % BIT;
    whole * BIT + FRACTIONS[fraction as usize] as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scattered_positions_rise_and_see_every_part_of_a_page() {
        let positions: Vec<usize> = scattered(512, 512 * 8192).collect();
        assert!(positions.iter().enumerate().all(|(index, at)| at / 8192 == index));
        for eighth in 0..8 {
            let hits = positions.iter().filter(|&at| at % 8192 / 1024 == eighth).count();
            assert!((40..90).contains(&hits), "{hits}");
        }
        assert!(scattered(100, 3).all(|at| at < 3));
    }

    #[test]
    fn entropy_of_known_histograms() {
        let mut histogram = [0; 256];
        assert_eq!(entropy(&histogram), 0.0);
        histogram[..3].copy_from_slice(&[200, 100, 100]);
        assert!((entropy(&histogram) - 1.5).abs() < 0.005);
        assert!((entropy(&[7; 256]) - 8.0).abs() < 0.005);
    }

    #[test]
    fn is_within_three_thousandths() {
        for value in (1..70_000).chain([u32::MAX]) {
            let error = f64::from(value).log2() - f64::from(log2(value)) / f64::from(BIT);
            assert!((0.0..0.003).contains(&error), "{value}");
        }
    }
}
