//! Values that can be compared without the server, with the same outcome. Each becomes a number, its key.

use std::ops::RangeInclusive;

use sha2::{Digest, Sha256};

use super::expr::Expr;
use super::table::{Folding, Type};
use crate::sql::Op;

/// A server may compare numbers as doubles, which tell this many digits apart.
const MAX_DIGITS: usize = 15;
const PLACES: usize = 18;

/// An earlier date, or a longer text, has no key as a constant.
pub const FIRST_DAY: &str = "1000-01-01";
pub const MAX_TEXT: usize = 255;

/// The key of the number 1.
pub const ONE: i128 = 10_i128.pow(18);

/// Keys, as sorted ranges that do not overlap.
pub type Spans = Vec<RangeInclusive<i128>>;

impl Type {
    /// The key of a value as the server prints it. Keys of numbers and dates are in their order.
    pub fn key(self, text: &[u8]) -> Option<i128> {
        match self {
            Self::Integer | Self::Flag | Self::Decimal | Self::Real => number_key(text),
            Self::Date | Self::DateTime => date_key(text),
            Self::Text(folding) => text_key(text, folding?),
            Self::Label | Self::Other => None,
        }
    }

    /// The key of a constant that a value of this type is compared with.
    pub fn constant_key(self, constant: &Expr) -> Option<i128> {
        let text = match constant.op()? {
            Op::Number(text) if !matches!(self, Self::Date | Self::DateTime | Self::Text(_)) => text,
            Op::String(text) => &text[1..text.len() - 1],
            _ => return None,
        };
        let key = self.key(text.as_bytes()).filter(|_| !text.contains(['\\', '\'', '"']))?;
        // Servers differ on a fraction beside an integer, a time beside a date, and days that do not exist.
        match self {
            Self::Integer | Self::Flag => key % ONE == 0,
            Self::Date => key % 1_000_000 == 0 && is_real_date(key),
            Self::DateTime => is_real_date(key),
            _ => text.len() <= MAX_TEXT,
        }
        .then_some(key)
    }
}

fn digits(text: &[u8]) -> Option<i128> {
    text.iter().try_fold(0_i128, |sum, byte| byte.is_ascii_digit().then(|| sum * 10 + i128::from(byte - b'0')))
}

fn number_key(text: &[u8]) -> Option<i128> {
    let (sign, text) = text.strip_prefix(b"-").map_or((1, text), |rest| (-1, rest));
    let (whole, mut fraction) = memchr::memchr(b'.', text).map_or((text, &[][..]), |at| (&text[..at], &text[at + 1..]));
    while let [rest @ .., b'0'] = fraction {
        fraction = rest;
    }
    if whole.is_empty() || whole.len() + fraction.len() > MAX_DIGITS {
        return None;
    }
    Some(sign * (digits(whole)? * ONE + digits(fraction)? * 10_i128.pow(u32::try_from(PLACES - fraction.len()).ok()?)))
}

/// The digits of `YYYY-MM-DD hh:mm:ss`, of the date alone, or of `YYYYMMDD`.
fn date_key(text: &[u8]) -> Option<i128> {
    let form =
        [&b"0000-00-00 00:00:00"[..], b"0000-00-00", b"00000000"].into_iter().find(|form| form.len() == text.len())?;
    let mut key = 0;
    for (&byte, &expected) in text.iter().zip(form) {
        if expected == b'0' {
            key = key * 10 + digits(&[byte])?;
        } else if byte != expected {
            return None;
        }
    }
    Some(if text.len() > 10 { key } else { key * 1_000_000 })
}

/// The key of a moment that the server has worked out, if dates can be compared with it.
pub fn moment_key(text: &str) -> Option<i128> {
    date_key(text.as_bytes()).filter(|&key| is_real_date(key))
}

fn is_real_date(key: i128) -> bool {
    let [second, minute, hour, day, month] = [0, 1, 2, 3, 4].map(|pair| key / 100_i128.pow(pair) % 100);
    let year = key / 100_i128.pow(5);
    let days = match month {
        2 => 28 + i128::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
        4 | 6 | 9 | 11 => 30,
        1..=12 => 31,
        _ => 0,
    };
    year >= 1000 && (1..=days).contains(&day) && hour < 24 && minute < 60 && second < 60
}

/// Collations differ on accents, control characters and trailing spaces, so only other text has a key.
fn text_key(text: &[u8], folding: Folding) -> Option<i128> {
    if text.ends_with(b" ") || !text.iter().all(|byte| (b' '..=b'~').contains(byte)) {
        return None;
    }
    let digest = match folding {
        Folding::IgnoresCase => Sha256::digest(text.to_ascii_lowercase()),
        Folding::Exact => Sha256::digest(text),
    };
    // Half the range leaves room for a span on each side.
    digest.first_chunk().map(|bytes| i128::from_le_bytes(*bytes) / 2)
}

pub fn contains(spans: &Spans, key: i128) -> bool {
    spans.get(spans.partition_point(|span| *span.end() < key)).is_some_and(|span| span.contains(&key))
}

/// All other keys.
pub fn complement(spans: &Spans) -> Spans {
    let (mut gaps, mut next) = (Vec::new(), Some(i128::MIN));
    for span in spans {
        gaps.extend(next.zip(span.start().checked_sub(1)).map(|(start, end)| start..=end));
        next = span.end().checked_add(1);
    }
    gaps.extend(next.map(|start| start..=i128::MAX));
    gaps.retain(|gap| !gap.is_empty());
    gaps
}

pub fn intersection(one: &Spans, other: &Spans) -> Spans {
    let overlaps = |a: &RangeInclusive<i128>| {
        let (start, end) = (*a.start(), *a.end());
        let first = other.partition_point(|b| *b.end() < start);
        other[first..]
            .iter()
            .take_while(move |b| *b.start() <= end)
            .map(move |b| start.max(*b.start())..=end.min(*b.end()))
    };
    one.iter().flat_map(overlaps).collect()
}

pub fn union(mut spans: Spans) -> Spans {
    spans.sort_unstable_by_key(|span| *span.start());
    spans.dedup_by(|next, last| {
        let overlaps = next.start() <= last.end();
        if overlaps {
            *last = *last.start()..=*last.end().max(next.end());
        }
        overlaps
    });
    spans
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_have_keys_only_where_a_double_tells_them_apart() {
        assert_eq!(number_key(b"-12.5000"), Some(-25 * ONE / 2));
        for text in ["", ".5", "1e3", "1.2.3", " 1", "+1", "1234567890123456", "0.30000000000000004"] {
            assert_eq!(number_key(text.as_bytes()), None, "{text}");
        }
    }

    #[test]
    fn spans_combine_as_sets() {
        assert_eq!(complement(&vec![1..=1, 2..=5]), [i128::MIN..=0, 6..=i128::MAX]);
        assert_eq!(complement(&vec![i128::MIN..=i128::MAX]), []);
        assert_eq!(intersection(&vec![1..=4, 8..=9], &vec![0..=1, 3..=8]), [1..=1, 3..=4, 8..=8]);
        assert_eq!(union(vec![5..=6, 1..=5, 9..=9, 2..=3]), [1..=6, 9..=9]);
    }
}
