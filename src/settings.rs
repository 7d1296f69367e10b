//! The php.ini settings.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::str::FromStr;
use std::sync::LazyLock;

use crate::engine::{Setting, s, temporary_folder};
use crate::rewriter::{IndexSettings, Journal, Site, private_folder};

pub const ENABLED: Setting = Setting::new(s!("wp_tax_query.enabled"), c"1");
pub const FAST_TERMS: Setting = Setting::new(s!("wp_tax_query.fast_terms"), c"1");
pub const META_QUERY: Setting = Setting::new(s!("wp_tax_query.meta_query"), c"0");
pub const PLANNER: Setting = Setting::new(s!("wp_tax_query.planner"), c"0");
pub const INDEX: Setting = Setting::new(s!("wp_tax_query.index"), c"0");
pub const INDEX_DIR: Setting = Setting::of_system(s!("wp_tax_query.index_dir"), c"");
pub const INDEX_SIZE: Setting = Setting::new(s!("wp_tax_query.index_size"), c"256M");
pub const INDEX_LAG: Setting = Setting::new(s!("wp_tax_query.index_lag"), c"0");
pub const INDEX_AUDIT: Setting = Setting::new(s!("wp_tax_query.index_audit"), c"1");
pub const INDEX_SHADOW: Setting = Setting::new(s!("wp_tax_query.index_shadow"), c"0");
pub const JOURNAL: Setting = Setting::new(s!("wp_tax_query.journal"), c"auto");
pub const ADAPTIVE: Setting = Setting::new(s!("wp_tax_query.adaptive"), c"1");

pub const SWITCHES: [Setting; 5] = [ENABLED, FAST_TERMS, META_QUERY, PLANNER, INDEX];

const DEFAULT_INDEX_SIZE: u64 = 256 << 20;

/// systemd's `PrivateTmp` gives FPM a temporary folder that the command line and cron do not see. They all see this one.
const SHARED_MEMORY: &str = "/dev/shm";
static HAS_SHARED_MEMORY: LazyLock<bool> = LazyLock::new(|| Path::new(SHARED_MEMORY).is_dir());

fn number<N: FromStr>(setting: &Setting) -> Option<N> {
    str::from_utf8(setting.text()?.bytes()).ok()?.trim().parse().ok()
}

/// A size, a lag or a share that is no number has its default. So has a journal that is not known.
pub fn of_index(site: Site) -> IndexSettings {
    let path = |bytes: &[u8]| Path::new(OsStr::from_bytes(bytes)).to_owned();
    let folder = INDEX_DIR.text().filter(|text| !text.bytes().is_empty()).map(|text| path(text.bytes()));
    let is_chosen = folder.is_some();
    let mut settings = IndexSettings::new(
        folder.unwrap_or_else(|| private_folder(&path(&temporary_folder()))),
        INDEX_SIZE.quantity().unwrap_or(DEFAULT_INDEX_SIZE),
        number(&INDEX_LAG).unwrap_or(0),
    );
    settings.site = site;
    // php.ini turns `Off` into an empty text.
    let is_off = INDEX_AUDIT.text().is_some_and(|text| text.bytes().is_empty());
    let share = number(&INDEX_AUDIT).filter(|share: &f64| *share >= 0.0).or(is_off.then_some(0.0));
    settings.audit = share.map_or(settings.audit, |share| share.min(100.0));
    let text = JOURNAL.text();
    let is_named =
        |name: &str| text.as_ref().is_some_and(|text| text.bytes().trim_ascii().eq_ignore_ascii_case(name.as_bytes()));
    settings.journal = Journal::NAMES.iter().find(|(name, _)| is_named(name)).map_or(settings.journal, |(_, own)| *own);
    settings.is_shadow = INDEX_SHADOW.is_on();
    if !is_chosen && settings.lag > 0 && *HAS_SHARED_MEMORY {
        settings.journal_folders.insert(0, private_folder(Path::new(SHARED_MEMORY)));
    }
    settings
}
