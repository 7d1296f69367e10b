//! A piece's file: a head, then sections. The head and each section have a checksum of their own.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;

use serde::{Deserialize, Serialize};

use super::sealed::encode;

/// Files that start otherwise are another version's, and are loaded anew. The number is the format's.
const SIGNATURE: &[u8] = concat!("wp_tax_query index 2 ", env!("CARGO_PKG_VERSION"), "\n").as_bytes();

/// The signature, then the length and the checksum of the rest of the head.
const PREAMBLE: usize = SIGNATURE.len() + 8;
/// A section's label, length and checksum.
const ENTRY: usize = 16 + 8;

pub type Digest = [u8; 32];

/// Where a piece came from. Times are in microseconds.
#[derive(Serialize, Deserialize)]
pub struct Origin {
    /// Of the view, the server and the session.
    pub key: Digest,
    /// Of its tables' stamps; zero if those could not vouch for it.
    pub stamps: Digest,
    /// When its load began, since 1970.
    pub loaded_at: u64,
    /// How long equal stamps vouch for it.
    pub life: u64,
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

pub struct Piece {
    pub origin: Origin,
    pub(super) file: File,
    labels: Vec<i128>,
    /// Each section's offset, length and checksum.
    extents: Vec<(u64, usize, u32)>,
}

pub fn size(origin: &Origin, sections: &[Section]) -> u64 {
    (PREAMBLE + encode(origin).len() + sections.iter().map(|section| ENTRY + section.bytes.len()).sum::<usize>()) as u64
}

fn sealed(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let length = u32::try_from(bytes.len()).map_err(io::Error::other)?;
    Ok([length.to_le_bytes(), crc32fast::hash(bytes).to_le_bytes()].concat())
}

pub fn write(file: &File, origin: &Origin, sections: &[Section]) -> io::Result<()> {
    let mut head = encode(origin);
    for section in sections {
        head.extend(section.label.to_le_bytes());
        head.extend(sealed(&section.bytes)?);
    }
    let mut out = io::BufWriter::with_capacity(1 << 16, file);
    out.write_all(&[SIGNATURE, &sealed(&head)?, &head].concat())?;
    sections.iter().try_for_each(|section| out.write_all(&section.bytes))?;
    out.flush()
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
    /// `None` unless the file is this version's, and of the length that its head gives.
    pub(super) fn open(file: File) -> Option<Self> {
        let (mut preamble, size) = ([0; PREAMBLE], file.metadata().ok()?.len());
        file.read_exact_at(&mut preamble, 0).ok()?;
        let (length, checksum) =
            seal(&mut preamble.strip_prefix(SIGNATURE)?).filter(|(length, _)| (*length as u64) < size)?;
        let head = read(&file, (PREAMBLE as u64, length, checksum))?;
        let (origin, mut rest) = postcard::take_from_bytes::<Origin>(&head).ok()?;
        let rest = &mut rest;

        let (mut labels, mut extents, mut offset) = (Vec::new(), Vec::new(), (PREAMBLE + length) as u64);
        while let Some(label) = take(rest) {
            let (length, checksum) = seal(rest)?;
            labels.push(i128::from_le_bytes(label));
            extents.push((offset, length, checksum));
            offset += length as u64;
        }
        (offset == size).then_some(Self { origin, file, labels, extents })
    }

    pub fn labels(&self) -> &[i128] {
        &self.labels
    }

    pub fn section(&self, position: usize) -> Option<Vec<u8>> {
        read(&self.file, *self.extents.get(position)?)
    }
}
