//! Loads a word list in ranges of rows, so that neither a statement nor the memory grows with the table.

use roaring::RoaringBitmap;

use super::alphabet::Alphabet;
use super::build::Segment;
use super::layout::{self, Part, Summary};
use crate::decline::{Decline, Verdict};
use crate::index::piece::checksums::{Checksums, Supply};
use crate::index::piece::content::bitmap_section;
use crate::index::piece::patch::Patched;
use crate::index::piece::view::LONGEST_TEXT;
use crate::index::store::{Section, Sink};
use crate::server::Server;
use crate::unparse::Stored;

const FIRST_RANGE: usize = 500;
const LONGEST_RANGE: usize = 200_000;

/// A repair copies so many sections at a time.
const COPIED: usize = 512;

const SUMMARIES: [Summary; 4] = [Summary::Present, Summary::Repeated, Summary::Empty, Summary::Unread];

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

/// A word list that is being written.
struct List {
    alphabet: Alphabet,
    /// The objects of each of the [`SUMMARIES`].
    summaries: [RoaringBitmap; 4],
    segment: Segment,
    /// The segments that have been written.
    written: u32,
}

impl List {
    /// One that has the segments of a piece already.
    fn of(Patched { piece, changed, .. }: &Patched, sink: &mut Sink) -> Verdict<Self> {
        let summary = |summary: Summary| piece.bitmap(summary.section(piece)?);
        let (Some(alphabet), [Some(present), Some(repeated), Some(empty), Some(unread)]) =
            (Alphabet::read(piece, false), SUMMARIES.map(summary))
        else {
            return Err(Decline::Folder);
        };
        let (replaced, mut written) = (changed & &present, 0);
        for segment in layout::segments(piece) {
            let own = Part::Vocabulary.sections(segment, piece).start..Part::Texts.sections(segment, piece).end;
            for some in own.collect::<Vec<_>>().chunks(COPIED) {
                let copy = |&at: &usize| Some(Section { label: piece.labels()[at], bytes: piece.section(at)? });
                sink(&some.iter().map(copy).collect::<Option<Vec<_>>>().ok_or(Decline::Folder)?)?;
            }
            let superseded = layout::superseded(segment, piece).ok_or(Decline::Folder)? | &replaced;
            sink(&[bitmap_section(&superseded, Part::Superseded.label(segment, 0))])?;
            written += 1;
        }
        let summaries = [present, repeated, empty, unread].map(|objects| objects - changed);
        Ok(Self { alphabet, summaries, segment: Segment::default(), written })
    }

    fn add(&mut self, range: &Range, segment_bytes: usize, sink: &mut Sink) -> Verdict<()> {
        let (mut start, mut room) = (0, Vec::new());
        for &(object, end) in &range.rows {
            let [present, repeated, empty, unread] = &mut self.summaries;
            if !present.insert(object) {
                repeated.insert(object);
            }
            match end {
                None => _ = unread.insert(object),
                Some(end) if end == start => _ = empty.insert(object),
                Some(end) => self.segment.add(object, &range.text[start..end], &self.alphabet, &mut room),
            }
            start = end.unwrap_or(start);
            if self.segment.memory() > segment_bytes / 2 * 3 {
                self.end_segment(sink)?;
            }
        }
        Ok(())
    }

    fn end_segment(&mut self, sink: &mut Sink) -> Verdict<()> {
        if !self.segment.is_empty() {
            sink(&std::mem::take(&mut self.segment).sections(self.written))?;
            self.written += 1;
        }
        Ok(())
    }
}

/// `collation` is that of a view of words. A segment may take half as much again as `segment_bytes`.
pub fn load(
    Supply { kept, checksums, wanted }: Supply,
    collation: &str,
    segment_bytes: usize,
    server: &mut Server,
    sink: &mut Sink,
) -> Verdict<()> {
    let mut list = if let Some(kept) = kept {
        List::of(&kept, sink)?
    } else {
        let (summaries, segment) = Default::default();
        List { alphabet: Alphabet::new(collation, server)?, summaries, segment, written: 0 }
    };
    let (mut range, mut count, range_bytes) =
        (Range { checksums, ..Range::default() }, FIRST_RANGE, segment_bytes / 16);
    for sql in wanted {
        range.last = None;
        loop {
            range.advance(&sql, count, 2 * range_bytes, server)?;
            list.alphabet.learn(range.text.chars().filter(|character| !character.is_ascii()), server)?;
            list.add(&range, segment_bytes, sink)?;
            if range.rows.len() < count && !range.is_cut_short {
                break;
            }
            count = (range.rows.len() * range_bytes / range.text.len().max(1)).clamp(1, LONGEST_RANGE.min(4 * count));
        }
    }
    list.end_segment(sink)?;
    let summaries = SUMMARIES.iter().zip(&list.summaries).map(|(summary, ids)| bitmap_section(ids, summary.label()));
    sink(&summaries.chain(list.alphabet.sections()).chain([range.checksums.section()]).collect::<Vec<_>>())
}
