//! What a statement's words show at a glance. Every statement of a site comes through here.

use super::lexer::{blank_length, is_word_byte};

/// Marks a statement that has been rewritten, in logs and to ourselves.
pub const MARK: &str = "/* wp_tax_query */";

/// What a statement does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Select,
    /// It reads in some other way, as `SHOW` does.
    Inspect,
    /// It changes rows of the tables that [`written_names`] gives.
    Write,
    /// It starts or ends a transaction.
    Transact,
    /// It changes settings or locks, but no table.
    Configure,
    /// It may do anything.
    Unknown,
}

#[rustfmt::skip]
const VERBS: &[(&[&str], Verb)] = &[
    (&["SELECT"], Verb::Select),
    (&["INSERT", "UPDATE", "DELETE", "REPLACE"], Verb::Write),
    (&["SHOW", "DESCRIBE", "DESC", "EXPLAIN"], Verb::Inspect),
    (&["START", "BEGIN", "COMMIT", "ROLLBACK", "SAVEPOINT", "RELEASE"], Verb::Transact),
    (&["SET", "LOCK", "UNLOCK", "USE"], Verb::Configure),
];

pub fn words(sql: &[u8]) -> impl Iterator<Item = &[u8]> {
    sql.split(|&byte| !is_word_byte(byte)).filter(|word| !word.is_empty())
}

fn is_any(word: &[u8], choices: &[&str]) -> bool {
    choices.iter().any(|choice| word.eq_ignore_ascii_case(choice.as_bytes()))
}

/// The statement without the comments that open it, but for one that the server runs.
fn opening(mut sql: &[u8]) -> &[u8] {
    while let Ok(Some(length)) = blank_length(sql) {
        sql = &sql[length..];
    }
    sql
}

pub fn verb(sql: &[u8]) -> Verb {
    let first = words(opening(sql)).next().unwrap_or(b"SHOW");
    VERBS.iter().find(|(choices, _)| is_any(first, choices)).map_or(Verb::Unknown, |(_, verb)| *verb)
}

/// The words of a write up to its values, which include each table that it changes.
pub fn written_names(sql: &[u8]) -> impl Iterator<Item = &[u8]> {
    let head = words(opening(sql)).take_while(|word| !is_any(word, &["SET", "VALUES", "VALUE"]));
    head.filter(|word| !word.iter().all(u8::is_ascii_digit))
}

/// Whether a `SELECT` may combine sets of objects: it has a join or a subquery. With `or_ranks`, also
/// whether it counts, or pages through, one table.
pub fn is_worth_reading(sql: &[u8], or_ranks: bool) -> bool {
    let mut is_sorted = false;
    let is_sign = |word: &[u8]| {
        is_sorted |= or_ranks && is_any(word, &["ORDER"]);
        is_any(word, &["JOIN", "SELECT"])
            || or_ranks && is_any(word, &["SQL_CALC_FOUND_ROWS", "COUNT", "MIN", "MAX"])
            || is_sorted && is_any(word, &["LIMIT"])
    };
    words(opening(sql)).skip(1).any(is_sign) && memchr::memmem::find(sql, MARK.as_bytes()).is_none()
}

pub fn is_counted(sql: &[u8]) -> bool {
    words(opening(sql)).take(4).any(|word| is_any(word, &["SQL_CALC_FOUND_ROWS"]))
}

/// The first table that a rewritten statement names in its comment.
pub fn first_table(rewritten: &str) -> &str {
    let head = rewritten.split_once(MARK).and_then(|(head, _)| head.rsplit_once("/* FROM "));
    head.and_then(|(_, tables)| tables.split(' ').next()).unwrap_or_default()
}

/// If the statement does no more than select `FOUND_ROWS()`: what stands before the call, the call,
/// and what stands after it.
pub fn found_rows_call(sql: &str) -> Option<[&str; 3]> {
    let (tokens, _) = super::lexer::lex(sql).ok()?;
    let [select, name, open, close, rest @ ..] = &tokens[..] else { return None };
    let is_call = select.is("SELECT") && name.is("FOUND_ROWS") && open.is("(") && close.is(")");
    (is_call && rest.len() <= 3).then(|| [&sql[..name.start], &sql[name.start..close.end()], &sql[close.end()..]])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn knows_a_statement_by_its_first_word() {
        for (sql, expected) in [
            ("\n (select 1)", Verb::Select),
            ("/* select */ /* b */ UPDATE t SET a = 1", Verb::Write),
            ("-- select\n# show\nDELETE FROM t", Verb::Write),
            ("/*!50000 DELETE FROM t */", Verb::Unknown),
            ("commit", Verb::Transact),
            ("CALL p()", Verb::Unknown),
            ("", Verb::Inspect),
        ] {
            assert_eq!(verb(sql.as_bytes()), expected, "{sql}");
        }
    }

    #[test]
    fn a_write_names_its_tables_before_its_values() {
        let names: Vec<_> = written_names(b"UPDATE `a` JOIN b ON x = y SET v = 'c'").collect();
        assert!(names.contains(&&b"a"[..]) && names.contains(&&b"b"[..]) && !names.contains(&&b"c"[..]));
    }
}
