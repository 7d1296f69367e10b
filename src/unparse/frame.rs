//! What every statement that we send keeps of the one that was written: its opening words, its fields, whose text
//! names the result's columns, and the comments around it.
//!
//! Drop-ins that spread statements over servers go by the opening words, and by the tables that are named early on.
//! `$wpdb` checks text against the first name that follows a `FROM`. So a comment names every table before the fields.

use std::ops::Range;

use super::written;
use crate::algebra::{Expr, Key, Select};
use crate::sql::Statement;
use crate::sql::scan::MARK;

/// `body` starts at the fields. `DISTINCT` can be left out where it is the last of the opening words.
pub fn around(statement: &Statement, is_distinct: bool, body: &str) -> String {
    let (text, select) = (statement.text, &statement.select);
    let dropped = select.distinct.as_ref().filter(|word| !is_distinct && word.end == select.opening_end);
    let words = &text[..dropped.map_or(select.opening_end, |word| word.start)];
    let tables: Vec<_> = statement.tables.iter().copied().filter(|name| !name.contains('*')).collect();
    // `$wpdb` refuses a statement with text that its table cannot hold, so that text goes along.
    let runs = text.split(|character: char| character.is_ascii()).filter(|run| !run.is_empty());
    let foreign: Vec<_> = if text.is_ascii() { Vec::new() } else { runs.collect() };
    let foreign = if foreign.is_empty() { String::new() } else { format!("/* {} */ ", foreign.join(" ")) };
    format!("{words} /* FROM {} */ {MARK} {foreign}{body}{}", tables.join(" "), &text[select.end..])
}

/// `select` has the statement's fields.
pub fn statement(statement: &Statement, select: &Select) -> String {
    let body = written(|writer| {
        // A bare `*` would show the columns of a table that we add.
        if select.values().all(|value| matches!(value, Expr::Star(_))) {
            writer.fields(&select.fields);
        } else {
            writer.sql += statement.select.fields_text;
        }
        writer.clauses(select);
    });
    around(statement, select.is_distinct, &body)
}

/// `select` has fields of its own, with the names of the statement's.
pub fn whole_statement(statement: &Statement, select: &Select) -> String {
    let body = written(|writer| {
        writer.fields(&select.fields);
        writer.clauses(select);
    });
    around(statement, select.is_distinct, &body)
}

/// The statement as it was written, but for some parts of its text, which are in order.
pub fn with_parts(statement: &Statement, parts: &[(Range<usize>, String)]) -> String {
    let mut text = statement.text.to_owned();
    for (range, part) in parts.iter().rev() {
        text.replace_range(range.clone(), part);
    }
    text
}

/// The statement as it was written, but for a further sort key.
pub fn with_last_key(statement: &Statement, key: &Key) -> String {
    let (text, select) = (statement.text, &statement.select);
    let body = written(|writer| {
        writer.push(&[
            &text[select.opening_end..select.order_end],
            if select.order_by.is_empty() { " ORDER BY " } else { ", " },
        ]);
        writer.key(key);
        writer.sql += &text[select.order_end..select.end];
    });
    around(statement, true, &body)
}
