//! A grammar of whole statements. Each leaves nothing open: it shows no value that its groups do not settle, and its
//! order tells all different rows apart.

use fastrand::Rng;

use crate::data::pick;
use crate::expressions::{Grammar, Source, is_unique};
use crate::schema::{META_KEYS, TABLES};

const DEPTH: u8 = 2;

const LIMITS: &[&str] = &["", " LIMIT 1", " LIMIT 6", " LIMIT 12", " LIMIT 4, 9", " LIMIT 4, 9", " LIMIT 9, 12"];

struct Query<'q> {
    grammar: Grammar<'q>,
    sources: Vec<Source>,
    /// Those that have one row at most for a row of the first.
    singles: Vec<Source>,
    from: String,
    conjuncts: Vec<String>,
}

/// The clauses that say what becomes of the rows.
#[derive(Default)]
struct Shape {
    is_distinct: bool,
    has_aggregates: bool,
    fields: Vec<String>,
    groups: Vec<String>,
    sorts: Vec<String>,
}

pub fn query(rng: &mut Rng) -> String {
    let table = &TABLES[pick(rng, &[0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 3, 3])];
    let first = vec![Source { table, alias: "a".to_owned() }];
    let (grammar, from) = (Grammar::new(rng, true), format!("{} a", table.name));
    let mut query = Query { grammar, singles: first.clone(), sources: first, from, conjuncts: Vec::new() };
    let is_tangled = query.grammar.chance(25);
    let joins = pick(query.grammar.rng, if is_tangled { &[2, 2, 2, 3] } else { &[0, 1, 1, 1, 1, 1, 2, 2] });
    for alias in &["b", "c", "d"][..joins] {
        query.join(alias, is_tangled);
    }
    for _ in 0..pick(query.grammar.rng, &[0, 0, 0, 0, 1, 1, 2]) {
        let (focus, depth) = (query.grammar.focus(&query.sources), query.grammar.rng.u8(..=DEPTH));
        query.conjuncts.push(query.grammar.filter(focus, depth));
    }
    let shape = match query.grammar.rng.u8(..if is_tangled { 16 } else { 10 }) {
        0 => query.rows(),
        1..5 => query.objects(),
        5 => query.different_rows(),
        _ => query.summary(),
    };
    query.sql(&shape)
}

fn clause(keyword: &str, items: &[String], separator: &str) -> String {
    if items.is_empty() { String::new() } else { format!(" {keyword} {}", items.join(separator)) }
}

impl Query<'_> {
    /// One that `is_tangled` mostly tests a third table, beside the two that it links.
    fn join(&mut self, alias: &str, is_tangled: bool) {
        let (earlier, table, column) = self.grammar.link(&self.sources, if self.sources.len() == 1 { 90 } else { 15 });
        let source = Source { table, alias: alias.to_owned() };
        let mut conditions = vec![format!("{} = {earlier}", source.name(column))];
        let mut is_single = is_unique(table, column);
        if table.name == "meta" && self.grammar.chance(85) {
            let key = pick(self.grammar.rng, &[0, 0, 1, 2, 2]);
            let clause = if self.grammar.chance(60) { &mut conditions } else { &mut self.conjuncts };
            clause.push(format!("{alias}.meta_key = {}", META_KEYS[key]));
            is_single = key < 2;
        }
        self.sources.push(source.clone());
        // A join may test any table so far, alone or together with its own.
        for tested in &self.sources {
            let is_third = !earlier.starts_with(&tested.alias) && tested.alias != alias;
            if self.grammar.chance(if is_tangled && is_third { 85 } else { 10 }) {
                let both = [tested.clone(), source.clone()];
                let count = pick(self.grammar.rng, &[1, 1, 2]);
                let depth = self.grammar.rng.u8(..2);
                conditions.push(self.grammar.filter(&both[..count], depth));
            }
        }
        if is_single && self.singles.iter().any(|single| earlier.starts_with(&single.alias)) {
            self.singles.push(source);
        }
        let side = if self.grammar.chance(if is_tangled { 20 } else { 45 }) { " LEFT" } else { "" };
        self.from = format!("{}{side} JOIN {} {alias} ON {}", self.from, table.name, conditions.join(" AND "));
    }

    /// The first table's primary key.
    fn key(&self) -> Vec<String> {
        let first = &self.sources[0];
        first.table.columns[..first.table.key].iter().map(|column| first.name(column)).collect()
    }

    /// As many as one of `counts`. They are about a joined table more often than about the first.
    fn expressions(&mut self, sources: &[Source], counts: &[usize]) -> Vec<String> {
        let expression = |grammar: &mut Grammar| {
            let (skipped, depth) = (usize::from(sources.len() > 1 && grammar.chance(70)), grammar.rng.u8(1..=DEPTH));
            grammar.expression(&sources[skipped..], depth)
        };
        (0..pick(self.grammar.rng, counts)).map(|_| expression(&mut self.grammar)).collect()
    }

    fn rows(&mut self) -> Shape {
        let sources = self.sources.clone();
        let (shown, sorts) = (self.expressions(&sources, &[0, 0, 1]), self.expressions(&sources, &[1, 1, 2]));
        Shape {
            fields: [self.key(), shown.clone()].concat(),
            sorts: [sorts, self.key(), shown].concat(),
            ..Shape::default()
        }
    }

    fn objects(&mut self) -> Shape {
        let singles = self.singles.clone();
        let (shown, sorts) = (self.expressions(&singles, &[0, 0, 0, 1]), self.expressions(&singles, &[1, 1, 1, 2]));
        let (fields, sorts) = ([self.key(), shown].concat(), [sorts, self.key()].concat());
        Shape { fields, groups: self.key(), sorts, ..Shape::default() }
    }

    fn different_rows(&mut self) -> Shape {
        let sources = self.sources.clone();
        let (mut fields, mut sorts) = (self.expressions(&sources, &[1, 1, 2]), Vec::new());
        if self.grammar.chance(60) {
            fields.splice(..0, self.key());
            sorts = self.expressions(&sources[..1], &[0, 1]);
        }
        Shape { is_distinct: true, sorts: [sorts, fields.clone()].concat(), fields, ..Shape::default() }
    }

    fn summary(&mut self) -> Shape {
        let mut groups = Vec::new();
        for _ in 0..pick(self.grammar.rng, &[0, 0, 1, 1, 1, 1, 2]) {
            let skipped = usize::from(self.sources.len() > 1 && self.grammar.chance(60));
            let (focus, depth) =
                (self.grammar.focus(&self.sources[skipped..]), pick(self.grammar.rng, &[0, 0, 0, DEPTH]));
            groups.push(if depth == 0 {
                self.grammar.value(focus, 0).0
            } else {
                self.grammar.expression(focus, depth)
            });
        }
        let aggregates: Vec<_> = (0..pick(self.grammar.rng, &[1, 1, 1, 2])).map(|_| self.aggregate()).collect();
        let leading = aggregates.iter().filter(|_| !groups.is_empty() && self.grammar.chance(15));
        let sorts = leading.chain(&groups).cloned().collect();
        Shape { fields: [groups.clone(), aggregates].concat(), groups, sorts, is_distinct: false, has_aggregates: true }
    }

    fn aggregate(&mut self) -> String {
        let (focus, depth) = (self.grammar.focus(&self.sources), pick(self.grammar.rng, &[0, 0, 0, 1, DEPTH]));
        match self.grammar.rng.u8(..12) {
            0 => "COUNT(*)".to_owned(),
            1..6 => format!("COUNT(DISTINCT {})", self.key()[0]),
            6..8 => {
                let name = pick(self.grammar.rng, &["MIN(", "MIN(", "MAX(", "MAX(", "COUNT(", "COUNT(DISTINCT "]);
                format!("{name}{})", self.grammar.value(focus, depth).0)
            }
            _ => {
                let forms =
                    ["SUM({})", "SUM(IF({}, 1, 0))", "SUM(CASE WHEN {} THEN 1 ELSE 0 END)", "COUNT(NULLIF({}, 0))"];
                pick(self.grammar.rng, &forms).replace("{}", &self.grammar.test(focus, depth))
            }
        }
    }

    fn sql(&mut self, shape: &Shape) -> String {
        let rng = &mut *self.grammar.rng;
        // Groups are too few for most limits.
        let sorts: Vec<_> = shape.sorts.iter().map(|key| format!("{key}{}", pick(rng, &["", " DESC"]))).collect();
        let limit = if sorts.is_empty() || shape.has_aggregates && rng.u8(..4) > 0 { "" } else { pick(rng, LIMITS) };
        [
            "SELECT ",
            if !limit.is_empty() && rng.u8(..3) > 0 { "SQL_CALC_FOUND_ROWS " } else { "" },
            if shape.is_distinct { "DISTINCT " } else { "" },
            &shape.fields.join(", "),
            " FROM ",
            &self.from,
            &clause("WHERE", &self.conjuncts, " AND "),
            &clause("GROUP BY", &shape.groups, ", "),
            &clause("ORDER BY", &sorts, ", "),
            limit,
        ]
        .concat()
    }
}
