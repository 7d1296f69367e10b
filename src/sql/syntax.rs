//! The syntax tree. It is exact for the structure of conditions, and keeps the rest as text.

use std::ops::Range;

/// One `SELECT`, or several joined by `UNION`.
pub struct Query<'a> {
    pub text: &'a str,
    pub selects: Vec<Select<'a>>,
    /// Each `UNION` is a `UNION ALL`.
    pub keeps_repeats: bool,
}

pub struct Select<'a> {
    pub start: usize,
    /// Where the words before the fields end: `SELECT SQL_CALC_FOUND_ROWS`.
    pub opening_end: usize,
    /// Where `DISTINCT` stands.
    pub distinct: Option<Range<usize>>,
    /// `SQL_CALC_FOUND_ROWS`
    pub counted: bool,
    pub fields: Vec<Field<'a>>,
    pub fields_text: &'a str,
    /// The first has no join.
    pub from: Vec<Factor<'a>>,
    pub condition: Option<Expr<'a>>,
    pub group_by: Vec<Expr<'a>>,
    pub having: Option<Expr<'a>>,
    pub order_by: Vec<Sort<'a>>,
    /// Where it would end without its `LIMIT`.
    pub order_end: usize,
    pub limit: Option<Limit>,
    pub end: usize,
}

pub struct Field<'a> {
    pub value: Expr<'a>,
    pub alias: Option<&'a str>,
    /// With its parentheses, and without its alias.
    pub text: &'a str,
}

/// A table in `FROM`.
pub struct Factor<'a> {
    pub origin: Origin<'a>,
    /// What qualifies its columns: its alias, or else its name.
    pub qualifier: &'a str,
    /// The table with its alias.
    pub table_text: &'a str,
    /// From the join's keyword or comma to the end of its condition.
    pub text: &'a str,
    pub is_left: bool,
    pub join: Join<'a>,
}

pub enum Origin<'a> {
    Table(&'a str),
    Derived(Query<'a>),
}

pub enum Join<'a> {
    Unconditional,
    On(Expr<'a>),
    Using(&'a str),
}

pub struct Sort<'a> {
    pub key: Expr<'a>,
    pub is_descending: bool,
    /// With its direction.
    pub text: &'a str,
}

#[derive(Clone, Copy)]
pub struct Limit {
    pub offset: u64,
    pub count: u64,
}

/// An expression, without the parentheses around it.
pub struct Expr<'a> {
    pub kind: Kind<'a>,
    pub text: &'a str,
    pub start: usize,
    pub operands: Vec<Expr<'a>>,
    /// It has a `NOT` inside, as in `NOT IN` and `IS NOT NULL`.
    pub is_negated: bool,
}

pub enum Kind<'a> {
    Column {
        table: Option<&'a str>,
        name: &'a str,
    },
    Star {
        table: Option<&'a str>,
    },
    /// With its sign.
    Number,
    /// With its quotes.
    String,
    And,
    Or,
    Not,
    Compare(Operator),
    Between,
    Like,
    InList,
    InQuery(Box<Query<'a>>),
    IsNull,
    Exists(Box<Query<'a>>),
    Scalar(Box<Query<'a>>),
    /// To a type, as it was written.
    Cast(&'a str),
    Aggregate {
        name: &'static str,
        is_distinct: bool,
    },
    /// Of a function that gives null for any null.
    Call(&'static str),
    /// Of one that may not.
    LenientCall(&'static str),
    /// `CASE WHEN`: each condition and its result, then any `ELSE`.
    Case,
    /// `operand + 0`
    PlusZero,
    /// `RAND()`, as a whole sort key.
    Random,
    /// An operation that gives null if any operand is null.
    Strict,
    /// Anything else that depends on its operands alone.
    Other,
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

impl Limit {
    /// How many rows the server must find to fill the page.
    pub fn reach(self) -> u64 {
        self.offset.saturating_add(self.count)
    }

    pub fn sql(self) -> String {
        format!(" LIMIT {}, {}", self.offset, self.count)
    }
}

impl<'a> Field<'a> {
    /// The name of its column in the result, where that does not come from an expression's text.
    pub fn name(&self) -> Option<&'a str> {
        self.alias.or(if let Kind::Column { name, .. } = self.value.kind { Some(name) } else { None })
    }
}

impl<'a> Expr<'a> {
    pub fn subquery(&self) -> Option<&Query<'a>> {
        match &self.kind {
            Kind::InQuery(query) | Kind::Exists(query) | Kind::Scalar(query) => Some(query),
            _ => None,
        }
    }

    /// Whether this or any operand, outside subqueries, passes `test`.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.operands.iter().any(|operand| operand.any(test))
    }

    pub fn has_aggregate(&self) -> bool {
        self.any(&|part| matches!(part.kind, Kind::Aggregate { .. }))
    }

    /// The terms that `AND` joins, through any parentheses.
    pub fn conjuncts(&self) -> Vec<&Self> {
        match self.kind {
            Kind::And => self.operands.iter().flat_map(Self::conjuncts).collect(),
            _ => vec![self],
        }
    }

    pub fn integer(&self) -> Option<i64> {
        matches!(self.kind, Kind::Number).then(|| self.text.parse().ok()).flatten()
    }
}

impl<'a> Select<'a> {
    pub fn conjuncts(&self) -> Vec<&Expr<'a>> {
        self.condition.as_ref().map(Expr::conjuncts).unwrap_or_default()
    }

    /// The field that a bare name or a number stands for in `GROUP BY` or `ORDER BY`.
    pub fn field_called(&self, expr: &Expr) -> Option<usize> {
        let fields = &self.fields;
        match expr.kind {
            Kind::Column { table: None, name } => {
                fields.iter().position(|field| field.name().is_some_and(|own| own.eq_ignore_ascii_case(name)))
            }
            _ => usize::try_from(expr.integer()?).ok()?.checked_sub(1).filter(|&position| position < fields.len()),
        }
    }

    pub fn has_aggregate(&self) -> bool {
        let sorts = self.order_by.iter().map(|sort| &sort.key);
        self.fields.iter().map(|field| &field.value).chain(sorts).any(Expr::has_aggregate)
    }
}
