//! Bytes to a syntax tree. It knows nothing of tables or servers.
//!
//! The reader is our own. The `sqlparser` crate (0.64) took about 0.8 ms for a shop's statement of 3.6 kB, six times as
//! long, which would be a large part of an answer from the index. It also takes only UTF-8, and is licensed under Apache 2.0
//! alone, which version 2 of the GPL does not admit.

mod cursor;
mod expression;
mod functions;
pub mod latin1;
mod operation;
pub mod scan;
mod select;
pub mod syntax;
mod token;
pub mod write;

use std::collections::BTreeMap;

pub use operation::{Op, Operator, Target};
pub use syntax::Limit;
pub use token::Reliance;

use crate::decline::{Decline, Verdict};
use cursor::Cursor;

/// A longer statement is passed through unread, and nothing longer is written.
pub const MAX_STATEMENT_BYTES: usize = 1 << 20;

/// Expressions may nest this deep: the classes' 256 levels, and a statement around them.
const MAX_DEPTH: usize = 300;

/// The stack that the stages need: so much for asking the database, and so much for each level.
const BASE_STACK: usize = 96 * 1024;
const STACK_PER_LEVEL: usize = if cfg!(debug_assertions) { 18 * 1024 } else { 5 * 1024 };

/// One `SELECT`, and what was noticed in reading it.
pub struct Statement<'a> {
    pub text: &'a str,
    pub select: syntax::Select<'a>,
    /// Every table that it names, once, in order.
    pub tables: Vec<&'a str>,
    pub reliance: Reliance,
    pub reads_clock: bool,
    /// It is a derived table of another.
    pub is_derived: bool,
}

impl<'a> Statement<'a> {
    /// Reads `text` so that no stage needs more than `free_stack` bytes for it.
    pub fn read(text: &'a str, free_stack: usize) -> Verdict<Self> {
        let (tokens, reliance) = token::certain_tokens(text.as_bytes())?;
        let levels = MAX_DEPTH.min(free_stack.saturating_sub(BASE_STACK) / STACK_PER_LEVEL);
        let mut cursor = Cursor::new(text, &tokens, levels);
        let select = cursor.statement()?;
        cursor.eat(";");
        Decline::Syntax.when(cursor.peek().is_some())?;
        Ok(Self { text, select, tables: cursor.tables, reliance, reads_clock: cursor.reads_clock, is_derived: false })
    }

    /// Each derived table in its own `FROM` that is no union, by where its text starts.
    pub fn derived_tables(&self) -> BTreeMap<usize, Self> {
        let read = |factor: &syntax::Factor| {
            let syntax::Origin::Derived(query) = &factor.origin else { return None };
            let [select] = &query.selects[..] else { return None };
            // It has been read within the limits once, at a greater depth.
            let statement = Self::read(&self.text[select.start..select.end], usize::MAX).ok()?;
            Some((select.start, Self { is_derived: true, ..statement }))
        };
        self.select.from.iter().filter_map(read).collect()
    }
}

/// A name in backticks.
pub fn quoted(name: &str) -> String {
    format!("`{}`", name.replace('`', "``"))
}

/// `1,2,3`
pub fn number_list<N: itoa::Integer>(numbers: impl IntoIterator<Item = N>) -> String {
    let mut list = String::new();
    for number in numbers {
        list += itoa::Buffer::new().format(number);
        list.push(',');
    }
    list.pop();
    list
}
