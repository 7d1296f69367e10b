//! Sorting by a value that an object may lack. A left join makes the server read and group all of an
//! object's rows, and show the first. A subquery stops at that row, and is spared where there is none.

use super::cost::{Estimate, Filter};
use super::layout::{Layout, conjunct_sql, relations_in};
use super::size::Size;
use crate::decline::Verdict;
use crate::question::{FIRST, Mask, Member, Question, Tree, gives_null};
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
            && question.body.separate(joined.separation.kept & !mask).kept & mask == 0
    };
    let candidates = joins.among(output.sorted & !output.shown & !joins.tangled & !FIRST);
    candidates.filter(|(mask, relation)| qualifies(*mask, &relation.tables)).fold(0, |all, (mask, _)| all | mask)
}

/// The layout without these relations' joins, for about so many objects to sort.
pub fn layout<'q>(joined: &Layout<'q>, relations: Mask, objects: f64, server: &mut Server) -> Verdict<Layout<'q>> {
    let question: &Question = joined.question;
    let mut layout = Layout::new(question, joined.separation.kept & !relations);
    let allows_sets = server.session()?.materializes;
    let mut test = |member: &Member| -> Verdict<(String, bool)> {
        let estimate = Estimate::new(member, Size::of(&member.set, objects, server)?, objects);
        let filter = Filter::new(&Tree::Leaf(&estimate), objects, allows_sets);
        Ok((joined.id.tests(&filter).unwrap_or_default(), filter.setup > 0.0 && estimate.size.rows < objects / 2.0))
    };
    for (position, sort) in question.output.sorts.iter().enumerate() {
        let Some((mask, _)) = question.value_of(sort).filter(|(mask, _)| mask & relations != 0) else { continue };
        let Some(relation) = question.body.joins.only(mask) else { continue };
        let factor = &question.select.from[relation.tables[0]];
        let (Join::On(condition), Some(set)) = (&factor.join, &relation.set) else { continue };

        let mut conjuncts = vec![format!("({})", condition.text)];
        for conjunct in joined.separation.rest.iter().filter(|conjunct| relations_in(conjunct) & mask != 0) {
            conjuncts.push(conjunct_sql(conjunct, &mut |member| Ok(test(member)?.0))?);
        }
        let mut key = format!(
            "(SELECT {} FROM {} WHERE {} LIMIT 1)",
            question.sort_key(sort, sort.text),
            factor.table_text,
            conjuncts.join(" AND ")
        );
        if set.filter.as_constant().is_none()
            && let (has_rows, true) = test(&Member { set: set.clone(), is_in: true })?
        {
            key = format!("IF({has_rows}, {key}, NULL)");
        }
        layout.sorts[position] = key + if question.select.order_by[position].is_descending { " DESC" } else { "" };
    }
    Ok(layout)
}
