//! The php.ini settings.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::str::FromStr;
use std::sync::LazyLock;

use crate::engine::{Setting, s, temporary_folder};
use crate::rewriter::{Exclusions, IndexSettings, Journal, Site, latin1, private_folder};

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
pub const EXCLUDE: Setting = Setting::new(s!("wp_tax_query.exclude"), c"");

pub const SWITCHES: [Setting; 5] = [ENABLED, FAST_TERMS, META_QUERY, PLANNER, INDEX];

const OTHER_SWITCHES: [Setting; 2] = [INDEX_SHADOW, ADAPTIVE];
const VALUES: [Setting; 6] = [INDEX_DIR, INDEX_SIZE, INDEX_LAG, INDEX_AUDIT, JOURNAL, EXCLUDE];

const DEFAULT_INDEX_SIZE: u64 = 256 << 20;

/// systemd's `PrivateTmp` gives FPM a temporary folder that the command line and cron do not see. They all see this one.
const SHARED_MEMORY: &str = "/dev/shm";
static HAS_SHARED_MEMORY: LazyLock<bool> = LazyLock::new(|| Path::new(SHARED_MEMORY).is_dir());

fn number<N: FromStr>(setting: &Setting) -> Option<N> {
    str::from_utf8(setting.text()?.bytes()).ok()?.trim().parse().ok()
}

fn text(setting: &Setting) -> Vec<u8> {
    setting.text().map(|text| text.bytes().to_vec()).unwrap_or_default()
}

pub fn short_name(setting: &Setting) -> String {
    latin1::decode(&setting.name.bytes()["wp_tax_query.".len()..])
}

fn journal() -> Option<Journal> {
    let text = text(&JOURNAL);
    Journal::NAMES.iter().find(|(name, _)| text.trim_ascii().eq_ignore_ascii_case(name.as_bytes())).map(|(_, own)| *own)
}

/// Each as it was written, and then the version.
pub fn as_written() -> Vec<(String, Vec<u8>)> {
    let all = SWITCHES.into_iter().chain(OTHER_SWITCHES).chain(VALUES).map(|own| (short_name(&own), text(&own)));
    all.chain([("version".to_owned(), env!("CARGO_PKG_VERSION").into())]).collect()
}

/// Each setting that has a value which it cannot take, with that value or that entry. php.ini turns `Off` into an empty text.
pub fn mistakes() -> Vec<(String, Vec<u8>)> {
    let is_switch = |setting: &Setting| {
        let words = ["0", "1", "on", "off", "yes", "no", "true", "false", "none"];
        words.iter().any(|word| text(setting).eq_ignore_ascii_case(word.as_bytes()))
    };
    let switches = SWITCHES.into_iter().chain(OTHER_SWITCHES).map(|own| (is_switch(&own), own));
    let values = [
        (INDEX_SIZE.quantity().is_some(), INDEX_SIZE),
        (number::<u64>(&INDEX_LAG).is_some(), INDEX_LAG),
        (number(&INDEX_AUDIT).is_some_and(|share: f64| (0.0..=100.0).contains(&share)), INDEX_AUDIT),
        (journal().is_some(), JOURNAL),
    ];
    let bad = switches.chain(values).filter(|(is_good, own)| !is_good && !text(own).is_empty());
    let entries = Exclusions::read(&latin1::decode(&text(&EXCLUDE))).mistyped.into_iter();
    let entries = entries.map(|entry| (short_name(&EXCLUDE), latin1::encode(&entry)));
    bad.map(|(_, own)| (short_name(&own), text(&own))).chain(entries).collect()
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
    settings.journal = journal().unwrap_or(settings.journal);
    let excluded = Some(text(&EXCLUDE)).filter(|list| !list.is_empty());
    settings.exclusions = excluded.map(|list| Exclusions::read(&latin1::decode(&list)).into());
    settings.is_shadow = INDEX_SHADOW.is_on();
    if !is_chosen && settings.lag > 0 && *HAS_SHARED_MEMORY {
        settings.journal_folders.insert(0, private_folder(Path::new(SHARED_MEMORY)));
    }
    settings
}
