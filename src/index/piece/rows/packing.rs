//! Stores the cells of one block's column as steps up from the least, in as few bytes as those need.

use serde::{Deserialize, Serialize};

use super::cells::{self, Kind};
use crate::index::piece::content::NULL;

/// Real numbers are mostly money. Those are stored as whole numbers of such parts.
const PARTS: f64 = 10_000.0;
const MAX_PARTS: f64 = 1e15;

#[derive(Serialize, Deserialize)]
pub struct Packed<Bytes> {
    least: i128,
    step: u128,
    /// The bytes of each code. With none, all cells are the least.
    width: usize,
    is_in_parts: bool,
    /// Zero for null, and otherwise one more than the steps.
    codes: Bytes,
}

#[expect(clippy::cast_possible_truncation, clippy::cast_precision_loss, reason = "no more than MAX_PARTS")]
fn from_parts(parts: i128) -> i128 {
    cells::of_real(parts as i64 as f64 / PARTS)
}

#[expect(clippy::cast_possible_truncation, reason = "the result is checked")]
fn in_parts(cell: i128) -> Option<i128> {
    let parts = (cells::real(cell) * PARTS).round().clamp(-MAX_PARTS, MAX_PARTS) as i64;
    if cell == NULL { Some(NULL) } else { Some(parts.into()).filter(|&parts| from_parts(parts) == cell) }
}

fn common_divisor(one: u128, other: u128) -> u128 {
    match one {
        0 => other,
        1 => 1,
        _ => common_divisor(other % one, one),
    }
}

pub fn pack(cells: Vec<i128>, kind: &Kind) -> Packed<Vec<u8>> {
    let parts: Option<Vec<_>> = (*kind == Kind::Real).then(|| cells.iter().copied().map(in_parts).collect()).flatten();
    let (is_in_parts, cells) = (parts.is_some(), parts.unwrap_or(cells));
    let present = || cells.iter().copied().filter(|&cell| cell != NULL);
    let least = present().min().unwrap_or(NULL);
    let step = present().fold(0, |step, cell| common_divisor(step, cell.abs_diff(least))).max(1);
    let code = |cell: i128| if cell == NULL { 0 } else { cell.abs_diff(least) / step + 1 };
    let greatest = present().max().map_or(0, code);
    let width = match [1, 2, 3, 4, 8].into_iter().find(|width| greatest >> (8 * width) == 0) {
        _ if cells.iter().all(|&cell| cell == least) => 0,
        width => width.unwrap_or(16),
    };
    let codes = cells.iter().flat_map(|&cell| code(cell).to_le_bytes().into_iter().take(width)).collect();
    Packed { least, step, width, is_in_parts, codes }
}

impl Packed<&[u8]> {
    /// Puts its `count` cells in the place of these. `None` if it has another number.
    pub fn unpack(&self, count: usize, cells: &mut Vec<i128>) -> Option<()> {
        cells.clear();
        match self.width {
            0 => cells.resize(count, self.least),
            1 => self.decode::<1>(cells),
            2 => self.decode::<2>(cells),
            3 => self.decode::<3>(cells),
            4 => self.decode::<4>(cells),
            8 => self.decode::<8>(cells),
            _ => self.decode::<16>(cells),
        }
        if self.is_in_parts {
            cells.iter_mut().filter(|cell| **cell != NULL).for_each(|cell| *cell = from_parts(*cell));
        }
        (cells.len() == count).then_some(())
    }

    fn decode<const WIDTH: usize>(&self, cells: &mut Vec<i128>) {
        let zero = self.least.wrapping_sub_unsigned(self.step);
        let codes = self.codes.as_chunks::<WIDTH>().0.iter().map(|code| {
            let mut bytes = [0; 16];
            bytes[..WIDTH].copy_from_slice(code);
            u128::from_le_bytes(bytes)
        });
        let cell = |code, distance| if code == 0 { NULL } else { zero.wrapping_add_unsigned(distance) };
        // Most steps are one, and a product of this width takes time.
        if self.step == 1 {
            cells.extend(codes.map(|code| cell(code, code)));
        } else {
            cells.extend(codes.map(|code| cell(code, code.wrapping_mul(self.step))));
        }
    }
}

#[cfg(test)]
#[test]
fn any_cells_come_back_and_plain_ones_take_few_bytes() {
    let reals = |numbers: &[f64]| numbers.iter().copied().map(cells::of_real).chain([NULL]).collect::<Vec<_>>();
    for (kind, cells, width) in [
        (Kind::Null, vec![NULL; 3], 0),
        (Kind::Exact(0), vec![5; 3], 0),
        (Kind::Exact(0), vec![5, NULL], 1),
        (Kind::Exact(8), vec![-700_000_000, 24_700_000_000, 0], 1),
        (Kind::Exact(0), vec![0, 1, 255], 2),
        (Kind::Exact(0), vec![0, 1, 1 << 16], 3),
        (Kind::Exact(0), vec![NULL + 1, 0, 1, i128::MAX], 16),
        (Kind::Real, reals(&[19.99, -4.1, 0.0]), 2),
        (Kind::Real, reals(&[0.1 + 0.2, -1e300, 5e-324]), 8),
    ] {
        let bytes = postcard::to_allocvec(&pack(cells.clone(), &kind)).unwrap();
        let (packed, mut unpacked): (Packed<&[u8]>, _) = (postcard::from_bytes(&bytes).unwrap(), vec![1]);
        assert_eq!((packed.unpack(cells.len(), &mut unpacked), packed.width), (Some(()), width), "{cells:?}");
        assert_eq!(unpacked, cells);
    }
}
