//! How large a source is. Sizes are hints: they choose among plans that give the same rows.
//!
//! They come from the indexes, not from the terms' stored counts, which go stale and cover published
//! posts only.

use super::Decline;
use super::source::{Reading, RowTest, Source, Subject};
use super::statistics::{Access, Statistics, float};
use super::tree::Tree;

/// A server looks into the index for each term of a shorter list, and guesses for a longer one.
const TERMS_PER_ESTIMATE: usize = 190;
const MAX_ESTIMATES: usize = 4;

/// InnoDB counts a range of up to about this many entries, and doubles its estimate for a longer one.
const COUNTED_RANGE: f64 = 3000.0;

/// From this many rows on, the values of a key are sampled.
const WORTH_SAMPLING: f64 = 500.0;
const SAMPLE: u32 = 200;
/// The share of a key's rows that is taken to pass a test of the value, without a sample.
const ASSUMED_SHARE: f64 = 0.3;
/// The index on `meta_key` beats a table scan up to this share of the table.
const INDEXED_SHARE: f64 = 0.24;
/// From this many rows on, a question that is never cached costs little beside a table scan.
const WORTH_FORCING: f64 = 4000.0;

#[derive(Clone, Copy)]
pub struct Size {
    /// The rows that the source has.
    pub rows: f64,
    /// The rows read to list them.
    pub read: f64,
    pub reading: Reading,
}

impl Size {
    /// `objects` is the size of the primary table.
    pub fn of(source: &Source, objects: f64, statistics: &mut Statistics) -> Result<Self, Decline> {
        let rows = match source {
            Source::Terms { table, ids } => relationships(table, ids, statistics)?,
            Source::EveryTerm { table, first, .. } => relationships(table, &[*first], statistics)?,
            Source::Taxonomy { taxonomies, name, .. } => {
                // The server takes each term to be of average size, so here the counts may know better.
                let counts = format!("SELECT `count` FROM {taxonomies} WHERE taxonomy = {name} LIMIT {SAMPLE}");
                let counted = statistics.number(&format!("SELECT SUM(`count`) AS n FROM ({counts}) AS wtq_term"))?;
                access(source, statistics)?.joined_rows.max(counted)
            }
            Source::Meta { table, column, filter } => return Self::of_meta(table, column, filter, objects, statistics),
        };
        Ok(Self { rows, read: rows, reading: Reading::AsServerLikes })
    }

    fn of_meta(
        table: &str,
        column: &str,
        filter: &Tree<RowTest>,
        objects: f64,
        statistics: &mut Statistics,
    ) -> Result<Self, Decline> {
        let keys =
            filter.map(&|test| if test.subject == Subject::Key { Tree::Leaf(*test) } else { Tree::constant(true) });
        let tests_values = keys != *filter;
        let keyed = Source::Meta { table, column, filter: keys };
        let access = access(&keyed, statistics)?;
        let is_indexed_with = |rows| access.has_candidate_index && access.rows >= rows;

        let (read, reading) = if access.is_table_scan {
            // A statement fails if the index that it names has gone, so this is asked each time.
            let forced = is_indexed_with(WORTH_FORCING)
                .then(|| statistics.access_now(&listing(&keyed, Reading::ByKeyIndex)))
                .flatten();
            match forced.map(|forced| undoubled(forced.rows)) {
                Some(rows) if rows < access.rows * INDEXED_SHARE => (rows, Reading::ByKeyIndex),
                _ => (access.rows, Reading::TableScan),
            }
        } else {
            (undoubled(access.rows), Reading::AsServerLikes)
        };
        let share = if !tests_values {
            1.0
        } else if is_indexed_with(WORTH_SAMPLING) {
            let passes = filter.sql(&|test| test.sql("wtq_row"));
            let sample = format!("SELECT {passes} AS passes {} LIMIT {SAMPLE}", keyed.rows_read("wtq_row", reading));
            statistics
                .number(&format!("SELECT AVG(passes) AS n FROM ({sample}) AS wtq_window"))?
                .max(0.5 / f64::from(SAMPLE))
        } else {
            ASSUMED_SHARE
        };
        Ok(Self { rows: read.min(objects) * share, read, reading })
    }
}

/// Of a very long list, evenly spaced terms stand for the rest.
fn relationships(table: &str, ids: &[u64], statistics: &mut Statistics) -> Result<f64, Decline> {
    let step = ids.len().div_ceil(TERMS_PER_ESTIMATE * MAX_ESTIMATES);
    let sample: Vec<_> = ids.iter().copied().step_by(step).collect();
    let mut rows = 0.0;
    for ids in sample.chunks(TERMS_PER_ESTIMATE) {
        let terms = float(ids.len() as u64);
        rows += terms * undoubled(access(&Source::Terms { table, ids: ids.to_vec() }, statistics)?.rows / terms);
    }
    Ok(rows * float(step as u64))
}

fn access(source: &Source, statistics: &mut Statistics) -> Result<Access, Decline> {
    statistics.access(&listing(source, Reading::AsServerLikes))
}

fn listing(source: &Source, reading: Reading) -> String {
    format!("SELECT {} {}", source.object("wtq_row"), source.rows_read("wtq_row", reading))
}

fn undoubled(rows: f64) -> f64 {
    rows.min(COUNTED_RANGE).max(rows / 2.0)
}
