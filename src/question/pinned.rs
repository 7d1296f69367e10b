//! Statements that name their few rows themselves, as those that prime WordPress's caches do. They are
//! known by their text alone, so that they cost no question to the server.

use crate::sql::syntax::{Expr, Join, Kind, Select};
use crate::sql::{Op, Operator};

/// The columns that hold an object's id in WordPress's tables.
const IDS: &[&str] = &["ID", "object_id", "post_id", "user_id", "comment_ID", "comment_post_ID"];

/// The columns that all but name a row of their own table.
const NAMES: &[&str] = &["slug", "name", "post_name", "user_login", "user_email"];

/// A longer list of ids may be worth a plan, unless it is all that is asked.
const MAX_LISTED: usize = 500;

/// How far a statement's rows may be from what it names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    Open,
    /// It names its few rows, or asks for no order. No plan could improve on it.
    Pinned,
    /// It fetches all rows of a list of objects. Its time goes into those rows.
    Priming,
}

impl Reach {
    pub fn of(select: &Select) -> Self {
        let lists_all = select.limit.is_none() && !select.has_aggregate();
        if select.from.is_empty() || lists_all && is_pinned_by(select, &[Op::InList]) {
            Self::Priming
        } else if select.is_unordered() || is_pinned_by(select, &[Op::InList, Op::Compare(Operator::Equal)]) {
            Self::Pinned
        } else {
            Self::Open
        }
    }
}

fn is_pinned_by(select: &Select, ops: &[Op]) -> bool {
    let Some(first) = select.from.first() else { return true };
    let joins_by = |column: &Expr| {
        let is_it = |part: &Expr| part.text == column.text;
        select.from.iter().any(|factor| matches!(&factor.join, Join::On(condition) if condition.any(&is_it)))
    };
    select.conjuncts().into_iter().any(|conjunct| {
        let (true, [column, constants @ ..]) =
            (conjunct.op().is_some_and(|op| ops.contains(op)), &conjunct.operands[..])
        else {
            return false;
        };
        let Kind::Column { table, name } = column.kind else { return false };
        let is_among = |names: &[&str]| names.iter().any(|known| known.eq_ignore_ascii_case(name));
        let is_own = table.is_none_or(|table| table == first.qualifier);
        constants.iter().all(|constant| matches!(constant.op(), Some(Op::Number(_) | Op::String(_))))
            && (constants.len() <= MAX_LISTED || select.limit.is_none())
            && (is_among(IDS) || is_own && (is_among(NAMES) || name == "term_id" && joins_by(column)))
    })
}
