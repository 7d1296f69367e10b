//! Bytes to a syntax tree whose nodes know their text. It knows nothing of tables or servers.

mod cursor;
mod expression;
mod functions;
pub mod latin1;
mod lexer;
pub mod scan;
mod select;
mod syntax;
pub mod write;

pub use lexer::Reliance;
pub use syntax::{Expr, Factor, Field, Join, Kind, Limit, Operator, Origin, Query, Select, Sort};

use crate::decline::{Decline, Verdict};
use cursor::Cursor;

/// A longer statement is passed through unread, and nothing longer is written.
pub const MAX_STATEMENT_BYTES: usize = 1 << 20;

/// Expressions may nest this deep: the classes' 256 levels, and a statement around them.
const MAX_DEPTH: usize = 300;

/// The stack that the stages need: so much for asking the database, and so much for each level.
const BASE_STACK: usize = 96 * 1024;
const STACK_PER_LEVEL: usize = if cfg!(debug_assertions) { 18 * 1024 } else { 5 * 1024 };

/// The names that rewritten statements give to their own tables and columns start with this.
pub const RESERVED_PREFIX: &str = "wtq_";

/// One `SELECT`, and what was noticed in reading it.
pub struct Statement<'a> {
    pub text: &'a str,
    pub select: Select<'a>,
    /// Every table that it names, once, in order.
    pub tables: Vec<&'a str>,
    pub reliance: Reliance,
}

impl<'a> Statement<'a> {
    /// Reads `text` so that no stage needs more than `free_stack` bytes for it.
    pub fn read(text: &'a str, free_stack: usize) -> Verdict<Self> {
        let (tokens, reliance) = lexer::lex(text)?;
        let levels = MAX_DEPTH.min(free_stack.saturating_sub(BASE_STACK) / STACK_PER_LEVEL);
        let mut cursor = Cursor::new(text, &tokens, levels);
        let select = cursor.select()?;
        cursor.eat(";");
        Decline::Syntax.when(cursor.peek().is_some())?;
        Ok(Self { text, select, tables: cursor.tables, reliance })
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
