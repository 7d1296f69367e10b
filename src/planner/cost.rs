//! Estimates, in microseconds, for testing objects one by one and for listing them.

use super::access::{VISIT, probe_cost};
use super::size::Size;
use crate::algebra::{self, Column, Member, Method, Set, Shape, Tree};
use crate::decline::Verdict;
use crate::server::Server;

const TEMPORARY_TABLE: f64 = 30.0;
const HASH_INSERT: f64 = 0.4;
const HASH_LOOKUP: f64 = 0.35;

/// A member with its size.
pub struct Estimate<'a> {
    pub member: &'a Member,
    pub size: Size,
    /// The share of all objects that pass.
    share: f64,
    probe_cost: f64,
}

pub type Condition<'a> = Tree<&'a Estimate<'a>>;

/// A condition with its tests in order, and a method for each.
pub struct Filter<'a> {
    pub tests: Tree<(&'a Estimate<'a>, Method)>,
    pub setup: f64,
    pub per_object: f64,
}

/// The objects of one source that pass a filter.
pub struct Branch<'a> {
    pub lead: &'a Estimate<'a>,
    pub filter: Filter<'a>,
}

/// Branches that together list the objects which pass a condition.
pub struct Listing<'a> {
    pub branches: Vec<Branch<'a>>,
    pub rows: f64,
    /// Includes fetching each object's row.
    pub cost: f64,
}

impl<'a> Estimate<'a> {
    /// `objects` is how many there are in all.
    pub fn of(member: &'a Member, objects: f64, server: &mut Server) -> Verdict<Self> {
        let size = Size::of(&member.set, objects, server)?;
        let rows_each = size.rows / objects.max(1.0);
        let inside =
            if is_labelled(&member.set) || member.set.is_distinct() { rows_each } else { 1.0 - (-rows_each).exp() };
        let inside = inside.clamp(1e-9, 0.99);
        Ok(Self {
            member,
            size,
            share: if member.is_in { inside } else { 1.0 - inside },
            probe_cost: probe_cost(&member.set),
        })
    }
}

/// Whether a set's rows are under one key or label. An object seldom has two of those, but often several of a list of terms.
pub fn is_labelled(set: &Set) -> bool {
    set.filter.conjuncts().iter().any(|conjunct| matches!(conjunct, Tree::Leaf(test) if test.has_shape(&[Shape::One])))
}

/// The share of objects that pass, if the tests are independent.
pub fn share(condition: &Condition) -> f64 {
    match condition {
        Tree::Leaf(leaf) => leaf.share,
        Tree::All(children) => children.iter().map(share).product(),
        Tree::Any(children) => 1.0 - children.iter().map(|child| 1.0 - share(child)).product::<f64>(),
    }
}

impl<'a> Filter<'a> {
    /// The cheapest way to test this many objects.
    pub fn new(condition: &Condition<'a>, objects: f64, allows_sets: bool) -> Self {
        let (children, is_all) = match condition {
            Tree::Leaf(leaf) => return Self::leaf(leaf, objects, allows_sets),
            Tree::All(children) => (children, true),
            Tree::Any(children) => (children, false),
        };
        // First come the tests that settle the most objects for the least work.
        let mut ranked: Vec<_> = children
            .iter()
            .map(|child| {
                let undecided = if is_all { share(child) } else { 1.0 - share(child) };
                let work: f64 = child.leaves().iter().map(|leaf| leaf.probe_cost).sum();
                (work / (1.0 - undecided), undecided, child)
            })
            .collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));

        let (mut tests, mut setup, mut per_object, mut remaining) = (Vec::new(), 0.0, 0.0, 1.0);
        for (_, undecided, child) in ranked {
            let filter = Self::new(child, objects * remaining, allows_sets);
            tests.push(filter.tests);
            setup += filter.setup;
            per_object += filter.per_object * remaining;
            remaining *= undecided;
        }
        Self { tests: if is_all { Tree::all(tests) } else { Tree::any(tests) }, setup, per_object }
    }

    fn leaf(leaf: &'a Estimate<'a>, objects: f64, allows_sets: bool) -> Self {
        let by = |method, setup, per_object| Self { tests: Tree::Leaf((leaf, method)), setup, per_object };
        let probe = by(Method::Probe, 0.0, leaf.probe_cost);
        let set = by(
            Method::List(leaf.size.key.clone()),
            TEMPORARY_TABLE + leaf.size.cost + leaf.size.rows * HASH_INSERT,
            HASH_LOOKUP,
        );
        if leaf.member.set.rows.is_opaque() || allows_sets && set.cost(objects) < probe.cost(objects) {
            set
        } else {
            probe
        }
    }

    /// Its tests of this id.
    pub fn condition(&self, id: &Column) -> algebra::Condition {
        self.tests.map(&|(test, method)| Tree::Leaf(id.within_by(test.member, method.clone())))
    }

    pub fn cost(&self, objects: f64) -> f64 {
        self.setup + self.per_object * objects
    }
}

/// A source to list, and the conditions that its objects must also pass.
type Lead<'a> = (&'a Estimate<'a>, Vec<Condition<'a>>);

impl<'a> Listing<'a> {
    /// The cheapest listing, unless an object can pass without being in any source.
    pub fn new(condition: &Condition<'a>, allows_sets: bool) -> Option<Self> {
        leads(condition, allows_sets).map(|leads| Self::of(&leads, allows_sets))
    }

    fn of(leads: &[Lead<'a>], allows_sets: bool) -> Self {
        let mut listing = Self { branches: Vec::new(), rows: 0.0, cost: 0.0 };
        for (lead, rest) in leads {
            let rest = Tree::all(rest.iter().cloned());
            let filter = Filter::new(&rest, lead.size.rows, allows_sets);
            listing.rows += lead.size.rows * share(&rest);
            listing.cost += lead.size.cost + filter.cost(lead.size.rows);
            listing.branches.push(Branch { lead, filter });
        }
        listing.cost += listing.rows * if listing.is_distinct() { VISIT } else { VISIT + HASH_INSERT };
        listing
    }

    /// Whether no object can be listed twice.
    pub fn is_distinct(&self) -> bool {
        matches!(&self.branches[..], [only] if only.lead.member.set.is_distinct())
    }
}

fn leads<'a>(condition: &Condition<'a>, allows_sets: bool) -> Option<Vec<Lead<'a>>> {
    match condition {
        Tree::Leaf(leaf) => leaf.member.is_in.then(|| vec![(*leaf, Vec::new())]),
        Tree::Any(children) => children
            .iter()
            .map(|child| leads(child, allows_sets))
            .collect::<Option<Vec<_>>>()
            .map(|leads| leads.concat()),
        Tree::All(children) => {
            let led_by = |index: usize| {
                let mut leads = leads(&children[index], allows_sets)?;
                for (_, rest) in &mut leads {
                    rest.extend(children[..index].iter().chain(&children[index + 1..]).cloned());
                }
                Some((Listing::of(&leads, allows_sets).cost, leads))
            };
            (0..children.len()).filter_map(led_by).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, leads)| leads)
        }
    }
}
