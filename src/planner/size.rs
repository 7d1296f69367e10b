//! How large a set is, and what reading it costs. Sizes are hints: they choose among plans that give
//! the same rows. They come from the keys, not from the terms' stored counts, which go stale.

use super::access::fetch_cost;
use crate::algebra::{Column, Expr, Join, Select, Set, Shape, Test, Tree, Type};
use crate::decline::Verdict;
use crate::server::Server;
use crate::sql::Op;

/// A server looks into the key for each value of a shorter list, and guesses for a longer one.
const VALUES_PER_ESTIMATE: usize = 190;
const MAX_ESTIMATES: usize = 4;

/// InnoDB counts a range of up to about this many entries, and doubles its estimate for a longer one.
const COUNTED_RANGE: f64 = 3000.0;

/// From this many rows on, the tests that no key answers are tried on a sample.
const WORTH_SAMPLING: f64 = 500.0;
const SAMPLE: u64 = 200;
/// The share of rows that is taken to pass them without one.
const ASSUMED_SHARE: f64 = 0.3;
/// Rows that make up this share of their table are soon found without a key.
const COMMON_SHARE: f64 = 0.02;
/// A key beats a table scan up to this share of the table, though a server gives it up earlier.
const KEYED_SHARE: f64 = 0.24;
const WORTH_FORCING: f64 = 4000.0;

/// A chain of tables is counted up to this many rows, as a server takes all its links to be of average size.
const COUNTED_CHAIN: u64 = 1000;
const CHAIN_ROW: f64 = 0.3;

#[derive(Clone)]
pub struct Size {
    /// The rows that the set has.
    pub rows: f64,
    /// Microseconds to list them.
    pub cost: f64,
    /// The key to list them by, where the server would not choose it.
    pub key: Option<String>,
}

#[expect(clippy::cast_precision_loss, reason = "estimates need no more precision")]
pub fn float(count: u64) -> f64 {
    count as f64
}

#[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "the cast saturates")]
pub fn whole(number: f64) -> u64 {
    u64::from(number as u32)
}

impl Size {
    /// `objects` is how many there are in all.
    pub fn of(set: &Set, objects: f64, server: &mut Server) -> Verdict<Self> {
        if set.rows.is_opaque() {
            let explained = server.estimate(&set.objects())?;
            let (rows, cost) = (explained.rows.min(objects * ASSUMED_SHARE), explained.cost + explained.setup);
            Ok(Self { rows, cost, key: None })
        } else if set.rows.is_chain() {
            Self::of_chain(set, objects, server)
        } else {
            Self::of_list(set, server).unwrap_or_else(|| Self::of_table(set, objects, server))
        }
    }

    /// A list of integers in a keyed column, such as terms. Of a very long one, evenly spaced values stand for the rest.
    fn of_list(set: &Set, server: &mut Server) -> Option<Verdict<Self>> {
        let Tree::Leaf(Test { comparison: Some(list), .. }) = &set.filter else { return None };
        let values = list.integers().filter(|_| list.value.column().is_some_and(Column::leads_a_key))?;
        let step = values.len().div_ceil(VALUES_PER_ESTIMATE * MAX_ESTIMATES).max(1);
        let sample: Vec<_> = values.into_iter().step_by(step).collect();
        Some(sample.chunks(VALUES_PER_ESTIMATE).try_fold(Self { rows: 0.0, cost: 0.0, key: None }, |sum, values| {
            let filter = Tree::Leaf(list.value.clone().among(values.iter().copied()));
            let explained = server.estimate(&Select { filter, ..set.objects() })?;
            let count = float(values.len() as u64);
            let rows = count * undoubled(explained.first.rows / count) * float(step as u64);
            Ok(Self { rows: sum.rows + rows, cost: sum.cost + rows * explained.first.row_cost(), key: None })
        }))
    }

    fn of_table(set: &Set, objects: f64, server: &mut Server) -> Verdict<Self> {
        let table = &set.rows.table().name;
        let mut keyed = set.clone();
        keyed.filter = set.filter.map(&|test| {
            if test.column().is_some_and(Column::is_in_a_key) { Tree::Leaf(test.clone()) } else { Tree::constant(true) }
        });
        let explained = server.estimate(&keyed.objects())?;
        let first = &explained.first;
        let is_whole = first.is_table_scan || first.candidate.is_none();
        let is_fetched = !is_whole && (!first.is_covered || keyed != *set) && first.key.as_deref() != Some("PRIMARY");
        let row_cost = if is_fetched { fetch_cost(set) } else { first.row_cost() };

        // InnoDB never puts a range at more than half the table, so an estimate that large may not be doubled at all.
        let read = if is_whole {
            first.rows
        } else if set.rows.is_unique() && first.rows > 0.45 * objects {
            first.rows.max(0.9 * objects)
        } else if first.rows > COUNTED_RANGE && first.rows > 0.45 * server.size(table)? {
            first.rows
        } else {
            undoubled(first.rows)
        };
        let mut size = Self { rows: read, cost: read * row_cost, key: None };
        let mut narrowed = first.candidate.as_deref().filter(|_| is_whole && read >= WORTH_FORCING);
        if let Some(key) = narrowed {
            size.rows =
                server.estimate(&keyed.objects().by(Some(key))).map_or(read, |forced| undoubled(forced.first.rows));
            if size.rows < read * KEYED_SHARE {
                (size.cost, size.key) = (size.rows * fetch_cost(set), Some(key.to_owned()));
            }
        } else {
            narrowed = None;
        }

        let is_exact = keyed == *set
            && first.candidate.is_some()
            && set.filter.leaves().iter().all(|test| test.has_shape(&[Shape::One]));
        if !set.filter.leaves().is_empty() && !is_exact {
            let source = match first.candidate {
                _ if size.rows < WORTH_SAMPLING => None,
                None => Some(Select { filter: Tree::constant(true), ..keyed.objects() }),
                Some(_) if is_sorted_by_text(set, narrowed.or(first.key.as_deref())) => {
                    by_object(set).filter(|_| size.rows > COMMON_SHARE * server.size(table).unwrap_or(f64::INFINITY))
                }
                Some(_) => Some(keyed.objects().by(narrowed)),
            };
            size.rows *= source.map_or(Ok(ASSUMED_SHARE), |source| passing_share(set, source, server))?;
        }
        Ok(size)
    }

    fn of_chain(set: &Set, objects: f64, server: &mut Server) -> Verdict<Self> {
        let explained = server.estimate(&set.objects())?;
        // Without a key to start from, even a few rows may take a scan to find.
        let is_countable = explained.first.candidate.is_some() && !explained.first.is_table_scan
            || explained.first.rows < COUNTED_RANGE;
        let mut rows = explained.rows;
        if is_countable && set.filter.leaves().iter().all(|test| test.comparison.is_some()) {
            let counted = server.count(set.select([Expr::number(1)]).first(COUNTED_CHAIN))?;
            rows = if counted < float(COUNTED_CHAIN) {
                counted
            } else {
                rows.max(counted).max(objects * ASSUMED_SHARE / 3.0)
            };
        }
        Ok(Self { rows, cost: explained.cost.max(rows * CHAIN_ROW), key: None })
    }
}

/// The share of the first rows of `source` that are in the set.
fn passing_share(set: &Set, source: Select, server: &mut Server) -> Verdict<f64> {
    let sample = Select::new([set.condition().expr().under(Op::Is("TRUE"))], source.from, source.filter);
    let passes = sample.named("wtq_passes").first(SAMPLE).derived("wtq_window");
    let mean =
        Select::new([Expr::aggregate("AVG", [passes.expr()])], vec![Join::of(passes.source)], Tree::constant(true));
    Ok(server.number(mean)?.max(0.5 / float(SAMPLE)))
}

/// Whether a key holds values such as those of meta, so that its first rows are no fair sample of them.
fn is_sorted_by_text(set: &Set, key: Option<&str>) -> bool {
    let table = set.rows.table();
    let mut columns = table.keys.iter().filter(|own| Some(own.name.as_str()) == key).flat_map(|key| &key.columns);
    columns.any(|&column| matches!(table.columns[column].kind, Type::Text(_)))
}

/// The rows under the set's labels, in the order of their objects.
fn by_object(set: &Set) -> Option<Select> {
    let key = set.rows.table().keys_led_by(set.rows.object.position).next()?;
    let is_label = |test: &Test| test.column().is_some_and(|column| column.definition().kind == Type::Label);
    Some(set.loosened(|conjunct| conjunct.leaf().is_some_and(is_label)).objects().by(Some(&key.name)))
}

pub fn undoubled(rows: f64) -> f64 {
    rows.min(COUNTED_RANGE).max(rows / 2.0)
}
