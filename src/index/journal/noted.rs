//! Chooses which changes need an entry. One that is still open does for any later write that it covers.

use hashbrown::HashMap;

use super::change::{Affected, Change};

/// Objects that are written one after another, with ids so close, are a run, as in an import.
const RUN_STEP: u32 = 4;
/// From this length on, a run is expected to go on for as long again, up to the second figure.
const SHORTEST_RUN: u32 = 3;
const LONGEST_GUESS: u32 = 64;

/// What the open entries of one connection say.
#[derive(Default)]
pub struct Noted {
    /// By watch and object. These have no list of their own.
    listed: HashMap<(u64, u32), Vec<Change>>,
    unlisted: Vec<Change>,
    /// By watch, the last object that was written alone, and the length of its run. This outlasts the entries.
    runs: HashMap<u64, (u32, u32)>,
}

impl Noted {
    /// For entries that may no longer be open.
    pub fn clear(&mut self) {
        self.listed.clear();
        self.unlisted.clear();
    }

    /// Whether there is a change to all objects of a table.
    pub fn is_bulk(&self) -> bool {
        self.unlisted.iter().any(|noted| noted.objects == Affected::All)
    }

    /// An id below all that the server will choose, if an entry has one.
    pub fn floor(&self, watch: u64) -> Option<u32> {
        self.unlisted.iter().filter(|noted| noted.watch == watch).find_map(|noted| match noted.objects {
            Affected::Above(floor) => Some(floor),
            _ => None,
        })
    }

    /// Takes in one statement's changes, and gives those that need an entry.
    pub fn add(&mut self, changes: &[Change]) -> Vec<Change> {
        let mut news = Vec::new();
        for change in changes {
            let run = self.extend_run(change);
            if !self.covers(change) {
                let change = self.widened(change.clone(), run);
                self.keep(&change);
                news.push(change);
            }
        }
        news
    }

    fn extend_run(&mut self, change: &Change) -> u32 {
        let Affected::Listed(ids) = &change.objects else { return 0 };
        let &[id] = &ids[..] else { return 0 };
        let (last, length) = self.runs.entry(change.watch).or_insert((id, 1));
        *length = match id.checked_sub(*last) {
            Some(0) => *length,
            Some(..=RUN_STEP) => length.saturating_add(1),
            _ => 1,
        };
        *last = id;
        *length
    }

    fn covers(&self, change: &Change) -> bool {
        let has_all = |noted: &Change| match (&noted.objects, &change.objects) {
            (Affected::Above(own), Affected::Above(other)) => own <= other,
            (own, _) => *own == Affected::All,
        };
        let has = |id: &u32| {
            self.listed.get(&(change.watch, *id)).into_iter().flatten().any(|noted| noted.is_as_wide_as(change))
        };
        self.unlisted
            .iter()
            .any(|noted| [0, change.watch].contains(&noted.watch) && has_all(noted) && noted.is_as_wide_as(change))
            || matches!(&change.objects, Affected::Listed(ids) if ids.iter().all(has))
    }

    /// A wider change only has readers ask about objects that have not changed, and spares the entries that would follow.
    fn widened(&self, change: Change, run: u32) -> Change {
        match &change.objects {
            Affected::Listed(ids) if run >= SHORTEST_RUN => {
                let ahead = ids.iter().flat_map(|&id| id..=id.saturating_add(run.min(LONGEST_GUESS)));
                Change { objects: Affected::Listed(ahead.collect()), ..Change::whole(change.watch) }
            }
            // An object that is written twice, as in a save, will be written often.
            Affected::Listed(ids) if ids.iter().any(|&id| self.listed.contains_key(&(change.watch, id))) => {
                Change { columns: !0, label: None, ..change }
            }
            // Any new row is then covered.
            Affected::Above(_) => Change { columns: !0, label: None, ..change },
            _ => change,
        }
    }

    fn keep(&mut self, change: &Change) {
        let Affected::Listed(ids) = &change.objects else { return self.unlisted.push(change.clone()) };
        for &id in ids {
            let without_list = Change { objects: Affected::Listed(Vec::new()), ..*change };
            self.listed.entry((change.watch, id)).or_default().push(without_list);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(ids: impl IntoIterator<Item = u32>) -> Change {
        Change { objects: Affected::Listed(ids.into_iter().collect()), ..Change::whole(1) }
    }

    fn meta(id: u32, label: u16) -> Change {
        Change { label: Some(label), ..of([id]) }
    }

    #[test]
    fn a_second_write_to_an_object_is_noted_for_all_later_ones() {
        let mut noted = Noted::default();
        let steps = [meta(7, 1), meta(7, 1), meta(7, 2), meta(7, 3), meta(90, 1)].map(|change| noted.add(&[change]));
        assert_eq!(steps, [vec![meta(7, 1)], vec![], vec![of([7])], vec![], vec![meta(90, 1)]]);
    }

    #[test]
    fn an_import_needs_few_entries() {
        let mut noted = Noted::default();
        let entries: Vec<_> = (1..=1000).flat_map(|id| noted.add(&[meta(id, 1), meta(id, 2)])).collect();
        assert_eq!(entries[4..6], [of(3..=6), of(7..=14)]);
        assert!(entries.len() < 25, "{}", entries.len());
    }
}
