//! Which changes matter to a piece.

use std::rc::Rc;

use super::watch::{self, Change, Columns, Watch};
use crate::index::piece::view::{Form, Role, View};
use crate::question::Table;

/// A table, as one piece reads it.
pub struct Source {
    /// The table's key.
    pub table: u64,
    pub watch: Watch,
    id: u64,
    /// Set where the ids in its changes are not the objects': the start of a statement for those.
    pub through: Option<String>,
    columns: Columns,
    /// In lower case. It reads no row with another label.
    labels: Option<Vec<String>>,
}

impl Source {
    /// `tables` are those that the view names. `None` if it is not to follow writes, or one of them cannot be watched.
    pub fn all_of<'t>(view: &View, tables: impl Iterator<Item = &'t Rc<Table>>) -> Option<Vec<Self>> {
        (view.form != Form::Result { may_lag: false }).then_some(())?;
        let keys = view.form.sort_keys();
        let (sql, mut sources) = (format!("{} {keys}", view.sql).to_ascii_lowercase(), Vec::new());
        for table in tables {
            let mut roles: Vec<_> = view.roles.iter().filter(|role| role.table == table.name).map(Some).collect();
            roles.extend(roles.is_empty().then_some(None));
            for role in roles {
                sources.push(Self::new(table, role, &sql, matches!(view.form, Form::Result { .. }))?);
            }
        }
        Some(sources)
    }

    fn new(table: &Table, role: Option<&Role>, sql: &str, is_whole: bool) -> Option<Self> {
        let watch = Watch::new(table, role.and_then(|role| role.object))?;
        let read = table.columns.iter().enumerate().filter(|(_, column)| names(sql, &column.name.to_ascii_lowercase()));
        let labels = role.iter().flat_map(|role| &role.labels).find(|(column, texts)| {
            Some(*column) == watch.label && texts.iter().all(|text| watch::is_plain_label(text.as_bytes()))
        });
        Some(Self {
            table: watch::table_key(table.name.as_bytes()),
            id: watch.id(),
            through: role.and_then(|role| role.through.clone()),
            // A subquery may compare or group whole rows.
            columns: if (role.is_none() || is_whole) && sql.contains('*') {
                !0
            } else {
                read.fold(0, |all, (column, _)| all | watch::bit(column))
            },
            labels: labels.map(|(_, texts)| texts.iter().map(|text| text.to_ascii_lowercase()).collect()),
            watch,
        })
    }

    pub fn is_watched_by(&self, change: &Change) -> bool {
        change.watch == self.id || change.watch == 0
    }

    pub fn minds(&self, change: &Change) -> bool {
        // A server may cut a label short as it stores it.
        let is_read =
            |(own, label): (&Vec<String>, &String)| own.iter().any(|own| label.to_ascii_lowercase().starts_with(own));
        self.is_watched_by(change)
            && (change.columns == !0 || change.columns & self.columns != 0)
            && self.labels.as_ref().zip(change.label.as_ref()).is_none_or(is_read)
    }
}

/// Whether a name stands in a statement as a whole.
pub fn names(sql: &str, name: &str) -> bool {
    let is_word = |character: char| character.is_ascii_alphanumeric() || character == '_';
    sql.match_indices(name).any(|(at, _)| !sql[..at].ends_with(is_word) && !sql[at + name.len()..].starts_with(is_word))
}
