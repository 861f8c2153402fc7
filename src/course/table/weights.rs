//! The numbers in a table's cells: counts, and weights such as the probabilities of an exercise.
//!
//! Sums of floats would break ties at random: 0.1 + 0.2 is not 0.3. So all weights are scaled by
//! one power of ten, and `0.45`, `0.3` and `25%` become the counts 45, 30 and 25. With common
//! fractions the scale is their least common denominator, and `1/2` and `1/3` become 3 and 2.

use std::num::IntErrorKind;

use crate::error::{Error, Result};

/// Later decimals are dropped. They are the noise in a float such as 0.30000000000000004.
const MAX_DECIMALS: usize = 15;
/// A float holds every whole number up to 2^53 exactly, which is a little over this.
const MAX_EXACT_FLOAT: f64 = 9e15;

pub(super) fn is_number(cell: &str) -> bool {
    !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit())
}

pub(super) fn is_bits(cell: &str) -> bool {
    !cell.is_empty() && cell.bytes().all(|byte| matches!(byte, b'0' | b'1'))
}

/// Whether a cell is bits such as `01`, which nobody writes for a number.
pub(super) fn has_leading_zero(cell: &str) -> bool {
    cell.len() > 1 && cell.starts_with('0') && is_bits(cell)
}

pub(super) fn is_weight(cell: &str) -> bool {
    is_number(cell) || Decimal::parse(cell).is_some() || Fraction::parse(cell).is_some()
}

/// A cell for a message, cut short if it is long.
pub(super) fn excerpt(cell: &str) -> String {
    const MAX_CHARACTERS: usize = 40;
    match cell.char_indices().nth(MAX_CHARACTERS) {
        Some((end, _)) => format!("{}...", &cell[..end]),
        None => cell.into(),
    }
}

/// Takes `12` and `12.0`, but not `12.000`, which is twelve thousand in much of the world.
pub(super) fn parse_count(cell: &str) -> Result<u64> {
    // A spreadsheet may write 600 as 6.00E+02.
    if cell.contains(['e', 'E'])
        && let Ok(value) = cell.parse::<f64>()
        && value.fract() == 0.0
        && (0.0..MAX_EXACT_FLOAT).contains(&value)
    {
        return Ok(value as u64);
    }
    let zero_fractions = [".0", ".00", ",0", ",00"];
    let digits = zero_fractions.iter().find_map(|zeros| cell.strip_suffix(zeros)).unwrap_or(cell);
    digits.parse::<u64>().map_err(|error| {
        let shown = excerpt(cell);
        Error::invalid(match error.kind() {
            IntErrorKind::Empty => "the count is missing".into(),
            IntErrorKind::PosOverflow => format!("the count {shown} overflows 64 bits"),
            _ if is_weight(cell) => format!(
                "the count `{shown}` is not a whole number; if it is a fraction and not thousands, add a 0 after it, or a %"
            ),
            _ => format!("the count `{shown}` is not a whole number in plain digits"),
        })
    })
}

pub(super) fn parse_length(cell: &str) -> Result<u8> {
    let length = parse_count(cell).ok().and_then(|length| length.try_into().ok());
    let fault = || format!("the length `{}` is not a number from 0 to 255", excerpt(cell));
    length.ok_or_else(|| Error::invalid(fault()))
}

/// What a weight of 1 stands for, in a [`Table`](super::Table) of fractions. The default is 1 itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Unit {
    decimals: usize,
    /// Whether the weights are written as percentages. `decimals` is then at least 2.
    is_percent: bool,
    /// Of weights that are written as common fractions. The other fields are then unused.
    denominator: Option<u64>,
}

impl Unit {
    /// The unit of a column. It is 1, unless some cell is clearly no whole number.
    pub(super) fn of_column<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> Self {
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

    /// Whether the weights are whole numbers.
    pub fn is_whole(self) -> bool {
        self == Self::default()
    }

    /// A weight as a count of this unit.
    pub(super) fn count(self, cell: &str) -> Result<u64> {
        let fault = |cause| Error::invalid(format!("the weight `{}` {cause}", excerpt(cell)));
        let no_number = || fault("is not a number such as 3, 0.45, 45% or 1/8");
        if has_leading_zero(cell) {
            return Err(fault("is bits, and no count; head a column of codes `code`"));
        }
        if self.is_whole() {
            return parse_count(cell);
        }
        if let Some(common) = self.denominator {
            let Fraction { numerator, denominator } =
                Fraction::parse(cell).ok_or_else(no_number)?;
            let count = numerator.checked_mul(common / denominator);
            let count = count.filter(|_| common.is_multiple_of(denominator));
            return count.ok_or_else(|| fault("overflows 64 bits over a common denominator"));
        }
        let number = Decimal::parse(cell).ok_or_else(no_number)?;
        let places = self.decimals.saturating_sub(number.percent_decimals());
        let digits = format!("0{}{:0<places$.places$}", number.whole, number.fraction);
        let count: u64 =
            digits.parse().map_err(|_| fault("is too large beside such small ones"))?;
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
