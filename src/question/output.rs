//! What a statement does with the rows that it finds, and whether it could tell a plan from itself.

use crate::algebra::{Column, Expr, Key, Mask, Select, Star};
use crate::decline::{Decline, Verdict};
use crate::sql::{Op, syntax};

pub struct Output {
    /// The relations that the fields and the groups name, and those that the order names.
    pub shown: Mask,
    pub sorted: Mask,
    /// It would be another if the joins repeated an object's row more or less often.
    pub shows_repeats: bool,
    /// The relations whose values can keep the repeats of one object apart under `DISTINCT`.
    pub parting: Mask,
    /// Set where each row of the result, but for repeats, is one of the first table: the column that tells those apart.
    pub key: Option<Column>,
    /// Set where its groups are the first table's rows, and it has totals of those: the column that tells them apart.
    pub summed_by: Option<Column>,
    /// It has such totals, or adds numbers, whose order a plan would change. Only the index is to work on it.
    pub has_totals: bool,
    /// It has pages, and is not counted. So a server could end it once the page is full.
    pub is_uncounted_page: bool,
}

fn values(keys: &[Key]) -> Vec<&Expr> {
    keys.iter().map(|key| &key.value).collect()
}

impl Output {
    pub fn of(select: &Select, star: &Star, written: &syntax::Select) -> Verdict<Self> {
        let has_bare_star =
            written.fields.iter().any(|field| matches!(field.value.kind, syntax::Kind::Star { table: None }));
        Decline::AliasUsed.when(has_bare_star && select.fields.len() > 1)?;
        let (fields, groups, sorts) =
            (select.values().collect::<Vec<_>>(), values(&select.groups), values(&select.order));
        let named = |exprs: &[&Expr]| exprs.iter().fold(0, |mask, expr| mask | star.named_in(expr));
        let mut output = Self {
            shown: named(&fields) | named(&groups) | named(&Vec::from_iter(&select.having)),
            sorted: named(&sorts),
            shows_repeats: false,
            parting: 0,
            key: None,
            summed_by: None,
            has_totals: false,
            is_uncounted_page: select.limit.is_some() && !written.counted,
        };

        let first = &star.object.source;
        // The object's column if it tells the first table's rows apart, or else another that does.
        let first_key = || {
            Some(star.object.clone())
                .filter(Column::identifies)
                .or_else(|| Some(Column::of(first, first.table.identifier()?)))
        };
        let identifying = |expr: &&Expr| match expr {
            Expr::Star(source) if source.is(first) => first_key(),
            _ => expr.column().filter(|column| column.source.is(first) && column.identifies()).cloned(),
        };
        let (grouped_key, selected_key) = (groups.iter().find_map(identifying), fields.iter().find_map(identifying));
        if select.has_aggregate || select.having.is_some() {
            let is_sum = |part: &Expr| matches!(part.op(), Some(Op::Aggregate { name: "SUM" | "AVG", .. }));
            let counts = |part: &Expr| {
                matches!(part.op(), Some(Op::Aggregate { name: "COUNT" | "SUM" | "AVG", is_distinct: false }))
            };
            let has = |test: &dyn Fn(&Expr) -> bool| {
                fields.iter().copied().chain(sorts.iter().copied()).chain(&select.having).any(|expr| expr.any(&test))
            };
            Decline::Aggregate.when(if grouped_key.is_some() { groups.len() > 1 } else { select.having.is_some() })?;
            // How many places of a quotient are added depends on the server's plan.
            let divides =
                |part: &Expr| matches!(part.op(), Some(Op::Arithmetic(operators)) if operators.contains(&"/"));
            Decline::Aggregate
                .when(has(&|part| is_sum(part) && part.any(&divides) && counted_condition(part).is_none()))?;
            output.has_totals = grouped_key.is_some() || has(&|part| is_sum(part) && counted_condition(part).is_none());
            (output.shows_repeats, output.summed_by) = (has(&counts), grouped_key);
        } else if !select.is_grouped() {
            // Repeats of the first row come after it.
            output.shows_repeats = written.counted || select.limit.is_none_or(|limit| limit.reach() > 1);
            return Ok(Self { key: first_key(), ..output });
        } else {
            let is_shown = !select.is_distinct || selected_key.is_some();
            output.key =
                if groups.is_empty() { selected_key } else { grouped_key.filter(|_| groups.len() == 1 && is_shown) };
            let joined = fields.iter().flat_map(|field| field.reads()).filter(|column| !column.source.is(first));
            let parting = joined.filter(|_| output.key.is_some() && groups.is_empty());
            output.parting = parting.fold(0, |mask, column| mask | star.mask_of(&column.source));
        }
        // From a group of different rows, the server shows whichever it meets first.
        let is_among = |given: &[&Expr], exprs: &[&Expr]| exprs.iter().all(|expr| is_determined(expr, given));
        if output.summed_by.is_some() {
            let own = (0..first.table.columns.len()).map(|position| Column::of(first, position).expr());
            let aliases = select.fields.iter().filter_map(|field| field.alias.clone().map(Expr::Field));
            let given: Vec<_> = own.chain(aliases).chain([Expr::Star(first.clone())]).collect();
            let used = [fields, sorts, Vec::from_iter(&select.having)].concat();
            let is_settled = !select.is_distinct && is_among(&Vec::from_iter(&given), &used);
            return Decline::Aggregate.when(!is_settled).map(|()| output);
        }
        let is_grouped = !groups.is_empty() || select.has_aggregate;
        let is_settled = (!is_grouped || is_among(&groups, &fields) && is_among(&groups, &sorts))
            && (!select.is_distinct || is_among(&fields, &sorts));
        Decline::Duplicates.when(output.key.is_none() && !is_settled).map(|()| output)
    }
}

/// For an aggregate that counts the rows which pass a condition, that condition.
pub fn counted_condition(aggregate: &Expr) -> Option<&Expr> {
    let (Op::Aggregate { name, is_distinct: false }, [counted]) = aggregate.parts()? else { return None };
    // The predicate, without a `NOT` inside it.
    let inner = |test| if Expr::op(test) == Some(&Op::Negated) { &test.operands()[0] } else { test };
    let is_test = |test| matches!(inner(test).op(), Some(Op::Compare(_) | Op::Like | Op::InList | Op::Between));
    let is_never_null = |operand: &Expr| operand.is_literal() || operand.column().is_some_and(|own| !own.is_nullable());
    let (is, is_word) =
        (|expr: &Expr, number| expr.integer() == Some(number), |expr: &Expr, word| expr.op() == Some(&Op::Word(word)));
    match (*name, counted.parts()?) {
        ("COUNT", (Op::Call("NULLIF"), [test, no])) => {
            (is_test(test) && (is(no, 0) || is_word(no, "FALSE"))).then_some(test)
        }
        ("COUNT", (Op::Case { has_subject: false } | Op::Call("IF"), [test, yes, no @ ..])) => {
            (is(yes, 1) && no.len() < 2 && no.iter().all(|no| is_word(no, "NULL"))).then_some(test)
        }
        ("SUM", (Op::Case { has_subject: false } | Op::Call("IF"), [test, yes, no])) => {
            (is(yes, 1) && is(no, 0)).then_some(test)
        }
        ("SUM", _) => (is_test(counted) && inner(counted).operands().iter().all(is_never_null)).then_some(counted),
        _ => None,
    }
}

/// Whether the values of `given` settle that of `expr`.
fn is_determined(expr: &Expr, given: &[&Expr]) -> bool {
    given.contains(&expr)
        || expr.parts().is_some_and(|(op, operands)| {
            matches!(op, Op::Aggregate { .. }) || operands.iter().all(|operand| is_determined(operand, given))
        })
}
