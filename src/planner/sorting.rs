//! Sorting by a value that an object may lack. A left join makes the server read and group all of an
//! object's rows, and show the first. A subquery stops at that row, and is spared where there is none.

use super::cost::{Estimate, Filter};
use super::layout::Layout;
use crate::algebra::{Condition, Expr, FIRST, Join, Key, Mask, Member, Select, Set, Tree};
use crate::decline::{Decline, Verdict};
use crate::question::Question;
use crate::server::Server;

/// The relations that a subquery can stand for in the order.
pub fn looked_up(joined: &Layout) -> Mask {
    let Question { select, star, output, .. } = joined.question;
    if output.key.is_none() || select.groups.is_empty() || select.is_distinct {
        return 0;
    }
    star.those(output.sorted & !output.shown & !star.tangled & !FIRST, |mask, relation| {
        let is_apart = |named: Mask| named & mask == 0 || named & !(mask | FIRST) == 0;
        let is_strict =
            |key: &Key| star.value_of(&key.value).is_some_and(|(own, _)| own != mask || key.value.gives_null());
        matches!(relation.joins[..], [Join { using: None, .. }])
            && relation.own_rows().is_some_and(|(set, may_lack)| may_lack && !set.is_distinct())
            && select.order.iter().all(is_strict)
            && joined.rest.iter().all(|conjunct| is_apart(joined.relations_in(conjunct)))
            && members(&conjuncts_on(joined, mask)).all(|member| !member.set.rows.is_opaque())
            && Layout::new(joined.question, joined.kept & !mask).kept & mask == 0
    })
}

/// Makes the sort keys for about `matches` of all `objects`.
pub struct Sorter<'s, 'c> {
    pub joined: &'s Layout<'s>,
    pub server: &'s mut Server<'c>,
    pub objects: f64,
    pub matches: f64,
}

impl Sorter<'_, '_> {
    /// The keys of `ORDER BY`, with a subquery for each value of these relations.
    pub fn sorts(&mut self, relations: Mask) -> Verdict<Vec<Key>> {
        let question = self.joined.question;
        let key = |sort: &Key| match question.star.named_in(&sort.value) & relations {
            0 => Ok(sort.clone()),
            mask => Ok(Key::of(self.look_up(&Question::ranked(sort.value.clone()), mask)?, sort.is_descending)),
        };
        question.sorts().iter().map(key).collect()
    }

    /// A server takes a subquery's few rows to be all that a set inside it is tested for, and may read the whole set
    /// again for each. So a set that is worth listing is tested outside, and chooses between subqueries.
    fn look_up(&mut self, value: &Expr, mask: Mask) -> Verdict<Expr> {
        let relation = self.joined.question.star.only(mask).ok_or(Decline::AliasUsed)?;
        let (join, set) = (&relation.joins[0], relation.set().ok_or(Decline::AliasUsed)?);
        let condition = conjuncts_on(self.joined, mask);
        let subquery = |condition: Condition| {
            let filter = Tree::all([join.on.clone(), condition]);
            Expr::from(Select::new([value.clone()], vec![Join::of(join.source.clone())], filter).first(1))
        };

        if set.is_filtered()
            && let Some(has_rows) = self.listed(set, self.objects / 2.0)?
        {
            return Ok(Expr::call("IF", [has_rows, subquery(given(&condition, set, true)), Expr::null()]));
        }
        if let Some(Member { set, .. }) = members(&condition).next()
            && let Some(is_in) = self.listed(set, f64::INFINITY)?
        {
            let [inside, outside] = [true, false].map(|is_in| subquery(given(&condition, set, is_in)));
            return Ok(Expr::call("IF", [is_in, inside, outside]));
        }
        Ok(subquery(condition))
    }

    /// A test that an object is in a set, if the set is worth listing and has fewer rows than `most`.
    fn listed(&mut self, set: &Set, most: f64) -> Verdict<Option<Expr>> {
        let member = Member { set: set.clone(), is_in: true };
        let estimate = Estimate::of(&member, self.objects, self.server)?;
        let filter = Filter::new(&Tree::Leaf(&estimate), self.matches, self.server.session()?.materializes);
        Ok((filter.setup > 0.0 && estimate.size.rows < most).then(|| filter.condition(self.joined.id()).expr()))
    }
}

fn conjuncts_on(joined: &Layout, mask: Mask) -> Condition {
    Tree::all(joined.rest.iter().filter(|conjunct| joined.relations_in(conjunct) & mask != 0).cloned())
}

fn members(condition: &Condition) -> impl Iterator<Item = &Member> {
    condition.leaves().into_iter().filter_map(Expr::member)
}

/// What is left of a condition for an object that is known to be in a set, or not to be.
fn given(condition: &Condition, set: &Set, is_in: bool) -> Condition {
    condition.map(&|leaf| match leaf.member() {
        Some(member) if member.set == *set => Tree::constant(member.is_in == is_in),
        _ => Tree::Leaf(leaf.clone()),
    })
}
