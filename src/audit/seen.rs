//! A result without its texts, and when two of its rows count as the same.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::{Duration, Instant};

use super::open;
use crate::server::Server;
use crate::sql::syntax::Select;
use crate::unparse::Heading;

/// A cell takes sixteen bytes here.
const MAX_CELLS: usize = 4_000_000;

/// Sums that were added in different orders may differ by this share of their row's greatest, and by this much more.
const SHARE: f64 = 1e-10;
const SLACK: f64 = 1e-6;

/// A row is held against so many others that differ only in their sums.
const MAX_RIVALS: usize = 1000;

/// Why a statement gave no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    TooSlow,
    Failed,
}

pub struct Seen {
    pub(super) headings: Vec<Heading>,
    /// A hash of each cell, and the number that it spells. Where there are no groups, a whole row is one cell.
    cells: Vec<(u64, f64)>,
    width: usize,
    /// `FOUND_ROWS()`, for a statement that counts its rows.
    pub total: Option<u64>,
    pub took: Duration,
}

fn hashed(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Seen {
    /// `sql` has the fields of `select`. The server stops it at `limit`.
    pub fn run(
        sql: &str,
        select: &Select,
        is_counted: bool,
        limit: Duration,
        server: &mut Server,
    ) -> Result<Self, Stop> {
        let (limit, started, mut cells, mut width) = (server.within_own_limit(limit), Instant::now(), Vec::new(), 1);
        let is_by_cell = select.has_aggregate() || !select.group_by.is_empty() || open::adds(select);
        let headings = server.read_within(sql, limit, &mut |row| {
            let number = |cell: Option<&[u8]>| str::from_utf8(cell?).ok()?.parse().ok();
            if is_by_cell {
                width = row.len().max(1);
                cells.extend(row.iter().map(|cell| (hashed(cell), number(*cell).unwrap_or(f64::NAN))));
            } else {
                cells.push((hashed(row), f64::NAN));
            }
            cells.len() <= MAX_CELLS
        });
        let took = started.elapsed();
        // A server may cut a result short at the limit without an error.
        if took >= limit {
            return Err(Stop::TooSlow);
        }
        let headings = headings.ok_or(Stop::Failed)?;
        let total = is_counted.then(|| server.found_rows()).transpose().map_err(|_| Stop::Failed)?;
        Ok(Self { headings, cells, width, total, took })
    }

    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }
}

/// How a column's cells are compared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Match {
    Exactly,
    /// As sums of real numbers.
    Nearly,
    Never,
}

/// Gives each row a number, which is the same for rows that count as the same.
pub struct Numbering {
    columns: Vec<Match>,
    /// By the hash of their other cells, the sums of the rows that it has met.
    known: HashMap<u64, Vec<Vec<f64>>>,
}

impl Numbering {
    pub fn new(columns: Vec<Match>) -> Self {
        Self { columns, known: HashMap::new() }
    }

    pub fn rows(&mut self, seen: &Seen) -> Vec<u64> {
        seen.cells.chunks(seen.width).map(|row| self.row(row)).collect()
    }

    fn row(&mut self, row: &[(u64, f64)]) -> u64 {
        let (mut hasher, mut sums) = (DefaultHasher::new(), Vec::new());
        for (position, &(hash, number)) in row.iter().enumerate() {
            match self.columns.get(position).filter(|_| row.len() == self.columns.len()) {
                Some(Match::Nearly) if number.is_finite() => sums.push(number),
                Some(Match::Never) => {}
                _ => (position, hash).hash(&mut hasher),
            }
        }
        if sums.is_empty() {
            return hasher.finish();
        }
        let margin = SLACK + SHARE * sums.iter().fold(0.0, |most: f64, sum| most.max(sum.abs()));
        let rivals = self.known.entry(hasher.finish()).or_default();
        let is_near = |known: &Vec<f64>| known.iter().zip(&sums).all(|(one, other)| (one - other).abs() <= margin);
        match rivals.iter().position(is_near) {
            Some(position) => position.hash(&mut hasher),
            None if rivals.len() < MAX_RIVALS => {
                rivals.len().hash(&mut hasher);
                rivals.push(sums);
            }
            // That is all that can be told of so many rows.
            None => MAX_RIVALS.hash(&mut hasher),
        }
        hasher.finish()
    }
}
