//! The rows of the first table that pass the conditions on that table alone, such as type, status and date.

use super::access::{VISIT, probe_cost};
use super::layout::Layout;
use super::size::{float, undoubled, whole};
use crate::algebra::{Column, Expr, Select, Test, Tree};
use crate::decline::Verdict;
use crate::server::Server;
use crate::sql::Op;

/// Microseconds for the server to read a row: from a key that holds all it needs, and otherwise.
const COVERED_ROW: f64 = 0.45;
const FULL_ROW: f64 = 1.2;

const SAMPLE: u64 = 160;

#[derive(Clone, Copy)]
pub struct Own {
    /// The rows that the server reads to find them, and the cost of each.
    pub read: f64,
    pub row_cost: f64,
    /// Their number, and their share of the table.
    pub rows: f64,
    pub share: f64,
    /// What fetching an object's rows costs beyond a visit, where it may have several.
    pub extra_fetch: f64,
    /// Few rows need to be read for the first of them.
    pub are_at_hand: bool,
}

impl Own {
    pub fn of(layout: &Layout, server: &mut Server) -> Verdict<Self> {
        let table = &layout.question.first().table.name;
        let (all, explained) = (server.size(table)?, server.estimate(&layout.own_ids(None))?);
        let (first, set) = (&explained.first, layout.question.first_rows()?);
        // InnoDB never puts a range at more than half the table.
        let is_most = first.rows > 0.45 * all;
        let read = if is_most { first.rows.max(0.9 * all) } else { undoubled(first.rows) };
        let is_keyed = |test: &&Test| test.column().is_some_and(Column::is_in_a_key);
        Ok(Self {
            read,
            row_cost: if first.is_covered { COVERED_ROW } else { FULL_ROW },
            rows: read,
            share: (read / all).min(1.0),
            extra_fetch: if set.rows.is_unique() { 0.0 } else { (probe_cost(set) - VISIT).max(0.0) },
            are_at_hand: set.filter.leaves().iter().all(is_keyed) && (first.is_covered || is_most),
        })
    }

    /// The same with a sample of evenly spaced ids, if there is a condition that the keys may not have accounted for.
    pub fn sampled(self, layout: &Layout, server: &mut Server) -> Verdict<Option<Self>> {
        let set = layout.question.first_rows()?;
        let (id, tests) = (&set.rows.object, set.filter.leaves());
        let is_counted = |test: &&Test| test.listed_column().is_some_and(Column::is_in_a_key);
        let can_sample = id.identifies() && !set.rows.is_chain();
        if !can_sample || tests.iter().all(is_counted) || tests.iter().any(|test| test.expr.has_subquery()) {
            return Ok(None);
        }
        let mut ask = |aggregate, filter| server.number(Select::new([aggregate], set.rows.from.clone(), filter));
        let greatest = ask(Expr::aggregate("MAX", [id.expr()]), Tree::constant(true))?;
        // An odd step keeps clear of patterns such as a revision after each post.
        let ids = (0..SAMPLE).map(|position| position * (whole(greatest / float(SAMPLE)) | 1) + position % 7);
        let passing = Expr::aggregate("SUM", [set.condition().expr().under(Op::Is("TRUE"))]);
        let counts = [Expr::call("COALESCE", [passing, Expr::number(0)]), Expr::aggregate("COUNT", [])];
        let [passing, all] = counts.map(|count| count.calculate("+", Expr::apply(Op::Number("0.5".into()), [])));
        let share = ask(passing.calculate("/", all), Tree::Leaf(id.expr().among(ids)))?;
        let rows = self.rows.min(share * server.size(&id.source.table.name)?);
        Ok(Some(Self { rows, share: self.share.min(share), ..self }))
    }
}
