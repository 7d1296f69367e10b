//! Lets a rule's tests show a statement before and after.

use std::rc::Rc;

use crate::algebra::{Expr, Member, Select, Star, Table, Tree, bind};
use crate::sql::Statement;
use crate::unparse;

#[rustfmt::skip]
const TABLES: [(&str, &str); 4] = [
    ("p", "`id` bigint NOT NULL\n`type` varchar(20) NOT NULL\n`day` date NOT NULL\n`parent` bigint\nPRIMARY KEY (`id`)"),
    ("r", "`post` bigint NOT NULL\n`term` bigint NOT NULL\nPRIMARY KEY (`post`,`term`)"),
    ("t", "`term` bigint NOT NULL\n`kind` varchar(20)\nPRIMARY KEY (`term`)"),
    ("m", "`post` bigint\n`k` varchar(255)\n`v` longtext\nKEY `post` (`post`)"),
];

pub fn tree(sql: &str) -> Select {
    let table = |(name, lines)| Rc::new(Table::read(name, &format!("CREATE TABLE (\n{lines}\n)")).unwrap());
    bind(&Statement::read(sql, usize::MAX).unwrap().select, &TABLES.map(table)).unwrap()
}

/// Without backticks, and with `s` for the first table of a set.
pub fn shown(select: &Select) -> String {
    unparse::select(select).replace('`', "").replace("wtq_row", "s")
}

/// What a rule makes of a statement.
pub fn after(rule: fn(&Select) -> Option<Select>, sql: &str) -> Option<String> {
    rule(&tree(sql)).as_ref().map(shown)
}

/// The statement over `p.id`, with sets for its subqueries.
pub fn star(sql: &str) -> (Select, Star) {
    let select = tree(sql);
    let (filter, star) = super::with_sets(&select, &Star::likely_object(&select).unwrap()).unwrap();
    (Select { filter, ..select }, star)
}

/// A filter, with `IN{…}` and `OUT{…}` for its sets, and `?` for any other leaf.
pub fn sets(filter: &Tree<Expr>) -> String {
    let joined =
        |children: &[Tree<Expr>], word| format!("({})", children.iter().map(sets).collect::<Vec<_>>().join(word));
    match filter {
        Tree::Leaf(leaf) => leaf.member().map_or("?".into(), |Member { set, is_in }| {
            let rows = shown(&set.objects()).split_once(" FROM ").unwrap().1.replace(" AND s.post IS NOT NULL", "");
            format!(
                "{}{{{}}}",
                if *is_in { "IN" } else { "OUT" },
                rows.replace(" WHERE s.post IS NOT NULL", "").replace(" AS s ", " ")
            )
        }),
        _ if filter.as_constant().is_some() => format!("{}", filter.as_constant().unwrap()),
        Tree::All(children) => joined(children, " AND "),
        Tree::Any(children) => joined(children, " OR "),
    }
}

/// The sets that a condition on `p` becomes.
pub fn sets_of(condition: &str) -> String {
    sets(&star(&format!("SELECT id FROM p WHERE {condition}")).0.filter)
}
