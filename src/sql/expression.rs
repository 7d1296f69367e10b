//! Reads expressions, from the operator that binds least to the operands.

use super::cursor::Cursor;
use super::functions::{AGGREGATES, BARE_CLOCKS, CLOCKS, LENIENT, STRICT, UNITS, among};
use super::lexer::Class;
use super::syntax::{Expr, Kind, Operator};
use crate::decline::{Decline, Verdict};

const ARITHMETIC: &[&str] = &["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", "DIV", "MOD"];

type Read<'a> = Verdict<Expr<'a>>;

impl<'a> Cursor<'a, '_> {
    pub fn expression(&mut self) -> Read<'a> {
        self.nested(1, |cursor| cursor.joined("OR", Kind::Or, Self::exclusive))
    }

    pub fn node(&self, start: usize, kind: Kind<'a>, operands: Vec<Expr<'a>>) -> Expr<'a> {
        Expr { kind, text: self.text_from(start), start, operands, is_negated: false }
    }

    fn exclusive(&mut self) -> Read<'a> {
        self.joined("XOR", Kind::Strict, |cursor| cursor.joined("AND", Kind::And, Self::negation))
    }

    fn joined(&mut self, operator: &str, kind: Kind<'a>, operand: fn(&mut Self) -> Read<'a>) -> Read<'a> {
        let start = self.start();
        let first = operand(self)?;
        if !self.sees(operator) {
            return Ok(first);
        }
        let mut operands = vec![first];
        while self.eat(operator) {
            operands.push(operand(self)?);
        }
        Ok(self.node(start, kind, operands))
    }

    fn negation(&mut self) -> Read<'a> {
        let start = self.start();
        if self.eat("NOT") {
            let operand = self.nested(1, Self::negation)?;
            return Ok(self.node(start, Kind::Not, vec![operand]));
        }
        let subject = self.arithmetic()?;
        self.predicate(start, subject)
    }

    /// A chain such as `a = b = c` is not read: servers differ on how it binds.
    fn predicate(&mut self, start: usize, subject: Expr<'a>) -> Read<'a> {
        if self.peek().is_none_or(|next| next.is_any(&[",", ")"])) {
            return Ok(subject);
        }
        let is_test = self.eat("IS");
        let is_negated = self.eat("NOT");
        let mut operands = vec![subject];
        let kind = if is_test {
            self.truth_test()?
        } else if let Some(kind) = self.negatable(&mut operands)? {
            kind
        } else {
            Decline::Syntax.when(is_negated)?;
            let Some(kind) = self.comparison() else {
                return operands.pop().ok_or(Decline::Syntax);
            };
            operands.push(self.arithmetic()?);
            kind
        };
        Ok(Expr { is_negated, ..self.node(start, kind, operands) })
    }

    fn truth_test(&mut self) -> Verdict<Kind<'a>> {
        if self.eat("NULL") {
            return Ok(Kind::IsNull);
        }
        self.eat_any(&["TRUE", "FALSE"]).then_some(Kind::Other).ok_or(Decline::Syntax)
    }

    fn negatable(&mut self, operands: &mut Vec<Expr<'a>>) -> Verdict<Option<Kind<'a>>> {
        Ok(Some(if self.eat("BETWEEN") {
            operands.push(self.arithmetic()?);
            self.expect("AND")?;
            operands.push(self.arithmetic()?);
            Kind::Between
        } else if self.sees("IN ( SELECT") {
            self.advance()?;
            Kind::InQuery(Box::new(self.subquery()?))
        } else if self.eat("IN (") {
            // `IN ((SELECT …))` is a subquery to some servers, and a list of one value to others.
            Decline::Syntax.when(self.sees("("))?;
            operands.append(&mut self.list(Self::item)?);
            self.expect(")")?;
            Kind::InList
        } else if self.eat("LIKE") {
            operands.push(self.unary()?);
            Kind::Like
        } else if self.eat_any(&["REGEXP", "RLIKE"]) {
            operands.push(self.unary()?);
            Kind::Strict
        } else {
            return Ok(None);
        }))
    }

    /// An item of a list, which is most often a bare number.
    fn item(&mut self) -> Read<'a> {
        let is_number = self.peek().is_some_and(|token| token.class == Class::Number);
        if is_number && self.ahead(1).is_some_and(|next| next.text == ",") { self.operand() } else { self.expression() }
    }

    fn comparison(&mut self) -> Option<Kind<'a>> {
        let kind = match self.peek()?.text {
            "=" => Kind::Compare(Operator::Equal),
            "!=" | "<>" => Kind::Compare(Operator::Unequal),
            "<" => Kind::Compare(Operator::Less),
            "<=" => Kind::Compare(Operator::AtMost),
            ">" => Kind::Compare(Operator::Greater),
            ">=" => Kind::Compare(Operator::AtLeast),
            "<=>" => Kind::Other,
            _ => return None,
        };
        self.advance().ok().map(|_| kind)
    }

    /// All these operators are strict, so their precedence is of no account.
    fn arithmetic(&mut self) -> Read<'a> {
        let start = self.start();
        let first = self.unary()?;
        if !self.peek().is_some_and(|next| next.is_any(ARITHMETIC)) {
            return Ok(first);
        }
        let (adds, mut operands) = (self.sees("+"), vec![first]);
        while self.eat_any(ARITHMETIC) {
            operands.push(self.unary()?);
        }
        let adds_zero = adds && matches!(&operands[..], [_, zero] if zero.text == "0");
        Ok(self.node(start, if adds_zero { Kind::PlusZero } else { Kind::Strict }, operands))
    }

    fn unary(&mut self) -> Read<'a> {
        let start = self.start();
        if self.eat_any(&["-", "+", "~", "BINARY"]) {
            let operand = self.nested(1, Self::unary)?;
            let is_negative_number =
                matches!(operand.kind, Kind::Number) && self.text_from(start).strip_prefix('-') == Some(operand.text);
            return Ok(if is_negative_number {
                self.node(start, Kind::Number, Vec::new())
            } else {
                self.node(start, Kind::Strict, vec![operand])
            });
        }
        if self.sees("(") && !self.sees("( SELECT") {
            self.advance()?;
            let inner = self.expression()?;
            return self.expect(")").map(|()| inner);
        }
        let operand = self.operand()?;
        if self.eat("COLLATE") {
            self.name()?;
            return Ok(self.node(start, Kind::Strict, vec![operand]));
        }
        Ok(operand)
    }

    #[inline(never)]
    fn operand(&mut self) -> Read<'a> {
        let (start, token) = (self.start(), self.peek().ok_or(Decline::Syntax)?);
        let mut operands = Vec::new();
        let kind = match token.class {
            Class::Number => self.advance().map(|_| Kind::Number)?,
            Class::String => self.advance().map(|_| Kind::String)?,
            Class::Symbol => Kind::Scalar(Box::new(self.subquery()?)),
            Class::Word | Class::Name => self.nested(1, |cursor| cursor.named(&mut operands))?,
        };
        Ok(self.node(start, kind, operands))
    }

    fn named(&mut self, operands: &mut Vec<Expr<'a>>) -> Verdict<Kind<'a>> {
        if self.eat_any(&["NULL", "TRUE", "FALSE"]) {
            return Ok(Kind::Other);
        }
        if self.eat_any(BARE_CLOCKS) {
            self.eat("( )");
            return Ok(Kind::Other);
        }
        if self.eat("EXISTS") {
            return Ok(Kind::Exists(Box::new(self.subquery()?)));
        }
        if self.eat("CASE") {
            return self.case(operands);
        }
        if self.eat("INTERVAL") {
            operands.push(self.unary()?);
            return self.eat_any(UNITS).then_some(Kind::Strict).ok_or(Decline::Syntax);
        }
        if self.ahead(1).is_some_and(|next| next.is("(")) {
            let kind = self.call(operands)?;
            return self.expect(")").map(|()| kind);
        }
        let first = self.name()?;
        if !self.eat(".") {
            return Ok(Kind::Column { table: None, name: first });
        }
        let table = Some(first);
        Ok(if self.eat("*") { Kind::Star { table } } else { Kind::Column { table, name: self.name()? } })
    }

    fn case(&mut self, operands: &mut Vec<Expr<'a>>) -> Verdict<Kind<'a>> {
        let has_conditions = self.eat("WHEN");
        operands.push(self.expression()?);
        while self.eat_any(&["WHEN", "THEN", "ELSE"]) {
            operands.push(self.expression()?);
        }
        self.expect("END").map(|()| if has_conditions { Kind::Case } else { Kind::Other })
    }

    /// Reads up to the closing parenthesis.
    fn call(&mut self, operands: &mut Vec<Expr<'a>>) -> Verdict<Kind<'a>> {
        let name = self.advance()?;
        self.advance()?;
        if name.is("CAST") {
            operands.push(self.expression()?);
            self.expect("AS")?;
            return self.type_name().map(Kind::Cast);
        }
        if let Some(name) = among(AGGREGATES, name.text) {
            let is_distinct = self.eat("DISTINCT");
            if !self.eat("*") {
                *operands = self.list(Self::expression)?;
            }
            return Ok(Kind::Aggregate { name, is_distinct });
        }
        if name.is("CONVERT") {
            operands.push(self.expression()?);
            if self.eat(",") {
                return self.type_name().map(Kind::Cast);
            }
            self.expect("USING")?;
            return self.type_name().map(|_| Kind::Strict);
        }
        Decline::Aggregate.when(name.is("GROUP_CONCAT"))?;
        let known = [STRICT, LENIENT, CLOCKS].into_iter().find_map(|names| among(names, name.text));
        let known = known.ok_or(Decline::Function)?;
        if known == "TIMESTAMPDIFF" {
            Decline::Syntax.when(!self.eat_any(UNITS) || !self.eat(","))?;
        }
        if !self.sees(")") {
            *operands = self.list(Self::expression)?;
        }
        Ok(if STRICT.contains(&known) { Kind::Call(known) } else { Kind::LenientCall(known) })
    }

    /// Such as `SIGNED INTEGER` or `DECIMAL(10, 2)`.
    fn type_name(&mut self) -> Verdict<&'a str> {
        let start = self.start();
        self.name()?;
        self.eat_any(&["INTEGER", "INT"]);
        if self.eat("(") {
            self.list(Self::whole_number)?;
            self.expect(")")?;
        }
        Ok(self.text_from(start))
    }
}
