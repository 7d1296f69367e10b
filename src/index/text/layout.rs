//! The sections of a word list. Each one's label says what it is, and the labels are in order.
//!
//! A segment holds the texts that were loaded together, and counts words and positions from zero. A position
//! or an object is given as its distance from the one before, in as few bytes as will do.

use std::ops::Range;

use roaring::RoaringBitmap;

use crate::index::store::Piece;

/// Stands before each word of a vocabulary, and after the last. Like [`EDGE`], it is no byte of UTF-8.
pub const BREAK: u8 = 0xff;
/// The word that stands between two texts.
pub const EDGE: u8 = 0xfe;

#[derive(Clone, Copy)]
pub enum Part {
    /// Some words, numbered by the first.
    Vocabulary,
    /// Which sections of the vocabulary have which bytes.
    Grams,
    /// For some words, numbered by the first: the length of each one's positions, then those.
    Positions,
    /// For some texts, numbered by the first one's position: their objects, then their numbers of words.
    Texts,
    /// The objects whose texts here are out of date, once the list has been repaired.
    Superseded,
}

/// What is known of the whole column. These come after the last segment.
#[derive(Clone, Copy)]
pub enum Summary {
    /// The objects that have a text, several texts, an empty one, and one that was not read.
    Present,
    Repeated,
    Empty,
    Unread,
    /// The collation with its letters of ASCII, and the other letters.
    Ascii,
    Letters,
}

impl Part {
    pub fn label(self, segment: u32, number: u32) -> i128 {
        i128::from(segment) << 40 | (self as i128) << 32 | i128::from(number)
    }

    /// Where a segment's sections of this part are.
    pub fn sections(self, segment: u32, piece: &Piece) -> Range<usize> {
        let from = |label| piece.labels().partition_point(|&own| own < label);
        from(self.label(segment, 0))..from(self.label(segment, u32::MAX))
    }
}

impl Summary {
    pub fn label(self) -> i128 {
        (1 << 100) + self as i128
    }

    pub fn section(self, piece: &Piece) -> Option<usize> {
        piece.labels().binary_search(&self.label()).ok()
    }
}

/// A list's segments.
pub fn segments(piece: &Piece) -> impl Iterator<Item = u32> {
    (0..).take_while(|&segment| !Part::Vocabulary.sections(segment, piece).is_empty())
}

/// `None` if the file is damaged.
pub fn superseded(segment: u32, piece: &Piece) -> Option<RoaringBitmap> {
    Part::Superseded.sections(segment, piece).next().map_or_else(|| Some(RoaringBitmap::new()), |own| piece.bitmap(own))
}

pub fn number_in(label: i128) -> u32 {
    u32::try_from(label & i128::from(u32::MAX)).unwrap_or(0)
}

pub fn length_of(number: u32) -> u32 {
    (number | 1).ilog2() / 7 + 1
}

/// Seven bits to a byte.
pub fn write(mut number: u32, mut put: impl FnMut(u8)) {
    while number >= 0x80 {
        put(number.to_le_bytes()[0] | 0x80);
        number >>= 7;
    }
    put(number.to_le_bytes()[0]);
}

/// `None` at the end of the bytes.
#[inline]
pub fn read(bytes: &mut &[u8]) -> Option<u32> {
    let (mut number, mut shift) = (0, 0);
    loop {
        let &byte = bytes.split_off_first()?;
        number |= u32::from(byte & 0x7f).wrapping_shl(shift);
        if byte < 0x80 {
            return Some(number);
        }
        shift += 7;
    }
}

/// Numbers of one width, which are quicker to read: that width, then the numbers.
pub fn write_row(numbers: &[u32], bytes: &mut Vec<u8>) {
    let width: u8 = match numbers.iter().max() {
        None | Some(..=0xff) => 1,
        Some(..=0xffff) => 2,
        Some(_) => 4,
    };
    bytes.push(width);
    bytes.extend(numbers.iter().flat_map(|number| number.to_le_bytes().into_iter().take(width.into())));
}

/// Reads so many into `sums`, each added to `start` and to all before it.
pub fn read_row(bytes: &mut &[u8], count: usize, mut start: u32, sums: &mut Vec<u32>) -> Option<()> {
    let width = usize::from(*bytes.split_off_first()?);
    let row = bytes.split_off(..count * width)?;
    let sum = |number: u32| {
        start = start.wrapping_add(number);
        start
    };
    sums.clear();
    match width {
        1 => sums.extend(row.iter().copied().map(u32::from).map(sum)),
        2 => sums.extend(row.as_chunks().0.iter().map(|number| u16::from_le_bytes(*number).into()).map(sum)),
        _ => sums.extend(row.as_chunks().0.iter().copied().map(u32::from_le_bytes).map(sum)),
    }
    Some(())
}
