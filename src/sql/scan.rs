//! What any statement's tokens show without parsing it.

use std::ops::Range;

pub use super::token::tokens;
use super::token::{Class, Token, is_word_byte};

/// Marks a statement that has been rewritten, in logs and to ourselves.
pub const MARK: &str = "/* wp_tax_query */";

/// Every word, even in strings and comments. It misses none, however the server reads the quotes.
pub fn words(sql: &[u8]) -> impl Iterator<Item = &[u8]> {
    sql.split(|&byte| !is_word_byte(byte)).filter(|word| !word.is_empty())
}

/// Whether one of these words stands anywhere in the statement. A version may stick to its front, as in `/*!50000SET`.
pub fn mentions(sql: &[u8], choices: &[&str]) -> bool {
    words(sql).any(|word| {
        let word = &word[word.iter().take_while(|byte| byte.is_ascii_digit()).count()..];
        choices.iter().any(|choice| word.eq_ignore_ascii_case(choice.as_bytes()))
    })
}

/// What a statement does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Select,
    /// It reads in some other way, as `SHOW` does.
    Inspect,
    /// It changes rows of the tables that it names.
    Write,
    /// It makes, changes or drops the tables that it names, and may commit.
    Define,
    /// It may start or end a transaction.
    Transact,
    /// It changes settings, but no table.
    Configure,
    /// It may do anything.
    Unknown,
}

#[rustfmt::skip]
const VERBS: &[(&[&str], Verb)] = &[
    (&["SELECT"], Verb::Select),
    (&["INSERT", "UPDATE", "DELETE", "REPLACE"], Verb::Write),
    (&["SHOW", "DESCRIBE", "DESC", "EXPLAIN"], Verb::Inspect),
    (&["CREATE", "ALTER", "DROP", "TRUNCATE", "RENAME", "LOAD"], Verb::Define),
    (&["START", "BEGIN", "COMMIT", "ROLLBACK", "SAVEPOINT", "RELEASE", "XA", "LOCK", "UNLOCK"], Verb::Transact),
    (&["OPTIMIZE", "REPAIR", "CHECK", "FLUSH"], Verb::Transact),
    (&["SET", "USE", "PREPARE", "DEALLOCATE"], Verb::Configure),
];

#[must_use]
pub fn verb(sql: &[u8]) -> Verb {
    let mut tokens = tokens(sql).skip_while(|token| token.is("("));
    let Some(first) = tokens.next() else { return Verb::Inspect };
    let verb = VERBS.iter().find(|(choices, _)| first.is_any(choices)).map_or(Verb::Unknown, |(_, verb)| *verb);
    // These carry another statement: `SET STATEMENT … FOR`, `WITH`, and `BEGIN NOT ATOMIC`.
    let carried =
        || if mentions(sql, VERBS[1].0) || !mentions(sql, &["SELECT"]) { Verb::Unknown } else { Verb::Inspect };
    match verb {
        Verb::Configure if mentions(sql, &["STATEMENT"]) && mentions(sql, &["CREATE", "ALTER"]) => Verb::Unknown,
        Verb::Configure if mentions(sql, &["STATEMENT"]) => carried(),
        Verb::Configure if mentions(sql, &["AUTOCOMMIT"]) => Verb::Transact,
        Verb::Transact if mentions(sql, &["ATOMIC"]) => Verb::Unknown,
        Verb::Unknown if first.is("WITH") && carried() == Verb::Inspect => Verb::Select,
        _ => verb,
    }
}

/// The word `SELECT` of a statement itself, after any `WITH` clause, and the words that follow it.
pub fn from_select(sql: &[u8]) -> impl Iterator<Item = Token<'_>> {
    let (mut depth, has_with) = (0, tokens(sql).next().is_some_and(|first| first.is("WITH")));
    tokens(sql).skip_while(move |token| {
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        has_with && !(depth == 0 && token.is("SELECT"))
    })
}

/// Whether a batch of statements only reads. A backslash may end a string or not, by the SQL mode.
#[must_use]
pub fn only_reads(sql: &[u8]) -> bool {
    let ends = tokens(sql).filter(|token| token.is(";")).map(|token| token.end);
    let mut start = 0;
    !sql.contains(&b'\\')
        && tokens(sql).all(|token| token.class != Class::Obscure)
        && ends
            .chain([sql.len()])
            .all(|end| matches!(verb(&sql[std::mem::replace(&mut start, end)..end]), Verb::Select | Verb::Inspect))
}

/// Whether one of these texts stands anywhere in a statement. Each has an underscore, by which it is quickly found.
pub fn mentions_compound(sql: &[u8], choices: &[&str]) -> bool {
    let stands_at = |at: usize, choice: &str| {
        let start = choice.find('_').and_then(|before| at.checked_sub(before));
        start
            .and_then(|start| sql.get(start..start + choice.len()))
            .is_some_and(|text| text.eq_ignore_ascii_case(choice.as_bytes()))
    };
    memchr::memchr_iter(b'_', sql).any(|at| choices.iter().any(|choice| stands_at(at, choice)))
}

/// Words among which are all the tables that a write changes.
pub fn written_names(sql: &[u8]) -> impl Iterator<Item = &[u8]> {
    words(only_target(sql).unwrap_or(sql))
}

/// The table of a write that plainly has only one.
fn only_target(sql: &[u8]) -> Option<&[u8]> {
    let mut tokens = tokens(sql);
    let verb = tokens.next()?;
    let mut tokens = tokens.skip_while(|token| token.is_any(&["LOW_PRIORITY", "IGNORE", "INTO", "FROM"]));
    let (table, next) = (tokens.next()?.name()?, tokens.next()?);
    let follows: &[_] = if verb.is("UPDATE") { &["SET"] } else { &["WHERE", "(", "VALUES", "SET", "SELECT"] };
    (verb.is_any(VERBS[1].0) && next.is_any(follows)).then_some(table)
}

/// What one pass over a `SELECT` shows.
#[derive(Clone, Copy)]
pub struct Glance {
    /// A hash of it without its comments, its constants and the lengths of their lists. It is the same in every
    /// process, for all pages of a query.
    pub form: u64,
    /// It may combine sets of objects: it has a join or a subquery.
    pub combines: bool,
    /// It counts, or pages through, some table.
    pub ranks: bool,
}

impl Glance {
    pub fn of(sql: &[u8]) -> Self {
        let (mut glance, mut is_sorted, mut selects) = (Self { form: 0, combines: false, ranks: false }, false, 0);
        for (token, _) in without_lists(sql).filter(|(_, is_constant)| !is_constant) {
            for part in token.text.chunks(8) {
                let word = part.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
                let product = u128::from(glance.form ^ word) * 0x9e37_79b9_7f4a_7c15;
                glance.form =
                    product.to_le_bytes().as_chunks().0.iter().fold(1, |sum, half| sum ^ u64::from_le_bytes(*half));
            }
            if token.class == Class::Word {
                selects += u32::from(token.is("SELECT"));
                is_sorted |= token.is("ORDER");
                glance.combines |= token.is("JOIN") || selects > 1;
                glance.ranks |=
                    token.is_any(&["SQL_CALC_FOUND_ROWS", "COUNT", "MIN", "MAX"]) || is_sorted && token.is("LIMIT");
            }
        }
        glance
    }
}

/// Whether a statement is one of ours.
#[must_use]
pub fn is_marked(sql: &[u8]) -> bool {
    memchr::memmem::find(sql, MARK.as_bytes()).is_some()
}

/// A statement's tokens, each with whether it is a constant. The first constant of a list stands for all.
fn without_lists(sql: &[u8]) -> impl Iterator<Item = (Token<'_>, bool)> {
    let mut is_in_list = false;
    tokens(sql).filter_map(move |token| {
        let is_constant = matches!(token.class, Class::String | Class::Obscure) || token.text[0].is_ascii_digit();
        let was_in_list = is_in_list;
        is_in_list = is_constant || is_in_list && token.is_any(&[",", "."]);
        (!(is_in_list && was_in_list)).then_some((token, is_constant))
    })
}

/// A statement's form for people to read, in ASCII and up to `most` bytes.
pub fn form_text(sql: &[u8], most: usize) -> String {
    let mut text = String::new();
    for (token, is_constant) in without_lists(sql) {
        let before = sql[..token.start()].last();
        if !text.is_empty() && before.is_some_and(u8::is_ascii_whitespace) {
            text.push(' ');
        }
        text += str::from_utf8(token.text).ok().filter(|word| !is_constant && word.is_ascii()).unwrap_or("?");
        if text.len() >= most {
            text.truncate(most);
            break;
        }
    }
    text
}

/// Where the call stands in a statement that is `SELECT FOUND_ROWS()` and no more, but for comments.
pub fn bare_found_rows(sql: &[u8]) -> Option<Range<usize>> {
    const CALL: &[u8] = b"FOUND_ROWS()";
    let tokens: Vec<_> = tokens(sql).take(6).collect();
    let ([select, _, _, close] | [select, _, _, close, Token { text: b";", .. }]) = &tokens[..] else { return None };
    let call = close.end.checked_sub(CALL.len())?..close.end;
    (select.is("SELECT") && tokens[1].is("FOUND_ROWS") && sql[call.clone()].eq_ignore_ascii_case(CALL)).then_some(call)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn knows_what_a_statement_does_however_it_starts() {
        for (sql, expected) in [
            ("\n (select 1)", Verb::Select),
            ("/* select */ /* b */ UPDATE t SET a = 1", Verb::Write),
            ("-- select\n# show\nDELETE FROM t", Verb::Write),
            ("\x0c/* select */ DELETE FROM t", Verb::Write),
            ("/*+ select */ DELETE FROM t", Verb::Write),
            ("/*!50000 DELETE FROM t */", Verb::Unknown),
            ("/*!SELECT 1 */", Verb::Unknown),
            ("SET STATEMENT max_statement_time = 1 FOR DELETE FROM t", Verb::Unknown),
            ("SET STATEMENT max_statement_time = 1 FOR SELECT 1", Verb::Inspect),
            ("WITH a AS (SELECT 1) DELETE FROM t", Verb::Unknown),
            ("WITH a AS (SELECT 1) SELECT * FROM a", Verb::Select),
            ("BEGIN NOT ATOMIC DELETE FROM t; END", Verb::Unknown),
            ("SET /*!50000autocommit */ = 1", Verb::Transact),
            ("UNLOCK TABLES", Verb::Transact),
            ("commit", Verb::Transact),
            ("SET NAMES utf8", Verb::Configure),
            ("TRUNCATE t", Verb::Define),
            ("CALL p()", Verb::Unknown),
            ("/* open", Verb::Unknown),
            ("", Verb::Inspect),
        ] {
            assert_eq!(verb(sql.as_bytes()), expected, "{sql}");
        }
    }

    #[test]
    fn no_comment_name_or_string_hides_a_written_table() {
        for sql in [
            "UPDATE /* SET */ t SET a = 1",
            "INSERT /* values */ INTO t VALUES (1)",
            "UPDATE a JOIN b ON a.value = 'SET' JOIN t SET t.v = 1",
            "UPDATE `set`, t SET v = 1",
            "UPDATE value JOIN t SET v = 1",
            "UPDATE a /*!50000 , t */ SET v = 1",
            "DELETE FROM a USING t AS a WHERE 1",
            "INSERT INTO other.t (a) VALUES (1)",
            "REPLACE DELAYED t SET a = 1",
        ] {
            assert!(written_names(sql.as_bytes()).any(|name| name == b"t"), "{sql}");
        }
        assert_eq!(written_names(b"UPDATE `a` SET v = 't'").collect::<Vec<_>>(), [b"a"]);
    }

    #[test]
    fn a_form_has_no_constants_and_no_comments() {
        let of = |sql: &str| Glance::of(sql.as_bytes()).form;
        assert_eq!(of("SELECT a WHERE b IN (1) LIMIT 5"), of("SELECT /* c */ a WHERE b IN ('2', 3.5) LIMIT 10, 5"));
        assert_ne!(of("SELECT a WHERE b IN (1)"), of("SELECT a WHERE c IN (1)"));
        let text = form_text(b"SELECT /* me */ t.a FROM t WHERE b >= 0xAB AND c IN ('it\\'s', 3.5) AND d = 'open", 99);
        assert_eq!(text, "SELECT t.a FROM t WHERE b >= ? AND c IN (?) AND d = ?");
    }

    #[test]
    fn a_comment_or_a_string_makes_no_statement_worth_reading() {
        let plain = Glance::of(b"/* /join/ */ SELECT a FROM t WHERE b = 'it\\'s a join' -- count");
        assert!(!plain.combines && !plain.ranks);
        assert!(Glance::of(b"/* ' */ SELECT a FROM t JOIN u").combines);
    }
}
