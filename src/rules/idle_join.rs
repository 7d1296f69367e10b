//! A set's last joins can go if they neither add nor drop a row, and nothing reads them: they are left joins by a unique key.

use crate::algebra::{Expr, JoinKind, Set, Tree};

/// `values` are read beside the filter.
pub fn apply(set: &Set, values: &[&Expr]) -> Set {
    let rows = &set.rows;
    let read = set.select(values.iter().copied().cloned().chain([rows.object.expr()]));
    let read: Vec<_> =
        read.values().chain(read.filter.leaves()).filter(|_| rows.is_chain()).flat_map(Expr::reads).collect();
    let is_idle = |&table: &usize| {
        let join = &rows.from[table];
        join.kind == JoinKind::Left
            && rows.is_single_from(table, &Tree::constant(true))
            && !read.iter().any(|column| column.source.is(&join.source))
    };
    let first_idle = (1..rows.from.len()).rev().take_while(is_idle).last();
    first_idle.map_or_else(|| set.clone(), |count| Set::new(&rows.cut(count).into(), set.filter.clone()))
}

#[cfg(test)]
#[test]
fn only_an_unread_left_join_by_a_unique_key_goes() {
    let tables = |rest: &str| {
        let select = super::testing::tree(&format!("SELECT r.post FROM r {rest}"));
        let set = Set::of_all(&select, select.fields[0].value.column().unwrap(), &select.filter).unwrap();
        apply(&set, &[]).rows.from.len()
    };
    assert_eq!(tables("LEFT JOIN t USING (term)"), 1);
    for rest in ["JOIN t USING (term)", "LEFT JOIN t USING (term) WHERE kind IS NULL", "LEFT JOIN m USING (post)"] {
        assert_eq!(tables(rest), 2, "{rest}");
    }
}
