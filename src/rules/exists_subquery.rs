//! `EXISTS` tests the object against a set, if its subquery is tied to the outer one by the object's id alone.

use crate::algebra::{Column, Condition, Expr, Member, Select, Set, Star, Tree, Type};
use crate::sql::Op;

pub fn apply(expr: &Expr, star: &Star) -> Option<Tree<Member>> {
    let (Op::Exists, [Expr::Query(query)]) = expr.parts()? else { return None };
    let select = query.only().filter(|select| select.limit.is_none_or(|limit| limit.offset == 0 && limit.count > 0))?;
    (!select.has_aggregate).then_some(())?;
    Some(rows_of_object(select, star)?.member(true))
}

/// The rows of such a subquery, before any aggregate or limit.
pub(super) fn rows_of_object(select: &Select, star: &Star) -> Option<Set> {
    (select.groups.is_empty() && select.having.is_none()).then_some(())?;
    let tie = |conjunct: &Condition| {
        let [left, right] = conjunct.leaf()?.equated()?;
        let is_tie = |[own, outer]: &[&Column; 2]| {
            own.source.depth > outer.source.depth
                && own.definition().kind == Type::Integer
                && star.is_object(&outer.expr())
        };
        [[left, right], [right, left]].into_iter().find(is_tie).map(|[own, _]| own.clone())
    };
    let mut conjuncts = select.filter.conjuncts().to_vec();
    let (position, object) = conjuncts.iter().enumerate().find_map(|(position, own)| Some((position, tie(own)?)))?;
    conjuncts.remove(position);
    Set::of_all(select, &object, &Tree::all(conjuncts))
}

#[cfg(test)]
#[test]
fn a_subquery_that_the_id_alone_ties_becomes_a_set() {
    use super::testing::sets_of;
    assert_eq!(sets_of("NOT EXISTS (SELECT 1 FROM m WHERE k = 'a' AND id = post LIMIT 1)"), "OUT{m WHERE s.k = 'a'}");
    for inside in [
        "1 FROM m WHERE post = id AND k = type",
        "1 FROM m WHERE v = id",
        "1 FROM m WHERE id = id",
        "1 FROM m WHERE post = post",
        "1 FROM m WHERE post = id LIMIT 0",
        "1 FROM m WHERE post = id LIMIT 1, 1",
        "1 FROM m WHERE post = id GROUP BY k",
        "k FROM m WHERE post = id HAVING k = 'a'",
        "COUNT(*) FROM m WHERE post = id",
    ] {
        assert_eq!(sets_of(&format!("EXISTS (SELECT {inside})")), "?", "{inside}");
    }
}
