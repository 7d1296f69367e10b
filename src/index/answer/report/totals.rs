//! Sorts rows into groups, and keeps each group's totals.

use std::collections::BTreeMap;

use fsum::FSum;
use hashbrown::HashMap;

use super::frame::Vector;
use crate::index::piece::content::NULL;
use crate::index::piece::rows::cells::{self, Kind};

/// A group takes about a hundred bytes, and a value that is counted in one takes eight.
const MAX_GROUPS: usize = 1_000_000;
const MAX_COUNTED: usize = 12_000_000;

/// Real numbers are added as integers with so many binary places, which is exact. That holds from 2^-12 to 2^37.
const BINARY_PLACES: i32 = 64;
const MAX_SHIFT: i64 = 48;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Function {
    Count,
    CountDistinct,
    Sum,
    Least,
    Greatest,
    /// The value in the row with the lowest id.
    First,
}

struct Total {
    function: Function,
    column: usize,
    kind: Kind,
    /// One for each group.
    cells: Vec<i128>,
    /// For `First`, the id that each comes from.
    ids: Vec<i128>,
    /// For a sum, the real numbers that have no exact integer, by their group.
    spilled: BTreeMap<u32, FSum>,
    counted: Counted,
}

/// The different values of each group.
#[derive(Default)]
struct Counted {
    /// A group in the upper half, and a value's code in the lower.
    pairs: Vec<u64>,
    /// A small number is its own code. These have the codes above those.
    codes: HashMap<i128, u64>,
}

impl Counted {
    fn add(&mut self, group: u32, cell: i128) {
        let next = (1 << 31) + self.codes.len() as u64;
        let code = u64::try_from(cell).ok().filter(|code| code >> 31 == 0);
        let pair = u64::from(group) << 32 | code.unwrap_or_else(|| *self.codes.entry(cell).or_insert(next));
        if self.pairs.last() != Some(&pair) {
            self.pairs.push(pair);
        }
    }

    fn settle(&mut self) {
        self.pairs.sort_unstable();
        self.pairs.dedup();
    }

    fn has_room(&mut self) -> bool {
        if self.pairs.len() > MAX_COUNTED {
            self.settle();
            return self.pairs.len() < MAX_COUNTED / 2;
        }
        self.codes.len() < MAX_GROUPS
    }
}

/// The cell of a real number as an integer with the binary places.
fn fixed(cell: i128) -> Option<i128> {
    let bits = i64::try_from(cell.abs()).ok()?;
    let shift = (bits >> 52) - 1075 + i64::from(BINARY_PLACES);
    let size = || i128::from(bits & ((1 << 52) - 1) | 1 << 52) << shift;
    if cell == 0 { Some(0) } else { (0..=MAX_SHIFT).contains(&shift).then(|| size() * cell.signum()) }
}

/// The nearest real number to the sum of both.
#[expect(clippy::cast_precision_loss, clippy::cast_possible_truncation, reason = "what is lost is added too")]
fn rounded(mut fixed: i128, spilled: Option<FSum>) -> f64 {
    let unit = 2.0_f64.powi(-BINARY_PLACES);
    let Some(mut sum) = spilled else { return fixed as f64 * unit };
    while fixed != 0 {
        sum.add(fixed as f64 * unit);
        fixed -= fixed as f64 as i128;
    }
    sum.value()
}

impl Total {
    fn grow(&mut self, count: usize) {
        let is_count = matches!(self.function, Function::Count | Function::CountDistinct);
        self.cells.resize(count, if is_count { 0 } else { NULL });
        self.ids.resize(if self.function == Function::First { count } else { 0 }, i128::MAX);
    }

    fn add(&mut self, groups: &[u32], columns: &[&[i128]]) -> Option<()> {
        let (totals, rows) = (&mut self.cells, groups.iter().zip(columns[self.column]));
        let present = rows.clone().filter(|(_, cell)| **cell != NULL).map(|(&group, &cell)| (group, cell));
        let mut combine = |(group, cell): (u32, i128), with: fn(i128, i128) -> Option<i128>| {
            let total = &mut totals[group as usize];
            *total = if *total == NULL { cell } else { with(*total, cell)? };
            Some(())
        };
        match self.function {
            Function::Count => present.for_each(|(group, _)| totals[group as usize] += 1),
            Function::CountDistinct => present.for_each(|(group, cell)| self.counted.add(group, cell)),
            Function::Sum if self.kind == Kind::Real => {
                for (group, cell) in present {
                    let fixed = fixed(cell).unwrap_or_else(|| {
                        self.spilled.entry(group).or_default().add(cells::real(cell));
                        0
                    });
                    combine((group, fixed), i128::checked_add)?;
                }
            }
            Function::Sum => present.into_iter().try_for_each(|row| combine(row, i128::checked_add))?,
            Function::Least => present.into_iter().try_for_each(|row| combine(row, |a, b| Some(a.min(b))))?,
            Function::Greatest => present.into_iter().try_for_each(|row| combine(row, |a, b| Some(a.max(b))))?,
            Function::First => {
                for ((&group, &cell), &id) in rows.zip(columns[0]) {
                    if id < self.ids[group as usize] {
                        (self.ids[group as usize], totals[group as usize]) = (id, cell);
                    }
                }
            }
        }
        self.counted.has_room().then_some(())
    }

    fn finish(mut self) -> Option<Vector> {
        self.counted.settle();
        for pair in &self.counted.pairs {
            self.cells[usize::try_from(pair >> 32).ok()?] += 1;
        }
        if self.function == Function::Sum && self.kind == Kind::Real {
            for (group, cell) in (0..).zip(&mut self.cells).filter(|(_, cell)| **cell != NULL) {
                *cell =
                    cells::of_real(Some(rounded(*cell, self.spilled.remove(&group))).filter(|sum| sum.is_finite())?);
            }
        }
        let is_count = matches!(self.function, Function::Count | Function::CountDistinct);
        Some(Vector { kind: if is_count { Kind::Exact(0) } else { self.kind }, cells: self.cells })
    }
}

/// One key, which splits the groups of the keys before it.
struct Split {
    column: usize,
    kind: Kind,
    count: u32,
    /// The number of each new group, by the old one and the cell. Most cells are small and of the first, and need no hash.
    numbers: HashMap<(u32, i128), u32>,
    of_small: Vec<u32>,
}

impl Split {
    #[inline]
    fn number(&mut self, group: u32, cell: i128) -> u32 {
        let small = usize::try_from(cell).ok().filter(|_| group == 0).and_then(|cell| self.of_small.get(cell));
        small.copied().filter(|&number| number != u32::MAX).unwrap_or_else(|| self.find_or_add(group, cell))
    }

    #[inline(never)]
    fn find_or_add(&mut self, group: u32, cell: i128) -> u32 {
        let number = match usize::try_from(cell) {
            Ok(cell @ ..MAX_GROUPS) if group == 0 => {
                if cell >= self.of_small.len() {
                    self.of_small.resize(cell + 1, u32::MAX);
                }
                &mut self.of_small[cell]
            }
            _ => self.numbers.entry((group, cell)).or_insert(u32::MAX),
        };
        if *number == u32::MAX {
            (*number, self.count) = (self.count, self.count + 1);
        }
        *number
    }
}

/// Takes rows as columns of cells, the first of which has their ids. Each step gives `None` past a limit.
pub struct Totals {
    splits: Vec<Split>,
    /// For each key, its cell in each group.
    keys: Vec<Vec<i128>>,
    all: Vec<Total>,
    count: usize,
    groups: Vec<u32>,
}

impl Totals {
    /// `None` if a function cannot take its column's kind. With no keys there is one group, even of no rows.
    pub fn new(kinds: &[Kind], keys: &[usize], totals: impl Iterator<Item = (Function, usize)>) -> Option<Self> {
        let is_known = |kind: &Kind| !matches!(kind, Kind::Rough | Kind::Unknown);
        let total = |(function, column): (Function, usize)| {
            let kind = kinds[column].clone();
            let is_fit = match function {
                Function::First => true,
                Function::Count | Function::CountDistinct => is_known(&kind),
                Function::Sum => matches!(kind, Kind::Exact(_) | Kind::Real | Kind::Null),
                Function::Least | Function::Greatest => is_known(&kind) && !matches!(kind, Kind::Text(_)),
            };
            let (cells, ids, spilled, counted) = Default::default();
            is_fit.then_some(Total { function, column, kind, cells, ids, spilled, counted })
        };
        let split = |&column: &usize| {
            let (count, numbers, of_small) = Default::default();
            is_known(&kinds[column]).then(|| Split { column, kind: kinds[column].clone(), count, numbers, of_small })
        };
        Some(Self {
            splits: keys.iter().map(split).collect::<Option<_>>()?,
            keys: vec![Vec::new(); keys.len()],
            all: totals.map(total).collect::<Option<_>>()?,
            count: keys.is_empty().into(),
            groups: Vec::new(),
        })
    }

    pub fn add(&mut self, columns: &[&[i128]]) -> Option<()> {
        self.groups.clear();
        self.groups.resize(columns[0].len(), 0);
        for split in &mut self.splits {
            for (group, &cell) in self.groups.iter_mut().zip(columns[split.column]) {
                *group = split.number(*group, cell);
            }
        }
        let has_new = self.splits.last().is_some_and(|last| last.count as usize > self.count);
        for (row, &group) in self.groups.iter().enumerate().take_while(|_| has_new) {
            if group as usize == self.count {
                self.keys.iter_mut().zip(&self.splits).for_each(|(cells, own)| cells.push(columns[own.column][row]));
                self.count += 1;
            }
        }
        for total in &mut self.all {
            total.grow(self.count);
            total.add(&self.groups, columns)?;
        }
        (self.count <= MAX_GROUPS).then_some(())
    }

    /// The keys, and then the totals.
    pub fn finish(mut self) -> Option<Vec<Vector>> {
        self.all.iter_mut().for_each(|total| total.grow(self.count));
        let keys =
            self.splits.into_iter().zip(self.keys).map(|(split, cells)| Some(Vector { kind: split.kind, cells }));
        keys.chain(self.all.into_iter().map(Total::finish)).collect()
    }
}

#[cfg(test)]
#[test]
fn a_sum_of_real_numbers_is_the_nearest_to_the_true_one_in_any_order() {
    let sum = |numbers: &[f64]| {
        let mut totals = Totals::new(&[Kind::Real], &[], [(Function::Sum, 0)].into_iter()).unwrap();
        totals.add(&[&numbers.iter().copied().map(cells::of_real).collect::<Vec<_>>()]).unwrap();
        totals.finish().map(|sums| cells::real(sums[0].cells[0]))
    };
    assert_eq!(sum(&[0.1; 10]), Some(1.0));
    assert_eq!(sum(&[1e100, 1.5, -1e100, 5e-324, -1.5]), Some(5e-324));
    assert_eq!(sum(&[f64::MAX, f64::MAX]), None);
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let mut numbers: Vec<_> = (0..9).map(|_| (rng.f64() - 0.5) * 2.0_f64.powi(rng.i32(-16..41))).collect();
        let expected = FSum::with_all(&numbers).value();
        rng.shuffle(&mut numbers);
        assert_eq!(sum(&numbers), Some(expected), "{numbers:?}");
    }
}
