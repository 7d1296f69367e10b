//! A piece of the index is the answer to one statement. The server evaluates it, so collations, casts
//! and plugins' tables stay the server's business.

use std::rc::Rc;

use crate::question::value::{FIRST_DAY, MAX_TEXT};
use crate::question::{Set, Type, Value};

pub const ROW: &str = "wtq_row";

/// What a load gets for a date that comes before [`FIRST_DAY`].
pub const EARLY: &str = "early";

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// Some objects.
    Set,
    /// Objects in the order in which the server gives them.
    Order,
    /// Objects by value, in the order of the values' keys. With `true`, the values' text is kept too.
    Keyed(Type, bool),
    /// Objects by value, in the order in which this statement lists the different values.
    Ranked(String),
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Recipe {
    pub form: Form,
    /// Selects an object's id, and then any value.
    pub sql: String,
}

impl Recipe {
    pub fn set(set: &Set) -> Rc<Self> {
        Rc::new(Self { form: Form::Set, sql: format!("SELECT {} {}", set.rows.object.sql(ROW), set.sql(ROW, None)) })
    }

    /// The objects of `set` by a value that has keys, with a further condition on the rows.
    pub fn keyed(set: &Set, value: &Value, is_labelled: bool, condition: &str) -> Rc<Self> {
        let is_labelled = is_labelled || matches!(value.kind, Type::Integer | Type::Decimal);
        Rc::new(Self { form: Form::Keyed(value.kind, is_labelled), sql: pairs(set, value) + condition })
    }

    pub fn ranked(set: &Set, value: &Value) -> Rc<Self> {
        let values = format!("SELECT 0, {} {} GROUP BY 2 ORDER BY 2", comparable(value), set.sql(ROW, None));
        Rc::new(Self { form: Form::Ranked(values), sql: pairs(set, value) })
    }
}

fn pairs(set: &Set, value: &Value) -> String {
    format!("SELECT {}, {} {}", set.rows.object.sql(ROW), comparable(value), set.sql(ROW, None))
}

/// A value in a form that shows how the server compares it.
///
/// How a server prints a date does not show that. MariaDB prints a blank or impossible one as `NULL`, yet
/// compares it as `0000-00-00` or as the day that it spells. So the server says which dates come before
/// every constant that has a key. Any other that it compares but cannot print gets a text that has no key.
fn comparable(value: &Value) -> String {
    let sql = value.sql.sql(ROW);
    match value.kind {
        Type::Date | Type::DateTime => format!(
            "CASE WHEN {sql} < '{FIRST_DAY}' THEN '{EARLY}' \
             WHEN {sql} >= '{FIRST_DAY}' THEN IF({sql} IS NULL, '?', CAST({sql} AS CHAR)) END"
        ),
        // This much tells a long text from every constant that has a key.
        Type::Text(_) => format!("LEFT({sql}, {})", MAX_TEXT + 1),
        _ => sql,
    }
}
