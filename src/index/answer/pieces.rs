//! The pieces as one statement sees them: those that are fresh, and those that it wants.

use std::collections::HashMap;
use std::rc::Rc;
use std::time::Duration;

use crate::decline::{Decline, Verdict};
use crate::index::changes::Survey;
use crate::index::piece::patch::Patched;
use crate::index::piece::view::View;
use crate::index::store::{Digest, Piece, Store};
use crate::server::Server;

pub type Opened = HashMap<Rc<View>, Verdict<Rc<Patched>>>;

pub struct Pieces<'p, 's> {
    store: &'p Store,
    /// Without one, there are no pieces but those that it has been given.
    survey: Option<Survey<'p>>,
    pub server: &'p mut Server<'s>,
    opened: Opened,
    pub lacking: Vec<Digest>,
    /// The lacking ones that other statements have lacked, or used, before.
    pub wanted: Vec<(Digest, Rc<View>)>,
    /// Those that are in daily use, and have only to be renewed.
    pub lapsed: Vec<(Digest, Rc<View>)>,
    /// The least time, in microseconds, for which a piece that may have missed a write can still be used.
    pub lag: Option<u64>,
    /// One should be renewed soon.
    pub are_due: bool,
    pub have_missed_write: bool,
    /// For how many objects they were brought up to date.
    pub followed: u64,
    /// How long the server has taken to test what they left in doubt.
    pub testing: Duration,
}

impl<'p, 's> Pieces<'p, 's> {
    pub fn new(store: &'p Store, survey: Option<Survey<'p>>, opened: Opened, server: &'p mut Server<'s>) -> Self {
        Self {
            store,
            survey,
            server,
            opened,
            lacking: Vec::new(),
            wanted: Vec::new(),
            lapsed: Vec::new(),
            lag: None,
            are_due: false,
            have_missed_write: false,
            followed: 0,
            testing: Duration::ZERO,
        }
    }

    pub fn used(&self) -> impl Iterator<Item = (&Rc<View>, &Piece)> {
        self.opened.iter().filter_map(|(view, patched)| Some((view, &patched.as_ref().ok()?.piece)))
    }

    /// The views whose pieces were asked for in vain.
    pub fn unread(&self) -> impl Iterator<Item = &Rc<View>> {
        self.opened.iter().filter(|(_, piece)| piece.is_err()).map(|(view, _)| view)
    }

    /// Whether a piece is there, however old.
    pub fn has(&self, view: &View) -> bool {
        self.survey.as_ref().is_some_and(|survey| self.store.piece(&survey.key(view)).is_some())
    }

    /// Whether an earlier statement has lacked a piece.
    pub fn was_lacked(&self, view: &View) -> bool {
        self.survey.as_ref().is_some_and(|survey| self.store.statistics.get(&survey.key(view)).lost > 0)
    }

    /// What `read` finds in a fresh piece. It gives `None` for a damaged one.
    pub fn read<T>(&mut self, view: &Rc<View>, read: impl FnOnce(&Patched) -> Option<T>) -> Verdict<T> {
        self.read_with_server(view, |patched, _| read(patched))
    }

    pub fn read_with_server<T>(
        &mut self,
        view: &Rc<View>,
        read: impl FnOnce(&Patched, &mut Server) -> Option<T>,
    ) -> Verdict<T> {
        if !self.opened.contains_key(view) {
            let piece = self.open(view);
            self.opened.insert(view.clone(), piece);
        }
        let patched = self.opened[view].clone()?;
        read(&patched, self.server).ok_or_else(|| {
            self.store.discard(&patched.piece.origin.key);
            Decline::Cold
        })
    }

    fn open(&mut self, view: &Rc<View>) -> Verdict<Rc<Patched>> {
        Decline::Form.when(view.reads_clock)?;
        let survey = self.survey.as_mut().ok_or(Decline::Cold)?;
        let key = survey.key(view);
        let piece = self.store.piece(&key);
        let has_left = piece.as_ref().is_some_and(|piece| survey.has_left(view, piece));
        let current = piece.and_then(|piece| survey.examine(view, piece, self.server)).and_then(|usable| {
            self.lag = self.lag.into_iter().chain(usable.lag).min();
            self.are_due |= usable.is_due;
            survey.bring_up_to_date(view, usable, self.server)
        });
        self.have_missed_write = survey.has_missed_write;
        let (patched, followed) = current.ok_or_else(|| self.lack(view, key, has_left))?;
        self.followed += followed;
        Ok(Rc::new(patched))
    }

    /// Notes that a piece is lacking, and gives the reason.
    fn lack(&mut self, view: &Rc<View>, key: Digest, has_left: bool) -> Decline {
        let record = self.store.statistics.get(&key);
        let is_paused = record.is_paused(self.store.statistics.now);
        let is_loadable = self.survey.as_ref().is_some_and(|survey| survey.is_loadable(view));
        if is_loadable && !is_paused {
            self.lacking.push(key);
            self.wanted.extend(record.is_wanted(self.store.statistics.now).then(|| (key, view.clone())));
            let is_lapsed = record.is_in_daily_use(self.store.statistics.now) && self.store.piece(&key).is_some();
            self.lapsed.extend(is_lapsed.then(|| (key, view.clone())));
        }
        let reason = if has_left || !is_loadable { Decline::Changing } else { Decline::Cold };
        record.setback.filter(|_| is_paused).unwrap_or(reason)
    }
}
