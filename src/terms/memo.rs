//! This request's answers, each good for as long as WordPress's own cache entry for it is.

use super::query_cache::{self, Slot};
use super::{By, Ids, Lookup};
use crate::engine::{Array, Result, Str, Text, Value, list, request, s, text};
use crate::wordpress::{cache, wpdb};

const ANSWERS: &Str = s!("answers");
const WEIGHT: &Str = s!("weight");

/// About how many bytes the answers may take before they are all forgotten.
const BUDGET: usize = 4 << 20;

/// A key made of the look-up itself, which spares building the query. Only for integers and ASCII
/// slugs: how other text is cleaned depends on the locale, the character set and more hooks.
pub fn shortcut(lookup: &Lookup) -> Result<Option<Str>> {
    let Some(terms) = lookup.terms.as_array().filter(|_| lookup.by != By::Name) else {
        return Ok(None);
    };
    let mut key = Text::new();
    text![key; wpdb::table(s!("terms"))?, " ", wpdb::table(s!("term_taxonomy"))?, " "];
    text![key; lookup.by.argument(), " ", Value::from(lookup.limit)];
    push_string(&mut key, lookup.taxonomy.as_bytes().unwrap_or_default());
    for term in terms.values() {
        match (term.as_int(), term.as_bytes()) {
            (Some(id), _) => push_number(&mut key, b'i', id.cast_unsigned()),
            (_, Some(slug)) if lookup.by == By::Slug && slug.is_ascii() => push_string(&mut key, slug),
            _ => return Ok(None),
        }
    }
    Ok(Some(key.finish()))
}

fn push_string(key: &mut Text, bytes: &[u8]) {
    push_number(key, b's', bytes.len() as u64);
    key.push(bytes);
}

/// A tag and four bytes, or in upper case and eight: short keys hash faster.
fn push_number(key: &mut Text, tag: u8, number: u64) {
    if let Ok(small) = u32::try_from(number) {
        let [a, b, c, d] = small.to_le_bytes();
        key.push(&[tag, a, b, c, d]);
    } else {
        key.push(&[tag.to_ascii_uppercase()]);
        key.push(&number.to_le_bytes());
    }
}

pub fn recall(key: &Value) -> Result<Option<Ids>> {
    let Some((slot, ids)) = request::array(ANSWERS).get(key).as_ref().and_then(unpack) else {
        return Ok(None);
    };
    let is_current = slot.stamp.identical(&query_cache::stamp()?)?
        && slot.read()?.map_or(Ok(false), |cached| cached.identical(&ids.term_ids))?;
    Ok(is_current.then_some(ids))
}

pub fn remember(key: &Value, slot: &Slot, ids: &Ids) -> Result<()> {
    let weight = 1024 + key.as_bytes().map_or(0, <[u8]>::len) + 32 * ids.term_ids.len();
    let held = request::get(WEIGHT).as_int().and_then(|held| usize::try_from(held).ok()).unwrap_or(0);
    request::set(WEIGHT, held + weight);
    if held > BUDGET {
        forget_all(weight, slot)?;
    }
    let answer = list![&slot.key, &slot.stamp, &ids.term_ids, &ids.term_taxonomy_ids];
    request::edit(ANSWERS, |answers| answers.insert(key, answer));
    Ok(())
}

/// WordPress's built-in cache never evicts, so our entries in it go too, but for the newest.
fn forget_all(weight: usize, newest: &Slot) -> Result<()> {
    let answers = request::edit(ANSWERS, |answers| std::mem::replace(answers, Array::new()));
    request::set(WEIGHT, weight);
    if !cache::is_persistent()? {
        for (slot, _) in answers.values().filter_map(|answer| unpack(&answer)) {
            if !slot.key.identical(&newest.key)? {
                slot.delete()?;
            }
        }
    }
    Ok(())
}

fn unpack(answer: &Value) -> Option<(Slot, Ids)> {
    let mut parts = answer.as_array()?.values();
    let slot = Slot { key: parts.next()?, stamp: parts.next()? };
    let mut list = || parts.next()?.into_array().ok();
    Some((slot, Ids { term_ids: list()?, term_taxonomy_ids: list()? }))
}
