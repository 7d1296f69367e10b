//! The journal as one statement's pieces see it.

use std::rc::Rc;
use std::time::Duration;

use super::channel::{self, Channel};
use super::source::Source;
use crate::index::journal::{
    self, Changes, Clock, Cursor, Flag, Interest, Place, Reader, Registries, SystemClock, Watch, definition, hash,
    insertion, takes_rows,
};
use crate::index::settings::Settings;
use crate::server::{Server, Session};

/// Seconds for which a table that could not be made or written is not tried again for a busy piece.
const TROUBLE_LIFE: u64 = 10;

/// A replica gets so many pauses to show what a keeper has just written.
const PAUSES: u32 = 15;
const PAUSE: Duration = Duration::from_millis(20);

/// What a thread remembers of journals.
#[derive(Default)]
pub struct Sight {
    pub registries: Registries,
    /// Of the log as the last statement found it, unless a write to its pieces was under way.
    still: Option<u64>,
}

pub struct Follower<'f> {
    channel: Channel,
    sight: &'f mut Sight,
    session: Rc<Session>,
    place: Place,
    /// When the table was made, if it is there.
    made: Option<String>,
    /// `None` if the log cannot be trusted now.
    reader: Option<Reader>,
    /// An entry may have lost its writer.
    pub is_stuck: bool,
}

/// How a load can start.
pub enum Start {
    Following(Changes),
    /// There is no journal to follow, so it is as with no lag.
    Alone,
    /// A write to the whole table is under way, or the watches are not ripe yet.
    NotYet,
}

fn interests(sources: &[Source]) -> Vec<&Interest> {
    sources.iter().map(|source| &source.interest).collect()
}

impl<'f> Follower<'f> {
    pub fn new(
        made: Option<String>,
        (settings, sight): (&Settings, &'f mut Sight),
        session: Rc<Session>,
        server: &mut Server,
    ) -> Self {
        let mut channel = Channel::new(settings);
        if channel.is_provisional(settings) && made.is_some() {
            channel.turn_to_table(settings);
        } else if channel.is_provisional(settings)
            && let Some(cache) = server.object_cache()
        {
            channel.meet(cache, settings);
        }
        let place = channel::place(&session, server.identity.thread);
        let mut follower = Self { channel, sight, session, place, made, reader: None, is_stuck: false };
        follower.look(server);
        follower
    }

    pub fn is_in_database(&self) -> bool {
        self.channel.table.is_some()
    }

    fn has(&self, flag: Flag) -> bool {
        self.channel.machine.has(flag, self.channel.key(self.place))
    }

    /// Another once the log may have lost rows without a trace.
    fn identity(&self) -> u64 {
        let made = self.made.as_deref().filter(|_| self.is_in_database()).unwrap_or_default();
        hash(format!("{} {made}", self.channel.machine.identity))
    }

    /// Finds where the log ends now.
    fn look(&mut self, server: &mut Server) {
        // Writers that cannot add to the table have no other way to say so. A replica's user need not be able to.
        let mut is_writable = |name| {
            let is_writable =
                server.is_routed() || self.session.is_read_only() || takes_rows(name, server, &self.session);
            // Their rows will still be missing once it can be written again.
            if !is_writable {
                self.channel.machine.raise(Flag::Gap, self.channel.key(self.place));
            }
            is_writable
        };
        let is_sound = self.channel.table.as_deref().is_none_or(|name| {
            self.made.is_some() && !self.has(Flag::Gap) && !self.has(Flag::Mending) && is_writable(name)
        });
        let identity = self.identity();
        let registry = self.channel.registry(self.place, &mut self.sight.registries);
        let open = |log: &mut dyn journal::Log| Reader::open(log, identity, self.place, registry);
        self.reader =
            is_sound.then(|| self.channel.with_log((self.place, Some(&self.session)), server, open)).flatten();
        self.sight.still = Some(self.reader.as_ref().map_or(0, Reader::digest));
    }

    /// Whether a piece that is loaded now is likely to follow it.
    pub fn is_promising(&self) -> bool {
        let (machine, key) = (&self.channel.machine, self.channel.site());
        machine.is_usable()
            && [Flag::CannotMake, Flag::CannotWrite]
                .iter()
                .all(|&flag| machine.age(flag, key).is_none_or(|age| age >= TROUBLE_LIFE))
    }

    /// `None` if there is a gap.
    pub fn since(&mut self, cursor: &Cursor, sources: &[Source], server: &mut Server) -> Option<Changes> {
        let reader = self.reader.as_mut()?;
        let read = |log: &mut dyn journal::Log| reader.since(cursor, &interests(sources), log, &SystemClock);
        let changes = self.channel.with_log((self.place, Some(&self.session)), server, read)?;
        self.is_stuck |= changes.is_stuck;
        self.sight.still.take_if(|_| changes.is_open);
        Some(changes)
    }

    fn try_start(&mut self, sources: &[Source], server: &mut Server) -> Option<Changes> {
        self.look(server);
        let reader = self.reader.as_mut()?;
        let read = |log: &mut dyn journal::Log| reader.start(&interests(sources), log, &SystemClock);
        self.channel.with_log((self.place, Some(&self.session)), server, read).filter(|changes| !changes.is_under_way)
    }

    /// For a piece whose load starts now.
    pub fn start(&mut self, sources: &[Source], server: &mut Server) -> Start {
        if let Some(changes) = self.try_start(sources, server) {
            return Start::Following(changes);
        }
        if !self.keep(sources, server) {
            return Start::Alone;
        }
        for _ in 0..if server.is_routed() { PAUSES } else { 1 } {
            if let Some(changes) = self.try_start(sources, server) {
                return Start::Following(changes);
            }
            SystemClock.sleep(PAUSE);
        }
        if self.reader.is_some() { Start::NotYet } else { Start::Alone }
    }

    /// Has the watches of these sources ripened, unless they are ripe.
    pub fn ripen(&mut self, sources: &[Source], server: &mut Server) {
        let is_ripe =
            |source: &Source| self.reader.as_ref().is_some_and(|reader| reader.is_ripe(&source.interest.watch));
        if !sources.iter().all(is_ripe) {
            self.keep(sources, server);
        }
    }

    /// Does a keeper's work, on the server that takes the writes. Says whether it could.
    pub fn keep(&mut self, sources: &[Source], server: &mut Server) -> bool {
        let watches: Vec<_> = sources.iter().map(|source| &source.interest.watch).collect();
        // A table has no identity until it has been made.
        let has_log = |this: &Self| !this.is_in_database() || this.made.is_some();
        self.is_promising() && (has_log(self) || self.make(server) && has_log(self)) && self.keep_log(&watches, server)
    }

    fn make(&mut self, server: &mut Server) -> bool {
        let is_made = self.keep_log(&[], server);
        for _ in (0..PAUSES).filter(|_| is_made) {
            if self.made.is_none() {
                SystemClock.sleep(PAUSE);
                self.made = self.channel.table.as_ref().and_then(|name| server.made(name).ok()?);
            }
        }
        is_made
    }

    fn keep_log(&mut self, watches: &[&Watch], server: &mut Server) -> bool {
        let identity = self.identity();
        let (channel, registries, own) = (&self.channel, &mut self.sight.registries, self.place);
        let mut keep = |server: &mut Server| {
            let session = server.session_as_it_is()?;
            let place = Some(channel::place(&session, server.identity.thread))
                .filter(|place| place.database == own.database)?;
            let registry = channel.registry(place, registries);
            channel.with_log((place, Some(&session)), server, |log| {
                journal::keep(watches, log, registry, (identity, place), &SystemClock)
            })
        };
        let Some(name) = &channel.table else { return keep(server).is_some() };
        let is_kept = server.on_primary(&insertion(name, 0, 0, b""), keep).is_some();
        self.made = server.made(name).ok().flatten();
        self.look(server);
        let trouble = if self.made.is_some() { Flag::CannotWrite } else { Flag::CannotMake };
        // A replica may not have the table yet.
        let is_sound = is_kept && (self.reader.is_some() || server.is_routed());
        for flag in [Flag::CannotMake, Flag::CannotWrite] {
            let (machine, key) = (&self.channel.machine, self.channel.site());
            if flag == trouble && !is_sound { _ = machine.raise(flag, key) } else { machine.lower(flag, key) }
        }
        is_sound
    }
}

impl Sight {
    /// Whether no write to the last statement's pieces was under way, and the log has not grown since.
    pub fn is_still(&mut self, settings: &Settings, server: &mut Server) -> bool {
        let (before, channel) = (self.still, Channel::new(settings));
        let Ok(session) = server.session_now() else { return false };
        let made = channel.table.as_ref().and_then(|name| server.made(name).ok()?);
        let place = channel::place(&session, server.identity.thread);
        Follower { channel, sight: self, session, place, made, reader: None, is_stuck: false }.look(server);
        before.is_some() && before == self.still
    }
}

/// How the journal is carried, as the status shows it.
pub struct Report {
    pub is_in_database: bool,
    /// What cannot be done to the table.
    pub problem: Option<&'static str>,
    pub definition: String,
}

impl Report {
    #[must_use]
    pub fn of(settings: &Settings) -> Self {
        let channel = Channel::new(settings);
        let has = |flag| channel.table.is_some() && channel.machine.has(flag, channel.site());
        let problems = [(Flag::CannotMake, "create"), (Flag::CannotWrite, "write")];
        Self {
            is_in_database: channel.table.is_some(),
            problem: problems.into_iter().find(|(flag, _)| has(*flag)).map(|(_, name)| name),
            definition: definition(&settings.site.table),
        }
    }
}
