//! The pieces on disk, shared by a machine's workers. A file is whole before it gets its name, and
//! never changes after, so readers take no lock.
//!
//! Each section has a checksum, so an answer reads only the sections that it needs. Workers keep no pieces in memory.

mod file;
mod folder;
mod loader;
pub mod sealed;
mod slots;
mod statistics;

use std::fs::{File, TryLockError};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use rustix::fs::OFlags;
use rustix::process::{Resource, getrlimit};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use file::{Digest, Origin, Piece, Section, Sink};
pub use folder::{Folder, Problem, private_folder};
pub use loader::Loader;
pub use slots::Slots;
pub use statistics::{Event, Record, Statistics};

/// Nothing in the folder is touched but files whose names end with this.
const SUFFIX: &str = ".wtq";
const PATCH: &str = ".patch.wtq";
const STATISTICS: &str = "statistics.wtq";
/// Small lists that all workers share.
const LIST: &str = ".list.wtq";
/// The lists that are no part of the index itself.
pub const TOTALS: &str = "totals";
pub const WORKERS: &str = "workers";

/// When room is needed, the piece with the lowest priority goes. A priority is a time, kept as the file's
/// time of modification. It starts an hour ago, and each request that uses the piece moves it a minute on,
/// up to the present. So a piece that is often used outlasts one that was used once, a moment ago.
const PROBATION: i64 = 3600;
const CREDIT: i64 = 60;

pub struct Store {
    folder: Folder,
    pub statistics: Statistics,
    capacity: u64,
}

/// Microseconds since 1970.
pub fn now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_micros().try_into().unwrap_or(0))
}

/// Whole seconds, which wrap around.
pub fn seconds_now() -> u32 {
    u32::try_from(seconds() & i64::from(u32::MAX)).unwrap_or(0)
}

fn seconds() -> i64 {
    (now() / 1_000_000).cast_signed()
}

fn name(key: &Digest) -> String {
    hex::encode(&key[..16]) + SUFFIX
}

fn patch_name(piece: &str) -> String {
    piece.replace(SUFFIX, PATCH)
}

fn set_priority(file: &File, time: i64) {
    _ = file.set_modified(UNIX_EPOCH + Duration::from_secs(time.try_into().unwrap_or(0)));
}

/// Past the process's limit, a write would end it with a signal.
pub fn may_write(size: u64) -> bool {
    getrlimit(Resource::Fsize).current.is_none_or(|limit| size <= limit)
}

impl Store {
    pub fn open(path: &Path, capacity: u64) -> Result<Self, Problem> {
        let folder = Folder::open(path)?;
        let file = folder.own_file(STATISTICS).filter(|_| may_write(statistics::SIZE)).ok_or(Problem::Unusable)?;
        Ok(Self { folder, statistics: Statistics { file, now: seconds_now() }, capacity })
    }

    pub fn piece(&self, key: &Digest) -> Option<Piece> {
        Piece::open(self.folder.file(&name(key), OFlags::RDONLY)?).filter(|piece| piece.origin.key == *key)
    }

    /// All pieces, opened one at a time.
    pub fn pieces(&self) -> impl Iterator<Item = Piece> {
        let names = self.folder.list(SUFFIX).into_iter().filter_map(|file| file.name.into_string().ok());
        names
            .filter(|name| !name.ends_with(PATCH) && !name.ends_with(LIST))
            .filter_map(|name| Piece::open(self.folder.file(&name, OFlags::RDONLY)?))
    }

    pub fn discard(&self, key: &Digest) {
        self.folder.remove(name(key));
        self.folder.remove(patch_name(&name(key)));
    }

    /// What was last kept beside this very piece.
    pub fn patch<T: DeserializeOwned>(&self, piece: &Piece) -> Option<T> {
        let file = self.folder.file(&patch_name(&name(&piece.origin.key)), OFlags::RDONLY)?;
        let (owner, patch): ((Digest, u64), T) = sealed::read_whole(&file)?;
        (owner == (piece.origin.key, piece.origin.loaded_at)).then_some(patch)
    }

    /// Any worker's patch is right, so of two that write at once, one leaves off.
    pub fn keep_patch(&self, piece: &Piece, patch: &impl Serialize) {
        let file = self.folder.file(&patch_name(&name(&piece.origin.key)), OFlags::RDWR | OFlags::CREATE);
        if let Some(file) = file.filter(|file| file.try_lock().is_ok()) {
            sealed::write(&file, 0, &sealed::seal(&((piece.origin.key, piece.origin.loaded_at), patch)));
        }
    }

    /// An empty list stands in for one that is missing or damaged.
    pub fn list<T: DeserializeOwned + Default>(&self, name: &str) -> T {
        let file = self.folder.file(&format!("{name}{LIST}"), OFlags::RDONLY);
        file.and_then(|file| sealed::read_whole(&file)).unwrap_or_default()
    }

    /// Of two workers that change a list at once, one leaves off once its patience has run out. Says whether the
    /// change was kept.
    pub fn edit_list<T>(&self, name: &str, patience: Duration, edit: impl FnOnce(&mut T)) -> bool
    where
        T: Serialize + DeserializeOwned + Default,
    {
        let file = self.folder.own_file(&format!("{name}{LIST}"));
        file.filter(|file| sealed::lock(file, patience)).is_some_and(|file| {
            let mut list = sealed::read_whole(&file).unwrap_or_default();
            edit(&mut list);
            sealed::write(&file, 0, &sealed::seal(&list))
        })
    }

    /// Says whether this is the one worker that may audit, for as long as it keeps the store open.
    pub fn take_turn(&self) -> bool {
        self.folder.try_lock()
    }

    /// Notes that a request has used a piece.
    pub fn credit(piece: &Piece) {
        let now = seconds();
        if let Some(priority) =
            piece.file.metadata().ok().map(|status| status.mtime()).filter(|&time| time < now - CREDIT)
        {
            set_priority(&piece.file, priority.max(now - PROBATION) + CREDIT);
        }
    }

    fn files(&self) -> impl Iterator<Item = folder::Listed> {
        let apart = [TOTALS, WORKERS].map(|name| format!("{name}{LIST}"));
        self.folder
            .list(SUFFIX)
            .into_iter()
            .filter(move |file| apart.iter().all(|own| own.as_bytes() != file.name.to_bytes()))
    }

    /// The bytes in use.
    pub fn size(&self) -> u64 {
        self.files().map(|file| file.size).sum()
    }

    /// Says whether all is gone.
    pub fn clear(&self) -> bool {
        self.files().filter(|file| !self.folder.remove(&file.name)).count() == 0
    }

    /// `None` while another is loading.
    pub fn loader(&self) -> Result<Option<Loader<'_>>, Problem> {
        // NFS gives an exclusive lock only on a file that is open for writing.
        let lock = self.folder.file(STATISTICS, OFlags::RDWR).ok_or(Problem::Unusable)?;
        match lock.try_lock() {
            Ok(()) => Ok(Some(Loader::new(self, lock))),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(_)) => Err(Problem::Unusable),
        }
    }
}
