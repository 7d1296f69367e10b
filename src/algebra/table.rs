//! What a table's definition says about its rows.

use serde::{Deserialize, Serialize};

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Table {
    pub name: String,
    pub columns: Vec<Column>,
    pub keys: Vec<Key>,
    /// The server notes the time of each write to it.
    pub is_stamped: bool,
    /// The text that all this was read from.
    pub definition: String,
}

#[derive(Debug, Default, PartialEq, Eq)]
#[expect(clippy::struct_excessive_bools, reason = "each is a fact of its own")]
pub struct Column {
    pub name: String,
    pub kind: Type,
    pub is_nullable: bool,
    /// A `TIMESTAMP`, or a `DATETIME` with or without fractions.
    pub is_moment: bool,
    /// How its text compares, if that is known.
    pub folding: Option<Folding>,
    /// An integer of four bytes or more.
    pub is_wide: bool,
    pub is_auto_increment: bool,
    /// The characters that a short text holds.
    pub width: usize,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Key {
    pub name: String,
    /// Positions in the table.
    pub columns: Vec<usize>,
    /// How many of the first columns it holds whole, and so in order.
    pub whole: usize,
    pub is_unique: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Type {
    Integer,
    /// An integer of one byte.
    Flag,
    Decimal,
    /// A double, which prints with all its digits.
    Real,
    Date,
    DateTime,
    /// Short text, such as a key or a status.
    Label,
    /// Text of any length, and how it compares, if that is known.
    Text(Option<Folding>),
    #[default]
    Other,
}

/// Which plain ASCII texts a collation finds equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Folding {
    IgnoresCase,
    Exact,
}

impl Type {
    pub fn is_integer(self) -> bool {
        matches!(self, Self::Integer | Self::Flag)
    }

    pub fn is_date(self) -> bool {
        matches!(self, Self::Date | Self::DateTime)
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Label | Self::Text(_))
    }
}

impl Table {
    pub fn position(&self, column: &str) -> Option<usize> {
        self.columns.iter().position(|own| own.name.eq_ignore_ascii_case(column))
    }

    /// Whether a column is an integer that tells the rows apart.
    pub fn is_identified_by(&self, column: usize) -> bool {
        let Column { kind, is_nullable, .. } = self.columns[column];
        kind.is_integer() && !is_nullable && self.keys.iter().any(|key| key.is_unique && key.columns == [column])
    }

    /// The first column that does.
    pub fn identifier(&self) -> Option<usize> {
        (0..self.columns.len()).find(|&column| self.is_identified_by(column))
    }

    /// In a table of meta, the column of the object that a row belongs to. WordPress finds the rows that it writes by that.
    pub fn owner(&self) -> Option<usize> {
        let is_owner = |&column: &usize| {
            self.columns[column].kind == Type::Integer
                && !self.is_identified_by(column)
                && self.keys_led_by(column).next().is_some()
        };
        self.position("meta_key").and((0..self.columns.len()).find(is_owner))
    }

    pub fn has_in_a_key(&self, column: usize) -> bool {
        self.keys.iter().any(|key| key.columns.contains(&column))
    }

    pub fn keys_led_by(&self, column: usize) -> impl Iterator<Item = &Key> {
        self.keys.iter().filter(move |key| key.columns.first() == Some(&column))
    }
}
