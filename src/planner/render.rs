//! Writes the planned statement, and the variants of it that the server is asked about.
//!
//! No subquery is written so that a server could turn it into a semi-join. That keeps the choice of
//! plan here, and keeps clear of the duplicate weedout strategy, which is reported to lose rows.

use super::cost::{Estimate, Filter, Listing, Method};
use super::duplicates::Uniqueness;
use super::select::{Limit, Select, sort_key};
use super::separation::Separation;
use super::source::{Member, Sense};

/// Makes a planned statement recognisable in logs.
pub const MARK: &str = "/* wp_tax_query */";

/// From this many ids on, sorting them pays: neighbouring rows are then fetched together.
const WORTH_SORTING: f64 = 1000.0;

/// Whether `ORDER BY` ends with a unique column. That makes pages from different plans fit together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ties {
    Broken,
    Open,
}

pub struct Renderer<'a> {
    pub select: &'a Select<'a>,
    pub separation: &'a Separation<'a>,
    pub uniqueness: Uniqueness<'a>,
    /// The id column is an indexed integer, and never null.
    pub id_is_key: bool,
}

impl Renderer<'_> {
    /// The statement, reading its first table and testing each row.
    pub fn filtered(&self, filter: &Filter, ties: Ties) -> String {
        let tests = tests_sql(filter, &self.id(), self.id_is_key);
        self.statement(&self.body(self.select.table.text, Some(&tests)), ties)
    }

    /// The statement, starting from a list of ids.
    pub fn listed(&self, listing: &Listing) -> String {
        let join = if self.id_is_key { "STRAIGHT_JOIN" } else { "JOIN" };
        let table = &self.select.table;
        let from = format!("({}) AS wtq_ids {join} {} ON {} = wtq_ids.wtq_id", ids_sql(listing), table.text, self.id());
        // `$wpdb` checks text against, and drop-ins route by, the first name that follows a `FROM`.
        let hint = if table.name.contains('*') { String::new() } else { format!("/* FROM {} */ ", table.name) };
        self.statement(&(hint + &self.body(&from, None)), Ties::Broken)
    }

    /// How many rows the server needs before it can stop, if it can stop early at all.
    pub fn early_stop(&self) -> Option<u64> {
        self.select.limit.filter(|limit| !self.select.counted && limit.count > 0).map(Limit::reach)
    }

    pub fn whole_table(&self) -> String {
        format!("SELECT 1 FROM {}", self.select.table.text)
    }

    /// The statement without our condition or a limit.
    pub fn rest(&self) -> String {
        format!("SELECT {} {}{}", self.fields(), self.body(self.select.table.text, None), self.order_by(Ties::Open))
    }

    /// The statement without our condition, cut to a usual page, whichever page it asks for.
    pub fn first_rows(&self, ties: Ties) -> String {
        let body = self.body(self.select.table.text, None);
        format!("SELECT {}{} {body}{}{} LIMIT 20", self.distinct(), self.fields(), self.group_by(), self.order_by(ties))
    }

    /// The ids of the first rows of the statement without our condition.
    pub fn window(&self, ties: Ties, rows: f64) -> String {
        let body = self.body(self.select.table.text, None);
        format!("SELECT {} AS wtq_id {body}{} LIMIT {rows:.0}", self.id(), self.order_by(ties))
    }

    /// Counts, up to `reach`, the rows that pass `filter` among the first `window` of the rest.
    pub fn scout(&self, filter: &Filter, ties: Ties, window: f64, reach: u64) -> String {
        let first = self.window(ties, window);
        let tests = tests_sql(filter, "wtq_window.wtq_id", self.id_is_key);
        format!(
            "SELECT COUNT(*) AS n FROM (SELECT 1 FROM ({first}) AS wtq_window WHERE {tests} LIMIT {reach}) AS wtq_ids"
        )
    }

    fn statement(&self, body: &str, ties: Ties) -> String {
        let Select { margins: (lead, trail), counted, uncached, limit, .. } = self.select;
        format!(
            "{lead}SELECT {MARK} {}{}{}{} {body}{}{}{}{trail}",
            if *uncached { "SQL_NO_CACHE " } else { "" },
            if *counted { "SQL_CALC_FOUND_ROWS " } else { "" },
            self.distinct(),
            self.fields(),
            self.group_by(),
            self.order_by(ties),
            limit.map(|limit| format!(" LIMIT {}, {}", limit.offset, limit.count)).unwrap_or_default(),
        )
    }

    /// `FROM … WHERE …`
    fn body(&self, first_table: &str, tests: Option<&str>) -> String {
        let from: Vec<_> = [first_table].into_iter().chain(self.separation.joins.iter().copied()).collect();
        let mut conjuncts: Vec<_> = self.separation.conjuncts.iter().map(String::as_str).collect();
        if let Some(tests) = tests {
            conjuncts.insert(self.separation.position, tests);
        }
        let keyword = if conjuncts.is_empty() { "" } else { " WHERE " };
        format!("FROM {}{keyword}{}", from.join(" "), conjuncts.join(" AND "))
    }

    fn fields(&self) -> &str {
        let fields = &self.select.fields;
        fields.first().zip(fields.last()).map_or("", |(first, last)| first.through(*last))
    }

    fn distinct(&self) -> &str {
        if self.select.distinct && !self.uniqueness.is_given { "DISTINCT " } else { "" }
    }

    fn group_by(&self) -> String {
        let kept = self.select.group_by.filter(|_| !self.uniqueness.is_given);
        kept.map(|group| format!(" GROUP BY {}", group.text())).unwrap_or_default()
    }

    fn order_by(&self, ties: Ties) -> String {
        let Select { order_by, group_by, .. } = self.select;
        let mut items: Vec<_> = order_by.iter().map(|item| item.text().to_owned()).collect();
        if let Some(key) = self.uniqueness.key {
            let is_sorted_by_key = order_by.iter().any(|item| self.select.own_column(sort_key(*item)) == Some(key));
            match order_by.last() {
                // On MariaDB, `GROUP BY` also sorts.
                None if group_by.is_some() => items.push(self.column(key)),
                Some(last) if ties == Ties::Broken && !is_sorted_by_key => {
                    items.push(self.column(key) + if last.has_outer(&["DESC"]) { " DESC" } else { "" });
                }
                _ => {}
            }
        }
        if items.is_empty() { String::new() } else { format!(" ORDER BY {}", items.join(", ")) }
    }

    fn id(&self) -> String {
        self.column(self.separation.id_column)
    }

    fn column(&self, name: &str) -> String {
        format!("{}.{}", quoted(self.select.table.qualifier), quoted(name))
    }
}

/// A name, as the lexer gave it, in backticks.
pub fn quoted(name: &str) -> String {
    format!("`{name}`")
}

fn ids_sql(listing: &Listing) -> String {
    let branches = listing.branches.iter().map(|branch| {
        let object = branch.lead.member.source.object("wtq_row");
        let tests = match branch.filter.tests.as_constant() {
            Some(true) => String::new(),
            _ => format!(" AND {}", tests_sql(&branch.filter, &object, true)),
        };
        // Without `+ 0`, a server may read the whole table in the order of its ids to spare a hash set.
        let (distinct, plus) = match listing.branches.len() {
            1 if !listing.is_distinct() => ("DISTINCT ", " + 0"),
            _ => ("", ""),
        };
        format!("SELECT {distinct}{object}{plus} AS wtq_id {}{tests}", branch.lead.all_rows("wtq_row"))
    });
    let ids = branches.collect::<Vec<_>>().join(" UNION ");
    if listing.is_distinct() || listing.rows < WORTH_SORTING {
        return ids;
    }
    // A derived table is sorted only if it has a limit.
    format!("{ids} ORDER BY wtq_id LIMIT {}", i64::MAX)
}

fn tests_sql(filter: &Filter, id: &str, id_is_key: bool) -> String {
    filter.tests.sql(&|(test, method)| test_sql(test, *method, id, id_is_key))
}

fn test_sql(test: &Estimate, method: Method, id: &str, id_is_key: bool) -> String {
    let Member { source, sense } = test.member;
    let object = source.object("wtq_probe");
    let rows = if method == Method::Set { test.all_rows("wtq_probe") } else { source.rows("wtq_probe") };
    match (method, *sense) {
        // `+ 0` leaves the server no index to probe instead.
        (Method::Set, sense) => format!(
            "({id} IN (SELECT /*+ SUBQUERY(MATERIALIZATION) */ {object} + 0 {rows})) = {}",
            u8::from(sense == Sense::In)
        ),
        (Method::Probe, Sense::In) => {
            format!("(SELECT 1 {rows} AND {object} = {id} LIMIT 1) IS NOT NULL")
        }
        (Method::Probe, _) if id_is_key => {
            format!("(SELECT 1 {rows} AND {object} = {id} LIMIT 1) IS NULL")
        }
        (Method::Probe, Sense::Out) => {
            format!("(NOT EXISTS (SELECT 1 {rows} AND {object} = {id}))")
        }
        (Method::Probe, Sense::NotIn) => format!("{id} NOT IN (SELECT {object} {rows})"),
    }
}
