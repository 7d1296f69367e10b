//! Feeds the planner arbitrary fragments in arbitrary statements.
//!
//! An input is a statement in which `[` and `]` enclose the join, and then the condition.

#![no_main]

#[allow(dead_code, unused_imports)]
#[path = "../src/planner/mod.rs"]
mod planner;

use std::hash::{DefaultHasher, Hash, Hasher};

use planner::{Database, Fragment, Kind, MAX_STATEMENT_BYTES, Planner, Row};

/// Answers each question with sizes that follow from its text.
struct Answers;

impl Database for Answers {
    fn identity(&self) -> Option<Vec<u8>> {
        Some(Vec::new())
    }

    fn is_primary_key(&self, table: &[u8], _column: &[u8]) -> bool {
        table == b"p"
    }

    fn rows(&mut self, sql: &[u8]) -> Option<Vec<Row>> {
        assert_readable(sql);
        let mut hasher = DefaultHasher::new();
        sql.hash(&mut hasher);
        let size = ["0", "1", "900", "200000", "18446744073709551615"][hasher.finish() as usize % 5];
        let fields = [
            ("version", "10.11.0-MariaDB"),
            ("switches", "materialization=on"),
            ("charset", "utf8mb4"),
            ("possible_keys", "meta_key"),
            ("rows", size),
            ("n", size),
        ];
        Some(vec![fields.into_iter().map(|(name, value)| (name.to_owned(), value.to_owned())).collect()])
    }
}

/// What the planner writes must be one statement that only reads, with every string, comment and
/// parenthesis closed. This reads it on its own, not with the planner's lexer.
fn assert_readable(sql: &[u8]) {
    let text = String::from_utf8_lossy(sql);
    let (mut rest, mut depth, mut code) = (sql, 0_usize, Vec::new());
    loop {
        rest = match rest {
            [] => break,
            [b'/', b'*', body @ ..] => &body[memchr::memmem::find(body, b"*/").expect(&text) + 2..],
            [b'#', ..] | [b'-', b'-'] | [b'-', b'-', ..=b' ' | 0x7f, ..] => {
                &rest[memchr::memchr(b'\n', rest).unwrap_or(rest.len())..]
            }
            [quote @ (b'\'' | b'"' | b'`'), body @ ..] => {
                let mut at = 0;
                while body.get(at).expect(&text) != quote {
                    at += if body[at] == b'\\' && *quote != b'`' { 2 } else { 1 };
                }
                &body[at + 1..]
            }
            [byte, after @ ..] => {
                depth = (depth + usize::from(*byte == b'(')).checked_sub(usize::from(*byte == b')')).expect(&text);
                code.push(*byte);
                after
            }
        };
    }
    let code = code.trim_ascii();
    assert!(depth == 0 && !code[..code.len() - 1].contains(&b';'), "{text}");
    assert!([&b"SELECT "[..], b"EXPLAIN ", b"SHOW "].iter().any(|verb| code.starts_with(verb)), "{text}");
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let parts: Vec<_> = input.split(|byte| b"[]".contains(byte)).collect();
    let [_, join, _, condition, ..] = parts[..] else { return };
    let mut planner = Planner::default();
    for kind in [Kind::Tax, Kind::Meta] {
        for table in [b"p", b"t"] {
            planner.remember(Fragment::new(kind, join, condition, table, b"ID"));
        }
    }
    let statement = parts.concat();
    if let Ok(rewrite) = planner.plan(&statement, &mut Answers, usize::MAX) {
        assert!(planner.may_apply_to(&statement));
        assert!(rewrite.statement.len() <= MAX_STATEMENT_BYTES);
        assert_readable(&rewrite.statement);
    }
});
