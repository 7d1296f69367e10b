//! What one write does, as one watch sees it.

use serde::{Deserialize, Serialize};

/// The changes of one entry, and all their ids. That keeps its statement under a megabyte, which any server takes.
const MAX_CHANGES: usize = 4000;
const MAX_IDS: usize = 60_000;

/// A bit for each column. The last stands for all from there on.
pub type Columns = u64;

pub fn bit(column: usize) -> Columns {
    1 << column.min(63)
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Affected {
    Listed(Vec<u32>),
    /// New ones, whose ids the server chooses. They are all above this one.
    Above(u32),
    All,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Change {
    /// Zero for every watch.
    pub watch: u64,
    pub objects: Affected,
    pub columns: Columns,
    /// A hash of the label that all the rows have.
    pub label: Option<u16>,
}

impl Change {
    pub const EVERYTHING: Self = Self::whole(0);

    pub const fn whole(watch: u64) -> Self {
        Self { watch, objects: Affected::All, columns: !0, label: None }
    }

    /// Whether it has all the columns and labels that the other has.
    pub fn is_as_wide_as(&self, other: &Self) -> bool {
        other.columns & !self.columns == 0 && (self.label.is_none() || self.label == other.label)
    }

    fn ids(&self) -> usize {
        if let Affected::Listed(ids) = &self.objects { ids.len() } else { 0 }
    }

    /// Makes it stand for the other too, if both name objects of one watch in the same way.
    fn absorb(&mut self, other: &Self) -> bool {
        match (&mut self.objects, &other.objects) {
            _ if self.watch != other.watch => return false,
            (Affected::Listed(ids), Affected::Listed(more)) => ids.extend(more),
            (Affected::Above(floor), Affected::Above(other)) => *floor = *other.min(floor),
            (Affected::All, Affected::All) => {}
            _ => return false,
        }
        (self.columns, self.label) = (self.columns | other.columns, self.label.filter(|_| self.label == other.label));
        true
    }
}

/// Puts wider changes in the place of more than one entry can hold, such as those of an import in one transaction.
pub fn condense(changes: &mut Vec<Change>) {
    let ids = |changes: &[Change]| changes.iter().map(Change::ids).sum::<usize>();
    if changes.len() <= MAX_CHANGES && ids(changes) <= MAX_IDS {
        return;
    }
    let mut few: Vec<Change> = Vec::new();
    for change in changes.drain(..) {
        if !few.iter_mut().any(|known| known.absorb(&change)) {
            few.push(change);
        }
    }
    for change in &mut few {
        if let Affected::Listed(ids) = &mut change.objects {
            ids.sort_unstable();
            ids.dedup();
        }
    }
    // Some room is left, so that the next write need not do all this again.
    while ids(&few) > MAX_IDS - MAX_IDS / 10 {
        few.iter_mut().max_by_key(|change| change.ids()).into_iter().for_each(|own| own.objects = Affected::All);
    }
    *changes = if few.len() > MAX_CHANGES / 2 { vec![Change::EVERYTHING] } else { few };
}

#[cfg(test)]
#[test]
fn condensed_changes_cover_all_that_there_were_and_fit_an_entry() {
    let (mut rng, mut all, mut condensed) = (fastrand::Rng::with_seed(1), Vec::new(), Vec::new());
    for _ in 0..9000 {
        let watch = rng.u64(1..4);
        let objects = match rng.u8(..50) {
            0 => Affected::Above(rng.u32(..)),
            _ => Affected::Listed((0..if watch == 1 { 40 } else { 1 }).map(|_| rng.u32(..)).collect()),
        };
        let change = Change { watch, objects, columns: bit(rng.usize(..9)), label: Some(rng.u16(..2)) };
        all.push(change.clone());
        condensed.push(change);
        condense(&mut condensed);
        assert!(condensed.len() <= MAX_CHANGES && condensed.iter().map(Change::ids).sum::<usize>() <= MAX_IDS);
    }
    let covers = |wide: &Change, own: &Change| match (&wide.objects, &own.objects) {
        _ if wide.watch != own.watch || !wide.is_as_wide_as(own) => false,
        (Affected::Listed(ids), Affected::Listed(own)) => own.iter().all(|id| ids.contains(id)),
        (Affected::Above(floor), Affected::Above(own)) => floor <= own,
        (wide, _) => *wide == Affected::All,
    };
    assert!(all.iter().all(|own| condensed.iter().any(|wide| covers(wide, own))));
    assert!(condensed.iter().all(|change| change.objects != Affected::All || change.watch == 1));
}
