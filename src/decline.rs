//! Why a stage leaves a statement alone.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Decline {
    /// The setting is off.
    Disabled,
    /// Another `query` callback comes after ours, and must see WordPress's text.
    LaterFilter,
    /// It asks nothing of sets of objects, or names its few rows itself.
    NotOurs,
    /// It has too many bytes, clauses or levels.
    TooLarge,
    /// It is not a `SELECT` of the kind that is read.
    Syntax,
    /// The connection's SQL mode or character set changes how it is read.
    Escapes,
    /// Every joined table is shown, sorted by, or tied to another.
    AliasUsed,
    /// Clauses test one row from branches that cannot be separated.
    SharedAlias,
    /// It has `HAVING`, or an aggregate that is not a count, a least or a greatest value.
    Aggregate,
    /// It uses a variable, or a function that may keep state or count its calls.
    Function,
    /// The rows that the joins repeat would show in the result.
    Duplicates,
    /// The connection that it will run on is unknown, or not to a server that has been tested.
    Database,
    /// The server did not answer a question about it, or would not take the new statement.
    Statistics,
    /// No plan would be quicker.
    NoGain,
    /// Its plan, or the index's answer, has proved slower than the statement as written.
    Slower,
    /// An audit has found that we gave a statement of its form a wrong result.
    Wrong,
    /// We would have sent another statement, but the operator only wants to see what that would gain.
    Shadow,
    /// The operator has excluded its form, or one of its tables.
    Excluded,
    /// A bug of ours has struck, and has been logged.
    Panic,

    /// The index has no way to answer a question of this form.
    Form,
    /// The server answers it as quickly as the index would.
    Quick,
    /// The index lacks a piece that has not yet paid for its loading, or no audit has yet proved the form.
    Cold,
    /// A table has been written since a piece was loaded, or too lately to load one.
    Changing,
    /// The index has no room for a piece.
    Full,
    /// The index's folder is refused, or cannot be written.
    Folder,
    /// A transaction is open, whose view of the tables is its own.
    Transaction,
    /// A table is of a kind whose writes the server does not stamp.
    Engine,
    /// The values do not fit: an id needs over 32 bits, or an object has several rows where one is needed.
    Values,
    /// It searches a column whose collation has not been shown to match as a word list does.
    Collation,
}

pub type Verdict<T> = Result<T, Decline>;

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
            Self::AliasUsed => "alias_used",
            Self::SharedAlias => "shared_alias",
            Self::Aggregate => "aggregate",
            Self::Function => "function",
            Self::Duplicates => "duplicates",
            Self::Database => "database",
            Self::Statistics => "statistics",
            Self::NoGain => "no_gain",
            Self::Slower => "slower",
            Self::Wrong => "wrong",
            Self::Shadow => "shadow",
            Self::Excluded => "excluded",
            Self::Panic => "panic",
            Self::Form => "form",
            Self::Quick => "quick",
            Self::Cold => "cold",
            Self::Changing => "changing",
            Self::Full => "full",
            Self::Folder => "folder",
            Self::Transaction => "transaction",
            Self::Engine => "engine",
            Self::Values => "values",
            Self::Collation => "collation",
        }
    }

    /// Whether it lies in how the statement is written, or in the values that it reads, so that waiting will not help.
    pub(crate) fn is_inherent(self) -> bool {
        use Decline::{Aggregate, AliasUsed, Duplicates, Form, NotOurs, Syntax, Values};
        matches!(self, Form | Values | NotOurs | Syntax | Aggregate | Duplicates | AliasUsed)
    }

    /// Declines for this reason if `condition` holds.
    pub(crate) fn when(self, condition: bool) -> Verdict<()> {
        if condition { Err(self) } else { Ok(()) }
    }
}
