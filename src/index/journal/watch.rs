//! A watch asks writers to note the changes to one table, by one column that names objects. It holds all that
//! a writer needs to know of the table, so a writer never reads a definition, and an unwatched table costs nothing.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::change::{Affected, Change, Columns, bit};
use crate::algebra::{Table, Type};
use crate::index::store::sealed;
use crate::sql::write::{Action, Literal, Values, Write};
use crate::sql::{quoted, scan};

/// A write to more objects counts as one to the whole table.
pub const MAX_OBJECTS: usize = 1000;

const MAX_LABEL: usize = 64;

/// Columns are given by their position.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Watch {
    /// A hash of the rest.
    id: u64,
    table: String,
    columns: Vec<String>,
    /// Without it, any change is one to all objects.
    object: Option<usize>,
    /// A column such as the meta key, by which most changes matter to few pieces.
    pub label: Option<usize>,
    /// A server may cut a longer label short as it stores it.
    label_width: usize,
    auto_increment: Option<usize>,
    /// The columns by which the server finds rows quickly.
    keyed: Columns,
    /// The columns of each unique key.
    unique: Vec<Vec<usize>>,
    /// An update may change columns that it does not name.
    has_derived_columns: bool,
}

/// A hash that is the same on every machine, and never zero.
pub fn hash(bytes: impl AsRef<[u8]>) -> u64 {
    Sha256::digest(bytes).first_chunk().map_or(1, |bytes| u64::from_le_bytes(*bytes) | 1)
}

/// A quick hash that ignores case, as some servers do in a table's name. It is FNV-1a, and never zero.
pub fn table_key(name: &[u8]) -> u64 {
    let step = |hash: u64, byte: &u8| (hash ^ u64::from(byte.to_ascii_lowercase())).wrapping_mul(0x100_0000_01b3);
    name.iter().fold(0xcbf2_9ce4_8422_2325, step) | 1 << 63
}

/// So short that it tells nothing of the label. Labels that share one only cost a question.
pub fn label_key(label: &[u8]) -> u16 {
    u16::from_le_bytes(table_key(label).to_le_bytes().as_chunks().0[2])
}

/// Texts of these characters are equal in the known collations only if they differ in case alone.
pub fn is_plain_label(text: &[u8]) -> bool {
    (1..=MAX_LABEL).contains(&text.len())
        && text.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(byte))
}

fn is_word(name: &str) -> bool {
    scan::words(name.as_bytes()).next() == Some(name.as_bytes())
}

impl Watch {
    /// `None` for a table whose name a writer could overlook.
    pub fn new(table: &Table, object: Option<usize>) -> Option<Self> {
        let object = object.filter(|&object| table.columns.get(object).is_some_and(|column| column.is_wide));
        let auto_increment = table.columns.iter().position(|column| column.is_auto_increment);
        let is_label = |&column: &usize| {
            let own = &table.columns[column];
            own.kind == Type::Label && own.folding.is_some() && table.has_in_a_key(column)
        };
        let has_derived_columns = [" GENERATED ", " ON UPDATE "].iter().any(|words| table.definition.contains(words));
        // A generated column may be the object's.
        (is_word(&table.name) && !(table.definition.contains(" GENERATED ") && object.is_some())).then_some(())?;
        let label = (0..table.columns.len()).find(is_label).filter(|_| !has_derived_columns);
        let watch = Self {
            id: 0,
            table: table.name.clone(),
            columns: table.columns.iter().map(|column| column.name.clone()).collect(),
            object,
            label,
            label_width: label.map_or(0, |label| table.columns[label].width),
            auto_increment,
            keyed: table.keys.iter().filter_map(|key| key.columns.first()).fold(0, |all, &first| all | bit(first)),
            unique: table.keys.iter().filter(|key| key.is_unique).map(|key| key.columns.clone()).collect(),
            has_derived_columns,
        };
        Some(Self { id: hash(sealed::encode(&watch)), ..watch })
    }

    #[cfg(test)]
    pub fn named(table: &str) -> Self {
        Self { id: hash(table), table: table.to_owned(), ..Self::default() }
    }

    pub fn id(&self) -> u64 {
        self.id
    }

    pub fn table(&self) -> &str {
        &self.table
    }

    pub fn table_key(&self) -> u64 {
        table_key(self.table.as_bytes())
    }

    fn position(&self, name: &[u8]) -> Option<usize> {
        self.columns.iter().position(|own| own.as_bytes().eq_ignore_ascii_case(name))
    }

    fn values<'w, 's>(&self, among: &'w [Values<'s>], column: Option<usize>) -> Option<&'w [Literal<'s>]> {
        let column = self.columns.get(column?)?.as_bytes();
        among.iter().find(|(name, _)| name.eq_ignore_ascii_case(column)).map(|(_, values)| &values[..])
    }

    /// The change as far as the write's text shows it. That does not show what new rows' ids are above.
    pub fn change(&self, write: &Write) -> Change {
        let assigned = write.assigned.iter().map(|(name, _)| self.position(name).map_or(!0, bit));
        let is_partial = write.action == Action::Update && !self.has_derived_columns;
        let keeps_label = write.action != Action::Upsert && self.values(&write.assigned, self.label).is_none();
        let label = match self.values(&write.known, self.label).filter(|_| keeps_label) {
            Some([first @ Literal::String(text), others @ ..]) if others.iter().all(|other| other == first) => {
                Some(*text)
            }
            _ => None,
        };
        Change {
            watch: self.id,
            objects: self.affected(write).unwrap_or(Affected::All),
            columns: if is_partial { assigned.fold(0, |all, bit| all | bit) } else { !0 },
            label: label.filter(|text| is_plain_label(text) && text.len() <= self.label_width).map(label_key),
        }
    }

    /// The unique keys by which an upsert could meet a row. An id that the server chooses meets none.
    fn met_keys<'w>(&'w self, write: &'w Write) -> impl Iterator<Item = &'w Vec<usize>> {
        let is_chosen = self.values(&write.known, self.auto_increment).is_none();
        let keys = self.unique.iter().filter(move |key| !(is_chosen && *key == self.auto_increment.as_slice()));
        keys.filter(|_| write.action == Action::Upsert)
    }

    fn affected(&self, write: &Write) -> Option<Affected> {
        let object = self.object?;
        self.met_keys(write).all(|key| key.contains(&object)).then(|| self.given(write))?
    }

    /// The objects that a write names.
    fn given(&self, write: &Write) -> Option<Affected> {
        let found = self.values(&write.known, Some(self.object?));
        let is_auto = self.object == self.auto_increment;
        let asks_for_id = |value: &Literal| *value == Literal::Null || value.id() == Some(0);
        if is_auto
            && matches!(write.action, Action::Insert | Action::Upsert)
            && found.is_none_or(|ids| ids.iter().any(asks_for_id))
        {
            return found.is_none_or(|ids| ids.iter().all(asks_for_id)).then_some(Affected::Above(0));
        }
        self.with_moves(write, found?.iter().map(|value| value.id()).collect::<Option<_>>()?)
    }

    /// The objects whose rows a write finds, and any that it gives those rows to.
    fn with_moves(&self, write: &Write, mut ids: Vec<u32>) -> Option<Affected> {
        for (_, values) in write.assigned.iter().filter(|(name, _)| self.position(name) == self.object) {
            ids.push(values.first()?.id()?);
        }
        ids.sort_unstable();
        ids.dedup();
        (ids.len() <= MAX_OBJECTS).then_some(Affected::Listed(ids))
    }

    /// For a write whose [look-up](Self::lookup) has found these: its objects, and the most rows that it should affect.
    pub fn after_lookup(&self, write: &Write, mut ids: Vec<u32>) -> Option<(Affected, u64)> {
        let count = ids.len() as u64;
        if write.action != Action::Upsert {
            return Some((self.with_moves(write, ids)?, count));
        }
        match self.given(write)? {
            Affected::Listed(given) => ids.extend(given),
            new => return ids.is_empty().then_some((new, 1)),
        }
        Some((self.with_moves(write, ids)?, count + 1))
    }

    /// A watch comes from the log, so its names are not trusted.
    fn object_name(&self) -> Option<&String> {
        self.columns.get(self.object?).filter(|name| is_word(name))
    }

    /// A statement for an id below all that the server will choose for a write's new rows.
    pub fn highest(&self, write: &Write) -> Option<Vec<u8>> {
        let start = format!("SELECT {} COALESCE(MAX(`{}`), 0) FROM `", scan::MARK, self.object_name()?);
        Some([start.as_bytes(), write.table, b"`"].concat())
    }

    /// A statement for the objects above an id.
    pub fn above(&self, floor: u32) -> Option<String> {
        let object = self.object_name()?;
        Some(format!("SELECT `{object}` FROM {} WHERE `{object}` > {floor}", quoted(&self.table)))
    }

    /// A statement for the object of each row that a write is about to find, if a key makes that quick.
    pub fn lookup(&self, write: &Write) -> Option<Vec<u8>> {
        let object = self.object_name()?;
        let is_keyed = |(name, _): &Values| self.position(name).is_some_and(|column| self.keyed & bit(column) != 0);
        let condition = match write.action {
            Action::Upsert => &self.meeting(write)?,
            _ => write.condition.filter(|_| write.known.iter().any(is_keyed))?,
        };
        let (start, end) = (format!("SELECT {} `{object}` FROM `", scan::MARK), format!(" LIMIT {}", MAX_OBJECTS + 1));
        Some([start.as_bytes(), write.table, b"` WHERE ", condition, end.as_bytes()].concat())
    }

    /// The condition for the rows that an upsert of one row meets.
    fn meeting(&self, write: &Write) -> Option<Vec<u8>> {
        let equality = |&column: &usize| {
            let name = self.columns.get(column).filter(|name| is_word(name))?.as_bytes();
            let (quote, text): (&[u8], &[u8]) = match self.values(&write.known, Some(column))? {
                [Literal::Number(digits)] => (b"", digits),
                [Literal::String(text)] => (b"'", text),
                [Literal::Null] => (b"", b"NULL"),
                _ => return None,
            };
            Some([b"`", name, b"` = ", quote, text, quote].concat())
        };
        let key = |key: &Vec<usize>| Some(key.iter().map(equality).collect::<Option<Vec<_>>>()?.join(&b" AND "[..]));
        let keys: Vec<_> = self.met_keys(write).map(key).collect::<Option<_>>()?;
        (!keys.is_empty()).then(|| keys.join(&b" OR "[..]))
    }
}
