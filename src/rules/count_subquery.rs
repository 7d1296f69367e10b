//! `(SELECT COUNT(*) … WHERE column IN (a, b) …) = 2` asks for each of those values, if the keys allow an object one row
//! for each.

use super::exists_subquery::rows_of_object;
use crate::algebra::{Expr, Member, Set, Star, Test, Tree};
use crate::sql::{Op, Operator};

/// A longer list stays a count.
const MAX_REQUIRED: usize = 32;

pub fn apply(expr: &Expr, star: &Star) -> Option<Tree<Member>> {
    let (Op::Compare(Operator::Equal), [Expr::Query(query), number]) = expr.parts()? else { return None };
    let select = query.only().filter(|select| select.limit.is_none())?;
    let [field] = &select.fields[..] else { return None };
    let (Op::Aggregate { name: "COUNT", is_distinct: false }, counted) = field.value.parts()? else { return None };
    counted.iter().all(|counted| counted.integer().is_some()).then_some(())?;

    let set = rows_of_object(select, star)?;
    let list = set.filter.leaf()?.comparison.as_ref()?;
    let integers =
        list.integers().filter(|all| all.len() <= MAX_REQUIRED && i64::try_from(all.len()).ok() == number.integer())?;
    let with_value = |integer| {
        let test = Test::of(list.value.clone().compare(Operator::Equal, Expr::number(integer)));
        Some(Set::new(&set.rows, Tree::Leaf(test))).filter(Set::is_distinct).map(|set| set.member(true))
    };
    integers.into_iter().map(with_value).collect::<Option<Vec<_>>>().map(Tree::all)
}

#[cfg(test)]
#[test]
fn a_count_of_all_listed_values_asks_for_each() {
    let sets_of = |counted, rest: &str| super::testing::sets_of(&format!("(SELECT COUNT({counted}) FROM {rest}"));
    assert_eq!(
        sets_of("1", "r WHERE term IN (1,2) AND post = id) = 2"),
        "(IN{r WHERE s.term = 1} AND IN{r WHERE s.term = 2})"
    );
    for rest in [
        "r WHERE term IN (1,2) AND post = id) = 1",
        "r WHERE term IN (1,1) AND post = id) = 2",
        "r WHERE term IN (1,2) AND post = id LIMIT 0) = 2",
        "r JOIN m USING (post) WHERE term IN (1,2) AND r.post = id) = 2",
    ] {
        assert_eq!(sets_of("*", rest), "?", "{rest}");
    }
    assert_eq!(sets_of("NULL", "r WHERE term IN (1,2) AND post = id) = 2"), "?");
}
