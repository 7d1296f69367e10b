//! A grammar of values and tests over some tables. Any of them can stand in any clause.

use fastrand::Rng;

use crate::data::pick;
use crate::schema::{Column, Kind, META_KEYS, TABLES, Table};

/// A table under a name.
#[derive(Clone)]
pub struct Source {
    pub table: &'static Table,
    pub alias: String,
}

impl Source {
    /// After a dot, a reserved word needs no backticks.
    pub fn name(&self, column: &Column) -> String {
        format!("{}.{}", self.alias, column.name)
    }
}

pub struct Grammar<'g> {
    pub rng: &'g mut Rng,
    /// The kind of column that it comes back to. A fault takes several things at once, which an even mix seldom has.
    theme: Kind,
    has_subqueries: bool,
}

impl<'g> Grammar<'g> {
    /// For one statement, or for the writes that follow it.
    pub fn new(rng: &'g mut Rng, allows_subqueries: bool) -> Self {
        use Kind::{Date, Label, Loose, Number, Term, Text};
        let theme = pick(rng, &[Loose, Loose, Loose, Date, Date, Date, Text, Text, Term, Term, Term, Number, Label]);
        Self { has_subqueries: allows_subqueries && rng.u8(..10) < 3, theme, rng }
    }

    /// One of the choices, most often one whose table has a column of the theme.
    fn themed<'t, T>(&mut self, choices: &'t [T], table: impl Fn(&T) -> &Table) -> &'t T {
        let fits = |choice: &&T| table(choice).columns.iter().any(|column| column.kind == self.theme);
        let fitting: Vec<_> = choices.iter().filter(fits).collect();
        if fitting.is_empty() || self.chance(15) { self.any(choices) } else { pick(self.rng, &fitting) }
    }

    pub fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    pub fn any<'t, T>(&mut self, choices: &'t [T]) -> &'t T {
        &choices[self.rng.usize(..choices.len())]
    }

    /// Most expressions are about one table.
    pub fn focus<'s>(&mut self, sources: &'s [Source]) -> &'s [Source] {
        if self.chance(85) { std::slice::from_ref(self.themed(sources, |source| source.table)) } else { sources }
    }

    /// One of these kinds, if there is any. Columns that say something come before those that only name a row.
    fn column(&mut self, sources: &[Source], kinds: &[Kind]) -> (String, Kind) {
        let mut all: Vec<_> =
            sources.iter().flat_map(|own| (0..own.table.columns.len()).map(move |at| (own, at))).collect();
        self.rng.shuffle(&mut all);
        let shuns_keys = self.chance(70);
        let rank = |&(own, at): &(&Source, usize)| {
            let is_key = at < own.table.fixed && own.table.columns[at].kind != Kind::Term;
            (!kinds.contains(&own.table.columns[at].kind), shuns_keys && is_key)
        };
        let (source, at) = all.into_iter().min_by_key(rank).unwrap();
        (source.name(&source.table.columns[at]), source.table.columns[at].kind)
    }

    /// A value or a test, of up to so many steps.
    pub fn expression(&mut self, sources: &[Source], depth: u8) -> String {
        let sources = self.focus(sources);
        if self.chance(50) { self.test(sources, depth) } else { self.value(sources, depth).0 }
    }

    pub fn value(&mut self, sources: &[Source], depth: u8) -> (String, Kind) {
        if depth == 0 || self.chance(25) {
            let kinds = if self.chance(85) { &[self.theme][..] } else { &[] };
            return self.column(sources, kinds);
        }
        match self.rng.u8(..16) {
            0..7 if self.has_subqueries => self.scalar(sources, depth - 1),
            7 => {
                let (test, (yes, kind)) = (self.test(sources, depth - 1), self.value(sources, depth - 1));
                let no = if self.chance(80) { kind.constant(self.rng) } else { "NULL".to_owned() };
                (format!("IF({test}, {yes}, {no})"), kind)
            }
            8 => {
                let (first, second) = (self.test(sources, depth - 1), self.test(sources, depth - 1));
                (format!("CASE WHEN {first} THEN 1 WHEN {second} THEN 2 ELSE 3 END"), Kind::Number)
            }
            _ => {
                let (operand, kind) = self.value(sources, depth - 1);
                let (form, result) = pick(self.rng, functions(kind));
                (form.replace("{}", &operand).replace("{constant}", &kind.constant(self.rng)), result)
            }
        }
    }

    pub fn test(&mut self, sources: &[Source], depth: u8) -> String {
        let not = if self.chance(20) { "NOT " } else { "" };
        let searches = if self.theme == Kind::Text { 10 } else { u8::from(self.chance(40)) };
        match self.rng.u8(..if depth == 0 { 15 } else { 20 }) {
            choice if choice < searches => {
                let (text, _) = self.column(sources, &[Kind::Text, Kind::Loose]);
                format!("{text} {not}LIKE {}", pick(self.rng, &["'%news%'", "'no%'", "'%1%'", "'%o%'"]))
            }
            0..5 => {
                let depth = self.rng.u8(..=depth);
                format!("{} IS {not}NULL", self.value(sources, depth).0)
            }
            5..15 => self.comparison(sources, depth, not),
            15..19 if self.has_subqueries => {
                let (inner, from, outer) = self.related(sources);
                let test = self.test(std::slice::from_ref(&inner.0), depth - 1);
                let own = inner.0.name(inner.1);
                if self.chance(50) {
                    format!("{outer} {not}IN (SELECT {own} FROM {from} WHERE {test})")
                } else {
                    format!("{not}EXISTS (SELECT 1 FROM {from} WHERE {own} = {outer} AND {test})")
                }
            }
            _ => {
                let (one, other) = (self.test(sources, depth - 1), self.test(sources, depth - 1));
                format!("({not}({one} {} {other}))", pick(self.rng, &["OR", "OR", "OR", "AND", "AND", "XOR"]))
            }
        }
    }

    /// A test for `WHERE` or `ON`. Most tests fail for most rows, so many of these are the opposite of one.
    pub fn filter(&mut self, sources: &[Source], depth: u8) -> String {
        let test = self.test(sources, depth);
        if self.chance(45) { format!("NOT ({test})") } else { test }
    }

    fn comparison(&mut self, sources: &[Source], depth: u8, not: &str) -> String {
        let (subject, kind) = self.value(sources, depth);
        let (one, other) = (kind.constant(self.rng), kind.constant(self.rng));
        let operator = pick(self.rng, &["=", "<>", "<", "<=", ">", ">=", "<=>"]);
        match self.rng.u8(..8) {
            0 | 1 => format!("{subject} {not}IN ({one}, {other})"),
            2 => format!("{subject} {not}BETWEEN {} AND {}", one.as_str().min(&other), one.as_str().max(&other)),
            3 => format!("{subject} {operator} {}", self.column(sources, &[kind]).0),
            _ => format!("{subject} {operator} {one}"),
        }
    }

    /// A column of these tables that holds an id, and a table and its column that hold the same kind of id. That
    /// column is the first of all in at least `share` percent of the cases.
    pub fn link(&mut self, sources: &[Source], share: u8) -> (String, &'static Table, &'static Column) {
        let ids = sources.iter().flat_map(|source| source.table.columns.iter().map(move |column| (source, column)));
        let ids: Vec<_> = ids.filter(|(_, column)| matches!(column.kind, Kind::Post | Kind::Term)).collect();
        let (source, earlier) = if self.chance(share) { ids[0] } else { *self.any(&ids) };
        let targets = TABLES.iter().filter_map(|table| {
            let mut columns = table.columns.iter().filter(|column| column.kind == earlier.kind);
            Some((table, if self.chance(85) { columns.next() } else { columns.next_back() }?))
        });
        let targets: Vec<_> = targets.collect();
        let (table, column) = *self.themed(&targets, |(table, _)| table);
        (source.name(earlier), table, column)
    }

    /// A table for a subquery with its column of ids, its `FROM`, and the outer column that has such ids.
    fn related(&mut self, sources: &[Source]) -> ((Source, &'static Column), String, String) {
        let (outer, table, column) = self.link(sources, 20);
        let alias = format!("{}x", sources[sources.len() - 1].alias);
        let from = format!("{} {alias}", table.name);
        ((Source { table, alias }, column), from, outer)
    }

    /// A subquery that gives one row at most.
    fn scalar(&mut self, sources: &[Source], depth: u8) -> (String, Kind) {
        let ((inner, column), from, outer) = self.related(sources);
        let (value, kind) = self.value(std::slice::from_ref(&inner), depth);
        let rest = format!("FROM {from} WHERE {} = {outer}", inner.name(column));
        let sql = match inner.table.name {
            _ if is_unique(inner.table, column) => format!("(SELECT {value} {rest})"),
            "meta" => format!("(SELECT {value} {rest} AND {}.meta_key = {})", inner.alias, self.any(&META_KEYS[..2])),
            _ => format!("(SELECT MAX({value}) {rest})"),
        };
        (sql, kind)
    }
}

pub fn is_unique(table: &Table, column: &Column) -> bool {
    table.key == 1 && table.columns[0].name == column.name
}

/// What can be made of a value of each kind, and the kind of that.
#[rustfmt::skip]
fn functions(kind: Kind) -> &'static [(&'static str, Kind)] {
    use Kind::{Date, Label, Loose, Number, Post, Term, Text};
    match kind {
        Post | Term | Number => &[
            ("({} % 3)", Number), ("({} + 1)", Number), ("ROUND({})", Number), ("COALESCE({}, 2)", Number),
            ("NULLIF({}, {constant})", Number), ("GREATEST({}, 2)", Number),
        ],
        Label | Text => &[
            ("LEFT({}, 4)", Label), ("LENGTH({})", Number), ("CONCAT({}, 's')", Text), ("IFNULL({}, 'draft')", Label),
            ("NULLIF({}, {constant})", Label),
        ],
        Loose => &[
            ("CAST({} AS DATE)", Date), ("CAST({} AS DATETIME)", Date), ("CONVERT({}, DATE)", Date),
            ("CONVERT({}, DATETIME)", Date), ("DATE({})", Date), ("STR_TO_DATE({}, '%Y-%m-%d')", Date),
            ("({} + INTERVAL 1 DAY)", Loose), ("YEAR({})", Number), ("CAST({} AS SIGNED)", Number), ("({} + 0)", Number),
            ("NULLIF({}, '')", Loose),
        ],
        Date => &[
            ("YEAR({})", Number), ("MONTH({})", Number), ("DATE({})", Date), ("DATE_ADD({}, INTERVAL 1 DAY)", Date),
            ("DATE_FORMAT({}, '%Y-%m')", Label), ("COALESCE({}, {constant})", Loose), ("ISNULL({})", Number),
            ("DATEDIFF({}, {constant})", Number),
        ],
    }
}
