//! To sum up a derived table that only joins, filters and calculates is to sum up the rows of its joins.

use crate::algebra::{Expr, Select, Tree, Type};

pub fn apply(select: &Select) -> Option<Select> {
    let [only] = &select.from[..] else { return None };
    let inner = only.source.query.as_ref()?.only().filter(|inner| inner.is_plain() && !inner.is_distinct)?;
    let is_summed = select.has_aggregate || !select.groups.is_empty();
    let mut outer = select.values().chain(select.filter.leaves()).chain(&select.having);
    let mut keys = select.groups.iter().chain(&select.order).map(|key| &key.value);
    let is_simple = |expr: &Expr| !expr.has_subquery() && !matches!(expr, Expr::Star(_));
    // A calculated value has another collation than a column, and in a table it may have fewer places.
    let is_same = |value: &Expr| value.column().is_some() || value.kind() == Type::Integer && is_simple(value);
    (is_summed && outer.all(is_simple) && keys.all(is_simple) && inner.values().all(is_same)).then_some(())?;
    let mut merged = select.replaced(&|part| part.column().map(|column| inner.fields[column.position].value.clone()));
    for (field, before) in merged.fields.iter_mut().zip(&select.fields) {
        field.alias = before.name().map(Into::into);
    }
    let filter = Tree::all([inner.filter.clone(), merged.filter.clone()]);
    Some(Select { from: inner.from.clone(), filter, ..merged })
}

#[cfg(test)]
#[test]
fn only_a_plain_table_under_a_sum_is_merged() {
    let after = |sql: &str| super::testing::after(apply, sql);
    assert_eq!(
        after("SELECT y, SUM(n) FROM (SELECT YEAR(day) AS y, id AS n FROM p WHERE id > 1) d WHERE n < 9 GROUP BY y")
            .unwrap(),
        "SELECT YEAR(p.day) AS y, SUM(p.id) FROM p WHERE p.id > 1 AND p.id < 9 GROUP BY YEAR(p.day)"
    );
    assert!(after("SELECT COUNT(*) FROM (SELECT id FROM p) d").is_some());
    for inner in ["DISTINCT parent AS n FROM p", "id AS n FROM p LIMIT 5", "id / 3 AS n FROM p", "MAX(id) AS n FROM p"]
    {
        assert_eq!(after(&format!("SELECT SUM(n) FROM (SELECT {inner}) d")), None, "{inner}");
    }
    for outer in ["n", "*, COUNT(*)", "SUM(n), (SELECT 1 FROM t WHERE term = n)"] {
        assert_eq!(after(&format!("SELECT {outer} FROM (SELECT id AS n FROM p) d")), None, "{outer}");
    }
}
