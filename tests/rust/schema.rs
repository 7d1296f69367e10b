//! A small site that describes itself, so that a grammar can write statements about it. Some of its columns are named
//! as reserved words are, and its dates are blank, junk or zeros.

use fastrand::Rng;

use crate::data::pick;
use crate::server::Connection;

const POSTS: u32 = 48;
const TERMS: u32 = 6;

/// A post has one row at most under each of the first two keys.
pub const META_KEYS: [&str; 4] = ["'ends'", "'views'", "'tag'", "'tag'"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Post,
    Term,
    Number,
    Label,
    Text,
    /// Text that may spell a number or a date.
    Loose,
    Date,
}

pub struct Column {
    pub name: &'static str,
    pub kind: Kind,
    declaration: &'static str,
}

pub struct Table {
    pub name: &'static str,
    pub columns: &'static [Column],
    /// So many of the first columns are its primary key.
    pub key: usize,
    /// So many of them are settled by a row's number, and never updated.
    pub fixed: usize,
    pub rows: u32,
    other_keys: &'static str,
}

const fn column(name: &'static str, kind: Kind, declaration: &'static str) -> Column {
    Column { name, kind, declaration }
}

const ID: &str = "bigint unsigned NOT NULL";

pub const TABLES: &[Table] = &[
    Table {
        name: "posts",
        columns: &[
            column("ID", Kind::Post, ID),
            column("parent", Kind::Post, ID),
            column("order", Kind::Number, "int NOT NULL"),
            column("status", Kind::Label, "varchar(20) NOT NULL"),
            column("title", Kind::Text, "text NOT NULL"),
            column("created", Kind::Date, "datetime NOT NULL"),
        ],
        key: 1,
        fixed: 1,
        rows: POSTS,
        other_keys: ", KEY (parent), KEY (status, created, ID)",
    },
    Table {
        name: "meta",
        columns: &[
            column("meta_id", Kind::Number, ID),
            column("post_id", Kind::Post, ID),
            column("meta_key", Kind::Label, "varchar(255)"),
            column("meta_value", Kind::Loose, "longtext"),
        ],
        key: 1,
        fixed: 3,
        rows: POSTS * 4,
        other_keys: ", KEY (post_id), KEY (meta_key(191))",
    },
    Table {
        name: "links",
        columns: &[
            column("post", Kind::Post, ID),
            column("term", Kind::Term, ID),
            column("limit", Kind::Number, "int"),
        ],
        key: 2,
        fixed: 2,
        rows: POSTS * 2,
        other_keys: ", KEY (term)",
    },
    Table {
        name: "prices",
        columns: &[
            column("product", Kind::Post, ID),
            column("amount", Kind::Number, "decimal(10,2)"),
            column("from", Kind::Date, "date NOT NULL"),
            column("until", Kind::Date, "datetime"),
            column("on", Kind::Label, "varchar(20)"),
        ],
        key: 1,
        fixed: 1,
        rows: POSTS,
        other_keys: "",
    },
    Table {
        name: "terms",
        columns: &[
            column("term", Kind::Term, ID),
            column("group", Kind::Label, "varchar(20) NOT NULL"),
            column("name", Kind::Text, "varchar(200) NOT NULL"),
        ],
        key: 1,
        fixed: 1,
        rows: TERMS,
        other_keys: "",
    },
];

const DAYS: &[&str] = &["'2020-05-01'", "'2021-01-01'", "'2022-03-04'", "'2022-11-30'"];
const UNTIDY: &[&str] =
    &["''", "''", "'soon'", "'0'", "'17'", "'2020-02-30'", "'2021-04-31'", "'0000-00-00'", "'2021-01-01 10:00:00'"];

impl Kind {
    /// No two texts are equal unless they are the same, so none can stand for another in a group.
    pub fn constant(self, rng: &mut Rng) -> String {
        match self {
            Self::Post => rng.u32(..=POSTS).to_string(),
            Self::Term => rng.u32(1..=TERMS).to_string(),
            Self::Number => rng.u8(..6).to_string(),
            Self::Label => pick(rng, &["'open'", "'open'", "'draft'", "'tag'"]).to_owned(),
            Self::Text => format!("'{} {}'", pick(rng, &["news", "notes", "open"]), rng.u8(..12)),
            Self::Loose if rng.bool() => pick(rng, UNTIDY).to_owned(),
            Self::Loose | Self::Date => pick(rng, DAYS).to_owned(),
        }
    }
}

impl Column {
    pub fn value(&self, rng: &mut Rng) -> String {
        match self.kind {
            _ if !self.declaration.ends_with("NOT NULL") && rng.u8(..6) == 0 => "NULL".to_owned(),
            Kind::Date if rng.u8(..4) == 0 => "'0000-00-00'".to_owned(),
            Kind::Post if rng.u8(..3) == 0 => "0".to_owned(),
            kind => kind.constant(rng),
        }
    }
}

impl Table {
    /// The values of the row with this number, from 1 on.
    pub fn row(&self, number: u32, rng: &mut Rng) -> Vec<String> {
        let fixed = match self.name {
            "meta" => vec![number.to_string(), number.div_ceil(4).to_string(), META_KEYS[number as usize % 4].into()],
            "links" => vec![number.div_ceil(2).to_string(), (1 + number * number % 11 % TERMS).to_string()],
            _ => vec![number.to_string()],
        };
        fixed.into_iter().chain(self.columns[self.fixed..].iter().map(|column| column.value(rng))).collect()
    }

    pub fn quoted_names(&self, count: usize) -> String {
        self.columns.iter().take(count).map(|column| format!("`{}`", column.name)).collect::<Vec<_>>().join(", ")
    }
}

/// Each table lacks some of its rows.
pub fn site(name: &str, seed: u64) -> Connection {
    let (mut connection, rng) = (Connection::open(name), &mut Rng::with_seed(seed));
    for table in TABLES {
        let columns: Vec<_> = table.columns.iter().map(|own| format!("`{}` {}", own.name, own.declaration)).collect();
        let gap = rng.u32(..7);
        let rows: Vec<_> = (1..=table.rows)
            .filter(|number| number % 7 != gap)
            .map(|number| table.row(number, rng).join(","))
            .collect();
        let (name, key) = (table.name, table.quoted_names(table.key));
        connection.execute(&format!(
            "CREATE TABLE {name} ({}, PRIMARY KEY ({key}){}); INSERT IGNORE INTO {name} VALUES ({}); ANALYZE TABLE {name}",
            columns.join(", "),
            table.other_keys,
            rows.join("),(")
        ));
    }
    connection
}
