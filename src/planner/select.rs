//! The clauses of a `SELECT`. Expressions stay runs of tokens: a plan only needs to know where they
//! end and which names they use.

use super::Decline;
use super::lexer::Token;
use super::span::Span;

const CLAUSES: &[&str] = &["FROM", "WHERE", "GROUP", "ORDER", "LIMIT", ";"];
const JOIN_STARTS: &[&str] = &["INNER", "LEFT", "JOIN"];

/// Outside parentheses, each of these makes the statement something other than a plain `SELECT`.
#[rustfmt::skip]
const UNSUPPORTED: &[&str] = &[
    "UNION", "EXCEPT", "INTERSECT", "MINUS", "INTO", "FOR", "LOCK", "PROCEDURE", "WINDOW", "OVER", "QUALIFY", "WITH",
    "FETCH", "ROWS", "ROWNUM", "SELECT", "ALL", "DISTINCT", "DISTINCTROW", "HIGH_PRIORITY", "SQL_CACHE", "SQL_NO_CACHE",
    "SQL_SMALL_RESULT", "SQL_BIG_RESULT", "SQL_BUFFER_RESULT", "SQL_CALC_FOUND_ROWS", "STRAIGHT_JOIN", "NATURAL",
    "CROSS", "USING", "LATERAL",
];

pub struct Select<'a> {
    /// The comments before the statement, and whatever follows it.
    pub margins: (&'a str, &'a str),
    pub distinct: bool,
    /// `SQL_CALC_FOUND_ROWS`
    pub counted: bool,
    /// `SQL_NO_CACHE`
    pub uncached: bool,
    pub fields: Vec<Span<'a>>,
    pub table: Table<'a>,
    pub joins: Vec<Span<'a>>,
    /// The terms that `AND` joins at the top of `WHERE`.
    pub conjuncts: Vec<Span<'a>>,
    pub group_by: Option<Span<'a>>,
    pub order_by: Vec<Span<'a>>,
    pub limit: Option<Limit>,
}

/// The first table of `FROM`.
pub struct Table<'a> {
    /// With its alias.
    pub text: &'a str,
    pub name: &'a str,
    /// What qualifies its columns: its alias, or else its name.
    pub qualifier: &'a str,
}

#[derive(Clone, Copy)]
pub struct Limit {
    pub offset: u64,
    pub count: u64,
}

impl<'a> Select<'a> {
    pub fn parse(statement: Span<'a>) -> Result<Self, Decline> {
        let mut rest = statement;
        let lead = rest.take(0).gap_to(statement);
        rest.expect("SELECT").ok_or(Decline::Syntax)?;
        let modifiers = rest.take(rest.tokens.iter().take_while(|token| is_modifier(token)).count());
        Decline::Aggregate.when(rest.has_outer(&["HAVING"]))?;
        Decline::Syntax.when(rest.has_outer(UNSUPPORTED))?;

        let fields = rest.take_until(CLAUSES);
        let mut clause = |keywords| rest.eat(keywords).then(|| rest.take_until(CLAUSES));
        let mut from = clause("FROM").ok_or(Decline::Syntax)?;
        let condition = clause("WHERE").ok_or(Decline::NotConjunct)?;
        let (group_by, order_by, limit) = (clause("GROUP BY"), clause("ORDER BY"), clause("LIMIT"));
        let trail = statement.before(rest).gap_to(rest.take(0));
        rest.eat(";");
        Decline::Syntax.when(!rest.is_empty())?;

        Ok(Self {
            margins: (lead, trail),
            distinct: modifiers.has_outer(&["DISTINCT"]),
            counted: modifiers.has_outer(&["SQL_CALC_FOUND_ROWS"]),
            uncached: modifiers.has_outer(&["SQL_NO_CACHE"]),
            fields: items(fields)?,
            table: table(from.take_until(JOIN_STARTS)).ok_or(Decline::Syntax)?,
            joins: joins(from).ok_or(Decline::Syntax)?,
            conjuncts: conjuncts(condition)?,
            group_by,
            order_by: order_by.map(items).transpose()?.unwrap_or_default(),
            limit: limit.map(|span| span.whole(Limit::parse).ok_or(Decline::Syntax)).transpose()?,
        })
    }

    /// The column of the first table that `expression` is, if it is no more than that; `*` for all.
    pub fn own_column(&self, expression: Span<'a>) -> Option<&'a str> {
        match expression.tokens {
            [table, dot, column] if table.name() == Some(self.table.qualifier) && dot.is(".") => {
                column.name().or(column.is("*").then_some("*"))
            }
            // Beside a field with an alias, a bare name could mean that field.
            [column] if self.fields.iter().all(|field| is_column(*field)) => column.name(),
            _ => None,
        }
    }
}

impl Limit {
    fn parse(rest: &mut Span) -> Option<Self> {
        let first = rest.number()?;
        if rest.eat(",") {
            return Some(Self { offset: first, count: rest.number()? });
        }
        let offset = if rest.eat("OFFSET") { rest.number()? } else { 0 };
        Some(Self { offset, count: first })
    }

    /// How many rows the server must find to fill the page.
    pub fn reach(self) -> u64 {
        self.offset.saturating_add(self.count)
    }
}

/// An item of `ORDER BY` without its direction.
pub fn sort_key(mut item: Span<'_>) -> Span<'_> {
    item.take_until(&["ASC", "DESC"])
}

fn is_modifier(token: &Token) -> bool {
    token.is_any(&["DISTINCT", "SQL_CALC_FOUND_ROWS", "SQL_NO_CACHE"])
}

fn is_column(field: Span) -> bool {
    matches!(field.tokens, [_]) || matches!(field.tokens, [_, dot, _] if dot.is("."))
}

fn items(list: Span<'_>) -> Result<Vec<Span<'_>>, Decline> {
    let items = list.split(|token| token.is(","));
    Decline::Syntax.when(items.iter().any(|item| item.is_empty() || item.has_outer(&["OFFSET"])))?;
    Ok(items)
}

fn table(span: Span<'_>) -> Option<Table<'_>> {
    span.whole(|rest| {
        let name = rest.name()?;
        let qualifier = if rest.eat("AS") || !rest.is_empty() { rest.name()? } else { name };
        (!span.has_outer(&["RIGHT"])).then_some(Table { text: span.text(), name, qualifier })
    })
}

/// Inner and left joins with one `ON` each. Only among these can one be taken out, or put first,
/// without a change to the others.
fn joins(mut rest: Span<'_>) -> Option<Vec<Span<'_>>> {
    let mut joins = Vec::new();
    while !rest.is_empty() {
        let start = rest;
        rest.eat_any(&["INNER JOIN", "LEFT JOIN", "LEFT OUTER JOIN", "JOIN"]).then_some(())?;
        let body = rest.take_until(JOIN_STARTS);
        if body.split(|token| token.is("ON")).len() != 2 || body.has_outer(&[",", "RIGHT"]) {
            return None;
        }
        joins.push(start.before(rest));
    }
    Some(joins)
}

fn conjuncts(condition: Span<'_>) -> Result<Vec<Span<'_>>, Decline> {
    Decline::NotConjunct.when(condition.has_outer(&["OR", "XOR", "||", "CASE"]))?;
    let mut open_betweens = 0_usize;
    let conjuncts = condition.split(|token| {
        open_betweens += usize::from(token.is("BETWEEN"));
        if token.is("AND") && open_betweens > 0 {
            open_betweens -= 1;
            return false;
        }
        token.is("AND")
    });
    let is_broken = |conjunct: &Span| conjunct.is_empty() || conjunct.has_outer(&["OFFSET", ","]);
    Decline::Syntax.when(open_betweens > 0 || conjuncts.iter().any(is_broken))?;
    Ok(conjuncts)
}
