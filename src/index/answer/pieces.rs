//! The pieces as one statement sees them: those that are fresh, and those that it wants.

use std::collections::HashMap;
use std::rc::Rc;

use roaring::MultiOps;

use super::formula::{Formula, Term};
use crate::decline::{Decline, Verdict};
use crate::index::changes::Survey;
use crate::index::piece::content::NULL;
use crate::index::piece::objects::Objects;
use crate::index::piece::patch::Patched;
use crate::index::piece::view::View;
use crate::index::store::{Digest, Piece, Store};
use crate::question::{Tree, value};
use crate::server::Server;

pub struct Pieces<'p, 's> {
    store: &'p Store,
    survey: Survey<'p>,
    server: &'p mut Server<'s>,
    opened: HashMap<Rc<View>, Verdict<Rc<Patched>>>,
    pub lacking: Vec<Digest>,
    /// The lacking ones that other statements have lacked before. No piece is loaded for one statement alone.
    pub wanted: Vec<(Digest, Rc<View>)>,
    /// The least time, in microseconds, for which a piece that may have missed a write can still be used.
    pub lag: Option<u64>,
    /// One should be loaded anew soon.
    pub are_due: bool,
    pub have_missed_write: bool,
    /// For how many objects they were brought up to date.
    pub followed: u64,
}

impl<'p, 's> Pieces<'p, 's> {
    pub fn new(store: &'p Store, survey: Survey<'p>, server: &'p mut Server<'s>) -> Self {
        let (opened, lacking, wanted) = (HashMap::new(), Vec::new(), Vec::new());
        Self {
            store,
            survey,
            server,
            opened,
            lacking,
            wanted,
            lag: None,
            are_due: false,
            have_missed_write: false,
            followed: 0,
        }
    }

    pub fn used(&self) -> impl Iterator<Item = &Piece> {
        self.opened.values().flatten().map(|patched| &patched.piece)
    }

    /// What `read` finds in a fresh piece. It gives `None` for a damaged one.
    pub fn read<T>(&mut self, view: &Rc<View>, read: impl FnOnce(&Patched) -> Option<T>) -> Verdict<T> {
        if !self.opened.contains_key(view) {
            let piece = self.open(view);
            self.opened.insert(view.clone(), piece);
        }
        let patched = self.opened[view].clone()?;
        read(&patched).ok_or_else(|| {
            self.store.discard(&patched.piece.origin.key);
            Decline::Cold
        })
    }

    fn open(&mut self, view: &Rc<View>) -> Verdict<Rc<Patched>> {
        let key = self.survey.key(view);
        let piece = self.store.piece(&key);
        let has_left = piece.as_ref().is_some_and(|piece| self.survey.has_left(view, piece));
        let current = piece.and_then(|piece| self.survey.examine(view, piece, self.server)).and_then(|usable| {
            self.lag = self.lag.into_iter().chain(usable.lag).min();
            self.are_due |= usable.is_due;
            self.have_missed_write |= usable.has_missed_write;
            self.survey.bring_up_to_date(view, usable, self.server)
        });
        let (patched, followed) = current.ok_or_else(|| self.lack(view, key, has_left))?;
        self.followed += followed;
        Ok(Rc::new(patched))
    }

    /// Notes that a piece is lacking, and gives the reason.
    fn lack(&mut self, view: &Rc<View>, key: Digest, has_left: bool) -> Decline {
        let record = self.store.statistics.get(&key);
        let (is_paused, is_loadable) =
            (record.is_paused(self.store.statistics.now), self.survey.prepare(view, self.server));
        if is_loadable && !is_paused {
            self.lacking.push(key);
            self.wanted.extend((record.lost > 0).then(|| (key, view.clone())));
        }
        let reason = if has_left || !is_loadable { Decline::Changing } else { Decline::Cold };
        record.setback.filter(|_| is_paused).unwrap_or(reason)
    }

    /// Goes on past a missing piece, so that all that are missing become known.
    pub fn evaluate(&mut self, formula: &Formula) -> Verdict<Objects> {
        let (children, combine, start): (_, fn(_, _) -> _, _) = match formula {
            Tree::Leaf((term, is_in)) => {
                return self.term(term).map(|objects| if *is_in { objects } else { objects.opposite() });
            }
            Tree::All(children) => (children, Objects::and, Objects::everything()),
            Tree::Any(children) => (children, Objects::or, Objects::everything().opposite()),
        };
        let mut result = Ok(start);
        for child in children {
            let objects = self.evaluate(child);
            result = result.and_then(|result| Ok(combine(result, objects?)));
        }
        result
    }

    fn term(&mut self, term: &Term) -> Verdict<Objects> {
        match term {
            Term::Listed(spans) => Ok(Objects::listed(spans)),
            Term::Whole(view) => self.read(view, Patched::objects).map(Objects::from),
            Term::Slice { columns, spans, sets } => {
                let spans = value::intersection(spans, &vec![NULL + 1..=i128::MAX]);
                let outcomes: Vec<_> =
                    columns.iter().map(|column| self.read(column, |piece| piece.slice(&spans))).collect();
                if outcomes.contains(&Err(Decline::Values)) {
                    let wholes = sets.iter().map(|set| Tree::Leaf((Term::Whole(View::set(set)), true)));
                    return self.evaluate(&Tree::any(wholes));
                }
                outcomes.into_iter().collect::<Verdict<Vec<_>>>().map(|slices| slices.union().into())
            }
        }
    }
}
