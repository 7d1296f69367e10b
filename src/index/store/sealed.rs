//! Small values that are written in place, or kept where others can write to them. Each carries its
//! length and a checksum, so that a torn, cut or foreign one reads as none.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

const HEAD: usize = 8;

pub fn encode(value: &impl Serialize) -> Vec<u8> {
    // None of our types can fail to be written to memory.
    postcard::to_allocvec(value).unwrap_or_default()
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    postcard::from_bytes(bytes).ok()
}

pub fn seal(value: &impl Serialize) -> Vec<u8> {
    let body = encode(value);
    let length = u32::try_from(body.len()).unwrap_or(0);
    [&length.to_le_bytes()[..], &crc32fast::hash(&body).to_le_bytes(), &body].concat()
}

/// Bytes past the value's end are ignored.
pub fn unseal<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    let ([length, checksum, ..], _) = bytes.as_chunks() else { return None };
    let body = bytes[HEAD..].get(..u32::from_le_bytes(*length) as usize)?;
    decode(Some(body).filter(|body| crc32fast::hash(body).to_le_bytes() == *checksum)?)
}

/// The value of up to `most` bytes at `offset`. A reader takes no lock, so it tries again if it meets a writer.
pub fn read<T: DeserializeOwned>(file: &File, offset: u64, most: usize) -> Option<T> {
    let mut bytes = vec![0; most];
    for _ in 0..3 {
        let length = file.read_at(&mut bytes, offset).ok()?;
        let value = unseal(&bytes[..length]);
        if value.is_some() || bytes.iter().take(HEAD).all(|&byte| byte == 0) {
            return value;
        }
        std::thread::sleep(Duration::from_micros(200));
    }
    None
}

/// The value that a file starts with.
pub fn read_whole<T: DeserializeOwned>(file: &File) -> Option<T> {
    let size = || usize::try_from(file.metadata().ok()?.len().min(16 << 20)).ok();
    // The file may grow between the two calls.
    read(file, 0, size()?).or_else(|| read(file, 0, size()?))
}

pub fn write(file: &File, offset: u64, sealed: &[u8]) -> bool {
    super::may_write(offset + sealed.len() as u64) && file.write_all_at(sealed, offset).is_ok()
}

/// Waits up to `patience` for a file's lock. Says whether it has it.
pub fn lock(file: &File, patience: Duration) -> bool {
    let started = Instant::now();
    while file.try_lock().is_err() {
        if started.elapsed() >= patience {
            return false;
        }
        std::thread::sleep(Duration::from_micros(50));
    }
    true
}
