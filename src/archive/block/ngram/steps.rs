//! How the entries' first parts are stored: each as a *step* forward from the one before.
//!
//! The encoder sorts entries by their first parts where it can, so most steps are small. A step
//! wraps around at the entry's own number, which lets it go back, and keeps it from naming a later
//! symbol. The first parts 97, 97, 256 and 98 of the entries 256 to 259 are the steps 97, 0, 159
//! and 101, because 256 + 101 - 259 = 98.
//!
//! A step is a varint, as in LEB128: 7 bits a byte, the lowest first, and a top bit that says that
//! more follow. But a third byte is always the last, so all its 8 bits count.

use super::BYTES;
use crate::archive::Fault;

/// The most bytes in a step.
pub(super) const MAX_BYTES: usize = 3;
/// The bit that says that another byte follows.
const MORE: u8 = 0x80;

pub(super) fn from_first_parts(first_parts: &[u32]) -> Vec<u8> {
    let mut steps = Vec::with_capacity(first_parts.len());
    let mut previous = 0;
    for (symbol, &part) in (BYTES as u32..).zip(first_parts) {
        let mut step = if part >= previous { part - previous } else { part + symbol - previous };
        while step >= u32::from(MORE) {
            steps.push(step as u8 | MORE);
            step >>= 7;
        }
        steps.push(step as u8);
        previous = part;
    }
    steps
}

/// The first parts of so many entries. Each is an earlier symbol than its entry.
pub(super) fn to_first_parts(mut steps: &[u8], entries: usize) -> Result<Vec<u32>, Fault> {
    let mut first_parts = Vec::with_capacity(entries);
    let mut part = 0;
    for symbol in (BYTES as u32..).take(entries) {
        let step = take_step(&mut steps)?;
        if step >= symbol {
            return Err("an entry refers forward");
        }
        // Both terms are under `symbol`, so a subtraction does the work of a slower `%`.
        part += step;
        if part >= symbol {
            part -= symbol;
        }
        first_parts.push(part);
    }
    if !steps.is_empty() {
        return Err("its steps go on after the last entry");
    }
    Ok(first_parts)
}

fn take_step(steps: &mut &[u8]) -> Result<u32, Fault> {
    let low_7 = |byte: u8| u32::from(byte & !MORE);
    let (step, rest) = match **steps {
        [only @ ..MORE, ref rest @ ..] => (u32::from(only), rest),
        [low, high @ ..MORE, ref rest @ ..] => (low_7(low) | (u32::from(high) << 7), rest),
        [low, middle, high, ref rest @ ..] => {
            (low_7(low) | (low_7(middle) << 7) | (u32::from(high) << 14), rest)
        }
        _ => return Err("its steps end too soon"),
    };
    *steps = rest;
    Ok(step)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_example_is_written_and_read() {
        let first_parts = [97, 97, 256, 98];
        let steps = [97, 0, MORE | (159 - 128), 1, 101];
        assert_eq!(from_first_parts(&first_parts), steps);
        assert_eq!(to_first_parts(&steps, 4).unwrap(), first_parts);
    }
}
