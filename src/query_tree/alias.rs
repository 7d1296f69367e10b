//! Names for the tables that clauses join.

use super::QueryClass;
use crate::engine::{Result, Str, This, Value, call, s, text};

/// The name for the next use of a table: its own the first time, and then `tt1`, `tt2`, …
pub struct Alias {
    pub name: Value,
    is_first: bool,
}

impl Alias {
    pub fn next<C: QueryClass>(this: &This, prefix: &str, table: impl FnOnce() -> Result<Value>) -> Result<Self> {
        Ok(match this.get(&C::TABLE_ALIASES)?.count()? {
            0 => Self { name: table()?, is_first: true },
            taken => Self { name: text![prefix, Value::from(taken)].into(), is_first: false },
        })
    }

    /// What follows the table's name in a join.
    pub fn declaration(&self) -> Result<Str> {
        Ok(if self.is_first { s!("").clone() } else { text![" AS ", self.name] })
    }

    /// A sibling's alias, which may be the user's text, with all but word characters replaced.
    pub fn shared_by(sibling: &Value) -> Result<Value> {
        let alias = sibling.at(s!("alias"))?;
        match alias.as_bytes() {
            Some(name) if name.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_') => Ok(alias),
            _ => call(s!("preg_replace"), [s!(r"/\W/"), s!("_"), &alias]),
        }
    }
}
