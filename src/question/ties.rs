//! One order for the rows that tie, so that the pages of a query fit together whatever serves each.

use super::Question;
use super::output::Output;
use crate::algebra::{Column, FIRST, Key, Select, Shape, Star, Tree};
use crate::sql::Op;
use crate::unparse;

#[derive(PartialEq, Eq)]
pub enum Ties {
    /// There are none, or nothing tells them apart.
    Settled,
    /// By this key, in the direction of the last one that was written.
    Broken(Key),
    /// A key serves the order, and would not serve it with the ties broken. So no page is changed.
    Untouchable,
}

impl Ties {
    pub(super) fn of(select: &Select, star: &Star, output: &Output) -> Self {
        let Some(key) = &output.key else { return Self::Settled };
        let is_object = *key == star.object;
        let settles = |Key { value, .. }: &Key| {
            value.column() == Some(key) || is_object && star.is_object(value) || value.op() == Some(&Op::Random)
        };
        if select.order.iter().any(settles) {
            return Self::Settled;
        }
        let columns: Option<Vec<_>> = select.order.iter().map(|sort| sort.value.column()).collect();
        if may_stop_early(select, &select.order, star, output)
            && columns.is_some_and(|columns| would_lose_key(&columns, key))
        {
            return Self::Untouchable;
        }
        // A server can sort a joined table before it joins the others, and so stop at the limit, only while all sort
        // keys are that table's own.
        let beside = star.only(output.sorted).and_then(|relation| relation.object.as_ref()).map(Column::expr);
        let beside = beside.filter(|id| is_object && star.is_object(id) && !select.is_grouped());
        Self::Broken(Key::of(
            beside.unwrap_or_else(|| key.expr()),
            select.order.last().is_some_and(|last| last.is_descending),
        ))
    }

    pub fn key(&self) -> Option<&Key> {
        if let Self::Broken(key) = self { Some(key) } else { None }
    }
}

impl Question<'_> {
    /// Its sort keys, without the one for ties.
    pub fn sorts(&self) -> &[Key] {
        &self.select.order[..self.select.order.len() - usize::from(self.ties.key().is_some())]
    }

    pub fn may_stop_early(&self) -> bool {
        may_stop_early(&self.select, self.sorts(), &self.star, &self.output)
    }

    /// The key that the statement as written lacks for our order, on a server whose `GROUP BY` alone may sort.
    pub fn lacking_key(&self, sorts_groups: bool) -> Option<&Key> {
        let is_sorted = matches!(&self.select.groups[..], [group] if group.value.column() == self.output.key.as_ref());
        // The table that stands for a union is not in the statement as written.
        let is_named = !self.rules.contains(&"union_to_or");
        self.ties.key().filter(|_| is_named && !(self.sorts().is_empty() && is_sorted && sorts_groups))
    }

    /// The statement as written with that key, if it lacks one.
    pub fn with_our_ties(&self, sorts_groups: bool) -> Option<String> {
        self.lacking_key(sorts_groups).map(|key| unparse::with_last_key(self.statement, key))
    }
}

/// Whether the statement as written could end as soon as its page is full. Grouping prevents that,
/// unless the order is the groups' own, or the server sees that no row is repeated.
fn may_stop_early(select: &Select, sorts: &[Key], star: &Star, output: &Output) -> bool {
    // A server does not sort by a column of which `WHERE` allows only one value.
    let is_fixed = |sort: &&Key| {
        let (first, own) = (star.relations[0].own_rows(), star.relations[0].value(&sort.value));
        let own = own.as_ref().and_then(|own| own.column()).filter(|own| own.source.position == 0);
        let mut tests = first.iter().flat_map(|(set, _)| set.filter.conjuncts()).filter_map(Tree::leaf);
        own.is_some() && tests.any(|test| test.column() == own && test.has_shape(&[Shape::One]))
    };
    let leading = sorts.iter().find(|sort| !is_fixed(sort));
    let follows_groups = leading.is_none_or(|sort| select.groups.iter().any(|group| group.value == sort.value));
    output.is_uncounted_page
        && (!select.is_grouped() || follows_groups || star.among(!FIRST).all(|(_, relation)| relation.is_distinct()))
}

/// Each key of a table ends, unseen, with the primary one.
fn would_lose_key(order: &[&Column], key: &Column) -> bool {
    let Some(source) =
        order.first().map(|first| &first.source).filter(|own| order.iter().all(|other| other.source.is(own)))
    else {
        return false;
    };
    let columns: Vec<_> = order.iter().map(|column| column.position).collect();
    source.table.keys.iter().any(|index| {
        let mut runs = index.columns[..index.whole].windows(columns.len());
        runs.position(|run| run == columns).is_some_and(|start| {
            !source.is(&key.source)
                || index.columns.get(start + columns.len()).is_some_and(|&next| next != key.position)
        })
    })
}
