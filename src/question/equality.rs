//! The columns that a join makes equal.

use super::scope::{Place, Scope};
use super::table::Type;
use crate::sql::{Expr, Join, Kind, Operator};

/// A column of a joined table that its join makes equal to one of an earlier table.
#[derive(Clone, Copy)]
pub struct Equality {
    pub own: Place,
    pub earlier: Place,
    /// Which conjunct of `ON` says so.
    pub conjunct: Option<usize>,
}

impl Equality {
    /// Other types can be equal without being the same.
    pub fn is_of_integers(self, scope: &Scope) -> bool {
        [self.own, self.earlier].iter().all(|&side| scope.column(side).kind == Type::Integer)
    }
}

pub fn equalities(scope: &Scope, table: usize) -> Vec<Equality> {
    match &scope.select.from[table].join {
        Join::Unconditional => Vec::new(),
        Join::Using(column) => scope
            .using(table, column)
            .map(|[earlier, own]| Equality { own, earlier, conjunct: None })
            .into_iter()
            .collect(),
        Join::On(condition) => {
            let conjuncts = condition.conjuncts().into_iter().enumerate();
            let of = |(position, conjunct): (usize, &Expr)| {
                let (Kind::Compare(Operator::Equal), [left, right]) = (&conjunct.kind, &conjunct.operands[..]) else {
                    return None;
                };
                let (left, right) = (scope.place(left)?, scope.place(right)?);
                let (earlier, own) = if left.table < right.table { (left, right) } else { (right, left) };
                (own.table == table && earlier.table < table).then_some(Equality {
                    own,
                    earlier,
                    conjunct: Some(position),
                })
            };
            conjuncts.filter_map(of).collect()
        }
    }
}
