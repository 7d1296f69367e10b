//! `AVG(a)` is `SUM(a) / COUNT(a)`, with the same places. Of no rows, the sum is null, and so nothing is divided by zero.

use crate::algebra::{Expr, Select};
use crate::sql::Op;

pub fn apply(select: &Select) -> Option<Select> {
    let quotient = |part: &Expr| {
        let (Op::Aggregate { name: "AVG", is_distinct: false }, [of]) = part.parts()? else { return None };
        Some(Expr::aggregate("SUM", [of.clone()]).calculate("/", Expr::aggregate("COUNT", [of.clone()])))
    };
    Some(select.replaced(&quotient)).filter(|changed| changed != select)
}

#[cfg(test)]
#[test]
fn an_average_of_all_values_is_their_sum_by_their_number() {
    let after = |sql| super::testing::after(apply, sql);
    assert_eq!(
        after("SELECT 2 * AVG(id) FROM p HAVING AVG(parent) > 1").unwrap(),
        "SELECT 2 * (SUM(p.id) / COUNT(p.id)) FROM p HAVING SUM(p.parent) / COUNT(p.parent) > 1"
    );
    assert_eq!(after("SELECT AVG(DISTINCT id), (SELECT AVG(term) FROM t) FROM p"), None);
}
