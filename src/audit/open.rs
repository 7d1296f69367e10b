//! What SQL leaves open in a statement's result. The syntax says where to look, and the server says whether the
//! data makes use of it. Nothing here rests on how the planner or the index understand the statement.

use std::rc::Rc;

use crate::algebra::Table;
use crate::sql::syntax::{Expr, Join, Kind, Origin, Query, Select, Sort};
use crate::sql::{Op, quoted};
use crate::unparse::{Category, Heading};

/// The sort keys before any random one.
fn sorts<'s>(select: &'s Select<'s>) -> impl Iterator<Item = &'s Sort<'s>> {
    select.order_by.iter().take_while(|sort| sort.key.op() != Some(&Op::Random))
}

/// Whether it asks for an order, of rows that can be several.
pub fn is_sorted(select: &Select) -> bool {
    sorts(select).next().is_some() && !(select.has_aggregate() && select.group_by.is_empty())
}

/// Whether the values that its groups happen to show decide how many rows it has.
pub fn filters_groups(select: &Select) -> bool {
    select.having.is_some() || select.distinct.is_some() && !select.group_by.is_empty()
}

fn is_sum(expr: &Expr) -> bool {
    matches!(expr.op(), Some(Op::Aggregate { name: "SUM" | "AVG", .. }))
}

/// Whether a field of its own, of a subquery there or of a derived table has a sum.
pub fn adds(select: &Select) -> bool {
    let has_one = |query: &Query| query.selects.iter().any(adds);
    select.fields.iter().any(|field| field.value.any(&|part| is_sum(part) || part.subquery().is_some_and(has_one)))
        || select.from.iter().any(|factor| matches!(&factor.origin, Origin::Derived(query) if has_one(query)))
}

/// Whether a slight change to its operands makes only a slight one to its value.
fn is_smooth(expr: &Expr) -> bool {
    match expr.op() {
        Some(Op::Arithmetic(operators)) => operators.iter().all(|own| ["+", "-", "*", "/"].contains(own)),
        op => matches!(
            op,
            Some(Op::Prefix("-") | Op::Call("ABS" | "COALESCE" | "IFNULL" | "IF") | Op::Case { has_subject: false })
        ),
    }
}

/// Whether a subquery's own result is open: it is cut by a limit, numbers its rows, or shows any one row of a group.
/// Or rows are picked or sorted by one of its sums, whose last digits may decide that.
pub fn has_open_subquery(select: &Select) -> bool {
    let picks_by = |column: &str| {
        let is_it = |part: &Expr| matches!(part.kind, Kind::Column { name, .. } if name.eq_ignore_ascii_case(column));
        let key = |sort: &'_ Sort| select.field_called(&sort.key);
        let keys = sorts(select).map(|sort| key(sort).map_or(&sort.key, |field| &select.fields[field].value));
        keys.chain(&select.condition).chain(&select.group_by).any(|expr| expr.any(&is_it))
    };
    let is_open = |query: &Query, shows_rows: bool| {
        query.selects.iter().any(|inner| {
            let is_key = |field: &Expr| inner.group_by.iter().any(|key| key.text == field.text);
            let is_settled = |field: &Expr| is_key(field) || matches!(field.op(), Some(Op::Aggregate { .. }));
            let is_loose = !inner.group_by.is_empty() && !inner.fields.iter().all(|field| is_settled(&field.value));
            let is_numbered =
                inner.fields.iter().any(|field| field.value.any(&|part| part.op() == Some(&Op::RowNumber)));
            let is_picked =
                inner.fields.iter().any(|field| field.value.any(&is_sum) && field.name().is_some_and(picks_by));
            shows_rows && (inner.limit.is_some() || is_loose || is_numbered || is_picked) || has_open_subquery(inner)
        })
    };
    let holds_one = |expr: &Expr| {
        let has_open_operand = |part: &Expr| {
            let shows_rows = part.op() != Some(&Op::Exists);
            part.operands.iter().filter_map(Expr::subquery).any(|query| is_open(query, shows_rows))
        };
        expr.subquery().is_some_and(|query| is_open(query, true)) || expr.any(&has_open_operand)
    };
    let in_from = select.from.iter().any(|factor| {
        matches!(&factor.origin, Origin::Derived(query) if is_open(query, true))
            || matches!(&factor.join, Join::On(condition) if holds_one(condition))
    });
    let shown = select.fields.iter().map(|field| &field.value).chain(select.order_by.iter().map(|sort| &sort.key));
    in_from || shown.chain(&select.condition).chain(&select.group_by).chain(&select.having).any(holds_one)
}

/// Writes the statements that ask the server about one `SELECT`.
pub struct Questions<'q> {
    pub select: &'q Select<'q>,
    pub tables: &'q [Rc<Table>],
    /// Of its result.
    pub headings: &'q [Heading],
}

fn clause(keyword: &str, items: &[String], separator: &str) -> String {
    if items.is_empty() { String::new() } else { format!(" {keyword} {}", items.join(separator)) }
}

fn bracketed(expr: &Expr) -> String {
    format!("({})", expr.text)
}

fn is_star(expr: &Expr) -> bool {
    matches!(expr.kind, Kind::Star { .. })
}

impl Questions<'_> {
    /// The statement up to its order. `groups` stand in if it has none, and `test` is a further one on each group.
    fn body(&self, groups: &[String], test: Option<String>) -> String {
        let select = self.select;
        let from: Vec<_> = select.from.iter().map(|factor| factor.text.to_owned()).collect();
        let own_groups: Vec<_> = select.group_by.iter().map(|key| key.text.to_owned()).collect();
        let having: Vec<_> = select.having.iter().map(bracketed).chain(test).collect();
        format!(
            "{} SELECT {}{}{}{}{}{}",
            select.with_text,
            if select.distinct.is_some() { "DISTINCT " } else { "" },
            select.fields_text,
            clause("FROM", &from, " "),
            clause("WHERE", &Vec::from_iter(select.condition.as_ref().map(bracketed)), ""),
            clause("GROUP BY", if own_groups.is_empty() { groups } else { &own_groups }, ", "),
            clause("HAVING", &having, " AND "),
        )
    }

    /// The statement without its limit. With a direction, its ties are sorted by all that they show.
    pub fn all_rows(&self, direction: Option<&str>) -> String {
        let Some(direction) = direction else { return self.body(&[], None) };
        let fields = || self.select.fields.iter().map(|field| &field.value);
        // A checksum tells apart the texts that a collation does not, and takes little room in a sort.
        let sums = fields().filter(|field| !is_star(field)).map(|field| format!("CRC32({})", field.text));
        let columns = (1..).zip(self.headings).filter(|(_, heading)| heading.category() != Category::Text);
        let positions = columns.filter(|_| fields().any(is_star)).map(|(position, _)| format!("{position}"));
        let ties = positions.chain(sums).map(|key| format!("{key} {direction}"));
        let keys: Vec<_> = sorts(self.select).map(|sort| sort.text.to_owned()).chain(ties).collect();
        self.body(&[], None) + &clause("ORDER BY", &keys, ", ")
    }

    /// Finds a row if some group has several values to show, such as two spellings.
    pub fn several_to_show(&self) -> Option<String> {
        self.any_group(self.select.fields.iter().map(|field| &field.value), true)
    }

    /// For each column, whether that could hold of it.
    pub fn open_columns(&self) -> Vec<bool> {
        let fields = self.select.fields.iter().map(|field| &field.value);
        if fields.clone().any(is_star) {
            return vec![true; self.headings.len()];
        }
        fields.map(|field| !self.tests_for_several(field, true).is_empty()).collect()
    }

    /// Finds a row if some group has several values by which it may be dropped.
    pub fn several_to_filter_by(&self) -> Option<String> {
        let (fields, mut sums) =
            (self.select.fields.iter().map(|field| &field.value), Vec::from_iter(&self.select.having));
        while let Some(position) = sums.iter().position(|part| !is_sum(part)) {
            let part = sums.swap_remove(position);
            sums.extend(&part.operands);
        }
        self.any_group(fields.chain(sums), false)
    }

    /// Finds a row if some group has several values to be sorted by, such as a product's prices.
    pub fn several_to_sort_by(&self) -> Option<String> {
        let select = self.select;
        let key = |sort: &'_ Sort| select.field_called(&sort.key);
        self.any_group(
            sorts(select).map(|sort| key(sort).map_or(&sort.key, |field| &select.fields[field].value)),
            false,
        )
    }

    fn any_group<'e>(&self, values: impl Iterator<Item = &'e Expr<'e>>, is_shown: bool) -> Option<String> {
        let select = self.select;
        let (is_grouped, tests): (_, Vec<_>) = (
            select.has_aggregate() || !select.group_by.is_empty(),
            values.flat_map(|value| self.tests_for_several(value, is_shown)).collect(),
        );
        let groups: Vec<_> =
            (1..=self.headings.len()).filter(|_| !is_grouped).map(|position| position.to_string()).collect();
        ((is_grouped || select.distinct.is_some()) && !tests.is_empty())
            .then(|| self.body(&groups, Some(format!("({})", tests.join(" OR ")))) + " LIMIT 1")
    }

    /// Conditions on a group, one of which holds if it could give `expr` more than one value. Where it `is_shown` as a
    /// number, values that are nearly the same count as one.
    fn tests_for_several(&self, expr: &Expr, is_shown: bool) -> Vec<String> {
        let spellings = |of: &str| format!("COUNT(DISTINCT CAST({of} AS BINARY))");
        let several = |of: &str| format!("{} > 1 OR COUNT({of}) NOT IN (0, COUNT(*))", spellings(of));
        match (&expr.kind, &expr.operands[..]) {
            (Kind::Op(Op::Aggregate { name: "MIN" | "MAX", .. }), [of]) => {
                vec![format!("{} > COUNT(DISTINCT {})", spellings(of.text), of.text)]
            }
            // The order in which real numbers are added shows in their sum. Only for those do these tenths not add up.
            _ if is_sum(expr) && !is_shown => vec![format!("COUNT(*) > 2 AND {} * 0 + 0.1 + 0.2 <> 0.3", expr.text)],
            (Kind::Op(Op::Aggregate { .. }), _) => Vec::new(),
            (Kind::Star { table }, _) => {
                let factors = self.select.from.iter().filter(|factor| table.is_none_or(|own| own == factor.qualifier));
                let test = |id: Option<String>| id.map_or("COUNT(*) > 1".to_owned(), |id| several(&id));
                factors.map(|factor| test(self.identifier(&factor.origin, factor.qualifier))).collect()
            }
            (_, operands) if expr.has_aggregate() => operands
                .iter()
                .flat_map(|operand| self.tests_for_several(operand, is_shown && is_smooth(expr)))
                .collect(),
            _ => {
                let varies = expr.any(&|part| matches!(part.kind, Kind::Column { .. }) || part.subquery().is_some());
                Vec::from_iter(varies.then(|| several(&bracketed(expr))))
            }
        }
    }

    /// A column that tells a table's rows apart.
    fn identifier(&self, origin: &Origin, qualifier: &str) -> Option<String> {
        let table = self.tables.iter().find(|table| matches!(origin, Origin::Table(name) if *name == table.name))?;
        Some(format!("{}.{}", quoted(qualifier), quoted(&table.columns[table.identifier()?].name)))
    }
}
