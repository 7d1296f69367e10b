//! The relational operators. SQL stacks them in one order, so a [`Select`] has a place for each, and
//! [`Select::nodes`] gives them from the leaf up.

use std::rc::Rc;

use super::expr::{Column, Expr};
use super::table::{self, Table, Type};
use super::tree::Tree;
use crate::sql::{Limit, Op, Operator};

/// What `WHERE` or `ON` asks. Any `NOT` stands at a leaf.
pub type Condition = Tree<Expr>;

/// One `SELECT`, or a union of several.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Query {
    pub selects: Vec<Select>,
    /// It is a `UNION ALL`.
    pub keeps_repeats: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Select {
    pub from: Vec<Join>,
    pub filter: Condition,
    pub groups: Vec<Key>,
    /// Its rows are then summed up, even with no groups.
    pub has_aggregate: bool,
    pub having: Option<Expr>,
    pub fields: Vec<Field>,
    pub is_distinct: bool,
    pub order: Vec<Key>,
    pub limit: Option<Limit>,
}

/// One operator, whose input is the one before it.
#[derive(Clone, Copy)]
pub enum Node<'n> {
    Scan(&'n Join),
    Join(&'n Join),
    Filter(&'n Condition),
    Aggregate(&'n [Key]),
    Having(&'n Expr),
    Project(&'n [Field]),
    Distinct(&'n [Field]),
    Sort(&'n [Key]),
    Limit(Limit),
}

/// A table in `FROM`. Nothing inside its `SELECT` has the same name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    /// What qualifies its columns.
    pub name: Rc<str>,
    pub table: Rc<Table>,
    /// Set for a derived table.
    pub query: Option<Rc<Query>>,
    /// Set for a table of constants: the call that makes it.
    pub constants: Option<Rc<str>>,
    /// How many queries are around its own, and its position in that.
    pub depth: usize,
    pub position: usize,
    /// A left join may give it a row of nulls.
    pub is_optional: bool,
}

/// A table, and how it is joined to those before it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Join {
    pub kind: JoinKind,
    pub source: Rc<Source>,
    /// The key that the server must read it by.
    pub key: Option<String>,
    /// Tables that stand in brackets with it, and are joined to it first.
    pub bracketed: Vec<Join>,
    pub on: Condition,
    /// Set where `on` was written as `USING`, which lets the fields name this column without a table.
    pub using: Option<Rc<str>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JoinKind {
    Comma,
    Inner,
    Left,
    /// An inner join whose left side the server must read first.
    Straight,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    pub value: Expr,
    pub alias: Option<Rc<str>>,
}

/// A key of `GROUP BY` or `ORDER BY`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Key {
    pub value: Expr,
    /// Set where the statement calls it by a field's name or number.
    pub label: Option<Expr>,
    pub is_descending: bool,
}

impl Key {
    pub fn of(value: Expr, is_descending: bool) -> Self {
        Self { value, label: None, is_descending }
    }
}

impl Field {
    /// The name of its column in the result, where that does not come from an expression's text.
    pub fn name(&self) -> Option<&str> {
        self.alias.as_deref().or_else(|| Some(&self.value.column()?.definition().name))
    }
}

impl Source {
    pub fn of(name: &str, table: &Rc<Table>) -> Self {
        let (name, table) = (name.into(), table.clone());
        Self { name, table, query: None, constants: None, depth: 0, position: 0, is_optional: false }
    }

    /// Its columns are `c0`, `c1` and so on.
    pub fn constants(width: usize, call: &str) -> Rc<Self> {
        let column = |position| table::Column { name: format!("c{position}"), is_nullable: true, ..Default::default() };
        let table = Rc::new(Table { columns: (0..width).map(column).collect(), ..Table::default() });
        Rc::new(Self { constants: Some(call.into()), ..Self::of("wtq_values", &table) })
    }

    pub fn derived(name: &str, query: Rc<Query>) -> Self {
        let column = |field: &Field| table::Column {
            name: field.name().unwrap_or_default().to_owned(),
            kind: match field.value.column() {
                Some(own) if query.selects.len() == 1 && own.definition().kind == Type::Integer => Type::Integer,
                _ => Type::Other,
            },
            is_nullable: true,
            ..table::Column::default()
        };
        let columns = query.selects.iter().take(1).flat_map(|first| &first.fields).map(column).collect();
        Self { query: Some(query), ..Self::of(name, &Rc::new(Table { columns, ..Table::default() })) }
    }

    /// Whether the two are one table of one `FROM`, where one can see the other.
    pub fn is(&self, other: &Self) -> bool {
        self.name == other.name && self.table.name == other.table.name
    }
}

impl Join {
    /// As the first table.
    pub fn of(source: impl Into<Rc<Source>>) -> Self {
        let (kind, on) = (JoinKind::Inner, Tree::constant(true));
        Self { kind, source: source.into(), key: None, bracketed: Vec::new(), on, using: None }
    }

    #[must_use]
    pub fn by(self, key: Option<&str>) -> Self {
        Self { key: key.map(str::to_owned), ..self }
    }

    /// Each of its table's columns that it makes equal to one of an earlier table, with that one and the conjunct.
    pub fn equalities(&self) -> impl Iterator<Item = (&Column, &Column, &Condition)> {
        self.on.conjuncts().iter().filter_map(|conjunct| {
            let [left, right] = conjunct.leaf()?.equated()?;
            let (own, earlier) = if left.source.is(&self.source) { (left, right) } else { (right, left) };
            let is_earlier = earlier.source.depth == own.source.depth && earlier.source.position < own.source.position;
            (own.source.is(&self.source) && is_earlier).then_some((own, earlier, conjunct))
        })
    }

    /// Those of integers. Other types can be equal without being the same.
    pub fn links(&self) -> impl Iterator<Item = (&Column, &Column, &Condition)> {
        self.equalities()
            .filter(|(own, earlier, _)| [own, earlier].iter().all(|side| side.definition().kind == Type::Integer))
    }

    /// It and the tables in its brackets.
    fn tables(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.bracketed.iter().flat_map(Self::tables)).collect()
    }
}

impl Condition {
    /// That `expr` is true or, with `is_denied`, false. Each `NOT` moves down to the leaves, which is right with three
    /// truth values too.
    pub fn of(expr: &Expr, is_denied: bool) -> Self {
        match expr.parts() {
            Some((Op::Not, [operand])) => Self::of(operand, !is_denied),
            Some((op @ (Op::And | Op::Or), operands)) => {
                let children = operands.iter().map(|operand| Self::of(operand, is_denied));
                if (*op == Op::And) == is_denied { Self::any(children) } else { Self::all(children) }
            }
            Some((Op::Compare(Operator::Equal), [left, right])) if left.integer().and(right.integer()).is_some() => {
                Self::constant((left.integer() == right.integer()) != is_denied)
            }
            _ => match expr.integer() {
                Some(number) => Self::constant((number != 0) != is_denied),
                None => Self::Leaf(if is_denied { expr.clone().under(Op::Not) } else { expr.clone() }),
            },
        }
    }

    pub fn expr(&self) -> Expr {
        match (self, self.as_constant()) {
            (_, Some(value)) => Expr::number(u8::from(value)).compare(Operator::Equal, Expr::number(1)),
            (Self::Leaf(leaf), _) => leaf.clone(),
            (Self::All(children), _) => Expr::apply(Op::And, children.iter().map(Self::expr)),
            (Self::Any(children), _) => Expr::apply(Op::Or, children.iter().map(Self::expr)),
        }
    }

    #[must_use]
    pub fn and(&self, expr: Expr) -> Self {
        Self::all([self.clone(), Self::Leaf(expr)])
    }

    /// Whether it matches text against a pattern, which costs a server more than most tests.
    pub fn searches(&self) -> bool {
        self.leaves().iter().any(|leaf| leaf.has(&Op::Like))
    }
}

impl From<Select> for Query {
    fn from(select: Select) -> Self {
        Self { selects: vec![select], keeps_repeats: true }
    }
}

impl From<Select> for Expr {
    fn from(select: Select) -> Self {
        Self::Query(Rc::new(select.into()))
    }
}

impl Query {
    /// Its `SELECT`, unless it is a union.
    pub fn only(&self) -> Option<&Select> {
        if let [only] = &self.selects[..] { Some(only) } else { None }
    }
}

impl Select {
    pub fn new(values: impl IntoIterator<Item = Expr>, from: Vec<Join>, filter: Condition) -> Self {
        let fields: Vec<_> = values.into_iter().map(|value| Field { value, alias: None }).collect();
        let has_aggregate = fields.iter().any(|field| field.value.has_aggregate());
        let (groups, order) = (Vec::new(), Vec::new());
        Self { from, filter, groups, has_aggregate, having: None, fields, is_distinct: false, order, limit: None }
    }

    /// Gives its first field a name.
    #[must_use]
    pub fn named(mut self, alias: &str) -> Self {
        self.fields.iter_mut().take(1).for_each(|field| field.alias = Some(alias.into()));
        self
    }

    #[must_use]
    pub fn first(self, count: u64) -> Self {
        Self { limit: Some(Limit { offset: 0, count }), ..self }
    }

    /// Has the server read its first table by this key.
    #[must_use]
    pub fn by(mut self, key: Option<&str>) -> Self {
        self.from.iter_mut().take(1).for_each(|first| first.key = key.map(str::to_owned));
        self
    }

    /// Its first field, as a column of a derived table.
    pub fn derived(self, name: &str) -> Column {
        Column::of(&Rc::new(Source::derived(name, Rc::new(self.into()))), 0)
    }

    /// All its operators. A clause that is added to a `Select` does not compile until it has a node.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        let Self { from, filter, groups, has_aggregate, having, fields, is_distinct, order, limit } = self;
        let above = [
            (filter.as_constant() != Some(true)).then_some(Node::Filter(filter)),
            (*has_aggregate || !groups.is_empty()).then_some(Node::Aggregate(groups)),
            having.as_ref().map(Node::Having),
            Some(Node::Project(fields)),
            is_distinct.then_some(Node::Distinct(fields)),
            (!order.is_empty()).then_some(Node::Sort(order)),
            limit.map(Node::Limit),
        ];
        from.first()
            .map(Node::Scan)
            .into_iter()
            .chain(from.iter().skip(1).map(Node::Join))
            .chain(above.into_iter().flatten())
    }

    /// Whether each of its rows is one of its joins' that passes its filter, and it has all of those.
    pub fn is_plain(&self) -> bool {
        !self.nodes().any(|node| matches!(node, Node::Aggregate(_) | Node::Having(_) | Node::Limit(_)))
    }

    /// Whether it has `GROUP BY` or `DISTINCT`.
    pub fn is_grouped(&self) -> bool {
        !self.groups.is_empty() || self.is_distinct
    }

    pub fn values(&self) -> impl Iterator<Item = &Expr> + Clone {
        self.fields.iter().map(|field| &field.value)
    }

    /// Visits every expression in it, those of subqueries and derived tables included.
    pub fn walk<'e>(&'e self, visit: &mut dyn FnMut(&'e Expr)) {
        for node in self.nodes() {
            let exprs = match node {
                Node::Scan(join) | Node::Join(join) => {
                    let derived = join.tables().into_iter().filter_map(|join| join.source.query.as_ref());
                    derived.flat_map(|query| &query.selects).for_each(|select| select.walk(visit));
                    join.tables().into_iter().flat_map(|join| join.on.leaves()).collect()
                }
                Node::Filter(condition) => condition.leaves(),
                Node::Aggregate(keys) | Node::Sort(keys) => {
                    keys.iter().filter(|key| key.label.is_none()).map(|key| &key.value).collect()
                }
                Node::Having(condition) => vec![condition],
                Node::Project(_) => self.values().collect(),
                Node::Distinct(_) | Node::Limit(_) => Vec::new(),
            };
            for expr in exprs {
                expr.walk(visit);
            }
        }
    }

    pub fn any_inside(&self, test: impl Fn(&Expr) -> bool) -> bool {
        let mut is_found = false;
        self.walk(&mut |part| is_found = is_found || test(part));
        is_found
    }

    /// The columns that it reads, at any depth.
    pub fn reads(&self) -> Vec<Column> {
        let mut columns = Vec::new();
        self.walk(&mut |part| columns.extend(part.own_reads()));
        columns
    }

    /// The tables that it reads, at any depth.
    pub fn sources(&self) -> Vec<&Rc<Source>> {
        fn with_derived<'s>(select: &'s Select, all: &mut Vec<&'s Rc<Source>>) {
            for Join { source, .. } in select.from.iter().flat_map(Join::tables) {
                match &source.query {
                    Some(query) => query.selects.iter().for_each(|inner| with_derived(inner, all)),
                    None => all.push(source),
                }
            }
        }
        let mut all = Vec::new();
        with_derived(self, &mut all);
        self.walk(&mut |part| {
            if let Expr::Query(query) = part {
                query.selects.iter().for_each(|inner| with_derived(inner, &mut all));
            }
        });
        all
    }
}
