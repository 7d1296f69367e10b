//! Rewriting with estimates that are made up, so that a small site meets every plan and the index.

use std::time::Duration;
use std::{fs, thread};

use fastrand::Rng;
use tempfile::TempDir;
use wp_tax_query::rewriter::{
    self, Decline, Heading, Identity, IndexSettings, Options, Outcome, Rewriter, Row, RowVisitor, SLOW, Visitor,
};

use crate::data::pick;
use crate::server::Connection;

pub const PLANNING: Options = Options {
    index: None,
    site: 1,
    exclusions: None,
    is_adaptive: false,
    free_stack: usize::MAX,
    is_after_response: false,
    can_give_total: true,
};

pub const ANY_SIZES: &[&str] = &["0", "1", "300", "20000", "200000", "200000"];
pub const LARGE_SIZES: &[&str] = &["200000"];

pub struct Misleading<'m> {
    pub connection: &'m mut Connection,
    pub sizes: &'static [&'static str],
    pub rng: Rng,
}

impl rewriter::Connection for Misleading<'_> {
    fn open(&mut self) -> Option<Identity> {
        self.connection.open()
    }

    fn rows(&mut self, sql: &[u8]) -> Option<Vec<Row>> {
        let notes = &["", "Using index", "Using index", "Using index", "Using filesort"][..];
        let mut rows = self.connection.rows(sql)?;
        for row in &mut rows {
            for (name, choices) in [("rows", self.sizes), ("n", self.sizes), ("Extra", notes)] {
                let is_estimate =
                    !["TRIGGERS", "SELECT FOUND_ROWS"].iter().any(|word| String::from_utf8_lossy(sql).contains(word));
                if let Some(value) = row.get_mut(name).filter(|_| is_estimate) {
                    *value = pick(&mut self.rng, choices).to_owned();
                }
            }
        }
        Some(rows)
    }

    fn stream(&mut self, sql: &[u8], visit: &mut Visitor) -> bool {
        self.connection.stream(sql, visit)
    }

    fn read(&mut self, sql: &[u8], visit: &mut RowVisitor) -> Option<Vec<Heading>> {
        self.connection.read(sql, visit)
    }

    fn describe(&mut self, sql: &[u8]) -> Option<Vec<Heading>> {
        self.connection.describe(sql)
    }

    fn accepts(&mut self, sql: &[u8]) -> bool {
        self.connection.accepts(sql)
    }

    fn would_get(&mut self, sql: &[u8]) -> bool {
        self.connection.would_get(sql)
    }

    fn expire_queries(&mut self) {
        self.connection.expire_queries();
    }
}

/// An index that loads whatever is wanted twice.
pub struct EagerIndex {
    folder: TempDir,
    lag: u64,
    /// Each statement has been measured to be slow.
    is_slow: bool,
    segment_bytes: usize,
    repaired_for: u64,
}

impl EagerIndex {
    /// For tables that have just been filled, whose stamps must age first.
    pub fn new() -> Self {
        thread::sleep(Duration::from_secs(2));
        Self { folder: TempDir::new().unwrap(), lag: 0, is_slow: false, segment_bytes: 100_000, repaired_for: 3600 }
    }

    pub fn with_lag(self, lag: u64) -> Self {
        Self { lag, ..self }
    }

    pub fn for_slow_statements(self) -> Self {
        Self { is_slow: true, ..self }
    }

    pub fn with_segments_of(self, segment_bytes: usize) -> Self {
        Self { segment_bytes, ..self }
    }

    pub fn repairing_for(self, repaired_for: u64) -> Self {
        Self { repaired_for, ..self }
    }

    fn options(&self, few: u64) -> Options {
        let index = IndexSettings::new(self.folder.path().join("index"), 1 << 30, self.lag);
        let Self { segment_bytes, repaired_for, .. } = *self;
        Options {
            index: Some(
                IndexSettings { audit: 0.0, price_factor: 0.0, few, segment_bytes, repaired_for, ..index }.into(),
            ),
            ..PLANNING
        }
    }

    /// Sends a write as a request of its own would.
    pub fn write(&self, sql: &str, connection: &mut Connection) {
        assert!(send(sql, connection, &self.options(0)));
    }

    /// Makes it so many seconds longer since each piece has served an answer.
    pub fn pause(&self, seconds: u32) {
        let path = self.folder.path().join("index/statistics.wtq");
        let mut bytes = fs::read(&path).unwrap();
        for slot in bytes.as_chunks_mut::<32>().0 {
            let used_at = slot.last_chunk_mut().unwrap();
            *used_at = u32::from_le_bytes(*used_at).saturating_sub(seconds).to_le_bytes();
        }
        fs::write(path, bytes).unwrap();
    }

    /// Does what any request does after its response. Gives the number of pieces that it has renewed.
    pub fn keep_up(&self, connection: &mut Connection) -> u64 {
        let (options, mut rewriter) = (Options { is_after_response: true, ..self.options(0) }, Rewriter::default());
        let jobs = Vec::from_iter(rewriter.upkeep(connection, &options));
        rewriter.work(&jobs, connection, &options).loaded
    }

    /// Removes the pieces that hold a range of a keyed column's values.
    pub fn remove_buckets(&self) {
        for file in fs::read_dir(self.folder.path().join("index")).into_iter().flatten() {
            let path = file.unwrap().path();
            let text = String::from_utf8_lossy(&fs::read(&path).unwrap_or_default()).into_owned();
            if [" BETWEEN 0 AND 255", " BETWEEN 256 AND 511"].iter().any(|range| text.contains(range)) {
                fs::remove_file(path).unwrap();
            }
        }
    }

    /// Sends the statement until the index has all that it wants.
    pub fn answer(&self, sql: &str, few: u64, connection: &mut Connection) -> Outcome {
        let (options, mut rewriter) = (self.options(few), Rewriter::default());
        let mut connection = Misleading { connection, sizes: LARGE_SIZES, rng: Rng::with_seed(1) };
        let took = if self.is_slow { SLOW } else { Duration::from_millis(1) };
        rewriter.record(&Outcome::declined(sql.as_bytes(), Decline::NotOurs, &options), took, &options);
        let mut send = || {
            let outcome = rewriter.rewrite(sql.as_bytes(), &mut connection, &options);
            rewriter.work(&outcome.jobs, &mut connection, &options);
            rewriter.record(&outcome, took, &options);
            outcome
        };
        (0..6)
            .map(|round| (round, send()))
            // A result is kept only for a statement that comes again.
            .filter(|(round, outcome)| outcome.index.is_ok() || *round > 0 || !self.is_slow)
            .map(|(_, outcome)| outcome)
            .find(|outcome| !outcome.is_waiting())
            .unwrap_or_else(send)
    }
}

impl EagerIndex {
    /// Sends any statement but a read as a request of its own would, whether or not the journals mind it.
    pub fn send(&self, sql: &str, connection: &mut Connection) {
        send(sql, connection, &self.options(0));
    }

    /// Sends a slow statement in a request of its own.
    pub fn send_once(&self, sql: &str, connection: &mut Connection) -> Outcome {
        let (options, mut rewriter) = (self.options(0), Rewriter::default());
        let mut connection = Misleading { connection, sizes: LARGE_SIZES, rng: Rng::with_seed(1) };
        rewriter.record(&Outcome::declined(sql.as_bytes(), Decline::NotOurs, &options), SLOW, &options);
        let outcome = rewriter.rewrite(sql.as_bytes(), &mut connection, &options);
        rewriter.record(&outcome, SLOW, &options);
        rewriter.work(&outcome.jobs, &mut connection, &options);
        outcome
    }

    /// Sends the statement in a few requests to a worker, which remembers what the server has told it before.
    pub fn answer_in(&self, worker: &mut Rewriter, sql: &str, connection: &mut Connection) -> Outcome {
        let options = self.options(0);
        let mut connection = Misleading { connection, sizes: LARGE_SIZES, rng: Rng::with_seed(1) };
        let mut send = || {
            worker.start_request();
            let outcome = worker.rewrite(sql.as_bytes(), &mut connection, &options);
            worker.work(&outcome.jobs, &mut connection, &options);
            worker.record(&outcome, Duration::from_millis(1), &options);
            outcome
        };
        (0..6).map(|_| send()).find(|outcome| !outcome.is_waiting()).unwrap_or_else(send)
    }
}

/// Sends any statement but a read as a request of its own would. Says whether the journal has minded it.
pub fn send(sql: &str, connection: &mut Connection, options: &Options) -> bool {
    let mut rewriter = Rewriter::default();
    let is_minded =
        rewriter.observe(1, sql.as_bytes()) && rewriter.before_write(1, sql.as_bytes(), connection, options);
    let ending = connection.write(sql);
    if is_minded {
        rewriter.after_write(1, ending, connection, options);
    }
    rewriter.end_writes(1, connection, options);
    is_minded
}
