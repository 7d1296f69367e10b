//! Expressions whose columns know their tables.

use std::rc::Rc;

use super::select::{Query, Source};
use super::set::Member;
use super::table;
use crate::sql::{Op, Operator, Target};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expr {
    Column(Column),
    /// All columns of a table, as a field.
    Star(Rc<Source>),
    /// The field of this name, in a clause that sees the fields.
    Field(Rc<str>),
    Query(Rc<Query>),
    Apply(Op, Rc<[Expr]>),
    /// A semi-join or an anti-join, which can stand under `OR` too.
    Member(Rc<Membership>),
}

#[derive(Clone, Debug, Eq)]
pub struct Column {
    pub source: Rc<Source>,
    /// Among those of its table.
    pub position: usize,
}

/// That an id is, or is not, in a set.
#[derive(Debug, PartialEq, Eq)]
pub struct Membership {
    pub id: Column,
    pub member: Member,
    pub method: Method,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Method {
    /// Looks up the rows of each id.
    Probe,
    /// Lists the set once, into a hash set, by this key if one is given.
    List(Option<String>),
}

impl PartialEq for Column {
    fn eq(&self, other: &Self) -> bool {
        self.position == other.position && self.source.is(&other.source)
    }
}

impl Column {
    pub fn of(source: &Rc<Source>, position: usize) -> Self {
        Self { source: source.clone(), position }
    }

    pub fn definition(&self) -> &table::Column {
        &self.source.table.columns[self.position]
    }

    pub fn is_nullable(&self) -> bool {
        self.definition().is_nullable || self.source.is_optional
    }

    /// Whether it is an integer that tells its table's rows apart.
    pub fn identifies(&self) -> bool {
        self.source.table.is_identified_by(self.position)
    }

    pub fn leads_a_key(&self) -> bool {
        self.source.table.keys_led_by(self.position).next().is_some()
    }

    pub fn is_in_a_key(&self) -> bool {
        self.source.table.has_in_a_key(self.position)
    }

    pub fn expr(&self) -> Expr {
        Expr::Column(self.clone())
    }

    /// That it is in a set, or is not, by a method that suits a few ids.
    pub fn within(&self, member: &Member) -> Expr {
        self.within_by(member, if member.set.rows.is_opaque() { Method::List(None) } else { Method::Probe })
    }

    pub fn within_by(&self, member: &Member, method: Method) -> Expr {
        Expr::Member(Rc::new(Membership { id: self.clone(), member: member.clone(), method }))
    }
}

/// Ways to make one.
impl Expr {
    pub fn apply(op: Op, operands: impl IntoIterator<Item = Self>) -> Self {
        Self::Apply(op, operands.into_iter().collect())
    }

    pub fn call(name: &'static str, operands: impl IntoIterator<Item = Self>) -> Self {
        Self::apply(Op::Call(name), operands)
    }

    pub fn aggregate(name: &'static str, operands: impl IntoIterator<Item = Self>) -> Self {
        Self::apply(Op::Aggregate { name, is_distinct: false }, operands)
    }

    pub fn number(number: impl itoa::Integer) -> Self {
        Self::apply(Op::Number(itoa::Buffer::new().format(number).into()), [])
    }

    /// For a text of our own, which has no quote and no backslash.
    pub fn text(text: &'static str) -> Self {
        Self::apply(Op::String(["'", text, "'"].concat().into()), [])
    }

    pub fn null() -> Self {
        Self::apply(Op::Word("NULL"), [])
    }

    pub fn under(self, op: Op) -> Self {
        Self::apply(op, [self])
    }

    pub fn cast(self, to: &str) -> Self {
        self.under(Op::Cast(Rc::new(Target { name: to.to_owned(), size: Vec::new() })))
    }

    pub fn compare(self, operator: Operator, other: Self) -> Self {
        Self::apply(Op::Compare(operator), [self, other])
    }

    pub fn calculate(self, operator: &'static str, other: Self) -> Self {
        Self::apply(Op::Arithmetic([operator].into()), [self, other])
    }

    pub fn among<N: itoa::Integer>(self, numbers: impl IntoIterator<Item = N>) -> Self {
        Self::apply(Op::InList, [self].into_iter().chain(numbers.into_iter().map(Self::number)))
    }

    pub fn not_null(self) -> Self {
        self.under(Op::Is("NULL")).under(Op::Negated)
    }
}

/// What it is made of.
impl Expr {
    pub fn parts(&self) -> Option<(&Op, &[Self])> {
        if let Self::Apply(op, operands) = self { Some((op, operands)) } else { None }
    }

    pub fn op(&self) -> Option<&Op> {
        self.parts().map(|(op, _)| op)
    }

    pub fn operands(&self) -> &[Self] {
        self.parts().map_or(&[], |(_, operands)| operands)
    }

    pub fn column(&self) -> Option<&Column> {
        if let Self::Column(column) = self { Some(column) } else { None }
    }

    pub fn member(&self) -> Option<&Member> {
        if let Self::Member(membership) = self { Some(&membership.member) } else { None }
    }

    pub fn integer(&self) -> Option<i64> {
        if let Op::Number(text) = self.op()? { text.parse().ok() } else { None }
    }

    /// The string that it is, with its quotes.
    pub fn string(&self) -> Option<&Rc<str>> {
        if let Op::String(text) = self.op()? { Some(text) } else { None }
    }

    pub fn is_literal(&self) -> bool {
        matches!(self.op(), Some(Op::Number(_) | Op::String(_)))
    }

    /// The two columns that it says are equal, if it says no more.
    pub fn equated(&self) -> Option<[&Column; 2]> {
        let (Op::Compare(Operator::Equal), [left, right]) = self.parts()? else { return None };
        Some([left.column()?, right.column()?])
    }

    /// It without any `NOT` around it, and whether it says the opposite of that.
    pub fn positive(&self) -> (&Self, bool) {
        let Some((Op::Not | Op::Negated, [operand])) = self.parts() else { return (self, false) };
        let (positive, is_opposite) = operand.positive();
        (positive, !is_opposite)
    }

    /// Whether this or any operand, outside subqueries, passes `test`.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.operands().iter().any(|operand| operand.any(test))
    }

    pub fn has(&self, op: &Op) -> bool {
        self.any(&|part| part.op() == Some(op))
    }

    pub fn has_aggregate(&self) -> bool {
        self.any(&|part| matches!(part.op(), Some(Op::Aggregate { .. })))
    }

    pub fn has_subquery(&self) -> bool {
        self.any(&|part| matches!(part, Self::Query(_) | Self::Member(_)))
    }

    /// Visits this and all that is in it, subqueries included.
    pub fn walk<'e>(&'e self, visit: &mut dyn FnMut(&'e Self)) {
        visit(self);
        match self {
            Self::Apply(_, operands) => operands.iter().for_each(|operand| operand.walk(visit)),
            Self::Query(query) => query.selects.iter().for_each(|select| select.walk(visit)),
            Self::Column(_) | Self::Star(_) | Self::Field(_) | Self::Member(_) => {}
        }
    }

    pub fn any_inside(&self, test: impl Fn(&Self) -> bool) -> bool {
        let mut is_found = false;
        self.walk(&mut |part| is_found = is_found || test(part));
        is_found
    }

    /// The columns that it reads, those of its subqueries' own tables included.
    pub fn reads(&self) -> Vec<Column> {
        let mut columns = Vec::new();
        self.walk(&mut |part| columns.extend(part.own_reads()));
        columns
    }

    /// Those that it reads itself, and not through an operand.
    pub(super) fn own_reads(&self) -> impl Iterator<Item = Column> {
        let (source, positions) = match self {
            Self::Column(Column { source, position }) => (Some(source), *position..position + 1),
            Self::Member(own) => (Some(&own.id.source), own.id.position..own.id.position + 1),
            Self::Star(source) => (Some(source), 0..source.table.columns.len()),
            Self::Field(_) | Self::Query(_) | Self::Apply(..) => (None, 0..0),
        };
        positions.filter_map(move |position| Some(Column::of(source?, position)))
    }

    /// Whether it is one of the functions that give the time.
    pub fn is_clock(&self) -> bool {
        self.parts().is_some_and(|(op, operands)| op.reads_clock(operands.len()))
    }

    pub fn reads_clock(&self) -> bool {
        self.any_inside(Self::is_clock)
    }

    /// Whether it is null when all its columns are.
    pub fn gives_null(&self) -> bool {
        match self.parts() {
            Some((Op::InList | Op::Between, [subject, ..])) => subject.gives_null(),
            Some((op, operands)) => op.is_strict() && operands.iter().any(Self::gives_null),
            None => self.column().is_some(),
        }
    }
}
