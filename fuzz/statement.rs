//! Feeds the rewriter arbitrary statements, over made-up tables and with made-up answers.

#![no_main]
#![allow(dead_code, unused_imports)]

#[path = "../src/algebra/mod.rs"]
mod algebra;
#[path = "../src/audit/mod.rs"]
mod audit;
#[path = "../src/decline.rs"]
mod decline;
#[path = "../src/exclusions.rs"]
mod exclusions;
#[path = "../src/index/mod.rs"]
mod index;
#[path = "../src/planner/mod.rs"]
mod planner;
#[path = "../src/policy/mod.rs"]
mod policy;
#[path = "../src/question/mod.rs"]
mod question;
#[path = "../src/rewriter/mod.rs"]
mod rewriter;
#[path = "../src/rules/mod.rs"]
mod rules;
#[path = "../src/server/mod.rs"]
mod server;
#[path = "../src/sql/mod.rs"]
mod sql;
#[path = "../src/unparse/mod.rs"]
mod unparse;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

use rewriter::{Connection, Ending, Heading, Identity, IndexSettings, Journal, MAX_STATEMENT_BYTES, Options, Rewriter, Row, RowVisitor, Visitor};

const TABLES: [(&str, &str); 5] = [
    ("p", "`ID` bigint NOT NULL\n`type` varchar(20) NOT NULL\n`date` datetime NOT NULL\n`title` text\nPRIMARY KEY (`ID`)\nKEY `d` (`type`,`date`)"),
    ("r", "`object_id` bigint NOT NULL\n`tt` bigint NOT NULL\nPRIMARY KEY (`object_id`,`tt`)\nKEY `tt` (`tt`)"),
    ("x", "`tt` bigint NOT NULL\n`taxonomy` varchar(32) NOT NULL\nPRIMARY KEY (`tt`)"),
    ("m", "`post` bigint\n`k` varchar(255)\n`v` longtext COLLATE utf8mb4_bin\nKEY `post` (`post`)\nKEY `k` (`k`(191))"),
    ("l", "`product` bigint NOT NULL\n`price` decimal(19,4)\nPRIMARY KEY (`product`)"),
];

/// Answers each question with sizes that follow from its text. The journal's table holds the input, with a right checksum.
struct Answers<'a>(&'a [u8]);

const JOURNAL: &str = "wp_tax_query_journal";

impl Connection for Answers<'_> {
    fn open(&mut self) -> Option<Identity> {
        Some(Identity { database: Vec::new(), thread: 1 })
    }

    fn rows(&mut self, sql: &[u8]) -> Option<Vec<Row>> {
        assert_readable(sql);
        if sql.starts_with(b"SHOW GLOBAL") {
            return Some(Vec::new());
        }
        if sql.starts_with(b"SET STATEMENT lock_wait") {
            let entry = [&(self.0.len() as u32).to_le_bytes()[..], &crc32fast::hash(self.0).to_le_bytes(), self.0].concat();
            let row = |lane: u64| [("lane", lane.to_string()), ("number", "1".into()), ("entry", hex::encode(&entry))];
            return Some([0, 9].map(|lane| row(lane).map(|(name, value)| (name.to_owned(), value)).into_iter().collect()).into());
        }
        let mut hasher = DefaultHasher::new();
        sql.hash(&mut hasher);
        let size = ["0", "900", "200000", "200000", "18446744073709551615"][hasher.finish() as usize % 5];
        let shown = |name: &str| !sql.starts_with(b"SHOW") || sql.ends_with(format!(" `{name}`").as_bytes());
        let row = |(name, columns): &(&str, &str)| {
            let created = format!("CREATE TABLE (\n{columns}\n) ENGINE=InnoDB COLLATE=utf8mb4_bin");
            let size = if sql.windows(8).any(|word| word == b"TRIGGERS") { "0" } else { size };
            #[rustfmt::skip]
            let fields = [
                ("version", "10.11.0-MariaDB"), ("switches", "materialization=on"), ("client", "utf8"), ("literals", "utf8"),
                ("results", "utf8"), ("is_altered", "0"), ("db", "00"), ("is_free", "1"), ("is_frozen", "0"), ("thread", "1"),
                ("Create Table", &created), ("name", name), ("kind", "BASE TABLE"), ("engine", "InnoDB"), ("created", "0"),
                ("now", "900"), ("possible_keys", "k"), ("rows", size), ("n", size),
            ];
            fields.into_iter().map(|(name, value)| (name.to_owned(), value.to_owned())).collect()
        };
        Some(TABLES.iter().chain([&(JOURNAL, "")]).filter(|(name, _)| shown(name)).map(row).collect())
    }

    fn stream(&mut self, sql: &[u8], visit: &mut Visitor) -> bool {
        assert_readable(sql);
        let count = |word: &str| memchr::memmem::find_iter(sql, word).count();
        if count("SELECT 0, COLLATION(") > 0 {
            return visit(b"0", Some(b"utf8mb4_bin"));
        }
        if sql.starts_with(b"SELECT 0, CONCAT_WS(") {
            let number = |position: usize| (position % 90 + 1).to_string();
            let moments = vec!["2024-02-03 10:00:00".to_owned(); count(" AS DATETIME)")];
            let values: Vec<_> = (0..count("CRC32(").max(count(" LIKE "))).map(number).chain(moments).collect();
            return visit(b"0", Some(values.join(",").as_bytes()));
        }
        // Each input is a text to search too.
        if sql.starts_with(b"SELECT CONCAT(wtq_row") {
            return [("1 1", self.0), ("2 1", b""), ("3 7", b"a b")].into_iter().all(|(ids, text)| visit(ids.as_bytes(), Some(text)));
        }
        [("1", Some("5")), ("2", None), ("7", Some("-3")), ("4294967295", Some("5"))]
            .into_iter()
            .all(|(id, value)| visit(id.as_bytes(), value.map(str::as_bytes)))
    }

    fn read(&mut self, sql: &[u8], visit: &mut RowVisitor) -> Option<Vec<Heading>> {
        (visit(&[Some(self.0)]) && visit(&[None])).then(|| self.describe(sql))?
    }

    fn describe(&mut self, sql: &[u8]) -> Option<Vec<Heading>> {
        assert_readable(sql);
        let code = [3, 8, 12, 246, 252, 253][self.0.len() % 6];
        Some(vec![Heading { name: self.0.to_vec(), code, flags: 0, charset: 63, length: 20, decimals: 0, is_stored: false }])
    }

    fn accepts(&mut self, sql: &[u8]) -> bool {
        assert_readable(sql);
        true
    }

    fn would_get(&mut self, _sql: &[u8]) -> bool {
        true
    }
}

/// What the rewriter writes must be one statement that changes no table but the journal's, with every string, comment and
/// parenthesis closed. This reads it on its own, not with the rewriter's lexer.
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
    let verbs = [&b"SELECT"[..], b"EXPLAIN ", b"SHOW ", b"SET ", b"START TRANSACTION", b"COMMIT"];
    let is_journals = text.starts_with(&format!("INSERT INTO `{JOURNAL}`"));
    assert!(is_journals || verbs.iter().any(|verb| code.to_ascii_uppercase().starts_with(verb)), "{text}");
}

/// A tree that is written, read and bound again must be written the same.
fn assert_round_trip(input: &[u8]) {
    let table = |(name, columns)| algebra::Table::read(name, &format!("CREATE TABLE (\n{columns}\n)")).map(Into::into);
    let tables: Vec<_> = TABLES.into_iter().filter_map(table).collect();
    let written = |text: &str| {
        let bound = algebra::bind(&sql::Statement::read(text, usize::MAX)?.select, &tables)?;
        Ok::<_, decline::Decline>(unparse::select(&bound))
    };
    let Ok(once) = written(&sql::latin1::decode(input)) else { return };
    assert_readable(&sql::latin1::encode(&once));
    // Our own names are reserved, `DUAL` is not read, and brackets add levels.
    if !once.contains(algebra::RESERVED_PREFIX) && !once.contains(" FROM DUAL ") {
        let twice = written(&once);
        assert!(twice.as_ref() == Ok(&once) || twice == Err(decline::Decline::TooLarge), "{once}\n{twice:?}");
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    assert_round_trip(input);
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("target/index");
    let eager = IndexSettings { journal: if input.len() % 5 == 0 { Journal::Database } else { Journal::Local }, price_factor: 0.0, few: input.len() as u64 % 2 * 9, ..IndexSettings::new(folder, 1 << 17, input.len() as u64 / 2 % 2 * 300) };
    let mut rewriter = Rewriter::default();
    let options = Options { index: Some(eager.clone().into()), site: fastrand::u64(..), exclusions: None, is_adaptive: input.len() % 7 == 0, free_stack: usize::MAX, is_after_response: false, can_give_total: true };
    if rewriter.observe(1, input) && rewriter.before_write(1, input, &mut Answers(input), &options) {
        let ending = Ending { has_succeeded: true, insert_id: 9, ..Ending::default() };
        rewriter.after_write(1, ending, &mut Answers(input), &options);
    }
    rewriter.end_writes(1, &mut Answers(input), &options);
    rewriter::Handover::of(input.len() as u64, Some(input), usize::MAX);
    for index in [None, Some(eager.clone()), Some(eager.clone()), Some(eager)] {
        let options = Options { index: index.map(Into::into), ..options.clone() };
        let outcome = rewriter.explain(input, &mut Answers(input), &options);
        rewriter.work(&outcome.jobs, &mut Answers(input), &options);
        rewriter.record(&outcome, Duration::from_millis(60), &options);
        if let Ok(rewrite) = outcome.rewrite {
            assert!(rewrite.statement.len() <= MAX_STATEMENT_BYTES);
            assert_readable(&rewrite.statement);
        }
    }
});
