//! What a writer knows of one connection, and the questions that it may ask on it without being noticed.

use std::rc::Rc;

use super::channel::{self, Channel};
use crate::index::journal::{
    Affected, Change, Clock, Desk, MAX_OBJECTS, Place, Registries, Scribe, SystemClock, Watch,
};
use crate::index::settings::Settings;
use crate::server::{self, Server};
use crate::sql::latin1;
use crate::sql::write::{Literal, Write};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Transaction {
    #[default]
    None,
    /// So the next write will not commit by itself.
    Open,
    /// The server must be asked.
    Unknown,
}

/// What a connection's statements have shown of it.
#[derive(Default)]
#[expect(clippy::struct_excessive_bools, reason = "each is a fact of its own")]
pub struct Session {
    pub scribe: Scribe,
    /// The log that the scribe's lease is for.
    pub channel: Option<Channel>,
    /// What the server has said, unless a statement may have changed that.
    pub settings: Option<Rc<server::Session>>,
    pub place: Place,
    pub transaction: Transaction,
    /// It may hold locks, and may do so even after a `COMMIT`.
    pub is_holding: bool,
    pub stays_holding: bool,
    /// The last `SELECT` has left a total, which a question of ours would replace.
    pub has_total: bool,
    /// The site has set up its next transaction, which a statement of ours would use up.
    pub is_set_up: bool,
    /// The last statement may not have ended when its call returned.
    pub is_running: bool,
    /// Nothing that the next statement could see is changed by one of ours.
    pub may_ask: bool,
    /// The next statement may commit.
    pub is_committing: bool,
}

impl Session {
    /// Learns what the connection is, and whether it is in a transaction.
    pub fn learn(&mut self, server: &mut Server) {
        let is_known = self.settings.is_some() && self.transaction != Transaction::Unknown;
        if is_known || !self.may_ask {
            return;
        }
        self.settings = server.session_as_it_is();
        let Some(settings) = &self.settings else { return };
        self.place = channel::place(settings, server.identity.thread);
        let is_open = match self.transaction {
            Transaction::None => !settings.is_free(),
            _ => !server.is_outside_transaction(settings),
        };
        self.transaction = if is_open { Transaction::Open } else { Transaction::None };
        self.is_holding |= is_open;
        if !is_open {
            self.scribe.end_transaction(false);
        }
    }

    /// For a handle that now stands for another connection.
    pub fn reconnect(&mut self, thread: u64) {
        if std::mem::take(&mut self.is_running) {
            self.scribe.abandon();
        }
        self.scribe.end_transaction(true);
        (self.settings, self.transaction) = (None, Transaction::None);
        self.place = Place { thread, ..Place::default() };
    }

    pub fn is_in_database(&self) -> bool {
        self.channel.as_ref().is_some_and(|channel| channel.table.is_some())
    }

    /// Inside a transaction, a lock on the table could get that rolled back. So it is used only at the very end, and
    /// only where a lock is never waited for.
    pub fn may_use_table(&self) -> bool {
        let is_safe = |settings: &Rc<server::Session>| {
            self.transaction == Transaction::None || self.is_committing && settings.can_fail_gently()
        };
        self.may_ask && self.settings.as_ref().is_some_and(is_safe)
    }

    /// Lends the scribe its log. Without a channel, there is nothing to do.
    pub fn at_desk<T>(
        &mut self,
        registries: &mut Registries,
        server: &mut Server,
        body: impl FnOnce(&mut Scribe, &mut Desk) -> T,
    ) -> Option<T> {
        let (channel, place, is_in_transaction) =
            (self.channel.as_ref()?, self.place, self.transaction == Transaction::Open);
        let (registry, settings) =
            (channel.registry(place, registries), self.settings.as_deref().filter(|_| self.may_use_table()));
        channel.machine.touch_refused();
        Some(channel.with_log((place, settings), server, |log| {
            body(&mut self.scribe, &mut Desk { log, clock: &SystemClock, registry, place, is_in_transaction })
        }))
    }

    /// Sees to it that the scribe knows the log and its watches.
    pub fn renew(&mut self, may_end: bool, (settings, registries): (&Settings, &mut Registries), server: &mut Server) {
        if self.scribe.has_lease(&SystemClock) {
            return;
        }
        let (mut start, mut channel) = (Some(SystemClock.elapsed()), Channel::new(settings));
        if channel.is_provisional(settings) {
            match self.may_ask.then(|| server.made(&settings.site.table).ok()).flatten() {
                Some(Some(_)) => channel.turn_to_table(settings),
                Some(None) => {}
                None => start = None,
            }
        }
        self.channel = Some(channel);
        self.at_desk(registries, server, |scribe, desk| scribe.take_lease(start, may_end, desk));
    }

    /// Says in the log that all writes so far have ended, if it can now.
    pub fn catch_up(&mut self, (settings, registries): (&Settings, &mut Registries), server: &mut Server) {
        if self.is_running {
            return;
        }
        if self.is_in_database() {
            self.learn(server);
            if !self.may_use_table() {
                return;
            }
        }
        if self.scribe.owes() {
            self.renew(true, (settings, registries), server);
        }
        self.at_desk(registries, server, Scribe::catch_up);
    }

    /// Straight after a plain `COMMIT`. Ours leaves the connection as that did, whether or not autocommit is on.
    pub fn note_after_commit(&mut self, context: (&Settings, &mut Registries), server: &mut Server) {
        (self.may_ask, self.transaction) = (true, Transaction::None);
        let has_total = self.has_total;
        let note = |server: &mut Server| {
            self.catch_up(context, server);
            server.send("COMMIT");
        };
        if has_total {
            server.keeping_total(note);
        } else {
            note(server);
        }
        (self.may_ask, self.transaction) = (false, Transaction::Unknown);
    }

    /// The change that a watch is to be told of, and after a look-up the most rows that the write should affect.
    pub fn change(&self, watch: &Watch, write: &Write, server: &mut Server) -> (Change, Option<u64>) {
        let change = watch.change(write);
        // In a transaction, a `SELECT` may see older rows than the write does, and fixes what later ones see.
        let mut ask = |sql: Option<Vec<u8>>| {
            let (sql, mut ids) = (sql.filter(|_| self.may_ask && self.transaction == Transaction::None)?, Vec::new());
            let is_complete = server.stream(&latin1::decode(&sql), &mut |id, _| {
                ids.push(Literal::Number(id).id());
                true
            });
            ids.into_iter().collect::<Option<Vec<_>>>().filter(|ids| is_complete && ids.len() <= MAX_OBJECTS)
        };
        let found = (change.objects == Affected::All).then(|| watch.after_lookup(write, ask(watch.lookup(write))?));
        let (objects, expected) =
            found.flatten().map_or((change.objects.clone(), None), |(found, most)| (found, Some(most)));
        let objects = match objects {
            // A transaction is told the id once the row has one.
            Affected::Above(_) if self.transaction != Transaction::Open => {
                let floor = self.scribe.floor(watch.id()).or_else(|| ask(watch.highest(write))?.pop());
                floor.map_or(Affected::All, Affected::Above)
            }
            known => known,
        };
        (Change { objects, ..change }, expected)
    }
}
