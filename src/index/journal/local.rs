//! The log of one machine: a file for each lane, which is only ever appended to, so nobody takes a lock.
//!
//! A row has its length on both sides, and its number is its offset plus one. Old rows become a hole in the file.

use std::fs::File;
use std::io::{Seek, Write};
use std::os::unix::fs::FileExt;
use std::time::Duration;

use rustix::fs::{FallocateFlags, OFlags, fallocate};

use super::log::{FIRST, Lane, Log, Pen, REGISTRY, Row, Running};
use super::machine::Machine;
use super::watch::Watch;
use crate::index::store::may_write;
use crate::server::Server;

const SUFFIX: &str = ".lane";

/// The bytes that a lane keeps, and those that are read of one at most.
const SPAN: u64 = 1 << 20;
const MAX_READ: u64 = 16 << 20;
/// No row is longer, and most are much shorter than the second figure.
const MAX_ROW: u64 = 1 << 20;
const USUAL_ROW: u64 = 256;

/// The length before and after a row.
const FRAME: usize = 4;

/// What tells its free lanes from a table's.
const POOL: u64 = 0;

pub struct Local<'l, 's> {
    pub machine: &'l Machine,
    /// Only a keeper asks it anything.
    pub server: &'l mut Server<'s>,
}

fn name(lane: Lane) -> String {
    format!("{lane:x}{SUFFIX}")
}

fn length(frame: [u8; FRAME]) -> usize {
    u32::from_le_bytes(frame) as usize
}

/// The rows in some bytes that end where a row does, from the last backwards, for as long as they are whole.
fn rows_before(lane: Lane, mut bytes: &[u8], offset: u64) -> Vec<Row> {
    let mut rows = Vec::new();
    while let Some((rest, frame)) = bytes.split_last_chunk()
        && let Some((rest, row)) = rest.len().checked_sub(length(*frame)).map(|start| rest.split_at(start))
        && let Some(rest) = rest.strip_suffix(frame).filter(|_| !row.is_empty())
    {
        rows.push(Row { lane, number: offset + rest.len() as u64 + FIRST, bytes: row.to_vec() });
        bytes = rest;
    }
    rows
}

/// The rows in a file's last bytes, from the offset that `start` gives for its size. A row that is being added may
/// show in part, so it looks again if the file does not end with one.
fn rows_from(lane: Lane, file: &File, start: impl Fn(u64) -> u64) -> Option<Vec<Row>> {
    for _ in 0..3 {
        let size = file.metadata().ok()?.len();
        let offset = start(size).min(size);
        let mut bytes = vec![0; usize::try_from(Some(size - offset).filter(|&length| length <= MAX_READ)?).ok()?];
        file.read_exact_at(&mut bytes, offset).ok()?;
        let mut rows = rows_before(lane, &bytes, offset);
        if bytes.is_empty() || !rows.is_empty() {
            rows.reverse();
            return Some(rows);
        }
        // The last row may just be longer than what was read.
        if offset > 0 && bytes.last_chunk().is_some_and(|frame| length(*frame) + 2 * FRAME > bytes.len()) {
            return None;
        }
        std::thread::sleep(Duration::from_micros(100));
    }
    None
}

impl Local<'_, '_> {
    /// `Some(None)` if the lane has no file.
    #[expect(clippy::option_option, reason = "the outer one is for a failure, as in each call of a log")]
    fn file(&self, lane: Lane) -> Option<Option<File>> {
        let (files, name) = (self.machine.files.as_ref()?, name(lane));
        let file = files.file(&name, OFlags::RDONLY);
        (file.is_some() || files.modified(&name).is_none()).then_some(file)
    }
}

impl Log for Local<'_, '_> {
    fn is_in_database(&self) -> bool {
        false
    }

    fn last_rows(&mut self) -> Option<Vec<Row>> {
        let mut rows = Vec::new();
        for name in self.machine.files.as_ref()?.names(SUFFIX)? {
            let lane = u64::from_str_radix(name.strip_suffix(SUFFIX)?, 16).ok()?;
            let Some(file) = self.file(lane)? else { continue };
            let tail = |bytes: u64| rows_from(lane, &file, |size| size.saturating_sub(bytes));
            rows.extend(tail(USUAL_ROW).or_else(|| tail(USUAL_ROW * 32)).or_else(|| tail(MAX_ROW))?.pop());
        }
        Some(rows)
    }

    fn read(&mut self, from: &[(Lane, u64)]) -> Option<Vec<Row>> {
        let mut rows = Vec::new();
        for &(lane, number) in from {
            let Some(file) = self.file(lane)? else { continue };
            let reach = if lane == REGISTRY { MAX_READ } else { 2 * SPAN };
            let start = |size: u64| number.checked_sub(FIRST).unwrap_or(size.saturating_sub(reach));
            // A number that is no row's leaves the reader without the row that it expects.
            rows.extend(rows_from(lane, &file, start).or_else(|| (number > 0).then(Vec::new))?);
        }
        Some(rows)
    }

    fn append(&mut self, pen: Pen, bytes: &[u8]) -> Option<u64> {
        let frame = u32::try_from(bytes.len()).ok().filter(|&length| u64::from(length) < MAX_ROW / 2)?.to_le_bytes();
        let framed = [&frame, bytes, &frame].concat();
        // Others add only a few short rows behind a pen.
        may_write(pen.last + framed.len() as u64 + 64 * USUAL_ROW).then_some(())?;
        let mut open = self.machine.lane.borrow_mut();
        if open.as_ref().is_none_or(|(lane, _)| *lane != pen.lane || *lane == REGISTRY) {
            let flags = OFlags::WRONLY | OFlags::APPEND | if pen.last == 0 { OFlags::CREATE } else { OFlags::empty() };
            *open = Some((pen.lane, self.machine.files.as_ref()?.file(&name(pen.lane), flags)?));
        }
        let (_, file) = open.as_mut()?;
        (file.write(&framed).ok()? == framed.len()).then_some(())?;
        Some(file.stream_position().ok()?.checked_sub(framed.len() as u64)? + FIRST)
    }

    fn span(&self) -> u64 {
        SPAN
    }

    fn trim(&mut self, lane: Lane, below: u64) {
        let file = self.machine.files.as_ref().and_then(|files| files.file(&name(lane), OFlags::WRONLY));
        let punch = |file| fallocate(file, FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE, 0, below - FIRST);
        // Some file systems have no holes.
        if below > FIRST && file.is_some_and(|file| punch(file).is_err()) {
            self.reset();
        }
    }

    fn reset(&mut self) {
        let Some(files) = &self.machine.files else { return };
        self.machine.lane.take();
        // With the registry gone first, no reader takes what is left for the whole log.
        for name in [name(REGISTRY)].into_iter().chain(files.names(SUFFIX).unwrap_or_default()) {
            files.remove(name);
        }
    }

    fn take_lane(&mut self, epoch: u64) -> Option<Pen> {
        self.machine.take_lane(POOL, epoch)
    }

    fn leave_lane(&mut self, epoch: u64, pen: Pen) {
        self.machine.leave_lane(POOL, epoch, pen);
    }

    fn mark_gap(&mut self) {
        self.machine.touch();
    }

    fn claim_gap(&mut self) -> bool {
        false
    }

    fn end_gap(&mut self) {}

    fn running(&mut self, watches: &[&Watch]) -> Option<Vec<Running>> {
        super::table::running(watches, self.server)
    }
}
