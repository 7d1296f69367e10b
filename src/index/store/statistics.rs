//! What all workers have measured lately. The file has a fixed size, and is written without a lock:
//! a lost or garbled record only moves a load.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::time::Duration;

use super::file::Digest;
use crate::decline::Decline;

const SLOTS: u64 = 2048;
/// A slot has a tag of eight bytes, and six numbers of four.
const SLOT: u64 = 32;
/// The first slots count events, in this hour and the one before.
const EVENT_SLOTS: u64 = 32;
pub const SIZE: u64 = SLOTS * SLOT;

/// Seconds without another charge after which lost time is forgotten.
const LOST_TIME_LIFE: u32 = 600;
const HOUR: u32 = 3600;
/// Times are counted in these.
const TICK: Duration = Duration::from_micros(100);

/// What can keep a piece from being loaded again.
const SETBACKS: [Decline; 5] =
    [Decline::Values, Decline::Full, Decline::Folder, Decline::Statistics, Decline::Collation];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Event {
    Answered,
    /// A statement was declined because its tables had been written.
    Changing,
    /// A piece was not kept, or another was pushed out for it.
    Full,
    /// A piece was brought up to date for an object.
    Followed,
    /// A statement met a write that no journal tells of.
    Outside,
    /// A piece alone was larger than the index may be.
    TooLarge,
    /// A result was compared with that of the statement as written, or with that of the planner's in its place.
    Audited,
    AuditedByPlan,
    /// How those comparisons came out.
    Agreed,
    Late,
    Wrong,
    /// Times: of the audits that prove a form, and of the samples.
    Proving,
    Sampling,
    /// In the shadow: of the statements that the index would have answered, and of its answers.
    Shadowed,
    Shadowing,
}

/// What is known of one piece. Moments are seconds since 1970, and 0 for never.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Record {
    /// Microseconds that statements have spent for lack of it, since its last load.
    pub lost: u32,
    /// Microseconds that its renewal should take, by its last load or repair.
    pub took: u32,
    /// Its loads since it last served an answer.
    pub attempts: u8,
    /// Why the last of those failed, if it did.
    pub setback: Option<Decline>,
    /// It is not loaded before this moment.
    pub retry_at: u32,
    pub used_at: u32,
    /// The requests that it has served.
    pub uses: u16,
}

type Numbers = [u32; 6];

pub struct Statistics {
    pub(super) file: File,
    pub now: u32,
}

impl Statistics {
    fn read(&self, slot: u64) -> (u64, Numbers) {
        let mut bytes = [0; 32];
        _ = self.file.read_exact_at(&mut bytes, slot * SLOT);
        let numbers = std::array::from_fn(|position| u32::from_le_bytes(bytes.as_chunks().0[2 + position]));
        (u64::from_le_bytes(bytes.as_chunks().0[0]), numbers)
    }

    fn write(&self, slot: u64, tag: u64, numbers: Numbers) {
        let bytes: Vec<_> =
            tag.to_le_bytes().into_iter().chain(numbers.into_iter().flat_map(u32::to_le_bytes)).collect();
        _ = self.file.write_all_at(&bytes, slot * SLOT);
    }

    /// A key's slot, its tag and what it holds. It has two slots to choose from, and takes the one written longer ago.
    fn find(&self, key: &Digest) -> (u64, u64, Record) {
        let [tag, first, second, _] = std::array::from_fn(|word| u64::from_le_bytes(key.as_chunks().0[word]));
        let mut oldest = (0, EVENT_SLOTS);
        for slot in [first, second].map(|choice| EVENT_SLOTS + choice % (SLOTS - EVENT_SLOTS)) {
            let (found, [written_at, lost, took, flags, retry_at, used_at]) = self.read(slot);
            if found == tag {
                let [attempts, setback, uses @ ..] = flags.to_le_bytes();
                let setback = SETBACKS.get(usize::from(setback)).copied();
                let lost = if self.now.wrapping_sub(written_at) < LOST_TIME_LIFE { lost } else { 0 };
                return (
                    slot,
                    tag,
                    Record { lost, took, attempts, setback, retry_at, used_at, uses: u16::from_le_bytes(uses) },
                );
            }
            oldest = oldest.max((self.now.wrapping_sub(written_at), slot));
        }
        (oldest.1, tag, Record::default())
    }

    pub fn get(&self, key: &Digest) -> Record {
        self.find(key).2
    }

    pub fn update(&self, key: &Digest, change: impl FnOnce(&mut Record)) {
        let (slot, tag, before) = self.find(key);
        let mut record = before;
        change(&mut record);
        if record != before {
            let setback = (0..).zip(SETBACKS).find(|(_, known)| Some(*known) == record.setback);
            let [low, high] = record.uses.to_le_bytes();
            let flags = u32::from_le_bytes([record.attempts, setback.map_or(u8::MAX, |(code, _)| code), low, high]);
            self.write(slot, tag, [self.now, record.lost, record.took, flags, record.retry_at, record.used_at]);
        }
    }

    fn in_hour(&self, event: Event, hour: u32) -> (u64, u32) {
        let slot = 2 * event as u64 + u64::from(hour % 2);
        let (tag, [count, ..]) = self.read(slot);
        (slot, if tag == u64::from(hour) { count } else { 0 })
    }

    pub fn count(&self, event: Event, times: u32) {
        if times == 0 {
            return;
        }
        let (slot, count) = self.in_hour(event, self.now / HOUR);
        self.write(slot, (self.now / HOUR).into(), [count.saturating_add(times), 0, 0, 0, 0, 0]);
    }

    pub fn add_time(&self, event: Event, time: Duration) {
        self.count(event, u32::try_from((time + TICK / 2).as_micros() / TICK.as_micros()).unwrap_or(u32::MAX));
    }

    pub fn recent_time(&self, event: Event) -> Duration {
        TICK * u32::try_from(self.recent(event)).unwrap_or(u32::MAX)
    }

    pub fn recent(&self, event: Event) -> u64 {
        [self.now, self.now.wrapping_sub(HOUR)]
            .into_iter()
            .map(|time| u64::from(self.in_hour(event, time / HOUR).1))
            .sum()
    }
}
