//! What a reader does to the log before it loads a piece: it starts an epoch, adds watches and ripens them, and settles
//! the entries whose writers have gone.

use std::rc::Rc;
use std::time::Duration;

use super::entry::{Entry, Place};
use super::log::{Clock, Log, Pen, REGISTRY, Row};
use super::reader::LONGEST_DELAY;
use super::registry::{Item, Registry};
use super::scribe::{Desk, LEASE, Scribe};
use super::watch::Watch;

/// A write is taken to reach the server within this time of its writer's last look at the lease. One that takes
/// longer is noted again once it has ended.
pub const MARGIN: Duration = Duration::from_millis(250);

/// It waits so many pauses for the writes that are running.
const PAUSES: u32 = 50;
const PAUSE: Duration = Duration::from_millis(20);

/// A killed writer's lane is never used again. Past so many lanes, a new epoch starts.
const MAX_LANES: usize = 256;

/// How often it tries to add a row to the registry, as other keepers may add theirs.
const TRIES: u32 = 3;

/// `None` if the log cannot be read or written. Otherwise the watches are ripe for readers to whom the log has
/// this identity, unless a write has held them up.
pub fn keep(
    watches: &[&Watch],
    log: &mut dyn Log,
    registry: &mut Rc<Registry>,
    (identity, place): (u64, Place),
    clock: &dyn Clock,
) -> Option<()> {
    let open = begin(log, registry, clock)?;
    // This tells of any gap.
    let mut scribe = Scribe::default();
    scribe.renew(None, &mut Desk { log, clock, registry, place, is_in_transaction: false });
    scribe.finish(log);
    for watch in watches {
        retry(|| {
            registry
                .since(watch)
                .map(drop)
                .or_else(|| Registry::add(registry, &Item::Watch((*watch).clone()), log, clock))
        })?;
    }
    let (version, is_ripe) = (registry.version, watches.iter().all(|watch| registry.is_ripe(watch, identity)));
    if is_ripe && open.is_empty() {
        return Some(());
    }

    // Those that other keepers have added ripen with its own.
    let known = registry.clone();
    let watches = &known.unripe(identity).collect::<Vec<_>>();
    clock.sleep(LEASE + MARGIN);
    let mut running = log.running(watches)?;
    for (row, entry) in open {
        let is_here = log.is_in_database() || entry.place.server == place.server;
        let is_running = running.iter().any(|own| own.thread == entry.place.thread);
        if if is_here { !is_running } else { clock.time().abs_diff(entry.time) > LONGEST_DELAY } {
            // After a restore, no reader must take it for a row that had this number before.
            let place = Place { thread: clock.unique(), ..entry.place };
            let settling = Entry { settled: row.number, is_settled: true, place, notes: None, ..entry };
            log.append(Pen { lane: row.lane, last: row.number }, &settling.encode());
        }
    }
    running.retain(|own| own.may_write);
    for _ in (0..PAUSES).filter(|_| !is_ripe) {
        if running.is_empty() {
            return retry(|| Registry::add(registry, &Item::Ripe(version, identity), log, clock));
        }
        clock.sleep(PAUSE);
        let still = log.running(watches)?;
        running.retain(|own| still.contains(own));
    }
    Some(())
}

fn retry(mut attempt: impl FnMut() -> Option<()>) -> Option<()> {
    (0..TRIES).find_map(|_| attempt())
}

/// Sees to it that the log has an epoch. Gives the last rows of the lanes that are open.
fn begin(log: &mut dyn Log, registry: &mut Rc<Registry>, clock: &dyn Clock) -> Option<Vec<(Row, Entry)>> {
    let rows = log.last_rows().filter(|rows| rows.len() <= MAX_LANES);
    let lanes = rows.and_then(|rows| {
        let lanes = rows.into_iter().filter(|row| row.lane != REGISTRY);
        lanes.map(|row| Entry::decode(&row).map(|entry| (row, entry))).collect::<Option<Vec<_>>>()
    });
    let lanes = lanes.filter(|_| Registry::refresh(registry, log).is_some() && !registry.is_unsound);
    if lanes.is_none() {
        log.reset();
        Registry::refresh(registry, log)?;
    }
    if registry.is_empty() {
        Registry::add(registry, &Item::Epoch(clock.unique()), log, clock);
    }
    let open = lanes.into_iter().flatten().filter(|(_, entry)| !entry.is_settled);
    (!registry.is_empty() && !registry.is_unsound).then(|| open.collect())
}
