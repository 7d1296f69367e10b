//! One order for the rows that tie, so that the pages of a query fit together whatever serves each.

use super::joins::FIRST;
use super::output::{Output, is_same};
use super::scope::{Place, Scope};
use super::separation::Body;
use super::test::{Shape, Test};
use super::tree::Tree;
use crate::sql::Kind;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ties {
    /// There are none, or nothing tells them apart.
    Settled,
    /// By this column, in the direction of the last sort key.
    Broken { key: Place, is_descending: bool },
    /// A key serves the order, and would not serve it with the ties broken. So no page is changed.
    Untouchable,
}

impl Ties {
    pub fn of(scope: &Scope, body: &Body, output: &Output) -> Self {
        let select = scope.select;
        let Some(key) = output.key else { return Self::Settled };
        let places: Vec<_> = output.sorts.iter().map(|sort| scope.place(sort)).collect();
        let identifies = |place: &Place| *place == key || key == body.joins.object && body.joins.is_object(*place);
        if places.iter().flatten().any(identifies) || output.sorts.iter().any(|sort| matches!(sort.kind, Kind::Random))
        {
            return Self::Settled;
        }
        if !places.is_empty()
            && may_stop_early(scope, body, output)
            && places.into_iter().collect::<Option<Vec<_>>>().is_some_and(|places| would_lose_key(&places, key, scope))
        {
            return Self::Untouchable;
        }
        Self::Broken { key, is_descending: select.order_by.last().is_some_and(|sort| sort.is_descending) }
    }
}

/// Whether the statement as written could end as soon as its page is full. Grouping prevents that,
/// unless the order is the groups' own, or the server sees that no row is repeated.
pub fn may_stop_early(scope: &Scope, body: &Body, output: &Output) -> bool {
    let select = scope.select;
    let is_grouped = !select.group_by.is_empty() || select.distinct.is_some();
    let leading = output.sorts.iter().find(|sort| !scope.place(sort).is_some_and(|place| is_fixed(place, body)));
    let follows_groups = leading.is_none_or(|sort| output.groups.iter().any(|group| is_same(group, sort, scope)));
    select.limit.is_some()
        && !select.counted
        && (!is_grouped || follows_groups || body.joins.among(!FIRST).all(|(mask, _)| body.is_distinct(mask)))
}

/// Whether `WHERE` allows a column of the first table only one value, so that a server does not sort by it.
fn is_fixed(place: Place, body: &Body) -> bool {
    let fixes = |conjunct: &Tree<Test>| matches!(conjunct, Tree::Leaf(test) if test.place() == Some(place) && test.has_shape(&[Shape::One]));
    place.table == 0 && body.own_rows(FIRST).is_some_and(|(set, _)| set.filter.conjuncts().iter().any(fixes))
}

/// Each key of a table ends, unseen, with the primary one.
fn would_lose_key(order: &[Place], key: Place, scope: &Scope) -> bool {
    let Some(table) =
        order.first().map(|first| first.table).filter(|&table| order.iter().all(|place| place.table == table))
    else {
        return false;
    };
    let columns: Vec<_> = order.iter().map(|place| place.column).collect();
    scope.tables[table].keys.iter().any(|index| {
        let mut runs = index.columns[..index.whole].windows(columns.len());
        runs.position(|run| run == columns).is_some_and(|start| {
            table != key.table || index.columns.get(start + columns.len()).is_some_and(|&next| next != key.column)
        })
    })
}
