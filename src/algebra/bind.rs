//! Turns a syntax tree into the algebra. This is the only place that finds out what a name means.

use std::rc::Rc;

use super::expr::{Column, Expr};
use super::select::{Condition, Field, Join, JoinKind, Key, Query, Select, Source};
use super::table::Table;
use super::tree::Tree;
use crate::decline::{Decline, Verdict};
use crate::sql::syntax::{self, Kind, Origin};
use crate::sql::{Op, Operator};

/// The names that we give to tables and columns start with this.
pub const RESERVED_PREFIX: &str = "wtq_";

const MAX_KEYS: usize = 64;

/// The names that an expression can see: those of one `SELECT`, and then those of the queries around it.
#[derive(Clone, Copy)]
struct Scope<'s> {
    catalog: &'s [Rc<Table>],
    outer: Option<&'s Scope<'s>>,
    depth: usize,
    /// All that its `SELECT` has, whether or not they can be seen.
    all_factors: &'s [syntax::Factor<'s>],
    /// Those that can, as they were written and bound.
    factors: &'s [syntax::Factor<'s>],
    joins: &'s [Join],
    /// Set in the clauses that see them.
    fields: &'s [Field],
    /// In `HAVING`, the name of a field may come before that of a column.
    is_having: bool,
}

/// `catalog` has the tables that the statement names. A name that is unknown or ambiguous is declined as `Statistics`.
pub fn bind(select: &syntax::Select, catalog: &[Rc<Table>]) -> Verdict<Select> {
    Scope { catalog, outer: None, depth: 0, all_factors: &[], factors: &[], joins: &[], fields: &[], is_having: false }
        .select(select)
}

fn is_reserved(name: &str) -> bool {
    name.get(..RESERVED_PREFIX.len()).is_some_and(|start| start.eq_ignore_ascii_case(RESERVED_PREFIX))
}

impl Scope<'_> {
    /// For a scope that has no tables yet.
    fn select(self, select: &syntax::Select) -> Verdict<Select> {
        let blank = Scope { all_factors: &select.from, ..self };
        let from = blank.from(&select.from)?;
        let scope = Scope { factors: &select.from, joins: &from, ..blank };
        let mut fields = Vec::new();
        for syntax::Field { value, alias } in &select.fields {
            Decline::AliasUsed.when(alias.is_some_and(is_reserved))?;
            match value.kind {
                Kind::Star { table } => fields.extend(scope.stars(table)?),
                _ => fields.push(Field { value: scope.expr(value)?, alias: alias.map(Into::into) }),
            }
        }
        let filter =
            select.condition.as_ref().map_or(Ok(Tree::constant(true)), |condition| scope.condition(condition))?;

        let scope = Scope { fields: &fields, ..scope };
        Decline::TooLarge.when(select.group_by.len().max(select.order_by.len()) > MAX_KEYS)?;
        let groups = select.group_by.iter().map(|key| scope.key(key, false)).collect::<Verdict<_>>()?;
        let sort = |sort: &syntax::Sort| Ok(Key { is_descending: sort.is_descending, ..scope.key(&sort.key, true)? });
        let order = select.order_by.iter().map(sort).collect::<Verdict<_>>()?;
        let having =
            select.having.as_ref().map(|having| Scope { is_having: true, ..scope }.expr(having)).transpose()?;
        let has_aggregate = select.has_aggregate() || having.as_ref().is_some_and(Expr::has_aggregate);
        let (is_distinct, limit) = (select.distinct.is_some(), select.limit);
        Ok(Select { from, filter, groups, has_aggregate, having, fields, is_distinct, order, limit })
    }

    /// For a query inside this scope.
    fn query(&self, query: &syntax::Query) -> Verdict<Rc<Query>> {
        // The order of a union's last part is that of the whole, by the names of its first.
        let is_union = query.selects.len() > 1;
        Decline::Syntax.when(is_union && query.selects.iter().any(|part| !part.order_by.is_empty()))?;
        // A `UNION ALL` after a `UNION` would keep some repeats.
        Decline::Syntax.when(query.is_mixed)?;
        let (outer, depth) = (Some(self), self.depth + 1);
        let inner = Scope { outer, depth, factors: &[], joins: &[], fields: &[], is_having: false, ..*self };
        let selects = query.selects.iter().map(|select| inner.select(select)).collect::<Verdict<_>>()?;
        Ok(Rc::new(Query { selects, keeps_repeats: query.keeps_repeats }))
    }

    fn from(self, factors: &[syntax::Factor]) -> Verdict<Vec<Join>> {
        let (mut joins, mut start) = (Vec::<Join>::new(), 0);
        for (position, factor) in factors.iter().enumerate() {
            joins.push(Join::of(Source { position, ..self.source(factor)? }));
            // A comma binds less than a join, so a condition sees no table from before it.
            let scope = |end| Scope { factors: &factors[start..end], joins: &joins[start..end], ..self };
            let kind = if factor.is_left { JoinKind::Left } else { JoinKind::Inner };
            let (kind, on, using) = match &factor.join {
                syntax::Join::Unconditional => {
                    start = position;
                    (if position == 0 { kind } else { JoinKind::Comma }, Tree::constant(true), None)
                }
                syntax::Join::On(condition) => (kind, scope(position + 1).condition(condition)?, None),
                syntax::Join::Using(name) => {
                    let source = &joins[position].source;
                    let own = source.table.position(name).map(|column| Column::of(source, column));
                    let (earlier, own) = scope(position).find(None, name)?.zip(own).ok_or(Decline::Statistics)?;
                    (kind, Tree::Leaf(earlier.expr().compare(Operator::Equal, own.expr())), Some((*name).into()))
                }
            };
            (joins[position].kind, joins[position].on, joins[position].using) = (kind, on, using);
        }
        Ok(joins)
    }

    fn source(&self, factor: &syntax::Factor) -> Verdict<Source> {
        Decline::AliasUsed.when(is_reserved(factor.qualifier))?;
        // A name that hides one further out is changed, so that a name alone says which table is meant.
        let is_hidden =
            |scope: &Scope| scope.all_factors.iter().any(|own| own.qualifier.eq_ignore_ascii_case(factor.qualifier));
        let hides = std::iter::successors(self.outer, |scope| scope.outer).any(is_hidden);
        let name =
            if hides { &format!("{RESERVED_PREFIX}{}_{}", self.depth, factor.qualifier) } else { factor.qualifier };
        let source = match &factor.origin {
            Origin::Table(table) => {
                Source::of(name, self.catalog.iter().find(|own| own.name == *table).ok_or(Decline::Statistics)?)
            }
            Origin::Derived(query) => {
                let query = self.query(query)?;
                Decline::Syntax.when(query.selects[0].values().any(|value| matches!(value, Expr::Star(_))))?;
                Source::derived(name, query)
            }
        };
        Ok(Source { depth: self.depth, is_optional: factor.is_left, ..source })
    }

    fn stars(&self, qualifier: Option<&str>) -> Verdict<Vec<Field>> {
        let tables =
            self.factors.iter().zip(self.joins).filter(|(own, _)| qualifier.is_none_or(|name| name == own.qualifier));
        let stars: Vec<_> =
            tables.map(|(_, join)| Field { value: Expr::Star(join.source.clone()), alias: None }).collect();
        Decline::Statistics.when(stars.is_empty())?;
        // A bare star shows a column of `USING` once.
        Decline::AliasUsed.when(qualifier.is_none() && self.joins.iter().any(|join| join.using.is_some()))?;
        Ok(stars)
    }

    fn condition(&self, condition: &syntax::Expr) -> Verdict<Condition> {
        Ok(Condition::of(&self.expr(condition)?, false))
    }

    /// A bare name in `ORDER BY` is a field's before it is a column's, and the other way round in `GROUP BY`.
    fn key(&self, key: &syntax::Expr, prefers_field: bool) -> Verdict<Key> {
        let (field, label) = match (&key.kind, key.integer()) {
            (&Kind::Column { table: None, name }, _) if prefers_field || self.find(None, name)?.is_none() => {
                (self.field(name), Expr::Field(name.into()))
            }
            (_, Some(number @ 0..)) => {
                // A number counts the columns that a star stands for.
                Decline::Syntax.when(self.fields.iter().any(|field| matches!(field.value, Expr::Star(_))))?;
                let field = usize::try_from(number - 1).ok().and_then(|position| self.fields.get(position));
                (Some(field.ok_or(Decline::Statistics)?), Expr::number(number))
            }
            _ => (None, Expr::null()),
        };
        let Some(Field { value, .. }) = field else { return Ok(Key::of(self.expr(key)?, false)) };
        Ok(Key { label: Some(label).filter(|_| value.column().is_none()), ..Key::of(value.clone(), false) })
    }

    fn expr(&self, expr: &syntax::Expr) -> Verdict<Expr> {
        match &expr.kind {
            &Kind::Column { table, name } => self.name(table, name),
            Kind::Star { .. } => Err(Decline::Syntax),
            Kind::Op(Op::RowNumber) => Err(Decline::Aggregate),
            Kind::Query(query) => self.query(query).map(Expr::Query),
            Kind::Op(op) => {
                let operands: Vec<_> =
                    expr.operands.iter().map(|operand| self.expr(operand)).collect::<Verdict<_>>()?;
                let bound = Expr::apply(op.clone(), operands);
                // An aggregate of an outer query's columns may sum up that query's rows.
                let is_outer = |column: &Column| column.source.depth < self.depth;
                Decline::Aggregate.when(matches!(op, Op::Aggregate { .. }) && bound.reads().iter().any(is_outer))?;
                Ok(bound)
            }
        }
    }

    fn name(&self, qualifier: Option<&str>, name: &str) -> Verdict<Expr> {
        for scope in std::iter::successors(Some(self), |scope| scope.outer) {
            match (scope.find(qualifier, name)?, scope.field(name).filter(|_| qualifier.is_none())) {
                (Some(column), field) => {
                    let is_shadowed =
                        scope.is_having && field.is_some_and(|field| field.value.column() != Some(&column));
                    return Decline::Aggregate.when(is_shadowed).map(|()| Expr::Column(column));
                }
                (None, Some(_)) if scope.depth == self.depth && (self.depth > 0 || self.is_having) => {
                    return Ok(Expr::Field(name.into()));
                }
                (None, Some(_)) => break,
                (None, None) => {}
            }
        }
        Err(Decline::Statistics)
    }

    fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.name().is_some_and(|own| own.eq_ignore_ascii_case(name)))
    }

    /// Looks among its own tables.
    fn find(&self, qualifier: Option<&str>, name: &str) -> Verdict<Option<Column>> {
        let mut found = None;
        for (factor, Join { source, .. }) in self.factors.iter().zip(self.joins) {
            if qualifier.is_some_and(|qualifier| !qualifier.eq_ignore_ascii_case(factor.qualifier)) {
                continue;
            }
            // Whether the case of an alias counts depends on the server.
            Decline::Statistics.when(qualifier.is_some_and(|qualifier| qualifier != factor.qualifier))?;
            let is_merged = matches!(factor.join, syntax::Join::Using(used) if used.eq_ignore_ascii_case(name));
            if let Some(column) = source.table.position(name).filter(|_| qualifier.is_some() || !is_merged) {
                Decline::Statistics.when(found.replace(Column::of(source, column)).is_some())?;
            }
        }
        Ok(found)
    }
}
