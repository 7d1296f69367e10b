//! Tells the journal of this request's writes. It never changes a statement, and nothing here can fail one.
//!
//! It sends its own statements before the site's, since the site reads a write's outcome from the connection. Only a
//! `COMMIT` has an outcome that it can repeat.

use std::collections::BTreeMap;

use super::channel::Channel;
use super::session::{Session, Transaction};
use super::statement;
use crate::index::journal::{Affected, Change, Notes, Registries, Scribe, SystemClock, table_key};
use crate::index::settings::Settings;
use crate::server::Server;
use crate::sql::scan::{self, Verb};
use crate::sql::write::Write;

const MAX_CONNECTIONS: usize = 256;

/// The statement that is with the server.
#[derive(Default)]
struct Running {
    /// What it brings to light: its own changes, and any transaction's that it commits.
    noted: Vec<Notes>,
    /// What it does inside a transaction.
    held: Option<Notes>,
    /// The most rows that it should affect, by a look-up.
    expected: Option<u64>,
    ends_transaction: bool,
    /// It may start or end a transaction in some other way.
    is_unsettling: bool,
}

/// How a statement has ended.
#[derive(Clone, Copy, Default)]
pub struct Ending {
    pub has_succeeded: bool,
    /// The call has returned without the server's last word: it was asynchronous, or the connection broke.
    pub is_running: bool,
    pub affected_rows: u64,
    pub insert_id: u64,
}

#[derive(Default)]
pub struct Writer {
    sessions: BTreeMap<u64, Session>,
    running: Option<Running>,
    /// The process that the sessions are of. A forked one must not go on in its parent's lanes.
    process: u32,
}

/// The settings, and the thread's copies of registries.
pub type Context<'c> = (&'c Settings, &'c mut Registries);

impl Writer {
    /// Whether any connection may hold locks, which must not be kept past the request's own work.
    pub fn is_holding(&self) -> bool {
        self.sessions.values().any(|session| session.is_holding)
    }

    /// The connections that have yet to say that their writes have ended.
    pub fn unfinished(&self) -> Vec<u64> {
        self.sessions.iter().filter(|(_, session)| session.scribe.is_unfinished()).map(|(number, _)| *number).collect()
    }

    /// Whether that takes the connection itself.
    pub fn needs_connection(&self, connection: u64) -> bool {
        self.sessions
            .get(&connection)
            .is_some_and(|session| session.is_in_database() && session.scribe.is_unfinished() && !session.is_holding)
    }

    pub fn has_transaction(&self) -> bool {
        self.sessions.values().any(|session| session.transaction == Transaction::Open)
    }

    /// For a statement that has failed, or is not known. Either may have ended a transaction.
    pub fn doubt(&mut self) {
        for session in self.sessions.values_mut().filter(|session| session.transaction == Transaction::Open) {
            session.transaction = Transaction::Unknown;
        }
    }

    /// Must see every statement, before it runs. Says whether [`Self::before`] must see it too.
    pub fn observe(&mut self, connection: u64, verb: Verb, sql: &[u8]) -> bool {
        if self.sessions.len() >= MAX_CONNECTIONS {
            self.sessions.retain(|_, session| session.is_holding);
        }
        let session = self.sessions.entry(connection).or_default();
        if matches!(verb, Verb::Transact | Verb::Unknown) {
            session.stays_holding |= scan::mentions(sql, &["AUTOCOMMIT", "LOCK"]);
            session.is_holding |=
                session.stays_holding || scan::mentions(sql, &["BEGIN", "START", "CHAIN", "CALL", "EXECUTE"]);
        }
        let is_wanted = !matches!(verb, Verb::Select | Verb::Inspect) || session.scribe.is_behind(&SystemClock);
        if !is_wanted {
            session.pass(verb, sql);
        }
        is_wanted
    }

    /// Notes what a statement is about to change. Says whether [`Self::after`] is to be told of its end.
    pub fn before(&mut self, connection: u64, sql: &[u8], context: Context, server: &mut Server) -> bool {
        if std::mem::replace(&mut self.process, std::process::id()) != self.process {
            self.sessions.values_mut().for_each(|session| session.scribe.abandon());
        }
        let (verb, session) = (scan::verb(sql), self.sessions.entry(connection).or_default());
        let running = if context.0.lag > 0 {
            session.unnoticed((verb, sql), server, |session, server| session.before(verb, sql, context, server))
        } else {
            Running::of(verb, sql)
        };
        session.pass(verb, sql);
        self.running = Some(running).filter(|_| !matches!(verb, Verb::Select | Verb::Inspect | Verb::Configure));
        self.running.is_some()
    }

    /// For a statement that has ended well. Says whether all is noted, as for most, so that [`Self::after`] can be left out.
    pub fn settle(&mut self, connection: u64) -> bool {
        let is_done =
            |session: &Session| session.scribe.is_done(&SystemClock) && !session.scribe.is_behind(&SystemClock);
        let is_plain = |running: &mut Running| {
            running.held.is_none()
                && running.expected.is_none()
                && !running.ends_transaction
                && !running.is_unsettling
                && (running.noted.is_empty() || self.sessions.get(&connection).is_some_and(is_done))
        };
        self.running.take_if(is_plain).is_some()
    }

    pub fn after(&mut self, connection: u64, ending: Ending, context: Context, server: &mut Server) {
        let Some((running, session)) = self.running.take().zip(self.sessions.get_mut(&connection)) else { return };
        (session.may_ask, session.is_committing, session.is_running) = (false, false, ending.is_running);
        // Another client has added a row since the look-up.
        let is_misjudged =
            running.expected.is_some_and(|expected| ending.affected_rows > expected || ending.is_running);
        for mut notes in running.noted {
            notes.changes.iter_mut().filter(|_| is_misjudged).for_each(|change| change.objects = Affected::All);
            session.at_desk(context.1, server, |scribe, desk| scribe.after(notes, is_misjudged, desk.log, desk.clock));
        }
        if let Some(held) = running.held {
            session.scribe.hold(with_new_ids(held, ending));
        }
        if running.ends_transaction && ending.has_succeeded {
            session.scribe.end_transaction(true);
            session.is_holding = session.stays_holding;
            if session.is_in_database() && session.scribe.owes() && session.settings.is_some() {
                return session.note_after_commit(context, server);
            }
        }
        let is_failed_transaction = !ending.has_succeeded && session.transaction == Transaction::Open;
        if running.is_unsettling || running.ends_transaction || is_failed_transaction {
            session.transaction = Transaction::Unknown;
        }
        if session.scribe.is_behind(&SystemClock) {
            session.catch_up(context, server);
        }
    }

    /// For a connection that will send no more writes, or is gone.
    pub fn end(&mut self, connection: u64, (settings, registries): Context, server: &mut Server) {
        let is_own = self.process == std::process::id();
        let Some(session) = self.sessions.get_mut(&connection).filter(|own| is_own && own.scribe.is_unfinished())
        else {
            return;
        };
        // No statement is left that could see ours.
        session.may_ask = server.identity.thread == session.place.thread;
        session.catch_up((settings, registries), server);
        session.at_desk(registries, server, |scribe, desk| scribe.finish(desk.log));
    }

    /// Says in the journal that the writes on this server's connection have ended, between two of its statements.
    pub fn pause(&mut self, context: Context, server: &mut Server) {
        let is_own =
            |session: &&mut Session| session.place.thread == server.identity.thread && session.scribe.is_unfinished();
        if let Some(session) = self.sessions.values_mut().find(is_own) {
            session.may_ask = true;
            session.catch_up(context, server);
        }
    }
}

/// A new row's id is the first that the statement has drawn.
fn with_new_ids(mut notes: Notes, ending: Ending) -> Notes {
    let first = u32::try_from(ending.insert_id).ok().filter(|_| !ending.is_running);
    for change in notes.changes.iter_mut().filter(|change| matches!(change.objects, Affected::Above(_))) {
        change.objects = match first {
            Some(0) => Affected::Listed(Vec::new()),
            Some(id) if ending.affected_rows == 1 => Affected::Listed(vec![id]),
            Some(id) => Affected::Above(id - 1),
            None => Affected::All,
        };
    }
    notes
}

impl Running {
    fn of(verb: Verb, sql: &[u8]) -> Self {
        let ends_transaction = verb == Verb::Transact && statement::ends_transaction(sql);
        let is_unsettling = matches!(verb, Verb::Define | Verb::Transact | Verb::Unknown);
        Self { ends_transaction, is_unsettling, ..Self::default() }
    }
}

impl Session {
    /// Takes in what a statement leaves behind on the connection.
    fn pass(&mut self, verb: Verb, sql: &[u8]) {
        match verb {
            Verb::Select => {
                self.has_total = scan::from_select(sql).take(5).any(|token| token.is("SQL_CALC_FOUND_ROWS"));
            }
            Verb::Configure | Verb::Unknown => self.settings = None,
            _ => {}
        }
        self.is_set_up = statement::sets_up_transaction(verb, sql) || self.is_set_up && verb == Verb::Configure;
    }

    /// Lets `body` send statements before this one, if that will not see them.
    fn unnoticed<T>(
        &mut self,
        (verb, sql): (Verb, &[u8]),
        server: &mut Server,
        body: impl FnOnce(&mut Self, &mut Server) -> T,
    ) -> T {
        if server.identity.thread != self.place.thread {
            self.reconnect(server.identity.thread);
        }
        // A connection takes no statement before the last has ended.
        self.is_running = false;
        // Only a total that was asked for can be put back.
        let wants_total = !self.has_total && scan::mentions_compound(sql, &["FOUND_ROWS"]);
        self.may_ask = !(self.is_set_up || wants_total || statement::looks_back(verb, sql));
        if self.has_total && self.may_ask {
            server.keeping_total(|server| body(self, server))
        } else {
            body(self, server)
        }
    }

    fn before(&mut self, verb: Verb, sql: &[u8], (settings, registries): Context, server: &mut Server) -> Running {
        let mut running = Running::of(verb, sql);
        // A row that settles others must not be rolled back with a transaction.
        let may_begin = running.is_unsettling || statement::sets_up_transaction(verb, sql);
        if self.scribe.is_behind(&SystemClock) || may_begin && self.is_in_database() && self.scribe.is_unfinished() {
            self.catch_up((settings, registries), server);
        }
        let mut tables = statement::tables(verb, sql);
        let commits = self.scribe.has_transaction() && statement::may_commit(verb, sql);
        // The table's watches are read before a transaction, as they are not read inside one.
        let is_readied = may_begin && !running.ends_transaction && Channel::new(settings).table.is_some();
        if tables.is_empty() && !commits && !is_readied {
            return running;
        }
        self.learn(server);
        self.is_committing = commits;
        let is_noted_first = commits && self.may_use_table();
        self.renew(is_noted_first, (settings, registries), server);
        if commits && self.is_in_database() && !is_noted_first {
            self.scribe.owe_commit();
        } else if commits {
            running.noted.extend(self.at_desk(registries, server, Scribe::note_commit).flatten());
        }
        if self.is_in_database() && statement::locks_for_writing(sql) {
            tables = vec![0];
        }
        if tables.is_empty() {
            return running;
        }
        let changes = self.changes(verb, sql, &tables, &mut running.expected, server);
        let notes = self.scribe.notes(changes);
        let is_certainly = |state| self.transaction == state && self.settings.is_some();
        running.held = (!is_certainly(Transaction::None)).then(|| notes.clone());
        if !(verb == Verb::Write && is_certainly(Transaction::Open)) {
            self.at_desk(registries, server, |scribe, desk| scribe.note(&notes, desk));
            running.noted.push(notes);
        }
        running
    }

    /// What a statement does to the watches of these tables.
    fn changes(
        &self,
        verb: Verb,
        sql: &[u8],
        tables: &[u64],
        expected: &mut Option<u64>,
        server: &mut Server,
    ) -> Vec<Change> {
        let registry = self.scribe.registry();
        let watches = || tables.iter().flat_map(|&table| registry.watches(table));
        let is_readable =
            self.settings.as_ref().is_some_and(|settings| settings.has_plain_escapes() || !sql.contains(&b'\\'));
        let write =
            (verb == Verb::Write && is_readable && watches().next().is_some()).then(|| Write::read(sql)).flatten();
        let Some(write) = write else {
            let everything = tables.contains(&0).then_some(Change::EVERYTHING);
            return watches().map(|watch| Change::whole(watch.id())).chain(everything).collect();
        };
        let change = |watch| {
            let (change, found) = self.change(watch, &write, server);
            *expected = expected.iter().copied().chain(found).min();
            change
        };
        registry.watches(table_key(write.table)).map(change).collect()
    }
}
