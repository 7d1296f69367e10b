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
                for join in &set.rows.from {
                    role.narrow(source, join, set);
                }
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

    /// If `source` is the table of a set's join, or is behind it: finds the objects that one of its rows bears on, and the
    /// rows that count.
    fn narrow(&mut self, source: &Rc<Source>, join: &Join, set: &Set) {
        let (object, position, is_own) = (&set.rows.object, join.source.position, join.source.is(source));
        let link = join.links().find(|(_, earlier, _)| *earlier == object).or_else(|| join.links().next());
        let own = link.and_then(|(own, ..)| if is_own { Some(own.position) } else { behind(own, source) });
        if !is_own && own.is_none() {
            return;
        }
        (self.object, self.through) = match link {
            _ if object.source.is(&join.source) => (Some(object.position), None),
            Some((_, earlier, _)) if earlier == object => (own, None),
            Some((_, earlier, _)) if position > object.source.position && earlier.leads_a_key() => {
                (own, Some(Stored::of(&Set::whole(set.rows.cut(position)).objects(), earlier)))
            }
            _ => (None, None),
        };
        let label = |test: &Test| {
            let column = test.listed_column().filter(|column| is_own && column.source.is(source))?;
            let strings = test.comparison.iter().flat_map(|own| own.sought.iter()).filter_map(|own| own.string());
            let texts: Vec<_> = strings.map(|quoted| quoted[1..quoted.len() - 1].to_owned()).collect();
            (!texts.is_empty()).then_some((column.position, texts))
        };
        self.labels = set.filter.conjuncts().iter().filter_map(Tree::leaf).filter_map(label).collect();
    }
}

/// The `SELECT` of a derived table and what it shows as this column, if each row is made only of those with that value.
fn shown_as(column: &Column) -> Option<(&Select, &Column)> {
    let select = column.source.query.as_ref()?.only().filter(|select| select.limit.is_none())?;
    let value = &select.fields.get(column.position)?.value;
    let is_summed = select.has_aggregate || !select.groups.is_empty();
    (!is_summed || select.groups.iter().any(|key| key.value == *value)).then_some((select, value.column()?))
}

/// The position of that column, if it is one of `source`.
fn behind(column: &Column, source: &Rc<Source>) -> Option<usize> {
    let (select, own) = shown_as(column)?;
    (own.source.is(source) && select.from.iter().any(|join| Rc::ptr_eq(&join.source, source))).then_some(own.position)
}

/// The same for a few objects, with a gap for those in each derived table that is joined to them. A server would make
/// all of such a table.
pub fn confined(select: &Select, object: &Column) -> Select {
    let confine = |join: &Join| {
        let (inner, own) =
            join.links().filter(|(_, earlier, _)| *earlier == object).find_map(|(own, ..)| shown_as(own))?;
        let inner = Select { filter: inner.filter.and(Stored::gap(own.expr())), ..inner.clone() };
        let source = Source { query: Some(Rc::new(inner.into())), ..Source::clone(&join.source) };
        Some(Join { source: source.into(), ..join.clone() })
    };
    Select {
        from: select.from.iter().map(|join| confine(join).unwrap_or_else(|| join.clone())).collect(),
        ..select.clone()
    }
}
