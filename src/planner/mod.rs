//! Rewrites a statement that holds WordPress's tax or meta SQL into a faster one with the same rows.
//!
//! It reads the statement (`lexer`, `select`), finds our fragments in it (`grammar`, `separation`),
//! restates them without joins (`membership`), shows that nothing else can tell (`functions`,
//! `duplicates`), and writes the cheapest plan (`statistics`, `size`, `cost`, `choice`, `render`).
//! It knows nothing of PHP.

#![forbid(unsafe_code)]

mod cache;
mod choice;
mod cost;
mod decline;
mod duplicates;
mod fragments;
mod functions;
mod grammar;
mod latin1;
mod lexer;
mod membership;
mod render;
mod select;
mod separation;
mod size;
mod source;
mod span;
mod statistics;
mod tree;

pub use choice::Plan;
pub use decline::Decline;
pub use fragments::{Fragment, Kind};
pub use statistics::{Database, Row};

use cache::Cache;
use choice::Chooser;
use fragments::Fragments;
use render::Renderer;
use select::Select;
use separation::Separation;
use span::Span;
use statistics::{Hints, Keys, Statistics};

/// A longer statement is passed through unread, and no plan is longer.
pub const MAX_STATEMENT_BYTES: usize = 1 << 20;

/// Parentheses may nest this deep: the classes' 256 levels, and a statement around them.
const MAX_DEPTH: usize = 300;

/// The stack that planning needs, in a debug build too: so much for asking the database, and so much
/// for each level of parentheses.
const BASE_STACK: usize = 64 * 1024;
const STACK_PER_LEVEL: usize = 6 * 1024;

#[derive(Debug)]
pub struct Rewrite {
    pub plan: Plan,
    pub statement: Vec<u8>,
}

/// One thread's memory of fragments and of the server's answers. All of it is bounded.
#[derive(Default)]
pub struct Planner {
    fragments: Fragments,
    keys: Keys,
    hints: Hints,
    /// Statements so quick that planning them again would show.
    best_as_written: Cache<()>,
}

impl Planner {
    /// Notes what a native `get_sql` returned. Only such text is ever replaced.
    pub fn remember(&mut self, fragment: Fragment) {
        self.fragments.remember(fragment);
    }

    /// Forgets all but the hints.
    pub fn start_request(&mut self) {
        self.fragments = Fragments::default();
        self.keys = Keys::default();
    }

    /// A quick test that turns away nearly every statement which holds no fragment.
    #[must_use]
    pub fn may_apply_to(&self, statement: &[u8]) -> bool {
        self.fragments.may_be_in(statement)
    }

    /// Plans `statement`, asking `database` for what it does not know yet, and using no more than
    /// `free_stack` bytes of stack.
    ///
    /// # Errors
    /// The reason for which the statement must run as it is.
    pub fn plan(
        &mut self,
        statement: &[u8],
        database: &mut dyn Database,
        free_stack: usize,
    ) -> Result<Rewrite, Decline> {
        Decline::TooLarge.when(statement.len() > MAX_STATEMENT_BYTES)?;
        let sql = latin1::decode(statement);
        let fragments = self.fragments.found_in(&sql);
        if fragments.is_empty() {
            return Err(if self.fragments.has_join_in(&sql) { Decline::Edited } else { Decline::NotOurs });
        }
        let identity = database.identity().ok_or(Decline::Database)?;
        Decline::NoGain.when(self.best_as_written.get(&identity, &sql).is_some())?;
        let max_depth = MAX_DEPTH.min(free_stack.saturating_sub(BASE_STACK) / STACK_PER_LEVEL);
        let verdict = rewrite(
            &sql,
            &fragments,
            max_depth,
            &mut Statistics::new(&identity, database, &mut self.hints, &mut self.keys),
        );
        if matches!(verdict, Err(Decline::NoGain)) {
            self.best_as_written.insert(&identity, &sql, ());
        }
        verdict
    }
}

fn rewrite(
    sql: &str,
    fragments: &[&Fragment],
    max_depth: usize,
    statistics: &mut Statistics,
) -> Result<Rewrite, Decline> {
    let lexed = lexer::lex(sql, max_depth)?;
    let tokens = Span::new(sql, &lexed.tokens);
    let select = Select::parse(tokens)?;
    let separation = Separation::new(&select, tokens, fragments)?;

    // Pieces of the statement go into the questions, so they must have been cut in the right places.
    let server = statistics.server()?;
    Decline::Escapes.when(lexed.depends_on_connection && !statistics.has_plain_escapes())?;
    let keys = statistics.keys(select.table.name, separation.id_column)?;
    let renderer = Renderer {
        select: &select,
        separation: &separation,
        uniqueness: duplicates::check(&select, &separation, &keys)?,
        id_is_key: keys.iter().any(|key| key.eq_ignore_ascii_case(separation.id_column)),
    };
    let mut chooser = Chooser { renderer: &renderer, statistics, materializes: server.materializes };
    let (plan, planned) = chooser.choose(&separation.members)?;
    Decline::TooLarge.when(planned.len() > MAX_STATEMENT_BYTES)?;
    Ok(Rewrite { plan, statement: latin1::encode(&planned) })
}
