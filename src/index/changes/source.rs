//! Which changes matter to a piece.

use std::rc::Rc;

use crate::index::journal::{self, Interest, Watch};
use crate::index::piece::view::{Form, Role, View};
use crate::question::Table;

/// A table, as one piece reads it.
pub struct Source {
    pub interest: Interest,
    /// Set where the ids in its changes are not the objects': the start of a statement for those.
    pub through: Option<String>,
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
            Some(*column) == watch.label && texts.iter().all(|text| journal::is_plain_label(text.as_bytes()))
        });
        // A subquery may compare or group whole rows.
        let is_all = (role.is_none() || is_whole) && sql.contains('*');
        let columns = if is_all { !0 } else { read.fold(0, |all, (column, _)| all | journal::bit(column)) };
        let labels = labels.map(|(_, texts)| texts.iter().map(|text| journal::label_key(text.as_bytes())).collect());
        Some(Self {
            through: role.and_then(|role| role.through.clone()),
            interest: Interest { watch, columns, labels },
        })
    }
}

/// Whether a name stands in a statement as a whole.
pub fn names(sql: &str, name: &str) -> bool {
    let is_word = |character: char| character.is_ascii_alphanumeric() || character == '_';
    sql.match_indices(name).any(|(at, _)| !sql[..at].ends_with(is_word) && !sql[at + name.len()..].starts_with(is_word))
}
