//! The pieces as one statement sees them: those that are fresh, and those that it wants.

use std::collections::HashMap;
use std::rc::Rc;

use super::formula::{Formula, Term};
use crate::decline::{Decline, Verdict};
use crate::index::changes::freshness::Tables;
use crate::index::loading::Want;
use crate::index::piece::content::{NULL, Union};
use crate::index::piece::objects::Objects;
use crate::index::piece::view::View;
use crate::index::store::{Digest, Piece, Store};
use crate::question::{Tree, value};

/// A piece is loaded anew in the last fifth of its life, while others still use it, if that takes
/// under a tenth of its life.
const RENEWED_AFTER: u64 = 5;
const CHEAP_TO_RENEW: u64 = 10;

pub struct Pieces<'s> {
    store: &'s Store,
    tables: Tables,
    opened: HashMap<Rc<View>, Verdict<Rc<Piece>>>,
    pub lacking: Vec<Digest>,
    pub wants: Vec<Want>,
    /// A piece in use was loaded before the tables' last write.
    pub is_lagging: bool,
}

impl<'s> Pieces<'s> {
    pub fn new(store: &'s Store, tables: Tables) -> Self {
        Self { store, tables, opened: HashMap::new(), lacking: Vec::new(), wants: Vec::new(), is_lagging: false }
    }

    pub fn used(&self) -> impl Iterator<Item = &Piece> {
        self.opened.values().flatten().map(Rc::as_ref)
    }

    /// What `read` finds in a fresh piece. It gives `None` for a damaged one.
    pub fn read<T>(&mut self, view: &Rc<View>, read: impl FnOnce(&Piece) -> Option<T>) -> Verdict<T> {
        if !self.opened.contains_key(view) {
            let piece = self.open(view);
            self.opened.insert(view.clone(), piece);
        }
        let piece = self.opened[view].clone()?;
        read(&piece).ok_or_else(|| {
            self.store.discard(&piece.origin.key);
            Decline::Cold
        })
    }

    fn open(&mut self, view: &Rc<View>) -> Verdict<Rc<Piece>> {
        let (key, state) = (self.tables.key(view), self.tables.state(view));
        let piece = self.store.piece(&key);
        let has_left = piece.as_ref().is_some_and(|piece| state.has_left(&piece.origin));
        let Some((piece, (age, life))) =
            piece.and_then(|piece| state.admits(&piece.origin).map(|times| (piece, times)))
        else {
            let reason = if has_left || !state.is_loadable() { Decline::Changing } else { Decline::Cold };
            return Err(self.lack(view, key, state.is_loadable()).unwrap_or(reason));
        };
        self.is_lagging |= has_left;
        if life - age < life / RENEWED_AFTER && piece.origin.took < life / CHEAP_TO_RENEW {
            self.wants.push(Want { view: view.clone(), key, is_renewal: true });
        }
        Ok(Rc::new(piece))
    }

    /// Notes that a piece is lacking. Gives the reason why its last load failed, while that still counts.
    fn lack(&mut self, view: &Rc<View>, key: Digest, is_loadable: bool) -> Option<Decline> {
        let record = self.store.statistics.get(&key);
        if record.is_paused(self.store.statistics.now) {
            return record.setback;
        }
        if is_loadable {
            self.lacking.push(key);
            // No piece is loaded for one statement alone.
            self.wants.extend((record.lost > 0).then(|| Want { view: view.clone(), key, is_renewal: false }));
        }
        None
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
            Term::Whole(view) => self.read(view, Piece::objects).map(Objects::from),
            Term::Slice { columns, spans, sets } => {
                let (spans, mut union) = (value::intersection(spans, &vec![NULL + 1..=i128::MAX]), Union::default());
                let outcomes: Vec<_> =
                    columns.iter().map(|column| self.read(column, |piece| piece.slice(&spans, &mut union))).collect();
                if outcomes.contains(&Err(Decline::Values)) {
                    let wholes = sets.iter().map(|set| Tree::Leaf((Term::Whole(View::set(set)), true)));
                    return self.evaluate(&Tree::any(wholes));
                }
                outcomes.into_iter().collect::<Verdict<()>>().map(|()| union.finish().into())
            }
        }
    }
}
