//! A piece that is dear to load has a checksum for each of its objects, of the very rows that it was made of. The server
//! can work out the same for ranges of ids, far sooner than it could send the rows. That shows which objects have changed.
//!
//! If the server's text for a value is another than the one that it sent, the object only seems to have changed.

use std::collections::BTreeMap;

use roaring::RoaringBitmap;
use serde::{Deserialize, Serialize};

use super::patch::Patched;
use crate::algebra::{Column, Expr, Key, Select};
use crate::index::store::{Piece, Section, sealed};
use crate::server::Server;
use crate::sql::Op;
use crate::unparse::{self, Stored};

/// It is a piece's last section.
const LABEL: i128 = i128::MAX;

/// The ids of one range.
const RANGE: u32 = 64;
/// The server is asked about all objects in the place of more runs of ranges.
const MAX_RUNS: usize = 1000;

/// Repairs leave dead weight in a piece. It is loaded whole once they have replaced one part in so many of its objects.
/// Each counts for one part in the second figure at least.
const WORN: u64 = 2;
const LEAST_WEAR: u64 = 128;
/// So many changed objects are worth a repair, however small the piece.
const FEW: u64 = 1000;

/// The objects that one statement asks for. MariaDB makes a subquery of a longer list.
const ASKED_AT_ONCE: usize = 990;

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
    wear: u64,
}

/// A piece, with the objects whose rows are no longer those that it holds.
pub struct Outdated {
    pub piece: Piece,
    pub changed: RoaringBitmap,
    checksums: Checksums,
}

/// What a load makes its piece of.
pub struct Supply {
    /// The piece that it replaces, without the objects that have changed, and the checksums of the others.
    pub kept: Option<Patched>,
    pub checksums: Checksums,
    /// The statements for all other rows.
    pub wanted: Vec<Stored>,
}

impl Supply {
    pub fn whole(sql: &Stored) -> Self {
        Self { kept: None, checksums: Checksums::default(), wanted: vec![sql.clone()] }
    }
}

/// A CRC alone is linear, so the same change to two rows could leave their sum as it was. That of its digits is not.
fn checksum(cells: &[Option<&[u8]>]) -> u32 {
    let mut checksum = crc32fast::Hasher::new();
    for cell in cells {
        checksum.update(cell.unwrap_or_default());
        checksum.update(if cell.is_some() { b"," } else { b";" });
    }
    crc32fast::hash(itoa::Buffer::new().format(checksum.finalize()).as_bytes())
}

impl Checksums {
    /// For a row, as the server has sent it.
    pub fn add(&mut self, object: u32, cells: &[Option<&[u8]>]) {
        self.sums.push((object, checksum(cells)));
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
        let steps: Vec<_> = self.sums.into_iter().map(step).collect();
        Section { label: LABEL, bytes: sealed::encode(&(steps, self.wear)) }
    }

    fn of(piece: &Piece) -> Option<Self> {
        let last = piece.labels().len().checked_sub(1).filter(|&last| piece.labels()[last] == LABEL)?;
        let (steps, wear): (Vec<(u32, [u8; 4])>, u64) = sealed::decode(&piece.section(last)?)?;
        let mut object = 0_u32;
        let sum = |(step, sum)| {
            object = object.checked_add(step)?;
            Some((object, u32::from_le_bytes(sum)))
        };
        Some(Self { settled: steps.len(), sums: steps.into_iter().map(sum).collect::<Option<_>>()?, wear })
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
        let checksum = Expr::call("CRC32", [Expr::call("CRC32", [Expr::call("CONCAT", texts.map(cell))])]);
        // A server adds real numbers sooner than integers, and exactly for up to two million of these.
        let sum = Expr::aggregate("SUM", [checksum.calculate("+", Expr::apply(Op::Number("0e0".into()), []))]);
        let sum = sum.calculate("%", Expr::number(1_u64 << 32)).cast("UNSIGNED");
        let by = |key: Expr| Select {
            groups: vec![Key::of(key.clone(), false)],
            ..Select::new([key, sum.clone()], select.from.clone(), select.filter.clone())
        };
        let by_range = unparse::select(&by(object.expr().calculate("DIV", Expr::number(RANGE))));
        Self { by_range, by_object: Stored::of(&by(object.expr()), object) }
    }

    /// `None` if the server cannot say what has changed, or that is more than one part in `share` of the piece.
    pub fn compare(&self, piece: Piece, share: u64, server: &mut Server) -> Option<Outdated> {
        let checksums = Checksums::of(&piece)?;
        let most = (checksums.sums.len() as u64 / share).max(FEW);
        let changed = self.changed(&checksums.sums, most, server).filter(|changed| changed.len() <= most)?;
        Some(Outdated { piece, changed, checksums })
    }

    /// For a piece that takes the place of this one, with the rows of `sql`. `None` if that is worn out.
    pub fn supply(&self, Outdated { piece, changed, mut checksums }: Outdated, sql: &Stored) -> Option<Supply> {
        let (objects, ids) = (checksums.sums.len() as u64, Vec::from_iter(&changed));
        checksums.sums.retain(|(object, _)| !changed.contains(*object));
        checksums.settled = checksums.sums.len();
        if !changed.is_empty() {
            checksums.wear += (objects - checksums.sums.len() as u64).max(objects.div_ceil(LEAST_WEAR));
        }
        let wanted = ids.chunks(ASKED_AT_ONCE).map(|ids| sql.only(&self.by_object, ids)).collect();
        let kept = Some(Patched::without(piece, changed));
        (checksums.wear <= objects / WORN).then_some(Supply { kept, checksums, wanted })
    }

    fn changed(&self, loaded: &[(u32, u32)], most: u64, server: &mut Server) -> Option<RoaringBitmap> {
        let mut by_range = BTreeMap::<u32, u32>::new();
        for (object, sum) in loaded {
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
            return differing(&self.by_object.whole(), loaded.iter().copied().collect(), server);
        }
        let loaded = loaded.iter().copied().filter(|(object, _)| ranges.contains(object / RANGE)).collect();
        if runs.is_empty() { Some(ranges) } else { differing(&self.by_object.within(&runs), loaded, server) }
    }
}

#[cfg(test)]
#[test]
fn the_same_change_to_two_rows_changes_their_sum() {
    let sum = |ids: [u32; 2], value: &str| {
        let [one, other] = ids.map(|id| checksum(&[Some(id.to_string().as_bytes()), Some(value.as_bytes())]));
        one.wrapping_add(other)
    };
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..200_000 {
        let (ids, value) = ([0; 2].map(|_| rng.u32(100_000..1_000_000)), rng.u16(1000..9000));
        assert_ne!(sum(ids, &value.to_string()), sum(ids, &(value + rng.u16(1..1000)).to_string()), "{ids:?} {value}");
    }
}
