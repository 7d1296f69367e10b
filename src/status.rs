//! What `wp_tax_query_status()` and `php --ri wp_tax_query` show.

use crate::engine::{Array, Setting, Str, Value, array, s};
use crate::rewriter::IndexSettings;
use crate::{query_filter, settings, takeover, terms};

/// The counts are this request's.
pub fn report() -> Array {
    let mut values = Array::new();
    let mut show = |setting: &Setting, value: Value| {
        values.insert(&settings::short_name(setting).as_str().into(), value);
    };
    for switch in &settings::SWITCHES {
        show(switch, switch.is_on().into());
    }
    let index = query_filter::report::index();
    let IndexSettings { size, lag, audit, is_shadow, journal, .. } = *query_filter::index_settings();
    show(&settings::INDEX_DIR, index.get(s!("folder")).into());
    show(&settings::INDEX_SIZE, i64::try_from(size).unwrap_or(i64::MAX).into());
    show(&settings::INDEX_LAG, i64::try_from(lag).unwrap_or(i64::MAX).into());
    show(&settings::INDEX_AUDIT, audit.to_string().parse::<i64>().map_or_else(|_| audit.into(), Value::from));
    show(&settings::INDEX_SHADOW, is_shadow.into());
    show(&settings::JOURNAL, journal.name().into());
    show(&settings::ADAPTIVE, settings::ADAPTIVE.is_on().into());
    show(&settings::EXCLUDE, settings::EXCLUDE.text().unwrap_or_else(|| Str::new(b"")).into());
    let mut mistakes = Array::new();
    for (name, value) in settings::mistakes() {
        mistakes.push(array!["setting" => name.as_str(), "value" => Str::new(&value)]);
    }

    let mut classes = Array::new();
    for (class, file) in takeover::classes() {
        let reason = takeover::reason_to_step_aside(class, file);
        let release = file.loaded().filter(|_| reason.is_none()).map(|loaded| loaded.release.to_string());
        let state = array!["native" => reason.is_none(), "reason" => reason, "release" => release.as_deref()];
        classes.insert(&class.name().into(), state);
    }

    array![
        "version" => env!("CARGO_PKG_VERSION"),
        "settings" => values,
        "classes" => classes,
        "lookups" => terms::lookups(),
        "slowed_by" => terms::slowed_by(),
        "planner" => query_filter::report::planner(),
        "index" => index,
        "mistakes" => mistakes,
    ]
}

/// The report as `phpinfo()` rows, less the settings, which PHP lists itself.
pub fn rows() -> Vec<(String, String)> {
    let mut rows = vec![("Version".to_owned(), env!("CARGO_PKG_VERSION").to_owned())];
    for (class, file) in takeover::classes() {
        let state = match (takeover::reason_to_step_aside(class, file), file.loaded()) {
            (None, Some(loaded)) => format!("native, as in WordPress {}", loaded.release),
            (reason, _) => format!("not native: {}", reason.unwrap_or_default()),
        };
        rows.push((class.name().to_owned(), state));
    }
    let mut index = query_filter::report::index();
    index.remove(s!("slow"));
    index.remove(s!("wrong"));
    index.remove(s!("journal"));
    for (label, counts) in [
        ("Term look-ups", terms::lookups()),
        ("Slowed by", terms::slowed_by()),
        ("Planner", query_filter::report::planner()),
        ("Index", index),
    ] {
        rows.push((label.to_owned(), describe(&counts)));
    }
    rows
}

/// Counts on one line: `rewritten 2, declined (having 1)`.
fn describe(counts: &Array) -> String {
    let one = |(name, count): (Value, Value)| {
        let name = String::from_utf8_lossy(name.as_bytes().unwrap_or_default());
        match (count.as_array(), count.as_int(), count.as_float()) {
            (Some(counts), ..) => format!("{name} ({})", describe(counts)),
            (_, Some(count), _) => format!("{name} {count}"),
            (.., Some(seconds)) => format!("{name} {seconds:.1} s"),
            _ => format!("{name} {}", String::from_utf8_lossy(count.as_bytes().unwrap_or(b"none"))),
        }
    };
    if counts.is_empty() { "none".to_owned() } else { counts.entries().map(one).collect::<Vec<_>>().join(", ") }
}
