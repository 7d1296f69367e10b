//! What the operator, or a test, may choose.

use std::path::PathBuf;

#[derive(Clone)]
pub struct Settings {
    pub folder: PathBuf,
    /// The machine's journal is in the first of these that can be used.
    pub journal_folders: Vec<PathBuf>,
    /// In bytes.
    pub size: u64,
    /// In seconds.
    pub lag: u64,
    /// The percentage of one connection's time that the audit's samples may take.
    pub audit: f64,
    /// Every statement runs as written, and the index only shows what it would have done.
    pub is_shadow: bool,
    /// A piece is loaded once its absence has cost this many times what loading it costs.
    pub price_factor: f64,
    /// Up to this many objects are left to the server to test and sort.
    pub few: u64,
    /// A word list is built for about this many bytes of text at a time.
    pub segment_bytes: usize,
}

impl Settings {
    #[must_use]
    pub fn new(folder: PathBuf, size: u64, lag: u64) -> Self {
        Self {
            journal_folders: vec![folder.join("journal")],
            folder,
            size,
            lag,
            audit: 1.0,
            is_shadow: false,
            price_factor: 1.0,
            few: 200,
            segment_bytes: 64 << 20,
        }
    }
}
