//! Reads expressions, from the operator that binds least to the operands.

use std::rc::Rc;

use super::cursor::Cursor;
use super::functions::{AGGREGATES, BARE_CLOCKS, CLOCKS, LENIENT, STRICT, UNITS, among};
use super::operation::{Op, Operator, Target};
use super::syntax::{Expr, Kind};
use super::token::Class;
use crate::decline::{Decline, Verdict};

const ARITHMETIC: &[&str] = &["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", "DIV", "MOD"];
const WORDS: &[&str] = &["NULL", "TRUE", "FALSE"];

type Read<'a> = Verdict<Expr<'a>>;

impl<'a> Cursor<'a, '_> {
    pub fn expression(&mut self) -> Read<'a> {
        self.nested(1, |cursor| cursor.joined("OR", Op::Or, Self::exclusive))
    }

    pub fn leaf(&self, start: usize, kind: Kind<'a>) -> Expr<'a> {
        Expr { kind, text: self.text_from(start), operands: Vec::new() }
    }

    fn node(&mut self, start: usize, op: Op, operands: Vec<Expr<'a>>) -> Expr<'a> {
        self.reads_clock |= op.reads_clock(operands.len());
        Expr { kind: Kind::Op(op), text: self.text_from(start), operands }
    }

    fn exclusive(&mut self) -> Read<'a> {
        self.joined("XOR", Op::Xor, |cursor| cursor.joined("AND", Op::And, Self::negation))
    }

    fn joined(&mut self, operator: &str, op: Op, operand: fn(&mut Self) -> Read<'a>) -> Read<'a> {
        let start = self.start();
        let first = operand(self)?;
        if !self.sees(operator) {
            return Ok(first);
        }
        let mut operands = vec![first];
        while self.eat(operator) {
            operands.push(operand(self)?);
        }
        Ok(self.node(start, op, operands))
    }

    fn negation(&mut self) -> Read<'a> {
        let start = self.start();
        if self.eat("NOT") {
            let operand = self.nested(1, Self::negation)?;
            return Ok(self.node(start, Op::Not, vec![operand]));
        }
        let subject = self.arithmetic()?;
        self.predicate(start, subject)
    }

    /// A chain such as `a = b = c` is not read: servers differ on how it binds.
    fn predicate(&mut self, start: usize, subject: Expr<'a>) -> Read<'a> {
        if self.peek().is_none_or(|next| next.is_any(&[",", ")"])) {
            return Ok(subject);
        }
        let (is_test, is_negated, mut operands) = (self.eat("IS"), self.eat("NOT"), vec![subject]);
        let op = if is_test {
            Op::Is(self.choice(WORDS).ok_or(Decline::Syntax)?)
        } else if let Some(op) = self.negatable(&mut operands)? {
            op
        } else {
            Decline::Syntax.when(is_negated)?;
            let compared = Operator::SYMBOLS.into_iter().find(|(symbol, _)| self.eat(symbol));
            let op =
                compared.map(|(_, operator)| Op::Compare(operator)).or_else(|| self.eat("<=>").then_some(Op::Same));
            let Some(op) = op else { return operands.pop().ok_or(Decline::Syntax) };
            operands.push(self.arithmetic()?);
            op
        };
        let predicate = self.node(start, op, operands);
        Ok(if is_negated { self.node(start, Op::Negated, vec![predicate]) } else { predicate })
    }

    fn negatable(&mut self, operands: &mut Vec<Expr<'a>>) -> Verdict<Option<Op>> {
        Ok(Some(if self.eat("BETWEEN") {
            operands.push(self.arithmetic()?);
            self.expect("AND")?;
            operands.push(self.arithmetic()?);
            Op::Between
        } else if self.sees("IN ( SELECT") {
            self.advance()?;
            operands.push(self.operand()?);
            Op::InQuery
        } else if self.eat("IN (") {
            // `IN ((SELECT …))` is a subquery to some servers, and a list of one value to others.
            Decline::Syntax.when(self.sees("("))?;
            operands.append(&mut self.list(Self::item)?);
            self.expect(")")?;
            Op::InList
        } else if let Some(word) = self.choice(&["LIKE", "REGEXP", "RLIKE"]) {
            operands.push(self.unary()?);
            if word == "LIKE" { Op::Like } else { Op::Regexp }
        } else {
            return Ok(None);
        }))
    }

    /// An item of a list, which is most often a bare number.
    fn item(&mut self) -> Read<'a> {
        let is_number = self.peek().is_some_and(|token| token.class == Class::Number);
        if is_number && self.ahead(1).is_some_and(|next| next.is(",")) { self.operand() } else { self.expression() }
    }

    fn arithmetic(&mut self) -> Read<'a> {
        let start = self.start();
        let first = self.unary()?;
        if !self.peek().is_some_and(|next| next.is_any(ARITHMETIC)) {
            return Ok(first);
        }
        let (mut operators, mut operands) = (Vec::new(), vec![first]);
        while let Some(operator) = self.choice(ARITHMETIC) {
            operators.push(operator);
            operands.push(self.unary()?);
        }
        // A server adds `INTERVAL … +` to all that follows, even to a comparison.
        let is_closed = self.peek().is_none_or(|next| next.is_any(&[")", ",", "AS", "FROM", "ASC", "DESC", "LIMIT"]));
        let has_leading_interval = matches!(operands[0].op(), Some(Op::Interval(_)));
        Decline::Syntax.when(has_leading_interval && !(is_closed && operands.len() == 2))?;
        Ok(self.node(start, Op::Arithmetic(operators.into()), operands))
    }

    fn unary(&mut self) -> Read<'a> {
        let start = self.start();
        if let Some(prefix) = self.choice(&["-", "+", "~", "BINARY"]) {
            let operand = self.nested(1, Self::unary)?;
            let text = self.text_from(start);
            let is_number = matches!(operand.op(), Some(Op::Number(own)) if text.strip_prefix('-') == Some(own));
            return Ok(if is_number && !text.starts_with("--") {
                self.node(start, Op::Number(text.into()), Vec::new())
            } else {
                self.node(start, Op::Prefix(prefix), vec![operand])
            });
        }
        if self.sees("(") && !self.sees("( SELECT") {
            self.advance()?;
            let inner = self.expression()?;
            return self.expect(")").map(|()| inner);
        }
        let operand = self.operand()?;
        if self.eat("COLLATE") {
            let collation = self.plain_name()?.into();
            return Ok(self.node(start, Op::Collate(collation), vec![operand]));
        }
        Ok(operand)
    }

    #[inline(never)]
    fn operand(&mut self) -> Read<'a> {
        let (start, token) = (self.start(), self.peek().ok_or(Decline::Syntax)?);
        let kind = match token.class {
            Class::Number => Kind::Op(Op::Number(self.advance()?.into())),
            Class::String => Kind::Op(Op::String(self.advance()?.into())),
            Class::Symbol => Kind::Query(Box::new(self.subquery()?)),
            _ => return self.nested(1, Self::named),
        };
        Ok(self.leaf(start, kind))
    }

    fn named(&mut self) -> Read<'a> {
        let (start, mut operands) = (self.start(), Vec::new());
        let op = if let Some(word) = self.choice(WORDS) {
            Op::Word(word)
        } else if let Some(clock) = self.choice(BARE_CLOCKS) {
            self.eat("( )");
            Op::Call(clock)
        } else if self.eat("EXISTS") {
            Decline::Syntax.when(!self.sees("("))?;
            operands.push(self.operand()?);
            Op::Exists
        } else if self.eat("ROW_NUMBER ( ) OVER (") {
            operands
                .extend(self.eat("PARTITION BY").then(|| self.list(Self::expression)).transpose()?.unwrap_or_default());
            self.expect("ORDER BY")?;
            let sorts = self.list(|cursor| cursor.expression().inspect(|_| _ = cursor.choice(&["ASC", "DESC"])))?;
            operands.extend(sorts);
            self.expect(")").map(|()| Op::RowNumber)?
        } else if self.eat("CASE") {
            self.case(&mut operands)?
        } else if self.eat("INTERVAL") {
            operands.push(self.unary()?);
            Op::Interval(self.choice(UNITS).ok_or(Decline::Syntax)?)
        } else if self.ahead(1).is_some_and(|next| next.is("(")) {
            let op = self.call(&mut operands)?;
            self.expect(")").map(|()| op)?
        } else {
            let first = self.name()?;
            let kind = match self.eat(".").then_some(first) {
                None => Kind::Column { table: None, name: first },
                table if self.eat("*") => Kind::Star { table },
                table => Kind::Column { table, name: self.name()? },
            };
            return Ok(self.leaf(start, kind));
        };
        Ok(self.node(start, op, operands))
    }

    fn case(&mut self, operands: &mut Vec<Expr<'a>>) -> Verdict<Op> {
        let has_subject = !self.sees("WHEN");
        operands.extend(has_subject.then(|| self.expression()).transpose()?);
        Decline::Syntax.when(!self.sees("WHEN"))?;
        while self.eat("WHEN") {
            operands.push(self.expression()?);
            self.expect("THEN")?;
            operands.push(self.expression()?);
        }
        operands.extend(self.eat("ELSE").then(|| self.expression()).transpose()?);
        self.expect("END").map(|()| Op::Case { has_subject })
    }

    /// Reads up to the closing parenthesis.
    fn call(&mut self, operands: &mut Vec<Expr<'a>>) -> Verdict<Op> {
        let name = self.advance()?;
        self.advance()?;
        if let Some(name) = among(&["CAST", "CONVERT"], name) {
            operands.push(self.expression()?);
            if name == "CONVERT" && self.eat("USING") {
                return self.plain_name().map(|charset| Op::Transcode(charset.into()));
            }
            self.expect(if name == "CAST" { "AS" } else { "," })?;
            return self.target().map(Op::Cast);
        }
        if let Some(name) = among(AGGREGATES, name) {
            let is_distinct = self.eat("DISTINCT");
            if !self.eat("*") {
                *operands = self.list(Self::expression)?;
            }
            return Ok(Op::Aggregate { name, is_distinct });
        }
        Decline::Aggregate.when(name.eq_ignore_ascii_case("GROUP_CONCAT"))?;
        let op = if name.eq_ignore_ascii_case("TIMESTAMPDIFF") {
            self.choice(UNITS).filter(|_| self.eat(",")).map(Op::Difference).ok_or(Decline::Syntax)?
        } else {
            Op::Call(
                [STRICT, LENIENT, CLOCKS].into_iter().find_map(|names| among(names, name)).ok_or(Decline::Function)?,
            )
        };
        if !self.sees(")") {
            *operands = self.list(Self::expression)?;
        }
        Ok(op)
    }

    /// Such as `SIGNED INTEGER` or `DECIMAL(10, 2)`.
    fn target(&mut self) -> Verdict<Rc<Target>> {
        let mut target = Target { name: self.plain_name()?.to_ascii_uppercase(), size: Vec::new() };
        self.choice(&["INTEGER", "INT"]);
        if self.eat("(") {
            target.size = self.list(Self::whole_number)?;
            self.expect(")")?;
        }
        Ok(target.into())
    }
}
