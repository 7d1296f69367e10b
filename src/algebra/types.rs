//! The type of an expression.

use super::expr::Expr;
use super::select::Query;
use super::table::Type;
use crate::sql::Op;

/// The functions that give a whole number, and those that give a text like their first argument.
#[rustfmt::skip]
const WHOLE_NUMBERS: &[&str] = &[
    "YEAR", "MONTH", "WEEK", "DAY", "DAYOFMONTH", "DAYOFWEEK", "DAYOFYEAR", "WEEKDAY", "HOUR", "MINUTE", "SECOND",
    "QUARTER", "YEARWEEK", "WEEKOFYEAR", "LENGTH", "CHAR_LENGTH",
];
const PARTS_OF_TEXT: &[&str] = &["LEFT", "RIGHT", "SUBSTR", "SUBSTRING", "SUBSTRING_INDEX", "LOWER", "UPPER", "TRIM"];

impl Expr {
    pub fn kind(&self) -> Type {
        let Some(parts) = self.parts() else { return self.column().map_or(Type::Other, |own| own.definition().kind) };
        match parts {
            (Op::Cast(to), _) => match (to.name.as_str(), &to.size[..]) {
                ("SIGNED" | "UNSIGNED", []) => Type::Integer,
                ("DATE", []) => Type::Date,
                ("DATETIME", []) => Type::DateTime,
                ("DECIMAL", _) => Type::Decimal,
                _ => Type::Other,
            },
            (Op::Call("ROUND"), [number, places @ ..])
                if number.kind() == Type::Decimal && places.iter().all(|places| places.integer().is_some()) =>
            {
                Type::Decimal
            }
            (Op::Call(name), _) if WHOLE_NUMBERS.contains(name) => Type::Integer,
            (Op::Call("DATE"), [date]) if date.kind().is_date() => Type::Date,
            (Op::Call("DATE_FORMAT"), [date, _]) if date.kind().is_date() => Type::Label,
            (Op::Call(name), [text, ..]) if PARTS_OF_TEXT.contains(name) && text.kind().is_text() => Type::Label,
            (Op::Arithmetic(operators), [text, zero])
                if **operators == ["+"] && zero.integer() == Some(0) && text.kind().is_text() =>
            {
                Type::Real
            }
            _ => Type::Other,
        }
    }

    pub fn is_interval(&self) -> bool {
        matches!(self.op(), Some(Op::Interval(_)))
    }

    /// Whether it makes a date or a time of something that may be none, such as a meta value.
    pub fn parses_date(&self) -> bool {
        let has_one = |query: &Query| query.selects.iter().any(|select| select.any_inside(Self::is_date_parser));
        self.any(&|part| match part {
            Self::Query(query) => has_one(query),
            Self::Column(own) => part.kind() == Type::Other && own.source.query.as_deref().is_some_and(has_one),
            _ => part.is_date_parser(),
        })
    }

    /// Whether it is a stored date, or one in another time zone or some intervals away.
    fn is_stored_date(&self) -> bool {
        match self.parts() {
            _ if self.kind().is_date() => true,
            Some((Op::Call("CONVERT_TZ" | "DATE_ADD" | "DATE_SUB"), [from, ..])) => from.is_stored_date(),
            Some((Op::Arithmetic(_), [from, steps @ ..])) => {
                from.is_stored_date() && steps.iter().all(Self::is_interval)
            }
            Some((Op::Call("FROM_UNIXTIME"), [_])) => true,
            _ => self.column().is_some_and(|own| own.definition().is_moment),
        }
    }

    /// Whether its outermost step makes a date of something that may be none.
    fn is_date_parser(&self) -> bool {
        let is_no_date = |of: &Self| !of.is_stored_date();
        match self.parts() {
            // Beside a date, their other arguments are read as dates.
            Some((Op::Call("GREATEST" | "LEAST"), operands)) => {
                let may_be_date = |of: &Self| !is_no_date(of) || of.reads_clock() || of.any(&Self::gives_date);
                operands.iter().any(may_be_date) && operands.iter().any(is_no_date)
            }
            _ => self.gives_date() && self.operands().iter().find(|of| !of.is_interval()).is_some_and(is_no_date),
        }
    }

    /// Whether its outermost step gives a date or a time, whatever it is given.
    fn gives_date(&self) -> bool {
        match self.parts() {
            Some((Op::Cast(to), _)) => matches!(to.name.as_str(), "DATE" | "TIME" | "DATETIME"),
            Some((Op::Call(name), _)) => {
                ["DATE", "TIME", "STR_TO_DATE", "DATE_ADD", "DATE_SUB", "LAST_DAY", "CONVERT_TZ"].contains(name)
            }
            Some((Op::Arithmetic(_), operands)) => operands.iter().any(Self::is_interval),
            _ => false,
        }
    }
}
