//! Random fragments in the forms that `get_sql` returns. Aliases are shared more freely than
//! WordPress shares them, as a filter can make it do.

use fastrand::Rng;
use wp_tax_query::planner::{Fragment, Kind};

use crate::data::{KEYS, TAXONOMIES, TERMS, VALUES, pick};

/// The result of one `get_sql`, as it stands in a statement.
#[derive(Clone)]
pub struct Clauses {
    pub kind: Kind,
    pub join: String,
    pub condition: String,
}

impl Clauses {
    /// As `get_sql` returned it, with each `%` escaped.
    pub fn fragment(&self, table: &str, id_column: &str) -> Fragment {
        let escaped = |text: &str| text.replace('%', &format!("{{{}}}", "c4".repeat(32))).into_bytes();
        Fragment::new(
            self.kind,
            &escaped(&self.join),
            &escaped(&self.condition),
            table.as_bytes(),
            id_column.as_bytes(),
        )
    }
}

pub struct Generator<'g> {
    rng: &'g mut Rng,
    kind: Kind,
    id: &'g str,
    joins: Vec<String>,
    aliases: Vec<String>,
    clauses_left: u8,
}

impl<'g> Generator<'g> {
    /// With `sorts`, the first meta clause is one that `ORDER BY` can use.
    pub fn clauses(rng: &'g mut Rng, kind: Kind, id: &'g str, most: u8, sorts: bool) -> Clauses {
        let mut generator = Self { rng, kind, id, joins: Vec::new(), aliases: Vec::new(), clauses_left: most };
        let sorted = sorts.then(|| format!("{}.meta_key = 'price' AND ", generator.join("INNER", "")));
        generator.aliases.iter_mut().for_each(String::clear);
        let tree = generator.group(0);
        let mut join = generator.joins.join(" ");
        if join.contains("LEFT JOIN") {
            join = join.replace("INNER JOIN", "LEFT JOIN");
        }
        Clauses {
            kind,
            join,
            condition: format!(" AND {}", sorted.map_or(tree.clone(), |first| format!("( \n  {first}{tree}\n)"))),
        }
    }

    fn group(&mut self, depth: u8) -> String {
        let relation = pick(self.rng, &["AND", "OR"]);
        let mut children = Vec::new();
        for _ in 0..self.rng.u8(1..=3) {
            if self.clauses_left == 0 && !children.is_empty() {
                break;
            }
            children.push(if depth < 3 && self.rng.u8(..3) == 0 {
                self.group(depth + 1)
            } else {
                self.clauses_left = self.clauses_left.saturating_sub(1);
                if self.kind == Kind::Tax { self.tax_clause(relation) } else { self.meta_clause() }
            });
        }
        format!("( \n  {}\n)", children.join(&format!(" \n  {relation} \n  ")))
    }

    fn join(&mut self, side: &str, key_test: &str) -> String {
        let (table, prefix, column) = match self.kind {
            Kind::Tax => ("wp_term_relationships", "tt", "object_id"),
            Kind::Meta => ("wp_postmeta", "mt", "post_id"),
        };
        let alias = if self.aliases.is_empty() { table.to_owned() } else { format!("{prefix}{}", self.aliases.len()) };
        let named = if self.aliases.is_empty() { String::new() } else { format!(" AS {alias}") };
        let key_test = key_test.replace("ALIAS", &alias);
        self.joins.push(format!(" {side} JOIN {table}{named} ON ( {} = {alias}.{column}{key_test} )", self.id));
        self.aliases.push(alias.clone());
        alias
    }

    /// An earlier alias, one time in `odds`.
    fn shared_alias(&mut self, odds: u8) -> Option<String> {
        let alias = if self.rng.bool() { self.aliases.last() } else { self.rng.choice(&self.aliases) };
        alias.filter(|alias| !alias.is_empty() && self.rng.u8(..odds) == 0).cloned()
    }

    fn terms(&mut self, count: usize) -> String {
        let mut terms: Vec<_> = (1..=TERMS + 1).collect();
        terms.sort_by_cached_key(|term| self.rng.u32(..term + 3));
        terms[..count].iter().map(u32::to_string).collect::<Vec<_>>().join(",")
    }

    fn tax_clause(&mut self, relation: &str) -> String {
        let count = pick(self.rng, &[1, 1, 1, 2, 2, 3, 8, 9, 11]);
        let (id, terms, table) = (self.id, self.terms(count), "wp_term_relationships");
        match self.rng.u8(..40) {
            0 => "0 = 1".to_owned(),
            1..=6 => format!("{id} NOT IN (\n SELECT object_id FROM {table} WHERE term_taxonomy_id IN ({terms})\n)"),
            7..=14 => format!(
                "(\n SELECT COUNT(1) FROM {table} WHERE term_taxonomy_id IN ({terms}) AND object_id = {id}\n) = {count}"
            ),
            15..=21 => format!(
                "{} (\n SELECT 1 FROM {table} INNER JOIN wp_term_taxonomy \
                 ON wp_term_taxonomy.term_taxonomy_id = {table}.term_taxonomy_id \
                 WHERE wp_term_taxonomy.taxonomy = '{}' AND {table}.object_id = {id}\n)",
                pick(self.rng, &["EXISTS", "NOT EXISTS"]),
                pick(self.rng, &TAXONOMIES)
            ),
            _ => {
                let alias =
                    self.shared_alias(if relation == "OR" { 3 } else { 20 }).unwrap_or_else(|| self.join("LEFT", ""));
                format!("{alias}.term_taxonomy_id IN ({terms})")
            }
        }
    }

    fn meta_clause(&mut self) -> String {
        let key = pick(self.rng, &KEYS);
        let shared = self.shared_alias(4);
        if self.rng.u8(..5) == 0 {
            let test = if self.rng.bool() { format!("= '{key}'") } else { format!("LIKE '%{key}%'") };
            let alias = shared.unwrap_or_else(|| self.join("LEFT", &format!(" AND ALIAS.meta_key {test}")));
            return format!("{alias}.post_id IS NULL");
        }
        let alias = shared.unwrap_or_else(|| self.join("INNER", ""));
        let key_test = match self.rng.u8(..12) {
            0 => format!("{alias}.meta_key LIKE '%{key}%'"),
            1 => format!("{alias}.meta_key IN ('{key}','colour')"),
            2 => format!("{alias}.meta_key REGEXP  '^[pc]'"),
            3 | 4 => format!(
                "NOT EXISTS (SELECT 1 FROM wp_postmeta mt9 WHERE mt9.post_ID = {alias}.post_ID AND mt9.meta_key = '{key}' LIMIT 1)"
            ),
            _ => format!("{alias}.meta_key = '{key}'"),
        };
        match self.rng.u8(..8) {
            0..=2 => key_test,
            3 => self.value_test(&alias),
            _ => format!("( {key_test} AND {} )", self.value_test(&alias)),
        }
    }

    fn value_test(&mut self, alias: &str) -> String {
        let (value, other) = (pick(self.rng, &VALUES), pick(self.rng, &VALUES));
        let subject = match pick(self.rng, &["", "", "", "SIGNED", "UNSIGNED", "DECIMAL(10,2)", "BINARY"]) {
            "" => format!("{alias}.meta_value"),
            cast => format!("CAST({alias}.meta_value AS {cast})"),
        };
        match pick(
            self.rng,
            &[
                "=",
                "!=",
                "!=",
                ">",
                ">=",
                "<",
                "<=",
                "LIKE",
                "NOT LIKE",
                "IN",
                "NOT IN",
                "BETWEEN",
                "NOT BETWEEN",
                "REGEXP",
            ],
        ) {
            operator @ ("IN" | "NOT IN") => format!("{subject} {operator} ('{value}','{other}')"),
            operator @ ("BETWEEN" | "NOT BETWEEN") => {
                format!("{subject} {operator} '{value}' AND '{other}'")
            }
            operator @ ("LIKE" | "NOT LIKE") => format!("{subject} {operator} '%{value}%'"),
            "REGEXP" => format!("{alias}.meta_value {} '^[0-9]'", pick(self.rng, &["REGEXP", "NOT REGEXP", "RLIKE"])),
            operator => format!("{subject} {operator} '{value}'"),
        }
    }
}
