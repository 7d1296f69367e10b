//! What the operator, or a test, may choose.

use std::path::PathBuf;
use std::sync::Arc;

use super::journal::hash;
use crate::exclusions::Exclusions;
use crate::sql::latin1;

/// The journal's table, after the site's prefix.
const TABLE: &str = "tax_query_journal";

/// What carries the journal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Journal {
    Local,
    Database,
    /// The local log, until there is a table or a second machine.
    Auto,
}

impl Journal {
    pub const NAMES: [(&str, Self); 3] = [("local", Self::Local), ("database", Self::Database), ("auto", Self::Auto)];

    #[must_use]
    pub fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, own)| *own == self).map_or("", |(name, _)| name)
    }
}

/// The site that a request is for.
#[derive(Clone)]
pub struct Site {
    /// The name of its journal's table.
    pub table: String,
    /// Tells it from the machine's other sites.
    pub key: u64,
}

impl Site {
    #[must_use]
    pub fn new(prefix: &[u8], database: &[u8]) -> Self {
        Self { table: latin1::decode(prefix) + TABLE, key: hash([prefix, database].join(&0)) }
    }
}

impl Default for Site {
    fn default() -> Self {
        Self { table: format!("wp_{TABLE}"), key: 1 }
    }
}

#[derive(Clone)]
pub struct Settings {
    pub site: Site,
    pub journal: Journal,
    pub folder: PathBuf,
    /// The journal's folder is the first of these that can be used.
    pub journal_folders: Vec<PathBuf>,
    /// In bytes.
    pub size: u64,
    /// In seconds.
    pub lag: u64,
    /// The percentage of one connection's time that the audit's samples may take.
    pub audit: f64,
    /// Every statement runs as written, and the index only shows what it would have done.
    pub is_shadow: bool,
    pub exclusions: Option<Arc<Exclusions>>,
    /// A piece is loaded once its absence has cost this many times what loading it costs.
    pub price_factor: f64,
    /// Up to this many objects are left to the server to test and sort.
    pub few: u64,
    /// For so many seconds after its load, a piece may be repaired. A word list holds deleted texts until it is loaded whole.
    pub repaired_for: u64,
    /// A word list is built for about this many bytes of text at a time.
    pub segment_bytes: usize,
}

impl Settings {
    #[must_use]
    pub fn new(folder: PathBuf, size: u64, lag: u64) -> Self {
        Self {
            site: Site::default(),
            journal: Journal::Auto,
            journal_folders: vec![folder.join("journal")],
            folder,
            size,
            lag,
            audit: 1.0,
            is_shadow: false,
            exclusions: None,
            price_factor: 1.0,
            few: 200,
            repaired_for: 86_400,
            segment_bytes: 64 << 20,
        }
    }
}
