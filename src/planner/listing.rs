//! Turns a listing into a query for ids.

use super::cost::{Branch, Listing};
use crate::algebra::{Column, Condition, Expr, Key, Query, Select, Set, Test, Tree};

/// From this many ids on, sorting them pays: neighbouring rows are then fetched together.
const WORTH_SORTING: f64 = 1000.0;

const ID: &str = "wtq_id";

/// The rows that several branches would each read, such as those of one meta key, and the key to read them by.
fn shared_rows<'l>(listing: &'l Listing) -> Option<(Set, Option<&'l str>)> {
    let (first, others) = listing.branches.split_first().filter(|(_, others)| !others.is_empty())?;
    let (set, key) = (&first.lead.member.set, &first.lead.size.key);
    let shared = set.loosened(|conjunct| conjunct.leaf().and_then(Test::column).is_some_and(Column::leads_a_key));
    let is_alike = |other: &Branch| other.lead.member.set.is_within(&shared) && other.lead.size.key == *key;
    (shared.is_filtered() && others.iter().all(is_alike)).then_some((shared, key.as_deref()))
}

/// It gives each id once.
pub fn ids(listing: &Listing) -> Query {
    let tests = |branch: &Branch| branch.filter.condition(&branch.lead.member.set.rows.object);
    let select = |set: &Set, key: Option<&str>, tests: Condition, is_whole: bool| {
        let (is_distinct, id) = (is_whole && !listing.is_distinct(), set.rows.object.expr());
        // Without `+ 0`, a server may read the whole table in the order of its ids to spare a hash set.
        let rows = set.select([if is_distinct { id.calculate("+", Expr::number(0)) } else { id }]).by(key).named(ID);
        Select { is_distinct, filter: Tree::all([rows.filter.clone(), tests]), ..rows }
    };
    let branches = listing.branches.iter();
    let mut selects: Vec<_> = if let Some((rows, key)) = shared_rows(listing) {
        let choices = branches.map(|branch| Tree::all([branch.lead.member.set.condition(), tests(branch)]));
        vec![select(&rows, key, Tree::any(choices), true)]
    } else {
        let is_whole = listing.branches.len() == 1;
        branches.map(|own| select(&own.lead.member.set, own.lead.size.key.as_deref(), tests(own), is_whole)).collect()
    };
    if let Some(last) = selects.pop_if(|_| !listing.is_distinct() && listing.rows >= WORTH_SORTING) {
        // A derived table is sorted only if it has a limit.
        selects.push(
            Select { order: vec![Key::of(Expr::Field(ID.into()), false)], ..last }.first(i64::MAX.unsigned_abs()),
        );
    }
    Query { selects, keeps_repeats: false }
}
