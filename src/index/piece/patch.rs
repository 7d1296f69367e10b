//! A piece never changes. Beside it stands a patch: the few objects that have been written since, and the
//! rows that they have now. An answer reads the piece without those objects, and adds the patch's rows.

use std::collections::BTreeMap;

use roaring::RoaringBitmap;
use serde::{Deserialize, Serialize};

use super::content::Ids;
use super::objects::{IdFilter, Objects, gather};
use crate::algebra::key::{self, Spans};
use crate::index::store::Piece;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Row {
    pub id: u32,
    /// Of its value. Zero in a set or an order.
    pub key: i128,
    /// The value's text or, for a whole row, all its texts.
    pub label: Vec<u8>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Patch {
    changed: Vec<u32>,
    /// In order.
    rows: Vec<Row>,
}

impl Patch {
    pub fn len(&self) -> u64 {
        self.changed.len() as u64
    }

    /// `rows` are all that these objects have now.
    pub fn replace(&mut self, objects: &RoaringBitmap, rows: Vec<Row>) {
        self.changed.retain(|&id| !objects.contains(id));
        self.changed.extend(objects);
        self.rows.retain(|row| !objects.contains(row.id));
        self.rows.extend(rows);
        self.rows.sort();
    }
}

/// A value's key and its text.
pub type Labelled = (i128, Vec<u8>);

/// By key, each value's text and objects.
pub type Groups = BTreeMap<i128, (Vec<u8>, RoaringBitmap)>;

/// A piece as it would be if it were loaded now. Each reading gives `None` if the file turns out to be damaged.
pub struct Patched {
    pub piece: Piece,
    pub changed: RoaringBitmap,
    pub(super) rows: Vec<Row>,
}

impl Patched {
    pub fn new(piece: Piece, patch: Patch) -> Self {
        Self { piece, changed: gather(patch.changed), rows: patch.rows }
    }

    /// As if these objects had no rows.
    pub fn without(piece: Piece, changed: RoaringBitmap) -> Self {
        Self { piece, changed, rows: Vec::new() }
    }

    fn rows_in<'p>(&'p self, spans: &'p Spans) -> impl Iterator<Item = &'p Row> {
        self.rows.iter().filter(|row| key::contains(spans, row.key))
    }

    fn unchanged(&self, objects: &Objects) -> Objects {
        objects.clone().and(Objects::from(self.changed.clone()).opposite())
    }

    /// The objects that came twice.
    pub fn repeated(&self) -> Option<RoaringBitmap> {
        let twice = self.rows.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0].id);
        Some((self.piece.repeated()? - &self.changed) | twice.collect::<RoaringBitmap>())
    }

    pub fn objects(&self) -> Option<RoaringBitmap> {
        let mut objects = self.piece.objects()? - &self.changed;
        objects.extend(self.rows.iter().map(|row| row.id));
        Some(objects)
    }

    /// The objects of a column's values in `spans`.
    pub fn slice(&self, spans: &Spans) -> Option<RoaringBitmap> {
        let mut objects = self.piece.slice(spans)? - &self.changed;
        objects.extend(self.rows_in(spans).map(|row| row.id));
        Some(objects)
    }

    /// By key, each value in `spans` that some of the objects have: its text, and how many have it.
    pub fn counts(&self, spans: &Spans, objects: &Objects) -> Option<BTreeMap<i128, (Vec<u8>, u64)>> {
        let (runs, unchanged, mut counts) = (self.piece.runs(spans), self.unchanged(objects), BTreeMap::new());
        let mut add = |key, label: &[u8], count| {
            if count > 0 {
                counts.entry(key).or_insert_with(|| (label.to_vec(), 0)).1 += count;
            }
        };
        let filter = IdFilter::new(&unchanged, runs.len() as u64 * 1024);
        for (run, _) in runs {
            self.piece.visit(run, spans, |key, label, ids| add(key, label, ids.count_in(&filter)))?;
        }
        let mut rows: Vec<_> = self.rows_in(spans).collect();
        rows.dedup();
        for row in rows {
            add(row.key, &row.label, objects.contains(row.id).into());
        }
        Some(counts)
    }

    /// The same with the objects themselves. `None` in the place of more than `most` values.
    #[expect(clippy::option_option, reason = "the outer one is for a damaged file, as in each reading")]
    pub fn groups(&self, spans: &Spans, objects: &Objects, most: usize) -> Option<Option<Groups>> {
        let (runs, unchanged, mut groups) = (self.piece.runs(spans), self.unchanged(objects), Groups::new());
        let filter = IdFilter::new(&unchanged, runs.len() as u64 * 1024);
        for (run, _) in runs {
            self.piece.visit(run, spans, |key, label, ids| {
                groups.extend(
                    Some(ids.among(&filter)).filter(|ids| !ids.is_empty()).map(|ids| (key, (label.to_vec(), ids))),
                );
            })?;
            if groups.len() > most {
                return Some(None);
            }
        }
        for row in self.rows_in(spans).filter(|row| objects.contains(row.id)) {
            groups.entry(row.key).or_insert_with(|| (row.label.clone(), RoaringBitmap::new())).1.insert(row.id);
        }
        Some(Some(groups))
    }

    /// For each set, the least or the greatest value in `spans` that one of its objects has.
    pub fn extremes(&self, spans: &Spans, sets: &[&Objects], is_least: bool) -> Option<Vec<Option<Labelled>>> {
        let (mut runs, mut found) = (self.piece.runs(spans), vec![None; sets.len()]);
        if !is_least {
            runs.reverse();
        }
        let unchanged: Vec<_> = sets.iter().map(|objects| self.unchanged(objects)).collect();
        let mut open: Vec<_> = unchanged.iter().map(|objects| IdFilter::new(objects, 0)).enumerate().collect();
        open.retain(|(_, filter)| filter.objects.count() != Some(0));
        for (read, &(run, _)) in runs.iter().enumerate() {
            if open.is_empty() {
                break;
            }
            let ids = self.piece.ids_of_run(run)?;
            for (set, filter) in &mut open {
                if read == 2 {
                    *filter = IdFilter::new(filter.objects, runs.len() as u64 * 1024);
                }
                if Ids::read(&ids)?.count_in(filter) > 0 {
                    self.piece.visit(run, spans, |key, label, ids| {
                        if !(is_least && found[*set].is_some()) && ids.count_in(filter) > 0 {
                            found[*set] = Some((key, label.to_vec()));
                        }
                    })?;
                }
            }
            open.retain(|(set, _)| found[*set].is_none());
        }
        let with_patch = |(objects, found): (&&Objects, Option<Labelled>)| {
            let rows = self.rows_in(spans).filter(|row| objects.contains(row.id));
            let candidates = rows.map(|row| (row.key, row.label.clone())).chain(found);
            if is_least { candidates.min() } else { candidates.max() }
        };
        Some(sets.iter().zip(found).map(with_patch).collect())
    }
}
