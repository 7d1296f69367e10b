//! A piece holds the result of one statement, its view. The server evaluates that, so collations, casts
//! and plugins' tables stay the server's business.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::checksums::Check;
use super::role;
pub use super::role::Role;
use super::rows::cells::Purpose;
use crate::algebra::key::{FIRST_DAY, MAX_TEXT};
use crate::algebra::{Column, Condition, Expr, Join, Key, Rows, Select, Set, Table, Test, Tree, Type};
use crate::rules::idle_join;
use crate::sql::{Op, Operator};
use crate::unparse::{self, Stored};

/// What a load gets for a date that comes before [`FIRST_DAY`].
pub const EARLY: &str = "early";

/// A word list leaves a text of more bytes to the server.
pub const LONGEST_TEXT: usize = 2 << 20;

/// What a hash is for a text that is too long for the server to weigh.
pub const NO_HASH: i128 = -1;

/// The greatest that a bare `DECIMAL` holds.
const MAX_NUMBER: u64 = 9_999_999_999;

/// The rows whose texts' lengths stand for all.
const SAMPLE: u64 = 32;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Form {
    /// Some objects.
    Set,
    /// Objects in the order in which the server sorts them.
    Order,
    /// Objects by value, in the order of the values' keys. With `true`, the values' text is kept too.
    Keyed(Type, bool),
    /// Objects by value, in the order in which this statement lists the different values.
    Ranked(String),
    /// The words of a column's texts. `collation` asks how they compare.
    Words { collation: String },
    /// Whole rows, with a column for each purpose. `collations` asks how the columns compare.
    Rows { purposes: Vec<Purpose>, collations: String },
    /// The whole result of a statement. One that lists objects must never show one that is gone, so it has no lag.
    Result { may_lag: bool },
}

#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct View {
    pub form: Form,
    /// Selects an object's id, and then any value. It is restricted by that id, or a word list by its rows' own.
    pub sql: Stored,
    /// Selects the mean bytes of text in a row, if the rows can hold long texts.
    pub mean_length: Option<String>,
    pub roles: Vec<Role>,
    /// Set where loading takes far longer than the server does to read the rows.
    pub check: Option<Check>,
    /// Then it is never loaded.
    pub reads_clock: bool,
}

impl View {
    /// `select` reads the rows of these sets, and takes its objects from the first.
    pub fn new(form: Form, select: &Select, sets: &[&Set]) -> Rc<Self> {
        Self::restricted_by(&sets[0].rows.object, form, select, sets)
    }

    fn restricted_by(column: &Column, form: Form, select: &Select, sets: &[&Set]) -> Rc<Self> {
        let (sql, reads_clock) = (
            Stored::of(select, column).with_gaps(&role::confined(select, column), column),
            select.any_inside(Expr::is_clock),
        );
        let (object, values) = (&sets[0].rows.object, select.values().cloned());
        let check = match form {
            Form::Words { .. } => Some(Check::of(select, object, values)),
            Form::Rows { .. } => Some(Check::of(select, object, values.map(|value| value.cast("CHAR")))),
            _ => None,
        };
        Rc::new(Self {
            form,
            sql,
            check,
            mean_length: mean_length(select, sets[0]),
            roles: Role::all_of(select, sets),
            reads_clock,
        })
    }

    pub fn set(set: &Set) -> Rc<Self> {
        let set = &idle_join::apply(set, &[]);
        Self::new(Form::Set, &set.objects(), &[set])
    }

    fn pairs(form: impl FnOnce(&Set) -> Form, set: &Set, value: &Expr) -> Rc<Self> {
        let set = &idle_join::apply(set, &[value]);
        Self::new(form(set), &set.select([set.rows.object.expr(), value.clone()]), &[set])
    }

    /// The objects of `set` by a value that has keys.
    pub fn keyed(set: &Set, value: &Expr, is_labelled: bool) -> Rc<Self> {
        let is_labelled = is_labelled || matches!(value.kind(), Type::Integer | Type::Decimal);
        Self::pairs(|_| Form::Keyed(value.kind(), is_labelled), set, &comparable(value))
    }

    pub fn ranked(set: &Set, value: &Expr) -> Rc<Self> {
        let value = &comparable(value);
        let second = vec![Key { label: Some(Expr::number(2)), ..Key::of(value.clone(), false) }];
        let values = |set: &Set| Select {
            groups: second.clone(),
            order: second.clone(),
            ..set.select([Expr::number(0), value.clone()])
        };
        Self::pairs(|set| Form::Ranked(unparse::select(&values(set))), set, value)
    }

    /// The objects of `set` by the [`hash`] or the [`number`] of a text.
    pub fn hashed(set: &Set, hash: &Expr) -> Rc<Self> {
        Self::pairs(|_| Form::Keyed(Type::Integer, false), set, hash)
    }

    /// `None` if the rows cannot be read in ranges.
    pub fn words(set: &Set, text: &Expr) -> Option<Rc<Self>> {
        let set = &idle_join::apply(set, &[text]);
        let row = set.rows.identifier()?;
        // The bytes are those of UTF-8, whatever the column and the connection use.
        let bytes = start(text, LONGEST_TEXT + 1).under(Op::Transcode("utf8mb4".into())).cast("BINARY");
        let rows = set.select([Expr::call("CONCAT", [row.expr(), Expr::text(" "), set.rows.object.expr()]), bytes]);
        let rows = Select { filter: rows.filter.and(text.clone().not_null()), ..rows };
        let collation = Expr::call("COLLATION", [Expr::aggregate("MAX", [text.clone()])]);
        let collation =
            unparse::select(&Select::new([Expr::number(0), collation], rows.from.clone(), Tree::constant(false)));
        Some(Self::restricted_by(&row, Form::Words { collation }, &rows, &[set]))
    }

    /// The joined rows that pass a filter, each with its `owner`, which is a column of the first table.
    pub fn rows(owner: &Column, from: Vec<Join>, filter: &Condition, columns: &[(Expr, Purpose)]) -> Rc<Self> {
        let rows = Rc::new(Rows { from, object: owner.clone() });
        let set = Set::new(&rows, filter.map(&|leaf| Tree::Leaf(Test::of(leaf.clone()))));
        let value = |(value, purpose): &(Expr, Purpose)| match purpose {
            Purpose::Test(_) => comparable(value),
            Purpose::Use { .. } | Purpose::Help { .. } => value.clone(),
        };
        let select = set.select([owner.expr()].into_iter().chain(columns.iter().map(value)));
        let collation = |value: &Expr| Expr::call("COLLATION", [Expr::aggregate("MAX", [value.clone()])]);
        let list = Expr::call("CONCAT_WS", [Expr::text(",")].into_iter().chain(select.values().map(collation)));
        let collations =
            unparse::select(&Select::new([Expr::number(0), list], rows.from.clone(), Tree::constant(false)));
        Self::new(Form::Rows { purposes: columns.iter().map(|own| own.1).collect(), collations }, &select, &[&set])
    }

    /// `bound` is the tree of a statement with this result, if it has one.
    pub fn result(sql: &str, may_lag: bool, tables: &[Rc<Table>], bound: Option<&Select>) -> Rc<Self> {
        let reads = bound.map(Select::reads);
        let roles = tables.iter().map(|table| Role::of_result(table, reads.as_deref())).collect();
        Rc::new(Self {
            form: Form::Result { may_lag },
            sql: Stored::verbatim(sql),
            mean_length: None,
            check: None,
            roles,
            reads_clock: false,
        })
    }
}

fn start(text: &Expr, characters: usize) -> Expr {
    Expr::call("LEFT", [text.clone(), Expr::number(characters)])
}

pub fn unless_null(value: &Expr, if_null: Expr, otherwise: Expr) -> Expr {
    Expr::call("IF", [value.clone().under(Op::Is("NULL")), if_null, otherwise])
}

/// A number that is the same for texts which the collation finds equal. Spaces at the end do not count.
pub fn hash(text: &Expr) -> Expr {
    let space = Expr::call("CONCAT", [start(text, 0), Expr::text(" ")]);
    let weights = Expr::apply(Op::TrimEnd, [space, text.clone()].map(|text| Expr::call("WEIGHT_STRING", [text])));
    unless_null(text, Expr::null(), Expr::call("COALESCE", [Expr::call("CRC32", [weights]), Expr::number(NO_HASH)]))
}

/// The only integer that a text may equal, or [`NO_HASH`]. Servers compare the two as doubles or as decimals.
pub fn number(text: &Expr) -> Expr {
    let [real, exact] =
        [Expr::call("ROUND", [text.clone().calculate("+", Expr::number(0))]), text.clone().cast("DECIMAL")];
    let is_small = Expr::apply(Op::Between, [real.clone(), Expr::number(0), Expr::number(MAX_NUMBER)]);
    let is_plain = Expr::apply(Op::And, [is_small, real.compare(Operator::Equal, exact.clone())]);
    Expr::call("IF", [is_plain, exact, Expr::number(NO_HASH)])
}

fn mean_length(select: &Select, set: &Set) -> Option<String> {
    let is_own = |column: &Column| column.source.is(&set.rows.from[0].source);
    let mut texts = select.reads();
    texts.retain(|column| is_own(column) && matches!(column.definition().kind, Type::Text(_)));
    texts.sort_by_key(|column| column.position);
    texts.dedup();
    let length = |text: &Column| Expr::call("COALESCE", [Expr::call("LENGTH", [text.expr()]), Expr::number(0)]);
    let sum = texts.iter().map(length).reduce(|sum, next| sum.calculate("+", next))?;
    // The rows that are read, not those that pass.
    let is_keyed = |column: &Column| is_own(column) && column.is_in_a_key();
    let rows = set.loosened(|conjunct| conjunct.leaves().iter().all(|test| test.column().is_some_and(is_keyed)));
    let length = rows.select([sum]).named("wtq_length").first(SAMPLE).derived("wtq_window");
    let mean =
        Select::new([Expr::aggregate("AVG", [length.expr()])], vec![Join::of(length.source)], Tree::constant(true));
    Some(unparse::select(&mean.named("n")))
}

/// A value in a form that shows how the server compares it.
///
/// How a server prints a date does not show that. MariaDB prints a blank or impossible one as `NULL`, yet
/// compares it as `0000-00-00` or as the day that it spells. So the server says which dates come before
/// every constant that has a key. Any other that it compares but cannot print gets a text that has no key.
fn comparable(value: &Expr) -> Expr {
    let is = |operator| value.clone().compare(operator, Expr::text(FIRST_DAY));
    match value.kind() {
        Type::Date | Type::DateTime => {
            let printed = unless_null(value, Expr::text("?"), value.clone().cast("CHAR"));
            Expr::apply(
                Op::Case { has_subject: false },
                [is(Operator::Less), Expr::text(EARLY), is(Operator::AtLeast), printed],
            )
        }
        // This much tells a long text from every constant that has a key.
        Type::Text(_) => start(value, MAX_TEXT + 1),
        _ => value.clone(),
    }
}
