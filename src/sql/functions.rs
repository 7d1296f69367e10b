//! The functions that a statement may call. A plan changes how often, and on which rows, each is
//! called, and an unknown one may be an aggregate or keep state.

/// These depend on their arguments and the session's settings alone, and give null for any null.
#[rustfmt::skip]
pub const STRICT: &[&str] = &[
    "FIND_IN_SET", "GREATEST", "LEAST", "CONCAT", "LOWER", "UPPER", "TRIM", "LTRIM", "RTRIM", "LEFT", "RIGHT", "SUBSTR",
    "SUBSTRING", "SUBSTRING_INDEX", "LOCATE", "INSTR", "LENGTH", "CHAR_LENGTH", "MD5", "CRC32",
    "ABS", "ROUND", "FLOOR", "CEIL", "CEILING", "POW", "POWER", "SQRT", "SIN", "COS", "ASIN", "ACOS", "RADIANS",
    "MOD", "SIGN", "TRUNCATE", "QUARTER", "WEEKOFYEAR", "MONTHNAME", "DAYNAME", "TO_DAYS", "LAST_DAY", "CONVERT_TZ",
    "YEAR", "MONTH", "DAY", "DAYOFMONTH", "DAYOFWEEK", "DAYOFYEAR", "WEEKDAY", "HOUR", "MINUTE", "SECOND",
    "DATE", "TIME", "DATE_FORMAT", "DATE_ADD", "DATE_SUB", "DATEDIFF", "STR_TO_DATE", "FROM_UNIXTIME",
];

/// These are as pure, but may make a value of a null.
#[rustfmt::skip]
pub const LENIENT: &[&str] = &[
    "IF", "IFNULL", "NULLIF", "ISNULL", "COALESCE", "FIELD", "CONCAT_WS", "REPLACE", "LPAD", "RPAD", "WEEK",
    "YEARWEEK", "UNIX_TIMESTAMP",
];

/// These give the time at which the statement started, as `UNIX_TIMESTAMP` does without an argument.
pub const CLOCKS: &[&str] = &["NOW", "CURDATE", "CURTIME"];

/// These do too, and need no parentheses.
pub const BARE_CLOCKS: &[&str] = &[
    "CURRENT_DATE",
    "CURRENT_TIME",
    "CURRENT_TIMESTAMP",
    "LOCALTIME",
    "LOCALTIMESTAMP",
    "UTC_DATE",
    "UTC_TIME",
    "UTC_TIMESTAMP",
];

pub const AGGREGATES: &[&str] = &["COUNT", "MIN", "MAX", "SUM", "AVG"];

pub const UNITS: &[&str] = &["SECOND", "MINUTE", "HOUR", "DAY", "WEEK", "MONTH", "QUARTER", "YEAR"];

pub fn among(names: &[&'static str], name: &str) -> Option<&'static str> {
    names.iter().copied().find(|known| known.eq_ignore_ascii_case(name))
}
