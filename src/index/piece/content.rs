//! How a piece's objects are laid out in sections, so that an answer reads only the few that it needs.
//!
//! | Form | Sections |
//! |---|---|
//! | Any | First, the objects that came twice: in the piece, or for a column under one value |
//! | Set | Its objects |
//! | Order | Runs of ids |
//! | Column | For each run of values, the values with their counts, then their ids |

use roaring::{MultiOps, RoaringBitmap};

use super::objects::{IdFilter, gather};
use crate::algebra::key::{self, Spans};
use crate::index::store::{Piece, Section};

/// The key of null, which sorts first and passes no comparison.
pub const NULL: i128 = i128::MIN;

/// The most ids in a run of an order.
const ORDER_RUN: usize = 4096;
/// A run of a column ends with this many ids or values. A value with that many ids is a run of its own, as a bitmap.
const RUN_IDS: usize = 2048;
const RUN_VALUES: usize = 256;

const LIST: u8 = 0;
const BITMAP: u8 = 1;

pub fn without_null(spans: &Spans) -> Spans {
    key::intersection(spans, &vec![NULL + 1..=i128::MAX])
}

/// One value of a column.
pub struct Entry<Ids> {
    pub key: i128,
    /// At most 255 bytes.
    pub label: Vec<u8>,
    pub ids: Ids,
}

pub fn bitmap_section(ids: &RoaringBitmap, label: i128) -> Section {
    let mut bytes = vec![BITMAP];
    // Writing to memory cannot fail.
    _ = ids.serialize_into(&mut bytes);
    Section { label, bytes }
}

fn list_section(ids: impl Iterator<Item = u32>, label: i128) -> Section {
    Section { label, bytes: [LIST].into_iter().chain(ids.flat_map(u32::to_le_bytes)).collect() }
}

/// Sorts the ids and leaves each once. Those that came twice are noted.
fn settle(ids: &mut Vec<u32>, repeated: &mut RoaringBitmap) {
    ids.sort_unstable();
    repeated.extend(ids.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]));
    ids.dedup();
}

pub fn of_set(mut ids: Vec<u32>) -> Vec<Section> {
    let mut repeated = RoaringBitmap::new();
    settle(&mut ids, &mut repeated);
    vec![bitmap_section(&repeated, 0), bitmap_section(&gather(ids), 0)]
}

pub fn of_order(ids: &[u32]) -> Vec<Section> {
    let mut repeated = RoaringBitmap::new();
    settle(&mut ids.to_vec(), &mut repeated);
    let runs = ids.chunks(ORDER_RUN).map(|run| list_section(run.iter().copied(), 0));
    [bitmap_section(&repeated, 0)].into_iter().chain(runs).collect()
}

pub fn of_column(mut entries: Vec<Entry<Vec<u32>>>) -> Vec<Section> {
    let mut repeated = RoaringBitmap::new();
    entries.sort_unstable_by_key(|entry| entry.key);
    for entry in &mut entries {
        settle(&mut entry.ids, &mut repeated);
    }
    let (mut sections, mut rest) = (vec![bitmap_section(&repeated, 0)], &entries[..]);
    while let [first, ..] = rest {
        let mut ids = 0;
        let fits = |entry: &&Entry<Vec<u32>>| {
            ids += entry.ids.len();
            ids < RUN_IDS
        };
        let (run, after) = rest.split_at(rest.iter().take(RUN_VALUES).take_while(fits).count().max(1));
        let mut values = Vec::new();
        for entry in run {
            values.extend(entry.key.to_le_bytes());
            values.extend(u32::try_from(entry.ids.len()).unwrap_or(0).to_le_bytes());
            values.push(u8::try_from(entry.label.len()).unwrap_or(0));
            values.extend(&entry.label);
        }
        let last = run[run.len() - 1].key;
        sections.push(Section { label: first.key, bytes: values });
        sections.push(if first.ids.len() < RUN_IDS {
            list_section(run.iter().flat_map(|entry| entry.ids.iter().copied()), last)
        } else {
            bitmap_section(&gather(first.ids.clone()), last)
        });
        rest = after;
    }
    sections
}

/// The ids of a section, or of one value in it.
pub enum Ids<'b> {
    List(&'b [u8]),
    Bitmap(RoaringBitmap),
}

fn listed(bytes: &[u8]) -> impl Iterator<Item = u32> {
    bytes.as_chunks().0.iter().map(|id| u32::from_le_bytes(*id))
}

impl<'b> Ids<'b> {
    pub fn read(bytes: &'b [u8]) -> Option<Self> {
        match bytes.split_first()? {
            (&LIST, list) => Some(Self::List(list)),
            (_, bitmap) => RoaringBitmap::deserialize_from(bitmap).ok().map(Self::Bitmap),
        }
    }

    pub fn among(&self, filter: &IdFilter) -> RoaringBitmap {
        match self {
            Self::List(list) => gather(listed(list).filter(filter.test()).collect()),
            Self::Bitmap(bitmap) => filter.objects.among(bitmap),
        }
    }

    pub fn count_in(&self, filter: &IdFilter) -> u64 {
        match self {
            Self::List(list) => listed(list).filter(filter.test()).count() as u64,
            Self::Bitmap(bitmap) => filter.objects.count_in(bitmap),
        }
    }
}

/// Gathers the objects of many values.
#[derive(Default)]
struct Union {
    loose: Vec<u32>,
    bitmaps: Vec<RoaringBitmap>,
}

impl Union {
    fn add(&mut self, ids: Ids) {
        match ids {
            Ids::List(list) => self.loose.extend(listed(list)),
            Ids::Bitmap(bitmap) => self.bitmaps.push(bitmap),
        }
    }

    fn finish(self) -> RoaringBitmap {
        self.bitmaps.into_iter().chain([gather(self.loose)]).union()
    }
}

/// Each of these gives `None` if the file turns out to be damaged.
impl Piece {
    pub fn bitmap(&self, section: usize) -> Option<RoaringBitmap> {
        if let Ids::Bitmap(bitmap) = Ids::read(&self.section(section)?)? { Some(bitmap) } else { None }
    }

    pub fn repeated(&self) -> Option<RoaringBitmap> {
        self.bitmap(0)
    }

    pub fn objects(&self) -> Option<RoaringBitmap> {
        self.bitmap(1)
    }

    /// A page of the objects that pass, in an order's order.
    pub fn page(&self, filter: &IdFilter, mut offset: usize, count: usize) -> Option<Vec<u32>> {
        let mut page = Vec::new();
        for section in 1..self.labels().len() {
            let bytes = self.section(section)?;
            let passing = || listed(bytes.get(1..).unwrap_or_default()).filter(filter.test());
            let found = passing().count();
            if found > offset {
                page.extend(passing().skip(offset).take(count - page.len()));
            }
            offset = offset.saturating_sub(found);
            if page.len() == count {
                break;
            }
        }
        Some(page)
    }

    /// A column's runs that may hold keys in `spans`, each with whether it holds no others.
    pub fn runs(&self, spans: &Spans) -> Vec<(usize, bool)> {
        let bounds = self.labels().get(1..).unwrap_or_default().as_chunks().0.iter().enumerate();
        let overlap = |(run, &[first, last]): (usize, &[i128; 2])| {
            let span =
                spans.get(spans.partition_point(|span| *span.end() < first)).filter(|span| *span.start() <= last)?;
            Some((run, span.contains(&first) && span.contains(&last)))
        };
        bounds.filter_map(overlap).collect()
    }

    /// The section that has the ids of all values of a run.
    pub fn ids_of_run(&self, run: usize) -> Option<Vec<u8>> {
        self.section(2 + 2 * run)
    }

    /// Shows `visit` each value of a run whose key is in `spans`.
    pub fn visit(&self, run: usize, spans: &Spans, mut visit: impl FnMut(i128, &[u8], Ids)) -> Option<()> {
        let (values, ids) = (self.section(1 + 2 * run)?, self.ids_of_run(run)?);
        let (mut values, mut ids) = (&values[..], Ids::read(&ids)?);
        while let Some((key, rest)) = values.split_first_chunk() {
            let (count, rest) = rest.split_first_chunk()?;
            let (&length, rest) = rest.split_first()?;
            let (label, rest) = rest.split_at_checked(length.into())?;
            values = rest;
            let own = match &mut ids {
                Ids::List(list) => Ids::List(list.split_off(..u32::from_le_bytes(*count) as usize * 4)?),
                Ids::Bitmap(bitmap) => Ids::Bitmap(std::mem::take(bitmap)),
            };
            let key = i128::from_le_bytes(*key);
            if key::contains(spans, key) {
                visit(key, label, own);
            }
        }
        Some(())
    }

    /// The objects of a column's values in `spans`.
    pub fn slice(&self, spans: &Spans) -> Option<RoaringBitmap> {
        let mut union = Union::default();
        for (run, is_inside) in self.runs(spans) {
            if is_inside {
                union.add(Ids::read(&self.ids_of_run(run)?)?);
            } else {
                self.visit(run, spans, |_, _, ids| union.add(ids))?;
            }
        }
        Some(union.finish())
    }
}
