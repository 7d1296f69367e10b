//! What the tables' stamps say of a piece: whether any client has written to them since its load.

use std::rc::Rc;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};

use crate::algebra::Table;
use crate::index::journal::{hash, table_key};
use crate::index::piece::view::View;
use crate::index::store::{Digest, Origin, now};
use crate::server::{Session, Stamp, Stamps};
use crate::sql::scan::{self, Verb};

pub const SECOND: u64 = 1_000_000;

/// A stamp vouches for a table once its second is safely past: any later write then gets another.
const SETTLED_AFTER: i64 = 2;

/// Stamps can miss a write, so a piece's life is bounded. On MariaDB, they miss that of a transaction
/// which began in the second of the last stamp. It must have been open for the stamp's whole age, so
/// that age is the life, but at least a minute.
const SHORTEST_LIFE: u64 = 60;
const LONGEST_LIFE: u64 = 3600;
/// A blank stamp also comes back when the server drops a table from its cache.
const LONGEST_BLANK_LIFE: u64 = 300;

const MAX_NAMES: usize = 256;

/// What this request has written. A stamp that misses such a write must not hide it from the request.
#[derive(Default)]
pub struct Writes {
    /// By each word that may be a table's name, in lower case: when the write had ended, or 0 until
    /// then. The empty name stands for all tables.
    ended: HashMap<Vec<u8>, u64>,
    is_pending: bool,
}

impl Writes {
    /// Called for each statement before it runs, and so after the one before has ended.
    pub fn observe(&mut self, verb: Verb, sql: &[u8]) {
        if std::mem::take(&mut self.is_pending) {
            let now = now();
            self.ended.values_mut().filter(|time| **time == 0).for_each(|time| *time = now);
        }
        match verb {
            Verb::Write | Verb::Define => self
                .ended
                .extend(scan::written_names(sql).take(MAX_NAMES + 1).map(|name| (name.to_ascii_lowercase(), 0))),
            Verb::Transact => self.ended.values_mut().for_each(|time| *time = 0),
            Verb::Unknown => _ = self.ended.insert(Vec::new(), 0),
            Verb::Select | Verb::Inspect | Verb::Configure => return,
        }
        if self.ended.len() > MAX_NAMES {
            self.ended = [(Vec::new(), 0)].into();
        }
        self.is_pending = true;
    }

    fn last_to(&self, table: &str) -> u64 {
        let name = table.to_ascii_lowercase();
        let times = scan::words(name.as_bytes()).chain([&b""[..]]).filter_map(|word| self.ended.get(word));
        times.map(|&time| if time == 0 { u64::MAX } else { time }).max().unwrap_or(0)
    }
}

/// A statement's tables, as they are at one moment.
pub struct Tables {
    /// Has taken in all that makes a piece this site's and this session's.
    identity: Sha256,
    /// By name, each with the time of this request's last write to it.
    stamps: Vec<(Stamp, u64)>,
    /// When they were read.
    pub time: u64,
}

impl Tables {
    /// `time` is from before the stamps were read.
    pub fn new(database: &[u8], session: &Session, stamps: Stamps, writes: &Writes, time: u64) -> Self {
        let mut stamps: Vec<_> = stamps.into_iter().map(|stamp| (writes.last_to(&stamp.table.name), stamp)).collect();
        stamps.sort_by(|one, other| one.1.table.name.cmp(&other.1.table.name));
        Self {
            identity: Sha256::new().chain_update(database).chain_update(session.fingerprint().join("\0")),
            stamps: stamps.into_iter().map(|(written, stamp)| (stamp, written)).collect(),
            time,
        }
    }

    fn read_by<'t>(&'t self, view: &'t View) -> impl Iterator<Item = &'t (Stamp, u64)> {
        self.stamps.iter().filter(|(stamp, _)| view.roles.iter().any(|role| role.table == stamp.table.name))
    }

    pub fn of<'t>(&'t self, view: &'t View) -> impl Iterator<Item = &'t Rc<Table>> {
        self.read_by(view).map(|(stamp, _)| &stamp.table)
    }

    /// A time at or before the last write to the table with this key.
    pub fn written_after(&self, table: u64) -> u64 {
        let stamp = self.stamps.iter().find(|(stamp, _)| table_key(stamp.table.name.as_bytes()) == table);
        stamp.map_or(0, |(stamp, _)| self.time.saturating_sub((stamp.age.unsigned_abs() + 1).saturating_mul(SECOND)))
    }

    /// Another once one of a view's tables has been made anew, as in a restore.
    pub fn making(&self, view: &View) -> u64 {
        hash(self.read_by(view).flat_map(|(stamp, _)| [&stamp.made, "/"]).collect::<String>())
    }

    /// What a view's piece is stored under.
    pub fn key(&self, view: &View) -> Digest {
        let key = self.identity.clone().chain_update(format!("\0{:?}\0", view.form)).chain_update(view.sql.whole());
        self.read_by(view).fold(key, |key, (stamp, _)| key.chain_update(&stamp.table.definition)).finalize().into()
    }

    pub fn state(&self, view: &View) -> State {
        let (mut digest, mut life, mut own_write, mut is_settled) = (Sha256::new(), LONGEST_LIFE, 0, true);
        for (stamp, written) in self.read_by(view) {
            digest.update([&stamp.table.name, "\0", &stamp.mark, "\0"].concat());
            life =
                life.min(stamp.age.unsigned_abs()).min(if stamp.is_blank { LONGEST_BLANK_LIFE } else { LONGEST_LIFE });
            own_write = own_write.max(*written);
            is_settled &= stamp.age >= SETTLED_AFTER;
        }
        State {
            stamps: if is_settled { digest.finalize().into() } else { Digest::default() },
            life: life.max(SHORTEST_LIFE) * SECOND,
            own_write,
        }
    }
}

/// The moment at which a piece was last known to be right, and its tables' [`State`] then.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Known {
    pub at: u64,
    pub stamps: Digest,
    pub life: u64,
}

impl From<&Origin> for Known {
    fn from(origin: &Origin) -> Self {
        Self { at: origin.loaded_at, stamps: origin.stamps, life: origin.life }
    }
}

/// The state of the tables that one view reads.
pub struct State {
    /// Zero while a stamp is too young to vouch for anything.
    pub stamps: Digest,
    /// For how long they could vouch for a piece that is loaded now.
    pub life: u64,
    own_write: u64,
}

impl State {
    pub fn is_settled(&self) -> bool {
        self.stamps != Digest::default()
    }

    /// Whether the tables may have been written since.
    pub fn has_left(&self, known: Known) -> bool {
        !self.is_settled() || known.stamps != self.stamps
    }

    /// For how much longer the stamps vouch for the piece, if they do.
    pub fn vouches_for(&self, known: Known) -> Option<u64> {
        let left = known.life.checked_sub(now().checked_sub(known.at)?)?;
        (!self.has_left(known) && known.at > self.own_write).then_some(left)
    }
}
