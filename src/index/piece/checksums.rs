//! A piece that is dear to load has a checksum for each of its objects, of the very rows that it was made of. The server
//! can work out the same for ranges of ids, far sooner than it could send the rows. That shows which objects have changed.
//!
//! If the server's text for a value is another than the one that it sent, the object only seems to have changed.

use std::collections::BTreeMap;

use roaring::RoaringBitmap;
use serde::{Deserialize, Serialize};

use crate::algebra::{Column, Expr, Key, Select};
use crate::index::store::{Piece, Section, sealed};
use crate::server::Server;
use crate::unparse::{self, Stored};

/// It is a piece's last section.
const LABEL: i128 = i128::MAX;

/// The ids of one range.
const RANGE: u32 = 64;
/// The server is asked about all objects in the place of more runs of ranges.
const MAX_RUNS: usize = 1000;

/// The statements that give the sums.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Check {
    by_range: String,
    by_object: Stored,
}

/// Each object with the sum of its rows' checksums, which wraps around.
#[derive(Default)]
pub struct Checksums {
    sums: Vec<(u32, u32)>,
    /// So many are in order, each once.
    settled: usize,
}

impl Checksums {
    /// For a row, as the server has sent it.
    pub fn add(&mut self, object: u32, cells: &[Option<&[u8]>]) {
        let mut checksum = crc32fast::Hasher::new();
        for cell in cells {
            checksum.update(cell.unwrap_or_default());
            checksum.update(if cell.is_some() { b"," } else { b";" });
        }
        self.sums.push((object, checksum.finalize()));
        if self.sums.len() > 2 * self.settled + (1 << 16) {
            self.settle();
        }
    }

    fn settle(&mut self) {
        self.sums.sort_by_key(|(object, _)| *object);
        self.sums.dedup_by(|(object, sum), (known, total)| {
            *total = total.wrapping_add(if object == known { *sum } else { 0 });
            object == known
        });
        self.settled = self.sums.len();
    }

    pub fn section(mut self) -> Section {
        self.settle();
        let mut last = 0;
        let step = |(object, sum): (u32, u32)| (object - std::mem::replace(&mut last, object), sum.to_le_bytes());
        Section { label: LABEL, bytes: sealed::encode(&self.sums.into_iter().map(step).collect::<Vec<_>>()) }
    }

    fn of(piece: &Piece) -> Option<Vec<(u32, u32)>> {
        let last = piece.labels().len().checked_sub(1).filter(|&last| piece.labels()[last] == LABEL)?;
        let (steps, mut object): (Vec<(u32, [u8; 4])>, u32) = (sealed::decode(&piece.section(last)?)?, 0);
        let sum = |(step, sum)| {
            object = object.checked_add(step)?;
            Some((object, u32::from_le_bytes(sum)))
        };
        steps.into_iter().map(sum).collect()
    }
}

/// The ids whose sums the server gives otherwise, or not at all. `None` if that fails.
fn differing(sql: &str, mut loaded: BTreeMap<u32, u32>, server: &mut Server) -> Option<RoaringBitmap> {
    let mut ids = RoaringBitmap::new();
    let is_complete = server.stream(sql, &mut |id, sum| {
        let number = |digits: &[u8]| str::from_utf8(digits).ok()?.parse::<u32>().ok();
        let Some(id) = number(id) else { return false };
        if loaded.remove(&id).is_none_or(|known| Some(known) != sum.and_then(number)) {
            ids.insert(id);
        }
        true
    });
    ids.extend(loaded.into_keys());
    is_complete.then_some(ids)
}

impl Check {
    /// `texts` are the cells of each of `select`'s rows, in the bytes that the server would send.
    pub fn of(select: &Select, object: &Column, texts: impl Iterator<Item = Expr>) -> Self {
        let cell = |text| Expr::call("COALESCE", [Expr::call("CONCAT", [text, Expr::text(",")]), Expr::text(";")]);
        let checksum = Expr::call("CRC32", [Expr::call("CONCAT", texts.map(cell))]);
        let sum = Expr::aggregate("SUM", [checksum]).calculate("%", Expr::number(1_u64 << 32));
        let by = |key: Expr| Select {
            groups: vec![Key::of(key.clone(), false)],
            ..Select::new([key, sum.clone()], select.from.clone(), select.filter.clone())
        };
        let by_range = unparse::select(&by(object.expr().calculate("DIV", Expr::number(RANGE))));
        Self { by_range, by_object: Stored::of(&by(object.expr()), object) }
    }

    /// The objects whose rows are no longer those of the piece. `None` if those cannot be found, or are plainly more than `most`.
    pub fn changed(&self, piece: &Piece, most: u64, server: &mut Server) -> Option<RoaringBitmap> {
        let (loaded, mut by_range) = (Checksums::of(piece)?, BTreeMap::<u32, u32>::new());
        for (object, sum) in &loaded {
            by_range.entry(object / RANGE).and_modify(|total| *total = total.wrapping_add(*sum)).or_insert(*sum);
        }
        let ranges = differing(&self.by_range, by_range, server).filter(|ranges| ranges.len() <= most)?;
        let mut runs: Vec<_> =
            ranges.iter().map(|range| range.saturating_mul(RANGE)).map(|id| id..=id | (RANGE - 1)).collect();
        runs.dedup_by(|next, last| {
            let is_joined = next.start() - 1 == *last.end();
            *last = *last.start()..=*if is_joined { next.end() } else { last.end() };
            is_joined
        });
        if runs.len() > MAX_RUNS {
            return differing(&self.by_object.whole(), loaded.into_iter().collect(), server);
        }
        let loaded = loaded.into_iter().filter(|(object, _)| ranges.contains(object / RANGE)).collect();
        if runs.is_empty() { Some(ranges) } else { differing(&self.by_object.within(&runs), loaded, server) }
    }
}
