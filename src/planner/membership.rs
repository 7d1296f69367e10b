//! Writes sets as SQL: a test of one object, or a list of ids.
//!
//! No subquery is written so that a server could turn it into a semi-join. That keeps the choice of
//! plan here, and keeps clear of the duplicate weedout strategy, which is reported to lose rows.

use super::cost::{Filter, Listing, Method};
use crate::question::Member;

/// From this many ids on, sorting them pays: neighbouring rows are then fetched together.
const WORTH_SORTING: f64 = 1000.0;

/// An object's id in SQL.
#[derive(Clone)]
pub struct Id {
    pub sql: String,
    pub is_nullable: bool,
}

impl Id {
    pub fn new(sql: impl Into<String>) -> Self {
        Self { sql: sql.into(), is_nullable: false }
    }

    /// `key` is the one to list the set by.
    pub fn test(&self, member: &Member, method: Method, key: Option<&str>) -> String {
        let (id, set) = (&self.sql, &member.set);
        let object = set.rows.object.sql("wtq_probe");
        if method == Method::Probe {
            let not = if member.is_in { "NOT " } else { "" };
            return format!("(SELECT 1 {} AND {object} = {id} LIMIT 1) IS {not}NULL", set.sql("wtq_probe", None));
        }
        // `+ 0` leaves the server no key to probe instead.
        let test =
            format!("({id} IN (SELECT /*+ SUBQUERY(MATERIALIZATION) */ {object} + 0 {}))", set.sql("wtq_probe", key));
        let test = if self.is_nullable { format!("({id} IS NOT NULL AND {test})") } else { test };
        format!("{test} = {}", u8::from(member.is_in))
    }

    /// A test for a few objects, which needs no estimate.
    pub fn probe(&self, member: &Member) -> String {
        self.test(member, if member.set.rows.is_opaque() { Method::Set } else { Method::Probe }, None)
    }

    /// `None` if every object passes.
    pub fn tests(&self, filter: &Filter) -> Option<String> {
        let sql = || filter.tests.sql(&|(test, method)| self.test(test.member, *method, test.size.key.as_deref()));
        (filter.tests.as_constant() != Some(true)).then(sql)
    }
}

/// A query for each id once, as `wtq_id`.
pub fn ids(listing: &Listing) -> String {
    let branches = listing.branches.iter().map(|branch| {
        let set = &branch.lead.member.set;
        let id = Id::new(set.rows.object.sql("wtq_row"));
        let tests = id.tests(&branch.filter).map(|tests| format!(" AND {tests}")).unwrap_or_default();
        // Without `+ 0`, a server may read the whole table in the order of its ids to spare a hash set.
        let (distinct, plus) = match listing.branches.len() {
            1 if !listing.is_distinct() => ("DISTINCT ", " + 0"),
            _ => ("", ""),
        };
        format!(
            "SELECT {distinct}{}{plus} AS wtq_id {}{tests}",
            id.sql,
            set.sql("wtq_row", branch.lead.size.key.as_deref())
        )
    });
    let ids = branches.collect::<Vec<_>>().join(" UNION ");
    if listing.is_distinct() || listing.rows < WORTH_SORTING {
        return ids;
    }
    // A derived table is sorted only if it has a limit.
    format!("{ids} ORDER BY wtq_id LIMIT {}", i64::MAX)
}
