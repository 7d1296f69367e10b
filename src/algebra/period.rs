//! Conditions that compare a date with the clock, such as "in the last two days".
//!
//! The server says roughly where each end of the period now lies. Dates well inside or outside are then
//! known, and the few near an end are left to the server, with its own clock and its own rounding.

use super::expr::Expr;
use super::key::{self, Spans};
use crate::sql::{Op, Operator};

/// The functions that give the present day or moment.
#[rustfmt::skip]
const PRESENT: &[&str] =
    &["NOW", "CURDATE", "CURRENT_DATE", "CURRENT_TIMESTAMP", "LOCALTIMESTAMP", "UTC_DATE", "UTC_TIMESTAMP"];

/// How a date must compare with an end, a moment before that end, and one after it.
type End = (Operator, [Expr; 2]);

#[derive(Debug, PartialEq, Eq)]
pub struct Period {
    pub date: Expr,
    ends: Vec<End>,
    is_opposite: bool,
}

/// Whether `expr` is the present, or some intervals away from it.
fn is_moment(expr: &Expr) -> bool {
    !expr.any(&|part| part.op().is_none())
        && match expr.parts() {
            Some((Op::Call("DATE" | "DATE_ADD" | "DATE_SUB"), [from, ..])) => is_moment(from),
            Some((Op::Arithmetic(_), [from, steps @ ..])) => is_moment(from) && steps.iter().all(Expr::is_interval),
            Some((Op::Call(name), [])) => PRESENT.contains(name),
            _ => false,
        }
}

fn shifted(moment: Expr, sign: &'static str, count: Expr, unit: &'static str) -> Expr {
    moment.calculate(sign, count.under(Op::Interval(unit)))
}

/// Moments on both sides of one that is known to within a unit.
fn around(moment: &Expr, unit: &'static str) -> [Expr; 2] {
    let step = |moment, sign, unit| shifted(moment, sign, Expr::number(1), unit);
    ["-", "+"].map(|sign| step(step(moment.clone(), sign, unit), sign, "DAY").cast("DATETIME"))
}

/// `left operator right`, as a comparison of a date with an end.
fn end<'e>(left: &'e Expr, operator: Operator, right: &Expr) -> Option<(&'e Expr, End)> {
    if is_moment(right) {
        return Some((left, (operator, around(right, "SECOND"))));
    }
    let (unit, from, to) = match left.parts()? {
        (Op::Call("DATEDIFF"), [to, from]) => ("DAY", from, to),
        (&Op::Difference(unit), [from, to]) => (unit, from, to),
        _ => return None,
    };
    let (date, operator, moment, sign) =
        if is_moment(to) { (from, operator.mirrored(), to, "-") } else { (to, operator, from, "+") };
    // An interval is rounded to whole units, and a difference is cut to them.
    let may_be_fraction = |part: &Expr| match part.op() {
        Some(Op::Arithmetic(operators)) => operators.contains(&"/"),
        Some(Op::Prefix("-" | "+")) => false,
        _ => part.integer().is_none(),
    };
    (is_moment(moment) && !right.any(&may_be_fraction)).then_some(())?;
    // Months differ in length.
    let margin = if matches!(unit, "MONTH" | "QUARTER") { "YEAR" } else { unit };
    Some((date, (operator, around(&shifted(moment.clone(), sign, right.clone(), unit), margin))))
}

impl Period {
    pub(super) fn of(expr: &Expr, is_opposite: bool) -> Option<Self> {
        let ends = match expr.parts()? {
            (Op::Compare(Operator::Unequal), _) => return None,
            (Op::Compare(operator), [left, right]) => {
                vec![end(left, *operator, right).or_else(|| end(right, operator.mirrored(), left))?]
            }
            (Op::Between, [subject, low, high]) => {
                vec![end(subject, Operator::AtLeast, low)?, end(subject, Operator::AtMost, high)?]
            }
            _ => return None,
        };
        let date = ends[0].0.clone();
        (ends.iter().all(|(own, _)| **own == date) && !date.reads_clock() && date.kind().is_date()).then_some(())?;
        Some(Self { date, ends: ends.into_iter().map(|(_, end)| end).collect(), is_opposite })
    }

    /// Expressions for the server to evaluate.
    pub fn moments(&self) -> impl Iterator<Item = &Expr> {
        self.ends.iter().flat_map(|(_, moments)| moments)
    }

    /// Given the keys of those moments: the keys of the dates that pass, and of those that may.
    pub fn spans(&self, moments: &[i128]) -> [Spans; 2] {
        let (mut sure, mut possible) = (vec![i128::MIN..=i128::MAX], vec![i128::MIN..=i128::MAX]);
        for ((operator, _), &[before, after]) in self.ends.iter().zip(moments.as_chunks().0) {
            let (inside, near) = match operator {
                Operator::Less | Operator::AtMost => (vec![i128::MIN..=before], i128::MIN..=after),
                Operator::Greater | Operator::AtLeast => (vec![after..=i128::MAX], before..=i128::MAX),
                Operator::Equal | Operator::Unequal => (Vec::new(), before..=after),
            };
            (sure, possible) = (key::intersection(&sure, &inside), key::intersection(&possible, &vec![near]));
        }
        if self.is_opposite {
            (sure, possible) = (key::complement(&possible), key::complement(&sure));
        }
        // A date of zeros is less than any other, but has no distance from one.
        possible.push(0..=0);
        [key::intersection(&sure, &vec![1..=i128::MAX]), key::union(possible)]
    }
}
