//! Each value of a column is one integer, its cell. But for texts, the cells are in the order of their values.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::algebra::Type;
use crate::index::piece::content::NULL;
use crate::index::piece::load;
use crate::unparse::{Category, Heading};

/// No sum of a piece's exact numbers can overflow.
const MAX_DIGITS: usize = 30;

/// The server is shown all of a column's different texts at once.
const MAX_TEXTS: usize = 20_000;
const MAX_TEXT: usize = 255;
/// Past so many, a text that is a plain number is not listed. Meta values are often ids.
const LISTED_NUMERALS: usize = 900;

/// What a column is loaded for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Purpose {
    /// To be compared with constants.
    Test(Type),
    /// To be added, grouped by or shown. The server prints fewer places of a decimal quotient than it calculates with.
    Use { is_quotient: bool },
    /// To spare the server some groups, if its values allow that.
    Help { is_quotient: bool },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    /// The key of a value of this type.
    Key(Type),
    /// An integer or a decimal, with so many places.
    Exact(u8),
    Real,
    /// The digits of a `DATE` or a `DATETIME`, to the second.
    Date(Type),
    /// The position among these or, for a numeral that is not listed, the complement of its number.
    Text(Texts),
    /// Of two values whose cells are more than one apart, the lesser has the lesser cell.
    Rough,
    /// It is always null.
    Null,
    Unknown,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Texts {
    pub collation: String,
    pub all: Vec<Vec<u8>>,
    pub has_numerals: bool,
}

impl Texts {
    /// Whether a collation may find one that is listed equal to one that is not, as it does `7 ` and `7`.
    pub fn may_hide_a_spelling(&self) -> bool {
        let is_plain =
            |text: &Vec<u8>| text.iter().all(u8::is_ascii_graphic) || text.iter().any(u8::is_ascii_alphabetic);
        self.has_numerals && !self.all.iter().all(is_plain)
    }
}

/// The number that prints as this text.
fn numeral(text: &[u8]) -> Option<u64> {
    let is_plain = text == b"0" || text.first().is_some_and(|first| (b'1'..=b'9').contains(first));
    str::from_utf8(text).ok().filter(|_| is_plain)?.parse().ok()
}

pub fn of_real(number: f64) -> i128 {
    let size = i128::from(number.abs().to_bits());
    if number < 0.0 { -size } else { size }
}

#[expect(clippy::cast_possible_truncation, reason = "the cell of a real number has 63 bits and a sign")]
pub fn real(cell: i128) -> f64 {
    let size = f64::from_bits(cell.unsigned_abs() as u64);
    if cell < 0 { -size } else { size }
}

/// The cell of a number with at most so many places.
pub fn of_exact(text: &[u8], places: u8) -> Option<i128> {
    let (sign, text) = text.strip_prefix(b"-").map_or((1, text), |rest| (-1, rest));
    let (whole, fraction) = memchr::memchr(b'.', text).map_or((text, &[][..]), |at| (&text[..at], &text[at + 1..]));
    let zeros = usize::from(places).checked_sub(fraction.len())?;
    (!text.is_empty() && whole.len() + usize::from(places) <= MAX_DIGITS).then_some(())?;
    let mut digits = whole.iter().chain(fraction).chain(std::iter::repeat_n(&b'0', zeros));
    let size = digits.try_fold(0, |sum, byte| byte.is_ascii_digit().then(|| sum * 10 + i128::from(byte - b'0')))?;
    Some(sign * size)
}

impl Kind {
    /// `None` for a column that cannot serve its purpose.
    pub fn of(heading: &Heading, purpose: Purpose, collation: &str) -> Option<Self> {
        let is_quotient = match purpose {
            Purpose::Test(kind) => return Some(Self::Key(kind)),
            Purpose::Use { is_quotient } | Purpose::Help { is_quotient } => is_quotient,
        };
        let is_help = matches!(purpose, Purpose::Help { .. });
        Some(match heading.category() {
            Category::Null => Self::Null,
            Category::Integer => Self::Exact(0),
            Category::Decimal if !is_quotient => Self::Exact(heading.decimals),
            Category::Real if heading.prints_whole_double() => Self::Real,
            Category::Date => Self::Date(Type::Date),
            // Where clocks go back, an hour of these is printed twice. Their days are still in order.
            Category::DateTime if heading.is_timestamp() && is_help => Self::Rough,
            Category::DateTime if !heading.is_timestamp() && heading.decimals == 0 => Self::Date(Type::DateTime),
            _ if is_help => Self::Unknown,
            Category::Text if heading.is_collated() => {
                Self::Text(Texts { collation: collation.to_owned(), ..Texts::default() })
            }
            _ => return None,
        })
    }

    /// The text by which the server takes a cell for its value. `None` for null.
    pub fn print(&self, cell: i128) -> Option<Vec<u8>> {
        let text = match self {
            _ if cell == NULL => return None,
            Self::Exact(places) => {
                let (places, sign) = (usize::from(*places), if cell < 0 { "-" } else { "" });
                let digits = format!("{:0>width$}", cell.unsigned_abs(), width = places + 1);
                let (whole, fraction) = digits.split_at(digits.len() - places);
                [sign, whole, if places > 0 { "." } else { "" }, fraction].concat()
            }
            Self::Real => format!("{:e}", real(cell)),
            Self::Date(kind) => {
                let [second, minute, hour, day, month] = [0, 1, 2, 3, 4].map(|pair| cell / 100_i128.pow(pair) % 100);
                let date = format!("{:04}-{month:02}-{day:02}", cell / 100_i128.pow(5));
                if *kind == Type::Date { date } else { format!("{date} {hour:02}:{minute:02}:{second:02}") }
            }
            Self::Text(_) if cell < 0 => (!cell).to_string(),
            Self::Text(texts) => return texts.all.get(usize::try_from(cell).ok()?).cloned(),
            Self::Key(_) | Self::Rough | Self::Null | Self::Unknown => return None,
        };
        Some(text.into_bytes())
    }

    /// Whether the server has such values in a column with this heading.
    pub fn fits(&self, heading: &Heading) -> bool {
        match (self, heading.category()) {
            (Self::Exact(places), Category::Decimal) => *places <= heading.decimals,
            (Self::Real, Category::Real) => heading.prints_whole_double(),
            (Self::Null, _)
            | (Self::Exact(0), Category::Integer)
            | (Self::Date(Type::Date), Category::Date)
            | (Self::Date(Type::DateTime), Category::DateTime)
            | (Self::Text(_), Category::Text) => true,
            _ => false,
        }
    }
}

/// Makes cells of what the server prints for one column.
pub struct Reader {
    pub kind: Kind,
    positions: HashMap<Vec<u8>, usize>,
}

impl Reader {
    pub fn new(kind: Kind) -> Self {
        Self { kind, positions: HashMap::new() }
    }

    /// `None` for a value that has no cell.
    pub fn cell(&mut self, text: Option<&[u8]>) -> Option<i128> {
        let Some(text) = text else { return Some(NULL) };
        match &mut self.kind {
            Kind::Key(kind) => load::key(*kind, text),
            Kind::Exact(places) => of_exact(text, *places),
            // Some servers group and count it apart from zero. A sum never meets one, since it adds zero to each value.
            Kind::Real if text == b"-0" => None,
            Kind::Real => str::from_utf8(text).ok()?.parse().ok().filter(|own: &f64| own.is_finite()).map(of_real),
            Kind::Date(kind) => kind.key(text),
            Kind::Rough => Type::Date.key(text.get(..10)?).map(|digits| digits / 1_000_000),
            Kind::Text(Texts { all, has_numerals, .. }) => {
                if self.positions.is_empty() {
                    self.positions = all.iter().cloned().zip(0..).collect();
                }
                if !self.positions.contains_key(text) {
                    if let Some(number) = numeral(text).filter(|_| all.len() >= LISTED_NUMERALS) {
                        *has_numerals = true;
                        return Some(!i128::from(number));
                    }
                    (all.len() < MAX_TEXTS && text.len() <= MAX_TEXT).then_some(())?;
                    self.positions.insert(text.to_vec(), all.len());
                    all.push(text.to_vec());
                }
                self.positions[text].try_into().ok()
            }
            Kind::Null | Kind::Unknown => Some(NULL),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_are_in_the_order_of_their_values_and_print_as_those() {
        for (kind, texts) in [
            (Kind::Exact(0), &["-18446744073709551615", "-1", "0", "7"][..]),
            (Kind::Exact(2), &["-10.00", "-0.05", "0.00", "0.50", "123.45"]),
            (Kind::Real, &["-1.5e300", "-5e-324", "0e0", "3.0000000000000004e-1", "1e0"]),
            (Kind::Date(Type::Date), &["0000-00-00", "0024-01-01", "2024-02-29"]),
            (Kind::Date(Type::DateTime), &["2024-02-29 00:00:01", "2024-02-29 23:00:00"]),
        ] {
            let mut reader = Reader::new(kind.clone());
            let cells: Vec<_> = texts.iter().map(|text| reader.cell(Some(text.as_bytes())).unwrap()).collect();
            assert!(cells.is_sorted() && cells[0] > NULL, "{texts:?}");
            let printed = cells.iter().map(|&cell| String::from_utf8(kind.print(cell).unwrap()).unwrap());
            assert_eq!(printed.collect::<Vec<_>>(), texts);
        }
        assert_eq!([&b"1.234"[..], b"1e3", b"", &[b'9'; 29]].map(|text| of_exact(text, 2)), [None; 4]);
    }
}
