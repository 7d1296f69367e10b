//! A result as a `SELECT` of constants, with the names, the types and the text that the original would give.
//!
//! `JSON_TABLE` can give a column any type. Without it, a union of casts gives each column a type of the same
//! category, which may be of another width.

use std::fmt::Write;

use super::grid::{ANY_DECIMALS, Category, Grid, Heading, code};
use crate::algebra::key;
use crate::decline::{Decline, Verdict};
use crate::sql::{Statement, latin1, quoted};

/// A server nests the parts of a union on its stack.
const MAX_UNION: usize = 1000;

/// The longest text that `CHAR` holds.
const MAX_CHAR: usize = 255;
/// MySQL narrows a computed integer of fewer digits when it puts it into a temporary table.
const INT_DIGITS: u32 = 10;

/// What the server and the connection allow.
pub struct Dialect {
    pub charset: String,
    pub is_mariadb: bool,
    pub has_json_table: bool,
    pub allows_zero_dates: bool,
}

impl Grid {
    /// Gives it the headings that a statement with groups gets when it runs, from those that it has when it is prepared.
    pub fn narrow_for_groups(&mut self, dialect: &Dialect) {
        for heading in self.headings.iter_mut().filter(|_| !dialect.is_mariadb) {
            if matches!(heading.code, code::LONG_LONG | code::YEAR) && !heading.is_stored && heading.length < INT_DIGITS
            {
                heading.code = code::LONG;
            }
        }
    }
}

pub fn constants(statement: &Statement, grid: &Grid, dialect: &Dialect) -> Verdict<String> {
    let name = |heading: &Heading| heading.name.is_ascii().then(|| quoted(&latin1::decode(&heading.name)));
    let names: Vec<_> = grid.headings.iter().map(name).collect::<Option<_>>().ok_or(Decline::Values)?;
    Decline::Values.when(!cells(grid).all(|(heading, text)| reads_back(heading, text, dialect)))?;
    // A `DISTINCT` that cannot be left out would merge rows in another collation. In a union it meets one row.
    let select = &statement.select;
    let is_distinct = select.distinct.as_ref().is_some_and(|word| word.end != select.opening_end);
    let table = (dialect.has_json_table && !is_distinct).then(|| json_table(grid, &names, dialect)).flatten();
    let body = table.map_or_else(|| union(grid, &names, &[], dialect), Ok)?;
    Ok(super::around(statement, false, &body))
}

/// Each cell that is not null, with its heading.
fn cells(grid: &Grid) -> impl Iterator<Item = (&Heading, &[u8])> {
    let all = grid.rows.iter().flat_map(|row| grid.headings.iter().zip(row));
    all.filter_map(|(heading, cell)| Some((heading, cell.as_deref()?)))
}

/// Whether the server makes the same value of this text again, without a warning.
fn reads_back(heading: &Heading, text: &[u8], dialect: &Dialect) -> bool {
    let is_of =
        |bytes: &[u8]| !text.is_empty() && text.iter().all(|byte| byte.is_ascii_digit() || bytes.contains(byte));
    match heading.category() {
        Category::Text => true,
        Category::Integer | Category::Decimal => is_of(b"-.") && !heading.is_padded() && text != b"0000",
        Category::Real => is_of(b"-.e+") && !heading.is_padded(),
        Category::Time => is_of(b"-.:"),
        Category::Date | Category::DateTime => {
            let day = text.get(..10).map(latin1::decode).unwrap_or_default();
            let is_zero = text.iter().all(|byte| b"0-: .".contains(byte)) && dialect.allows_zero_dates;
            is_of(b"-.: ") && (is_zero || key::moment_key(&day).is_some())
        }
        Category::Null | Category::Other => false,
    }
}

/// The type to declare for a column, where that gives its code.
fn declaration(heading: &Heading, longest: usize, dialect: &Dialect) -> Option<String> {
    let (sign, decimals) = (if heading.is_unsigned() { " UNSIGNED" } else { "" }, heading.decimals);
    let text = |name: &str| (!heading.is_bytes()).then(|| format!("{name} CHARACTER SET utf8mb4"));
    Some(match heading.code {
        code::TINY => format!("TINYINT{sign}"),
        code::SHORT => format!("SMALLINT{sign}"),
        code::INT_24 => format!("MEDIUMINT{sign}"),
        code::LONG => format!("INT{sign}"),
        code::LONG_LONG => format!("BIGINT{sign}"),
        code::YEAR if heading.is_stored => "YEAR".to_owned(),
        code::DECIMAL => format!("DECIMAL(65,{decimals})"),
        code::FLOAT if decimals >= ANY_DECIMALS => "FLOAT".to_owned(),
        code::DOUBLE if decimals >= ANY_DECIMALS => "DOUBLE".to_owned(),
        // MySQL warns of this syntax.
        code::DOUBLE if dialect.is_mariadb => format!("DOUBLE(255,{decimals})"),
        code::DATE => "DATE".to_owned(),
        code::TIME if decimals <= 6 => format!("TIME({decimals})"),
        code::DATETIME if decimals <= 6 => format!("DATETIME({decimals})"),
        code::TIMESTAMP if decimals <= 6 && heading.is_stored => format!("TIMESTAMP({decimals})"),
        code::STRING if longest <= MAX_CHAR => text(&format!("CHAR({MAX_CHAR})"))?,
        code::VAR_STRING if longest <= usize::from(u16::MAX) / 4 => text(&format!("VARCHAR({})", longest.max(1)))?,
        code::BLOB | code::LONG_BLOB => text("LONGTEXT")?,
        code::MEDIUM_BLOB => text("TEXT")?,
        code::NULL => "INT".to_owned(),
        _ => return None,
    })
}

/// `None` if a column's type cannot be declared, or a text is not in the connection's character set.
fn json_table(grid: &Grid, names: &[String], dialect: &Dialect) -> Option<String> {
    let (mut fields, mut columns) = (Vec::new(), Vec::new());
    for (position, (heading, name)) in grid.headings.iter().zip(names).enumerate() {
        let longest = longest(grid, position);
        (heading.code != code::MEDIUM_BLOB || longest <= usize::from(u16::MAX) / 4).then_some(())?;
        columns.push(declaration(heading, longest, dialect)?);
        fields.push(match heading.code {
            code::NULL => format!("NULL AS {name}"),
            // Only an expression has one of these codes.
            code::MEDIUM_BLOB | code::LONG_BLOB => format!("CONCAT(c{position}) AS {name}"),
            _ => format!("c{position} AS {name}"),
        });
    }
    Some(format!("{} FROM {} AS wtq_values", fields.join(", "), call(grid, &columns, dialect)?))
}

/// A grid as a table for a `FROM` clause. Each column of text has the collation that is given for it.
pub fn table_of(grid: &Grid, collations: &[Option<&str>], dialect: &Dialect) -> Verdict<String> {
    Decline::Values.when(!cells(grid).all(|(heading, text)| reads_back(heading, text, dialect)))?;
    if !dialect.has_json_table {
        let names: Vec<_> = (0..collations.len()).map(|position| format!("c{position}")).collect();
        return union(grid, &names, collations, dialect).map(|body| format!("(SELECT {body})"));
    }
    let column = |(position, (heading, collation)): (usize, (&Heading, Option<&str>))| {
        let longest = longest(grid, position).max(1);
        let Some(collation) = collation else { return declaration(heading, longest, dialect) };
        Some(format!("VARCHAR({longest}) CHARACTER SET {} COLLATE {collation}", charset_of(collation)?))
    };
    let columns: Option<Vec<_>> =
        grid.headings.iter().zip(collations.iter().copied()).enumerate().map(column).collect();
    columns.and_then(|columns| call(grid, &columns, dialect)).ok_or(Decline::Values)
}

/// `None` unless both are plain words.
fn charset_of(collation: &str) -> Option<&str> {
    let is_word = collation.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    collation.split_once('_').filter(|_| is_word).map(|(charset, _)| charset)
}

/// The bytes of a column's longest text.
fn longest(grid: &Grid, position: usize) -> usize {
    grid.rows.iter().filter_map(|row| row.get(position)?.as_ref().map(Vec::len)).max().unwrap_or(0)
}

/// With the type of each column.
fn call(grid: &Grid, types: &[String], dialect: &Dialect) -> Option<String> {
    let document = document(grid);
    let is_plain = document.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"[],\"-+.:_ ".contains(&byte));
    let document = if is_plain {
        format!("'{document}'")
    } else {
        let (bytes, charset) = (latin1::encode(&document), &dialect.charset);
        is_text(&bytes, charset).then(|| format!("_{charset} X'{}'", hex::encode(&bytes)))?
    };
    let columns: Vec<_> = (0..).zip(types).map(|(own, kind)| format!("c{own} {kind} PATH '$[{own}]'")).collect();
    Some(format!("JSON_TABLE({document}, '$[*]' COLUMNS ({}))", columns.join(", ")))
}

/// The rows as a JSON array of arrays of strings, a character for each byte.
fn document(grid: &Grid) -> String {
    let mut json = String::from("[");
    for row in &grid.rows {
        json += if json.len() > 1 { ",[" } else { "[" };
        for (position, cell) in row.iter().enumerate() {
            json += if position > 0 { "," } else { "" };
            let Some(text) = cell else {
                json += "null";
                continue;
            };
            json.push('"');
            for &byte in text {
                match byte {
                    ..b' ' | b'"' | b'\\' => _ = write!(json, "\\u{byte:04x}"),
                    _ => json.push(byte.into()),
                }
            }
            json.push('"');
        }
        json.push(']');
    }
    json + "]"
}

fn is_text(bytes: &[u8], charset: &str) -> bool {
    !charset.starts_with("utf8") || str::from_utf8(bytes).is_ok()
}

/// A cell as an expression of its column's category.
fn cast(heading: &Heading, cell: Option<&[u8]>, charset: &str) -> Verdict<String> {
    let (value, decimals) =
        (cell.map_or("NULL".to_owned(), |text| format!("'{}'", latin1::decode(text))), heading.decimals);
    Ok(match (heading.category(), cell) {
        (Category::Null, _) => value,
        (Category::Integer, _) => {
            format!("CAST({value} AS {})", if heading.is_unsigned() { "UNSIGNED" } else { "SIGNED" })
        }
        (Category::Decimal, _) => format!("CAST({value} AS DECIMAL(65,{decimals}))"),
        (Category::Real, _) if decimals >= ANY_DECIMALS => format!("{value} + 0e0"),
        (Category::Date, _) => format!("CAST({value} AS DATE)"),
        (Category::DateTime, _) if decimals <= 6 => format!("CAST({value} AS DATETIME({decimals}))"),
        (Category::Time, _) if decimals <= 6 => format!("CAST({value} AS TIME({decimals}))"),
        (Category::Text, None) => "CAST(NULL AS CHAR)".to_owned(),
        // Bytes that are no text go through unchanged, as they would from a blob.
        (Category::Text, Some(text)) => {
            let is_text = !heading.is_bytes() && is_text(text, charset);
            format!("_{} X'{}'", if is_text { charset } else { "binary" }, hex::encode(text))
        }
        _ => return Err(Decline::Values),
    })
}

/// The columns that have one of the `collations` get that.
fn union(grid: &Grid, names: &[String], collations: &[Option<&str>], dialect: &Dialect) -> Verdict<String> {
    let value = |(position, (heading, cell)): (usize, (&Heading, &Option<Vec<u8>>))| {
        let value = cast(heading, cell.as_deref(), &dialect.charset)?;
        let Some(Some(collation)) = collations.get(position) else { return Ok(value) };
        Ok(format!("CONVERT({value} USING {}) COLLATE {collation}", charset_of(collation).ok_or(Decline::Values)?))
    };
    let casts =
        |row: &Vec<Option<Vec<u8>>>| grid.headings.iter().zip(row).enumerate().map(value).collect::<Verdict<Vec<_>>>();
    let first = casts(grid.rows.first().unwrap_or(&vec![None; names.len()]))?;
    let first: Vec<_> = first.iter().zip(names).map(|(cell, name)| format!("{cell} AS {name}")).collect();
    let others = grid.rows.iter().skip(1).map(|row| Ok(casts(row)?.join(","))).collect::<Verdict<Vec<_>>>()?;
    let others = match () {
        () if grid.rows.is_empty() => " FROM DUAL WHERE 0 = 1".to_owned(),
        () if others.is_empty() => String::new(),
        () if dialect.is_mariadb => format!(" UNION ALL VALUES ({})", others.join("),(")),
        () if grid.rows.len() <= MAX_UNION => format!(" UNION ALL SELECT {}", others.join(" UNION ALL SELECT ")),
        () => return Err(Decline::Form),
    };
    Ok(first.join(", ") + &others)
}
