//! Finding terms by slug, name or id, with the results that `WP_Term_Query` gives.
//!
//! Nearly all of WordPress's time here goes into `WP_Term` objects, of which a tax query keeps one
//! number each. The hooks in use decide, for each look-up, how much of that can be left out.
//!
//! 1. `WP_Term_Query` runs its hooks and builds its SQL. A last `terms_pre_query` callback stops it there.
//! 2. The ids come from `WP_Term_Query`'s own cache entry, or from its own statement, and go into that entry. `get_term_by`
//!    and servers without the extension share it, so a look-up stores nothing under keys of its own.
//! 3. The terms are primed and read from the term cache as WordPress does, because the rest of a page leans on them.
//! 4. The answer is remembered for as long as that cache entry and the terms' `last_changed` stay the same. With no hooks in
//!    the way, a repeat skips step 1 too. Past about 4 MB, all answers are forgotten.
//!
//! Children are read from the serialised `{taxonomy}_children` option, without building its arrays. If a plugin filters
//! that option, or its text is unusual, `get_term_children` runs instead.
//!
//! The statement has no `ORDER BY`, yet its row order shows in the SQL and, under a `LIMIT`, decides which terms match.
//! Selecting other columns can change the plan and so the order. That is why only a look-up of a single term is merged with
//! the priming statement, and why cold look-ups gain much less than warm ones.

mod descendants;
mod fetch;
mod hierarchy;
mod intercept;
mod key;
mod memo;
mod path;
mod query_cache;

pub use descendants::Descendants;
pub use intercept::{INTERCEPT, intercept};
pub use path::{lookups, slowed_by};

use crate::engine::{Array, Object, Result, Str, Value, array, call, s};
use crate::wordpress::wp_parse_id_list;
use crate::wordpress::wpdb::Mark;
use intercept::Outcome;
use path::Path;

/// What identifies the terms.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum By {
    Slug,
    Name,
    TermTaxonomyId,
    Id,
}

impl By {
    /// The `WP_Term_Query` argument that takes them.
    pub fn argument(self) -> &'static Str {
        match self {
            Self::Slug => s!("slug"),
            Self::Name => s!("name"),
            Self::TermTaxonomyId => s!("term_taxonomy_id"),
            Self::Id => s!("include"),
        }
    }
}

pub struct Lookup<'a> {
    pub taxonomy: Value,
    pub by: By,
    pub terms: Value,
    /// The most terms to find, or 0 for all.
    pub limit: i64,
    /// The field that the caller will pluck.
    pub field: &'a Value,
}

pub enum Found {
    /// Whatever `WP_Term_Query` returned.
    Terms(Value),
    Ids(Ids),
}

/// Two lists with the same keys, in the database's order.
#[derive(Clone)]
pub struct Ids {
    term_ids: Array,
    term_taxonomy_ids: Array,
}

impl Found {
    /// One element for each term, or a `WP_Error`.
    pub fn list(&self) -> &Value {
        match self {
            Self::Terms(terms) => terms,
            Self::Ids(ids) => &ids.term_ids,
        }
    }

    pub fn pluck(self, field: &Value) -> Result<Value> {
        match self {
            Self::Terms(terms) => call(s!("wp_list_pluck"), [&terms, field]),
            Self::Ids(ids) if field.is("term_id") => Ok(ids.term_ids.into()),
            Self::Ids(ids) => Ok(ids.term_taxonomy_ids.into()),
        }
    }
}

impl Lookup<'_> {
    pub fn run(&self) -> Result<Found> {
        let path = Path::choose(self)?;
        if let Path::WordPress(_) = path {
            path.count();
            return self.leave_to_wordpress().map(Found::Terms);
        }

        let is_direct = matches!(path, Path::Direct);
        let shortcut = if is_direct { key::of_lookup(self)? } else { None };
        if let Some(ids) = memo::recall(shortcut.as_ref())? {
            path.count();
            return Ok(Found::Ids(ids));
        }

        let query = match intercept::query(&self.arguments()?, &self.taxonomy)? {
            Outcome::Stopped(query) => query,
            Outcome::Finished { terms, cause } => {
                Path::WordPress(cause).count();
                return Ok(Found::Terms(terms));
            }
        };
        path.count();
        let ids = if shortcut.is_some() {
            self.fetch_and_remember(&query, shortcut, is_direct)?
        } else {
            let key = key::of_query(&query, &self.taxonomy)?;
            memo::recall(key.as_ref())?.map_or_else(|| self.fetch_and_remember(&query, key, is_direct), Ok)?
        };
        intercept::complete_if_kept(&query, &ids.term_ids)?;
        Ok(Found::Ids(ids))
    }

    fn leave_to_wordpress(&self) -> Result<Value> {
        let arguments = self.arguments()?;
        let query = Object::new(s!("WP_Term_Query"), [])?;
        let start = path::reason_to_stay_out().is_none().then(Mark::now).transpose()?;
        let terms = query.call(s!("query"), [&arguments])?;
        if let Some(start) = start {
            query_cache::forget_if_failed(&query, &self.taxonomy, &start)?;
        }
        Ok(terms)
    }

    fn fetch_and_remember(&self, query: &Object, key: Option<Str>, is_direct: bool) -> Result<Ids> {
        let (ids, slot) = fetch::ids(self, query, is_direct)?;
        if let Some(slot) = slot {
            let by_id = if is_direct { self.key_of_sequel(&ids)? } else { None };
            for key in [key, by_id].iter().flatten() {
                memo::remember(key, &slot, &ids)?;
            }
        }
        Ok(ids)
    }

    /// A category with no children is asked for again at once, by the id just found.
    fn key_of_sequel(&self, found: &Ids) -> Result<Option<Str>> {
        if self.by == By::Id || self.limit != 0 || found.term_ids.len() != 1 {
            return Ok(None);
        }
        let terms = found.term_ids.clone().into();
        key::of_lookup(&Self { taxonomy: self.taxonomy.clone(), by: By::Id, terms, ..*self })
    }

    /// The arguments that WordPress's class passes, which hooks and cache keys see.
    fn arguments(&self) -> Result<Array> {
        let mut arguments = array![
            "get" => s!("all"),
            "number" => self.limit,
            "taxonomy" => &self.taxonomy,
            "update_term_meta_cache" => false,
            "orderby" => s!("none"),
        ];
        let terms = if self.by == By::Id { wp_parse_id_list(&self.terms)? } else { self.terms.clone() };
        arguments.insert(self.by.argument(), terms);
        Ok(arguments)
    }
}
