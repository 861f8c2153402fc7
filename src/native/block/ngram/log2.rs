//! A logarithm in integers, so that every CPU makes the same choices.

/// One bit, in the unit that [`log2`] returns.
pub(super) const BIT: u32 = 1 << FRACTION_BITS;
const FRACTION_BITS: u32 = 10;

/// `log2(1 + i / 1024)`. Squaring a number doubles its logarithm, which reveals the next bit.
static FRACTIONS: [u16; 1024] = {
    let mut table = [0; 1024];
    let mut index = 0;
    while index < table.len() {
        let (mut value, mut bits) = ((1024 + index as u64) << 20, 0);
        while bits < FRACTION_BITS {
            value = (value * value) >> 30;
            let bit = value >> 31;
            (table[index], value) = (table[index] << 1 | bit as u16, value >> bit);
            bits += 1;
        }
        index += 1;
    }
    table
};

/// The base-2 logarithm, rounded down a little, in units of 1/[`BIT`]. For 0 it gives 0.
#[inline]
pub(super) fn log2(value: u32) -> u32 {
    let whole = value.max(1).ilog2();
    let fraction = (value << (31 - whole) >> 21) as usize % FRACTIONS.len();
    whole * BIT + u32::from(FRACTIONS[fraction])
}

#[test]
fn is_within_three_thousandths() {
    for value in (1..70_000).chain([u32::MAX]) {
        let error = f64::from(value).log2() - f64::from(log2(value)) / f64::from(BIT);
        assert!((0.0..0.003).contains(&error), "{value}");
    }
}
