//! `get_term_children`, without unserialising the whole hierarchy again for each branch.

use super::path::{count_slowed, reason_to_stay_out};
use crate::engine::{Array, Result, Str, Value, call, list, poll, request, s, text};
use crate::wordpress::hooks::Hooks;
use crate::wordpress::{cache, is_taxonomy_hierarchical};

/// By taxonomy: the option's stored text, and the hierarchy that it holds.
const HIERARCHIES: &Str = s!("hierarchies");

/// A deeper tree, or one with a cycle, is left to WordPress.
const MAX_LEVELS: u32 = 64;

/// Serves the terms of one clause.
#[derive(Default)]
pub struct Descendants {
    /// The taxonomy last asked for, and its hierarchy if we may walk it ourselves.
    known: Option<(Str, Option<Array>)>,
}

impl Descendants {
    /// `get_term_children( $term, $taxonomy )`.
    pub fn of(&mut self, term: &Value, taxonomy: &Value) -> Result<Value> {
        if let (Some(term), Some(taxonomy)) = (term.as_int(), taxonomy.as_str()) {
            if self.known.as_ref().is_none_or(|(known, _)| known.bytes() != taxonomy.bytes()) {
                self.known = Some((taxonomy.clone(), hierarchy(taxonomy)?));
            }
            let mut descendants = Array::new();
            if let Some((_, Some(hierarchy))) = &self.known
                && collect(hierarchy, term, MAX_LEVELS, &mut descendants)?
            {
                return Ok(descendants.into());
            }
        }
        call(s!("get_term_children"), [term, taxonomy])
    }
}

/// Adds the children, then each child's descendants. False if the hierarchy is malformed.
fn collect(hierarchy: &Array, parent: i64, levels_left: u32, found: &mut Array) -> Result<bool> {
    let Some(children) = hierarchy.get(&parent.into()) else {
        return Ok(true);
    };
    let Some(children) = children.as_array().filter(|_| levels_left > 0) else {
        return Ok(false);
    };
    poll()?;
    found.merge(children);
    for child in children.values() {
        let is_sound = match child.as_int() {
            Some(id) if id == parent || !hierarchy.contains(&child) => true,
            Some(id) => collect(hierarchy, id, levels_left - 1, found)?,
            None => false,
        };
        if !is_sound {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The children of each term, unless a plugin has to see every read of the option.
fn hierarchy(taxonomy: &Str) -> Result<Option<Array>> {
    if reason_to_stay_out().is_some() {
        return Ok(None);
    }
    let option = text![taxonomy, "_children"];
    if let Some(hook) = hook_on_option(&option)? {
        count_slowed(&hook);
        return Ok(None);
    }
    if !is_taxonomy_hierarchical(taxonomy)? || call(s!("wp_installing"), [])?.truthy() {
        return Ok(None);
    }

    // The cache hands out one and the same string until the option changes or is loaded again.
    let stored = stored_text(&option)?;
    if let Some(known) = request::array(HIERARCHIES).get(taxonomy)
        && known.at(&0_i64.into())?.as_bytes().zip(stored.as_bytes()).is_some_and(|(kept, now)| std::ptr::eq(kept, now))
    {
        return Ok(known.at(&1_i64.into())?.into_array().ok());
    }

    let hierarchy = call(s!("_get_term_hierarchy"), [taxonomy])?;
    // An option that was missing has been loaded or rebuilt by now.
    let stored = stored_text(&option)?;
    if stored.as_bytes().is_some_and(|text| text.starts_with(b"a:")) {
        request::edit(HIERARCHIES, |known| known.insert(taxonomy, list![stored, &hierarchy]));
    }
    Ok(hierarchy.into_array().ok())
}

fn hook_on_option(option: &Str) -> Result<Option<Str>> {
    Ok(Hooks::now().first_used([
        s!("all"),
        s!("pre_option"),
        s!("alloptions"),
        s!("pre_wp_load_alloptions"),
        &text!["pre_option_", option],
        &text!["default_option_", option],
        &text!["option_", option],
    ]))
}

/// The option as the cache has it, still serialised.
fn stored_text(option: &Str) -> Result<Value> {
    let autoloaded = call(s!("wp_load_alloptions"), [])?.peek(option)?;
    if autoloaded.is_null() { cache::get(option, s!("options")) } else { Ok(autoloaded) }
}
