//! Splits sets into pieces that recur. A list or a range is a slice of one column's objects by
//! value, and a search is one in that column's word list. So a mix of filters that is new needs nothing new.

use std::rc::Rc;

use super::varying::{Lookup, has_fleeting, sought, steady, varies};
use crate::algebra::key::{self, ONE, Spans};
use crate::algebra::{Column, Expr, Member, Period, Search, Set, Test, Tree, Type};
use crate::index::piece::view::View;
use crate::rules::join_to_set::Outline;
use crate::sql::Op;

/// A keyed column of integers, such as that of terms, is loaded for this many neighbouring values at once.
const BUCKET: i128 = 256;
const MAX_BUCKETS: usize = 256;

/// Where a term has a `set`, that is all that it asks for. It stands in if the term's own piece cannot serve.
#[derive(Clone)]
pub enum Term {
    Whole(Rc<View>),
    /// The objects of some values.
    Slice {
        columns: Vec<Rc<View>>,
        /// They are buckets of one column, whose values the server finds by a key.
        are_buckets: bool,
        spans: Spans,
        sets: Vec<Set>,
    },
    /// Objects by their ids.
    Listed(Spans),
    Search {
        words: Rc<View>,
        search: Rc<Search>,
        set: Rc<Set>,
    },
    /// The objects of `rows` whose `text` is one of some strings.
    Texts {
        rows: Rc<Set>,
        text: Expr,
        strings: Vec<Expr>,
        set: Rc<Set>,
    },
    Period {
        column: Rc<View>,
        period: Rc<Period>,
    },
    /// Passes every object, but leaves to the server those that come twice in this set.
    Single(Rc<View>),
    /// Only the server can tell.
    Unknown,
}

/// Each term is one that an object must be among, or with `false` must not.
pub type Formula = Tree<(Term, bool)>;

fn leaf(term: Term) -> Formula {
    Tree::Leaf((term, true))
}

pub fn of(outline: &Outline) -> Formula {
    let of_member = |member: &Option<Member>| {
        let Some(Member { set, is_in }) = member else { return leaf(Term::Unknown) };
        if *is_in { of_set(set) } else { of_set(set).negated(&|(term, is_in)| (term.clone(), !is_in)) }
    };
    Tree::all([outline.condition.map(&of_member)].into_iter().chain(outline.shared.iter().map(single)))
}

/// Tests of one row that are answered apart are right for the objects that have only one.
fn single(rows: &Set) -> Formula {
    let rows = steady(rows);
    leaf(if rows.filter.as_constant().is_some() { Term::Unknown } else { Term::Single(View::set(&rows)) })
}

pub fn of_set(set: &Set) -> Formula {
    if let Tree::Any(children) = &set.filter
        && Lookup::of(&set.filter).is_none()
        && varies(&set.filter, set)
    {
        return merged(children.iter().map(|child| of_set(&Set::new(&set.rows, child.clone()))));
    }
    let (fleeting, lasting): (Vec<_>, Vec<_>) =
        set.filter.conjuncts().iter().cloned().partition(|conjunct| has_fleeting(conjunct, set));
    if fleeting.is_empty() {
        return of_lasting(set);
    }

    // With one row for each object, its tests can be answered apart, and all statements can share the pieces.
    let is_unique = set.rows.is_unique();
    let (apart, shared): (Vec<_>, Vec<_>) =
        lasting.into_iter().partition(|conjunct| is_unique || Lookup::of(conjunct).is_some());
    let rows = Set::new(&set.rows, Tree::all(shared));
    let mut terms: Vec<_> = fleeting.into_iter().map(|conjunct| of_fleeting(conjunct, &rows)).collect();
    terms.extend((!apart.is_empty()).then(|| of_lasting(&rows.and(Tree::all(apart)))));
    terms.extend((!is_unique && terms.len() > 1).then(|| single(&rows)));
    Tree::all(terms)
}

fn of_fleeting(condition: Tree<Test>, rows: &Set) -> Formula {
    let test = match condition {
        Tree::Leaf(test) => test,
        Tree::Any(children) => return merged(children.into_iter().map(|child| of_set(&rows.and(child)))),
        all @ Tree::All(_) => return of_set(&rows.and(all)),
    };
    let search = test.search.clone().and_then(|search| Some((View::words(rows, &search.text)?, search)));
    leaf(match (search, test.period.clone()) {
        (Some((words, search)), _) => Term::Search { words, search, set: rows.and(Tree::Leaf(test)).into() },
        (_, Some(period)) => Term::Period { column: View::keyed(rows, &period.date, false), period },
        _ => Term::Unknown,
    })
}

/// A set as one piece.
pub fn whole(set: &Set) -> Formula {
    let conjuncts = set.filter.conjuncts();
    let Some((found, (text, strings))) = conjuncts.iter().rev().find_map(|own| Some((own, sought(own)?))) else {
        return leaf(Term::Whole(View::set(set)));
    };
    let rows = set.loosened(|conjunct| conjunct != found).into();
    leaf(Term::Texts { rows, text: text.clone(), strings: strings.to_vec(), set: set.clone().into() })
}

fn of_lasting(set: &Set) -> Formula {
    let only = |filter: &Tree<Test>| Set::new(&set.rows, filter.clone());
    // With one row for each object, its tests can be answered apart. Otherwise only one value can be looked up.
    let is_unique = set.rows.is_unique();
    let (mut terms, mut fixed, mut lookups) = (Vec::new(), Vec::new(), Vec::<(Lookup, Vec<Tree<Test>>)>::new());
    let mut has_rows = false;
    for conjunct in set.filter.conjuncts() {
        match Lookup::of(conjunct) {
            _ if is_unique && sought(conjunct).is_some() => {
                terms.push(whole(&only(conjunct)));
                has_rows = true;
            }
            Some(lookup) if lookup.value.column() == Some(&set.rows.object) => {
                terms.push(leaf(Term::Listed(lookup.spans)));
            }
            Some(lookup) => match lookups.iter_mut().find(|(known, _)| known.value == lookup.value) {
                Some((known, conjuncts)) => {
                    (known.spans, known.is_range) =
                        (key::intersection(&known.spans, &lookup.spans), known.is_range && lookup.is_range);
                    conjuncts.push(conjunct.clone());
                }
                None => lookups.push((lookup, vec![conjunct.clone()])),
            },
            None if is_unique && matches!(conjunct, Tree::Any(_)) && varies(conjunct, set) => {
                terms.push(of_set(&only(conjunct)));
            }
            None => fixed.push(conjunct.clone()),
        }
    }
    lookups.sort_by_key(|(lookup, _)| !lookup.is_range);
    // All the text of a table is too much to load.
    let is_whole_text = |lookup: &Lookup| lookup.value.kind().is_text() && (is_unique || fixed.is_empty());
    let (mut lookups, mut unused): (Vec<_>, Vec<_>) =
        lookups.into_iter().partition(|(lookup, _)| !is_whole_text(lookup));
    if !is_unique && lookups.len() > 1 {
        unused.append(&mut lookups.split_off(1));
    }
    fixed.extend(unused.into_iter().flat_map(|(_, conjuncts)| conjuncts));

    if lookups.is_empty() && !has_rows || is_unique && !fixed.is_empty() {
        terms.push(whole(&only(&Tree::all(std::mem::take(&mut fixed)))));
    }
    let rows = only(&Tree::all(fixed));
    for (lookup, conjuncts) in lookups {
        let sets = vec![rows.and(Tree::all(conjuncts))];
        let buckets = buckets(&rows, &lookup);
        let are_buckets = buckets.is_some();
        let columns = buckets.unwrap_or_else(|| vec![View::keyed(&rows, lookup.value, false)]);
        terms.push(leaf(Term::Slice { columns, are_buckets, spans: lookup.spans, sets }));
    }
    Tree::all(terms)
}

/// `None` if the column is better loaded whole.
fn buckets(rows: &Set, lookup: &Lookup) -> Option<Vec<Rc<View>>> {
    let value = lookup.value;
    let mut buckets: Vec<_> = lookup.spans.iter().map(|span| (span.start() / ONE).div_euclid(BUCKET)).collect();
    buckets.dedup();
    let is_keyed = value.kind() == Type::Integer && value.column().is_some_and(Column::leads_a_key);
    (!lookup.is_range && is_keyed && buckets.len() <= MAX_BUCKETS).then_some(())?;
    let piece = |bucket: i128| {
        let between = Expr::apply(
            Op::Between,
            [value.clone(), Expr::number(bucket * BUCKET), Expr::number((bucket + 1) * BUCKET - 1)],
        );
        View::keyed(&rows.and(Tree::Leaf(Test::of(between))), value, false)
    };
    Some(buckets.into_iter().map(piece).collect())
}

/// The alternatives, with the slices of the same columns as one.
fn merged(alternatives: impl Iterator<Item = Formula>) -> Formula {
    let mut kept: Vec<Formula> = Vec::new();
    for alternative in alternatives {
        if let Tree::Leaf((Term::Slice { columns, spans, sets, .. }, true)) = &alternative
            && let Some(Tree::Leaf((Term::Slice { columns: known, spans: all_spans, sets: all_sets, .. }, true))) =
                kept.last_mut()
            && known == columns
        {
            *all_spans = key::union([&all_spans[..], spans].concat());
            all_sets.extend_from_slice(sets);
        } else {
            kept.push(alternative);
        }
    }
    Tree::any(kept)
}
