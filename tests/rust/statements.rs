//! Random statements around random fragments: as `WP_Query` and direct callers build them, and as
//! plugins change them.

use fastrand::Rng;
use wp_tax_query::planner::{Fragment, Kind};

use crate::clauses::{Clauses, Generator};
use crate::data::pick;

#[derive(Default)]
pub struct Statement {
    pub fragments: Vec<Fragment>,
    /// Its rows may tie in their order, which follows the first field.
    pub has_ties: bool,
    pub limit: String,
    modifiers: String,
    fields: String,
    from: String,
    condition: String,
    group_by: String,
    order_by: String,
}

impl Statement {
    pub fn sql(&self) -> String {
        let Self { modifiers, fields, from, condition, group_by, order_by, limit, .. } = self;
        format!("SELECT {modifiers} {fields}\n FROM {from}\n WHERE 1=1 {condition}\n {group_by}\n {order_by}\n {limit}")
    }

    pub fn is_counted(&self) -> bool {
        self.modifiers.contains("SQL_CALC_FOUND_ROWS")
    }

    /// One of `WP_Query`'s.
    pub fn of_posts(rng: &mut Rng) -> Self {
        let sorts_by_meta = rng.u8(..8) == 0;
        let mut statement = Self::around_fragments(rng, "wp_posts", "wp_posts", "ID", sorts_by_meta);
        statement.fields = pick(rng, &["wp_posts.ID", "wp_posts.*", "wp_posts.ID, wp_posts.post_title"]).into();
        statement.condition += pick(
            rng,
            &[
                "",
                " AND wp_posts.post_type = 'post' AND ((wp_posts.post_status = 'publish'))",
                " AND wp_posts.post_type = 'post' AND ((wp_posts.post_status = 'publish'))",
                " AND ((wp_posts.post_type = 'post' AND (wp_posts.post_status = 'publish' OR wp_posts.post_status = 'draft')))",
                " AND wp_posts.ID IN (3,9,20,21,22,40,41,77)",
            ],
        );
        statement.group_by = "GROUP BY wp_posts.ID".into();
        statement.order_by = pick(
            rng,
            &[
                "ORDER BY wp_posts.post_date DESC, wp_posts.ID DESC",
                "ORDER BY wp_posts.post_date ASC, wp_posts.ID ASC",
                "ORDER BY wp_posts.post_title, wp_posts.ID DESC",
                "ORDER BY FIELD(wp_posts.ID,40,9,21), wp_posts.ID",
                "ORDER BY wp_posts.ID DESC",
            ],
        )
        .into();
        if sorts_by_meta {
            statement.order_by = "ORDER BY wp_postmeta.meta_value+0 DESC, wp_posts.ID".into();
        } else if rng.u8(..4) == 0 {
            let column = pick(rng, &["wp_posts.post_date", "wp_posts.menu_order"]);
            statement.fields = format!("{column}, wp_posts.ID");
            statement.order_by = format!("ORDER BY {column} {}", pick(rng, &["ASC", "DESC"]));
            statement.has_ties = true;
        }
        if rng.u8(..5) == 0 {
            statement.modifiers += " DISTINCT";
            statement.group_by.truncate(if rng.bool() { 0 } else { usize::MAX });
        }
        statement
    }

    /// A direct caller's, on a table whose ids may be negative, null or repeated.
    pub fn of_things(rng: &mut Rng) -> Self {
        let (from, table) = pick(rng, &[("things", "things"), ("things AS t", "t"), ("`things` t", "t")]);
        let id = pick(rng, &["id", "main_id", "main_id"]);
        let mut statement = Self::around_fragments(rng, from, table, id, false);
        let (fields, unique) = pick(rng, &[("T.*", "T.id"), ("T.id, T.label", "T.id"), ("T.ID", "T.ID")]);
        let [fields, unique] = [fields, unique].map(|text| text.replace("ID", id).replace('T', table));
        statement.order_by = format!("ORDER BY {unique} {}", pick(rng, &["", "DESC"]));
        statement.fields = fields;
        match rng.u8(..7) {
            0..=2 => statement.group_by = format!("GROUP BY {unique}"),
            3..=5 => statement.modifiers += " DISTINCT",
            _ => {}
        }
        statement
    }

    fn around_fragments(rng: &mut Rng, from: &str, table: &str, id_column: &str, sorts_by_meta: bool) -> Self {
        let id = format!("{table}.{id_column}");
        let both = [(Kind::Tax, 3), (Kind::Meta, 2)];
        let kinds = if sorts_by_meta { &both } else { pick(rng, &[&[(Kind::Tax, 6)][..], &[(Kind::Meta, 4)], &both]) };
        let clauses: Vec<Clauses> = kinds
            .iter()
            .map(|&(kind, most)| Generator::clauses(rng, kind, &id, most, sorts_by_meta && kind == Kind::Meta))
            .collect();
        Self {
            fragments: clauses.iter().map(|clauses| clauses.fragment(table, id_column)).collect(),
            modifiers: pick(rng, &["", "SQL_CALC_FOUND_ROWS"]).into(),
            from: clauses.iter().fold(from.to_owned(), |from, clauses| from + &clauses.join),
            condition: clauses.iter().map(|clauses| clauses.condition.as_str()).collect(),
            limit: pick(rng, &["", "LIMIT 0, 5", "LIMIT 0, 5", "LIMIT 1", "LIMIT 10, 10", "LIMIT 3 OFFSET 2"]).into(),
            ..Self::default()
        }
    }

    /// Changes one of `WP_Query`'s statements in a way that a plan can live with.
    pub fn filter_mildly(&mut self, rng: &mut Rng) {
        match rng.u8(..9) {
            0 => self.condition += " AND wp_posts.menu_order BETWEEN 1 AND 3",
            1 => self.condition += " AND (post_title LIKE '%1%' OR post_title LIKE '% OR 2%')",
            2 => {
                self.condition += " AND wp_posts.ID NOT IN (SELECT post FROM notes WHERE stars = 1 OR stars = 2)";
            }
            3 => self.condition += " /* OR 1=1 */ -- HAVING\n AND YEAR(wp_posts.post_date) = 2024 # it's\n",
            4 => self.condition.insert_str(0, " AND NOT wp_posts.menu_order = 2"),
            5 => {
                self.condition =
                    format!("{} AND post_title <> '{}'", self.condition, self.condition.replace(['\'', '\\'], ""));
            }
            6 => self.from += " INNER JOIN notes ON (notes.post = wp_posts.ID AND notes.stars > 1)",
            7 => self.from = self.from.replacen("wp_posts", "wp_posts LEFT JOIN notes n ON n.post = wp_posts.ID", 1),
            _ => self.limit += " /* from a host */",
        }
    }

    /// Changes it so that taking the joins out may change the rows.
    pub fn filter_roughly(&mut self, rng: &mut Rng) {
        match rng.u8(..12) {
            0 => self.condition += " OR wp_posts.menu_order = 0",
            1 => self.condition += " XOR wp_posts.menu_order = 0",
            2 => self.condition += " AND wp_term_relationships.term_taxonomy_id < 3",
            3 => self.condition += " AND meta_value <> ''",
            4 => self.condition += " AND EXISTS (SELECT 1 FROM notes WHERE stars = `tt1`.term_taxonomy_id)",
            5 => self.condition = self.condition.replacen(" AND ", " AND NOT ", 1),
            6 => self.condition = self.condition.replacen(" AND ", " AND 1 BETWEEN 0 AND ", 1),
            7 => self.fields += ", COUNT(*)",
            8 => self.group_by += " HAVING COUNT(*) > 1",
            9 => self.group_by.clear(),
            10 => self.from = self.from.replace("LEFT JOIN", "INNER JOIN"),
            _ => self.from += " AND wp_posts.menu_order = 1",
        }
    }
}
