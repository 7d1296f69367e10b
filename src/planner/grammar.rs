//! Reads a fragment back from the statement, accepting only the forms that WordPress writes.

use std::collections::BTreeSet;

use super::fragments::Kind;
use super::source::{Member, RowTest, Sense, Source, Subject};
use super::span::Span;
use super::tree::Tree;

/// Operator `AND` becomes one clause for each of up to this many terms, so that the rarest can lead.
const SEPARATE_TERMS: usize = 8;

#[derive(Clone, Debug)]
pub struct Join<'a> {
    pub kind: Kind,
    pub table: &'a str,
    pub alias: &'a str,
    /// The column that holds the object's id.
    pub column: &'a str,
    pub is_left: bool,
    /// Meta's `NOT EXISTS` tests the key in `ON`.
    pub key: Option<RowTest<'a>>,
}

#[derive(Clone, Debug)]
pub enum Clause<'a> {
    /// The joined relationship has one of these terms.
    Terms { alias: &'a str, ids: Vec<u64> },
    /// The joined meta row passes a test.
    Row { alias: &'a str, test: RowTest<'a> },
    /// A subquery, which needs no join.
    Member(Member<'a>),
}

impl<'a> Clause<'a> {
    pub fn alias(&self) -> Option<&'a str> {
        match self {
            Self::Terms { alias, .. } | Self::Row { alias, .. } => Some(alias),
            Self::Member(_) => None,
        }
    }
}

/// The arguments that `get_sql` had.
pub struct Grammar<'a> {
    pub kind: Kind,
    pub table: &'a str,
    pub id_column: &'a str,
}

impl<'a> Grammar<'a> {
    pub fn join(&self, span: Span<'a>) -> Option<Join<'a>> {
        span.whole(|rest| {
            let is_left = rest.eat("LEFT JOIN");
            (is_left || self.kind == Kind::Meta && rest.eat("INNER JOIN")).then_some(())?;
            let table = rest.written_name()?;
            let alias = if rest.eat("AS") { rest.name()? } else { table };
            rest.expect("ON (")?;
            self.id(rest)?;
            rest.expect("=")?;
            let (_, column) = rest.column().filter(|(owner, _)| *owner == alias && alias != self.table)?;
            (column.ends_with("_id") && (self.kind == Kind::Meta || column == "object_id")).then_some(())?;
            let mut join = Join { kind: self.kind, table, alias, column, is_left, key: None };
            if is_left && self.kind == Kind::Meta && rest.eat("AND") {
                let (owner, test) = comparison(rest)?;
                (owner == alias && test.subject == Subject::Key).then_some(())?;
                join.key = Some(test);
            }
            rest.expect(")").map(|()| join)
        })
    }

    pub fn condition(&self, span: Span<'a>, joins: &[Join<'a>]) -> Option<Tree<Clause<'a>>> {
        span.whole(|rest| self.node(rest, joins))
    }

    fn node(&self, rest: &mut Span<'a>, joins: &[Join<'a>]) -> Option<Tree<Clause<'a>>> {
        let clause = match self.kind {
            Kind::Tax => self.tax_clause(rest, joins),
            Kind::Meta => meta_clause(rest, joins).map(Tree::Leaf),
        };
        if clause.is_some() {
            return clause;
        }
        rest.expect("(")?;
        let mut children = vec![self.node(rest, joins)?];
        let relation = if rest.tokens.first()?.is("OR") { "OR" } else { "AND" };
        while rest.eat(relation) {
            children.push(self.node(rest, joins)?);
        }
        rest.expect(")")?;
        Some(if relation == "OR" { Tree::any(children) } else { Tree::all(children) })
    }

    fn tax_clause(&self, rest: &mut Span<'a>, joins: &[Join<'a>]) -> Option<Tree<Clause<'a>>> {
        if rest.eat("0 = 1") {
            return Some(Tree::constant(false));
        }
        if let Some(clause) = rest.attempt(|rest| operator_in(rest, joins)) {
            return Some(Tree::Leaf(clause));
        }
        let operators = [Self::operator_not_in, Self::operator_and, Self::operator_exists];
        let members = operators.iter().find_map(|operator| rest.attempt(|rest| operator(self, rest)))?;
        Some(members.map(&|member| Tree::Leaf(Clause::Member(member.clone()))))
    }

    fn operator_not_in(&self, rest: &mut Span<'a>) -> Option<Tree<Member<'a>>> {
        self.id(rest)?;
        rest.expect("NOT IN ( SELECT object_id FROM")?;
        let (table, ids) = self.relationships(rest)?;
        rest.expect(")")?;
        Some(Source::Terms { table, ids }.with(Sense::NotIn))
    }

    fn operator_and(&self, rest: &mut Span<'a>) -> Option<Tree<Member<'a>>> {
        rest.expect("( SELECT COUNT ( 1 ) FROM")?;
        let (table, mut ids) = self.relationships(rest)?;
        rest.expect("AND object_id =")?;
        self.id(rest)?;
        rest.expect(") =")?;
        let count = usize::try_from(rest.number()?).ok()?;
        (count == ids.len() && count == ids.iter().collect::<BTreeSet<_>>().len()).then_some(())?;

        let others = ids.split_off(count.min(SEPARATE_TERMS));
        let remainder =
            if others.is_empty() { None } else { Some(Source::EveryTerm { table, first: ids.pop()?, others }) };
        let separate = ids.into_iter().map(|id| Source::Terms { table, ids: vec![id] });
        Some(Tree::all(separate.chain(remainder).map(|source| source.with(Sense::In))))
    }

    fn operator_exists(&self, rest: &mut Span<'a>) -> Option<Tree<Member<'a>>> {
        let sense = if rest.eat("NOT") { Sense::Out } else { Sense::In };
        rest.expect("EXISTS ( SELECT 1 FROM")?;
        let table = self.inner_table(rest)?;
        rest.expect("INNER JOIN")?;
        let taxonomies = self.inner_table(rest)?;
        for (lead, owner, column) in [
            ("ON", taxonomies, "term_taxonomy_id"),
            ("=", table, "term_taxonomy_id"),
            ("WHERE", taxonomies, "taxonomy"),
        ] {
            rest.expect(lead)?;
            exact_column(rest, owner, column)?;
        }
        rest.expect("=")?;
        let name = rest.string()?;
        rest.expect("AND")?;
        exact_column(rest, table, "object_id")?;
        rest.expect("=")?;
        self.id(rest)?;
        rest.expect(")")?;
        Some(Source::Taxonomy { table, taxonomies, name }.with(sense))
    }

    fn relationships(&self, rest: &mut Span<'a>) -> Option<(&'a str, Vec<u64>)> {
        let table = self.inner_table(rest)?;
        rest.expect("WHERE term_taxonomy_id IN")?;
        Some((table, rest.list(Span::number)?))
    }

    /// A subquery's table. One with the primary table's name would hide that table.
    fn inner_table(&self, rest: &mut Span<'a>) -> Option<&'a str> {
        rest.written_name().filter(|name| !name.trim_matches('`').eq_ignore_ascii_case(self.table))
    }

    fn id(&self, rest: &mut Span<'a>) -> Option<()> {
        exact_column(rest, self.table, self.id_column)
    }
}

fn exact_column(rest: &mut Span, table: &str, column: &str) -> Option<()> {
    (rest.column()? == (table, column)).then_some(())
}

fn operator_in<'a>(rest: &mut Span<'a>, joins: &[Join<'a>]) -> Option<Clause<'a>> {
    let (alias, column) = rest.column()?;
    (column == "term_taxonomy_id" && joins.iter().any(|join| join.alias == alias)).then_some(())?;
    rest.expect("IN")?;
    Some(Clause::Terms { alias, ids: rest.list(Span::number)? })
}

fn meta_clause<'a>(rest: &mut Span<'a>, joins: &[Join<'a>]) -> Option<Clause<'a>> {
    let join = |alias| joins.iter().find(|join| join.alias == alias);
    let (alias, test) = rest
        .attempt(|rest| comparison(rest).filter(|(alias, _)| join(*alias).is_some()))
        .or_else(|| rest.attempt(|rest| missing(rest, joins)))
        // WordPress names `post_ID` here for every type of meta, which is an error for the others.
        .or_else(|| {
            rest.attempt(|rest| {
                absent_key(rest).filter(|(alias, _)| join(*alias).is_some_and(|join| join.column == "post_id"))
            })
        })?;
    Some(Clause::Row { alias, test })
}

/// `alias.meta_key` or `alias.meta_value`, perhaps cast, against literals. Null never passes.
fn comparison<'a>(rest: &mut Span<'a>) -> Option<(&'a str, RowTest<'a>)> {
    let start = *rest;
    let is_cast = rest.eat("CAST (");
    let at_alias = *rest;
    let (alias, subject) = match rest.column()? {
        (alias, "meta_key") => (alias, Subject::Key),
        (alias, "meta_value") => (alias, Subject::Value),
        _ => return None,
    };
    if is_cast {
        rest.expect("AS")?;
        rest.eat_any(&["BINARY", "DATE", "DATETIME", "SIGNED", "UNSIGNED", "TIME", "DECIMAL"]).then_some(())?;
        rest.attempt(|rest| rest.list(Span::number));
        rest.expect(")")?;
    }
    if rest.eat_any(&["IN", "NOT IN"]) {
        rest.list(Span::string)?;
    } else if rest.eat_any(&["BETWEEN", "NOT BETWEEN"]) {
        rest.string()?;
        rest.expect("AND")?;
        rest.string()?;
    } else {
        let operators = ["=", "!=", "<", "<=", ">", ">=", "LIKE", "NOT LIKE", "RLIKE", "REGEXP", "NOT REGEXP"];
        rest.eat_any(&operators).then_some(())?;
        rest.eat("BINARY");
        rest.string()?;
    }
    Some((alias, cut(subject, start.before(*rest), at_alias)))
}

fn missing<'a>(rest: &mut Span<'a>, joins: &[Join<'a>]) -> Option<(&'a str, RowTest<'a>)> {
    let start = *rest;
    let (alias, column) = rest.column()?;
    joins.iter().find(|join| (join.alias, join.column) == (alias, column))?;
    rest.expect("IS NULL")?;
    Some((alias, cut(Subject::Missing, start.before(*rest), start)))
}

/// A negative `compare_key`.
fn absent_key<'a>(rest: &mut Span<'a>) -> Option<(&'a str, RowTest<'a>)> {
    let start = *rest;
    rest.expect("NOT EXISTS ( SELECT 1 FROM")?;
    rest.name()?;
    let inner = rest.name()?;
    rest.expect("WHERE")?;
    exact_column(rest, inner, "post_ID")?;
    rest.expect("=")?;
    let at_alias = *rest;
    let (alias, _) =
        rest.column().filter(|(alias, column)| !alias.eq_ignore_ascii_case(inner) && *column == "post_ID")?;
    rest.expect("AND")?;
    comparison(rest).filter(|(owner, test)| *owner == inner && test.subject == Subject::Key)?;
    rest.expect("LIMIT 1 )")?;
    Some((alias, cut(Subject::AbsentKey, start.before(*rest), at_alias)))
}

/// The text of `test` on either side of the token that `at_alias` starts with.
fn cut<'a>(subject: Subject, test: Span<'a>, at_alias: Span<'a>) -> RowTest<'a> {
    let alias = at_alias.tokens[0];
    let (before, from_alias) = test.text().split_at(alias.start - test.tokens[0].start);
    RowTest { subject, before, after: &from_alias[alias.text.len()..] }
}
