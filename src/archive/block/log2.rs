//! A logarithm in fixed point. That of floats may differ from system to system, and with it the
//! encoder's choices.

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
    fn is_within_three_thousandths() {
        for value in (1..70_000).chain([u32::MAX]) {
            let error = f64::from(value).log2() - f64::from(log2(value)) / f64::from(BIT);
            assert!((0.0..0.003).contains(&error), "{value}");
        }
    }
}
