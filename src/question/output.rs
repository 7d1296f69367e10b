//! What a statement does with the rows that it finds, and whether it could tell a plan from itself.

use super::joins::{FIRST, Mask};
use super::scope::{Place, Scope};
use super::separation::Body;
use crate::decline::{Decline, Verdict};
use crate::sql::{Expr, Kind};

pub struct Output<'s> {
    /// The relations that the fields and the groups name, and those that the order names.
    pub shown: Mask,
    pub sorted: Mask,
    /// The keys of `GROUP BY` and `ORDER BY`, with fields in the place of their names.
    pub groups: Vec<&'s Expr<'s>>,
    pub sorts: Vec<&'s Expr<'s>>,
    /// It would be another if the joins repeated an object's row more or less often.
    pub shows_repeats: bool,
    /// The relations whose values can keep the repeats of one object apart under `DISTINCT`.
    pub parting: Mask,
    /// Set where each row of the result, but for repeats, is one of the first table: the column that tells those apart.
    pub key: Option<Place>,
}

impl<'s> Output<'s> {
    pub fn read(scope: &Scope<'s>, body: &Body) -> Verdict<Self> {
        let select = scope.select;
        Decline::Aggregate.when(select.having.is_some())?;
        let field = |key: &'s Expr<'s>| scope.field_called(key).map_or(key, |position| &select.fields[position].value);
        let groups: Vec<_> =
            select.group_by.iter().map(|key| if scope.place(key).is_some() { key } else { field(key) }).collect();
        let sorts: Vec<_> = select.order_by.iter().map(|sort| field(&sort.key)).collect();
        let fields: Vec<_> = select.fields.iter().map(|field| &field.value).collect();
        // A number counts the columns that a `*` stands for.
        let has_star = fields.iter().any(|field| matches!(field.kind, Kind::Star { .. }));
        let mut keys = select.group_by.iter().chain(select.order_by.iter().map(|sort| &sort.key));
        Decline::Syntax.when(has_star && keys.any(|key| key.integer().is_some()))?;

        let is_mistaken = |key: &&Expr| fields.iter().any(|field| has_opposite_search(key, field, scope));
        Decline::Values.when(groups.iter().chain(&sorts).any(is_mistaken))?;

        let named = |exprs: &[&Expr]| exprs.iter().try_fold(0, |mask, expr| Ok(mask | named_in(expr, scope, body)?));
        let mut output = Self {
            shown: named(&fields)? | named(&groups)?,
            sorted: named(&sorts)?,
            groups,
            sorts,
            shows_repeats: false,
            parting: 0,
            key: None,
        };

        let identifying = |expr: &&Expr| match expr.kind {
            Kind::Star { table } if table.is_none_or(|table| table == select.from[0].qualifier) => {
                first_key(scope, body)
            }
            _ => scope.place(expr).filter(|place| place.table == 0 && scope.tables[0].is_identified_by(place.column)),
        };
        let (grouped_key, selected_key) =
            (output.groups.iter().find_map(identifying), fields.iter().find_map(identifying));
        let is_distinct = select.distinct.is_some();
        if select.has_aggregate() {
            Decline::Aggregate.when(grouped_key.is_some())?;
            for expr in fields.iter().chain(&output.sorts) {
                output.shows_repeats |= counts_rows(expr, scope)?;
            }
        } else if output.groups.is_empty() && !is_distinct {
            // Repeats of the first row come after it.
            output.shows_repeats = select.counted || select.limit.is_none_or(|limit| limit.reach() > 1);
            output.key = first_key(scope, body);
            return Ok(output);
        } else {
            let key =
                if output.groups.is_empty() { selected_key } else { grouped_key.filter(|_| output.groups.len() == 1) };
            output.key = key.filter(|_| !is_distinct || selected_key.is_some());
            if output.key.is_some() && output.groups.is_empty() {
                output.parting = joined_in(&fields, scope, body)?;
            }
        }
        // From a group of different rows, the server shows whichever it meets first.
        let is_among = |given: &[&Expr], exprs: &[&Expr]| exprs.iter().all(|expr| is_determined(expr, given, scope));
        let is_grouped = !output.groups.is_empty() || select.has_aggregate();
        let is_settled = (!is_grouped || is_among(&output.groups, &fields) && is_among(&output.groups, &output.sorts))
            && (!is_distinct || is_among(&fields, &output.sorts));
        Decline::Duplicates.when(output.key.is_none() && !is_settled)?;
        Ok(output)
    }
}

/// The object's column if it tells the first table's rows apart, or else another that does.
fn first_key(scope: &Scope, body: &Body) -> Option<Place> {
    let table = &scope.tables[0];
    let mut columns = [body.joins.object.column].into_iter().chain(0..table.columns.len());
    columns.find(|&column| table.is_identified_by(column)).map(|column| Place { table: 0, column })
}

fn named_in(expr: &Expr, scope: &Scope, body: &Body) -> Verdict<Mask> {
    let from = &scope.select.from;
    match expr.kind {
        Kind::Star { table: None } => {
            Decline::AliasUsed.when(from.len() > 1 || scope.select.fields.len() > 1).map(|()| FIRST)
        }
        Kind::Star { table: Some(name) } => {
            let table = from.iter().position(|factor| factor.qualifier == name);
            table.map(|table| body.joins.mask_of(table)).ok_or(Decline::Statistics)
        }
        _ => body.joins.named_in(expr, scope),
    }
}

/// The relations of the tables that these fields show, other than the first table.
fn joined_in(fields: &[&Expr], scope: &Scope, body: &Body) -> Verdict<Mask> {
    let mut tables = Vec::new();
    for field in fields {
        if let Kind::Star { table } = field.kind {
            tables.extend(scope.select.from.iter().position(|factor| Some(factor.qualifier) == table));
        }
        tables.extend(scope.mentions(field)?.iter().map(|mention| mention.place.table));
    }
    Ok(tables.into_iter().filter(|&table| table > 0).fold(0, |mask, table| mask | body.joins.mask_of(table)))
}

/// Whether an aggregate in `expr` minds repeated rows. A sum of anything but ones would mind their order too.
fn counts_rows(expr: &Expr, scope: &Scope) -> Verdict<bool> {
    let is_sum = |part: &Expr| matches!(part.kind, Kind::Aggregate { name: "SUM" | "AVG", .. });
    Decline::Aggregate.when(expr.any(&|part| is_sum(part) && counted_condition(part, scope).is_none()))?;
    Ok(expr.any(&|part| matches!(part.kind, Kind::Aggregate { name: "COUNT" | "SUM", is_distinct: false })))
}

/// For an aggregate that counts the rows which pass a condition, that condition.
pub fn counted_condition<'e>(aggregate: &'e Expr<'e>, scope: &Scope) -> Option<&'e Expr<'e>> {
    let (Kind::Aggregate { name, is_distinct: false }, [counted]) = (&aggregate.kind, &aggregate.operands[..]) else {
        return None;
    };
    let is = |expr: &Expr, texts: &[&str]| texts.iter().any(|text| expr.text.eq_ignore_ascii_case(text));
    let is_test = |expr: &Expr| matches!(expr.kind, Kind::Compare(_) | Kind::Like | Kind::InList | Kind::Between);
    let is_never_null = |operand: &Expr| {
        let is_filled = |place: Place| !scope.column(place).is_nullable && !scope.select.from[place.table].is_left;
        matches!(operand.kind, Kind::Number | Kind::String) || scope.place(operand).is_some_and(is_filled)
    };
    let is_choice = matches!(counted.kind, Kind::Case | Kind::LenientCall("IF"));
    match (*name, &counted.operands[..]) {
        ("COUNT", [test, no]) if matches!(counted.kind, Kind::LenientCall("NULLIF")) => {
            (is_test(test) && is(no, &["0", "FALSE"])).then_some(test)
        }
        ("COUNT", [test, yes, no @ ..]) if is_choice => {
            (is(yes, &["1"]) && no.len() < 2 && no.iter().all(|no| is(no, &["NULL"]))).then_some(test)
        }
        ("SUM", [test, yes, no]) if is_choice => (is(yes, &["1"]) && is(no, &["0"])).then_some(test),
        ("SUM", operands) => (is_test(counted) && operands.iter().all(is_never_null)).then_some(counted),
        _ => None,
    }
}

/// MariaDB can take a key for a field that differs from it only in the `NOT` of a `LIKE`, and then sorts by the field.
fn has_opposite_search(key: &Expr, field: &Expr, scope: &Scope) -> bool {
    let is_search = |part: &Expr| matches!(part.kind, Kind::Like);
    let has_not = |expr: &Expr| expr.any(&|part| matches!(part.kind, Kind::Not) || is_search(part) && part.is_negated);
    let is_in_field = |own: &Expr| {
        let has_its_operands =
            |other: &Expr| own.operands.iter().zip(&other.operands).all(|(one, other)| is_same(one, other, scope));
        field.any(&|other| is_search(other) && has_its_operands(other))
    };
    key.text != field.text && (has_not(key) || has_not(field)) && key.any(&|own| is_search(own) && is_in_field(own))
}

pub fn is_same(one: &Expr, other: &Expr, scope: &Scope) -> bool {
    one.text == other.text || scope.place(one).is_some_and(|place| scope.place(other) == Some(place))
}

/// Whether the values of `given` settle that of `expr`.
fn is_determined(expr: &Expr, given: &[&Expr], scope: &Scope) -> bool {
    given.iter().any(|known| is_same(expr, known, scope))
        || match expr.kind {
            Kind::Aggregate { .. } => true,
            Kind::Column { .. } | Kind::Star { .. } => false,
            _ => expr.subquery().is_none() && expr.operands.iter().all(|operand| is_determined(operand, given, scope)),
        }
}
