//! What missing pieces have cost, and what has happened lately, for all workers. It has a fixed size,
//! and is written without a lock: a lost or garbled entry only moves a load.

use std::fs::File;
use std::os::unix::fs::FileExt;

use super::piece::Digest;

const SLOTS: u64 = 2048;
/// A slot has a tag, an amount and a time.
const SLOT: u64 = 16;
/// The first slots count events, in this hour and the one before.
const EVENT_SLOTS: u64 = 8;
pub const SIZE: u64 = SLOTS * SLOT;

/// Seconds without another want after which a debt is forgotten.
const DEBT_LIFE: u32 = 600;
const HOUR: u32 = 3600;

#[derive(Clone, Copy)]
pub enum Event {
    Answered,
    /// A statement was declined because its tables had been written.
    Changing,
    /// A piece was not kept, or another was pushed out for it.
    Full,
}

pub struct Ledger {
    pub(super) file: File,
    /// Seconds since 1970, wrapping.
    pub(super) now: u32,
}

impl Ledger {
    fn read(&self, slot: u64, tag: u64) -> Option<(u32, u32)> {
        let mut bytes = [0; 16];
        self.file.read_exact_at(&mut bytes, slot * SLOT).ok()?;
        let [_, _, amount, time] = bytes.as_chunks().0 else { return None };
        bytes.starts_with(&tag.to_le_bytes()).then(|| (u32::from_le_bytes(*amount), u32::from_le_bytes(*time)))
    }

    fn write(&self, slot: u64, tag: u64, amount: u32) {
        let bytes = [&tag.to_le_bytes()[..], &amount.to_le_bytes(), &self.now.to_le_bytes()].concat();
        _ = self.file.write_all_at(&bytes, slot * SLOT);
    }

    /// A key has two slots to choose from, so that two that are wanted together do not keep erasing each other.
    fn place(&self, key: &Digest) -> (u64, u64, Option<u32>) {
        let [tag, first, second, _] = std::array::from_fn(|word| u64::from_le_bytes(key.as_chunks().0[word]));
        let slots = [first, second].map(|choice| EVENT_SLOTS + choice % (SLOTS - EVENT_SLOTS));
        let own = slots.into_iter().find_map(|slot| Some((slot, self.read(slot, tag)?)));
        match own {
            Some((slot, (debt, time))) => (slot, tag, Some(debt).filter(|_| self.now.wrapping_sub(time) < DEBT_LIFE)),
            None => (slots[self.now as usize % 2], tag, None),
        }
    }

    /// Adds microseconds to what a piece's absence has cost. Gives the sum, unless this is its first want.
    pub fn owe(&self, key: &Digest, cost: u32) -> Option<u32> {
        let (slot, tag, debt) = self.place(key);
        let sum = debt.unwrap_or(0).saturating_add(cost);
        self.write(slot, tag, sum);
        debt.map(|_| sum)
    }

    pub fn forgive(&self, key: &Digest) {
        if let (slot, _, Some(_)) = self.place(key) {
            self.write(slot, 0, 0);
        }
    }

    fn in_hour(&self, event: Event, hour: u32) -> (u64, u32) {
        let slot = 2 * event as u64 + u64::from(hour % 2);
        (slot, self.read(slot, hour.into()).map_or(0, |(count, _)| count))
    }

    pub fn note(&self, event: Event) {
        let (slot, count) = self.in_hour(event, self.now / HOUR);
        self.write(slot, (self.now / HOUR).into(), count.saturating_add(1));
    }

    pub fn recent(&self, event: Event) -> u64 {
        [self.now, self.now.wrapping_sub(HOUR)]
            .into_iter()
            .map(|time| u64::from(self.in_hour(event, time / HOUR).1))
            .sum()
    }
}
