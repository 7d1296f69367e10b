//! The operator for `Aggregate`, over any joins or over the groups of a derived table.

use std::rc::Rc;

use super::frame::{Frame, Vector};
use super::scan::{self, Scan};
use super::totals::{Function, Totals};
use crate::algebra::{Column, Expr, JoinKind, Key, Select, Source};
use crate::decline::{Decline, Verdict};
use crate::index::answer::pieces::Pieces;
use crate::index::piece::rows::cells::{Kind, Purpose};
use crate::index::piece::view::unless_null;
use crate::rules;
use crate::sql::Op;

const MAX_COLUMNS: usize = 64;

enum Input {
    Rows(Scan),
    /// With each column of the derived table that is read, and its value there.
    Groups(Box<Grouping>, Vec<(Expr, Expr)>),
}

pub struct Total {
    pub expr: Expr,
    function: Function,
    /// Among the input's columns, after that of its ids.
    column: usize,
    /// The server does not need it.
    pub is_help: bool,
}

/// What is to be read, and made of it.
#[derive(Default)]
pub struct Parts {
    wanted: Vec<(Expr, Purpose)>,
    pub keys: Vec<Expr>,
    pub totals: Vec<Total>,
    /// The ids of the tables that have one row for each group, each with the key that equals it. The server reads those rows.
    pub joined: Vec<(Column, usize)>,
}

pub struct Grouping {
    /// In its normal form.
    pub select: Select,
    pub parts: Parts,
    input: Input,
}

/// Whether a server may print fewer of its places than it calculates with.
fn is_quotient(expr: &Expr) -> bool {
    let divides = |part: &Expr| match part.op() {
        Some(Op::Arithmetic(operators)) => operators.contains(&"/"),
        op => matches!(op, Some(Op::Aggregate { name: "AVG", .. })),
    };
    let is_divided =
        |source: &Source| source.query.iter().flat_map(|own| &own.selects).any(|own| own.any_inside(divides));
    expr.any_inside(divides) || expr.reads().iter().any(|column| is_divided(&column.source))
}

/// The id of a table, if one of the keys equals it in each row.
fn identified(source: &Rc<Source>, select: &Select) -> Option<(Column, usize)> {
    let id = Column::of(source, source.table.identifier()?);
    let links = select.from.iter().flat_map(|join| join.links().map(move |(own, earlier, _)| (join, own, earlier)));
    let mut equal = vec![&id];
    for (join, own, earlier) in links {
        let is_inner = join.kind != JoinKind::Left;
        equal.extend((*own == id && (is_inner || join.on.conjuncts().len() == 1)).then_some(earlier));
        equal.extend((*earlier == id && is_inner).then_some(own));
    }
    let key = select.groups.iter().position(|key| key.value.column().is_some_and(|own| equal.contains(&own)))?;
    Some((id, key))
}

impl Parts {
    fn column(&mut self, value: Expr, is_help: bool) -> usize {
        let is_quotient = is_quotient(&value);
        let wanted = (value, if is_help { Purpose::Help { is_quotient } } else { Purpose::Use { is_quotient } });
        1 + self.wanted.iter().position(|known| *known == wanted).unwrap_or_else(|| {
            self.wanted.push(wanted);
            self.wanted.len() - 1
        })
    }

    fn is_known(&self, expr: &Expr) -> bool {
        self.keys.contains(expr) || self.totals.iter().any(|total| total.expr == *expr)
    }

    fn is_joined(&self, source: &Source) -> bool {
        self.joined.iter().any(|(id, _)| id.source.is(source))
    }

    /// Adds the totals from which the server can calculate an expression.
    fn add(&mut self, expr: &Expr, depth: usize) -> Verdict<()> {
        let (function, column) = match expr {
            _ if self.is_known(expr) => return Ok(()),
            Expr::Apply(Op::Aggregate { name, is_distinct }, operands) => {
                self.aggregate(name, *is_distinct, operands)?
            }
            Expr::Apply(_, operands) => return operands.iter().try_for_each(|operand| self.add(operand, depth)),
            Expr::Column(own) if !self.is_joined(&own.source) => (Function::First, self.column(expr.clone(), false)),
            Expr::Column(_) | Expr::Star(_) | Expr::Query(_) => {
                let is_lost = |own: &Column| own.source.depth <= depth && !self.is_joined(&own.source);
                let has_field = expr.any_inside(|part| matches!(part, Expr::Field(_)));
                return Decline::Form.when(expr.reads().iter().any(is_lost) || has_field);
            }
            Expr::Field(_) | Expr::Member(_) => return Err(Decline::Form),
        };
        self.totals.push(Total { expr: expr.clone(), function, column, is_help: false });
        Ok(())
    }

    fn aggregate(&mut self, name: &str, is_distinct: bool, operands: &[Expr]) -> Verdict<(Function, usize)> {
        // That makes a number of it just as a sum does.
        let number = |of: &Expr| of.clone().calculate("+", Expr::number(0));
        let (function, value) = match (name, is_distinct, operands) {
            ("COUNT", false, []) => return Ok((Function::Count, 0)),
            ("COUNT", false, [of]) if self.wanted.iter().any(|(own, _)| *own == number(of)) => {
                (Function::Count, number(of))
            }
            ("COUNT", false, [of]) => (Function::Count, unless_null(of, Expr::null(), Expr::number(1))),
            ("COUNT", true, [of]) => (Function::CountDistinct, of.clone()),
            ("SUM", false, [of]) => (Function::Sum, number(of)),
            ("MIN", _, [of]) if !of.kind().is_text() => (Function::Least, of.clone()),
            ("MAX", _, [of]) if !of.kind().is_text() => (Function::Greatest, of.clone()),
            _ => return Err(Decline::Form),
        };
        Ok((function, self.column(value, false)))
    }

    /// Adds the values of joined rows by which we could calculate it too.
    fn help(&mut self, expr: &Expr) {
        if self.is_known(expr) || expr.has_subquery() || expr.reads_clock() || expr.kind().is_text() {
            return;
        }
        let reads = expr.reads();
        if expr.has_aggregate() || !reads.iter().all(|column| self.is_joined(&column.source)) {
            expr.operands().iter().for_each(|operand| self.help(operand));
        } else if !reads.is_empty() && !expr.parses_date() {
            let column = self.column(expr.clone(), true);
            self.totals.push(Total { expr: expr.clone(), function: Function::First, column, is_help: true });
        }
    }
}

impl Grouping {
    /// Unless it `is_shown`, all its values are for us to calculate.
    pub fn of(select: &Select, is_shown: bool) -> Verdict<Self> {
        let select = rules::for_sums(select);
        let first = &select.from.first().ok_or(Decline::Form)?.source;
        let mut parts = Parts { keys: select.groups.iter().map(|key| key.value.clone()).collect(), ..Parts::default() };
        let is_settled = |key: &Expr| !key.reads().is_empty() && !key.has_aggregate();
        let shows_keys = parts.keys.iter().all(|key| select.values().any(|value| value == key));
        Decline::Form.when(!select.has_aggregate && parts.keys.is_empty() || !parts.keys.iter().all(is_settled))?;
        Decline::Form.when(select.is_distinct && !shows_keys)?;
        if is_shown {
            // That is a page of objects, which has operators of its own.
            Decline::Form.when(!select.has_aggregate && identified(first, &select).is_some())?;
            parts.joined = select.from.iter().filter_map(|join| identified(&join.source, &select)).collect();
        }
        for key in parts.keys.clone() {
            parts.column(key, false);
        }
        Decline::Form.when(parts.wanted.len() != parts.keys.len())?;
        let sorts = || select.order.iter().map(|Key { value, .. }| value);
        select.having.iter().chain(sorts()).try_for_each(|expr| parts.add(expr, first.depth))?;
        // Of a group's several values, any may be shown beside its totals. But callers lean on the one that picks or sorts it.
        let is_loose = |parts: &Parts| parts.totals.iter().any(|total| total.function == Function::First);
        Decline::Duplicates.when(is_loose(&parts))?;
        select.values().try_for_each(|expr| parts.add(expr, first.depth))?;
        Decline::Duplicates.when(is_loose(&parts) && !(select.has_aggregate && is_shown))?;
        select.having.iter().chain(sorts().filter(|_| select.limit.is_some())).for_each(|expr| parts.help(expr));
        Decline::TooLarge.when(parts.wanted.len() > MAX_COLUMNS)?;
        // What a server makes of a junk date depends on its plan.
        Decline::Values
            .when(select.values().chain(&select.having).chain(sorts()).chain(&parts.keys).any(Expr::parses_date))?;
        let input = Self::input(&select, &parts)?;
        Ok(Self { select, parts, input })
    }

    fn input(select: &Select, parts: &Parts) -> Verdict<Input> {
        let mut derived = select.from.iter().filter_map(|join| join.source.query.as_ref());
        let ([only], Some(query)) = (&select.from[..], derived.clone().next()) else {
            // No piece could serve another range. That table is better answered by itself.
            Decline::Form.when(derived.any(|query| query.selects.iter().any(scan::has_range)))?;
            return Scan::of(select, &parts.wanted).map(Input::Rows);
        };
        let inner = query.only().filter(|inner| inner.limit.is_none()).ok_or(Decline::Form)?;
        let read = parts.wanted.iter().map(|(value, _)| value).chain(select.filter.leaves()).flat_map(Expr::reads);
        let mut positions: Vec<_> = read.filter(|own| own.source.is(&only.source)).map(|own| own.position).collect();
        positions.sort_unstable();
        positions.dedup();
        // `HAVING` may call any field by its name, and `DISTINCT` goes by all.
        let is_needed = |position: &usize| positions.contains(position) || inner.is_distinct;
        let inner = rules::for_sums(inner);
        let fields = inner.fields.iter().enumerate().filter(|(position, _)| is_needed(position));
        let needed =
            Select { fields: fields.map(|(_, own)| own.clone()).collect(), order: Vec::new(), ..inner.clone() };
        let pair = |position| (Column::of(&only.source, position).expr(), inner.fields[position].value.clone());
        Ok(Input::Groups(Self::of(&needed, false)?.into(), positions.into_iter().map(pair).collect()))
    }

    pub fn is_lasting(&self) -> bool {
        match &self.input {
            Input::Rows(scan) => scan.is_lasting,
            Input::Groups(inner, _) => inner.is_lasting(),
        }
    }

    /// Its groups before any `HAVING`, with their keys and then their totals.
    pub fn groups(&self, pieces: &mut Pieces) -> Verdict<Frame> {
        let Parts { keys, totals, wanted, .. } = &self.parts;
        let start = |kinds: &[Kind]| {
            Totals::new(
                kinds,
                &(1..=keys.len()).collect::<Vec<_>>(),
                totals.iter().map(|own| (own.function, own.column)),
            )
        };
        let summed = match &self.input {
            Input::Rows(scan) => Some(scan.read(pieces, start, Totals::add)?),
            Input::Groups(inner, columns) => {
                let vectors = self.derived(inner.groups(pieces)?, inner, columns, wanted).ok_or(Decline::Form)?;
                let (kinds, cells): (Vec<_>, Vec<_>) =
                    vectors.iter().map(|own| (own.kind.clone(), &own.cells[..])).unzip();
                start(&kinds).and_then(|mut totals| totals.add(&cells).map(|()| totals))
            }
        };
        let vectors = summed.and_then(Totals::finish).ok_or(Decline::Form)?;
        let exprs = keys.iter().chain(totals.iter().map(|total| &total.expr)).cloned();
        Ok(Frame { known: exprs.zip(vectors).collect() })
    }

    /// The rows of a derived table that pass: a number for each, and then the wanted values.
    fn derived(
        &self,
        mut groups: Frame,
        inner: &Self,
        columns: &[(Expr, Expr)],
        wanted: &[(Expr, Purpose)],
    ) -> Option<Vec<Vector>> {
        inner.select.having.iter().try_for_each(|having| groups.filter(having))?;
        let numbers =
            (Expr::Field("".into()), Vector { kind: Kind::Exact(0), cells: (0..).take(groups.len()).collect() });
        let columns = columns.iter().map(|(column, value)| Some((column.clone(), groups.value(value)?)));
        let mut rows = Frame { known: [Some(numbers)].into_iter().chain(columns).collect::<Option<_>>()? };
        if self.select.filter.as_constant() != Some(true) {
            rows.filter(&self.select.filter.expr())?;
        }
        let values = wanted.iter().map(|(value, _)| rows.value(value));
        [Some(rows.known[0].1.clone())].into_iter().chain(values).collect()
    }
}
