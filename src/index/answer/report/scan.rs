//! The joined rows of a `SELECT`, as one piece. The server has applied the tests that recur. Those of numbers and dates
//! are new each time, so the piece holds the tested values instead.

use std::rc::Rc;

use crate::algebra::key::{self, Spans};
use crate::algebra::{Column, Condition, Expr, Join, JoinKind, Select, Test, Tree, Type};
use crate::decline::{Decline, Verdict};
use crate::index::answer::pieces::Pieces;
use crate::index::answer::varying::Lookup;
use crate::index::piece::content::NULL;
use crate::index::piece::rows::Rows;
use crate::index::piece::rows::cells::{Kind, Purpose};
use crate::index::piece::view::View;
use crate::server::Server;
use crate::sql::Op;

pub struct Scan {
    view: Rc<View>,
    /// The conjuncts on each of the piece's first columns.
    tests: Vec<Vec<Condition>>,
    /// No constant that is likely to be new next time is a part of the piece.
    pub is_lasting: bool,
}

fn is_constant(expr: &Expr) -> bool {
    !expr.any(&|part| part.op().is_none())
}

fn tests(condition: &Condition) -> Tree<Test> {
    condition.map(&|leaf| Tree::Leaf(Test::of(leaf.clone())))
}

/// The number or the date that a leaf compares with constants.
fn subject(leaf: &Expr) -> Option<&Expr> {
    let (Op::Compare(_) | Op::Between | Op::InList, operands) = leaf.positive().0.parts()? else { return None };
    let (constants, others): (Vec<_>, Vec<_>) = operands.iter().partition(|operand| is_constant(operand));
    let [subject] = others[..] else { return None };
    let has_keys = matches!(subject.kind(), Type::Integer | Type::Decimal | Type::Date | Type::DateTime);
    let is_calculated = constants.iter().any(|constant| !constant.operands().is_empty() || constant.is_clock());
    let is_plain = !subject.has_subquery() && !subject.parses_date() && !subject.reads_clock();
    (has_keys && is_plain && (is_calculated || Lookup::of(&Tree::Leaf(Test::of(leaf.clone()))).is_some()))
        .then_some(subject)
}

/// The same for all leaves of a conjunct.
fn tested(conjunct: &Condition) -> Option<&Expr> {
    let subjects: Vec<_> = conjunct.leaves().into_iter().map(subject).collect();
    subjects.first().copied().flatten().filter(|first| subjects.iter().all(|own| *own == Some(first)))
}

fn is_range(conjunct: &Condition) -> bool {
    Lookup::of(&tests(conjunct)).is_none_or(|lookup| lookup.is_range)
}

/// Whether a `SELECT` is for some range of numbers or dates.
pub fn has_range(select: &Select) -> bool {
    select.filter.conjuncts().iter().any(|conjunct| tested(conjunct).is_some() && is_range(conjunct))
}

fn may_be_new(leaf: &Expr) -> bool {
    let is_text = Test::of(leaf.clone()).comparison.is_some_and(|own| matches!(own.value.kind(), Type::Text(_)));
    is_text || subject(leaf).is_some() || leaf.has(&Op::Like) || leaf.has_subquery()
}

/// The column of the first table by which the piece follows writes.
fn owner(first: &Join) -> Option<Column> {
    let table = &first.source.table;
    let is_fit = |&own: &usize| table.columns[own].kind == Type::Integer && !table.columns[own].is_nullable;
    let keyed = table.keys.iter().filter_map(|key| key.columns.first().copied());
    table
        .owner()
        .into_iter()
        .chain(table.identifier())
        .chain(keyed)
        .find(is_fit)
        .map(|own| Column::of(&first.source, own))
}

impl Scan {
    pub fn of(select: &Select, wanted: &[(Expr, Purpose)]) -> Verdict<Self> {
        let owner = select.from.first().and_then(owner).ok_or(Decline::Form)?;
        let (mut from, mut conjuncts) = (select.from.clone(), select.filter.conjuncts().to_vec());
        for join in from.iter_mut().filter(|join| join.kind == JoinKind::Inner) {
            let (moved, kept): (Vec<_>, Vec<_>) =
                join.on.conjuncts().iter().cloned().partition(|own| tested(own).is_some());
            join.on = Tree::all(kept);
            conjuncts.extend(moved);
        }
        // The rows are sorted by the first of these.
        conjuncts.sort_by_key(|conjunct| tested(conjunct).is_none_or(|value| !value.kind().is_date()));
        let (mut columns, mut tests, mut steady) = (Vec::<(Expr, Purpose)>::new(), Vec::new(), Vec::new());
        for conjunct in conjuncts {
            let Some(value) = tested(&conjunct).cloned() else {
                steady.push(conjunct);
                continue;
            };
            let position = columns.iter().position(|(known, _)| *known == value).unwrap_or_else(|| {
                columns.push((value.clone(), Purpose::Test(value.kind())));
                tests.push(Vec::new());
                tests.len() - 1
            });
            tests[position].push(conjunct);
        }
        columns.extend_from_slice(wanted);
        let filter = Tree::all(steady);
        let is_lasting = !filter.leaves().into_iter().any(may_be_new);
        let view = View::rows(&owner, from, &filter, &columns);
        Decline::Form.when(view.reads_clock).map(|()| Self { view, tests, is_lasting })
    }

    /// Shows `visit` the rows that pass, some at a time: their ids, and then the wanted columns. It works on what `start`
    /// has made of the kinds of those.
    pub fn read<T>(
        &self,
        pieces: &mut Pieces,
        start: impl FnOnce(&[Kind]) -> Option<T>,
        mut visit: impl FnMut(&mut T, &[&[i128]]) -> Option<()>,
    ) -> Verdict<T> {
        pieces.read(&self.view, |_| Some(()))?;
        let spans = self.spans(pieces.server)?;
        let is_wanted = |position: usize| !(1..=spans.len()).contains(&position);
        pieces.read_with_server(&self.view, |patched, server| {
            let rows = match Rows::open(patched, server)? {
                Ok(rows) => rows,
                Err(reason) => return Some(Err(reason)),
            };
            let kinds = rows.kinds.iter().enumerate().filter(|(position, _)| is_wanted(*position));
            let mut state = start(&kinds.map(|(_, kind)| kind.clone()).collect::<Vec<_>>());
            rows.scan(&spans, |columns| {
                let columns = columns.iter().enumerate().filter(|(position, _)| is_wanted(*position));
                let columns: Vec<_> = columns.map(|(_, cells)| &cells[..]).collect();
                state.take_if(|state| visit(state, &columns).is_none());
                state.is_some()
            })?;
            Some(state.ok_or(Decline::Form))
        })?
    }

    /// The server works out all constants in one statement, and so at one time of its clock.
    fn spans(&self, server: &mut Server) -> Verdict<Vec<Spans>> {
        let leaves = self.tests.iter().flatten().flat_map(Tree::leaves);
        let operands = leaves.flat_map(|leaf| leaf.positive().0.operands());
        let unknown: Vec<_> = operands.filter(|own| is_constant(own) && !own.is_literal()).cloned().collect();
        let values = server.evaluate(unknown.clone(), Vec::new())?;
        let is_plain = |text: &String| text.bytes().all(|byte| byte.is_ascii_digit() || b"-.: ".contains(&byte));
        Decline::Values.when(!values.iter().all(is_plain))?;
        let literal = |part: &Expr| {
            let text = &values[unknown.iter().position(|own| own == part)?];
            Some(Expr::apply(Op::String(format!("'{text}'").into()), []))
        };
        let of_column = |conjuncts: &Vec<Condition>| {
            conjuncts.iter().try_fold(vec![NULL + 1..=i128::MAX], |spans, conjunct| {
                let tests = tests(&conjunct.map(&|leaf| Tree::Leaf(leaf.replaced(&literal))));
                Ok(key::intersection(&spans, &Lookup::of(&tests).ok_or(Decline::Values)?.spans))
            })
        };
        self.tests.iter().map(of_column).collect()
    }
}
