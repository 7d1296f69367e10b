//! What a piece depends on. That is derived from its tree: each table that it reads, and each column.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

use crate::algebra::{Column, Join, Select, Set, Source, Table, Test, Tree};
use crate::unparse::Stored;

/// One table of a piece's statement. Columns are given by their position.
#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Role {
    pub table: String,
    /// Those that are read.
    pub columns: Vec<usize>,
    /// The one that says which object a row bears on. Without one, as in a subquery, a row may bear on any.
    pub object: Option<usize>,
    /// Set where that column is not the object's own: a statement for the objects of some of its values.
    pub through: Option<Stored>,
    /// Columns such as a meta key, each with the only texts for which a row is read.
    pub labels: Vec<(usize, Vec<String>)>,
}

impl Role {
    /// `select` is made of the rows of these sets.
    pub fn all_of(select: &Select, sets: &[&Set]) -> Vec<Self> {
        let reads = select.reads();
        let role = |source: &Rc<Source>| {
            let mut role =
                Self::new(&source.table, reads.iter().filter(|own| own.source.is(source)).map(|own| own.position));
            for set in sets {
                set.rows.from.iter().filter(|join| join.source.is(source)).for_each(|join| role.narrow(join, set));
            }
            role
        };
        select.sources().into_iter().map(role).collect()
    }

    /// For a whole result. It watches the table by the column that other pieces would. Without a tree, it reads all.
    pub fn of_result(table: &Table, reads: Option<&[Column]>) -> Self {
        let is_read = |&position: &usize| {
            reads.is_none_or(|reads| {
                reads.iter().any(|own| own.position == position && own.source.table.name == table.name)
            })
        };
        let object = table.owner().or_else(|| table.keys.first()?.columns.first().copied());
        Self { object, ..Self::new(table, (0..table.columns.len()).filter(is_read)) }
    }

    fn new(table: &Table, columns: impl Iterator<Item = usize>) -> Self {
        let mut columns: Vec<_> = columns.collect();
        columns.sort_unstable();
        columns.dedup();
        Self { table: table.name.clone(), columns, object: None, through: None, labels: Vec::new() }
    }

    /// For a table of a set: finds the objects that one of its rows bears on, and the rows that count.
    fn narrow(&mut self, join: &Join, set: &Set) {
        let (object, position) = (&set.rows.object, join.source.position);
        let link = join.links().find(|(_, earlier, _)| *earlier == object).or_else(|| join.links().next());
        (self.object, self.through) = match link {
            _ if object.source.is(&join.source) => (Some(object.position), None),
            Some((own, earlier, _)) if earlier == object => (Some(own.position), None),
            Some((own, earlier, _)) if position > object.source.position && earlier.leads_a_key() => {
                (Some(own.position), Some(Stored::of(&Set::whole(set.rows.cut(position)).objects(), earlier)))
            }
            _ => (None, None),
        };
        let label = |test: &Test| {
            let column = test.listed_column().filter(|column| column.source.is(&join.source))?;
            let strings = test.comparison.iter().flat_map(|own| own.strings.iter()).filter_map(|own| own.string());
            let texts: Vec<_> = strings.map(|quoted| quoted[1..quoted.len() - 1].to_owned()).collect();
            (!texts.is_empty()).then_some((column.position, texts))
        };
        self.labels = set.filter.conjuncts().iter().filter_map(Tree::leaf).filter_map(label).collect();
    }
}
