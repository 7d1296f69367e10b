//! What the commands `status` and `warm` ask of the extension.

use std::os::unix::ffi::OsStrExt;

use super::connection::Link;
use super::sender::Sender;
use super::{index_settings, options, with_rewriter};
use crate::engine::{Array, Result, Str, Value, array, s};
use crate::rewriter::{Decline, Listed, latin1};

fn figure(number: u64) -> i64 {
    number.try_into().unwrap_or(i64::MAX)
}

fn piece(listed: &Listed) -> Array {
    let mut tables = Array::new();
    listed.tables.iter().for_each(|name| tables.push(Str::new(&latin1::encode(name))));
    array![
        "id" => listed.id.as_str(),
        "tables" => tables,
        "kind" => listed.kind,
        "size" => figure(listed.size),
        "age_seconds" => figure(listed.age.as_secs()),
        "uses" => i64::from(listed.uses),
        "idle_seconds" => listed.idle.map(|idle| figure(idle.as_secs())),
        "load_seconds" => listed.load_time.as_secs_f64(),
    ]
}

/// It works while the index is off, and makes no folder.
pub fn books() -> Result<Array> {
    let settings = index_settings();
    let books = settings.books(&Sender::global_database()?);
    let (mut totals, mut pieces, mut values) = (Array::new(), Array::new(), Array::new());
    let own = books.as_ref().ok().and_then(Option::as_ref);
    for (name, total) in own.map(|own| own.totals).unwrap_or_default().named() {
        let seconds = std::time::Duration::from_micros(total).as_secs_f64();
        totals
            .insert(&name.into(), if name.ends_with("_seconds") { Value::from(seconds) } else { figure(total).into() });
    }
    own.iter().flat_map(|own| &own.pieces).for_each(|listed| pieces.push(piece(listed)));
    let workers = own.and_then(|own| own.workers.as_ref());
    for (name, value) in workers.iter().flat_map(|own| &own.settings) {
        values.insert(&name.as_str().into(), Str::new(value));
    }
    Ok(array![
        "folder" => Str::new(settings.folder.as_os_str().as_bytes()),
        "problem" => books.as_ref().err().copied(),
        "workers" => workers.map(|own| array!["settings" => values, "seen_at" => i64::from(own.seen_at)]),
        "totals" => totals,
        "pieces" => pieces,
    ])
}

/// `ready`, `renewed`, or why the piece with this id is neither.
pub fn warm(id: &[u8]) -> Result<&'static str> {
    let sender = Sender::global();
    let (mut link, options) = (Link::new(sender.as_ref(), s!("SELECT 1")), options(None));
    let outcome = with_rewriter(|rewriter| rewriter.warm(&latin1::decode(id), &mut link, &options)).flatten();
    link.finish()
        .map(|()| outcome.map_or_else(Decline::name, |is_renewed| if is_renewed { "renewed" } else { "ready" }))
}
