//! Writes trees as SQL. No other code writes a plan, an answer or a piece's statement.

mod constants;
mod expression;
mod frame;
mod grid;
mod select;
mod stored;

pub use constants::{Dialect, constants, table_of};
use frame::around;
pub use frame::{statement, whole_statement, with_last_key, with_parts};
pub use grid::{Category, Grid, Heading};
pub use stored::Stored;

use crate::algebra::Select;

#[derive(Default)]
struct Writer {
    sql: String,
}

fn written(write: impl FnOnce(&mut Writer)) -> String {
    let mut writer = Writer::default();
    write(&mut writer);
    writer.sql
}

pub fn select(select: &Select) -> String {
    written(|writer| writer.select(select))
}

/// A line for each operator, from the root down, for people to read.
pub fn tree(select: &Select) -> Vec<String> {
    let mut lines: Vec<_> = select.nodes().map(|node| written(|writer| writer.describe(node))).collect();
    lines.reverse();
    lines
}

impl Writer {
    fn push(&mut self, parts: &[&str]) {
        self.sql.extend(parts.iter().copied());
    }

    /// Our own names need no backticks.
    fn name(&mut self, name: &str) {
        let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let quote = if is_plain && name.starts_with(crate::algebra::RESERVED_PREFIX) { "" } else { "`" };
        if name.contains('`') { self.sql += &crate::sql::quoted(name) } else { self.push(&[quote, name, quote]) }
    }

    fn list<T>(&mut self, items: impl IntoIterator<Item = T>, separator: &str, mut write: impl FnMut(&mut Self, T)) {
        for (position, item) in items.into_iter().enumerate() {
            self.sql += if position > 0 { separator } else { "" };
            write(self, item);
        }
    }
}
