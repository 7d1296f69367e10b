//! Loads a word list in ranges of rows, so that neither a statement nor the memory grows with the table.

use roaring::RoaringBitmap;

use super::alphabet::Alphabet;
use super::build::Segment;
use super::layout::Summary;
use crate::decline::{Decline, Verdict};
use crate::index::piece::checksums::Checksums;
use crate::index::piece::content::bitmap_section;
use crate::index::piece::view::LONGEST_TEXT;
use crate::index::store::Section;
use crate::server::Server;
use crate::unparse::Stored;

const FIRST_RANGE: usize = 500;
const LONGEST_RANGE: usize = 200_000;

/// Some rows, in order.
#[derive(Default)]
struct Range {
    text: String,
    /// Each row's object, and where its text ends. `None` for one that is too long, or no UTF-8.
    rows: Vec<(u32, Option<usize>)>,
    last: Option<i128>,
    /// Rows past this range were read and dropped.
    is_cut_short: bool,
    /// Of all ranges so far.
    checksums: Checksums,
}

fn parsed<T: std::str::FromStr>(digits: Option<&[u8]>) -> Option<T> {
    str::from_utf8(digits?).ok()?.parse().ok()
}

impl Range {
    /// Reads the next rows in the place of these. It takes no more once it has `room` bytes.
    fn advance(&mut self, sql: &Stored, count: usize, room: usize, server: &mut Server) -> Verdict<()> {
        self.text.clear();
        self.rows.clear();
        self.is_cut_short = false;
        let mut fits = true;
        let is_complete = server.stream(&sql.range(self.last, count), &mut |ids, text| {
            self.is_cut_short = self.text.len() > room;
            if self.is_cut_short {
                return true;
            }
            let mut numbers = ids.split(|&byte| byte == b' ');
            let Some((last, object)) = parsed(numbers.next()).zip(parsed(numbers.next())) else {
                fits = false;
                return false;
            };
            self.checksums.add(object, &[Some(ids), text]);
            let text = text.filter(|text| text.len() <= LONGEST_TEXT).and_then(|text| str::from_utf8(text).ok());
            self.text += text.unwrap_or_default();
            self.rows.push((object, text.map(|_| self.text.len())));
            self.last = Some(last);
            true
        });
        Decline::Values.when(!fits)?;
        Decline::Statistics.when(!is_complete)
    }
}

/// `sql` and `collation` are those of a view of words. A segment may take half as much again as `segment_bytes`.
pub fn load(
    sql: &Stored,
    collation: &str,
    segment_bytes: usize,
    server: &mut Server,
    mut write: impl FnMut(&[Section]) -> Verdict<()>,
) -> Verdict<()> {
    let mut alphabet = Alphabet::new(collation, server)?;
    let [mut present, mut repeated, mut empty, mut unread]: [RoaringBitmap; 4] = Default::default();
    let (mut segment, mut number, mut room) = (Segment::default(), 0, Vec::new());
    let (mut range, mut count, range_bytes) = (Range::default(), FIRST_RANGE, segment_bytes / 16);
    loop {
        range.advance(sql, count, 2 * range_bytes, server)?;
        alphabet.learn(range.text.chars().filter(|character| !character.is_ascii()), server)?;
        let mut start = 0;
        for &(object, end) in &range.rows {
            if !present.insert(object) {
                repeated.insert(object);
            }
            match end {
                None => _ = unread.insert(object),
                Some(end) if end == start => _ = empty.insert(object),
                Some(end) => segment.add(object, &range.text[start..end], &alphabet, &mut room),
            }
            start = end.unwrap_or(start);
            if segment.memory() > segment_bytes / 2 * 3 {
                write(&std::mem::take(&mut segment).sections(number))?;
                number += 1;
            }
        }
        if range.rows.len() < count && !range.is_cut_short {
            break;
        }
        count = (range.rows.len() * range_bytes / range.text.len().max(1)).clamp(1, LONGEST_RANGE.min(4 * count));
    }
    let mut sections = segment.sections(number);
    let summaries = [Summary::Present, Summary::Repeated, Summary::Empty, Summary::Unread];
    for (summary, mut objects) in summaries.into_iter().zip([present, repeated, empty, unread]) {
        objects.optimize();
        sections.push(bitmap_section(&objects, summary.label()));
    }
    sections.extend(alphabet.sections());
    sections.push(range.checksums.section());
    write(&sections)
}
