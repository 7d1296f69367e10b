//! The rows of the first table that pass the conditions on that table alone, such as type, status and date.

use super::access::{VISIT, probe_cost};
use super::layout::Layout;
use super::size::{float, undoubled};
use crate::decline::Verdict;
use crate::question::{Shape, Test};
use crate::server::Server;
use crate::sql::number_list;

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
        let table = &layout.question.scope.tables[0];
        let (all, explained) = (server.size(table)?, server.explain(&layout.own_ids(None))?);
        let (first, set) = (&explained.first, layout.question.first_rows()?);
        // InnoDB never puts a range at more than half the table.
        let is_most = first.rows > 0.45 * all;
        let read = if is_most { first.rows.max(0.9 * all) } else { undoubled(first.rows) };
        let is_keyed = |test: &&Test| test.place().is_some_and(|place| table.has_in_a_key(place.column));
        Ok(Self {
            read,
            row_cost: if first.is_covered { COVERED_ROW } else { FULL_ROW },
            rows: read,
            share: (read / all).min(1.0),
            extra_fetch: if set.rows.is_unique() { 0.0 } else { (probe_cost(&set) - VISIT).max(0.0) },
            are_at_hand: set.filter.leaves().iter().all(is_keyed) && (first.is_covered || is_most),
        })
    }

    /// The same with a sample of evenly spaced ids, if there is a condition that the keys may not have accounted for.
    pub fn sampled(self, layout: &Layout, server: &mut Server) -> Verdict<Option<Self>> {
        let (question, set) = (layout.question, layout.question.first_rows()?);
        let (table, tests) = (&question.scope.tables[0], set.filter.leaves());
        let is_counted = |test: &&Test| {
            test.has_shape(&[Shape::One, Shape::Several])
                && test.place().is_some_and(|place| table.has_in_a_key(place.column))
        };
        let can_sample = table.is_identified_by(question.body.joins.object.column) && set.rows.tables.len() == 1;
        if !can_sample || tests.iter().all(is_counted) || tests.iter().any(|test| test.has_subquery) {
            return Ok(None);
        }
        let (id, from) = (set.rows.object.sql("wtq_row"), set.rows.sql("wtq_row", None));
        let greatest = server.number(&format!("SELECT MAX({id}) AS n FROM {from}"))?;
        // An odd step keeps clear of patterns such as a revision after each post.
        let ids =
            number_list((0..SAMPLE).map(|position| position * (whole(greatest / float(SAMPLE)) | 1) + position % 7));
        let passing = format!("COALESCE(SUM(({}) IS TRUE), 0)", set.filter_sql("wtq_row"));
        let share = server
            .number(&format!("SELECT ({passing} + 0.5) / (COUNT(*) + 0.5) AS n FROM {from} WHERE {id} IN ({ids})"))?;
        let rows = self.rows.min(share * server.size(table)?);
        Ok(Some(Self { rows, share: self.share.min(share), ..self }))
    }
}

#[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "the cast saturates")]
fn whole(number: f64) -> u64 {
    u64::from(number as u32)
}
