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

/// Whether a subquery's own result is open: it is cut by a limit, or shows any one row of a group.
pub fn has_open_subquery(select: &Select) -> bool {
    let is_open = |query: &Query, shows_rows: bool| {
        query.selects.iter().any(|inner| {
            let is_key = |field: &Expr| inner.group_by.iter().any(|key| key.text == field.text);
            let is_settled = |field: &Expr| is_key(field) || matches!(field.op(), Some(Op::Aggregate { .. }));
            let is_loose = !inner.group_by.is_empty() && !inner.fields.iter().all(|field| is_settled(&field.value));
            shows_rows && (inner.limit.is_some() || is_loose) || has_open_subquery(inner)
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
            "SELECT {}{}{}{}{}{}",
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
        self.any_group(self.select.fields.iter().map(|field| &field.value))
    }

    /// Finds a row if some group has several values to be sorted by, such as a product's prices.
    pub fn several_to_sort_by(&self) -> Option<String> {
        let select = self.select;
        let key = |sort: &'_ Sort| select.field_called(&sort.key);
        self.any_group(sorts(select).map(|sort| key(sort).map_or(&sort.key, |field| &select.fields[field].value)))
    }

    fn any_group<'e>(&self, values: impl Iterator<Item = &'e Expr<'e>>) -> Option<String> {
        let select = self.select;
        let (is_grouped, tests): (_, Vec<_>) = (
            select.has_aggregate() || !select.group_by.is_empty(),
            values.flat_map(|value| self.tests_for_several(value)).collect(),
        );
        let groups: Vec<_> =
            (1..=self.headings.len()).filter(|_| !is_grouped).map(|position| position.to_string()).collect();
        ((is_grouped || select.distinct.is_some()) && !tests.is_empty())
            .then(|| self.body(&groups, Some(format!("({})", tests.join(" OR ")))) + " LIMIT 1")
    }

    /// Conditions on a group, one of which holds if it could give `expr` more than one value.
    fn tests_for_several(&self, expr: &Expr) -> Vec<String> {
        let spellings = |of: &str| format!("COUNT(DISTINCT CAST({of} AS BINARY))");
        let several = |of: &str| format!("{} > 1 OR COUNT({of}) NOT IN (0, COUNT(*))", spellings(of));
        match (&expr.kind, &expr.operands[..]) {
            (Kind::Op(Op::Aggregate { name: "MIN" | "MAX", .. }), [of]) => {
                vec![format!("{} > COUNT(DISTINCT {})", spellings(of.text), of.text)]
            }
            // The order in which real numbers are added shows in their sum.
            (Kind::Op(Op::Aggregate { name: "SUM" | "AVG", .. }), _) => {
                let is_real = self.headings.iter().any(|heading| heading.category() == Category::Real);
                Vec::from_iter(is_real.then(|| "COUNT(*) > 2".to_owned()))
            }
            (Kind::Op(Op::Aggregate { .. }), _) => Vec::new(),
            (Kind::Star { table }, _) => {
                let factors = self.select.from.iter().filter(|factor| table.is_none_or(|own| own == factor.qualifier));
                let test = |id: Option<String>| id.map_or("COUNT(*) > 1".to_owned(), |id| several(&id));
                factors.map(|factor| test(self.identifier(&factor.origin, factor.qualifier))).collect()
            }
            (_, operands) if expr.has_aggregate() => {
                operands.iter().flat_map(|operand| self.tests_for_several(operand)).collect()
            }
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
