//! The pieces as one statement sees them: those that are fresh, and those that it wants.

use std::collections::HashMap;
use std::rc::Rc;

use sha2::{Digest as _, Sha256};

use super::content::{NULL, Union};
use super::formula::{Formula, Term};
use super::freshness::{self, State, Writes};
use super::objects::Objects;
use super::recipe::Recipe;
use super::store::{Digest, Piece, Store};
use crate::decline::{Decline, Verdict};
use crate::question::{Tree, value};
use crate::server::{Session, Stamps};

/// A piece is loaded anew in the last fifth of its life, while others still use it, if that takes
/// under a tenth of its life.
const RENEWED_AFTER: u64 = 5;
const CHEAP_TO_RENEW: u64 = 10;

pub struct Want {
    pub recipe: Rc<Recipe>,
    pub key: Digest,
    pub state: State,
}

pub struct Pieces<'s> {
    store: &'s Store,
    stamps: Stamps,
    writes: &'s Writes,
    lag: u64,
    /// Has taken in all that makes a piece this site's and this session's.
    identity: Sha256,
    opened: HashMap<Rc<Recipe>, Verdict<Rc<Piece>>>,
    pub missing: Vec<Want>,
    pub ageing: Vec<Want>,
    /// A piece in use was loaded before the tables' last write.
    pub is_lagging: bool,
}

impl<'s> Pieces<'s> {
    pub fn new(
        store: &'s Store,
        database: &[u8],
        session: &Session,
        stamps: Stamps,
        writes: &'s Writes,
        lag: u64,
    ) -> Self {
        let identity = Sha256::new().chain_update(database).chain_update(session.fingerprint().join("\0"));
        Self {
            store,
            stamps,
            writes,
            lag,
            identity,
            opened: HashMap::new(),
            missing: Vec::new(),
            ageing: Vec::new(),
            is_lagging: false,
        }
    }

    pub fn used(&self) -> impl Iterator<Item = &Piece> {
        self.opened.values().flatten().map(Rc::as_ref)
    }

    /// What `read` finds in a fresh piece. It gives `None` for a damaged one.
    pub fn read<T>(&mut self, recipe: &Rc<Recipe>, read: impl FnOnce(&Piece) -> Option<T>) -> Verdict<T> {
        if !self.opened.contains_key(recipe) {
            let piece = self.open(recipe);
            self.opened.insert(recipe.clone(), piece);
        }
        let piece = self.opened[recipe].clone()?;
        // A piece with no sections notes that its values do not fit.
        Decline::Values.when(piece.labels().is_empty())?;
        read(&piece).ok_or_else(|| {
            self.store.discard(&piece.origin.key);
            Decline::Cold
        })
    }

    fn open(&mut self, recipe: &Rc<Recipe>) -> Verdict<Rc<Piece>> {
        let mut key = self.identity.clone().chain_update(format!("\0{:?}\0", recipe.form)).chain_update(&recipe.sql);
        let mut tables: Vec<_> = self
            .stamps
            .iter()
            .map(|stamp| &stamp.table)
            .filter(|table| freshness::names(&recipe.sql, &table.name))
            .collect();
        tables.sort_by_key(|table| &table.name);
        for table in tables {
            key.update(&table.definition);
        }
        let want = Want {
            recipe: recipe.clone(),
            key: key.finalize().into(),
            state: State::of(recipe, &self.stamps, self.writes, self.lag),
        };

        let piece = self.store.piece(&want.key);
        let has_left = piece.as_ref().map(|piece| want.state.has_left(&piece.origin));
        let Some((piece, (age, life))) =
            piece.and_then(|piece| want.state.admits(&piece.origin).map(|times| (piece, times)))
        else {
            let reason =
                if has_left == Some(true) || !want.state.is_loadable() { Decline::Changing } else { Decline::Cold };
            self.missing.push(want);
            return Err(reason);
        };
        self.is_lagging |= has_left == Some(true);
        if life - age < life / RENEWED_AFTER && piece.origin.took < life / CHEAP_TO_RENEW {
            self.ageing.push(want);
        }
        Ok(Rc::new(piece))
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
            Term::Whole(recipe) => self.read(recipe, Piece::objects).map(Objects::from),
            Term::Slice { columns, spans, sets } => {
                let (spans, mut union) = (value::intersection(spans, &vec![NULL + 1..=i128::MAX]), Union::default());
                let outcomes: Vec<_> =
                    columns.iter().map(|column| self.read(column, |piece| piece.slice(&spans, &mut union))).collect();
                if outcomes.contains(&Err(Decline::Values)) {
                    let wholes = sets.iter().map(|set| Tree::Leaf((Term::Whole(Recipe::set(set)), true)));
                    return self.evaluate(&Tree::any(wholes));
                }
                outcomes.into_iter().collect::<Verdict<()>>().map(|()| union.finish().into())
            }
        }
    }
}
