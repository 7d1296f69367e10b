//! `get_term_children`, without unserialising the whole hierarchy for each branch.

use super::hierarchy;
use super::path::{count_slowed, reason_to_stay_out};
use crate::engine::{Array, Result, Str, Value, call, list, poll, request, s, text};
use crate::wordpress::hooks::Hooks;
use crate::wordpress::{cache, is_taxonomy_hierarchical};

/// By taxonomy: the parts of the [`Tree`] last read.
const TREES: &Str = s!("trees");

/// A deeper tree, or one with a cycle, is left to WordPress.
const MAX_LEVELS: u32 = 64;

/// Serves the terms of one clause.
#[derive(Default)]
pub struct Descendants {
    /// The taxonomy last asked for, and its tree if we may walk it ourselves.
    known: Option<(Str, Option<Tree>)>,
}

impl Descendants {
    /// `get_term_children( $term, $taxonomy )`.
    pub fn of(&mut self, term: &Value, taxonomy: &Value) -> Result<Value> {
        if let (Some(_), Some(taxonomy)) = (term.as_int(), taxonomy.as_str()) {
            if self.known.as_ref().is_none_or(|(known, _)| known.bytes() != taxonomy.bytes()) {
                self.known = Some((taxonomy.clone(), Tree::of(taxonomy)?));
            }
            let mut descendants = Array::new();
            if let Some((_, Some(tree))) = &self.known
                && tree.collect(term, MAX_LEVELS, &mut descendants)?
            {
                return Ok(descendants.into());
            }
        }
        call(s!("get_term_children"), [term, taxonomy])
    }
}

/// A taxonomy's hierarchy, as its option stores it.
struct Tree {
    text: Str,
    /// By parent: where in the text its children are.
    starts: Array,
}

impl Tree {
    /// `None` if a plugin has to see every read of the option, or its text is unusual.
    fn of(taxonomy: &Str) -> Result<Option<Self>> {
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
        if let Some(tree) = Self::read(taxonomy, &stored_text(&option)?) {
            return Ok(Some(tree));
        }
        // This loads an option that is not cached, and rebuilds one that is missing or broken.
        call(s!("_get_term_hierarchy"), [taxonomy])?;
        Ok(Self::read(taxonomy, &stored_text(&option)?))
    }

    fn read(taxonomy: &Str, stored: &Value) -> Option<Self> {
        let text = stored.as_str()?.clone();
        // The cache hands out one and the same string until the option changes or is loaded again.
        let is_same = |tree: &Self| std::ptr::eq(tree.text.bytes(), text.bytes());
        if let Some(tree) = Self::last_read(taxonomy).filter(is_same) {
            return Some(tree);
        }
        let mut starts = Array::new();
        hierarchy::index(text.bytes(), |parent, start| starts.insert(&parent.into(), start))?;
        request::edit(TREES, |trees| trees.insert(taxonomy, list![&text, &starts]));
        Some(Self { text, starts })
    }

    fn last_read(taxonomy: &Str) -> Option<Self> {
        let kept = request::array(TREES).get(taxonomy)?;
        let mut parts = kept.as_array()?.values();
        Some(Self { text: parts.next()?.as_str()?.clone(), starts: parts.next()?.into_array().ok()? })
    }

    /// Adds the children, then each child's descendants. False if the tree is too deep.
    fn collect(&self, parent: &Value, levels_left: u32, found: &mut Array) -> Result<bool> {
        let Some(start) = self.starts.get(parent).and_then(|start| usize::try_from(start.as_int()?).ok()) else {
            return Ok(true);
        };
        poll()?;
        let mut branches = Array::new();
        hierarchy::children(&self.text.bytes()[start..], |child| {
            found.push(child);
            if parent.as_int() != Some(child) && self.starts.contains(&child.into()) {
                branches.push(child);
            }
        });
        for branch in branches.values() {
            if levels_left == 0 || !self.collect(&branch, levels_left - 1, found)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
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
