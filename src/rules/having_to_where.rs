//! Without groups, `HAVING` on the columns that are shown is `WHERE`.

use crate::algebra::{Condition, Expr, Select, Tree};

pub fn apply(select: &Select) -> Option<Select> {
    let having = select.having.as_ref().filter(|_| select.groups.is_empty() && !select.has_aggregate)?;
    let is_foreign =
        |part: &Expr| part.op().is_none() && !(part.column().is_some() && select.values().any(|own| own == part));
    let filter = Tree::all([select.filter.clone(), Condition::of(having, false)]);
    (!having.any(&is_foreign)).then(|| Select { filter, having: None, ..select.clone() })
}

#[cfg(test)]
#[test]
fn a_test_of_shown_columns_moves_unless_there_are_groups() {
    let after = |sql| super::testing::after(apply, sql);
    assert_eq!(
        after("SELECT k FROM m WHERE post = 1 HAVING k > 'a'").unwrap(),
        "SELECT m.k FROM m WHERE m.post = 1 AND m.k > 'a'"
    );
    assert_eq!(after("SELECT k FROM m GROUP BY v HAVING k > 'a'"), None);
    assert_eq!(after("SELECT k, COUNT(*) FROM m HAVING k > 'a'"), None);
    assert_eq!(after("SELECT LOWER(k) AS low FROM m HAVING low > 'a'"), None);
    assert_eq!(after("SELECT k FROM m HAVING v > 'a'"), None);
}
