//! What a statement's words say of the tables that it may change, and of its transaction.

use crate::index::journal::table_key;
use crate::sql::scan::{self, Verb};

/// Past this many words that may be tables, every table counts as changed.
const MAX_TABLES: usize = 128;

/// The keys of the words that may be tables which a statement changes. Zero stands for all.
pub fn tables(verb: Verb, sql: &[u8]) -> Vec<u64> {
    let is_harmless = match verb {
        // A new view, trigger or routine can write to the tables that it names, so their pieces must stop following.
        Verb::Define => adds_table_or_key(sql),
        _ => !matches!(verb, Verb::Write | Verb::Unknown),
    };
    if is_harmless {
        return Vec::new();
    }
    let mut names: Vec<_> = scan::written_names(sql).filter(|name| !name.iter().all(u8::is_ascii_digit)).collect();
    names.sort_unstable();
    names.dedup();
    if names.len() > MAX_TABLES || verb == Verb::Unknown && scan::mentions(sql, &["CALL", "EXECUTE"]) {
        return vec![0];
    }
    names.into_iter().map(table_key).collect()
}

fn adds_table_or_key(sql: &[u8]) -> bool {
    let mut words = scan::tokens(sql).filter(|token| !token.is_any(&["TEMPORARY", "UNIQUE", "FULLTEXT", "SPATIAL"]));
    words.next().is_some_and(|verb| verb.is("CREATE"))
        && words.next().is_some_and(|kind| kind.is_any(&["TABLE", "INDEX"]))
}

fn starts_with(sql: &[u8], words: &[&str]) -> bool {
    let mut tokens = scan::tokens(sql);
    words.iter().all(|word| tokens.next().is_some_and(|token| token.is(word)))
}

/// Whether it is a plain `COMMIT` or `ROLLBACK`.
pub fn ends_transaction(sql: &[u8]) -> bool {
    let words: Vec<_> = scan::tokens(sql).take(3).filter(|token| !token.is_any(&[";", "WORK"])).collect();
    matches!(&words[..], [only] if only.is_any(&["COMMIT", "ROLLBACK"]))
}

/// Any statement but a read or a write may.
pub fn may_commit(verb: Verb, sql: &[u8]) -> bool {
    matches!(verb, Verb::Define | Verb::Transact | Verb::Unknown)
        && !["ROLLBACK", "SAVEPOINT", "RELEASE"].iter().any(|word| starts_with(sql, &[word]))
}

/// Whether it gives the next transaction its isolation level or its access mode.
pub fn sets_up_transaction(verb: Verb, sql: &[u8]) -> bool {
    verb == Verb::Configure && starts_with(sql, &["SET", "TRANSACTION"])
}

/// While it holds its locks, the connection cannot write to any other table.
pub fn locks_for_writing(sql: &[u8]) -> bool {
    starts_with(sql, &["LOCK"]) && scan::mentions(sql, &["WRITE"])
}

/// Whether it asks how the statement before it has ended.
pub fn looks_back(verb: Verb, sql: &[u8]) -> bool {
    scan::mentions_compound(sql, &["ROW_COUNT", "WARNING_COUNT", "ERROR_COUNT"])
        || matches!(verb, Verb::Inspect | Verb::Unknown) && scan::mentions(sql, &["WARNINGS", "ERRORS", "DIAGNOSTICS"])
}
