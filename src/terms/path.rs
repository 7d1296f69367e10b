//! Chooses how far a look-up may leave WordPress's own calls, and counts the choices.
//!
//! The choice is made anew each time: hooks come and go, and one that changed nothing last time
//! may keep state.

use super::{By, INTERCEPT, Lookup};
use crate::engine::{Array, Result, Str, Value, array, request, s, text};
use crate::releases::CoreFile;
use crate::settings;
use crate::wordpress::hooks::Hooks;

/// The slower paths carry their cause: a hook's name, a setting's, or an unknown file's.
pub enum Path {
    /// No plugin is listening, so a repeated look-up is answered from memory.
    Direct,
    /// `WP_Term_Query` runs every hook and builds its SQL each time, but no terms.
    Hooked(Str),
    /// WordPress's own calls.
    WordPress(Str),
}

const LOOKUPS: &Str = s!("lookups");
const SLOWED_BY: &Str = s!("slowed_by");

/// The hooks that `WP_Term_Query` fires while it builds its SQL.
const ON_THE_QUERY: [&Str; 10] = [
    s!("get_terms_defaults"),
    s!("parse_term_query"),
    s!("pre_get_terms"),
    s!("get_terms_args"),
    s!("get_terms_orderby"),
    s!("list_terms_exclusions"),
    s!("get_terms_fields"),
    s!("terms_clauses"),
    s!("get_meta_sql"),
    s!("sanitize_key"),
];

impl Path {
    pub fn choose(lookup: &Lookup) -> Result<Self> {
        if let Some(cause) = reason_to_stay_out() {
            return Ok(Self::WordPress(cause));
        }
        if lookup.taxonomy.as_str().is_none() || !lookup.field.is_one_of(&["term_id", "term_taxonomy_id"]) {
            return Ok(Self::WordPress(s!("arguments").clone()));
        }
        let hooks = Hooks::now();
        if let Some(hook) = hook_on_terms(&hooks, &lookup.taxonomy)? {
            return Ok(Self::WordPress(hook));
        }
        Ok(match hooks.first_used(ON_THE_QUERY) {
            Some(hook) => Self::Hooked(hook),
            None => hook_on_input(&hooks, lookup)?.map_or(Self::Direct, Self::Hooked),
        })
    }

    pub fn count(&self) {
        let (name, cause) = match self {
            Self::Direct => (s!("direct"), None),
            Self::Hooked(cause) => (s!("hooked"), Some(cause)),
            Self::WordPress(cause) => (s!("wordpress"), Some(cause)),
        };
        request::count(LOOKUPS, name);
        cause.inspect(|cause| count_slowed(cause));
    }
}

/// Why no short cut may be taken in this request at all.
pub fn reason_to_stay_out() -> Option<Str> {
    if !settings::FAST_TERMS.is_on() {
        return Some(settings::FAST_TERMS.name.clone());
    }
    let unknown = [CoreFile::TermQuery, CoreFile::Taxonomy].into_iter().find(|file| file.loaded().is_none());
    unknown.map(|file| Str::new(file.path().as_bytes()))
}

/// A hook that needs term objects, or could see that none were made.
pub fn hook_on_terms(hooks: &Hooks, taxonomy: &Value) -> Result<Option<Str>> {
    if let Some(hook) = hooks.first_used([s!("all"), s!("get_term")]) {
        return Ok(Some(hook));
    }
    let before_query = s!("terms_pre_query");
    if hooks.has_other_than(before_query, |id| id == INTERCEPT.as_bytes())? {
        return Ok(Some(before_query.clone()));
    }
    // WordPress's own callback on post formats only translates their names.
    let on_taxonomy = text!["get_", taxonomy];
    Ok(hooks.has_other_than(&on_taxonomy, |id| id == b"_post_format_get_term")?.then_some(on_taxonomy))
}

/// A hook that cleans slugs or names in a way of its own.
fn hook_on_input(hooks: &Hooks, lookup: &Lookup) -> Result<Option<Str>> {
    let changed = |hook: &Str, own: &[&[u8]]| {
        let changed = !hooks.is_used(hook) || hooks.has_other_than(hook, |id| own.contains(&id))?;
        Ok(changed.then(|| hook.clone()))
    };
    match lookup.by {
        By::Slug => changed(s!("sanitize_title"), &[b"sanitize_title_with_dashes"]),
        By::Name => {
            let own: [&[u8]; 3] = [b"sanitize_text_field", b"wp_filter_kses", b"_wp_specialchars"];
            let on_taxonomy = text!["pre_", lookup.taxonomy, "_name"];
            let on_markup: [&[u8]; 2] = [b"wp_pre_kses_less_than", b"wp_pre_kses_block_attributes"];
            Ok(changed(s!("pre_term_name"), &own)?.or(changed(s!("pre_kses"), &on_markup)?).or(hooks.first_used([
                &on_taxonomy,
                s!("sanitize_text_field"),
                s!("block_parser_class"),
            ])))
        }
        By::Id | By::TermTaxonomyId => Ok(None),
    }
}

pub fn count_slowed(cause: &Str) {
    request::count(SLOWED_BY, cause);
}

/// How many look-ups took each path.
pub fn lookups() -> Array {
    let mut counts = array!["direct" => 0_i64, "hooked" => 0_i64, "wordpress" => 0_i64];
    counts.merge(&request::array(LOOKUPS));
    counts
}

/// How many times each cause made us slower.
pub fn slowed_by() -> Array {
    request::array(SLOWED_BY)
}
