//! Sorting by a value that an object may lack. A left join makes the server read and group all of an
//! object's rows, and show the first. A subquery stops at that row, and is spared where there is none.

use super::cost::{Estimate, Filter};
use super::layout::{Layout, relations_in};
use crate::decline::{Decline, Verdict};
use crate::question::{FIRST, Leaf, Mask, Member, Set, Tree, gives_null};
use crate::server::Server;
use crate::sql::Join;

/// The relations that a subquery can stand for in the order.
pub fn looked_up(joined: &Layout) -> Mask {
    let question = joined.question;
    let (output, joins) = (&question.output, &question.body.joins);
    if output.key.is_none() || question.select.group_by.is_empty() || question.select.distinct.is_some() {
        return 0;
    }
    let qualifies = |mask: Mask, tables: &[usize]| {
        let is_apart = |named: Mask| named & mask == 0 || named & !(mask | FIRST) == 0;
        let is_strict = |sort| question.value_of(sort).is_some_and(|(own, _)| own != mask || gives_null(sort));
        matches!(tables, [table] if matches!(question.select.from[*table].join, Join::On(_)))
            && question.body.own_rows(mask).is_some_and(|(set, may_lack)| may_lack && !set.is_distinct())
            && output.sorts.iter().copied().all(is_strict)
            && joined.separation.rest.iter().map(relations_in).all(is_apart)
            && conjuncts_on(joined, mask).flat_map(members).all(|member| !member.set.rows.is_opaque())
            && question.body.separate(joined.separation.kept & !mask).kept & mask == 0
    };
    let candidates = joins.among(output.sorted & !output.shown & !joins.tangled & !FIRST);
    candidates.filter(|(mask, relation)| qualifies(*mask, &relation.tables)).fold(0, |all, (mask, _)| all | mask)
}

/// Writes the sort keys for about `matches` of all `objects`.
pub struct Sorter<'s, 'c> {
    pub joined: &'s Layout<'s>,
    pub server: &'s mut Server<'c>,
    pub objects: f64,
    pub matches: f64,
}

impl Sorter<'_, '_> {
    /// The keys of `ORDER BY`, with a subquery for each value of these relations.
    pub fn sorts(&mut self, relations: Mask) -> Verdict<Vec<String>> {
        let question = self.joined.question;
        let mut sorts = self.joined.sorts.clone();
        for (position, sort) in question.output.sorts.iter().enumerate() {
            let Some((mask, _)) = question.value_of(sort).filter(|(mask, _)| mask & relations != 0) else { continue };
            let direction = if question.select.order_by[position].is_descending { " DESC" } else { "" };
            sorts[position] = self.key(&question.sort_key(sort, sort.text), mask)? + direction;
        }
        Ok(sorts)
    }

    /// A server takes a subquery's few rows to be all that a set inside it is tested for, and may read the whole set
    /// again for each. So a set that is worth listing is tested outside, and chooses between subqueries.
    fn key(&mut self, value: &str, mask: Mask) -> Verdict<String> {
        let joined = self.joined;
        let relation = joined.question.body.joins.only(mask).ok_or(Decline::AliasUsed)?;
        let factor = &joined.question.select.from[relation.tables[0]];
        let (Join::On(link), Some(set)) = (&factor.join, &relation.set) else { return Err(Decline::AliasUsed) };
        let condition = Tree::all(conjuncts_on(joined, mask).cloned());
        let subquery = |condition: &Tree<Leaf>| {
            let (table, tests) = (factor.table_text, joined.probing(condition));
            format!("(SELECT {value} FROM {table} WHERE ({}) AND {tests} LIMIT 1)", link.text)
        };

        if set.filter.as_constant().is_none()
            && let Some(has_rows) = self.listed(set, self.objects / 2.0)?
        {
            return Ok(format!("IF({has_rows}, {}, NULL)", subquery(&given(&condition, set, true))));
        }
        if let Some(Member { set, .. }) = members(&condition).next()
            && let Some(is_in) = self.listed(set, f64::INFINITY)?
        {
            let [inside, outside] = [true, false].map(|is_in| subquery(&given(&condition, set, is_in)));
            return Ok(format!("IF({is_in}, {inside}, {outside})"));
        }
        Ok(subquery(&condition))
    }

    /// A test that an object is in a set, if the set is worth listing and has fewer rows than `most`.
    fn listed(&mut self, set: &Set, most: f64) -> Verdict<Option<String>> {
        let member = Member { set: set.clone(), is_in: true };
        let estimate = Estimate::of(&member, self.objects, self.server)?;
        let filter = Filter::new(&Tree::Leaf(&estimate), self.matches, self.server.session()?.materializes);
        Ok(self.joined.id.tests(&filter).filter(|_| filter.setup > 0.0 && estimate.size.rows < most))
    }
}

fn conjuncts_on<'l>(joined: &'l Layout, mask: Mask) -> impl Iterator<Item = &'l Tree<Leaf>> {
    joined.separation.rest.iter().filter(move |conjunct| relations_in(conjunct) & mask != 0)
}

fn members(condition: &Tree<Leaf>) -> impl Iterator<Item = &Member> {
    condition.leaves().into_iter().filter_map(|leaf| if let Leaf::Member(member) = leaf { Some(member) } else { None })
}

/// What is left of a condition for an object that is known to be in a set, or not to be.
fn given(condition: &Tree<Leaf>, set: &Set, is_in: bool) -> Tree<Leaf> {
    condition.map(&|leaf| match leaf {
        Leaf::Member(member) if member.set == *set => Tree::constant(member.is_in == is_in),
        _ => Tree::Leaf(leaf.clone()),
    })
}
