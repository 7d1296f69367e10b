//! `id IN (SELECT …)` tests the object against the sets that the subquery is made of, if that is not correlated. With a
//! null on either side, `NOT IN` is not its opposite.

use std::rc::Rc;

use crate::algebra::{Column, Expr, Member, Query, Rows, Select, Set, Star, Tree, Type};
use crate::sql::Op;

/// Makes sets of all of a `SELECT`, for a column of its first table.
type Objects<'o> = &'o dyn Fn(&Select, &Column) -> Option<Tree<Member>>;

pub fn apply(expr: &Expr, is_opposite: bool, star: &Star, objects: Objects) -> Option<Tree<Member>> {
    let (Op::InQuery, [id, inner @ Expr::Query(query)]) = expr.parts()? else { return None };
    let is_correlated = || inner.reads().iter().any(|column| column.source.depth <= star.object.source.depth);
    (star.is_object(id) && !is_correlated()).then_some(())?;
    let (members, may_hold_null) = ids(query, objects)?;
    (!is_opposite || !may_hold_null && !id.column()?.definition().is_nullable).then_some(members)
}

/// Also says whether one of them may be null.
fn ids(query: &Rc<Query>, objects: Objects) -> Option<(Tree<Member>, bool)> {
    let (mut alternatives, mut may_hold_null) = (Vec::new(), false);
    for select in &query.selects {
        let [field] = &select.fields[..] else { return None };
        let id = field.value.column()?;
        let members = if let Some(derived) = &id.source.query {
            let (members, is_nullable) = ids(derived, objects)?;
            may_hold_null |= is_nullable || id.source.is_optional;
            Some(members).filter(|_| select.from.len() == 1 && select.filter.as_constant() == Some(true))
        } else {
            (field.value.kind() == Type::Integer).then_some(())?;
            may_hold_null |= id.is_nullable();
            let whole = || Some(Set::of_all(select, id, &select.filter)?.member(true));
            if id.source.position == 0 { objects(select, id) } else { whole() }
        };
        // Grouping by the id loses none, and without a limit the order is of no account.
        let keeps_all = select.groups.is_empty() || select.groups.iter().any(|key| key.value == field.value);
        alternatives.push(members.filter(|_| keeps_all && Select { groups: Vec::new(), ..select.clone() }.is_plain()));
    }
    let opaque = || Set::whole(Rows::opaque(query, may_hold_null)).member(true);
    Some((alternatives.into_iter().collect::<Option<Vec<_>>>().map_or_else(opaque, Tree::any), may_hold_null))
}

#[cfg(test)]
mod tests {
    use crate::rules::testing::sets_of;

    #[test]
    fn a_subquery_of_ids_becomes_its_sets() {
        assert_eq!(sets_of("id NOT IN (SELECT post FROM r WHERE term = 1)"), "OUT{r WHERE s.term = 1}");
        assert_eq!(
            sets_of(
                "id IN (SELECT post FROM (SELECT post FROM r WHERE term = 1 UNION SELECT post FROM m WHERE k = 'a' GROUP BY post) d)"
            ),
            "(IN{r WHERE s.term = 1} OR IN{m WHERE s.k = 'a'})"
        );
        assert_eq!(
            sets_of("id IN (SELECT id FROM p JOIN r ON post = id WHERE type = 'a' AND term = 1)"),
            "(IN{p WHERE s.type = 'a'} AND IN{r WHERE s.term = 1})"
        );
        assert_eq!(sets_of("id IN (SELECT post FROM t JOIN r USING (term))"), "IN{t JOIN r AS s1 ON s.term = s1.term}");
    }

    #[test]
    fn one_that_drops_rows_is_left_to_the_server() {
        for rest in [
            "r GROUP BY term",
            "r HAVING post > 1",
            "(SELECT post FROM r) d WHERE post > 1",
            "(SELECT post FROM r) d, t",
        ] {
            assert!(sets_of(&format!("id IN (SELECT post FROM {rest})")).starts_with("IN{(SELECT "), "{rest}");
        }
    }

    #[test]
    fn nulls_other_types_and_correlation_make_no_set() {
        for condition in [
            "id NOT IN (SELECT post FROM m)",
            "id NOT IN (SELECT post FROM t LEFT JOIN r USING (term))",
            "id NOT IN (SELECT post FROM (SELECT post FROM m) d)",
            "id NOT IN (SELECT d.post FROM t LEFT JOIN (SELECT post FROM r) d ON 1)",
            "parent NOT IN (SELECT post FROM r)",
            "id IN (SELECT v FROM m)",
            "id IN (SELECT post FROM r WHERE term = id)",
            "id + 1 IN (SELECT post FROM r)",
        ] {
            assert_eq!(sets_of(condition), "?", "{condition}");
        }
    }
}
