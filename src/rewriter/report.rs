//! The index as an operator sees it.

use crate::index::{Event, Settings, Store};

#[derive(Default)]
pub struct IndexReport {
    /// Why the folder is refused.
    pub problem: Option<&'static str>,
    /// In bytes.
    pub size: u64,
    /// What has happened in the last hour or two, in all workers.
    pub answered: u64,
    pub changing: u64,
    pub full: u64,
    pub followed: u64,
    pub outside: u64,
}

impl Settings {
    #[must_use]
    pub fn report(&self) -> IndexReport {
        // A folder in which nothing can be locked would stay empty.
        let store = Store::open(&self.folder, self.size).and_then(|store| store.loader().map(drop).map(|()| store));
        store.map_or_else(
            |problem| IndexReport { problem: Some(problem.name()), ..IndexReport::default() },
            |store| {
                let [answered, changing, full, followed, outside] =
                    [Event::Answered, Event::Changing, Event::Full, Event::Followed, Event::Outside]
                        .map(|event| store.statistics.recent(event));
                IndexReport { problem: None, size: store.size(), answered, changing, full, followed, outside }
            },
        )
    }

    /// Says whether the index is now empty.
    #[must_use]
    pub fn clear(&self) -> bool {
        Store::open(&self.folder, self.size).is_ok_and(|store| store.clear())
    }
}
