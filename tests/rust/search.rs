//! The word list against the server's own `LIKE`, on real and on untidy text, in each collation that it takes.

use std::fmt::Write;
use std::fs;
use std::process::Command;

use fastrand::Rng;
use wp_tax_query::rewriter::Decline;

use crate::data::pick;
use crate::properties::setting;
use crate::server::Connection;
use crate::trial::EagerIndex;

/// What a collation may find equal, ignore, expand or join, and what a pattern must escape.
#[rustfmt::skip]
const UNTIDY: &[&str] = &[
    "a", "A", "á", "Ä", "å", "æ", "ae", "e", "é", "e\u{301}", "\u{301}", "\u{308}", "ß", "ẞ", "ss", "s", "ſ", "i", "I", "ı", "İ",
    "i\u{307}", "l", "ł", "ŀ", "l·", "ǆ", "ﬁ", "fi", "ø", "o", "Ü", "y", "е", "ё", "и", "й", "и\u{306}", "σ", "ς", "Σ", "か", "が",
    "カ", "ｶ", "ー", "茶", "茶", "日本語", "한", "\u{1112}\u{1161}\u{11ab}", "เก", "ก", "ﷺ", "ａ", "１", "1", "①", "½", "🍣", "🍺", "👩‍👧",
    "❤\u{fe0f}", "𝐚", "𠮷", "\u{fffd}", "\u{10ffff}", " ", " ", " ", "  ", "\u{a0}", "\u{3000}", "\u{200b}", "\u{ad}", "\t", "\n", "\r\n",
    "\0", "\u{1}", "\u{7f}", "%", "_", "\\", "'", "\"", "’", "-", "–", ".", ",", "，", "[", "]", "?", "; ", "<p>", "</p>", "&amp;",
    "<!-- wp:paragraph {\"a\":1} -->", "tea", "Tea", "team",
];

/// Some of Debian's package descriptions, in five languages.
fn real_texts(rng: &mut Rng) -> Vec<String> {
    let fetched = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/harness/fetch-texts")).output().unwrap();
    assert!(fetched.status.success(), "{}", String::from_utf8_lossy(&fetched.stderr));
    let mut files: Vec<_> = fs::read_dir(String::from_utf8(fetched.stdout).unwrap().trim())
        .unwrap()
        .map(|file| file.unwrap().path())
        .collect();
    files.sort();
    assert_eq!(files.len(), 5, "{files:?}");
    let some = |file| {
        let all = fs::read_to_string(file).unwrap();
        rng.choose_multiple(all.lines(), 60).into_iter().map(str::to_owned).collect::<Vec<_>>()
    };
    files.into_iter().flat_map(some).collect()
}

fn untidy(rng: &mut Rng, most: usize) -> String {
    (0..rng.usize(..=most)).map(|_| pick(rng, UNTIDY)).collect()
}

fn string(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('\'', "\\'").replace('\0', "\\0").replace('\n', "\\n");
    format!("'{escaped}'")
}

/// A stretch of a text, perhaps with other characters or wildcards in the place of some.
fn pattern(rng: &mut Rng, text: &str) -> String {
    let characters: Vec<_> = text.chars().collect();
    let (is_first, length) = (rng.u8(..6) == 0, pick(rng, &[1, 2, 2, 3, 4, 6, 9, 14, 30, 400]));
    let start = if is_first { 0 } else { rng.usize(..=characters.len()) };
    let mut pattern = String::from(if is_first { "" } else { "%" });
    for &character in characters.iter().skip(start).take(length) {
        match rng.usize(..8 * length + 8) {
            0 => pattern.push('_'),
            1 => pattern.push('%'),
            2 | 3 => pattern += &pick(rng, UNTIDY).replace('\\', "\\\\"),
            4..8 => pattern.extend(character.to_uppercase().filter(|&upper| upper != '\\')),
            _ if "%_\\".contains(character) => pattern.extend(['\\', character]),
            _ => pattern.push(character),
        }
    }
    if rng.u8(..12) == 0 {
        pattern =
            (0..rng.u8(1..6)).map(|_| pick(rng, &["%", "%", "_", r"\%", r"\_", r"\\", r"\a", "a", " "])).collect();
    }
    pattern + if start + length >= characters.len() && rng.bool() { "" } else { "%" }
}

/// A table whose owners have one text each, or now and then two. Gives its texts, as the column has kept them.
fn fill(connection: &mut Connection, collation: &str, rng: &mut Rng) -> Vec<String> {
    connection.execute(&format!(
        "CREATE TABLE texts (id bigint PRIMARY KEY, owner bigint NOT NULL, body longtext COLLATE {collation}, KEY (owner))"
    ));
    let mut texts = real_texts(rng);
    texts.extend((0..900).map(|number| untidy(rng, 1 + number % 12)));
    texts.extend(UNTIDY.iter().map(|&text| text.to_owned()));
    rng.shuffle(&mut texts);
    let mut sql = "INSERT IGNORE texts VALUES (70000, 1, NULL)".to_owned();
    for (id, text) in texts.iter().enumerate() {
        write!(sql, ",({id}, {}, _utf8mb4 X'", id * 9 / 10).unwrap();
        text.bytes().for_each(|byte| write!(sql, "{byte:02x}").unwrap());
        sql += "')";
    }
    connection.execute(&sql);
    connection
        .run(b"SELECT body FROM texts WHERE body IS NOT NULL")
        .unwrap()
        .rows
        .into_iter()
        .flatten()
        .flatten()
        .collect()
}

/// Says whether the index answered, and whether it needed the server to test any text.
fn compare(sql: &str, index: &EagerIndex, connection: &mut Connection) -> Option<(bool, bool)> {
    let outcome = index.answer(sql, 0, connection);
    let was_tested = connection.questions.iter().any(|question| question.contains(" FORCE INDEX "));
    connection.questions.clear();
    let Ok(expected) = connection.run(sql.as_bytes()) else {
        assert!(outcome.rewrite.is_err(), "{sql} hides an error");
        return None;
    };
    let rewrite = outcome.rewrite.ok().filter(|_| outcome.index.is_ok())?;
    assert_eq!(connection.run(&rewrite.statement).unwrap().rows, expected.rows, "{sql:?}");
    Some((was_tested, expected.rows.iter().flatten().flatten().any(|cell| cell != "0")))
}

fn holds_in(collation: &str) {
    let (mut connection, rng) = (Connection::open(collation), &mut Rng::with_seed(setting("WPTQ_SEED", 1).into()));
    let texts = fill(&mut connection, collation, rng);
    let (index, cases) = (EagerIndex::new().with_lag(1_000_000), setting("WPTQ_CASES", 300));
    let (mut answered, mut alone, mut found) = (0, 0, 0);
    for case in 1..=cases {
        // The later cases meet lists that have been repaired once, and twice.
        if case % (cases / 3 + 1) == 0 {
            let sql = format!("UPDATE texts SET body = IF(id % 9, REVERSE(body), '') WHERE CRC32(id + {case}) % 7 = 0");
            index.write(&sql, &mut connection);
        }
        let text = &texts[rng.usize(..texts.len())];
        let condition = match rng.u8(..10) {
            0 => format!("body = {}", string(&(text.to_uppercase() + pick(rng, &["", " ", "\u{a0}", "\u{1}"])))),
            1 | 2 => format!("body NOT LIKE {}", string(&pattern(rng, text))),
            _ => format!("body LIKE {}", string(&pattern(rng, text))),
        };
        // Counts show a wrong match too, which the server would drop from a page.
        let counted = pick(rng, &["COUNT(*), MIN(id), MAX(id)", "COUNT(DISTINCT owner)"]);
        if let Some((was_tested, has_rows)) =
            compare(&format!("SELECT {counted} FROM texts WHERE {condition}"), &index, &mut connection)
        {
            (answered, alone, found) = (answered + 1, alone + u32::from(!was_tested), found + u32::from(has_rows));
        }
    }
    println!("{collation}: of {cases}, {answered} answered, {alone} without the server, {found} with matches");
    assert!(
        answered > cases * 7 / 10 && alone > cases * 4 / 10 && found > cases / 2,
        "{collation}: {answered}, {alone}, {found}"
    );
}

#[test]
fn matches_as_wordpress_s_collations_do() {
    ["utf8mb4_unicode_520_ci", "utf8mb4_unicode_ci", "utf8_general_ci", "utf8_unicode_ci"]
        .into_iter()
        .for_each(holds_in);
}

#[test]
fn matches_as_the_servers_own_collations_do() {
    ["utf8mb4_general_ci", "latin1_swedish_ci", "utf8mb4_bin"].into_iter().for_each(holds_in);
    let version = Connection::open("version").version();
    let newest: &[&str] = match version.split('.').next().unwrap() {
        _ if version.starts_with("5.7.") || version.starts_with("10.5.") => &[],
        "10" | "11" => &["utf8mb4_uca1400_ai_ci", "utf8mb3_uca1400_ai_ci"],
        _ => &["utf8mb4_0900_ai_ci"],
    };
    newest.iter().copied().for_each(holds_in);
}

/// Only a large vocabulary has sections that are skipped.
#[test]
fn matches_in_a_vocabulary_of_many_sections() {
    let (mut connection, rng) = (Connection::open("many_words"), &mut Rng::with_seed(1));
    let word = |rng: &mut Rng| (0..rng.usize(9..60)).map(|_| rng.alphanumeric()).collect::<String>();
    let texts: Vec<_> = (0..3000).map(|_| format!("{} {}-{}", word(rng), word(rng), word(rng))).collect();
    let rows: Vec<_> = texts.iter().enumerate().map(|(id, text)| format!("({id}, '{text}')")).collect();
    connection.execute(&format!(
        "CREATE TABLE texts (id int PRIMARY KEY, body text); INSERT texts VALUES {}",
        rows.join(",")
    ));
    let (index, mut found) = (EagerIndex::new().with_segments_of(1 << 26), 0);
    for _ in 0..200 {
        let text = &texts[rng.usize(..texts.len())];
        let sql = format!("SELECT COUNT(*) FROM texts WHERE body LIKE {}", string(&pattern(rng, text)));
        found += u32::from(compare(&sql, &index, &mut connection).unwrap().1);
    }
    assert!(found > 100, "{found}");
}

#[test]
fn each_page_of_ids_that_come_in_runs_is_the_servers_own() {
    let mut connection = Connection::open("runs");
    let rows: Vec<_> = (1..400).map(|id| format!("({id}, '{}')", if id % 23 < 2 { "tea" } else { "milk" })).collect();
    connection.execute(&format!("CREATE TABLE t (id int PRIMARY KEY, body text); INSERT t VALUES {}", rows.join(",")));
    let index = EagerIndex::new().for_slow_statements();
    for condition in ["", "id BETWEEN 5 AND 300 AND"] {
        for (offset, direction) in (0..70).zip(["ASC", "ASC", "DESC"].iter().cycle()) {
            let sql = format!(
                "SELECT id FROM t WHERE {condition} body NOT LIKE '%tea%' ORDER BY id {direction} LIMIT {offset}, 3"
            );
            assert!(compare(&sql, &index, &mut connection).is_some(), "{sql}");
        }
    }
}

#[test]
fn another_collation_is_declined() {
    let mut connection = Connection::open("turkish");
    fill(&mut connection, "utf8mb4_turkish_ci", &mut Rng::with_seed(1));
    let index = EagerIndex::new();
    index.answer("SELECT COUNT(*) FROM texts WHERE body LIKE '%tea%'", 0, &mut connection);
    assert_eq!(
        index.answer("SELECT COUNT(*) FROM texts WHERE body LIKE '%i%'", 0, &mut connection).index,
        Err(Decline::Collation)
    );
}

#[test]
fn a_word_of_a_megabyte_is_searched_and_a_longer_text_is_left_to_the_server() {
    let mut connection = Connection::open("long_words");
    connection.execute(
        "CREATE TABLE texts (id bigint PRIMARY KEY, body longtext NOT NULL); INSERT texts VALUES (1, 'needle'), (2, ''), \
         (3, CONCAT(REPEAT('ab', 500000), 'needle', REPEAT('ab', 9))), (4, CONCAT(REPEAT('ab ', 900000), 'needles'))",
    );
    let index = EagerIndex::new();
    for test in ["LIKE '%bneedlea%'", "LIKE '% needles'", "NOT LIKE '%needle%'", "LIKE '%needle%' AND id < 4"] {
        let outcome =
            compare(&format!("SELECT COUNT(*), MIN(id) FROM texts WHERE body {test}"), &index, &mut connection);
        assert_eq!(outcome, Some((!test.ends_with('4'), true)), "{test}");
    }
}

#[test]
fn a_pattern_that_the_connection_reads_otherwise_is_not_looked_up() {
    let mut connection = Connection::open("other_modes");
    connection.execute(
        r"CREATE TABLE texts (id bigint PRIMARY KEY, body text NOT NULL); INSERT texts VALUES (1, 'a\nb'), (2, 'a\\nb'), (3, 'anb'), (4, 'Ã©'), (5, 'ö')",
    );
    let index = EagerIndex::new();
    for (setting, pattern) in [("sql_mode = 'NO_BACKSLASH_ESCAPES'", r"%a\nb%"), ("NAMES latin1", "%é%")] {
        connection.execute(&format!("SET {setting}"));
        let sql = format!("SELECT COUNT(*), MIN(id) FROM texts WHERE body LIKE '{pattern}'");
        assert_eq!(compare(&sql, &index, &mut connection), Some((false, true)), "{setting}");
    }
}
