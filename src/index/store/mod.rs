//! The pieces on disk, shared by a machine's workers. A file is whole before it gets its name, and
//! never changes after, so readers take no lock.

mod file;
mod folder;
pub mod sealed;
mod statistics;

use std::collections::HashMap;
use std::fmt::Write;
use std::fs::{File, TryLockError};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use rustix::fs::OFlags;
use rustix::process::{Resource, getrlimit};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use file::{Digest, Origin, Piece, Section};
pub use folder::{Folder, private_folder};
pub use statistics::{Event, Record, Statistics};

use crate::decline::{Decline, Verdict};
use folder::Problem;

/// Nothing in the folder is touched but files whose names end with this.
const SUFFIX: &str = ".wtq";
const PATCH: &str = ".patch.wtq";
const STATISTICS: &str = "statistics.wtq";
const UNFINISHED: &str = "unfinished.wtq";

/// Making room lists the folder, so its files are bounded too.
const MAX_PIECES: usize = 4096;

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

/// The right to add pieces, which one thread of one process has at a time. The system takes it back from one that dies.
pub struct Loader<'s> {
    store: &'s Store,
    _lock: File,
}

/// Microseconds since 1970.
pub fn now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_micros().try_into().unwrap_or(0))
}

fn seconds() -> i64 {
    (now() / 1_000_000).cast_signed()
}

fn name(key: &Digest) -> String {
    key[..16].iter().fold(String::new(), |mut name, byte| {
        _ = write!(name, "{byte:02x}");
        name
    }) + SUFFIX
}

fn patch_name(piece: &str) -> String {
    piece.replace(SUFFIX, PATCH)
}

fn set_priority(file: &File, time: i64) {
    _ = file.set_modified(UNIX_EPOCH + Duration::from_secs(time.try_into().unwrap_or(0)));
}

/// Past the process's limit, a write would end it with a signal.
fn may_write(size: u64) -> bool {
    getrlimit(Resource::Fsize).current.is_none_or(|limit| size <= limit)
}

impl Store {
    pub fn open(path: &Path, capacity: u64) -> Result<Self, Problem> {
        let folder = Folder::open(path)?;
        let open = || folder.file(STATISTICS, OFlags::RDWR | OFlags::CREATE);
        let file = open().or_else(|| folder.remove(STATISTICS).then(open)?);
        let file = file.filter(|_| may_write(statistics::SIZE)).ok_or(Problem::Unusable)?;
        let now = u32::try_from(seconds() & i64::from(u32::MAX)).unwrap_or(0);
        Ok(Self { folder, statistics: Statistics { file, now }, capacity })
    }

    pub fn piece(&self, key: &Digest) -> Option<Piece> {
        Piece::open(self.folder.file(&name(key), OFlags::RDONLY)?).filter(|piece| piece.origin.key == *key)
    }

    /// All pieces, opened one at a time.
    pub fn pieces(&self) -> impl Iterator<Item = Piece> {
        let names = self.folder.list(SUFFIX).into_iter().filter_map(|file| file.name.into_string().ok());
        names
            .filter(|name| !name.ends_with(PATCH))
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

    /// Notes that a request has used a piece.
    pub fn credit(piece: &Piece) {
        let now = seconds();
        if let Some(priority) =
            piece.file.metadata().ok().map(|status| status.mtime()).filter(|&time| time < now - CREDIT)
        {
            set_priority(&piece.file, priority.max(now - PROBATION) + CREDIT);
        }
    }

    /// The bytes in use.
    pub fn size(&self) -> u64 {
        self.folder.list(SUFFIX).iter().map(|file| file.size).sum()
    }

    /// Says whether all is gone.
    pub fn clear(&self) -> bool {
        self.folder.list(SUFFIX).iter().filter(|file| !self.folder.remove(&file.name)).count() == 0
    }

    /// `None` while another is loading.
    pub fn loader(&self) -> Result<Option<Loader<'_>>, Problem> {
        // NFS gives an exclusive lock only on a file that is open for writing.
        let lock = self.folder.file(STATISTICS, OFlags::RDWR).ok_or(Problem::Unusable)?;
        match lock.try_lock() {
            Ok(()) => Ok(Some(Loader { store: self, _lock: lock })),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(_)) => Err(Problem::Unusable),
        }
    }
}

impl Loader<'_> {
    /// Adds or replaces a piece, in the place of less used ones if need be.
    pub fn keep(&self, origin: &Origin, sections: &[Section]) -> Verdict<()> {
        let (folder, name, size) = (&self.store.folder, name(&origin.key), file::size(origin, sections));
        folder.remove(UNFINISHED);
        // A patch counts as a part of its piece, and goes with it.
        let (patches, mut files): (Vec<_>, Vec<_>) =
            folder.list(SUFFIX).into_iter().partition(|file| file.name.to_bytes().ends_with(PATCH.as_bytes()));
        let mut patches: HashMap<_, _> =
            patches.into_iter().map(|patch| (patch.name.to_string_lossy().into_owned(), patch.size)).collect();
        for file in &mut files {
            file.size += patches.remove(&patch_name(&file.name.to_string_lossy())).unwrap_or(0);
        }
        for orphan in patches.into_keys() {
            folder.remove(orphan);
        }
        let former = files.iter().find(|file| file.name.to_bytes() == name.as_bytes());
        let priority = former.map_or(i64::MIN, |file| file.time).max(seconds() - PROBATION);
        files.retain(|file| ![STATISTICS, &name].iter().any(|spared| file.name.to_bytes() == spared.as_bytes()));
        files.sort_by_key(|file| std::cmp::Reverse(file.time));

        let mut used = statistics::SIZE + size + files.iter().map(|file| file.size).sum::<u64>();
        let mut victims = Vec::new();
        while used > self.store.capacity || files.len() >= MAX_PIECES {
            // A piece that only the request which loaded it has used may give way to a new one.
            let Some(victim) = files.pop().filter(|file| file.time < priority + CREDIT * 3 / 2) else {
                self.store.statistics.count(Event::Full, 1);
                return Err(Decline::Full);
            };
            used -= victim.size;
            victims.push(victim.name);
        }
        for victim in victims {
            folder.remove(&victim);
            folder.remove(patch_name(&victim.to_string_lossy()));
            self.store.statistics.count(Event::Full, 1);
        }

        let file = folder.file(UNFINISHED, OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL).filter(|_| may_write(size));
        let written = file.filter(|file| file::write(file, origin, sections).is_ok());
        if written.inspect(|file| set_priority(file, priority)).is_none() || !folder.rename(UNFINISHED, &name) {
            folder.remove(UNFINISHED);
            self.store.statistics.count(Event::Full, 1);
            return Err(Decline::Folder);
        }
        folder.remove(patch_name(&name));
        Ok(())
    }
}
