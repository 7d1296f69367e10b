//! Sees every statement that is sent, for what it may change.

use std::time::Instant;

use super::outcome::Options;
use super::{Connection, Ending, Errand, Identity, IndexSettings, Rewriter, Verb};
use crate::index::{Channel, Context, Journal, Total, Writer};
use crate::server::{ObjectCache, Server};
use crate::sql::{Reliance, scan};

impl Rewriter {
    /// Has the journal's writer work on a connection. A local log can be written without one.
    fn write<T>(
        &mut self,
        connection: &mut dyn Connection,
        settings: &IndexSettings,
        body: impl FnOnce(&mut Writer, Context, &mut Server) -> T,
    ) -> T {
        let (started, identity) =
            (Instant::now(), connection.open().unwrap_or(Identity { database: Vec::new(), thread: 0 }));
        let (writer, context) = (&mut self.index.writer, (settings, &mut self.index.sight.registries));
        let mut server = Server::new(connection, identity, &mut self.memory, Reliance::default());
        let outcome = server.working_at(Errand::Journal, |server| body(writer, context, server));
        if settings.lag > 0 {
            self.totals.add_time(Total::Journal, started.elapsed());
        }
        outcome
    }

    /// Must see every statement, before it runs on the connection with this number. Says whether it concerns [`Self::before_write`].
    pub fn observe(&mut self, number: u64, sql: &[u8]) -> bool {
        let verb = scan::verb(sql);
        if !matches!(verb, Verb::Select | Verb::Inspect | Verb::Write) {
            self.memory.doubt();
        }
        self.index.writes.observe(verb, sql);
        self.index.writer.observe(number, verb, sql)
    }

    /// Notes in the journal what a statement is about to change. Says whether it concerns [`Self::after_write`].
    pub fn before_write(
        &mut self,
        number: u64,
        sql: &[u8],
        connection: &mut dyn Connection,
        options: &Options,
    ) -> bool {
        let Some(settings) = &options.index else { return false };
        self.write(connection, settings, |writer, context, server| writer.before(number, sql, context, server))
    }

    /// For a write that has ended well. Says whether that is all, so that [`Self::after_write`] can be left out.
    pub fn settle_write(&mut self, number: u64) -> bool {
        self.index.writer.settle(number)
    }

    pub fn after_write(&mut self, number: u64, ending: Ending, connection: &mut dyn Connection, options: &Options) {
        if let Some(settings) = &options.index {
            self.write(connection, settings, |writer, context, server| writer.after(number, ending, context, server));
        }
    }

    /// Whether a connection is in a transaction, which any statement that fails may end.
    #[must_use]
    pub fn has_transaction(&self) -> bool {
        self.index.writer.has_transaction()
    }

    /// For such a statement, or one whose text is not known.
    pub fn doubt_transactions(&mut self) {
        self.index.writer.doubt();
    }

    /// The numbers of the connections whose writes the journal has yet to be told the end of.
    #[must_use]
    pub fn open_writers(&self) -> Vec<u64> {
        self.index.writer.unfinished()
    }

    /// Whether that will take the connection itself.
    #[must_use]
    pub fn needs_connection(&self, number: u64) -> bool {
        self.index.writer.needs_connection(number)
    }

    /// For a connection that will send no more writes.
    pub fn end_writes(&mut self, number: u64, connection: &mut dyn Connection, options: &Options) {
        if let Some(settings) = &options.index {
            self.write(connection, settings, |writer, context, server| writer.end(number, context, server));
        }
    }

    /// Tells the journal that this connection's writes so far have ended.
    pub(super) fn settle_writes(&mut self, connection: &mut dyn Connection, settings: &IndexSettings) {
        self.write(connection, settings, Writer::pause);
    }

    /// Whether a connection may hold locks, for which others would have to wait while jobs are done.
    #[must_use]
    pub fn may_hold_locks(&self) -> bool {
        self.index.writer.is_holding()
    }
}

impl IndexSettings {
    /// As a request starts: makes this machine known to others that share the object cache, about once a second.
    pub fn greet(&self, cache: &mut dyn ObjectCache) {
        let channel = (self.lag > 0 && self.journal != Journal::Local).then(|| Channel::new(self));
        channel.filter(|channel| !channel.has_just_met()).iter_mut().for_each(|channel| channel.meet(cache, self));
    }
}
