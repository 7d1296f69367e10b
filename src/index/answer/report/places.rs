//! Values whose decimal places depend on the server's plan. Its plan over our totals is not its plan over the rows.

use super::frame::Frame;
use crate::algebra::Expr;
use crate::index::piece::rows::cells::Kind;
use crate::sql::Op;

fn is_exact_average(expr: &Expr, groups: &Frame) -> bool {
    matches!(expr.operands(), [sum, count] if count.has_aggregate() && sum.operands() == count.operands())
        && groups.value(expr).is_some_and(|quotient| quotient.kind == Kind::Rough)
}

/// Whether it calculates with an average of exact numbers. A server uses more places of that than it prints, unless it
/// comes from a temporary table. To show it, test it or put a whole number in its stead is safe.
pub fn calculates_with_average(expr: &Expr, groups: &Frame) -> bool {
    let Some((op, operands)) = expr.parts() else { return false };
    let is_safe = match op {
        Op::And | Op::Or | Op::Not | Op::Negated | Op::Compare(_) | Op::Between | Op::Is(_) => true,
        Op::Call("COALESCE" | "IFNULL") => operands.iter().skip(1).all(|other| other.integer().is_some()),
        _ => false,
    };
    operands.iter().any(|operand| {
        if is_safe {
            calculates_with_average(operand, groups)
        } else {
            operand.any(&|part| is_exact_average(part, groups))
        }
    })
}

/// Whether it picks one of several values, outside any aggregate. MySQL prints such a decimal with the places of the one
/// that it has picked, unless it comes from a temporary table.
pub fn has_branches(expr: &Expr) -> bool {
    let Some((op, operands)) = expr.parts() else { return false };
    let choices = match op {
        Op::Aggregate { .. } => return false,
        Op::Case { has_subject } => &operands[usize::from(*has_subject)..],
        Op::Call("IF") => operands,
        _ => &[],
    };
    let results = choices.chunks(2).filter_map(<[Expr]>::last);
    results.filter(|result| **result != Expr::null()).count() > 1 || operands.iter().any(has_branches)
}
