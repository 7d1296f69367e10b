//! A `UNION ALL` of parts of one table that share no row is that table, under `OR`.

use std::rc::Rc;

use crate::algebra::{Column, Expr, Join, Select, Source, Tree};
use crate::sql::{Op, Operator};

pub fn apply(select: &Select) -> Option<Select> {
    let [Join { source: derived, .. }] = &select.from[..] else { return None };
    let query = derived.query.as_ref().filter(|query| query.keeps_repeats)?;
    let (first, table) = (&query.selects[0], &query.selects[0].from.first()?.source);
    let shown: Vec<_> = first.values().map(|value| Some(value.column()?.position)).collect::<Option<_>>()?;
    let is_plain = |part: &Select| {
        table.query.is_none()
            && (part.from.len() == 1 && part.from == first.from && part.fields == first.fields)
            && (part.is_plain() && !part.is_distinct && part.order.is_empty())
            && part.fields.iter().all(|field| field.alias.is_none())
    };
    let are_apart = |(at, part): (usize, &Select)| {
        query.selects[..at].iter().all(|other| excludes(part, other) || excludes(other, part))
    };
    // The table has more columns than the union showed. No star may show those, and none may take over a name.
    let is_bound_by_name = select.any_inside(|part| matches!(part, Expr::Star(_) | Expr::Query(_) | Expr::Field(_)))
        || select
            .fields
            .iter()
            .filter_map(|field| field.alias.as_ref())
            .any(|alias| table.table.position(alias).is_some());
    (query.selects.iter().all(is_plain) && query.selects.iter().enumerate().all(are_apart) && !is_bound_by_name)
        .then_some(())?;

    let source = Rc::new(Source::of(&derived.name, &table.table));
    let merged = select.with_columns(&|own| {
        Column::of(&source, if own.source.is(derived) { shown[own.position] } else { own.position })
    });
    let parts = query.selects.iter().map(|part| part.filter.with_columns(&|own| Column::of(&source, own.position)));
    Some(Select {
        filter: Tree::all([Tree::any(parts), merged.filter.clone()]),
        from: vec![Join::of(source)],
        ..merged
    })
}

/// Whether one asks for `a = b`, and the other for `a != b`.
fn excludes(one: &Select, other: &Select) -> bool {
    let mut tests = one.filter.conjuncts().iter().filter_map(|test| test.leaf()?.parts());
    tests.any(|(op, sides)| {
        let opposite = Tree::Leaf(Expr::apply(Op::Compare(Operator::Unequal), sides.to_vec()));
        *op == Op::Compare(Operator::Equal) && other.filter.conjuncts().contains(&opposite)
    })
}

#[cfg(test)]
#[test]
fn the_parts_must_be_plain_and_share_no_row() {
    let after = |fields: &str, second: &str| {
        let sql =
            format!("SELECT {fields} FROM (SELECT type FROM p WHERE type != 'a' UNION {second}) AS u GROUP BY type");
        super::testing::after(apply, &sql)
    };
    let apart = "ALL SELECT type FROM p WHERE type = 'a' AND parent = 1";
    assert_eq!(
        after("u.type", apart).unwrap(),
        "SELECT u.type FROM p AS u WHERE (u.type != 'a' OR (u.type = 'a' AND u.parent = 1)) GROUP BY u.type"
    );
    for fields in ["*", "COUNT(*) AS day", "(SELECT 1)"] {
        assert_eq!(after(fields, apart), None, "{fields}");
    }
    for second in [
        "SELECT type FROM p WHERE type = 'a'",
        "ALL SELECT type FROM p WHERE type = 'b'",
        "ALL SELECT type FROM p WHERE type >= 'a'",
        "ALL SELECT day FROM p WHERE type = 'a'",
        "ALL SELECT DISTINCT type FROM p WHERE type = 'a'",
        "ALL SELECT type FROM p WHERE type = 'a' LIMIT 1",
        "ALL SELECT type FROM p JOIN r ON post = id WHERE type = 'a'",
    ] {
        assert_eq!(after("type", second), None, "{second}");
    }
}
