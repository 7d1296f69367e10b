//! Why a statement runs as it was written.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decline {
    /// The setting is off.
    Disabled,
    /// Another `query` callback comes after ours, and must see WordPress's text.
    LaterFilter,
    /// Nothing in it came from a native `get_sql`.
    NotOurs,
    /// It has too many bytes, clauses or levels.
    TooLarge,
    /// It is not a plain `SELECT` that starts from one table.
    Syntax,
    /// The connection's SQL mode or character set changes where its strings end.
    Escapes,
    /// The join or the condition is not WordPress's text any more.
    Edited,
    /// The condition is not one of the terms that `AND` joins at the top of `WHERE`.
    NotConjunct,
    /// Something else uses a table that the plan would remove.
    AliasUsed,
    /// Clauses test one row from branches that cannot be separated.
    SharedAlias,
    /// It aggregates rows, or has `HAVING`.
    Aggregate,
    /// It uses a variable, or a function that may keep state or count its calls.
    Function,
    /// The rows that the joins repeat would show in the result.
    Duplicates,
    /// The server is not a MySQL or MariaDB that the plans are written for.
    Database,
    /// The server did not answer a question about the tables.
    Statistics,
    /// No plan would be quicker, or `ORDER BY` needs the whole condition.
    NoGain,
}

impl Decline {
    /// The reason that the status and `wp_tax_query_explain` show.
    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::Disabled => "disabled",
            Self::LaterFilter => "later_filter",
            Self::NotOurs => "not_ours",
            Self::TooLarge => "too_large",
            Self::Syntax => "syntax",
            Self::Escapes => "escapes",
            Self::Edited => "edited",
            Self::NotConjunct => "not_conjunct",
            Self::AliasUsed => "alias_used",
            Self::SharedAlias => "shared_alias",
            Self::Aggregate => "aggregate",
            Self::Function => "function",
            Self::Duplicates => "duplicates",
            Self::Database => "database",
            Self::Statistics => "statistics",
            Self::NoGain => "no_gain",
        }
    }

    /// Declines for this reason if `condition` holds.
    pub(super) fn when(self, condition: bool) -> Result<(), Self> {
        if condition { Err(self) } else { Ok(()) }
    }
}
