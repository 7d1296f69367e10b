//! Splits sets into pieces that recur. A list or a range is a slice of one column's objects by
//! value, so a mix of filters that is new needs nothing new.

use std::rc::Rc;

use crate::index::piece::view::{ROW, View};
use crate::question::value::{self, ONE, Spans};
use crate::question::{Member, Set, Shape, Test, Tree, Type, Value};

/// A keyed column of integers, such as that of terms, is loaded for this many neighbouring values at once.
const BUCKET: i128 = 256;
const MAX_BUCKETS: usize = 256;

#[derive(Clone)]
pub enum Term {
    Whole(Rc<View>),
    /// The objects of some values. Where the values turn out to have no keys, `sets` stand in.
    Slice {
        columns: Vec<Rc<View>>,
        spans: Spans,
        sets: Vec<Set>,
    },
    /// Objects by their ids.
    Listed(Spans),
}

/// Each term is one that an object must be among, or with `false` must not.
pub type Formula = Tree<(Term, bool)>;

pub fn of(members: &Tree<Member>) -> Formula {
    members.map(&|member| {
        let formula = of_set(&member.set);
        if member.is_in { formula } else { formula.negated(&|(term, is_in)| (term.clone(), !is_in)) }
    })
}

/// A condition that picks some values of one expression.
pub struct Lookup<'t> {
    pub value: &'t Value,
    pub spans: Spans,
    pub is_range: bool,
}

impl<'t> Lookup<'t> {
    /// Labels and flags have few values, each of which is better a piece of its own.
    pub fn of(condition: &'t Tree<Test>) -> Option<Self> {
        let (children, is_all) = match condition {
            Tree::Leaf(test) => {
                let comparison = test.comparison.as_ref().filter(|comparison| comparison.value.kind != Type::Flag)?;
                return Some(Self {
                    value: &comparison.value,
                    spans: comparison.spans.clone()?,
                    is_range: comparison.shape == Shape::Range,
                });
            }
            Tree::All(children) => (children, true),
            Tree::Any(children) => (children, false),
        };
        let mut parts = children.iter().map(Self::of);
        parts.next()?.and_then(|first| parts.try_fold(first, |joined, next| joined.with(next?, is_all)))
    }

    fn with(self, other: Self, is_all: bool) -> Option<Self> {
        (self.value == other.value).then(|| Self {
            value: self.value,
            spans: if is_all {
                value::intersection(&self.spans, &other.spans)
            } else {
                value::union([self.spans, other.spans].concat())
            },
            is_range: self.is_range || other.is_range,
        })
    }
}

fn has_lookup(condition: &Tree<Test>) -> bool {
    condition.leaves().into_iter().any(|test| Lookup::of(&Tree::Leaf(test.clone())).is_some())
}

pub fn of_set(set: &Set) -> Formula {
    let leaf = |term| Tree::Leaf((term, true));
    let only = |filter: &Tree<Test>| Set::new(&set.rows, filter.clone());
    if let Tree::Any(children) = &set.filter
        && Lookup::of(&set.filter).is_none()
        && has_lookup(&set.filter)
    {
        return merged(children.iter().map(|child| of_set(&only(child))));
    }

    // With one row for each object, its tests can be answered apart. Otherwise only one value can be looked up.
    let is_unique = set.rows.is_unique();
    let (mut terms, mut fixed, mut lookups) = (Vec::new(), Vec::new(), Vec::<(Lookup, Vec<Tree<Test>>)>::new());
    for conjunct in set.filter.conjuncts() {
        match Lookup::of(conjunct) {
            Some(lookup) if lookup.value.place == Some(set.rows.object_place) => {
                terms.push(leaf(Term::Listed(lookup.spans)));
            }
            Some(lookup) => match lookups.iter_mut().find(|(known, _)| known.value == lookup.value) {
                Some((known, conjuncts)) => {
                    (known.spans, known.is_range) =
                        (value::intersection(&known.spans, &lookup.spans), known.is_range && lookup.is_range);
                    conjuncts.push(conjunct.clone());
                }
                None => lookups.push((lookup, vec![conjunct.clone()])),
            },
            None if is_unique && has_lookup(conjunct) => terms.push(of_set(&only(conjunct))),
            None => fixed.push(conjunct.clone()),
        }
    }
    lookups.sort_by_key(|(lookup, _)| !lookup.is_range);
    // All the text of a table is too much to load.
    let is_whole_text = |lookup: &Lookup| lookup.value.kind.is_text() && (is_unique || fixed.is_empty());
    let (mut lookups, mut unused): (Vec<_>, Vec<_>) =
        lookups.into_iter().partition(|(lookup, _)| !is_whole_text(lookup));
    if !is_unique && lookups.len() > 1 {
        unused.append(&mut lookups.split_off(1));
    }
    fixed.extend(unused.into_iter().flat_map(|(_, conjuncts)| conjuncts));

    if lookups.is_empty() || is_unique && !fixed.is_empty() {
        terms.push(leaf(Term::Whole(View::set(&only(&Tree::all(std::mem::take(&mut fixed)))))));
    }
    let rows = only(&Tree::all(fixed));
    for (lookup, conjuncts) in lookups {
        let sets = vec![only(&Tree::all([rows.filter.clone()].into_iter().chain(conjuncts)))];
        terms.push(leaf(Term::Slice { columns: columns(&rows, &lookup), spans: lookup.spans, sets }));
    }
    Tree::all(terms)
}

fn columns(rows: &Set, lookup: &Lookup) -> Vec<Rc<View>> {
    let value = lookup.value;
    let mut buckets: Vec<_> = lookup.spans.iter().map(|span| (span.start() / ONE).div_euclid(BUCKET)).collect();
    buckets.dedup();
    let is_keyed = value.kind == Type::Integer && value.place.is_some_and(|place| rows.rows.is_keyed(place));
    if lookup.is_range || !is_keyed || buckets.len() > MAX_BUCKETS {
        return vec![View::keyed(rows, value, false, "")];
    }
    let between =
        |bucket| format!(" AND {} BETWEEN {} AND {}", value.sql.sql(ROW), bucket * BUCKET, (bucket + 1) * BUCKET - 1);
    buckets.into_iter().map(|bucket| View::keyed(rows, value, false, &between(bucket))).collect()
}

/// The alternatives, with the slices of the same columns as one.
fn merged(alternatives: impl Iterator<Item = Formula>) -> Formula {
    let mut kept: Vec<Formula> = Vec::new();
    for alternative in alternatives {
        if let Tree::Leaf((Term::Slice { columns, spans, sets }, true)) = &alternative
            && let Some(Tree::Leaf((Term::Slice { columns: known, spans: all_spans, sets: all_sets }, true))) =
                kept.last_mut()
            && known == columns
        {
            *all_spans = value::union([&all_spans[..], spans].concat());
            all_sets.extend_from_slice(sets);
        } else {
            kept.push(alternative);
        }
    }
    Tree::any(kept)
}

/// The same rows and maybe more, without the tests whose constants are new each time.
pub fn steady(set: &Set) -> Set {
    let loosened = set.loosened(|conjunct| {
        Lookup::of(conjunct).is_none_or(|lookup| !lookup.is_range && lookup.value.kind == Type::Integer)
    });
    if loosened.filter.as_constant().is_some() && !set.rows.is_unique() { set.clone() } else { loosened }
}
