//! Which changes matter to a piece.

use std::rc::Rc;

use crate::algebra::Table;
use crate::index::journal::{self, Interest, Watch};
use crate::index::piece::view::{Form, Role, View};
use crate::unparse::Stored;

/// A table, as one piece reads it.
pub struct Source {
    pub interest: Interest,
    /// Set where the ids in its changes are not the objects': a statement for those.
    pub through: Option<Stored>,
}

impl Source {
    /// `tables` are those that the view reads. `None` if it is not to follow writes, or one of them cannot be watched.
    pub fn all_of<'t>(view: &View, tables: impl Iterator<Item = &'t Rc<Table>>) -> Option<Vec<Self>> {
        (view.form != Form::Result { may_lag: false }).then_some(())?;
        let tables: Vec<_> = tables.collect();
        view.roles.iter().map(|role| Self::new(tables.iter().find(|table| table.name == role.table)?, role)).collect()
    }

    fn new(table: &Table, role: &Role) -> Option<Self> {
        let watch = Watch::new(table, role.object)?;
        let labels = role.labels.iter().find(|(column, texts)| {
            Some(*column) == watch.label && texts.iter().all(|text| journal::is_plain_label(text.as_bytes()))
        });
        let labels = labels.map(|(_, texts)| texts.iter().map(|text| journal::label_key(text.as_bytes())).collect());
        let columns = role.columns.iter().fold(0, |all, &column| all | journal::bit(column));
        Some(Self { through: role.through.clone(), interest: Interest { watch, columns, labels } })
    }
}
