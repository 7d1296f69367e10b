//! What one write does, as one watch sees it.

use serde::{Deserialize, Serialize};

/// A bit for each column. The last stands for all from there on.
pub type Columns = u64;

pub fn bit(column: usize) -> Columns {
    1 << column.min(63)
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Affected {
    Listed(Vec<u32>),
    /// New ones, whose ids the server chooses. They are all above this one.
    Above(u32),
    All,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Change {
    /// Zero for every watch.
    pub watch: u64,
    pub objects: Affected,
    pub columns: Columns,
    /// A hash of the label that all the rows have.
    pub label: Option<u16>,
}

impl Change {
    pub const EVERYTHING: Self = Self::whole(0);

    pub const fn whole(watch: u64) -> Self {
        Self { watch, objects: Affected::All, columns: !0, label: None }
    }

    /// Whether it has all the columns and labels that the other has.
    pub fn is_as_wide_as(&self, other: &Self) -> bool {
        other.columns & !self.columns == 0 && (self.label.is_none() || self.label == other.label)
    }
}
