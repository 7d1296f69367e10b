//! The syntax tree. Names are as they were written, and each part knows its text.

use std::ops::Range;

use super::operation::Op;

/// One `SELECT`, or several joined by `UNION`.
pub struct Query<'a> {
    pub selects: Vec<Select<'a>>,
    /// Each `UNION` is a `UNION ALL`.
    pub keeps_repeats: bool,
    /// One is, after one that is not.
    pub is_mixed: bool,
}

pub struct Select<'a> {
    pub start: usize,
    /// Any `WITH` clause. Each table that it names is read as a derived one, wherever it is used.
    pub with_text: &'a str,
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
}

/// A table in `FROM`.
pub struct Factor<'a> {
    pub origin: Origin<'a>,
    /// What qualifies its columns: its alias, or else its name.
    pub qualifier: &'a str,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit {
    pub offset: u64,
    pub count: u64,
}

/// An expression, without the parentheses around it.
pub struct Expr<'a> {
    pub kind: Kind<'a>,
    pub text: &'a str,
    pub operands: Vec<Expr<'a>>,
}

pub enum Kind<'a> {
    Column {
        table: Option<&'a str>,
        name: &'a str,
    },
    Star {
        table: Option<&'a str>,
    },
    /// In parentheses.
    Query(Box<Query<'a>>),
    Op(Op),
}

impl Limit {
    /// How many rows the server must find to fill the page.
    pub fn reach(self) -> u64 {
        self.offset.saturating_add(self.count)
    }
}

impl<'a> Field<'a> {
    /// The name of its column in the result, where that does not come from an expression's text.
    pub fn name(&self) -> Option<&'a str> {
        self.alias.or(if let Kind::Column { name, .. } = self.value.kind { Some(name) } else { None })
    }
}

impl<'a> Expr<'a> {
    pub fn op(&self) -> Option<&Op> {
        if let Kind::Op(op) = &self.kind { Some(op) } else { None }
    }

    pub fn subquery(&self) -> Option<&Query<'a>> {
        if let Kind::Query(query) = &self.kind { Some(query) } else { None }
    }

    /// Whether this or any operand, outside subqueries, passes `test`.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.operands.iter().any(|operand| operand.any(test))
    }

    pub fn has_aggregate(&self) -> bool {
        self.any(&|part| matches!(part.op(), Some(Op::Aggregate { .. })))
    }

    /// The terms that `AND` joins, through any parentheses.
    pub fn conjuncts(&self) -> Vec<&Self> {
        match self.kind {
            Kind::Op(Op::And) => self.operands.iter().flat_map(Self::conjuncts).collect(),
            _ => vec![self],
        }
    }

    pub fn integer(&self) -> Option<i64> {
        matches!(self.op(), Some(Op::Number(_))).then(|| self.text.parse().ok()).flatten()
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

    pub fn is_shuffled(&self) -> bool {
        self.order_by.iter().any(|sort| sort.key.op() == Some(&Op::Random))
    }

    /// Whether SQL leaves the order of all its rows open, which callers lean on all the same.
    pub fn is_unordered(&self) -> bool {
        self.order_by.is_empty() && self.group_by.is_empty() && !self.has_aggregate()
    }

    pub fn has_aggregate(&self) -> bool {
        let sorts = self.order_by.iter().map(|sort| &sort.key);
        self.fields.iter().map(|field| &field.value).chain(sorts).any(Expr::has_aggregate)
    }
}
