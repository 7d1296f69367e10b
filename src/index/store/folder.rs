//! A folder that only this system user can write. Every file is reached through its handle, and never
//! through a link, so nothing can be swapped in after it has been checked.

use std::ffi::CString;
use std::fs::{DirBuilder, File, TryLockError};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, Dir, Mode, OFlags};
use rustix::process::geteuid;

/// Why a folder is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Problem {
    Relative,
    Link,
    /// It is another user's.
    Foreign,
    /// Others can write to it.
    Shared,
    Unusable,
}

impl Problem {
    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::Relative => "relative",
            Self::Link => "link",
            Self::Foreign => "foreign",
            Self::Shared => "shared",
            Self::Unusable => "unusable",
        }
    }
}

pub struct Folder(File);

pub struct Listed {
    pub name: CString,
    /// Without any holes.
    pub size: u64,
    /// Its time of modification, in seconds.
    pub time: i64,
}

/// The folder under `temporary` for the user that the process runs as.
#[must_use]
pub fn private_folder(temporary: &Path) -> PathBuf {
    temporary.join(format!("wp_tax_query-{}", geteuid().as_raw()))
}

impl Folder {
    /// Makes it if it is missing.
    pub fn open(path: &Path) -> Result<Self, Problem> {
        if !path.is_absolute() {
            return Err(Problem::Relative);
        }
        // With a slash or a dot at its end, the system would follow a link.
        let path: PathBuf = path.components().collect();
        let open = || rustix::fs::open(&path, OFlags::DIRECTORY | OFlags::NOFOLLOW | OFlags::CLOEXEC, Mode::empty());
        let opened = open().or_else(|_| {
            _ = DirBuilder::new().recursive(true).mode(0o700).create(&path);
            open()
        });
        let found = match &opened {
            Ok(handle) => rustix::fs::fstat(handle),
            Err(_) => rustix::fs::lstat(&path),
        };
        match (found, opened) {
            (Ok(_), Err(_)) if path.is_symlink() => Err(Problem::Link),
            (Ok(status), _) if status.st_uid != geteuid().as_raw() => Err(Problem::Foreign),
            (Ok(status), Ok(_)) if status.st_mode & 0o022 != 0 => Err(Problem::Shared),
            (Ok(_), Ok(handle)) => Ok(Self(handle.into())),
            _ => Err(Problem::Unusable),
        }
    }

    /// A folder in it, made if it is missing.
    pub fn folder(&self, name: &str) -> Option<Self> {
        let flags = OFlags::DIRECTORY | OFlags::NOFOLLOW | OFlags::CLOEXEC;
        let open = || rustix::fs::openat(&self.0, name, flags, Mode::empty()).ok();
        let handle = open().or_else(|| {
            // Anything else that has the name makes way.
            self.remove(name);
            _ = rustix::fs::mkdirat(&self.0, name, Mode::RWXU);
            open()
        })?;
        Some(Self(handle.into()))
    }

    /// Another after any change to the folder itself, or to the names in it.
    pub fn state(&self) -> Option<(u64, [i64; 4])> {
        let own = self.0.metadata().ok()?;
        Some((own.ino(), [own.mtime(), own.mtime_nsec(), own.ctime(), own.ctime_nsec()]))
    }

    /// When a file was last changed, in seconds. `None` if there is none.
    pub fn modified(&self, name: &str) -> Option<i64> {
        rustix::fs::statat(&self.0, name, AtFlags::SYMLINK_NOFOLLOW).ok().map(|status| status.st_mtime)
    }

    /// Removes a file. Says whether this call was the one that did.
    pub fn take(&self, name: &str) -> bool {
        rustix::fs::unlinkat(&self.0, name, AtFlags::empty()).is_ok()
    }

    /// The names that end with `suffix`. `None` unless they are all.
    pub fn names(&self, suffix: &str) -> Option<Vec<String>> {
        let entries = Dir::read_from(&self.0).ok()?.collect::<Result<Vec<_>, _>>().ok()?;
        let names = entries.iter().filter_map(|entry| entry.file_name().to_str().ok());
        Some(names.filter(|name| name.ends_with(suffix)).map(str::to_owned).collect())
    }

    /// Opens a plain file that is this user's alone. Not waiting keeps a named pipe from holding us.
    pub fn file(&self, name: &str, flags: OFlags) -> Option<File> {
        let flags = flags | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::openat(&self.0, name, flags, Mode::RUSR | Mode::WUSR).ok()?);
        let status = file.metadata().ok()?;
        let is_private =
            status.uid() == geteuid().as_raw() && status.mode().trailing_zeros() >= 6 && status.nlink() == 1;
        (status.is_file() && is_private).then_some(file)
    }

    /// Opens a file for writing, in the place of anything else that has its name.
    pub fn own_file(&self, name: &str) -> Option<File> {
        let open = || self.file(name, OFlags::RDWR | OFlags::CREATE);
        open().or_else(|| self.remove(name).then(open)?)
    }

    /// Fails only while another has the lock. NFS has none for folders.
    pub fn try_lock(&self) -> bool {
        !matches!(self.0.try_lock(), Err(TryLockError::WouldBlock))
    }

    pub fn rename(&self, from: &str, to: &str) -> bool {
        rustix::fs::renameat(&self.0, from, &self.0, to).is_ok()
    }

    /// Says whether the file is gone.
    pub fn remove(&self, name: impl rustix::path::Arg) -> bool {
        matches!(rustix::fs::unlinkat(&self.0, name, AtFlags::empty()), Ok(()) | Err(rustix::io::Errno::NOENT))
    }

    /// The files whose names end with `suffix`.
    pub fn list(&self, suffix: &str) -> Vec<Listed> {
        let entries = Dir::read_from(&self.0).into_iter().flatten().map_while(Result::ok);
        let ours = entries.filter(|entry| entry.file_name().to_bytes().ends_with(suffix.as_bytes()));
        ours.filter_map(|entry| {
            let status = rustix::fs::statat(&self.0, entry.file_name(), AtFlags::SYMLINK_NOFOLLOW).ok()?;
            Some(Listed {
                name: entry.file_name().into(),
                size: status.st_size.min(status.st_blocks.saturating_mul(512)).try_into().ok()?,
                time: status.st_mtime,
            })
        })
        .collect()
    }
}
