//! The WordPress code that we stand in for or lean on, recognised by fingerprint, and which
//! release of it this request has loaded.

mod fingerprint;
mod known;

use std::cell::Cell;

pub use fingerprint::Code;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CoreFile {
    TaxQuery,
    MetaQuery,
    /// Fast look-ups finish its query and share its cache.
    TermQuery,
    /// Fast look-ups do the work of some of its functions.
    Taxonomy,
    /// Simple placeholders are filled as its `prepare` fills them.
    Wpdb,
}

/// One state of a file's code.
pub struct Release {
    pub first: (u8, u8),
    pub last: (u8, u8),
    fingerprint: &'static str,
}

#[derive(Clone, Copy)]
pub struct Loaded {
    pub release: &'static Release,
    /// The file has Windows line ends, so its multi-line strings have them too.
    pub crlf: bool,
}

thread_local! {
    static LOADED: [Cell<Option<Loaded>>; CoreFile::ALL.len()] =
        const { [const { Cell::new(None) }; CoreFile::ALL.len()] };
}

/// At the start of a request: one worker may serve different releases in turn.
pub fn forget_loaded() {
    LOADED.with(|files| files.iter().for_each(|file| file.set(None)));
}

impl CoreFile {
    pub const ALL: [Self; 5] = [Self::TaxQuery, Self::MetaQuery, Self::TermQuery, Self::Taxonomy, Self::Wpdb];

    pub fn at(path: &[u8]) -> Option<Self> {
        Self::ALL.into_iter().find(|file| path.ends_with(file.path().as_bytes()))
    }

    /// How the file's path ends.
    pub fn path(self) -> &'static str {
        match self {
            Self::TaxQuery => "class-wp-tax-query.php",
            Self::MetaQuery => "class-wp-meta-query.php",
            Self::TermQuery => "class-wp-term-query.php",
            Self::Taxonomy => "wp-includes/taxonomy.php",
            Self::Wpdb => "class-wpdb.php",
        }
    }

    /// The functions that the fingerprint covers; none stands for the whole file.
    pub fn functions(self) -> &'static [&'static str] {
        match self {
            Self::Taxonomy => &["get_term", "get_term_children", "_get_term_hierarchy", "_prime_term_caches"],
            Self::Wpdb => &["prepare"],
            _ => &[],
        }
    }

    pub fn release(self, fingerprint: &[u8]) -> Option<&'static Release> {
        known::releases(self).iter().find(|release| release.fingerprint.as_bytes() == fingerprint)
    }

    /// `None` if the request has not loaded the file, or its code is unknown.
    pub fn loaded(self) -> Option<Loaded> {
        LOADED.with(|files| files[self as usize].get())
    }

    pub fn set_loaded(self, loaded: Loaded) {
        LOADED.with(|files| files[self as usize].set(Some(loaded)));
    }

    /// Whether the loaded code is older than a release.
    pub fn predates(self, major: u8, minor: u8) -> bool {
        self.loaded().is_some_and(|loaded| loaded.release.first < (major, minor))
    }
}

impl std::fmt::Display for Release {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}.{}", self.first.0, self.first.1)?;
        if self.last != self.first {
            write!(out, "-{}.{}", self.last.0, self.last.1)?;
        }
        Ok(())
    }
}
