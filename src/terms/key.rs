//! Keys for remembered answers: equal only if the answers must be.

use super::Lookup;
use crate::engine::{Object, Result, Str, Text, Value, s};
use crate::wordpress::wpdb;

/// A key for a look-up that no hook hears, which spares building its query.
pub fn of_lookup(lookup: &Lookup) -> Result<Option<Str>> {
    let wpdb = wpdb::get();
    let are_plain = lookup.terms.as_array().is_some_and(|terms| terms.values().all(|term| is_plain(&term)));
    let Some(wpdb) = wpdb.as_object().filter(|_| are_plain) else {
        return Ok(None);
    };
    let (terms, taxonomies) = (wpdb.property_inside(s!("terms"))?, wpdb.property_inside(s!("term_taxonomy"))?);
    Ok(pack([&terms, &taxonomies, &lookup.taxonomy, lookup.by.argument(), &lookup.limit.into(), &lookup.terms]))
}

/// A number, or ASCII words: how other text is cleaned depends on the locale, the character set
/// and the HTML that is allowed.
fn is_plain(term: &Value) -> bool {
    let is_word =
        |word: &[u8]| !word.is_empty() && word.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(byte));
    term.as_int().is_some() || term.as_bytes().is_some_and(|text| text.split(|&byte| byte == b' ').all(is_word))
}

/// A key for a query that has run its hooks: all that WordPress's own key is made of, but cheaper.
pub fn of_query(query: &Object, taxonomy: &Value) -> Result<Option<Str>> {
    Ok(pack([taxonomy, &query.property(s!("query_vars"))?, &query.property(s!("request"))?]))
}

fn pack<const N: usize>(parts: [&Value; N]) -> Option<Str> {
    let mut key = Text::new();
    parts.into_iter().try_for_each(|part| write(&mut key, part, 4))?;
    Some(key.finish())
}

/// `None` for a float, an object or deep nesting.
fn write(key: &mut Text, value: &Value, levels_left: u32) -> Option<()> {
    if let Some(int) = value.as_int() {
        write_number(key, b'i', int.cast_unsigned());
    } else if let Some(bytes) = value.as_bytes() {
        write_number(key, b's', bytes.len() as u64);
        key.push(bytes);
    } else if let Some(array) = value.as_array() {
        write_number(key, b'a', array.len() as u64);
        for (position, (name, element)) in (0..).zip(array.entries()) {
            if name.as_int() != Some(position) {
                key.push(b"k");
                write(key, &name, 0)?;
            }
            write(key, &element, levels_left.checked_sub(1)?)?;
        }
    } else if value.is_null() {
        key.push(b"n");
    } else {
        key.push(if value.as_bool()? { b"t" } else { b"f" });
    }
    Some(())
}

/// A tag and four bytes, or the tag in upper case and eight: short keys hash faster.
fn write_number(key: &mut Text, tag: u8, number: u64) {
    if let Ok(small) = u32::try_from(number) {
        let mut bytes = [tag; 5];
        bytes[1..].copy_from_slice(&small.to_le_bytes());
        key.push(&bytes);
    } else {
        key.push(&[tag.to_ascii_uppercase()]);
        key.push(&number.to_le_bytes());
    }
}
