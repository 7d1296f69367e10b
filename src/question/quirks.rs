//! Statements whose rows depend on the server's plan, though SQL says that they should not. Plans and pieces move
//! expressions from one clause to another, so none is made of such a statement.

use super::Question;
use crate::algebra::{Expr, Select, Type};
use crate::rules::needless_group;
use crate::sql::Op;

/// A date of zeros in a `NOT NULL` column passes `IS NULL` in `WHERE`, and fails it in a field or a sort key. In `ON`,
/// under `NOT` and in a subquery, that depends on the server and its plan. Only a plain `IS NOT NULL` means one thing.
pub fn tests_zero_date(select: &Select) -> bool {
    // A date with fractions of a second has no type of its own here, and a derived table's column may stand for any.
    let may_hold_zeros = |subject: &Expr| {
        let is_date = subject.kind().is_date() || subject.kind() == Type::Other;
        is_date && subject.column().is_some_and(|own| !own.definition().is_nullable || own.source.query.is_some())
    };
    let is_test =
        |part: &Expr| matches!(part.parts(), Some((Op::Is("NULL") | Op::Call("ISNULL"), [of])) if may_hold_zeros(of));
    let (mut tests, mut plain) = (0, 0);
    select.walk(&mut |part| match part.parts() {
        Some((Op::Negated, [test])) => plain += usize::from(is_test(test)),
        Some((Op::Not, _)) => tests += usize::from(part.any(&is_test)),
        _ => tests += usize::from(is_test(part)),
    });
    tests > plain
}

/// MariaDB can take a key for a field that differs from it only in the `NOT` of a `LIKE`, and then sorts by the field.
pub fn has_opposite_search(select: &Select) -> bool {
    let has_not = |expr: &Expr| {
        expr.any(&|part| part.op() == Some(&Op::Not) || part.positive().1 && part.positive().0.op() == Some(&Op::Like))
    };
    let is_mistaken = |key: &Expr, field: &Expr| {
        key.any(&|own| own.op() == Some(&Op::Like) && field.any(&|other| other == own))
            && key != field
            && (has_not(key) || has_not(field))
    };
    select.groups.iter().chain(&select.order).any(|key| select.values().any(|field| is_mistaken(&key.value, field)))
}

/// Whether `expr` is a date that its outermost call makes of text, and not something that is made of such a date.
/// `STR_TO_DATE` is no such call: it gives a day such as February 30, of which a temporary table makes zeros.
fn is_parsed_date(expr: &Expr) -> bool {
    matches!(expr.op(), Some(Op::Cast(_) | Op::Call(_)))
        && expr.op() != Some(&Op::Call("STR_TO_DATE"))
        && expr.parses_date()
        && !expr.operands().iter().any(Expr::parses_date)
}

impl Question<'_> {
    /// Whether its order or its groups depend on MariaDB's plan. That server takes a junk date for null where
    /// it goes through a temporary table, and for a date elsewhere. Such a table is certain only where the
    /// rows of a join are grouped by their object, and what it holds is known only for the date itself.
    pub fn ranks_junk_dates_by_plan(&self) -> bool {
        let (select, is_by_object) = (&self.select, self.output.key.is_some());
        let is_grouped_join =
            is_by_object && !select.groups.is_empty() && !needless_group::are_single(&self.star, self.output.sorted);
        let has_unknown_rank = |key: &Expr| key.parses_date() && !(is_grouped_join && is_parsed_date(key));
        select.order.iter().chain(&select.groups).any(|key| has_unknown_rank(&key.value))
            || !is_by_object && select.is_grouped() && select.values().any(Expr::parses_date)
    }

    /// Gives a sort key the order that it has in a temporary table, where a junk date is null.
    pub fn ranked(key: Expr) -> Expr {
        if is_parsed_date(&key) {
            Expr::call("IF", [key.clone().under(Op::Is("NULL")), Expr::null(), key])
        } else {
            key
        }
    }
}
