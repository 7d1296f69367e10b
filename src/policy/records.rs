//! Where the records are. With the index on, all workers share them through its folder. Otherwise each has its own.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use super::record::Record;
use crate::index::{Settings, Slots};

const NAME: &str = "forms";
const MAX_OWN: usize = 4096;

/// A long process opens the file again this often, as the index may have been cleared.
const REOPEN_AFTER: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Records {
    own: HashMap<u64, Record>,
    /// When the file was last opened, or found to be refused.
    shared: Option<(Instant, Option<Slots>)>,
}

impl Records {
    pub fn start_request(&mut self) {
        self.shared = None;
    }

    fn slots(&mut self, settings: Option<&Settings>) -> Option<&Slots> {
        let folder = &settings?.folder;
        self.shared.take_if(|(since, _)| since.elapsed() > REOPEN_AFTER);
        self.shared.get_or_insert_with(|| (Instant::now(), Slots::open(folder, NAME))).1.as_ref()
    }

    pub fn get(&mut self, key: u64, settings: Option<&Settings>) -> Record {
        if let Some(slots) = self.slots(settings) {
            return slots.get(key).unwrap_or_default();
        }
        self.own.get(&key).cloned().unwrap_or_default()
    }

    /// Of two workers that change a record at once, one's change is lost. That only costs time.
    pub fn update(&mut self, key: u64, settings: Option<&Settings>, change: impl FnOnce(&mut Record)) {
        let before = self.get(key, settings);
        let mut record = before.clone();
        change(&mut record);
        if record == before {
            return;
        }
        if let Some(slots) = self.slots(settings) {
            return slots.set(key, &record);
        }
        if self.own.len() >= MAX_OWN {
            self.own.clear();
        }
        self.own.insert(key, record);
    }
}
