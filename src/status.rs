//! What `wp_tax_query_status()` and `php --ri wp_tax_query` show.

use crate::engine::{Array, Str, Value, array};
use crate::{planning, settings, takeover, terms};

/// The counts are this request's.
pub fn report() -> Array {
    let mut values = Array::new();
    for setting in &settings::ALL {
        let name = &setting.name.bytes()["wp_tax_query.".len()..];
        values.insert(&Str::new(name), setting.is_on());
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
        "planner" => planning::status(),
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
    for (label, counts) in
        [("Term look-ups", terms::lookups()), ("Slowed by", terms::slowed_by()), ("Planner", planning::status())]
    {
        rows.push((label.to_owned(), describe(&counts)));
    }
    rows
}

/// Counts on one line: `rewritten 2, declined (having 1)`.
fn describe(counts: &Array) -> String {
    let one = |(name, count): (Value, Value)| {
        let name = String::from_utf8_lossy(name.as_bytes().unwrap_or_default());
        match count.as_array() {
            Some(counts) => format!("{name} ({})", describe(counts)),
            None => format!("{name} {}", count.as_int().unwrap_or(0)),
        }
    };
    if counts.is_empty() { "none".to_owned() } else { counts.entries().map(one).collect::<Vec<_>>().join(", ") }
}
