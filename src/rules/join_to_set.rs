//! A join whose rows and repeats do not show is a test of the object against sets.
//!
//! An object is found if some choice of one row from each relation passes the filter. That "some row" moves inward
//! through `OR` always, and through `AND` where the two sides share no relation that has several rows for an object.

use super::has_or_lacks;
use crate::algebra::{Atom, Condition, Expr, Mask, Member, Select, Set, Star, Tree, relations_in, sole_relation};

pub struct Separated {
    /// With sets in the place of the other joins.
    pub select: Select,
    /// The relations that stay joined.
    pub kept: Mask,
}

/// A condition on objects for which no relation stays joined. It may say less than the statement.
pub struct Outline {
    /// A leaf that is no set stands for something that only the server can test.
    pub condition: Tree<Option<Member>>,
    /// It passes too many of the objects that have several of these rows.
    pub shared: Vec<Set>,
}

/// Makes sets of all relations but `kept`, and those that cannot be separated. `star` is that of `select`.
pub fn apply(select: &Select, star: &Star, kept: Mask) -> Separated {
    let mut kept = kept | star.tangled;
    let filter = loop {
        match (Lowering { star, free: !kept, parted: None }).filter(&star.condition) {
            Ok(filter) => break filter,
            Err(entangled) => kept |= entangled,
        }
    };
    let from = select.from.iter().filter(|join| star.mask_of(&join.source) & kept != 0).cloned().collect();
    Separated { select: Select { from, filter, ..select.clone() }, kept }
}

/// Leaves out the relation `apart`, which must have conditions of its own only.
pub fn outline(star: &Star, apart: Mask) -> Outline {
    let others = star.condition.conjuncts().iter().filter(|conjunct| relations_in(conjunct) & apart == 0);
    let mut lowering = Lowering { star, free: !apart, parted: Some(0) };
    let filter = lowering.filter(&Tree::all(others.cloned())).unwrap_or_else(|_| unknown());
    let is_opaque = star.relations.iter().any(|relation| !relation.is_optional && relation.rows.is_none());
    let filter = Tree::all([filter].into_iter().chain(is_opaque.then(unknown)));
    let shared = star.among(lowering.parted.unwrap_or(0)).filter_map(|(_, relation)| relation.rows.clone());
    Outline { condition: filter.map(&|leaf| Tree::Leaf(leaf.member().cloned())), shared: shared.collect() }
}

fn unknown() -> Condition {
    Tree::Leaf(Expr::null())
}

/// One pass of turning tests of rows into sets. It fails with the free relations that must stay.
struct Lowering<'s> {
    star: &'s Star,
    free: Mask,
    /// Set for an outline, which never fails: the relations whose tests were parted, though they test the same row.
    parted: Option<Mask>,
}

impl Lowering<'_> {
    fn filter(&mut self, condition: &Tree<Atom>) -> Result<Condition, Mask> {
        let mut filter = self.lower(condition)?;
        // An inner join drops the objects that have no row at all, even from under an `OR`.
        let required = self.star.among(self.free).filter(|(_, relation)| !relation.is_optional);
        for set in required.filter_map(|(_, relation)| relation.rows.as_ref()) {
            if filter.holds(&|leaf| !leaf.member().is_some_and(|member| member.is_in && member.set.is_within(set))) {
                filter = Tree::all([filter, self.tests(&set.clone().member(true))]);
            }
        }
        Ok(filter)
    }

    fn tests(&self, members: &Tree<Member>) -> Condition {
        members.map(&|member| Tree::Leaf(self.star.object.within(member)))
    }

    /// For a test of these relations that makes no set.
    fn give_up(&self, relations: Mask) -> Result<Condition, Mask> {
        self.parted.map(|_| unknown()).ok_or(relations)
    }

    fn lower(&mut self, condition: &Tree<Atom>) -> Result<Condition, Mask> {
        let free = self.free;
        let sole_free = |condition: &Tree<Atom>| sole_relation(condition).filter(|mask| mask & free != 0);
        if let Some(mask) = sole_free(condition) {
            return self
                .some_row(condition, mask)
                .map_or_else(|| self.give_up(mask), |members| Ok(self.tests(&members)));
        }
        let (children, is_all) = match condition {
            Tree::Leaf(atom) if atom.relations & free == 0 => return Ok(Tree::Leaf(atom.expr.clone())),
            Tree::Leaf(atom) => return self.give_up(atom.relations),
            Tree::All(children) => (children, true),
            Tree::Any(children) => (children, false),
        };
        // Siblings that test the same row go together.
        let mut groups: Vec<(Option<Mask>, Vec<_>)> = Vec::new();
        for child in children {
            let mask = sole_free(child);
            match groups.iter_mut().find(|group| mask.is_some() && group.0 == mask) {
                Some((_, group)) => group.push(child.clone()),
                None => groups.push((mask, vec![child.clone()])),
            }
        }
        let (mut lowered, mut seen) = (Vec::new(), 0);
        for (_, group) in groups {
            let group = if is_all { Tree::all(group) } else { Tree::any(group) };
            let named = relations_in(&group) & free;
            let shared = self.star.among(if is_all { named & seen } else { 0 });
            for (mask, _) in shared.filter(|(_, relation)| !relation.rows.as_ref().is_some_and(Set::is_distinct)) {
                *self.parted.as_mut().ok_or(mask)? |= mask;
            }
            seen |= named;
            lowered.push(self.lower(&group)?);
        }
        Ok(if is_all { Tree::all(lowered) } else { has_or_lacks::apply(Tree::any(lowered)) })
    }

    /// That a relation offers a row which passes `condition`.
    fn some_row(&self, condition: &Tree<Atom>, mask: Mask) -> Option<Tree<Member>> {
        let relation = self.star.only(mask)?;
        let joined = relation.rows.as_ref()?;
        let real_row = joined.and(condition.tests()?).member(true);
        let no_row = (relation.is_optional && condition.passes_nulls()?).then(|| joined.clone().member(false));
        Some(Tree::any(no_row.into_iter().chain([real_row])))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::FIRST;
    use crate::rules::testing::{sets, star};

    /// The number of tables that stay, and the filter.
    fn after(rest: &str) -> (usize, String) {
        let (select, star) = star(&format!("SELECT id FROM p {rest}"));
        let Separated { select, .. } = apply(&select, &star, FIRST);
        (select.from.len(), sets(&select.filter))
    }

    #[test]
    fn tests_of_one_row_make_one_set() {
        let expected = "(IN{m WHERE s.k = 'a' AND s.v = 'b'} AND ?)";
        assert_eq!(after("JOIN m ON post = id WHERE k = 'a' AND type = 'x' AND v = 'b'"), (1, expected.into()));
    }

    #[test]
    fn a_left_join_adds_the_objects_without_a_row_if_nulls_pass() {
        assert_eq!(
            after("LEFT JOIN m ON post = id AND k = 'a' WHERE post IS NULL"),
            (1, "OUT{m WHERE s.k = 'a'}".into())
        );
        assert_eq!(after("LEFT JOIN m ON post = id WHERE k = 'a'"), (1, "IN{m WHERE s.k = 'a'}".into()));
        assert_eq!(after("LEFT JOIN m ON post = id WHERE COALESCE(k, 'a') = 'a'"), (2, "?".into()));
    }

    #[test]
    fn an_inner_join_asks_for_a_row_even_under_or() {
        let expected = "((IN{r WHERE s.term = 1} OR ?) AND IN{r AS s})";
        assert_eq!(after("JOIN r ON post = id WHERE term = 1 OR type = 'x'"), (1, expected.into()));
    }

    #[test]
    fn the_lack_of_some_rows_does_not_stand_for_an_inner_join() {
        let rest = "JOIN r ON post = id WHERE NOT EXISTS (SELECT 1 FROM r WHERE post = id AND term = 1)";
        assert_eq!(after(rest), (1, "(OUT{r WHERE s.term = 1} AND IN{r AS s})".into()));
    }

    #[test]
    fn only_the_joins_that_are_tangled_or_asked_for_stay() {
        let (select, star) =
            star("SELECT id FROM p JOIN r ON post = id JOIN m ON m.post = id LEFT JOIN t ON t.term > r.term");
        let Separated { select, kept } = apply(&select, &star, !0b100);
        let names: Vec<_> = select.from.iter().map(|join| &*join.source.name).collect();
        assert_eq!((names, kept), (vec!["p", "r", "t"], !0b100));
    }

    #[test]
    fn a_row_that_both_sides_of_an_and_test_stays_and_is_marked_in_an_outline() {
        let rest = "JOIN m ON post = id WHERE k = 'a' AND (v = 'b' OR type = 'x')";
        assert_eq!(after(rest), (2, "(? AND (? OR ?))".into()));
        assert_eq!(outline(&star(&format!("SELECT id FROM p {rest}")).1, 0).shared.len(), 1);
        assert_eq!(after("JOIN r ON post = id WHERE term > parent"), (2, "?".into()));
    }

    #[test]
    fn an_outline_leaves_a_join_that_makes_no_set_to_the_server() {
        let is_known = |rest: &str, apart| {
            outline(&star(&format!("SELECT id FROM p {rest}")).1, apart)
                .condition
                .leaves()
                .iter()
                .all(|leaf| leaf.is_some())
        };
        assert!(!is_known("JOIN r ON post > id", 0));
        assert!(is_known("LEFT JOIN r ON post > id", 0));
        assert!(!is_known("LEFT JOIN m ON post = id WHERE COALESCE(k, 'a') = 'a'", 0));
        assert!(is_known("LEFT JOIN m ON post = id WHERE COALESCE(k, 'a') = 'a'", 2));
    }
}
