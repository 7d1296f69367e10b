//! Writes expressions. An operand gets parentheses unless it certainly binds more tightly than its operator.

use std::rc::Rc;

use super::Writer;
use crate::algebra::{Expr, Membership, Method, Select};
use crate::sql::{Op, Operator, number_list};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    Logic,
    Predicate,
    Arithmetic,
    Prefix,
    Operand,
}

fn binding(expr: &Expr) -> Binding {
    let Some((op, operands)) = expr.parts() else {
        return if expr.member().is_some() { Binding::Predicate } else { Binding::Operand };
    };
    match op {
        Op::And | Op::Or | Op::Xor | Op::Not => Binding::Logic,
        // A server adds `INTERVAL … +` to all that follows.
        Op::Arithmetic(_) if operands.first().is_some_and(Expr::is_interval) => Binding::Logic,
        Op::Negated
        | Op::Compare(_)
        | Op::Same
        | Op::Is(_)
        | Op::Between
        | Op::Like
        | Op::Regexp
        | Op::InList
        | Op::InQuery => Binding::Predicate,
        Op::Arithmetic(_) => Binding::Arithmetic,
        Op::Prefix(_) | Op::Collate(_) => Binding::Prefix,
        _ => Binding::Operand,
    }
}

impl Writer {
    pub(super) fn expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Column(column) => {
                self.name(&column.source.name);
                self.sql.push('.');
                self.name(&column.definition().name);
            }
            Expr::Star(source) => {
                self.name(&source.name);
                self.sql += ".*";
            }
            Expr::Field(name) => self.name(name),
            Expr::Query(query) => self.query(query),
            Expr::Member(membership) => self.membership(membership),
            Expr::Apply(op, operands) => self.operation(op, operands, ""),
        }
    }

    /// For an operand of something that binds as `parent` does.
    pub(super) fn operand(&mut self, expr: &Expr, parent: Binding) {
        let [open, close] = if binding(expr) > parent { ["", ""] } else { ["(", ")"] };
        self.sql += open;
        self.expr(expr);
        self.sql += close;
    }

    fn infix(&mut self, operands: &[Expr], separator: &str, parent: Binding) {
        self.list(operands, separator, |writer, operand| writer.operand(operand, parent));
    }

    /// Writes the operands as a list, with some text on each side.
    fn between(&mut self, before: &[&str], operands: &[Expr], after: &[&str]) {
        self.push(before);
        self.list(operands, ", ", Self::expr);
        self.push(after);
    }

    /// `not` goes inside a predicate.
    fn operation(&mut self, op: &Op, operands: &[Expr], not: &str) {
        let (first, rest) = operands.split_at(operands.len().min(1));
        let subject = |writer: &mut Self, words: &[&str]| {
            writer.infix(first, "", Binding::Predicate);
            writer.push(words);
        };
        match op {
            Op::Number(text) | Op::String(text) => self.sql += text,
            Op::Bytes(charset, bytes) => self.push(&["_", charset, " X'", &hex::encode(bytes), "'"]),
            Op::Word(word) => self.sql += word,
            Op::And => self.infix(operands, " AND ", Binding::Logic),
            Op::Or => self.infix(operands, " OR ", Binding::Logic),
            Op::Xor => self.infix(operands, " XOR ", Binding::Logic),
            Op::Not => self.between(&["NOT ("], operands, &[")"]),
            Op::Negated => {
                first.iter().filter_map(Expr::parts).for_each(|(op, operands)| self.operation(op, operands, "NOT "));
            }
            Op::Compare(_) | Op::Same => {
                let symbol =
                    Operator::SYMBOLS.iter().find(|(_, own)| Op::Compare(*own) == *op).map_or("<=>", |own| own.0);
                self.infix(operands, &[" ", symbol, " "].concat(), Binding::Predicate);
            }
            Op::Between => {
                subject(self, &[" ", not, "BETWEEN "]);
                self.infix(rest, " AND ", Binding::Predicate);
            }
            Op::Like | Op::Regexp | Op::InQuery => {
                subject(
                    self,
                    &[
                        " ",
                        not,
                        if *op == Op::Like {
                            "LIKE "
                        } else if *op == Op::Regexp {
                            "REGEXP "
                        } else {
                            "IN "
                        },
                    ],
                );
                self.infix(rest, "", Binding::Arithmetic);
            }
            Op::InList => {
                subject(self, &[" ", not, "IN ("]);
                self.list(rest, ",", Self::expr);
                self.sql.push(')');
            }
            Op::Is(word) => subject(self, &[" IS ", not, word]),
            Op::Exists => self.between(&["EXISTS "], operands, &[]),
            Op::Arithmetic(operators) => {
                self.infix(first, "", Binding::Arithmetic);
                for (operator, operand) in operators.iter().zip(rest) {
                    self.push(&[" ", operator, " "]);
                    self.operand(operand, Binding::Arithmetic);
                }
            }
            Op::Prefix(_) | Op::Collate(_) | Op::Interval(_) => {
                let (before, after) = match op {
                    Op::Prefix(prefix) => ([*prefix, " "], ["", ""]),
                    Op::Interval(unit) => (["INTERVAL", " "], [" ", *unit]),
                    Op::Collate(name) => (["", ""], [" COLLATE ", &**name]),
                    _ => Default::default(),
                };
                self.push(&before);
                self.infix(operands, "", Binding::Prefix);
                self.push(&after);
            }
            Op::Cast(to) => {
                let size = Some(&to.size).filter(|size| !size.is_empty());
                let size = size.map(|size| format!("({})", number_list(size.iter().copied())));
                self.between(&["CAST("], operands, &[" AS ", &to.name, &size.unwrap_or_default(), ")"]);
            }
            Op::Transcode(charset) => self.between(&["CONVERT("], operands, &[" USING ", charset, ")"]),
            Op::Case { has_subject } => self.case(operands.split_at(usize::from(*has_subject))),
            Op::Call(name) => self.between(&[name, "("], operands, &[")"]),
            Op::Difference(unit) => self.between(&["TIMESTAMPDIFF(", unit, ", "], operands, &[")"]),
            Op::TrimEnd => {
                self.between(&["TRIM(TRAILING "], first, &[" FROM "]);
                self.between(&[], rest, &[")"]);
            }
            Op::Aggregate { name, is_distinct } => {
                let (distinct, star) =
                    (if *is_distinct { "DISTINCT " } else { "" }, if first.is_empty() { "*" } else { "" });
                self.between(&[name, "(", distinct, star], operands, &[")"]);
            }
            Op::RowNumber => self.sql += "ROW_NUMBER()",
            Op::Random => self.sql += "RAND()",
        }
    }

    fn case(&mut self, (subject, choices): (&[Expr], &[Expr])) {
        self.between(&["CASE", if subject.is_empty() { "" } else { " " }], subject, &[]);
        for choice in choices.chunks(2) {
            let words = if choice.len() == 2 { &[" WHEN ", " THEN "][..] } else { &[" ELSE "] };
            for (word, operand) in words.iter().zip(choice) {
                self.sql += word;
                self.expr(operand);
            }
        }
        self.sql += " END";
    }

    /// No subquery is written so that a server could turn it into a semi-join. That keeps the choice of plan with us,
    /// and keeps clear of the duplicate weedout strategy, which is reported to lose rows.
    fn membership(&mut self, Membership { id, member, method }: &Membership) {
        let (set, _) = member.set.called("wtq_probe");
        let object = set.rows.object.expr();
        let Method::List(key) = method else {
            let rows = set.select([Expr::number(1)]);
            let rows = Select { filter: rows.filter.and(object.compare(Operator::Equal, id.expr())), ..rows }.first(1);
            return self.operation(
                &Op::Is("NULL"),
                &[Expr::Query(Rc::new(rows.into()))],
                if member.is_in { "NOT " } else { "" },
            );
        };
        self.sql.push('(');
        if id.is_nullable() {
            self.between(&[], &[id.expr().not_null()], &[" AND "]);
        }
        // `+ 0` leaves the server no key to probe instead.
        self.between(&[], &[id.expr()], &[" IN (SELECT /*+ SUBQUERY(MATERIALIZATION) */ "]);
        self.expr(&object.calculate("+", Expr::number(0)));
        self.clauses(&set.select([]).by(key.as_deref()));
        self.sql += if member.is_in { ")) = 1" } else { ")) = 0" };
    }
}
