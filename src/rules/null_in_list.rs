//! A filter takes unknown for false. So `a IN (1, NULL)` is `a IN (1)` there, and `a NOT IN (1, NULL)` is never true.

use crate::algebra::{Expr, Select, Tree};
use crate::sql::Op;

pub fn apply(select: &Select) -> Option<Select> {
    let filter = select.filter.map(&|leaf| {
        let (positive, is_opposite) = leaf.positive();
        let Some((Op::InList, [subject, items @ ..])) = positive.parts() else { return Tree::Leaf(leaf.clone()) };
        let others: Vec<_> = items.iter().filter(|item| **item != Expr::null()).cloned().collect();
        // A list of one value is a comparison, which may convert it in another way than a list does.
        let is_plain = subject.kind().is_integer() && others.iter().all(|item| item.integer().is_some());
        match () {
            () if others.len() == items.len() => Tree::Leaf(leaf.clone()),
            () if is_opposite || others.is_empty() => Tree::constant(false),
            () if others.len() == 1 && !is_plain => Tree::Leaf(leaf.clone()),
            () => Tree::Leaf(Expr::apply(Op::InList, [subject.clone()].into_iter().chain(others))),
        }
    });
    (filter != select.filter).then(|| Select { filter, ..select.clone() })
}

#[cfg(test)]
#[test]
fn a_null_adds_nothing_to_a_list_and_lets_nothing_pass_its_opposite() {
    let after = |test: &str| super::testing::after(apply, &format!("SELECT 1 FROM p WHERE {test}"));
    assert_eq!(after("id IN (NULL, 1, NULL)").unwrap(), "SELECT 1 FROM p WHERE p.id IN (1)");
    assert_eq!(after("type IN ('a', NULL, 'b')").unwrap(), "SELECT 1 FROM p WHERE p.type IN ('a','b')");
    assert_eq!(after("id NOT IN (1, NULL) OR parent IN (NULL) OR id = 2").unwrap(), "SELECT 1 FROM p WHERE p.id = 2");
    for test in
        ["id IN (1, 2)", "id NOT IN (1, 2)", "(id IN (1, NULL)) IS NULL", "type IN (1, NULL)", "id IN ('1.5', NULL)"]
    {
        assert_eq!(after(test), None, "{test}");
    }
}
