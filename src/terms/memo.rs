//! This request's answers, each good for as long as WordPress's own cache entry for it is.

use super::Ids;
use super::query_cache::{self, Slot};
use crate::engine::{Array, Result, Str, Value, list, request, s};
use crate::wordpress::cache;

const ANSWERS: &Str = s!("answers");
const WEIGHT: &Str = s!("weight");

/// About how many bytes the answers may take before they are all forgotten.
const BUDGET: usize = 4 << 20;

pub fn recall(key: Option<&Str>) -> Result<Option<Ids>> {
    let Some((slot, ids)) = key.and_then(|key| request::array(ANSWERS).get(key)).as_ref().and_then(unpack) else {
        return Ok(None);
    };
    let is_current = slot.stamp.identical(&query_cache::stamp()?)?
        && slot.read()?.map_or(Ok(false), |cached| cached.identical(&ids.term_ids))?;
    Ok(is_current.then_some(ids))
}

pub fn remember(key: &Str, slot: &Slot, ids: &Ids) -> Result<()> {
    let weight = 1024 + key.bytes().len() + 32 * ids.term_ids.len();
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
