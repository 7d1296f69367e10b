//! Finds the objects that pass a formula. What the pieces leave in doubt, the server tests.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::time::Instant;

use roaring::{MultiOps, RoaringBitmap};

use super::formula::{self, Formula, Term};
use super::pieces::Pieces;
use crate::algebra::key::{self, ONE};
use crate::algebra::{Expr, Period, Search, Select, Set, Tree, Type};
use crate::decline::{Decline, Verdict};
use crate::index::narrowed;
use crate::index::piece::content::without_null;
use crate::index::piece::load;
use crate::index::piece::objects::{Bounds, Objects};
use crate::index::piece::patch::Patched;
use crate::index::piece::view::{self, NO_HASH, View};
use crate::index::text::{self, Pattern};
use crate::planner::Layout;
use crate::unparse;

/// The server is always quick with a list of so many ids. A longer one must be a small share of the table.
const SHORT_LIST: u64 = 1000;
const LONGEST_LIST: u64 = 30_000;
const SMALL_SHARE: f64 = 0.125;

/// The server searches the texts of so many objects sooner than we search a word list.
const QUICK_TO_SEARCH: u64 = 100;

/// So many changed texts, as after an import, are searched at once. They would make any word seem common.
const MANY_CHANGED: u64 = 100;

/// Reading so many of a set's rows for each candidate takes the server less time than testing the candidates.
const FETCHED_PER_CANDIDATE: u64 = 2;
const MAX_FETCHED: u64 = 200_000;

pub struct Evaluation<'e, 'p, 's> {
    pub pieces: &'e mut Pieces<'p, 's>,
    pub layout: &'e Layout<'e>,
    /// Up to this many objects are left to the server to test and sort.
    few: u64,
    /// Why the first piece that could not be read was not. Its term has counted as unknown.
    failure: Option<Decline>,
    has_unknown: bool,
    /// A list of ids has had some that no piece can hold. Only a piece shows that no object has one.
    has_unfit_ids: bool,
    /// An order by relevance repeats the searches of its statement.
    searches: HashMap<(Rc<View>, Rc<str>, bool), Bounds>,
    /// The buckets of the slices that lacked one.
    buckets: HashSet<Rc<View>>,
    /// How many candidates the pieces that are there have left.
    candidates: u64,
    /// Set where the server may be asked for such a slice: the most rows that it may have.
    fetch_limit: Option<u64>,
}

fn shortest_pattern(formula: &Formula) -> Option<usize> {
    let length = |(term, _): &(Term, bool)| {
        if let Term::Search { search, .. } = term { Some(search.pattern.len()) } else { None }
    };
    formula.leaves().into_iter().filter_map(length).min()
}

impl<'e, 'p, 's> Evaluation<'e, 'p, 's> {
    pub fn new(pieces: &'e mut Pieces<'p, 's>, layout: &'e Layout<'e>, few: u64) -> Self {
        Self {
            pieces,
            layout,
            few,
            failure: None,
            has_unknown: false,
            has_unfit_ids: false,
            searches: HashMap::new(),
            buckets: HashSet::new(),
            candidates: 0,
            fetch_limit: None,
        }
    }

    /// After an attempt that failed: whether the server could make up for all the pieces that were lacking.
    pub fn lacks_only_buckets(&self) -> bool {
        self.failure == Some(Decline::Cold) && self.pieces.unread().all(|view| self.buckets.contains(view))
    }

    /// For the next attempt, has the server find the slices whose buckets are lacking.
    pub fn allow_fetching(&mut self) {
        self.failure = None;
        self.fetch_limit = Some(self.candidates.saturating_mul(FETCHED_PER_CANDIDATE).min(MAX_FETCHED));
    }

    /// Goes on past a missing piece, so that all that are missing become known.
    pub fn bounds(&mut self, formula: &Formula) -> Bounds {
        match formula {
            Tree::Leaf((term, is_in)) => {
                let bounds = self.term(term).unwrap_or_else(|reason| {
                    self.failure.get_or_insert(reason);
                    Bounds::unknown()
                });
                if *is_in { bounds } else { bounds.opposite() }
            }
            Tree::Any(children) => children
                .iter()
                .fold(Objects::everything().opposite().into(), |bounds, child| bounds.or(self.bounds(child))),
            Tree::All(children) => {
                let mut children: Vec<_> = children.iter().map(|child| (shortest_pattern(child), child)).collect();
                // The searches come last, and of those first the long patterns, which are likely to be rare.
                children.sort_by_key(|(length, _)| length.map(Reverse));
                children.into_iter().fold(Objects::everything().into(), |bounds: Bounds, (length, child)| {
                    let is_needless =
                        length.is_some() && bounds.most().is_some_and(|count| count < self.few.min(QUICK_TO_SEARCH));
                    bounds.and(if is_needless { Bounds::unknown() } else { self.bounds(child) })
                })
            }
        }
    }

    /// Whether these candidates are few, and certainly all that there are.
    pub fn are_few(&self, candidates: &Objects) -> bool {
        let is_whole = !self.has_unfit_ids || self.failure.is_none() && !self.has_unknown;
        is_whole && candidates.count().is_some_and(|count| count <= self.few)
    }

    /// Fails if the server would take too long over these candidates, or need not once the pieces are there.
    pub fn check_candidates(&mut self, candidates: &Objects) -> Verdict<()> {
        if self.are_few(candidates) {
            return Ok(());
        }
        self.candidates = self.candidates.max(candidates.count().unwrap_or(u64::MAX));
        self.failure.map_or(Ok(()), Err)?;
        self.check_list(candidates.count().filter(|_| !(self.has_unfit_ids && self.has_unknown)).ok_or(Decline::Form)?)
    }

    /// Fails if a list of so many ids would gain nothing.
    pub fn check_list(&mut self, count: u64) -> Verdict<()> {
        Decline::Form.when(count > LONGEST_LIST)?;
        let (table, length) = (&self.layout.question.first().table.name, f64::from(narrowed(count)));
        Decline::Form.when(count > SHORT_LIST && length > SMALL_SHARE * self.pieces.server.size(table)?)
    }

    /// The sure objects, and those doubtful ones that pass the statement's condition and any further one.
    pub fn settle(&mut self, Bounds { sure, doubtful }: Bounds, condition: Option<&Expr>) -> Verdict<Objects> {
        self.check_candidates(&doubtful)?;
        if doubtful.ids.is_empty() {
            return Ok(sure);
        }
        Ok(sure.or(self.ask(&self.layout.passing(&doubtful.ids, condition), u64::MAX)?.into()))
    }

    /// The ids that a statement lists. Its time is a part of the answer's.
    fn ask(&mut self, select: &Select, most: u64) -> Verdict<RoaringBitmap> {
        let started = Instant::now();
        let ids = load::ids(&unparse::select(select), most, self.pieces.server);
        self.pieces.testing += started.elapsed();
        ids
    }

    /// Fails if one of `objects` comes twice in a piece.
    pub fn once_each(&mut self, view: &Rc<View>, objects: &Objects) -> Verdict<()> {
        Decline::Values.when(objects.count_in(&self.pieces.read(view, Patched::repeated)?) > 0)
    }

    fn term(&mut self, term: &Term) -> Verdict<Bounds> {
        match term {
            Term::Unknown => {
                self.has_unknown = true;
                Ok(Bounds::unknown())
            }
            Term::Listed(spans) => {
                let listed = Objects::listed(spans);
                let named = if listed.is_complement { &key::complement(spans) } else { spans };
                self.has_unfit_ids |=
                    named.iter().any(|span| *span.start() < 0 || *span.end() > i128::from(u32::MAX) * ONE);
                Ok(listed.into())
            }
            Term::Whole(view) => self.whole(view),
            Term::Single(view) => {
                let repeated = Objects::from(self.pieces.read(view, Patched::repeated)?);
                Ok(Bounds { sure: repeated.clone().opposite(), doubtful: repeated })
            }
            Term::Slice { columns, are_buckets, spans, sets } => {
                let spans = without_null(spans);
                let outcomes: Vec<_> =
                    columns.iter().map(|column| self.pieces.read(column, |piece| piece.slice(&spans))).collect();
                if outcomes.contains(&Err(Decline::Values)) {
                    return Ok(self.bounds(&Tree::any(sets.iter().map(formula::whole))));
                }
                if *are_buckets && outcomes.contains(&Err(Decline::Cold)) {
                    self.buckets.extend(columns.iter().cloned());
                    return Ok(self.fetch(sets, self.fetch_limit.ok_or(Decline::Cold)?));
                }
                outcomes.into_iter().collect::<Verdict<Vec<_>>>().map(|slices| slices.union().into())
            }
            Term::Search { words, search, set } => {
                let key = (words.clone(), search.pattern.clone(), search.is_opposite);
                let known = self.searches.get(&key).cloned();
                let bounds = known.map_or_else(|| self.search(words, search, set), Ok)?;
                Ok(self.searches.entry(key).or_insert(bounds).clone())
            }
            Term::Texts { rows, text, strings, set } => self.texts(rows, text, strings, set),
            Term::Period { column, period } => self.period(column, period),
        }
    }

    fn whole(&mut self, view: &Rc<View>) -> Verdict<Bounds> {
        self.pieces.read(view, Patched::objects).map(Bounds::from)
    }

    /// The objects of some sets, straight from the server. With more than the `most`, it is quicker to test the candidates.
    fn fetch(&mut self, sets: &[Set], most: u64) -> Bounds {
        let fetch = |set: &Set| self.ask(&set.objects().first(most + 1), most).ok();
        let found = sets.iter().map(fetch).collect::<Option<Vec<_>>>();
        self.has_unknown |= found.is_none();
        found.map_or_else(Bounds::unknown, |found| found.union().into())
    }

    /// A pattern that the word list leaves in doubt may get a piece of its own, if it recurs.
    fn search(&mut self, words: &Rc<View>, search: &Search, set: &Set) -> Verdict<Bounds> {
        let Some(pattern) = Pattern::read(&search.pattern, &*self.pieces.server.session_now()?) else {
            return self.whole(&View::set(set));
        };
        let found = self.pieces.read_with_server(words, |piece, server| {
            Some(
                text::search(piece, &pattern, search.is_opposite, server)?
                    .map(|bounds| (bounds, piece.changed.clone())),
            )
        });
        match found.flatten() {
            Ok((bounds, changed)) if bounds.doubtful.ids.len() <= changed.len() + SHORT_LIST => {
                if changed.len() < MANY_CHANGED {
                    return Ok(bounds);
                }
                let objects = set.objects();
                let filter = objects.filter.and(set.rows.object.expr().among(&changed));
                let found = self.ask(&Select { filter, ..objects }, u64::MAX)?;
                Ok(Bounds { sure: bounds.sure.or(found.into()), doubtful: bounds.doubtful.without(changed.into()) })
            }
            Ok((bounds, _)) => self.whole(&View::set(set)).or(Ok(bounds)),
            Err(reason @ (Decline::Values | Decline::Collation | Decline::Full)) => {
                let own = View::set(set);
                self.whole(&own).map_err(|lack| if self.pieces.was_lacked(&own) { lack } else { reason })
            }
            Err(reason) => Err(reason),
        }
    }

    /// Constants that recur get a piece of their own. New ones are found by their hashes, and a number is its own.
    fn texts(&mut self, rows: &Set, text: &Expr, strings: &[Expr], set: &Set) -> Verdict<Bounds> {
        let own = View::set(set);
        let lack = match self.whole(&own) {
            Ok(bounds) => return Ok(bounds),
            Err(lack) => lack,
        };
        let numbers: Vec<_> = strings.iter().filter_map(Expr::integer).map(|number| number.to_string()).collect();
        let key = if numbers.is_empty() { view::hash(text) } else { view::number(text) };
        let (column, recurs) = (View::hashed(rows, &key), self.pieces.was_lacked(&own));
        if recurs && !self.pieces.has(&column) {
            return Err(lack);
        }
        self.pieces.read(&column, |_| Some(())).map_err(|_| lack)?;
        // Beside the column, a string takes its collation.
        let hash = |string: &Expr| {
            view::hash(&Expr::call("COALESCE", [Expr::aggregate("MAX", [text.clone()]), string.clone()]))
        };
        let strings = strings.iter().filter(|_| numbers.is_empty());
        let hashes = self.pieces.server.evaluate(strings.map(hash).collect(), rows.rows.from.clone())?;
        let keys = hashes
            .iter()
            .chain(&numbers)
            .map(|hash| Type::Integer.key(hash.as_bytes()).filter(|&key| key >= 0))
            .chain([Some(NO_HASH * ONE)]);
        let spans = key::union(keys.map(|key| key.map(|key| key..=key)).collect::<Option<_>>().ok_or(lack)?);
        self.pieces.read(&column, |piece| piece.slice(&spans)).map(|found| Bounds::at_most(found.into()))
    }

    fn period(&mut self, column: &Rc<View>, period: &Period) -> Verdict<Bounds> {
        self.pieces.read(column, |_| Some(()))?;
        let moments = self.pieces.server.evaluate(period.moments().cloned().collect(), Vec::new())?;
        let keys: Option<Vec<_>> = moments.iter().map(|moment| key::moment_key(moment)).collect();
        let [sure, possible] = period.spans(&keys.ok_or(Decline::Values)?);
        let near = key::intersection(&possible, &key::complement(&sure));
        let [sure, near] =
            [sure, near].map(|spans| self.pieces.read(column, |piece| piece.slice(&without_null(&spans))));
        Ok(Bounds::between(sure?.into(), near?.into()))
    }
}
