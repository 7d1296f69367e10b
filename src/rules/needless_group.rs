//! Grouping by a key of the first table does nothing once no join repeats its rows. Nor does `DISTINCT` with that key shown.

use crate::algebra::{FIRST, Mask, Select, Star};

/// Whether these relations give each row of the first table at most once.
pub fn are_single(star: &Star, relations: Mask) -> bool {
    let is_first_single = star.relations[0].own_rows().is_some_and(|(set, _)| set.rows.is_single_from(1, &set.filter));
    is_first_single && star.among(relations & !FIRST).all(|(_, relation)| relation.is_distinct())
}

/// For a `SELECT` that is grouped by such a key, and has the joins of the `kept` relations.
pub fn apply(select: Select, star: &Star, kept: Mask) -> Select {
    if are_single(star, kept) { Select { groups: Vec::new(), is_distinct: false, ..select } } else { select }
}

#[cfg(test)]
#[test]
fn the_groups_go_if_keys_allow_one_row_of_each_join() {
    let is_grouped = |rest: &str| {
        let (select, star) =
            super::testing::star(&format!("SELECT DISTINCT id FROM p JOIN r ON r.post = id {rest} GROUP BY id"));
        apply(select, &star, !0).is_grouped()
    };
    assert!(!is_grouped("WHERE term = 1"));
    assert!(are_single(&super::testing::star("SELECT id FROM p JOIN r ON r.post = id").1, FIRST));
    assert!(is_grouped("WHERE term IN (1,2)"));
    assert!(is_grouped("JOIN m ON m.post = parent WHERE term = 1"));
}
