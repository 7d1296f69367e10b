//! A date of zeros in a `NOT NULL` column passes `IS NULL` in `WHERE`, and fails it in a field or a sort key. In `ON`,
//! under `NOT` and in a subquery, that depends on the server and its plan. Plans and pieces move tests between those
//! places, so none is made of a statement with such a test.

use super::scope::Scope;
use super::table::Type;
use crate::sql::{Expr, Join, Kind, Origin, Query};

/// Whether any clause, or any query inside, asks if such a column is null.
pub fn is_tested(scope: &Scope) -> bool {
    let select = scope.select;
    let in_table = select.from.iter().any(|factor| {
        matches!(&factor.origin, Origin::Derived(query) if is_tested_inside(query, scope))
            || matches!(&factor.join, Join::On(condition) if is_tested_in(condition, false, scope))
    });
    let (fields, sorts) =
        (select.fields.iter().map(|field| &field.value), select.order_by.iter().map(|sort| &sort.key));
    let mut others = fields.chain(&select.condition).chain(&select.group_by).chain(&select.having).chain(sorts);
    in_table || others.any(|expr| is_tested_in(expr, false, scope))
}

fn is_tested_inside(query: &Query, scope: &Scope) -> bool {
    query.selects.iter().any(|select| scope.enter(select).is_ok_and(|inner| is_tested(&inner)))
}

/// `IS NOT NULL` means the same everywhere, unless it `is_under_not`, which a server may turn into `IS NULL`.
fn is_tested_in(expr: &Expr, is_under_not: bool, scope: &Scope) -> bool {
    let is_null_test =
        matches!(expr.kind, Kind::IsNull | Kind::LenientCall("ISNULL")) && (is_under_not || !expr.is_negated);
    let is_under_not = is_under_not || matches!(expr.kind, Kind::Not);
    is_null_test && expr.operands.iter().any(|subject| may_be_such_a_column(subject, scope))
        || expr.operands.iter().any(|operand| is_tested_in(operand, is_under_not, scope))
        || expr.subquery().is_some_and(|query| is_tested_inside(query, scope))
}

/// A date with fractions of a second has no type of its own here, and a derived table's column may stand for any.
fn may_be_such_a_column(expr: &Expr, scope: &Scope) -> bool {
    scope.mention(expr).is_some_and(|mention| {
        let table = &scope.further_out(mention.distance).tables[mention.place.table];
        let column = &table.columns[mention.place.column];
        (column.kind.is_date() || column.kind == Type::Other) && (!column.is_nullable || table.name.is_empty())
    })
}
