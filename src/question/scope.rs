//! Which column of which table a name means.

use std::ops::Range;
use std::rc::Rc;

use super::table::{Column, Table, Type};
use crate::decline::{Decline, Verdict};
use crate::sql::{Expr, Factor, Field, Join, Kind, Origin, Query, Select};

/// The tables of one `SELECT`, inside those of the queries around it.
pub struct Scope<'s> {
    pub select: &'s Select<'s>,
    pub tables: Vec<Rc<Table>>,
    /// Every table that the statement names.
    pub catalog: &'s [Rc<Table>],
    outer: Option<&'s Scope<'s>>,
}

/// A column, by its table's position among some tables and its own in that table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub table: usize,
    pub column: usize,
}

/// A column's name in the statement.
pub struct Mention {
    pub span: Range<usize>,
    pub place: Place,
    /// How many queries out its table is.
    pub distance: usize,
}

impl<'s> Scope<'s> {
    pub fn new(select: &'s Select<'s>, catalog: &'s [Rc<Table>]) -> Verdict<Self> {
        let tables = select.from.iter().map(|factor| table_of(factor, catalog)).collect::<Verdict<_>>()?;
        Ok(Self { select, tables, catalog, outer: None })
    }

    pub fn enter<'i>(&'i self, select: &'i Select<'i>) -> Verdict<Scope<'i>> {
        Ok(Scope { outer: Some(self), ..Scope::new(select, self.catalog)? })
    }

    /// The scope of the query that is so many levels around this one.
    pub fn further_out(&self, distance: usize) -> &Self {
        (0..distance).fold(self, |scope, _| scope.outer.unwrap_or(scope))
    }

    pub fn column(&self, place: Place) -> &Column {
        &self.tables[place.table].columns[place.column]
    }

    /// The column of this query's own tables that `expr` is, if it is no more than that.
    pub fn place(&self, expr: &Expr) -> Option<Place> {
        self.mention(expr).filter(|mention| mention.distance == 0).map(|mention| mention.place)
    }

    pub fn mention(&self, expr: &Expr) -> Option<Mention> {
        let Kind::Column { table, name } = expr.kind else { return None };
        let (mut scope, mut distance) = (self, 0);
        loop {
            if let Some(place) = scope.find(table, name, scope.tables.len()).ok()? {
                return Some(Mention { span: expr.start..expr.start + expr.text.len(), place, distance });
            }
            (scope, distance) = (scope.outer?, distance + 1);
        }
    }

    /// The two columns that `USING` makes equal: an earlier table's, and the joined one's.
    pub fn using(&self, table: usize, name: &str) -> Verdict<[Place; 2]> {
        let own = self.tables[table].position(name).map(|column| Place { table, column });
        self.find(None, name, table)?.zip(own).map(Into::into).ok_or(Decline::Statistics)
    }

    /// Looks among the first `count` tables.
    fn find(&self, qualifier: Option<&str>, name: &str, count: usize) -> Verdict<Option<Place>> {
        let mut found = None;
        for (table, factor) in self.select.from[..count].iter().enumerate() {
            if qualifier.is_some_and(|qualifier| !qualifier.eq_ignore_ascii_case(factor.qualifier)) {
                continue;
            }
            // Whether the case of an alias counts depends on the server.
            Decline::Statistics.when(qualifier.is_some_and(|qualifier| qualifier != factor.qualifier))?;
            let is_merged =
                qualifier.is_none() && matches!(factor.join, Join::Using(used) if used.eq_ignore_ascii_case(name));
            if let Some(column) = self.tables[table].position(name).filter(|_| !is_merged) {
                Decline::Statistics.when(found.replace(Place { table, column }).is_some())?;
            }
        }
        Ok(found)
    }

    /// The field that a bare name or a number stands for in `GROUP BY` or `ORDER BY`.
    pub fn field_called(&self, expr: &Expr) -> Option<usize> {
        self.select.field_called(expr)
    }

    /// Each column of this query's tables, or of those further out, that `expr` names, in order.
    pub fn mentions(&self, expr: &Expr) -> Verdict<Vec<Mention>> {
        let mut mentions = Vec::new();
        self.collect(expr, false, &mut mentions)?;
        mentions.sort_by_key(|mention| mention.span.start);
        Ok(mentions)
    }

    pub fn is_correlated(&self, query: &Query) -> Verdict<bool> {
        let mut mentions = Vec::new();
        self.collect_query(query, &mut mentions).map(|()| !mentions.is_empty())
    }

    fn collect(&self, expr: &Expr, sees_fields: bool, mentions: &mut Vec<Mention>) -> Verdict<()> {
        if matches!(expr.kind, Kind::Column { .. }) {
            match self.mention(expr) {
                Some(own) if own.distance == 0 => mentions.push(own),
                _ if sees_fields && self.field_called(expr).is_some() => {}
                outer => mentions.push(outer.ok_or(Decline::Statistics)?),
            }
        }
        expr.operands.iter().try_for_each(|operand| self.collect(operand, sees_fields, mentions))?;
        expr.subquery().map_or(Ok(()), |query| self.collect_query(query, mentions))
    }

    fn collect_query(&self, query: &Query, mentions: &mut Vec<Mention>) -> Verdict<()> {
        for select in &query.selects {
            let (inner, mut inside) = (self.enter(select)?, Vec::new());
            for factor in &select.from {
                if let Origin::Derived(derived) = &factor.origin {
                    self.collect_query(derived, mentions)?;
                }
                if let Join::On(condition) = &factor.join {
                    inner.collect(condition, false, &mut inside)?;
                }
            }
            for expr in select.fields.iter().map(|field| &field.value).chain(&select.condition) {
                inner.collect(expr, false, &mut inside)?;
            }
            for expr in select.group_by.iter().chain(&select.having).chain(select.order_by.iter().map(|sort| &sort.key))
            {
                inner.collect(expr, true, &mut inside)?;
            }
            let outward = |mention: Mention| Some(Mention { distance: mention.distance.checked_sub(1)?, ..mention });
            mentions.extend(inside.into_iter().filter_map(outward));
        }
        Ok(())
    }
}

fn table_of(factor: &Factor, catalog: &[Rc<Table>]) -> Verdict<Rc<Table>> {
    match &factor.origin {
        Origin::Table(name) => catalog.iter().find(|table| table.name == *name).cloned().ok_or(Decline::Statistics),
        Origin::Derived(query) => {
            let fields = query.selects.first().map_or(&[][..], |select| &select.fields);
            Decline::Syntax.when(fields.iter().any(|field| matches!(field.value.kind, Kind::Star { .. })))?;
            let inner = if let [only] = &query.selects[..] { Scope::new(only, catalog).ok() } else { None };
            let is_integer = |field: &Field| {
                inner.as_ref().is_some_and(|inner| {
                    inner.place(&field.value).is_some_and(|place| inner.column(place).kind == Type::Integer)
                })
            };
            let column = |field: &Field| Column {
                name: field.name().unwrap_or(field.text).to_owned(),
                kind: if is_integer(field) { Type::Integer } else { Type::Other },
                is_nullable: true,
                folding: None,
                is_wide: false,
                is_auto_increment: false,
                width: 0,
            };
            let columns = fields.iter().map(column).collect();
            Ok(Rc::new(Table { columns, ..Table::default() }))
        }
    }
}
