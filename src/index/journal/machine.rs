//! The journal's folder, which all processes of one system user on a machine share. It has the local log, the lanes
//! that writers have left, and some flags.
//!
//! The files are one level down, so that the folder's own times change only when it is moved, its rights are changed, or
//! a writer that cannot use it touches it. Each of those may hide a write, so the times are part of the log's identity.

use std::cell::RefCell;
use std::fs::File;
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, CWD, OFlags, Timespec, Timestamps, utimensat};

use super::entry::FORMAT;
use super::log::{Clock, Lane, Pen, SystemClock};
use super::watch::hash;
use crate::index::store::{Folder, sealed};

const FREE: &str = ".free";

/// Each is for one site or table, by a hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flag {
    /// It has had a table, or a second machine.
    NeedsTable,
    /// This machine has made itself known in its object cache.
    Announced,
    /// A write is not in the table, and that is being put right.
    Gap,
    Mending,
    /// What a keeper has last failed to do to the table.
    CannotMake,
    CannotWrite,
}

pub struct Machine {
    /// `None` if there is no folder that can be used.
    pub(super) files: Option<Folder>,
    pub identity: u64,
    path: Option<PathBuf>,
    /// The folders that were tried in vain.
    refused: Vec<PathBuf>,
    /// The last lane that was written.
    pub(super) lane: RefCell<Option<(Lane, File)>>,
}

/// This needs no room on the disk, and no file descriptor.
fn touch(path: &Path) {
    let time =
        Timespec { tv_sec: (SystemClock.time() / 1_000_000).cast_signed(), tv_nsec: fastrand::i64(0..1_000_000_000) };
    _ = utimensat(CWD, path, &Timestamps { last_access: time, last_modification: time }, AtFlags::SYMLINK_NOFOLLOW);
}

impl Machine {
    /// In the first of these folders that can be used.
    pub fn open(paths: &[PathBuf]) -> Self {
        let mut machine = Self { files: None, identity: 0, path: None, refused: Vec::new(), lane: RefCell::default() };
        for path in paths {
            let opened =
                Folder::open(path).ok().and_then(|outer| Some((outer.folder(&FORMAT.to_string())?, outer.state()?)));
            let Some((files, state)) = opened else {
                machine.refused.push(path.clone());
                continue;
            };
            return Self {
                files: Some(files),
                identity: hash(sealed::encode(&state)),
                path: Some(path.clone()),
                ..machine
            };
        }
        machine
    }

    pub fn is_usable(&self) -> bool {
        self.files.is_some()
    }

    /// For a writer. A reader may be able to use a folder that it could not.
    pub fn touch_refused(&self) {
        self.refused.iter().for_each(|path| touch(path));
    }

    /// No piece follows any log of this machine past this moment.
    pub fn touch(&self) {
        self.path.iter().chain(&self.refused).for_each(|path| touch(path));
    }

    fn name(flag: Flag, key: u64) -> String {
        format!("{key:x}.{flag:?}").to_ascii_lowercase()
    }

    pub fn has(&self, flag: Flag, key: u64) -> bool {
        self.age(flag, key).is_some()
    }

    /// The seconds since a flag was raised.
    pub fn age(&self, flag: Flag, key: u64) -> Option<u64> {
        let raised = self.files.as_ref()?.modified(&Self::name(flag, key))?;
        Some(raised.abs_diff((SystemClock.time() / 1_000_000).cast_signed()))
    }

    /// Says whether it is up.
    pub fn raise(&self, flag: Flag, key: u64) -> bool {
        let file = self.files.as_ref().and_then(|files| files.own_file(&Self::name(flag, key)));
        file.is_some_and(|file| file.set_modified(std::time::SystemTime::now()).is_ok())
    }

    pub fn lower(&self, flag: Flag, key: u64) {
        self.files.as_ref().map(|files| files.remove(Self::name(flag, key)));
    }

    /// Says whether the first was up.
    pub(super) fn exchange(&self, [from, to]: [Flag; 2], key: u64) -> bool {
        self.files.as_ref().is_some_and(|files| files.rename(&Self::name(from, key), &Self::name(to, key)))
    }

    /// What tells it from other machines: a hash of its name and folder, and a number that lasts as long as the folder.
    pub fn names(&self) -> Option<[u64; 2]> {
        let (files, path) = self.files.as_ref().zip(self.path.as_ref())?;
        let read = || sealed::read_whole(&files.file("name", OFlags::RDONLY)?);
        let own = read().or_else(|| {
            let file = files.own_file("name").filter(|file| file.try_lock().is_ok())?;
            read().or_else(|| sealed::write(&file, 0, &sealed::seal(&SystemClock.unique())).then(read)?)
        })?;
        let system = rustix::system::uname();
        Some([hash([system.nodename().to_bytes(), path.as_os_str().as_encoded_bytes()].concat()), own])
    }

    /// A free lane is an empty file, which only one process can remove. `log` tells one log's from another's.
    pub(super) fn take_lane(&self, log: u64, epoch: u64) -> Option<Pen> {
        let files = self.files.as_ref()?;
        files.names(FREE)?.into_iter().find_map(|name| {
            let numbers: Option<Vec<_>> =
                name.strip_suffix(FREE)?.split('-').map(|hex| u64::from_str_radix(hex, 16).ok()).collect();
            let &[own_log, own_epoch, lane, last] = &numbers?[..] else { return None };
            (own_log == log && files.take(&name) && own_epoch == epoch).then_some(Pen { lane, last })
        })
    }

    pub(super) fn leave_lane(&self, log: u64, epoch: u64, Pen { lane, last }: Pen) {
        self.files.as_ref().map(|files| files.own_file(&format!("{log:x}-{epoch:x}-{lane:x}-{last:x}{FREE}")));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_touch_gives_the_log_another_identity() {
        let folder = tempfile::TempDir::new().unwrap();
        let paths = [folder.path().join("journal")];
        let identity_and_touch = |_| {
            let machine = Machine::open(&paths);
            machine.touch();
            machine.identity
        };
        assert_eq!((0..20).map(identity_and_touch).collect::<std::collections::HashSet<_>>().len(), 20);
    }
}
