//! A piece that holds whole rows, for sums. Each row has its object's id, and then a cell for each column.
//!
//! A section is a block of rows, column by column. After those come the contents and the checksums. Rows are sorted by their first column
//! within each batch that the load holds, so that an answer reads only the blocks of its range.

pub mod cells;
mod packing;

use serde::{Deserialize, Serialize};

use super::checksums::Supply;
use super::content::NULL;
use super::patch::{Patched, Row};
use crate::algebra::key::{self, Spans};
use crate::algebra::{Column, Expr, Join, Select, Source, Tree};
use crate::decline::{Decline, Verdict};
use crate::index::store::{Section, Sink, sealed};
use crate::server::Server;
use crate::sql::{Op, latin1};
use crate::unparse::{self, Grid, Heading};
use cells::{Kind, Purpose, Reader, Texts};
use packing::{Packed, pack};

const BLOCK_ROWS: usize = 2048;
/// A load holds so many cells at a time, of sixteen bytes each.
const BATCH_CELLS: usize = 2 << 20;
const MAX_ROWS: usize = 32_000_000;

#[derive(Serialize, Deserialize)]
struct Contents {
    /// The first is that of the ids.
    kinds: Vec<Kind>,
    /// Each block's number of rows, and the least and the greatest cell of its first column.
    blocks: Vec<(usize, i128, i128)>,
}

/// Adds a row's cells to the columns, and gives its id.
fn take(texts: &[Option<&[u8]>], readers: &mut [Reader], columns: &mut [Vec<i128>]) -> Option<u32> {
    (texts.len() == readers.len()).then_some(())?;
    for ((text, reader), column) in texts.iter().zip(readers).zip(&mut *columns) {
        column.push(reader.cell(*text)?);
    }
    u32::try_from(*columns[0].last()?).ok()
}

/// The rows of a load, on their way into blocks.
struct Batch {
    readers: Vec<Reader>,
    columns: Vec<Vec<i128>>,
    /// The blocks so far, as the contents list them.
    blocks: Vec<(usize, i128, i128)>,
}

impl Batch {
    fn new(kinds: Vec<Kind>) -> Self {
        let columns = vec![Vec::new(); kinds.len()];
        Self { readers: kinds.into_iter().map(Reader::new).collect(), columns, blocks: Vec::new() }
    }

    /// Empties the columns into blocks.
    fn sections(&mut self) -> Vec<Section> {
        let Self { readers, columns, blocks } = self;
        let mut order: Vec<_> = (0..columns[0].len()).collect();
        let first = columns.get(1).unwrap_or(&columns[0]);
        if matches!(readers.get(1), Some(Reader { kind: Kind::Key(_), .. })) {
            order.sort_by_key(|&row| first[row]);
        }
        let block = |rows: &[usize]| {
            blocks.push((rows.len(), first[rows[0]], first[rows[rows.len() - 1]]));
            let packed = |(column, reader): (&Vec<i128>, &Reader)| {
                pack(rows.iter().map(|&row| column[row]).collect(), &reader.kind)
            };
            let packed: Vec<_> = columns.iter().zip(&*readers).map(packed).collect();
            Section { label: 0, bytes: sealed::encode(&packed) }
        };
        let sections = order.chunks(BLOCK_ROWS).map(block).collect();
        columns.iter_mut().for_each(Vec::clear);
        sections
    }

    fn write_if_full(&mut self, sink: &mut Sink) -> Verdict<()> {
        Decline::Values.when(self.blocks.len() * BLOCK_ROWS >= MAX_ROWS)?;
        if self.columns[0].len() * self.columns.len() < BATCH_CELLS { Ok(()) } else { sink(&self.sections()) }
    }

    /// For the rows of `sql`. `collations` lists that of each column.
    fn empty(sql: &str, purposes: &[Purpose], collations: &str, server: &mut Server) -> Verdict<Self> {
        let (headings, collations) = (server.describe(sql)?, latin1::decode(&server.value(collations)?));
        let columns = headings.iter().skip(1).zip(purposes).zip(collations.split(',').skip(1));
        let kinds = columns.map(|((heading, purpose), collation)| Kind::of(heading, *purpose, collation));
        [Some(Kind::Exact(0))].into_iter().chain(kinds).collect::<Option<_>>().map(Self::new).ok_or(Decline::Values)
    }

    /// One that has taken in the rows of a piece.
    fn of(kept: &Patched, server: &mut Server, sink: &mut Sink) -> Verdict<Self> {
        let rows = Rows::open(kept, server).ok_or(Decline::Folder)??;
        let (mut batch, mut outcome) = (Self::new(rows.kinds.clone()), Ok(()));
        let scanned = rows.scan(&[], |columns| {
            batch.columns.iter_mut().zip(columns).for_each(|(all, cells)| all.extend(cells));
            outcome = batch.write_if_full(sink);
            outcome.is_ok()
        });
        outcome.and(scanned.ok_or(Decline::Folder)).map(|()| batch)
    }
}

/// The rest are those of a view of whole rows. Declines as `Values` if an id or a value does not fit.
pub fn load(
    Supply { kept, mut checksums, wanted }: Supply,
    purposes: &[Purpose],
    collations: &str,
    server: &mut Server,
    sink: &mut Sink,
) -> Verdict<()> {
    let mut batch = match kept {
        Some(kept) => Batch::of(&kept, server, sink)?,
        None => Batch::empty(&wanted[0].whole(), purposes, collations, server)?,
    };
    for sql in wanted {
        let mut outcome = Ok(());
        let is_complete = server.read(&sql.whole(), &mut |texts| {
            let id = take(texts, &mut batch.readers, &mut batch.columns).ok_or(Decline::Values);
            outcome = id.map(|id| checksums.add(id, texts)).and_then(|()| batch.write_if_full(sink));
            outcome.is_ok()
        });
        outcome.and(Decline::Statistics.when(!is_complete))?;
    }
    let mut sections = batch.sections();
    let kinds: Vec<_> = batch.readers.into_iter().map(|reader| reader.kind).collect();
    kinds.iter().try_for_each(|kind| check_spellings(kind, server))?;
    sections.push(Section { label: 0, bytes: sealed::encode(&Contents { kinds, blocks: batch.blocks }) });
    sections.push(checksums.section());
    sink(&sections)
}

/// Fails unless the server finds all of a column's texts different. A group of two spellings would show either.
fn check_spellings(kind: &Kind, server: &mut Server) -> Verdict<()> {
    let Kind::Text(texts @ Texts { collation, all, .. }) = kind else { return Ok(()) };
    Decline::Values.when(texts.may_hide_a_spelling())?;
    let dialect = server.session_now()?.dialect()?;
    // That mark stands for any character that the connection lacks.
    Decline::Values.when(dialect.charset != "utf8mb4" && all.iter().any(|text| text.contains(&b'?')))?;
    let grid =
        Grid { headings: vec![Heading::text()], rows: all.iter().map(|text| vec![Some(text.clone())]).collect() };
    let texts = Source::constants(1, &unparse::table_of(&grid, &[Some(collation)], &dialect).or(Err(Decline::Values))?);
    let count = Column::of(&texts, 0).expr().under(Op::Aggregate { name: "COUNT", is_distinct: true });
    let count = Select::new([Expr::number(0), count], vec![Join::of(texts)], Tree::constant(true));
    Decline::Values.when(server.value(&unparse::select(&count))? != all.len().to_string().as_bytes())
}

/// The rows of a statement for a patch, each with its texts. `None` if there are more than the `most`.
pub fn patch_rows(sql: &str, most: usize, server: &mut Server) -> Option<Vec<Row>> {
    let mut rows = Vec::new();
    let is_complete = server.read(sql, &mut |texts| {
        let id = texts.first().and_then(|id| str::from_utf8((*id)?).ok()?.parse().ok());
        rows.extend(id.map(|id| Row { id, key: 0, label: sealed::encode(&texts) }));
        id.is_some() && rows.len() <= most
    });
    is_complete.then_some(rows)
}

/// A piece with its patch, ready to be read.
pub struct Rows<'r> {
    patched: &'r Patched,
    blocks: Vec<(usize, i128, i128)>,
    pub kinds: Vec<Kind>,
    /// The columns of the patch's rows.
    added: Vec<Vec<i128>>,
}

impl<'r> Rows<'r> {
    /// `None` if the file is damaged.
    pub fn open(patched: &'r Patched, server: &mut Server) -> Option<Verdict<Self>> {
        let contents = patched.piece.section(patched.piece.labels().len().checked_sub(2)?)?;
        let Contents { kinds: loaded, blocks } = sealed::decode(&contents)?;
        let mut readers: Vec<_> = loaded.iter().cloned().map(Reader::new).collect();
        let mut added = vec![Vec::new(); readers.len()];
        for row in &patched.rows {
            if take(&postcard::from_bytes::<Vec<Option<&[u8]>>>(&row.label).ok()?, &mut readers, &mut added).is_none() {
                return Some(Err(Decline::Values));
            }
        }
        let kinds: Vec<_> = readers.into_iter().map(|reader| reader.kind).collect();
        let grown = kinds.iter().zip(&loaded).filter(|(now, then)| now != then);
        let checked = grown.into_iter().try_for_each(|(kind, _)| check_spellings(kind, server));
        Some(checked.map(|()| Self { patched, blocks, kinds, added }))
    }

    /// Shows `visit` the rows whose first columns are in these spans, some at a time, until it gives `false`. It is not to read
    /// those columns.
    pub fn scan(&self, tests: &[Spans], mut visit: impl FnMut(&[Vec<i128>]) -> bool) -> Option<()> {
        let (mut columns, changed) = (vec![Vec::new(); self.kinds.len()], &self.patched.changed);
        let changed_ids = changed.min().map_or(0, i128::from)..=changed.max().map_or(NULL, i128::from);
        let is_changed =
            |id: &i128| changed_ids.contains(id) && u32::try_from(*id).is_ok_and(|id| changed.contains(id));
        for (section, &(count, least, greatest)) in self.blocks.iter().enumerate() {
            let inside = tests.first().map(|spans| key::intersection(spans, &vec![least..=greatest]));
            if inside.as_ref().is_some_and(Vec::is_empty) {
                continue;
            }
            let bytes = self.patched.piece.section(section)?;
            let packed: Vec<Packed<&[u8]>> = postcard::from_bytes(&bytes).ok()?;
            (packed.len() == columns.len()).then_some(())?;
            let certain = usize::from(inside == Some(vec![least..=greatest]));
            for (position, (packed, cells)) in packed.iter().zip(&mut columns).enumerate() {
                if (1..=certain).contains(&position) {
                    cells.resize(count, NULL);
                } else {
                    packed.unpack(count, cells)?;
                }
            }
            if certain < tests.len() || columns[0].iter().any(is_changed) {
                keep(&mut columns, |columns, row| {
                    !is_changed(&columns[0][row]) && passes(columns, row, tests, certain)
                });
            }
            if !visit(&columns) {
                return Some(());
            }
        }
        columns.clone_from(&self.added);
        keep(&mut columns, |columns, row| passes(columns, row, tests, 0));
        visit(&columns);
        Some(())
    }
}

/// So many tests are `certain` to be passed.
fn passes(columns: &[Vec<i128>], row: usize, tests: &[Spans], certain: usize) -> bool {
    tests.iter().zip(&columns[1..]).skip(certain).all(|(spans, cells)| key::contains(spans, cells[row]))
}

/// Leaves the rows that pass a test.
fn keep(columns: &mut [Vec<i128>], test: impl Fn(&[Vec<i128>], usize) -> bool) {
    let kept: Vec<_> = (0..columns[0].len()).filter(|&row| test(columns, row)).collect();
    for cells in columns {
        for (place, &row) in kept.iter().enumerate() {
            cells[place] = cells[row];
        }
        cells.truncate(kept.len());
    }
}
