//! What an expression does with its operands. The syntax and the algebra share these.

use std::cmp::Ordering;
use std::rc::Rc;

use super::functions::{BARE_CLOCKS, CLOCKS, STRICT};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Op {
    /// With its sign.
    Number(Rc<str>),
    /// With its quotes.
    String(Rc<str>),
    /// A text in some character set, which reads the same on any connection.
    Bytes(&'static str, Rc<[u8]>),
    /// `NULL`, `TRUE` or `FALSE`.
    Word(&'static str),
    And,
    Or,
    Xor,
    Not,
    /// The `NOT` inside a predicate, as in `NOT IN` and `IS NOT NULL`. That predicate is its operand.
    Negated,
    Compare(Operator),
    /// `<=>`
    Same,
    Between,
    Like,
    Regexp,
    InList,
    InQuery,
    Exists,
    /// `NULL`, `TRUE` or `FALSE`.
    Is(&'static str),
    /// The operators between the operands, whose precedence is left to the server.
    Arithmetic(Rc<[&'static str]>),
    /// A sign, `~` or `BINARY`.
    Prefix(&'static str),
    Collate(Rc<str>),
    Cast(Rc<Target>),
    /// `CONVERT … USING` a character set.
    Transcode(Rc<str>),
    /// Of some unit.
    Interval(&'static str),
    /// Any subject, then each condition and its result, then any `ELSE`.
    Case {
        has_subject: bool,
    },
    Call(&'static str),
    /// `TIMESTAMPDIFF` in some unit.
    Difference(&'static str),
    /// `TRIM(TRAILING … FROM …)`
    TrimEnd,
    /// Without an operand, it counts rows.
    Aggregate {
        name: &'static str,
        is_distinct: bool,
    },
    /// `ROW_NUMBER() OVER (…)`, which no tree has.
    RowNumber,
    /// `RAND()`, as a whole sort key.
    Random,
}

/// The type of a cast, such as `DECIMAL(10, 2)`.
#[derive(Debug, PartialEq, Eq)]
pub struct Target {
    /// In capitals.
    pub name: String,
    pub size: Vec<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Operator {
    pub const SYMBOLS: [(&str, Self); 7] = [
        ("=", Self::Equal),
        ("!=", Self::Unequal),
        ("<>", Self::Unequal),
        ("<", Self::Less),
        ("<=", Self::AtMost),
        (">", Self::Greater),
        (">=", Self::AtLeast),
    ];

    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }

    /// The same comparison with its sides swapped.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
            symmetric => symmetric,
        }
    }
}

impl Op {
    /// Whether it gives null if any operand is null.
    pub fn is_strict(&self) -> bool {
        match self {
            Self::Call(name) => STRICT.contains(name),
            Self::Xor
            | Self::Not
            | Self::Negated
            | Self::Compare(_)
            | Self::Like
            | Self::Regexp
            | Self::Arithmetic(_) => true,
            other => matches!(
                other,
                Self::Prefix(_) | Self::Collate(_) | Self::Cast(_) | Self::Transcode(_) | Self::Interval(_)
            ),
        }
    }

    /// Whether, with so many operands, it gives the time at which the statement started.
    pub fn reads_clock(&self, operands: usize) -> bool {
        matches!(self, Self::Call(name)
            if CLOCKS.contains(name) || BARE_CLOCKS.contains(name) || *name == "UNIX_TIMESTAMP" && operands == 0)
    }
}
