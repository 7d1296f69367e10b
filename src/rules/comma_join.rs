//! `FROM a, b WHERE a.id = b.id` is `FROM a JOIN b ON a.id = b.id`, if all joins are commas.

use crate::algebra::{Join, JoinKind, Select, Tree};

pub fn apply(select: &Select) -> Option<Select> {
    let (mut from, mut conjuncts) = (select.from.clone(), select.filter.conjuncts().to_vec());
    for join in from.get_mut(1..).filter(|others| !others.is_empty())? {
        (join.kind == JoinKind::Comma).then_some(())?;
        let joined = |on: &Tree<_>| Join { kind: JoinKind::Inner, on: on.clone(), ..join.clone() };
        let position = conjuncts.iter().position(|conjunct| joined(conjunct).equalities().next().is_some())?;
        *join = joined(&conjuncts.remove(position));
    }
    Some(Select { from, filter: Tree::all(conjuncts), ..select.clone() })
}

#[cfg(test)]
#[test]
fn each_comma_takes_an_equality_with_an_earlier_table() {
    let after = |sql| super::testing::after(apply, sql);
    assert_eq!(
        after("SELECT id FROM p, r, t WHERE t.term = r.term AND kind = 'a' AND id = post").unwrap(),
        "SELECT p.id FROM p JOIN r ON p.id = r.post JOIN t ON t.term = r.term WHERE t.kind = 'a'"
    );
    assert_eq!(after("SELECT id FROM p, r WHERE id = post OR term = 1"), None);
    assert_eq!(after("SELECT id FROM p, r LEFT JOIN t ON t.term = r.term WHERE id = post AND t.term = id"), None);
    assert_eq!(after("SELECT id FROM p"), None);
}
