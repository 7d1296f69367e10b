//! In `HAVING`, the name of a field stands for its value.

use crate::algebra::{Expr, Select};

pub fn apply(select: &Select) -> Option<Select> {
    let value = |part: &Expr| {
        let Expr::Field(name) = part else { return None };
        let mut named = select.fields.iter().filter(|own| own.name().is_some_and(|own| own.eq_ignore_ascii_case(name)));
        named.next().filter(|_| named.next().is_none()).map(|field| field.value.clone())
    };
    let having = Some(select.having.as_ref()?.replaced(&value));
    (having != select.having).then(|| Select { having, ..select.clone() })
}

#[cfg(test)]
#[test]
fn a_name_that_one_field_has_becomes_its_value() {
    let after = |sql| super::testing::after(apply, sql);
    assert_eq!(
        after("SELECT COUNT(*) AS n FROM p HAVING N > 1").unwrap(),
        "SELECT COUNT(*) AS n FROM p HAVING COUNT(*) > 1"
    );
    assert_eq!(after("SELECT COUNT(*) AS n, MAX(id) AS n FROM p HAVING n > 1"), None);
    assert_eq!(after("SELECT COUNT(*) AS n FROM p HAVING COUNT(*) > 1"), None);
}
