//! Statements around those conditions: pages, counts and extremes.

use std::fmt;

use fastrand::Rng;
use proptest::prelude::*;
use proptest::sample::select;

use crate::changes::{Changes, changes};
use crate::conditions::{Condition, Joins, condition, meta_clause};
use crate::data::DATED;
use crate::queries::query;

/// What is asked. In its texts, `{joins}` and `{where}` stand for the condition's.
#[derive(Clone)]
pub struct Statement {
    template: String,
    id: &'static str,
    posts: Option<&'static str>,
    condition: Condition,
    /// What settles the order that SQL leaves open: it stands at `{ties}` in the reference.
    ties: String,
    /// What happens to its tables after their pieces have been loaded.
    pub changes: Changes,
}

impl Statement {
    fn fill(&self, ties: &str) -> String {
        let mut joins = Joins::new(self.id, self.posts);
        let condition = self.condition.sql(&mut joins);
        self.template.replace("{joins}", &joins.sql).replace("{where}", &condition).replace("{ties}", ties)
    }

    pub fn sql(&self) -> String {
        self.fill("")
    }

    pub fn reference(&self) -> String {
        self.fill(&self.ties)
    }
}

impl fmt::Debug for Statement {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.sql())?;
        self.changes.statements.iter().try_for_each(|change| write!(out, "\nafter {change}"))
    }
}

const OWN: &[&str] = &[
    "AND p.post_type = 'post' AND ((p.post_status = 'publish'))",
    "",
    "AND ((p.post_type = 'post' AND (p.post_status = 'publish' OR p.post_status = 'draft')))",
    "/* OR 1=1 */ -- HAVING\n AND post_status <> 'draft' # it's\n",
];

const LIMITS: &[&str] = &["LIMIT 0, 5", "", "LIMIT 1", "LIMIT 10, 10; -- end", "LIMIT 3 OFFSET 2", "LIMIT 1500, 7"];

/// A join, a condition, and keys. Under `s`, each post has one row at most to sort by.
const ORDERS: &[(&str, &str, &str)] = &[
    ("", "", "p.post_date DESC"),
    ("", "", "p.post_date"),
    ("", "", "p.menu_order ASC, p.post_title ASC"),
    ("", "", "p.ID DESC"),
    ("", "AND p.post_title LIKE '%tle%'", "p.post_title LIKE '%1%' DESC, p.post_date DESC"),
    ("", "", "p.post_title LIKE '%e _' ASC"),
    (
        "",
        "",
        "(CASE WHEN p.post_title LIKE '%le 2%' THEN 1 WHEN p.post_title LIKE '%1%' AND p.post_title LIKE '%3%' THEN 2 \
         WHEN p.post_title LIKE '%1_' OR p.post_status LIKE '%raf%' THEN 3 ELSE 6 END), p.post_date DESC",
    ),
    (
        "JOIN languages s ON p.ID = s.element AND s.kind = CONCAT('post_', p.post_type)",
        "AND (((s.code = 'en' OR 0) AND p.post_type IN ('post')) OR p.post_type NOT IN ('post'))",
        "p.post_date DESC",
    ),
    (
        "LEFT JOIN prices s ON p.ID = s.product LEFT JOIN prices s2 ON p.post_type = 'post' AND s2.product = p.post_parent",
        "AND (p.post_title LIKE '%1%' OR s.stock LIKE '%ou%' OR (s.stock = '' AND s2.stock LIKE '%n%') OR s2.stock LIKE 'i%')",
        "p.ID, p.post_title",
    ),
    (
        "LEFT JOIN wp_postmeta s ON p.ID = s.post_id AND s.meta_key = 'colour'",
        "AND (p.post_title LIKE '%1%' OR s.meta_value LIKE '%re%') AND (p.post_title LIKE '%2%' OR s.meta_value NOT LIKE '%d')",
        "p.post_date DESC",
    ),
    ("", "", "FIELD(p.ID,40,9,21), p.post_title DESC"),
    ("LEFT JOIN prices s ON p.ID = s.product", "", "s.low ASC, s.product ASC"),
    ("LEFT JOIN prices s ON p.ID = s.product", "AND s.high >= 7", "s.rating DESC"),
    ("INNER JOIN wp_postmeta s ON ( p.ID = s.post_id )", "AND s.meta_key = 'rank'", "s.meta_value+0 DESC"),
    (
        "JOIN wp_postmeta s ON p.ID = s.post_id",
        "AND s.meta_key = 'rank' AND CAST(s.meta_value AS SIGNED) > '3'",
        "s.meta_value, p.post_date DESC",
    ),
    (
        "LEFT JOIN wp_postmeta s ON ( p.ID = s.post_id AND s.meta_key = 'rank' ) LEFT JOIN wp_postmeta s2 ON ( p.ID = s2.post_id )",
        "AND ( s.post_id IS NULL OR s2.meta_key = 'rank' )",
        "CAST(s.meta_value AS SIGNED) DESC",
    ),
];

/// Here a post may have several, and the server takes the first that it meets.
const LOOSE_ORDERS: &[(&str, &str, &str)] = &[
    ("INNER JOIN wp_postmeta s ON ( p.ID = s.post_id )", "AND s.meta_key = 'price'", "s.meta_value+0 DESC"),
    (
        "LEFT JOIN wp_postmeta s ON ( p.ID = s.post_id ) LEFT JOIN wp_postmeta s2 ON ( p.ID = s2.post_id AND s2.meta_key = 'rank' )",
        "AND ( s.meta_key = 'rank' OR s2.post_id IS NULL )",
        "s.meta_value+0",
    ),
    (
        "JOIN wp_postmeta s ON p.ID = s.post_id LEFT JOIN wp_postmeta s2 ON p.ID = s2.post_id AND s2.meta_key = 'colour'",
        "AND s.meta_key = 'price'",
        "s2.meta_value DESC, s.meta_value+0",
    ),
];

fn paged(
    clauses: u32,
    orders: &'static [(&str, &str, &str)],
    groupings: &'static [&str],
) -> impl Strategy<Value = Statement> {
    let fields = select(&["p.ID", "p.*", "p.ID AS id, p.post_title"][..]);
    // Only the first orders can be walked.
    let orders = prop_oneof![1 => select(&orders[..2]), 5 => select(orders)];
    let parts = (condition(clauses), orders, fields, select(OWN), select(groupings), select(LIMITS), any::<bool>());
    parts.prop_map(|(condition, (join, test, order), fields, own, grouping, limit, is_counted)| {
        let counted = if is_counted { "SQL_CALC_FOUND_ROWS" } else { "" };
        let (distinct, group) = if grouping == "DISTINCT" { (grouping, "") } else { ("", grouping) };
        Statement {
            template: format!(
                "SELECT {counted} {distinct} {fields} FROM wp_posts AS p {join} {{joins}} WHERE 1=1 {test} AND {{where}} {own} \
                 {group} ORDER BY {order}{{ties}} {limit}"
            ),
            id: "p.ID",
            posts: Some("p"),
            condition,
            ties: format!(", p.ID {}", if order.ends_with("DESC") { "DESC" } else { "" }),
changes: Changes::default(),
        }
    })
}

pub fn pages(clauses: u32) -> impl Strategy<Value = Statement> {
    paged(clauses, ORDERS, &["GROUP BY p.ID", "GROUP BY p.ID", "GROUP BY p.ID", "DISTINCT", ""])
}

pub fn loosely_sorted_pages() -> impl Strategy<Value = Statement> {
    paged(2, LOOSE_ORDERS, &["GROUP BY p.ID"])
}

/// A statement, its object, its posts' alias, and the order that its groups get.
type Form = (&'static str, &'static str, Option<&'static str>, &'static str);

#[rustfmt::skip]
const SUMMARIES: &[Form] = &[
    ("SELECT COUNT( DISTINCT p.ID ) FROM wp_posts p {joins} WHERE {where} AND p.post_status = 'publish'", "p.ID", Some("p"), ""),
    ("SELECT COUNT(*) AS n FROM wp_posts p {joins} WHERE {where}", "p.ID", Some("p"), ""),
    ("SELECT MAX(p.post_date) AS latest, COUNT(DISTINCT p.ID) n FROM wp_posts p {joins} WHERE {where}", "p.ID", Some("p"), ""),
    ("SELECT min( l.low ) as low, MAX( l.high ) as high FROM prices l {joins} WHERE {where}", "l.product", None, ""),
    ("SELECT COUNT( DISTINCT l.product ) as n, ROUND( l.rating, 0 ) as stars FROM prices l {joins} WHERE {where} AND l.rating > 0 \
      GROUP BY ROUND( l.rating, 0 ) ORDER BY stars DESC", "l.product", None, ""),
    ("SELECT l.stock, l.rating AS mark, COUNT(DISTINCT l.product) FROM prices l {joins} WHERE {where} GROUP BY 1, mark {ties}", "l.product", None, "ORDER BY 1, 2"),
    ("SELECT l.stock, COUNT(DISTINCT l.product) FROM prices l {joins} WHERE {where} GROUP BY l.stock {ties}", "l.product", None, "ORDER BY 1"),
    ("SELECT SQL_CALC_FOUND_ROWS l.low, COUNT(*) FROM prices l {joins} WHERE {where} GROUP BY l.low ORDER BY 2 DESC, 1 LIMIT 2, 9", "l.product", None, ""),
    ("SELECT COUNT( DISTINCT p.ID ) as n, t.term_id as term FROM wp_posts AS p INNER JOIN wp_term_relationships AS r ON p.ID = r.object_id \
      INNER JOIN wp_term_taxonomy AS x USING( term_taxonomy_id ) INNER JOIN wp_terms AS t USING( term_id ) {joins} \
      WHERE {where} AND x.taxonomy IN (\"post_tag\") GROUP BY t.term_id {ties}", "p.ID", Some("p"), "ORDER BY 2"),
    ("SELECT COUNT( DISTINCT p.ID ) as n FROM wp_posts as p INNER JOIN wp_postmeta as m ON p.ID = m.post_id AND m.meta_key = 'colour' \
      AND m.meta_value = 'red' {joins} WHERE {where}", "p.ID", Some("p"), ""),
    ("SELECT COUNT(DISTINCT a.parent) as n, a.trait as term FROM traits a {joins} INNER JOIN wp_posts p ON p.ID = a.parent \
      WHERE p.post_type IN ( 'post' ) AND {where} AND a.trait IN (1,2,4) AND a.in_stock = 1 GROUP BY a.trait {ties}", "a.parent", Some("p"), "ORDER BY 2"),
    ("SELECT a.trait, COUNT(*) FROM traits a {joins} WHERE {where} GROUP BY a.trait ORDER BY a.trait", "a.parent", None, ""),
    ("SELECT m.meta_value, COUNT(DISTINCT m.post_id) AS n FROM wp_postmeta m {joins} WHERE m.meta_key = 'price' AND {where} \
      GROUP BY m.meta_value ORDER BY m.meta_value DESC", "m.post_id", None, ""),
    ("SELECT MIN(CAST(m.meta_value AS DECIMAL(10,2))) a, MAX(m.meta_value) b FROM wp_posts p JOIN wp_postmeta m ON m.post_id = p.ID {joins} \
      WHERE m.meta_key = 'price' AND {where}", "p.ID", Some("p"), ""),
];

/// What only a second look answers: lists of values, several groups, conditional counts, rows in no order.
#[rustfmt::skip]
const REPORTS: &[Form] = &[
    ("SELECT DISTINCT YEAR(p.post_date) AS year, MONTH(p.post_date) AS month, DAY(p.post_date) FROM wp_posts p {joins} WHERE {where} \
      ORDER BY p.post_date DESC", "p.ID", Some("p"), ""),
    ("SELECT YEAR(p.post_date) y, MONTH(p.post_date) m, DAYOFMONTH(p.post_date) d, count(p.ID) posts FROM wp_posts p {joins} WHERE {where} \
      GROUP BY YEAR(p.post_date), MONTH(p.post_date), DAYOFMONTH(p.post_date) ORDER BY p.post_date LIMIT 7", "p.ID", Some("p"), ""),
    ("SELECT p.post_type, p.post_status, COUNT( * ) AS n FROM wp_posts p {joins} WHERE {where} GROUP BY p.post_type, p.post_status {ties}",
      "p.ID", Some("p"), "ORDER BY 1, 2"),
    ("SELECT p.post_type, MAX(p.post_date) AS latest, MIN(p.menu_order) FROM wp_posts p {joins} WHERE {where} GROUP BY p.post_type \
      ORDER BY latest DESC, 1", "p.ID", Some("p"), ""),
    ("SELECT r.term_taxonomy_id, p.menu_order, COUNT(DISTINCT p.ID), MAX(l.low) FROM wp_posts p JOIN wp_term_relationships r ON r.object_id = p.ID \
      JOIN prices l ON l.product = p.ID {joins} WHERE {where} GROUP BY 1, 2 ORDER BY 2 DESC, 1", "p.ID", Some("p"), ""),
    ("SELECT COUNT(NULLIF(m.meta_value LIKE '%1%', false)), COUNT(NULLIF(m.meta_value = '3', false)), COUNT(*) FROM wp_postmeta m \
      INNER JOIN wp_posts p ON m.post_id = p.ID {joins} WHERE m.meta_key = 'rank' AND {where}", "m.post_id", Some("p"), ""),
    ("SELECT DATE_FORMAT(p.post_date, '%a') AS day, SUM(p.post_status = 'draft') a, SUM(IF(p.post_title LIKE '%e _', 1, 0)) b, \
      COUNT(CASE WHEN p.menu_order > 0 THEN 1 END) c FROM wp_posts p {joins} WHERE {where} GROUP BY day ORDER BY day", "p.ID", Some("p"), ""),
    ("SELECT SUM(CASE WHEN l.low < 5 THEN 1 ELSE 0 END) cheap, COUNT(*) FROM prices l {joins} WHERE {where}", "l.product", None, ""),
    ("SELECT DISTINCT m.meta_key FROM wp_postmeta m {joins} WHERE m.meta_key NOT BETWEEN 'a' AND 'b' AND {where} \
      HAVING meta_key NOT LIKE 'd%' ORDER BY m.meta_key LIMIT 5", "m.post_id", None, ""),
    ("SELECT COUNT(*) FROM wp_term_relationships r, wp_posts p WHERE p.ID = r.object_id AND term_taxonomy_id = 2 \
      AND p.ID IN (SELECT q.ID FROM wp_posts q {joins} WHERE {where})", "q.ID", Some("q"), ""),
    ("SELECT post_status, COUNT(*) AS n FROM (SELECT post_status FROM wp_posts WHERE post_type = 'post' AND post_status != 'draft' UNION ALL \
      SELECT post_status FROM wp_posts WHERE post_status = 'draft' AND ID IN (SELECT q.ID FROM wp_posts q {joins} WHERE {where})) AS parts \
      GROUP BY post_status {ties}", "q.ID", Some("q"), "ORDER BY 1"),
    ("SELECT p.ID, p.post_title FROM wp_posts p {joins} WHERE {where} {ties}", "p.ID", Some("p"), "ORDER BY 1"),
    ("SELECT p.post_type, SUM(p.menu_order) AS total FROM wp_posts p {joins} WHERE {where} GROUP BY 1 HAVING total <> 3 ORDER BY 1",
      "p.ID", Some("p"), ""),
];

pub fn reports() -> impl Strategy<Value = Statement> {
    of_forms(REPORTS, 2)
}

/// On a table whose ids may be negative, null or repeated.
#[rustfmt::skip]
const THINGS: &[Form] = &[
    ("SELECT t.* FROM things t {joins} WHERE {where} GROUP BY t.id ORDER BY t.label DESC{ties} LIMIT 30", "t.main_id", None, ", t.id DESC"),
    ("SELECT DISTINCT t.main_id FROM `things` AS t {joins} WHERE {where} ORDER BY t.main_id", "t.main_id", None, ""),
    ("SELECT SQL_CALC_FOUND_ROWS t.id, t.label FROM things t {joins} WHERE {where} ORDER BY t.id LIMIT 2, 20", "t.main_id", None, ""),
    ("SELECT t.id FROM things t {joins} WHERE {where} GROUP BY t.id {ties} LIMIT 9", "t.id", None, "ORDER BY t.id"),
    ("SELECT COUNT(DISTINCT t.main_id), COUNT(DISTINCT t.label) FROM things t {joins} WHERE {where}", "t.main_id", None, ""),
    ("SELECT DISTINCT t.id FROM things t JOIN wp_posts p ON p.ID = t.main_id {joins} WHERE {where} ORDER BY t.id DESC", "p.ID", Some("p"), ""),
];

fn of_forms(forms: &'static [Form], clauses: u32) -> impl Strategy<Value = Statement> {
    (condition(clauses), select(forms)).prop_map(|(condition, (template, id, posts, ties))| Statement {
        template: template.to_owned(),
        id,
        posts,
        condition,
        ties: ties.to_owned(),
        changes: Changes::default(),
    })
}

pub fn summaries(clauses: u32) -> impl Strategy<Value = Statement> {
    of_forms(SUMMARIES, clauses)
}

pub fn things() -> impl Strategy<Value = Statement> {
    of_forms(THINGS, 4)
}

/// Each cast that `WP_Meta_Query` can write.
const CASTS: &[&str] =
    &["DATE", "DATETIME", "TIME", "SIGNED", "UNSIGNED", "DECIMAL", "DECIMAL(10,2)", "CHAR", "BINARY"];

/// What is done with `{value}`, and what settles the order.
#[rustfmt::skip]
const USES: &[(&str, &str, &str)] = &[
    ("SQL_CALC_FOUND_ROWS p.ID", "GROUP BY p.ID ORDER BY {value} ASC{ties} LIMIT 0, 12", ", p.ID"),
    ("p.ID", "GROUP BY p.ID ORDER BY {value} DESC{ties} LIMIT 6, 12", ", p.ID DESC"),
    ("p.ID", "ORDER BY {value} ASC, p.post_date DESC{ties} LIMIT 0, 12", ", p.ID DESC"),
    ("MIN({value}) AS least, MAX({value}) AS most", "", ""),
    ("{value} AS value, COUNT(DISTINCT p.ID) AS n", "GROUP BY 1 ORDER BY 1", ""),
];

/// Statements that sort, group or take the extremes of untidy values under a cast.
pub fn cast_values() -> impl Strategy<Value = Statement> {
    let condition = prop_oneof![meta_clause(), condition(1), Just(Condition::Own("{row}.post_type = 'post'"))];
    let cast = prop_oneof![select(&CASTS[..2]), select(CASTS)];
    let join = select(&["JOIN", "JOIN", "LEFT JOIN"][..]);
    (condition, select(USES), cast, join, select(&DATED[..])).prop_map(
        |(condition, (fields, tail, ties), cast, join, key)| Statement {
            template: format!(
                "SELECT {fields} FROM wp_posts p {join} wp_postmeta s ON p.ID = s.post_id AND s.meta_key = '{key}' \
                 {{joins}} WHERE {{where}} {tail}"
            )
            .replace("{value}", &format!("CAST(s.meta_value AS {cast})")),
            id: "p.ID",
            posts: Some("p"),
            condition,
            ties: ties.to_owned(),
            changes: Changes::default(),
        },
    )
}

/// Statements of the general grammar, about the site of `schema`.
pub fn of_grammar(has_changes: bool) -> impl Strategy<Value = Statement> {
    any::<u64>().no_shrink().prop_map(move |seed| {
        let rng = &mut Rng::with_seed(seed);
        let template = query(rng);
        let changes = if has_changes { changes(&template, rng) } else { Changes::default() };
        Statement {
            template,
            id: "",
            posts: None,
            condition: Condition::Plain(String::new()),
            ties: String::new(),
            changes,
        }
    })
}
