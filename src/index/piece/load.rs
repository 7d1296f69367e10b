//! Has the server evaluate a view, row by row, so that PHP never holds the result.

use std::collections::HashMap;

use roaring::RoaringBitmap;

use super::content::{self, Entry, NULL};
use super::objects::gather;
use super::patch::Row;
use super::view::{EARLY, Form, View};
use crate::algebra::Type;
use crate::decline::{Decline, Verdict};
use crate::index::store::{Piece, Section, sealed};
use crate::server::Server;

/// A load holds four bytes for each row, and some dozens for each value.
const MAX_ROWS: usize = 32_000_000;
const MAX_VALUES: usize = 1_000_000;
const MAX_PATCH_ROWS: usize = 100_000;
const MAX_LABEL: usize = 255;

/// Microseconds to take a row from the server, for the server to sort one, and for it to read a byte of a long value.
const ROW: f64 = 0.2;
const SORTED_ROW: f64 = 1.0;
const BYTE: f64 = 0.001;
/// And for us to cut a byte of text into words.
const CUT_BYTE: f64 = 0.012;

/// Microseconds for a load's rows, by the server's estimate.
pub fn cost_of_rows(view: &View, server: &mut Server) -> Verdict<f64> {
    // It takes what the statements that lacked it have taken.
    if matches!(view.form, Form::Result { .. }) {
        return Ok(0.0);
    }
    let explained = server.explain(&view.sql.whole())?;
    let sorting = if explained.streams { 0.0 } else { SORTED_ROW };
    let cells = if let Form::Rows { purposes, .. } = &view.form { purposes.len() } else { 0 };
    let row = ROW * (1.0 + f64::from(crate::index::narrowed(cells))) + sorting;
    Ok(passes(view) * (explained.setup + explained.cost + explained.rows * row))
}

/// Microseconds for the bytes of the texts that it reads, by a sample. Taking that may cost as much as the rows.
pub fn cost_of_bytes(view: &View, server: &mut Server) -> Verdict<f64> {
    let Some(mean_length) = &view.mean_length else { return Ok(0.0) };
    let mean = server.number_in(mean_length)?;
    let byte = if matches!(view.form, Form::Words { .. }) { CUT_BYTE } else { BYTE };
    Ok(passes(view) * server.explain(&view.sql.whole())?.rows * mean * byte)
}

fn passes(view: &View) -> f64 {
    if matches!(view.form, Form::Ranked(_)) { 2.0 } else { 1.0 }
}

/// The sections of any piece but a word list or whole rows. Declines as `Values` if its ids or values do not fit.
pub fn load(view: &View, server: &mut Server) -> Verdict<Vec<Section>> {
    let mut ids = Vec::new();
    let mut take_id = |id, _: Option<&[u8]>| {
        ids.push(id);
        Some(())
    };
    let sections = match &view.form {
        Form::Set => rows(&view.sql.whole(), server, &mut take_id)?.map(|()| content::of_set(ids)),
        Form::Words { .. } | Form::Rows { .. } => None,
        Form::Result { .. } => {
            server.result(&view.sql.whole())?.map(|result| vec![Section { label: 0, bytes: sealed::encode(&result) }])
        }
        Form::Order => rows(&view.sql.whole(), server, &mut take_id)?.map(|()| content::of_order(&ids)),
        Form::Keyed(kind, is_labelled) => column(&view.sql.whole(), server, *is_labelled, |text| key(*kind, text))?,
        Form::Ranked(values) => {
            let mut ranks = HashMap::new();
            let mut rank = |_, text: Option<&[u8]>| {
                ranks.insert(text.map(<[u8]>::to_vec), ranks.len());
                (ranks.len() <= MAX_VALUES && text.is_none_or(|text| text.len() <= MAX_LABEL)).then_some(())
            };
            match rows(values, server, &mut rank)? {
                // A text that is not listed is another spelling of one that is. A group would show either.
                Some(()) => column(&view.sql.whole(), server, true, |text| {
                    i128::try_from(*ranks.get(&Some(text.to_vec()))?).ok()
                })?,
                None => None,
            }
        }
    };
    sections.ok_or(Decline::Values)
}

/// The rows that a few objects have now. `None` if one has a value for which the piece has no place.
pub fn rows_of(objects: &RoaringBitmap, view: &View, piece: &Piece, server: &mut Server) -> Option<Vec<Row>> {
    match view.form {
        Form::Result { .. } => return None,
        // The server tests the texts of changed objects itself.
        Form::Words { .. } => return Some(Vec::new()),
        Form::Rows { .. } => return super::rows::patch_rows(&view.sql.among(objects), MAX_PATCH_ROWS, server),
        _ => {}
    }
    let (mut ranks, everything) = (HashMap::new(), vec![NULL + 1..=i128::MAX]);
    for (run, _) in piece.runs(&everything).into_iter().filter(|_| matches!(view.form, Form::Ranked(_))) {
        piece.visit(run, &everything, |rank, label, _| _ = ranks.insert(label.to_vec(), rank))?;
    }
    let mut found = Vec::new();
    let outcome = rows(&view.sql.among(objects), server, &mut |id, text| {
        let (key, label) = match (&view.form, text) {
            (Form::Keyed(..) | Form::Ranked(_), None) => (NULL, None),
            (Form::Keyed(kind, is_labelled), Some(value)) => (key(*kind, value)?, text.filter(|_| *is_labelled)),
            (Form::Ranked(_), Some(value)) => (*ranks.get(value)?, text),
            _ => (0, None),
        };
        found.push(Row { id, key, label: label.unwrap_or_default().to_vec() });
        (found.len() <= MAX_PATCH_ROWS).then_some(())
    });
    outcome.ok()?.map(|()| found)
}

/// The ids that a statement lists. Declines as `Values` if they are more than `most`.
pub fn ids(sql: &str, most: u64, server: &mut Server) -> Verdict<RoaringBitmap> {
    let mut ids = Vec::new();
    let outcome = rows(sql, server, &mut |id, _| {
        ids.push(id);
        (ids.len() as u64 <= most).then_some(())
    });
    outcome?.map(|()| gather(ids)).ok_or(Decline::Values)
}

/// Servers differ on how a date with a zero in it compares. The early dates can be compared, but not shown.
pub(super) fn key(kind: Type, text: &[u8]) -> Option<i128> {
    match kind {
        Type::Date | Type::DateTime if text == EARLY.as_bytes() => Some(0),
        Type::Date | Type::DateTime if [5, 8].iter().any(|&at| text.get(at..at + 2) == Some(b"00")) => None,
        _ => kind.key(text),
    }
}

fn column(
    sql: &str,
    server: &mut Server,
    is_labelled: bool,
    key: impl Fn(&[u8]) -> Option<i128>,
) -> Verdict<Option<Vec<Section>>> {
    let (mut entries, mut positions) = (Vec::<Entry<Vec<u32>>>::new(), HashMap::new());
    let mut last: Option<(Vec<u8>, usize)> = None;
    let is_fit = rows(sql, server, &mut |id, text| {
        // Rows often come grouped by their value.
        let position = match (&last, text) {
            (Some((known, position)), Some(text)) if known == text => *position,
            _ => {
                let key = text.map_or(Some(NULL), &key)?;
                let position = *positions.entry(key).or_insert(entries.len());
                if position == entries.len() {
                    let label = text.filter(|_| is_labelled).unwrap_or_default().to_vec();
                    (position < MAX_VALUES && label.len() <= MAX_LABEL).then_some(())?;
                    entries.push(Entry { key, label, ids: Vec::new() });
                }
                last = text.map(|text| (text.to_vec(), position));
                position
            }
        };
        entries[position].ids.push(id);
        Some(())
    })?;
    Ok(is_fit.map(|()| content::of_column(entries)))
}

type Taker<'t> = dyn FnMut(u32, Option<&[u8]>) -> Option<()> + 't;

/// `None` if a row does not fit.
fn rows(sql: &str, server: &mut Server, take: &mut Taker) -> Verdict<Option<()>> {
    let (mut count, mut fits) = (0, true);
    let is_complete = server.stream(sql, &mut |id, value| {
        count += 1;
        let id = str::from_utf8(id).ok().and_then(|id| id.parse().ok());
        fits = count <= MAX_ROWS && id.and_then(|id| take(id, value)).is_some();
        fits
    });
    Decline::Statistics.when(fits && !is_complete)?;
    Ok(fits.then_some(()))
}
