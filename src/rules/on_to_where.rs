//! A conjunct of an inner join's `ON` means the same in `WHERE`. It is moved there if it reads only earlier tables.

use crate::algebra::{Condition, Join, JoinKind, Select, Tree};

pub fn apply(select: &Select) -> Option<Select> {
    let (mut from, mut moved) = (select.from.clone(), Vec::new());
    for Join { source, on, .. } in from.iter_mut().filter(|join| join.kind == JoinKind::Inner) {
        let is_own = |conjunct: &Condition| conjunct.expr().reads().iter().any(|column| column.source.is(source));
        let (own, others): (Vec<_>, Vec<_>) = on.conjuncts().iter().cloned().partition(is_own);
        *on = Tree::all(own);
        moved.extend(others);
    }
    let filter = Tree::all([select.filter.clone()].into_iter().chain(moved.iter().cloned()));
    (!moved.is_empty()).then(|| Select { from, filter, ..select.clone() })
}

#[cfg(test)]
#[test]
fn only_an_inner_join_gives_up_a_test_of_earlier_tables() {
    let after = |sql| super::testing::after(apply, sql);
    assert_eq!(
        after("SELECT id FROM p JOIN r ON post = id AND type = 'a' AND term > parent WHERE id > 1").unwrap(),
        "SELECT p.id FROM p JOIN r ON r.post = p.id AND r.term > p.parent WHERE p.id > 1 AND p.type = 'a'"
    );
    assert_eq!(after("SELECT id FROM p LEFT JOIN r ON post = id AND type = 'a'"), None);
}
