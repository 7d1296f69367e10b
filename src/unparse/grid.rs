//! A result's columns and rows, as the server sends them.

use serde::{Deserialize, Serialize};

/// The protocol's numbers for types.
pub mod code {
    pub const TINY: u8 = 1;
    pub const SHORT: u8 = 2;
    pub const LONG: u8 = 3;
    pub const FLOAT: u8 = 4;
    pub const DOUBLE: u8 = 5;
    pub const NULL: u8 = 6;
    pub const TIMESTAMP: u8 = 7;
    pub const LONG_LONG: u8 = 8;
    pub const INT_24: u8 = 9;
    pub const DATE: u8 = 10;
    pub const TIME: u8 = 11;
    pub const DATETIME: u8 = 12;
    pub const YEAR: u8 = 13;
    /// MySQL 5.7 gives this to a union of dates.
    pub const NEW_DATE: u8 = 14;
    pub const DECIMAL: u8 = 246;
    pub const MEDIUM_BLOB: u8 = 250;
    pub const LONG_BLOB: u8 = 251;
    pub const BLOB: u8 = 252;
    pub const VAR_STRING: u8 = 253;
    pub const STRING: u8 = 254;
}

const UNSIGNED_FLAG: u32 = 32;
const ZEROFILL_FLAG: u32 = 64;
const ENUM_OR_SET_FLAGS: u32 = 256 | 2048;
const BINARY_CHARSET: u16 = 63;

/// From this number of decimals on, a server prints as many as a real number has.
pub const ANY_DECIMALS: u8 = 31;

/// What the server says of one column of a result.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Heading {
    pub name: Vec<u8>,
    /// One of [`code`].
    pub code: u8,
    pub flags: u32,
    pub charset: u16,
    pub length: u32,
    pub decimals: u8,
    /// It is a table's column, and not an expression.
    pub is_stored: bool,
}

/// A type without its width, which may depend on the server's plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Category {
    Null,
    Integer,
    Decimal,
    Real,
    Date,
    DateTime,
    Time,
    Text,
    Other,
}

impl Heading {
    #[must_use]
    pub fn category(&self) -> Category {
        match self.code {
            code::NULL => Category::Null,
            code::TINY | code::SHORT | code::LONG | code::LONG_LONG | code::INT_24 | code::YEAR => Category::Integer,
            code::DECIMAL => Category::Decimal,
            code::FLOAT | code::DOUBLE => Category::Real,
            code::DATE | code::NEW_DATE => Category::Date,
            code::TIMESTAMP | code::DATETIME => Category::DateTime,
            code::TIME => Category::Time,
            247..=code::STRING => Category::Text,
            _ => Category::Other,
        }
    }

    pub(crate) fn text() -> Self {
        Self { code: code::VAR_STRING, ..Self::default() }
    }

    /// Whether the two have one name, and print a value in the same way.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let places = |own: &Self| own.decimals.min(ANY_DECIMALS);
        let has_places = matches!(self.category(), Category::Decimal | Category::Real | Category::DateTime);
        let is_alike = self.category() == other.category() && (!has_places || places(self) == places(other));
        self.name == other.name && (is_alike && self.is_padded() == other.is_padded() || other.code == code::NULL)
    }

    pub(crate) fn prints_whole_double(&self) -> bool {
        self.code == code::DOUBLE && self.decimals >= ANY_DECIMALS
    }

    pub(crate) fn is_timestamp(&self) -> bool {
        self.code == code::TIMESTAMP
    }

    /// Whether it is a text that sorts by its collation.
    pub(crate) fn is_collated(&self) -> bool {
        self.category() == Category::Text && !self.is_bytes() && self.flags & ENUM_OR_SET_FLAGS == 0
    }

    pub(crate) fn is_unsigned(&self) -> bool {
        self.flags & UNSIGNED_FLAG != 0
    }

    /// Whether its numbers are printed with zeros in front.
    pub(crate) fn is_padded(&self) -> bool {
        self.flags & ZEROFILL_FLAG != 0 && !matches!(self.code, code::YEAR | code::TIMESTAMP)
    }

    /// Whether it holds bytes that are in no character set.
    pub(crate) fn is_bytes(&self) -> bool {
        self.category() == Category::Text && self.charset == BINARY_CHARSET
    }
}

/// A whole result, as the server has printed it.
#[derive(Default, Serialize, Deserialize)]
pub struct Grid {
    pub headings: Vec<Heading>,
    pub rows: Vec<Vec<Option<Vec<u8>>>>,
}
