//! Writes sets as SQL: a test of one object, or a list of ids.
//!
//! No subquery is written so that a server could turn it into a semi-join. That keeps the choice of
//! plan here, and keeps clear of the duplicate weedout strategy, which is reported to lose rows.

use super::cost::{Branch, Filter, Listing, Method};
use crate::question::{Member, Set, Tree};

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

/// The rows that several branches would each read, such as those of one meta key, and the key to read them by.
fn shared_rows<'l>(listing: &'l Listing) -> Option<(Set, Option<&'l str>)> {
    let (first, others) = listing.branches.split_first().filter(|(_, others)| !others.is_empty())?;
    let (set, key) = (&first.lead.member.set, &first.lead.size.key);
    let shared = set.loosened(
        |conjunct| matches!(conjunct, Tree::Leaf(test) if test.place().is_some_and(|place| set.rows.is_keyed(place))),
    );
    let is_alike = |other: &Branch| other.lead.member.set.is_within(&shared) && other.lead.size.key == *key;
    (shared.filter.as_constant().is_none() && others.iter().all(is_alike)).then_some((shared, key.as_deref()))
}

/// A query for each id once, as `wtq_id`.
pub fn ids(listing: &Listing) -> String {
    let tests = |branch: &Branch| {
        let id = Id::new(branch.lead.member.set.rows.object.sql("wtq_row"));
        id.tests(&branch.filter).map(|tests| format!(" AND {tests}")).unwrap_or_default()
    };
    let select = |set: &Set, key: Option<&str>, tests: &str, is_whole: bool| {
        // Without `+ 0`, a server may read the whole table in the order of its ids to spare a hash set.
        let (distinct, plus) = if is_whole && !listing.is_distinct() { ("DISTINCT ", " + 0") } else { ("", "") };
        format!(
            "SELECT {distinct}{}{plus} AS wtq_id {}{tests}",
            set.rows.object.sql("wtq_row"),
            set.sql("wtq_row", key)
        )
    };
    let branches = listing.branches.iter();
    let ids = if let Some((rows, key)) = shared_rows(listing) {
        let choices = branches.map(|branch| branch.lead.member.set.filter_sql("wtq_row") + &tests(branch));
        select(&rows, key, &format!(" AND ({})", choices.collect::<Vec<_>>().join(" OR ")), true)
    } else {
        let is_whole = listing.branches.len() == 1;
        let own = |branch: &Branch| {
            select(&branch.lead.member.set, branch.lead.size.key.as_deref(), &tests(branch), is_whole)
        };
        branches.map(own).collect::<Vec<_>>().join(" UNION ")
    };
    if listing.is_distinct() || listing.rows < WORTH_SORTING {
        return ids;
    }
    // A derived table is sorted only if it has a limit.
    format!("{ids} ORDER BY wtq_id LIMIT {}", i64::MAX)
}
