//! Groups with their totals, and the plain calculations on those that let us drop or sum up groups ourselves.
//!
//! Whatever is shown is calculated by the server. Each step here gives `None` unless it is sure to agree with that.

use crate::algebra::{Expr, Type};
use crate::index::piece::content::NULL;
use crate::index::piece::rows::cells::{self, Kind};
use crate::sql::{Op, Operator};

/// A server rounds a product with more places.
const MAX_PLACES: u8 = 30;

/// A cell for each group.
#[derive(Clone)]
pub struct Vector {
    pub kind: Kind,
    pub cells: Vec<i128>,
}

pub struct Frame {
    pub known: Vec<(Expr, Vector)>,
}

fn truths(cells: impl Iterator<Item = Option<bool>>) -> Vector {
    Vector { kind: Kind::Exact(0), cells: cells.map(|truth| truth.map_or(NULL, i128::from)).collect() }
}

impl Vector {
    /// `None` stands for null.
    pub fn truths(&self) -> Option<impl Iterator<Item = Option<bool>> + use<'_>> {
        let is_number = matches!(self.kind, Kind::Exact(_) | Kind::Real | Kind::Null);
        is_number.then(|| self.cells.iter().map(|&cell| (cell != NULL).then_some(cell != 0)))
    }

    fn mapped(mut self, kind: Kind, change: impl Fn(i128) -> Option<i128>) -> Option<Self> {
        for cell in self.cells.iter_mut().filter(|cell| **cell != NULL) {
            *cell = change(*cell)?;
        }
        Some(Self { kind, ..self })
    }

    fn with(mut self, other: &Self, kind: Kind, combine: impl Fn(i128, i128) -> Option<i128>) -> Option<Self> {
        for (cell, &other) in self.cells.iter_mut().zip(&other.cells) {
            *cell = if *cell == NULL || other == NULL { NULL } else { combine(*cell, other)? };
        }
        Some(Self { kind, ..self })
    }

    fn converted(self, kind: &Kind) -> Option<Self> {
        match (self.kind.clone(), kind) {
            (Kind::Exact(from), &Kind::Exact(to)) if from < to => {
                let factor = 10_i128.checked_pow((to - from).into())?;
                self.mapped(kind.clone(), |cell| cell.checked_mul(factor))
            }
            // The quotient of two exact doubles is the nearest.
            (Kind::Exact(places @ ..=15), Kind::Real) => self.mapped(Kind::Real, |cell| {
                #[expect(clippy::cast_precision_loss, reason = "it has 53 bits at most")]
                let whole = i64::try_from(cell).ok().filter(|whole| whole.unsigned_abs() >> 53 == 0)? as f64;
                Some(cells::of_real(whole / 10.0_f64.powi(places.into())))
            }),
            (own, _) => (own == *kind || own == Kind::Null).then(|| Self { kind: kind.clone(), ..self }),
        }
    }
}

/// The same values, all of one kind.
fn unified(vectors: Vec<Vector>) -> Option<Vec<Vector>> {
    let wider = |known: Kind, vector: &Vector| match (known, &vector.kind) {
        (_, Kind::Key(_) | Kind::Text(_) | Kind::Rough | Kind::Unknown) => None,
        (Kind::Exact(one), Kind::Exact(other)) => Some(Kind::Exact(one.max(*other))),
        (Kind::Null, kind) | (Kind::Exact(_), kind @ Kind::Real) => Some(kind.clone()),
        (known, _) => Some(known),
    };
    let kind = vectors.iter().try_fold(Kind::Null, wider)?;
    vectors.into_iter().map(|vector| vector.converted(&kind)).collect()
}

fn calculated(left: Vector, operator: &str, right: Vector) -> Option<Vector> {
    let is_exact = matches!((&left.kind, &right.kind), (Kind::Exact(_), Kind::Exact(_)));
    if let (Kind::Exact(one), Kind::Exact(other), "*") = (&left.kind, &right.kind, operator) {
        let places = one.checked_add(*other).filter(|places| *places <= MAX_PLACES)?;
        return left.with(&right, Kind::Exact(places), i128::checked_mul);
    }
    if is_exact && operator != "/" {
        let [left, right] = unified(vec![left, right])?.try_into().ok()?;
        let (kind, combine) = (left.kind.clone(), if operator == "+" { i128::checked_add } else { i128::checked_sub });
        return left.with(&right, kind, combine);
    }
    let [left, right] = [left, right].map(|side| side.converted(&Kind::Real));
    let combine = |left, right| {
        let (left, right) = (cells::real(left), cells::real(right));
        let number = match operator {
            "+" => left + right,
            "-" => left - right,
            "*" => left * right,
            _ if right == 0.0 => return Some(NULL),
            _ => left / right,
        };
        number.is_finite().then(|| cells::of_real(number))
    };
    let result = left?.with(&right?, Kind::Real, combine)?;
    // How many places the quotient of two decimals has depends on the server and its plan.
    #[expect(clippy::cast_possible_truncation, reason = "it is meant to be cut")]
    let hundredths =
        |cell| Some(cells::real(cell) * 100.0).filter(|own| own.abs() < 1e14).map(|own| own.floor() as i128);
    if is_exact { result.mapped(Kind::Rough, hundredths) } else { Some(result) }
}

impl Frame {
    pub fn len(&self) -> usize {
        self.known.first().map_or(0, |(_, vector)| vector.cells.len())
    }

    /// Leaves these groups, in this order.
    pub fn pick(&mut self, groups: &[usize]) {
        for (_, Vector { cells, .. }) in &mut self.known {
            *cells = groups.iter().map(|&group| cells[group]).collect();
        }
    }

    /// Leaves the groups that pass.
    pub fn filter(&mut self, condition: &Expr) -> Option<()> {
        let truths = self.value(condition)?;
        let passing = truths.truths()?.enumerate().filter(|(_, truth)| *truth == Some(true));
        self.pick(&passing.map(|(group, _)| group).collect::<Vec<_>>());
        Some(())
    }

    fn constant(&self, kind: Kind, cell: i128) -> Vector {
        Vector { kind, cells: vec![cell; self.len()] }
    }

    fn number(&self, text: &str) -> Option<Vector> {
        let places = text.split_once('.').map_or(0, |(_, fraction)| fraction.len()).try_into().ok()?;
        Some(self.constant(Kind::Exact(places), cells::of_exact(text.as_bytes(), places)?))
    }

    fn values<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Option<Vec<Vector>> {
        exprs.into_iter().map(|expr| self.value(expr)).collect()
    }

    pub fn value(&self, expr: &Expr) -> Option<Vector> {
        if let Some((_, vector)) = self.known.iter().find(|(known, _)| known == expr) {
            return Some(vector.clone()).filter(|vector| vector.kind != Kind::Unknown);
        }
        match expr.parts()? {
            (Op::Number(text), []) => self.number(text),
            (Op::Word("NULL"), []) => Some(self.constant(Kind::Null, NULL)),
            (Op::Not | Op::Negated, [test]) => Some(truths(self.value(test)?.truths()?.map(|own| own.map(|own| !own)))),
            (op @ (Op::And | Op::Or), tests) => self.connected(self.values(tests)?, *op == Op::Or),
            (Op::Is("NULL"), [of]) => Some(truths(self.value(of)?.cells.iter().map(|&cell| Some(cell == NULL)))),
            (Op::Compare(operator), [left, right]) => self.compared(left, *operator, right),
            (Op::Between, [of, low, high]) => {
                let ends = [self.compared(of, Operator::AtLeast, low)?, self.compared(of, Operator::AtMost, high)?];
                self.connected(ends.into(), false)
            }
            (Op::Arithmetic(operators), operands) => self.arithmetic(operators, operands),
            (Op::Prefix("-"), [of]) => calculated(self.number("0")?, "-", self.value(of)?),
            (Op::Call("ABS"), [of]) => {
                let of = self.value(of).filter(|of| of.truths().is_some())?;
                of.clone().mapped(of.kind, i128::checked_abs)
            }
            (Op::Call("COALESCE" | "IFNULL"), choices) => {
                unified(self.values(choices)?)?.into_iter().reduce(|mut all, next| {
                    all.cells
                        .iter_mut()
                        .zip(next.cells)
                        .filter(|(cell, _)| **cell == NULL)
                        .for_each(|(cell, next)| *cell = next);
                    all
                })
            }
            (Op::Case { has_subject: false } | Op::Call("IF"), operands) => self.case(operands),
            _ => None,
        }
    }

    /// One test that has the `decisive` truth settles the outcome. Otherwise one that is null does.
    fn connected(&self, tests: Vec<Vector>, decisive: bool) -> Option<Vector> {
        let mut outcomes = vec![Some(!decisive); self.len()];
        for test in tests {
            for (outcome, truth) in outcomes.iter_mut().zip(test.truths()?) {
                if *outcome != Some(decisive) && truth != Some(!decisive) {
                    *outcome = truth;
                }
            }
        }
        Some(truths(outcomes.into_iter()))
    }

    fn compared(&self, left: &Expr, operator: Operator, right: &Expr) -> Option<Vector> {
        if left.string().is_some() && right.string().is_none() {
            return self.compared(right, operator.mirrored(), left);
        }
        let left = self.value(left)?;
        let right = match (right.string(), &left.kind) {
            (Some(_), Kind::Date(kind)) => self.constant(left.kind.clone(), kind.constant_key(right)?),
            (Some(text), Kind::Exact(0)) => {
                Type::Integer.constant_key(right).and(self.number(&text[1..text.len() - 1]))?
            }
            _ => self.value(right)?,
        };
        let [left, right] = unified(vec![left, right])?.try_into().ok()?;
        left.with(&right, Kind::Exact(0), |left, right| Some(operator.holds(left.cmp(&right)).into()))
    }

    fn arithmetic(&self, operators: &[&str], operands: &[Expr]) -> Option<Vector> {
        operators.iter().all(|operator| ["+", "-", "*", "/"].contains(operator)).then_some(())?;
        // The last operator of those that bind least is applied last.
        let last = operators.iter().rposition(|own| ["+", "-"].contains(own)).or(operators.len().checked_sub(1));
        let Some(last) = last else { return self.value(operands.first()?) };
        let left = self.arithmetic(&operators[..last], &operands[..=last])?;
        calculated(left, operators[last], self.arithmetic(&operators[last + 1..], &operands[last + 1..])?)
    }

    /// Each condition and its result, then any other result.
    fn case(&self, operands: &[Expr]) -> Option<Vector> {
        let ((choices, otherwise), null) = (operands.as_chunks::<2>(), Expr::null());
        let results = choices.iter().map(|[_, result]| result).chain([otherwise.first().unwrap_or(&null)]);
        let mut results = unified(self.values(results)?)?;
        let mut chosen = results.pop()?;
        for ([condition, _], result) in choices.iter().zip(results).rev() {
            let cells = chosen.cells.iter_mut().zip(result.cells);
            for ((cell, result), truth) in cells.zip(self.value(condition)?.truths()?) {
                *cell = if truth == Some(true) { result } else { *cell };
            }
        }
        Some(chosen)
    }
}
