//! Every object has a key or lacks it, which is how WordPress is told to sort by a key that some lack.

use crate::algebra::{Condition, Tree};

pub fn apply(condition: Condition) -> Condition {
    let Tree::Any(children) = &condition else { return condition };
    let sets = |is_in| {
        children.iter().filter_map(move |child| Some(&child.leaf()?.member().filter(|own| own.is_in == is_in)?.set))
    };
    if sets(false).any(|lacked| sets(true).any(|had| lacked.is_within(had))) { Tree::constant(true) } else { condition }
}

#[cfg(test)]
#[test]
fn to_lack_some_rows_or_have_any_of_more_is_true() {
    let is_true = |lacked: &str, had: &str| {
        let rows = "EXISTS (SELECT 1 FROM m WHERE post = id AND";
        let (select, _) =
            super::testing::star(&format!("SELECT id FROM p WHERE NOT {rows} {lacked}) OR {rows} {had})"));
        apply(select.filter).as_constant() == Some(true)
    };
    assert!(is_true("k = 'a' AND v = 'b'", "k = 'a'"));
    assert!(!is_true("k = 'a'", "k = 'a' AND v = 'b'"));
}
