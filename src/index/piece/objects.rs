//! Sets of ids in memory.

use std::cell::OnceCell;

use roaring::RoaringBitmap;

use crate::algebra::key::{self, ONE, Spans};

/// A bit for each possible id pays while that takes no more than this many bytes for each id that is there.
const BYTES_PER_ID: usize = 64;

/// Some objects, or all but those.
#[derive(Clone)]
pub struct Objects {
    pub ids: RoaringBitmap,
    pub is_complement: bool,
}

impl From<RoaringBitmap> for Objects {
    fn from(ids: RoaringBitmap) -> Self {
        Self { ids, is_complement: false }
    }
}

impl Objects {
    pub fn everything() -> Self {
        Self { ids: RoaringBitmap::new(), is_complement: true }
    }

    /// The ids whose keys are in `spans`.
    pub fn listed(spans: &Spans) -> Self {
        if spans.last().is_some_and(|span| *span.end() == i128::MAX) {
            return Self::listed(&key::complement(spans)).opposite();
        }
        let mut ids = RoaringBitmap::new();
        for span in spans {
            let first = (span.start().max(&0) + ONE - 1) / ONE;
            let last = span.end().div_euclid(ONE).min(u32::MAX.into());
            if let (Ok(first), Ok(last)) = (u32::try_from(first), u32::try_from(last)) {
                #[expect(clippy::disallowed_methods, reason = "the runs are undone below")]
                ids.insert_range(first..=last);
            }
        }
        ids.remove_run_compression();
        ids.into()
    }

    pub fn opposite(self) -> Self {
        Self { is_complement: !self.is_complement, ..self }
    }

    pub fn and(self, other: Self) -> Self {
        let is_complement = self.is_complement && other.is_complement;
        let ids = match (self.is_complement, other.is_complement) {
            (false, false) => self.ids & other.ids,
            (false, true) => self.ids - other.ids,
            (true, false) => other.ids - self.ids,
            (true, true) => self.ids | other.ids,
        };
        Self { ids, is_complement }
    }

    pub fn or(self, other: Self) -> Self {
        self.opposite().and(other.opposite()).opposite()
    }

    pub fn without(self, other: Self) -> Self {
        self.and(other.opposite())
    }

    /// How many they are, unless they are all but some.
    pub fn count(&self) -> Option<u64> {
        (!self.is_complement).then(|| self.ids.len())
    }

    pub fn contains(&self, id: u32) -> bool {
        self.ids.contains(id) != self.is_complement
    }

    /// Those of `ids` that are among these.
    pub fn among(&self, ids: &RoaringBitmap) -> RoaringBitmap {
        if self.is_complement { ids - &self.ids } else { ids & &self.ids }
    }

    /// How many of `ids` are among these.
    pub fn count_in(&self, ids: &RoaringBitmap) -> u64 {
        let shared = self.ids.intersection_len(ids);
        if self.is_complement { ids.len() - shared } else { shared }
    }
}

/// What is known of the objects that pass a condition.
#[derive(Clone)]
pub struct Bounds {
    pub sure: Objects,
    /// The others that may pass, which only the server can test.
    pub doubtful: Objects,
}

impl<T: Into<Objects>> From<T> for Bounds {
    fn from(sure: T) -> Self {
        Self { sure: sure.into(), doubtful: RoaringBitmap::new().into() }
    }
}

impl Bounds {
    pub fn between(sure: Objects, possible: Objects) -> Self {
        Self { doubtful: possible.without(sure.clone()), sure }
    }

    pub fn at_most(possible: Objects) -> Self {
        Self { sure: RoaringBitmap::new().into(), doubtful: possible }
    }

    pub fn unknown() -> Self {
        Self::at_most(Objects::everything())
    }

    pub fn is_exact(&self) -> bool {
        self.doubtful.count() == Some(0)
    }

    /// How many may pass, unless they are all but some.
    pub fn most(&self) -> Option<u64> {
        Some(self.sure.count()? + self.doubtful.count()?)
    }

    pub fn possible(&self) -> Objects {
        self.sure.clone().or(self.doubtful.clone())
    }

    pub fn opposite(self) -> Self {
        Self { sure: self.sure.or(self.doubtful.clone()).opposite(), ..self }
    }

    pub fn and(self, other: Self) -> Self {
        if self.is_exact() && other.is_exact() {
            return self.sure.and(other.sure).into();
        }
        let possible = self.possible().and(other.possible());
        Self::between(self.sure.and(other.sure), possible)
    }

    pub fn or(self, other: Self) -> Self {
        let sure = self.sure.or(other.sure);
        let doubtful = self.doubtful.or(other.doubtful);
        if doubtful.count() == Some(0) { sure.into() } else { Self::between(sure, doubtful) }
    }
}

fn bits(ids: impl Iterator<Item = u32>, greatest: u32) -> Vec<u8> {
    let mut bits = vec![0; greatest as usize / 8 + 1];
    ids.for_each(|id| bits[id as usize / 8] |= 1 << (id % 8));
    bits
}

/// Ids in any order, and maybe repeated, as a set.
pub fn gather(mut ids: Vec<u32>) -> RoaringBitmap {
    let greatest = ids.iter().copied().max().unwrap_or(0);
    if greatest as usize / 8 < BYTES_PER_ID / 8 * ids.len() && greatest < u32::MAX - 8 {
        return RoaringBitmap::from_lsb0_bytes(0, &bits(ids.into_iter(), greatest));
    }
    ids.sort_unstable();
    ids.dedup();
    RoaringBitmap::from_sorted_iter(ids).unwrap_or_default()
}

/// Tests many single ids quickly.
pub struct IdFilter<'o> {
    pub objects: &'o Objects,
    tests: u64,
    /// Made at the first test. A column that holds only bitmaps needs none.
    bits: OnceCell<Option<Vec<u8>>>,
}

impl<'o> IdFilter<'o> {
    /// For about so many tests.
    pub fn new(objects: &'o Objects, tests: u64) -> Self {
        Self { objects, tests, bits: OnceCell::new() }
    }

    fn bits_that_pay(&self) -> Option<Vec<u8>> {
        let (ids, tests) = (&self.objects.ids, self.tests);
        let greatest = ids.max().unwrap_or(0);
        let pays = tests > ids.len() / 4 && u64::from(greatest / 8) < BYTES_PER_ID as u64 * tests.min(1 << 18);
        pays.then(|| bits(ids.iter(), greatest))
    }

    /// The test for one id.
    pub fn test(&self) -> impl Fn(&u32) -> bool + Copy {
        let (bits, objects) = (self.bits.get_or_init(|| self.bits_that_pay()).as_deref(), self.objects);
        move |&id| match bits {
            Some(bits) => {
                bits.get(id as usize / 8).is_some_and(|byte| byte >> (id % 8) & 1 == 1) != objects.is_complement
            }
            None => objects.contains(id),
        }
    }
}
