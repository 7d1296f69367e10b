//! Months that are sorted by any one of their dates come in the calendar's order. So do years and days.

use crate::algebra::{Expr, Key, Select};
use crate::sql::Op;

const PARTS: [&[&str]; 3] = [&["YEAR"], &["MONTH"], &["DAY", "DAYOFMONTH"]];

pub fn apply(select: &Select) -> Option<Select> {
    let [Key { value: date @ Expr::Column(_), is_descending, .. }] = &select.order[..] else { return None };
    (date.kind().is_date() && !select.values().any(|shown| shown == date)).then_some(())?;
    let groups: Vec<_> = if select.is_distinct && select.groups.is_empty() {
        select.values().collect()
    } else {
        select.groups.iter().map(|key| &key.value).collect()
    };
    let key = |names: &&[&str]| {
        let is_part = |group: &&&Expr| matches!(group.parts(), Some((Op::Call(name), [of])) if names.contains(name) && of == date);
        Some(Key::of(Expr::clone(groups.iter().find(is_part)?), *is_descending))
    };
    let order = PARTS.get(..groups.len().max(1))?.iter().map(key).collect::<Option<_>>()?;
    Some(Select { order, ..select.clone() })
}

#[cfg(test)]
#[test]
fn the_groups_must_be_the_first_parts_of_that_date() {
    let after =
        |sql: &str| super::testing::after(apply, sql).map(|sql| sql.split_once("ORDER BY ").unwrap().1.to_owned());
    assert_eq!(
        after("SELECT DISTINCT MONTH(day), YEAR(day) FROM p ORDER BY day DESC").unwrap(),
        "YEAR(p.day) DESC, MONTH(p.day) DESC"
    );
    assert_eq!(after("SELECT DISTINCT COUNT(*) FROM p GROUP BY YEAR(day) ORDER BY day").unwrap(), "YEAR(p.day)");
    assert_eq!(after("SELECT DISTINCT MONTH(day) FROM p ORDER BY day"), None);
    assert_eq!(after("SELECT DISTINCT YEAR(type) FROM p ORDER BY day"), None);
    assert_eq!(after("SELECT DISTINCT YEAR(type) FROM p ORDER BY type"), None);
    assert_eq!(after("SELECT day FROM p GROUP BY YEAR(day) ORDER BY day"), None);
    assert_eq!(after("SELECT YEAR(day) FROM p ORDER BY day"), None);
}
