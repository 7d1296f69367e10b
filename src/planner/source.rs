//! What every clause comes down to: an object is, or is not, among those that some rows belong to.

use super::tree::Tree;

#[derive(Clone, Debug, PartialEq)]
pub struct Member<'a> {
    pub source: Source<'a>,
    pub sense: Sense,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    In,
    /// True for a null id.
    Out,
    /// SQL's `NOT IN`, which a null id passes only if there are no rows at all.
    NotIn,
}

/// Rows that belong to objects.
#[derive(Clone, Debug, PartialEq)]
pub enum Source<'a> {
    /// Relationships with any of these terms.
    Terms {
        table: &'a str,
        ids: Vec<u64>,
    },
    /// One relationship for each object that has all these terms.
    EveryTerm {
        table: &'a str,
        first: u64,
        others: Vec<u64>,
    },
    /// Relationships with any term of a taxonomy, whose name is a string literal.
    Taxonomy {
        table: &'a str,
        taxonomies: &'a str,
        name: &'a str,
    },
    Meta {
        table: &'a str,
        column: &'a str,
        filter: Tree<RowTest<'a>>,
    },
}

/// How all the rows of a source are read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// Through an index of the server's choice.
    AsServerLikes,
    TableScan,
    /// Through the index on `meta_key`, which a server gives up too early for a common key.
    ByKeyIndex,
}

/// WordPress's text for one test of a meta row, cut open where it names the row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RowTest<'a> {
    pub subject: Subject,
    pub before: &'a str,
    pub after: &'a str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Key,
    Value,
    /// That a left join found no row.
    Missing,
    /// That the row's object has no row with some key.
    AbsentKey,
}

impl RowTest<'_> {
    pub fn sql(&self, row: &str) -> String {
        format!("{}{row}{}", self.before, self.after)
    }
}

impl<'a> Source<'a> {
    pub fn with(self, sense: Sense) -> Tree<Member<'a>> {
        Tree::Leaf(Member { source: self, sense })
    }

    /// Whether no object has two of these rows. The relationships' primary key sees to that.
    pub fn is_distinct(&self) -> bool {
        match self {
            Self::Terms { ids, .. } => ids.len() == 1,
            Self::EveryTerm { .. } => true,
            Self::Taxonomy { .. } | Self::Meta { .. } => false,
        }
    }

    /// The object's id, in a statement that calls the table `row`.
    pub fn object(&self, row: &str) -> String {
        match self {
            Self::Meta { column, .. } => format!("{row}.{column}"),
            _ => format!("{row}.object_id"),
        }
    }

    /// `FROM … WHERE …` for these rows, calling their table `row`.
    pub fn rows(&self, row: &str) -> String {
        self.rows_read(row, Reading::AsServerLikes)
    }

    pub fn rows_read(&self, row: &str, reading: Reading) -> String {
        match self {
            Self::Terms { table, ids } => {
                format!("FROM {table} AS {row} WHERE {row}.term_taxonomy_id IN ({})", list(ids))
            }
            Self::EveryTerm { table, first, others } => format!(
                "FROM {table} AS {row} WHERE {row}.term_taxonomy_id = {first} AND (SELECT COUNT(*) FROM {table} \
                 WHERE object_id = {row}.object_id AND term_taxonomy_id IN ({})) = {}",
                list(others),
                others.len()
            ),
            Self::Taxonomy { table, taxonomies, name } => format!(
                "FROM {table} AS {row} JOIN {taxonomies} AS wtq_term \
                 ON wtq_term.term_taxonomy_id = {row}.term_taxonomy_id WHERE wtq_term.taxonomy = {name}"
            ),
            Self::Meta { table, filter, .. } => {
                let hint = if reading == Reading::ByKeyIndex { " FORCE INDEX (meta_key)" } else { "" };
                format!("FROM {table} AS {row}{hint} WHERE {}", filter.sql(&|test| test.sql(row)))
            }
        }
    }
}

fn list(ids: &[u64]) -> String {
    let mut list = String::new();
    for id in ids {
        list += itoa::Buffer::new().format(*id);
        list.push(',');
    }
    list.pop();
    list
}
