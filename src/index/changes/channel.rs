//! Which log carries a site's journal.

use std::rc::Rc;

use crate::index::journal::{Flag, Local, Log, Machine, Place, Registries, Registry, TableLog, hash};
use crate::index::settings::{Journal, Settings};
use crate::server::{Errand, ObjectCache, Server, Session};

/// The key in the object cache under which each machine leaves its name.
const VISITOR: &str = "machine";

pub struct Channel {
    pub machine: Machine,
    /// Set where the log is this table.
    pub table: Option<String>,
    site: u64,
}

pub fn place(session: &Session, thread: u64) -> Place {
    let [database, server] = session.place().map(hash);
    Place { thread, database, server }
}

impl Channel {
    /// As far as the settings and the machine's memory tell.
    pub fn new(settings: &Settings) -> Self {
        let machine = Machine::open(&settings.journal_folders);
        let needs_table = match settings.journal {
            Journal::Local => false,
            Journal::Database => true,
            Journal::Auto => machine.has(Flag::NeedsTable, settings.site.key),
        };
        Self { table: needs_table.then(|| settings.site.table.clone()), machine, site: settings.site.key }
    }

    /// Whether a table would make it another.
    pub fn is_provisional(&self, settings: &Settings) -> bool {
        settings.journal == Journal::Auto && self.table.is_none()
    }

    /// The machine remembers that, so that a table which is dropped is made again.
    pub fn turn_to_table(&mut self, settings: &Settings) {
        if !self.machine.raise(Flag::NeedsTable, self.site) {
            self.machine.touch();
        }
        self.table = Some(settings.site.table.clone());
    }

    /// Looks in the object cache for another machine's name, and leaves its own there.
    pub fn meet(&mut self, cache: &mut dyn ObjectCache, settings: &Settings) {
        let Some([host, folder]) = self.machine.names() else { return };
        let (host, found) = (format!("{host:x} "), cache.get(VISITOR));
        let own = format!("{host}{folder:x}");
        // After a restart, a machine finds the name that it had before.
        let is_other = |name: &[u8]| !name.starts_with(host.as_bytes()) || self.machine.has(Flag::Announced, self.site);
        if found.as_deref() != Some(own.as_bytes()) {
            if found.as_deref().is_some_and(is_other) {
                self.turn_to_table(settings);
            }
            cache.set(VISITOR, own.as_bytes());
        }
        self.machine.raise(Flag::Announced, self.site);
    }

    /// Whether it has done so within the last second.
    pub fn has_just_met(&self) -> bool {
        self.machine.age(Flag::Announced, self.site) == Some(0)
    }

    pub fn site(&self) -> u64 {
        self.site
    }

    /// Tells the table of one database from the machine's others. Zero for an unknown database.
    pub fn key(&self, place: Place) -> u64 {
        if place.database == 0 { 0 } else { self.site ^ place.database }
    }

    /// The thread's copy of the registry that this connection sees.
    pub fn registry<'r>(&self, place: Place, registries: &'r mut Registries) -> &'r mut Rc<Registry> {
        registries.of(if self.table.is_some() { self.key(place) ^ place.server } else { 0 })
    }

    /// With no `session`, the table is neither read nor written.
    pub fn with_log<T>(
        &self,
        (place, session): (Place, Option<&Session>),
        server: &mut Server,
        body: impl FnOnce(&mut dyn Log) -> T,
    ) -> T {
        let machine = &self.machine;
        match &self.table {
            Some(name) => server.working_at(Errand::Journal, |server| {
                body(&mut TableLog { name, key: self.key(place), machine, server, session })
            }),
            None => body(&mut Local { machine, server }),
        }
    }
}
