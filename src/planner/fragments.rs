//! The text that native `get_sql` calls have returned lately.

use std::collections::VecDeque;

use memchr::memmem;

use super::{MAX_STATEMENT_BYTES, latin1};

const MAX_FRAGMENTS: usize = 64;
const MAX_BYTES: usize = 4 * MAX_STATEMENT_BYTES;

/// How each condition opens. Few other statements have it, so it turns them away quickly.
const OPENING: &str = "( \n  ";

/// `$wpdb` holds each `%` as 64 hexadecimal digits in braces until the statement is sent.
const PERCENT_ESCAPE_LENGTH: usize = 66;

/// Which class wrote a fragment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Tax,
    Meta,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Fragment {
    pub(super) kind: Kind,
    pub(super) join: String,
    /// Without the leading `AND`, which some callers strip.
    pub(super) condition: String,
    pub(super) table: String,
    pub(super) id_column: String,
}

impl Fragment {
    /// From the arguments and the result of `get_sql`.
    #[must_use]
    pub fn new(kind: Kind, join: &[u8], condition: &[u8], table: &[u8], id_column: &[u8]) -> Self {
        let name = |bytes| latin1::decode(bytes).trim_matches('`').to_owned();
        Self {
            kind,
            join: as_sent(join.trim_ascii()),
            condition: as_sent(condition.strip_prefix(b" AND ").unwrap_or(condition)),
            table: name(table),
            id_column: name(id_column),
        }
    }

    fn size(&self) -> usize {
        self.join.len() + self.condition.len() + self.table.len() + self.id_column.len()
    }
}

/// The most recent fragments, newest first, bounded in number and in bytes.
#[derive(Default)]
pub struct Fragments(VecDeque<Fragment>);

impl Fragments {
    pub fn remember(&mut self, fragment: Fragment) {
        if !fragment.condition.starts_with(OPENING) || fragment.size() > MAX_BYTES {
            return;
        }
        self.0.retain(|known| *known != fragment);
        self.0.push_front(fragment);
        while self.0.len() > MAX_FRAGMENTS || self.0.iter().map(Fragment::size).sum::<usize>() > MAX_BYTES {
            self.0.pop_back();
        }
    }

    /// False for nearly every statement that holds no fragment.
    pub fn may_be_in(&self, statement: &[u8]) -> bool {
        !self.0.is_empty() && memmem::find(statement, OPENING.as_bytes()).is_some()
    }

    /// The fragments whose condition is somewhere in `sql`, be it in a string or a comment.
    pub fn found_in(&self, sql: &str) -> Vec<&Fragment> {
        let is_found = |fragment: &&Fragment| memmem::find(sql.as_bytes(), fragment.condition.as_bytes()).is_some();
        self.0.iter().filter(is_found).collect()
    }

    pub fn has_join_in(&self, sql: &str) -> bool {
        self.0.iter().any(|fragment| !fragment.join.is_empty() && sql.contains(&fragment.join))
    }
}

/// The text with `%` back in place of its escape. A value that only looks like the escape makes the
/// fragment differ from the statement, which is then left alone.
fn as_sent(text: &[u8]) -> String {
    let mut sent = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(at) = memchr::memchr(b'{', rest) {
        let is_escape = matches!(
            rest.get(at + 1..at + PERCENT_ESCAPE_LENGTH),
            Some([digits @ .., b'}']) if digits.iter().all(u8::is_ascii_hexdigit)
        );
        sent += &latin1::decode(&rest[..at]);
        sent.push(if is_escape { '%' } else { '{' });
        rest = &rest[at + if is_escape { PERCENT_ESCAPE_LENGTH } else { 1 }..];
    }
    sent + &latin1::decode(rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fragment(body: &str) -> Fragment {
        Fragment::new(Kind::Meta, b"", format!(" AND {OPENING}{body})").as_bytes(), b"t", b"id")
    }

    #[test]
    fn only_the_whole_escape_becomes_a_percent_sign() {
        let digits = "0f".repeat(32);
        assert_eq!(as_sent(format!("a{{{digits}}}{{b}}{{{digits}").as_bytes()), format!("a%{{b}}{{{digits}"));
    }

    #[test]
    fn the_oldest_fragment_makes_room() {
        let mut fragments = Fragments::default();
        for number in 0..=MAX_FRAGMENTS {
            fragments.remember(fragment(&number.to_string()));
            fragments.remember(fragment("0"));
        }
        assert_eq!(fragments.0.len(), MAX_FRAGMENTS);
        assert!(fragments.0.contains(&fragment("0")));
        assert!(!fragments.0.contains(&fragment("1")));
    }

    #[test]
    fn bytes_are_bounded() {
        let mut fragments = Fragments::default();
        for letter in ["a", "b", "c"] {
            fragments.remember(fragment(&letter.repeat(MAX_BYTES / 3)));
        }
        assert_eq!(fragments.0.len(), 2);
    }
}
