//! The functions that a planned statement may call. A plan changes how often, and on which rows,
//! each is called, and an unknown one may be an aggregate or keep state.

use super::Decline;
use super::lexer::Token;
use super::span::Span;

#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "AND", "OR", "XOR", "NOT", "IN", "EXISTS", "BETWEEN", "LIKE", "REGEXP", "RLIKE", "CASE", "WHEN", "THEN", "ELSE",
    "SELECT", "DISTINCT", "FROM", "JOIN", "ON", "USING", "WHERE", "BY", "HAVING", "UNION", "ALL", "ANY", "INTERVAL",
    "BINARY", "CHAR", "DECIMAL", "DIV", "MOD",
];

/// These depend on their arguments alone, or on the time at which the statement started.
#[rustfmt::skip]
const PURE: &[&str] = &[
    "CAST", "CONVERT", "IF", "IFNULL", "NULLIF", "ISNULL", "COALESCE", "FIELD", "FIND_IN_SET", "GREATEST", "LEAST",
    "CONCAT", "CONCAT_WS", "LOWER", "UPPER", "TRIM", "LTRIM", "RTRIM", "LEFT", "RIGHT", "SUBSTR", "SUBSTRING",
    "SUBSTRING_INDEX", "REPLACE", "LOCATE", "INSTR", "LENGTH", "CHAR_LENGTH", "LPAD", "RPAD", "MD5", "CRC32",
    "ABS", "ROUND", "FLOOR", "CEIL", "CEILING", "POW", "POWER", "SQRT", "SIN", "COS", "ASIN", "ACOS", "RADIANS",
    "YEAR", "MONTH", "WEEK", "DAY", "DAYOFMONTH", "DAYOFWEEK", "DAYOFYEAR", "WEEKDAY", "HOUR", "MINUTE", "SECOND",
    "DATE", "TIME", "DATE_FORMAT", "DATE_ADD", "DATE_SUB", "DATEDIFF", "TIMESTAMPDIFF", "STR_TO_DATE",
    "UNIX_TIMESTAMP", "FROM_UNIXTIME", "NOW", "CURDATE", "UTC_TIMESTAMP",
];

const AGGREGATES: &[&str] = &["COUNT", "SUM", "MIN", "MAX", "AVG", "GROUP_CONCAT"];

/// In `filters` (joins and `WHERE`), an aggregate can only belong to a subquery.
pub fn check(filters: &[Span], outputs: &[Span], order_by: &[Span]) -> Result<(), Decline> {
    // Without a seed, `ORDER BY RAND()` promises no order.
    let sorts = order_by.iter().filter(|item| item.whole(|rest| rest.expect("RAND ( )")).is_none());
    outputs.iter().chain(sorts).try_for_each(|span| check_calls(*span, false))?;
    filters.iter().try_for_each(|span| check_calls(*span, true))
}

fn check_calls(span: Span, allows_aggregates: bool) -> Result<(), Decline> {
    for pair in span.tokens.windows(2) {
        let (name, next) = (&pair[0], &pair[1]);
        // A sequence's next value is a call without parentheses.
        Decline::Function.when(name.is("VALUE") && next.is("FOR"))?;
        if !next.is("(") || name.name().is_none() && !name.text.starts_with('"') {
            continue;
        }
        if name.is_any(AGGREGATES) {
            Decline::Aggregate.when(!allows_aggregates)?;
        } else {
            Decline::Function.when(!name.is_any(KEYWORDS) && !name.is_any(PURE))?;
        }
    }
    Ok(())
}

/// Whether `condition` only compares columns and literals, as an index can.
pub fn is_plain(condition: Span) -> bool {
    let is_call = |pair: &[Token]| pair[1].is("(") && pair[0].name().is_some() && !pair[0].is_any(&["AND", "OR", "IN"]);
    let is_operation = |token: &Token| {
        token.is_any(&["SELECT", "LIKE", "REGEXP", "RLIKE", "DIV", "MOD", "+", "-", "*", "/", "%", "&"])
    };
    !condition.tokens.windows(2).any(is_call) && !condition.tokens.iter().any(is_operation)
}
