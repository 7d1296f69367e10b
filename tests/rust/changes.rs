//! A grammar of what can happen to a statement's tables between a load and a read: writes, and definitions
//! through which a write reaches a table that it does not name.

use fastrand::Rng;

use crate::data::pick;
use crate::expressions::{Grammar, Source};
use crate::schema::{Column, TABLES, Table};

#[derive(Clone, Debug, Default)]
pub struct Changes {
    pub statements: Vec<String>,
    /// These drop what the others have defined.
    pub undoing: Vec<String>,
}

/// Most of them are to tables and columns that `query` names.
pub fn changes(query: &str, rng: &mut Rng) -> Changes {
    let tables: Vec<_> = TABLES.iter().filter(|table| query.contains(&format!(" {} ", table.name))).collect();
    let (mut grammar, mut changes) = (Grammar::new(rng, false), Changes::default());
    let is_hidden = grammar.chance(6);
    for _ in 0..if is_hidden { 1 } else { 3 } {
        let mut writer = Writer { table: pick(grammar.rng, &tables), query, grammar: &mut grammar };
        if is_hidden {
            changes = writer.hidden();
        } else {
            changes.statements.push(writer.write(writer.table.name));
        }
    }
    changes
}

struct Writer<'w, 'g> {
    grammar: &'w mut Grammar<'g>,
    table: &'static Table,
    query: &'w str,
}

impl Writer<'_, '_> {
    /// To the table, under this name. More rows are put back than are deleted.
    fn write(&mut self, name: &str) -> String {
        let source = Source { table: self.table, alias: name.to_owned() };
        match self.grammar.rng.u8(..12) {
            0 => format!("DELETE FROM {name} WHERE {}", self.condition(&source, 1)),
            1..4 => {
                let (rng, table) = (&mut *self.grammar.rng, self.table);
                let rows: Vec<_> = (0..6).map(|_| table.row(rng.u32(1..=table.rows), rng).join(", ")).collect();
                let (verb, names) = (pick(rng, &["INSERT IGNORE", "REPLACE"]), table.quoted_names(usize::MAX));
                format!("{verb} INTO {name} ({names}) VALUES ({})", rows.join("), ("))
            }
            _ => {
                let assignments: Vec<_> = (0..self.grammar.rng.u8(1..3)).map(|_| self.assignment(&source)).collect();
                format!("UPDATE {name} SET {} WHERE {}", assignments.join(", "), self.condition(&source, 8))
            }
        }
    }

    fn assignment(&mut self, source: &Source) -> String {
        let free = &self.table.columns[self.table.fixed..];
        let is_read = |column: &&Column| self.query.contains(&format!(".{}", column.name));
        let read: Vec<_> = free.iter().filter(is_read).collect();
        let column =
            if read.is_empty() || self.grammar.chance(20) { self.grammar.any(free) } else { *self.grammar.any(&read) };
        let name = if self.grammar.chance(30) { source.name(column) } else { format!("`{}`", column.name) };
        format!("{name} = {}", column.value(self.grammar.rng))
    }

    /// Alternatives, each for up to `most` values of a key and maybe with a further test.
    fn condition(&mut self, source: &Source, most: u8) -> String {
        let table = self.table;
        let alternative = |grammar: &mut Grammar| {
            let (key, rng) = (grammar.rng.usize(..table.fixed.min(2)), &mut *grammar.rng);
            let values: Vec<_> =
                (0..rng.u8(1..=most)).map(|_| table.row(rng.u32(1..=table.rows), rng).swap_remove(key)).collect();
            let mut conjuncts = vec![format!("{} IN ({})", table.columns[key].name, values.join(", "))];
            conjuncts.extend(grammar.chance(50).then(|| grammar.test(std::slice::from_ref(source), 1)));
            conjuncts.join(" AND ")
        };
        (0..pick(self.grammar.rng, &[1, 1, 2])).map(|_| alternative(self.grammar)).collect::<Vec<_>>().join(" OR ")
    }

    /// A new way to write to the table, and a write that takes it.
    fn hidden(&mut self) -> Changes {
        let (name, write) = (self.table.name, self.write(self.table.name));
        let (statements, undoing) = match self.grammar.rng.u8(..4) {
            0 => (
                vec![
                    "CREATE TABLE levers (n int)".to_owned(),
                    format!("CREATE TRIGGER pull AFTER INSERT ON levers FOR EACH ROW {write}"),
                    "INSERT INTO levers VALUES (1)".to_owned(),
                ],
                "DROP TABLE levers",
            ),
            1 => (
                vec![format!("CREATE FUNCTION pull() RETURNS int BEGIN {write};RETURN 1;END"), "DO pull()".to_owned()],
                "DROP FUNCTION pull",
            ),
            _ => (vec![format!("CREATE VIEW pane AS SELECT * FROM {name}"), self.write("pane")], "DROP VIEW pane"),
        };
        Changes { statements, undoing: vec![undoing.to_owned()] }
    }
}
