//! The section "Columns" of the format.

use super::{is_complete, number, pieces, require, take};

/// Bits from the front of some bytes, the lowest first.
pub struct Bits<'a, 'b> {
    rest: &'a mut &'b [u8],
    left_in_byte: Vec<usize>,
}

impl<'a, 'b> Bits<'a, 'b> {
    pub fn new(rest: &'a mut &'b [u8]) -> Self {
        Self { rest, left_in_byte: Vec::new() }
    }

    fn bit(&mut self) -> Option<usize> {
        if self.left_in_byte.is_empty() {
            let byte = number(self.rest, 1)?;
            self.left_in_byte = (0..8).rev().map(|bit| byte >> bit & 1).collect();
        }
        self.left_in_byte.pop()
    }

    pub fn number(&mut self, width: usize) -> Option<usize> {
        require(width < 40)?;
        (0..width).map(|bit| Some(self.bit()? << bit)).sum()
    }

    fn unary(&mut self) -> Option<usize> {
        let mut zeros = 0;
        while self.bit()? == 0 {
            zeros += 1;
        }
        Some(zeros)
    }

    pub fn finish(self) -> Option<()> {
        require(!self.left_in_byte.contains(&1))
    }
}

pub fn column(rest: &mut &[u8], n: usize) -> Option<Vec<u8>> {
    column_of_forms(rest, n, 3)
}

fn column_of_forms(rest: &mut &[u8], n: usize, last_form: usize) -> Option<Vec<u8>> {
    let header = number(rest, (1..).find(|bytes| 4 * n + 3 < 1 << (8 * bytes))?)?;
    let (form, mut stored) = (header % 4, take(rest, header / 4)?);
    require(form <= last_form && if form == 0 { stored.len() == n } else { stored.len() < n })?;
    match form {
        0 => Some(stored.to_vec()),
        1 => (stored.len() == 1).then(|| stored.repeat(n)),
        2 => pieces(&code_lengths(&mut stored)?, stored, n),
        _ => sparse(stored, n),
    }
}

fn code_lengths(rest: &mut &[u8]) -> Option<Vec<u8>> {
    let (mut bits, mut lengths, mut length) = (Bits::new(rest), Vec::new(), 5_usize);
    while !is_complete(&lengths) {
        match (bits.unary()?, bits.number(1)?) {
            (0, 1) => {
                let width = bits.unary()?;
                let gap = bits.number(width)? + (1 << width);
                lengths.extend(std::iter::repeat_n(0, gap.min(999)));
            }
            (size, sign) => {
                length = if sign == 1 { length.checked_sub(size)? } else { length + size };
                require((1..=15).contains(&length))?;
                lengths.push(length as u8);
            }
        }
        require(lengths.len() <= 256)?;
    }
    lengths.resize(256, 0);
    bits.finish().map(|()| lengths)
}

fn sparse(mut rest: &[u8], n: usize) -> Option<Vec<u8>> {
    let usual = take(&mut rest, 1)?[0];
    let packed = column(&mut rest, n.div_ceil(8))?;
    let mut packed = &packed[..];
    let mut bits = Bits::new(&mut packed);
    let marks: Vec<usize> = (0..n).map(|_| bits.bit()).collect::<Option<_>>()?;
    bits.finish()?;
    let mut exceptions = column_of_forms(&mut rest, marks.iter().sum(), 2)?.into_iter();
    require(rest.is_empty())?;
    marks.iter().map(|&mark| if mark == 0 { Some(usual) } else { exceptions.next() }).collect()
}
