//! Separates a statement into what our fragments ask of an object, and the rest.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Range;

use super::fragments::{Fragment, Kind};
use super::grammar::{Clause, Grammar, Join};
use super::membership::{aliases, without_joins};
use super::render::quoted;
use super::select::Select;
use super::source::Member;
use super::span::Span;
use super::tree::Tree;
use super::{Decline, functions};

/// The most tests that a condition may have, and the most joins: a server allows no more.
const MAX_TESTS: usize = 512;
const MAX_JOINS: usize = 60;

/// Plans name their own tables and columns with this prefix.
const RESERVED_PREFIX: &str = "wtq_";
const RESERVED: [&str; 6] = ["ids", "id", "row", "probe", "term", "window"];

/// The columns of the relationships and meta tables, besides the one that a join names.
const TAX_COLUMNS: &[&str] = &["term_taxonomy_id", "term_order"];
const META_COLUMNS: &[&str] = &["meta_id", "umeta_id", "meta_key", "meta_value"];

pub struct Separation<'a> {
    pub id_column: &'a str,
    /// What the removed joins and conditions ask of an object.
    pub members: Tree<Member<'a>>,
    pub removes_joins: bool,
    /// The joins and conjuncts that stay.
    pub joins: Vec<&'a str>,
    pub conjuncts: Vec<String>,
    /// Where ours stood among those conjuncts. A server tests them in order.
    pub position: usize,
    /// No join stays, and the conjuncts are such as an index can answer.
    pub is_rest_plain: bool,
}

/// The fragments that stand intact in a statement, and the parts that are not theirs.
struct Found<'a> {
    id_column: &'a str,
    condition: Vec<Tree<Clause<'a>>>,
    /// For each join of the statement, its meaning if it is ours.
    joins: Vec<Option<Join<'a>>>,
    other_conjuncts: Vec<Span<'a>>,
}

impl<'a> Separation<'a> {
    pub fn new(select: &Select<'a>, statement: Span<'a>, fragments: &[&'a Fragment]) -> Result<Self, Decline> {
        Decline::TooLarge.when(select.joins.len() > MAX_JOINS)?;
        Decline::AliasUsed.when(statement.tokens.iter().any(|token| is_reserved(token.text)))?;
        let Found { id_column, condition, joins, other_conjuncts } = Found::new(select, fragments)?;
        let condition = Tree::all(condition);
        Decline::TooLarge.when(condition.leaves().len() > MAX_TESTS)?;

        let others = select.joins.iter().zip(&joins).filter(|(_, ours)| ours.is_none()).map(|(span, _)| *span);
        let filters: Vec<_> = others.chain(other_conjuncts.iter().copied()).collect();
        let outputs: Vec<_> = select.fields.iter().copied().chain(select.group_by).collect();
        functions::check(&filters, &outputs, &select.order_by)?;
        Decline::AliasUsed.when(select.fields.iter().any(|field| field.text() == "*"))?;

        let mut conjuncts = condition.into_conjuncts();
        let mut kept_aliases = BTreeSet::new();
        for join in joins.iter().flatten() {
            let is_sorted_by = select.order_by.iter().any(|item| names_table(*item, join));
            let is_used = filters.iter().chain(&outputs).any(|span| names_table(*span, join))
                || filters.iter().chain(&outputs).chain(&select.order_by).any(|span| names_bare_column(*span, join))
                || join.alias.eq_ignore_ascii_case(select.table.qualifier);
            Decline::AliasUsed.when(is_used || is_sorted_by && join.kind == Kind::Tax)?;
            kept_aliases.extend(is_sorted_by.then_some(join.alias));
        }
        let kept = take_connected(&mut conjuncts, &mut kept_aliases);

        let is_removed = |join: &Join| !kept_aliases.contains(join.alias);
        let removed: Vec<_> = joins.iter().flatten().filter(|join| is_removed(join)).cloned().collect();
        let members = without_joins(Tree::all(conjuncts), &removed)?;
        Decline::NoGain.when(members.as_constant().is_some())?;

        let staying = select.joins.iter().zip(&joins).filter(|(_, ours)| !ours.as_ref().is_some_and(is_removed));
        let joins: Vec<_> = staying.map(|(span, _)| span.text()).collect();
        let is_unmoved = |(a, b): &(&Span, &Span)| a.text() == b.text();
        let others = other_conjuncts.iter().map(|span| Ok(span.text().to_owned()));
        Ok(Self {
            id_column,
            members,
            removes_joins: !removed.is_empty(),
            position: select.conjuncts.iter().zip(&other_conjuncts).take_while(is_unmoved).count(),
            is_rest_plain: joins.is_empty() && other_conjuncts.iter().copied().all(functions::is_plain),
            joins,
            conjuncts: others.chain(kept.iter().map(meta_sql)).collect::<Result<_, _>>()?,
        })
    }
}

impl<'a> Found<'a> {
    fn new(select: &Select<'a>, fragments: &[&'a Fragment]) -> Result<Self, Decline> {
        let mut found = Self {
            id_column: "",
            condition: Vec::new(),
            joins: vec![None; select.joins.len()],
            other_conjuncts: Vec::new(),
        };
        let mut reason = Decline::NotConjunct;
        for &conjunct in &select.conjuncts {
            let mut candidates: Vec<_> =
                fragments.iter().filter(|fragment| fragment.condition == conjunct.text()).collect();
            if !candidates.is_empty() {
                reason = Decline::Edited;
            }
            // One condition can come with different joins, and one of those can be the start of another.
            candidates.sort_by_key(|fragment| Reverse(fragment.join.len()));
            if !candidates.iter().any(|fragment| found.claim(select, conjunct, fragment).is_some()) {
                found.other_conjuncts.push(conjunct);
            }
        }
        reason.when(found.condition.is_empty())?;
        let mut seen = BTreeSet::new();
        Decline::AliasUsed
            .when(!found.joins.iter().flatten().all(|join| seen.insert(join.alias.to_ascii_lowercase())))?;
        Ok(found)
    }

    /// Takes `conjunct` and its joins as ours, if they are all that `fragment` was.
    fn claim(&mut self, select: &Select<'a>, conjunct: Span<'a>, fragment: &'a Fragment) -> Option<()> {
        let grammar = Grammar { kind: fragment.kind, table: select.table.qualifier, id_column: &fragment.id_column };
        let has_same_id = self.condition.is_empty() || self.id_column == grammar.id_column;
        (fragment.table == grammar.table && has_same_id).then_some(())?;
        let range = position(&select.joins, &fragment.join)?;
        let joins: Vec<_> =
            select.joins[range.clone()].iter().map(|span| grammar.join(*span)).collect::<Option<_>>()?;
        self.condition.push(grammar.condition(conjunct, &joins)?);
        self.joins.splice(range, joins.into_iter().map(Some));
        self.id_column = grammar.id_column;
        Some(())
    }
}

/// The run of whole joins that reads `text`.
fn position(joins: &[Span], text: &str) -> Option<Range<usize>> {
    if text.is_empty() {
        return Some(0..0);
    }
    let mut runs = (0..joins.len()).flat_map(|first| (first..joins.len()).map(move |last| first..last + 1));
    runs.find(|run| joins[run.start].through(joins[run.end - 1]) == text)
}

fn is_reserved(text: &str) -> bool {
    let parts = text.trim_matches(['`', '"']).split_at_checked(RESERVED_PREFIX.len());
    parts.is_some_and(|(prefix, name)| {
        prefix.eq_ignore_ascii_case(RESERVED_PREFIX)
            && RESERVED.iter().any(|reserved| name.eq_ignore_ascii_case(reserved))
    })
}

fn names_table(span: Span, join: &Join) -> bool {
    span.tokens.iter().any(|token| token.may_name(join.alias))
}

fn names_bare_column(span: Span, join: &Join) -> bool {
    let columns = if join.kind == Kind::Tax { TAX_COLUMNS } else { META_COLUMNS };
    span.tokens.iter().enumerate().any(|(index, token)| {
        let is_qualified = index > 0 && span.tokens[index - 1].is(".");
        !is_qualified && columns.iter().chain([&join.column]).any(|column| token.may_name(column))
    })
}

/// Takes out the conjuncts that use `kept`, which grows by the other aliases that they use.
fn take_connected<'a>(conjuncts: &mut Vec<Tree<Clause<'a>>>, kept: &mut BTreeSet<&'a str>) -> Vec<Tree<Clause<'a>>> {
    let mut taken = Vec::new();
    while let Some(index) = conjuncts.iter().position(|conjunct| !aliases(conjunct).is_disjoint(kept)) {
        kept.extend(aliases(&conjuncts[index]));
        taken.push(conjuncts.remove(index));
    }
    taken
}

fn meta_sql(conjunct: &Tree<Clause>) -> Result<String, Decline> {
    let tests = conjunct.try_map(&mut |clause| match clause {
        Clause::Row { alias, test } => Ok(Tree::Leaf(test.sql(&quoted(alias)))),
        _ => Err(Decline::AliasUsed),
    })?;
    Ok(tests.sql(&String::clone))
}
