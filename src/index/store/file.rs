//! A piece's file: sections, then a head that lists them, so that a load need not hold them all. The head and
//! each section have a checksum of their own.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;

use rustix::fs::{MemfdFlags, memfd_create};
use serde::{Deserialize, Serialize};

use super::may_write;
use super::sealed::encode;
use crate::decline::{Decline, Verdict};

/// Files that start otherwise are another version's, and are loaded anew. The number is the format's.
const SIGNATURE: &[u8] = concat!("wp_tax_query index 6 ", env!("CARGO_PKG_VERSION"), "\n").as_bytes();

/// The signature, then the length and the checksum of the head.
const PREAMBLE: usize = SIGNATURE.len() + 8;
/// A section's label, length and checksum.
const ENTRY: usize = 16 + 8;

pub type Digest = [u8; 32];

/// Where a piece came from. Times are in microseconds.
#[derive(Default, Serialize, Deserialize)]
pub struct Origin {
    /// Of the view, the server and the session.
    pub key: Digest,
    /// Of its tables' stamps; zero if those could not vouch for it.
    pub stamps: Digest,
    /// When its load began, since 1970.
    pub loaded_at: u64,
    /// How long equal stamps vouch for it.
    pub life: u64,
    /// When it was last loaded whole, and what that took.
    pub made_at: u64,
    pub took: u64,
    /// What it holds, so that any request can load it again, and how far it has followed the journals.
    /// The store does not look inside either.
    pub description: Vec<u8>,
    pub progress: Vec<u8>,
}

pub struct Section {
    /// Known without reading the section.
    pub label: i128,
    pub bytes: Vec<u8>,
}

/// Takes a piece's sections, some at a time.
pub type Sink<'s> = dyn FnMut(&[Section]) -> Verdict<()> + 's;

pub struct Piece {
    pub origin: Origin,
    pub(super) file: File,
    labels: Vec<i128>,
    /// Each section's offset, length and checksum.
    extents: Vec<(u64, usize, u32)>,
}

/// A file that is being written.
pub(super) struct Writer {
    pub file: File,
    entries: Vec<u8>,
}

/// The bytes of a file without sections, at most. Its origin's times may yet grow.
pub(super) fn least_size(origin: &Origin) -> u64 {
    (PREAMBLE + encode(origin).len() + 10) as u64
}

pub(super) fn size(sections: &[Section]) -> u64 {
    sections.iter().map(|section| (ENTRY + section.bytes.len()) as u64).sum()
}

fn sealed(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let length = u32::try_from(bytes.len()).map_err(io::Error::other)?;
    Ok([length.to_le_bytes(), crc32fast::hash(bytes).to_le_bytes()].concat())
}

impl Writer {
    pub fn new(mut file: File) -> io::Result<Self> {
        file.write_all(&[0; PREAMBLE]).map(|()| Self { file, entries: Vec::new() })
    }

    pub fn add(&mut self, sections: &[Section]) -> io::Result<()> {
        let mut out = io::BufWriter::with_capacity(1 << 16, &self.file);
        for section in sections {
            self.entries.extend(section.label.to_le_bytes());
            self.entries.extend(sealed(&section.bytes)?);
            out.write_all(&section.bytes)?;
        }
        out.flush()
    }

    pub fn finish(&mut self, origin: &Origin) -> io::Result<()> {
        let head = [&encode(origin)[..], &self.entries].concat();
        self.file.write_all(&head)?;
        self.file.write_all_at(&[SIGNATURE, &sealed(&head)?].concat(), 0)
    }
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (taken, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*taken)
}

fn seal(bytes: &mut &[u8]) -> Option<(usize, u32)> {
    Some((u32::from_le_bytes(take(bytes)?) as usize, u32::from_le_bytes(take(bytes)?)))
}

fn read(file: &File, (offset, length, checksum): (u64, usize, u32)) -> Option<Vec<u8>> {
    let mut bytes = vec![0; length];
    file.read_exact_at(&mut bytes, offset).ok()?;
    (crc32fast::hash(&bytes) == checksum).then_some(bytes)
}

impl Piece {
    /// One of up to `capacity` bytes that is in no folder, and goes when it is dropped.
    pub fn private(capacity: u64, fill: impl FnOnce(&mut Sink) -> Verdict<()>) -> Verdict<Self> {
        let (origin, memory) = (Origin::default(), memfd_create("wp_tax_query", MemfdFlags::CLOEXEC).ok());
        let mut bytes = least_size(&origin);
        let memory = memory.filter(|_| may_write(bytes));
        let mut writer = memory.and_then(|memory| Writer::new(memory.into()).ok()).ok_or(Decline::Folder)?;
        fill(&mut |sections| {
            bytes += size(sections);
            Decline::Full.when(bytes > capacity || !may_write(bytes) || writer.add(sections).is_err())
        })?;
        writer.finish(&origin).ok().and_then(|()| Self::open(writer.file)).ok_or(Decline::Folder)
    }

    /// `None` unless the file is this version's, and of the length that its head gives.
    pub(super) fn open(file: File) -> Option<Self> {
        let (mut preamble, size) = ([0; PREAMBLE], file.metadata().ok()?.len());
        file.read_exact_at(&mut preamble, 0).ok()?;
        let (length, checksum) =
            seal(&mut preamble.strip_prefix(SIGNATURE)?).filter(|(length, _)| (*length as u64) < size)?;
        let end = size - length as u64;
        let head = read(&file, (end, length, checksum))?;
        let (origin, mut rest) = postcard::take_from_bytes::<Origin>(&head).ok()?;
        let rest = &mut rest;

        let (mut labels, mut extents, mut offset) = (Vec::new(), Vec::new(), PREAMBLE as u64);
        while let Some(label) = take(rest) {
            let (length, checksum) = seal(rest)?;
            labels.push(i128::from_le_bytes(label));
            extents.push((offset, length, checksum));
            offset += length as u64;
        }
        (offset == end).then_some(Self { origin, file, labels, extents })
    }

    pub fn size(&self) -> u64 {
        self.file.metadata().map_or(0, |status| status.len())
    }

    pub fn labels(&self) -> &[i128] {
        &self.labels
    }

    pub fn section(&self, position: usize) -> Option<Vec<u8>> {
        read(&self.file, *self.extents.get(position)?)
    }
}
