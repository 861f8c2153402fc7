//! Weights that need not be whole numbers, such as the probabilities of a textbook's exercise.
//!
//! Sums of floats would break ties at random: 0.1 + 0.2 is not 0.3. So all weights are scaled by
//! one power of ten, and `0.45`, `0.3` and `25%` become the counts 45, 30 and 25.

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
}

impl Unit {
    /// The unit of a column. It is 1, unless some cell is clearly no whole number.
    pub fn of_column<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> Self {
        let numbers = cells.filter_map(Decimal::parse);
        if !numbers.clone().any(|number| number.is_clearly_fractional()) {
            return Self::default();
        }
        let most_decimals = numbers.clone().map(|number| number.decimals()).max();
        Self {
            decimals: most_decimals.unwrap_or(0).min(MAX_DECIMALS),
            is_percent: numbers.clone().all(|number| number.is_percent),
        }
    }

    pub fn is_whole(self) -> bool {
        self == Self::default()
    }

    /// A weight as a count of this unit.
    pub fn count(self, cell: &str) -> Result<u64> {
        let number = Decimal::parse(cell).with_context(|| {
            format!("the weight `{}` is not a number such as 3, 0.45 or 45%", excerpt(cell))
        })?;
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
        let places = self.decimals - if self.is_percent { 2 } else { 0 };
        let digits = format!("{count:0width$}", width = places + 1);
        let (whole, fraction) = digits.split_at(digits.len() - places);
        let point = if places > 0 { "." } else { "" };
        format!("{whole}{point}{fraction}{}", if self.is_percent { "%" } else { "" })
    }

    /// A count of this unit, as a number.
    pub fn value(self, count: u64) -> f64 {
        count as f64 / 10_f64.powi(self.decimals as i32)
    }
}

pub fn is_weight(cell: &str) -> bool {
    Decimal::parse(cell).is_some()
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
