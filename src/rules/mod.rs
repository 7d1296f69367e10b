//! Equivalences: each file says that one tree gives the same rows as another, and on what condition.
//!
//! A rule's result may be valid where the statement is not. So the server must be shown both before either is sent.

mod average;
mod calendar_order;
mod comma_join;
mod count_subquery;
mod exists_subquery;
mod field_to_value;
mod has_or_lacks;
mod having_to_where;
pub mod idle_join;
mod in_subquery;
pub mod join_to_set;
mod merge_derived;
pub mod needless_group;
mod null_in_list;
mod on_to_where;
#[cfg(test)]
mod testing;
mod union_to_or;

use crate::algebra::{Column, Condition, Expr, Member, Select, Star, Tree};

type Rule = fn(&Select) -> Option<Select>;

/// Those that bring a `SELECT` into its normal form, in order.
const NORMALISING: [(&str, Rule); 6] = [
    ("union_to_or", union_to_or::apply),
    ("having_to_where", having_to_where::apply),
    ("comma_join", comma_join::apply),
    ("on_to_where", on_to_where::apply),
    ("null_in_list", null_in_list::apply),
    ("calendar_order", calendar_order::apply),
];

/// Those that do so for one whose groups the index is to sum up.
const FOR_SUMS: [Rule; 5] =
    [field_to_value::apply, merge_derived::apply, average::apply, comma_join::apply, null_in_list::apply];

/// The most tests that one filter may have.
const MAX_TESTS: usize = 1024;

/// Also gives the names of the rules that have applied.
pub fn normalise(select: &Select) -> (Select, Vec<&'static str>) {
    let (mut select, mut applied) = (select.clone(), Vec::new());
    for (name, rule) in NORMALISING {
        if let Some(changed) = rule(&select) {
            select = changed;
            applied.push(name);
        }
    }
    (select, applied)
}

pub fn for_sums(select: &Select) -> Select {
    FOR_SUMS.iter().fold(select.clone(), |select, rule| rule(&select).unwrap_or(select))
}

/// The filter with sets in the place of its subqueries about `object`, and the star that has that filter. `None` past the limit on tests.
pub fn with_sets(select: &Select, object: &Column) -> Option<(Condition, Star)> {
    let star = Star::of(&select.from, object).filter(|_| select.filter.leaves().len() <= MAX_TESTS)?;
    let filter = select.filter.map(&|leaf| match members(leaf, &star) {
        Some(members) => members.map(&|member| Tree::Leaf(object.within(member))),
        None => Tree::Leaf(leaf.clone()),
    });
    let star = star.filtered(&filter);
    Some((filter, star))
}

fn members(leaf: &Expr, star: &Star) -> Option<Tree<Member>> {
    let (positive, is_opposite) = leaf.positive();
    let members = in_subquery::apply(positive, is_opposite, star, &objects)
        .or_else(|| exists_subquery::apply(positive, star))
        .or_else(|| count_subquery::apply(positive, star))?;
    Some(if is_opposite { members.negated(&Member::opposite) } else { members })
}

/// The values of a column of the first table for which the joins give a row, if that is all a matter of sets.
fn objects(select: &Select, object: &Column) -> Option<Tree<Member>> {
    let separated = join_to_set::apply(select, &with_sets(select, object)?.1, 0);
    separated.select.filter.map_all(|leaf| leaf.member().filter(|_| separated.kept == 0).cloned().map(Tree::Leaf))
}
