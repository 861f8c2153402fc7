//! Weights that need not be whole numbers, such as the probabilities of a textbook's exercise.
//!
//! Sums of floats would break ties at random: 0.1 + 0.2 is not 0.3. So all weights are scaled by
//! one power of ten, and `0.45`, `0.3` and `25%` become the counts 45, 30 and 25. With common
//! fractions the scale is their least common denominator, and `1/2` and `1/3` become 3 and 2.

use anyhow::{Context, Result};

use super::text::{excerpt, is_number};

/// Later decimals are dropped. They are the noise in a float such as 0.30000000000000004.
const MAX_DECIMALS: usize = 15;

/// What a count of 1 stands for. The default is 1 itself.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Unit {
    decimals: usize,
    /// Whether the weights are written as percentages. `decimals` is then at least 2.
    is_percent: bool,
    /// Of weights that are written as common fractions. The other fields are then unused.
    denominator: Option<u64>,
}

impl Unit {
    /// The unit of a column. It is 1, unless some cell is clearly no whole number.
    pub fn of_column<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> Self {
        let fractions = cells.clone().filter_map(Fraction::parse);
        if cells.clone().any(|cell| cell.contains('/')) {
            // A denominator that overflows is left out here, and `count` refuses its weight.
            let denominator = fractions.fold(1, |common, Fraction { denominator, .. }| {
                (denominator / gcd(common, denominator)).checked_mul(common).unwrap_or(common)
            });
            return Self { denominator: Some(denominator), ..Self::default() };
        }
        let numbers = cells.filter_map(Decimal::parse);
        if !numbers.clone().any(|number| number.is_clearly_fractional()) {
            return Self::default();
        }
        let most_decimals = numbers.clone().map(|number| number.decimals()).max();
        Self {
            decimals: most_decimals.unwrap_or(0).min(MAX_DECIMALS),
            is_percent: numbers.clone().all(|number| number.is_percent),
            denominator: None,
        }
    }

    pub fn is_whole(self) -> bool {
        self == Self::default()
    }

    /// A weight as a count of this unit.
    pub fn count(self, cell: &str) -> Result<u64> {
        let no_number = || {
            format!("the weight `{}` is not a number such as 3, 0.45, 45% or 1/8", excerpt(cell))
        };
        if let Some(common) = self.denominator {
            let Fraction { numerator, denominator } =
                Fraction::parse(cell).with_context(no_number)?;
            let count = numerator.checked_mul(common / denominator);
            return count.filter(|_| common.is_multiple_of(denominator)).with_context(|| {
                format!("the weight {} overflows 64 bits over a common denominator", excerpt(cell))
            });
        }
        let number = Decimal::parse(cell).with_context(no_number)?;
        let places = self.decimals.saturating_sub(number.percent_decimals());
        let digits = format!("0{}{:0<places$.places$}", number.whole, number.fraction);
        let count: u64 = digits.parse().ok().with_context(|| {
            format!("the weight {} is too large beside such small ones", excerpt(cell))
        })?;
        // However small a weight is, its symbol keeps a leaf.
        Ok(count.max(u64::from(!number.fraction.trim_matches('0').is_empty())))
    }

    /// A count of this unit, as the table would write it.
    pub fn show(self, count: u64) -> String {
        if let Some(denominator) = self.denominator {
            let factor = gcd(count, denominator);
            return match denominator / factor {
                1 => (count / factor).to_string(),
                reduced => format!("{}/{reduced}", count / factor),
            };
        }
        let places = self.decimals - if self.is_percent { 2 } else { 0 };
        let digits = format!("{count:0width$}", width = places + 1);
        let (whole, fraction) = digits.split_at(digits.len() - places);
        let point = if places > 0 { "." } else { "" };
        format!("{whole}{point}{fraction}{}", if self.is_percent { "%" } else { "" })
    }

    /// A count of this unit, as a number.
    pub fn value(self, count: u64) -> f64 {
        count as f64 / self.denominator.map_or(10_f64.powi(self.decimals as i32), |it| it as f64)
    }
}

pub fn is_weight(cell: &str) -> bool {
    Decimal::parse(cell).is_some() || Fraction::parse(cell).is_some()
}

/// The greatest common divisor, by Euclid's algorithm.
fn gcd(one: u64, other: u64) -> u64 {
    if other == 0 { one } else { gcd(other, one % other) }
}

struct Fraction {
    numerator: u64,
    /// Never 0.
    denominator: u64,
}

impl Fraction {
    /// Takes `1/4`, and also `0.25` or `25%`, which may stand in the same column.
    fn parse(cell: &str) -> Option<Self> {
        if let Some((above, below)) = cell.split_once('/') {
            let denominator = below.trim().parse().ok().filter(|&number| number > 0)?;
            return Some(Self { numerator: above.trim().parse().ok()?, denominator });
        }
        let number = Decimal::parse(cell)?;
        let denominator = 10_u64.checked_pow(number.decimals() as u32)?;
        Some(Self { numerator: (number.whole + &number.fraction).parse().ok()?, denominator })
    }
}

/// The digits before and after a point or a comma.
struct Decimal {
    whole: String,
    fraction: String,
    is_percent: bool,
}

impl Decimal {
    fn parse(cell: &str) -> Option<Self> {
        let mut text = cell.strip_suffix('%').unwrap_or(cell).trim_end().replace(',', ".");
        // A spreadsheet may write 0.0007 as 7E-04. Rust never writes an exponent.
        if text.contains(['e', 'E']) {
            text = text.parse::<f64>().ok()?.to_string();
        }
        let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
        is_number(&[whole, fraction].concat()).then(|| Self {
            whole: whole.into(),
            fraction: fraction.into(),
            is_percent: cell.ends_with('%'),
        })
    }

    /// `12.500` is not, because it is twelve and a half thousand in much of the world.
    fn is_clearly_fractional(&self) -> bool {
        let could_be_thousands =
            self.fraction.len() == 3 && !self.whole.trim_matches('0').is_empty();
        self.is_percent || (!self.fraction.trim_matches('0').is_empty() && !could_be_thousands)
    }

    fn decimals(&self) -> usize {
        self.fraction.len() + self.percent_decimals()
    }

    fn percent_decimals(&self) -> usize {
        if self.is_percent { 2 } else { 0 }
    }
}
