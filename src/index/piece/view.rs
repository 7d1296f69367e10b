//! A piece holds the result of one statement, its view. The server evaluates that, so collations, casts
//! and plugins' tables stay the server's business.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

use crate::question::value::{FIRST_DAY, MAX_TEXT};
use crate::question::{Place, Set, Shape, Table, Test, Tree, Type, Value};
use crate::sql::scan::{self, Class};
use crate::sql::{latin1, number_list, quoted};

pub const ROW: &str = "wtq_row";

/// What a load gets for a date that comes before [`FIRST_DAY`].
pub const EARLY: &str = "early";

/// A word list leaves a text of more bytes to the server.
pub const LONGEST_TEXT: usize = 2 << 20;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Form {
    /// Some objects.
    Set,
    /// Objects in the order in which the server sorts them by these keys.
    Order(String),
    /// Objects by value, in the order of the values' keys. With `true`, the values' text is kept too.
    Keyed(Type, bool),
    /// Objects by value, in the order in which this statement lists the different values.
    Ranked(String),
    /// The words of a column's texts. They are loaded in ranges of `row`, and `collation` asks how they compare.
    Words { row: String, collation: String },
    /// The whole result of a statement. One that lists objects must never show one that is gone, so it has no lag.
    Result { may_lag: bool },
}

#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct View {
    pub form: Form,
    /// Selects an object's id, and then any value. It ends with a `WHERE` clause.
    pub sql: String,
    /// The object's id in that statement.
    object: String,
    /// Selects, as `n`, the bytes of text in each row, if the rows can hold long texts.
    pub lengths: Option<String>,
    /// How it reads each table. Empty if it has a subquery, through which any row may bear on any object.
    pub roles: Vec<Role>,
}

#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Role {
    pub table: String,
    /// The position of the column that says which object a row bears on. Without one, a row may bear on any.
    pub object: Option<usize>,
    /// Set where that column is not the object's own: the start of a statement for the objects of some of its values.
    pub through: Option<String>,
    /// Columns such as a meta key, each with the only texts for which a row is read.
    pub labels: Vec<(usize, Vec<String>)>,
}

impl Form {
    /// The part of a view's statement that is not in its `sql`. It can read tables and columns of its own.
    pub fn sort_keys(&self) -> &str {
        if let Self::Order(keys) = self { keys } else { "" }
    }
}

impl View {
    /// `sql` reads the rows of these sets, and takes its objects from the first.
    pub fn new(form: Form, sql: String, sets: &[&Set]) -> Rc<Self> {
        let has_subquery =
            [&sql["SELECT".len()..], form.sort_keys()].iter().any(|part| scan::mentions(part.as_bytes(), &["SELECT"]));
        let roles = sets.iter().filter(|_| !has_subquery).flat_map(|set| roles(set)).collect();
        Rc::new(Self { form, object: sets[0].rows.object.sql(ROW), lengths: lengths(&sql, sets[0]), roles, sql })
    }

    /// The statement that loads the piece.
    pub fn whole(&self) -> String {
        if let Form::Order(keys) = &self.form { format!("{} ORDER BY {keys}", self.sql) } else { self.sql.clone() }
    }

    /// The statement for the rows of a few objects.
    pub fn among(&self, ids: impl IntoIterator<Item = u32>) -> String {
        format!("{} AND {} IN ({})", self.sql, self.object, number_list(ids))
    }

    pub fn set(set: &Set) -> Rc<Self> {
        let set = &set.pruned(&[]);
        Self::new(Form::Set, format!("SELECT {} {}", set.rows.object.sql(ROW), set.sql(ROW, None)), &[set])
    }

    /// The objects of `set` by a value that has keys, with a further condition on the rows.
    pub fn keyed(set: &Set, value: &Value, is_labelled: bool, condition: &str) -> Rc<Self> {
        let set = &set.pruned(&[value]);
        let is_labelled = is_labelled || matches!(value.kind, Type::Integer | Type::Decimal);
        Self::new(Form::Keyed(value.kind, is_labelled), pairs(set, &comparable(value)) + condition, &[set])
    }

    pub fn ranked(set: &Set, value: &Value) -> Rc<Self> {
        let set = &set.pruned(&[value]);
        let values = format!("SELECT 0, {} {} GROUP BY 2 ORDER BY 2", comparable(value), set.sql(ROW, None));
        Self::new(Form::Ranked(values), pairs(set, &comparable(value)), &[set])
    }

    /// The objects of `set` by a hash of a text.
    pub fn hashed(set: &Set, text: &Value) -> Rc<Self> {
        let set = &set.pruned(&[text]);
        Self::new(Form::Keyed(Type::Integer, false), pairs(set, &hash(&text.sql.sql(ROW))), &[set])
    }

    /// `None` if the rows cannot be read in ranges.
    pub fn words(set: &Set, text: &Value) -> Option<Rc<Self>> {
        let set = &set.pruned(&[text]);
        let (rows, text) = (&set.rows, text.sql.sql(ROW));
        let row = rows.column_sql(rows.identifier()?, ROW);
        // The bytes are those of UTF-8, whatever the column and the connection use.
        let sql = format!(
            "SELECT CONCAT({row}, ' ', {}), CAST(CONVERT(LEFT({text}, {}) USING utf8mb4) AS BINARY) {} AND {text} IS NOT NULL",
            rows.object.sql(ROW),
            LONGEST_TEXT + 1,
            set.sql(ROW, None)
        );
        let collation = format!("SELECT 0, COLLATION(MAX({text})) FROM {} WHERE 0 = 1", rows.sql(ROW, None));
        Some(Self::new(Form::Words { row, collation }, sql, &[set]))
    }

    /// Any write to a row of these tables may change it. It watches them by the columns that other pieces would.
    pub fn result(sql: &str, may_lag: bool, tables: &[Rc<Table>]) -> Rc<Self> {
        let role = |table: &Rc<Table>| Role {
            table: table.name.clone(),
            object: table.owner().or_else(|| table.keys.first()?.columns.first().copied()),
            through: None,
            labels: Vec::new(),
        };
        let (sql, roles) = (sql.to_owned(), tables.iter().map(role).collect());
        Rc::new(Self { form: Form::Result { may_lag }, sql, object: String::new(), lengths: None, roles })
    }
}

/// What a hash is for a text that is too long for the server to weigh.
pub const NO_HASH: i128 = -1;

/// SQL for a number that is the same for texts which the collation finds equal. Spaces at the end do not count.
pub fn hash(text: &str) -> String {
    let space = format!("WEIGHT_STRING(CONCAT(LEFT({text}, 0), ' '))");
    format!("IF({text} IS NULL, NULL, COALESCE(CRC32(TRIM(TRAILING {space} FROM WEIGHT_STRING({text}))), {NO_HASH}))")
}

fn roles(set: &Set) -> impl Iterator<Item = Role> {
    let labels = |table: usize| {
        let label = |conjunct: &Tree<Test>| {
            let Tree::Leaf(test) = conjunct else { return None };
            let place =
                test.place().filter(|place| place.table == table && test.has_shape(&[Shape::One, Shape::Several]))?;
            let sql = latin1::encode(&test.sql.sql(ROW));
            let constants =
                scan::tokens(&sql).filter(|token| token.class == Class::String || token.text[0].is_ascii_digit());
            let texts = constants.map(|token| match token.text {
                [b'\'' | b'"', inside @ .., _] => Some(latin1::decode(inside)),
                _ => None,
            });
            Some((place.column, texts.collect::<Option<_>>()?))
        };
        set.filter.conjuncts().iter().filter_map(label).collect()
    };
    let rows = &set.rows;
    rows.tables.iter().enumerate().map(move |(position, table)| {
        let (object, through) = match rows.link(position) {
            _ if position == rows.object_place.table => (Some(rows.object_place.column), None),
            Some((column, earlier)) if earlier == rows.object_place => (Some(column), None),
            Some((column, earlier)) if position > rows.object_place.table && rows.is_keyed(earlier) => {
                let (id, from) = (rows.object.sql(ROW), rows.cut(position).sql(ROW, None));
                (
                    Some(column),
                    Some(format!(
                        "SELECT {id} FROM {from} WHERE {id} IS NOT NULL AND {}",
                        rows.column_sql(earlier, ROW)
                    )),
                )
            }
            _ => (None, None),
        };
        Role { table: table.name.clone(), object, through, labels: labels(position) }
    })
}

fn lengths(sql: &str, set: &Set) -> Option<String> {
    let table = set.rows.tables.first()?;
    let texts = table.columns.iter().filter(|column| matches!(column.kind, Type::Text(_)));
    let read = texts.map(|column| format!("{ROW}.{}", quoted(&column.name))).filter(|name| sql.contains(name));
    let sum = read.map(|name| format!("COALESCE(LENGTH({name}), 0)")).reduce(|sum, next| sum + " + " + &next)?;
    // The rows that are read, not those that pass.
    let is_keyed = |place: Place| place.table == 0 && table.has_in_a_key(place.column);
    let rows = set.loosened(|conjunct| conjunct.leaves().iter().all(|test| test.place().is_some_and(is_keyed)));
    Some(format!("SELECT {sum} AS n {}", rows.sql(ROW, None)))
}

fn pairs(set: &Set, value: &str) -> String {
    format!("SELECT {}, {value} {}", set.rows.object.sql(ROW), set.sql(ROW, None))
}

/// A value in a form that shows how the server compares it.
///
/// How a server prints a date does not show that. MariaDB prints a blank or impossible one as `NULL`, yet
/// compares it as `0000-00-00` or as the day that it spells. So the server says which dates come before
/// every constant that has a key. Any other that it compares but cannot print gets a text that has no key.
fn comparable(value: &Value) -> String {
    let sql = value.sql.sql(ROW);
    match value.kind {
        Type::Date | Type::DateTime => format!(
            "CASE WHEN {sql} < '{FIRST_DAY}' THEN '{EARLY}' \
             WHEN {sql} >= '{FIRST_DAY}' THEN IF({sql} IS NULL, '?', CAST({sql} AS CHAR)) END"
        ),
        // This much tells a long text from every constant that has a key.
        Type::Text(_) => format!("LEFT({sql}, {})", MAX_TEXT + 1),
        _ => sql,
    }
}
