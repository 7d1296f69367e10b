//! Reads the clauses of a `SELECT`.

use super::cursor::Cursor;
use super::operation::Op;
use super::syntax::{Factor, Field, Join, Kind, Limit, Origin, Query, Select, Sort};
use crate::decline::{Decline, Verdict};

/// The levels of the limit on nesting that a subquery takes.
const SUBQUERY_LEVELS: usize = 4;

/// No server joins more tables.
const MAX_TABLES: usize = 61;

impl<'a> Cursor<'a, '_> {
    /// A query in parentheses.
    pub fn subquery(&mut self) -> Verdict<Query<'a>> {
        self.expect("(")?;
        let (mut selects, mut keeps_repeats, mut is_mixed) = (Vec::new(), true, false);
        while selects.is_empty() || self.eat("UNION") {
            if self.eat("ALL") {
                Decline::Syntax.when(selects.is_empty())?;
                is_mixed |= !keeps_repeats;
            } else if !selects.is_empty() {
                self.eat("DISTINCT");
                keeps_repeats = false;
            }
            let select = self.nested(SUBQUERY_LEVELS, Self::select)?;
            Decline::Function.when(select.is_shuffled() && select.limit.is_some())?;
            selects.push(select);
        }
        self.expect(")").map(|()| Query { selects, keeps_repeats, is_mixed })
    }

    /// A `SELECT`, after any `WITH` clause.
    pub fn statement(&mut self) -> Verdict<Select<'a>> {
        let (start, mut has_more) = (self.start(), self.eat("WITH"));
        while has_more {
            let name = self.name()?;
            self.expect("AS")?;
            let place = self.place();
            self.subquery()?;
            // No name may mean two things, as it would if it hid a table.
            let mut known = self.tables.iter().chain(self.named.iter().map(|(known, _)| known));
            Decline::Syntax.when(known.any(|known| known.eq_ignore_ascii_case(name)))?;
            self.named.push((name, place));
            has_more = self.eat(",");
        }
        Ok(Select { start, with_text: self.text_from(start), ..self.select()? })
    }

    fn select(&mut self) -> Verdict<Select<'a>> {
        let start = self.start();
        self.expect("SELECT")?;
        let (mut distinct, mut counted) = (None, false);
        loop {
            let start = self.start();
            if self.eat("DISTINCT") {
                distinct = Some(start..self.end());
            } else if self.eat("SQL_CALC_FOUND_ROWS") {
                counted = true;
            } else if !self.eat("SQL_NO_CACHE") {
                break;
            }
        }
        let (opening_end, fields_start) = (self.end(), self.start());
        let fields = self.list(Self::field)?;
        let fields_text = self.text_from(fields_start);
        let from = if self.eat("FROM") { self.factors()? } else { Vec::new() };
        let condition = self.eat("WHERE").then(|| self.expression()).transpose()?;
        let group_by = if self.eat("GROUP BY") { self.list(Self::expression)? } else { Vec::new() };
        let having = self.eat("HAVING").then(|| self.expression()).transpose()?;
        let order_by = if self.eat("ORDER BY") { self.list(Self::sort)? } else { Vec::new() };
        let order_end = self.end();
        let limit = self.eat("LIMIT").then(|| self.limit()).transpose()?;
        let end = self.end();
        Ok(Select {
            start,
            with_text: "",
            opening_end,
            distinct,
            counted,
            fields,
            fields_text,
            from,
            condition,
            group_by,
            having,
            order_by,
            order_end,
            limit,
            end,
        })
    }

    fn field(&mut self) -> Verdict<Field<'a>> {
        let start = self.start();
        // An option that is not read here would pass for a column, and the first field for its alias.
        let option = self.peek().and_then(|token| token.text.get(..4));
        Decline::Syntax.when(option.is_some_and(|prefix| prefix.eq_ignore_ascii_case(b"SQL_")))?;
        let value = if self.eat("*") { self.leaf(start, Kind::Star { table: None }) } else { self.expression()? };
        Ok(Field { value, alias: self.field_alias()? })
    }

    /// Inner and left joins only. Among these, one can be taken out without a change to the others.
    fn factors(&mut self) -> Verdict<Vec<Factor<'a>>> {
        let mut factors = vec![self.factor()?];
        loop {
            let start = self.start();
            let is_comma = self.eat(",");
            let is_left = !is_comma && self.choice(&["LEFT JOIN", "LEFT OUTER JOIN"]).is_some();
            if !is_comma && !is_left && self.choice(&["INNER JOIN", "JOIN", "CROSS JOIN"]).is_none() {
                return Ok(factors);
            }
            let factor = self.factor()?;
            let join = if is_comma { Join::Unconditional } else { self.join_condition()? };
            factors.push(Factor { text: self.text_from(start), is_left, join, ..factor });
            Decline::TooLarge.when(factors.len() > MAX_TABLES)?;
        }
    }

    /// A join without a condition is not read: the next one may nest inside it.
    fn join_condition(&mut self) -> Verdict<Join<'a>> {
        if self.eat("USING (") {
            let column = self.name()?;
            return self.expect(")").map(|()| Join::Using(column));
        }
        self.expect("ON")?;
        self.expression().map(Join::On)
    }

    fn factor(&mut self) -> Verdict<Factor<'a>> {
        let start = self.start();
        let (origin, name) = if self.sees("(") {
            (Origin::Derived(self.subquery()?), None)
        } else {
            let name = self.name()?;
            (self.origin(name)?, Some(name))
        };
        let qualifier = self.alias()?.or(name).ok_or(Decline::Syntax)?;
        self.pass_hints()?;
        Ok(Factor { origin, qualifier, text: self.text_from(start), is_left: false, join: Join::Unconditional })
    }

    fn origin(&mut self, name: &'a str) -> Verdict<Origin<'a>> {
        if let Some(&(known, place)) = self.named.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
            // Whether its case counts depends on the server.
            Decline::Syntax.when(known != name)?;
            return self.again(place, Self::subquery).map(Origin::Derived);
        }
        if !self.tables.contains(&name) {
            self.tables.push(name);
        }
        Decline::TooLarge.when(self.tables.len() > MAX_TABLES).map(|()| Origin::Table(name))
    }

    /// An index hint changes no row. The server is still shown it, and so still refuses a key that is not there.
    fn pass_hints(&mut self) -> Verdict<()> {
        while self.choice(&["USE", "FORCE", "IGNORE"]).is_some() {
            self.choice(&["INDEX", "KEY"]).ok_or(Decline::Syntax)?;
            self.choice(&["FOR JOIN", "FOR ORDER BY", "FOR GROUP BY"]);
            self.expect("(")?;
            if !self.sees(")") {
                self.list(Self::name)?;
            }
            self.expect(")")?;
        }
        Ok(())
    }

    fn sort(&mut self) -> Verdict<Sort<'a>> {
        let start = self.start();
        // Without a seed, it promises no order.
        let key = if self.eat("RAND ( )") { self.leaf(start, Kind::Op(Op::Random)) } else { self.expression()? };
        let is_descending = !self.eat("ASC") && self.eat("DESC");
        Ok(Sort { key, is_descending, text: self.text_from(start) })
    }

    fn limit(&mut self) -> Verdict<Limit> {
        let first = self.whole_number()?;
        if self.eat(",") {
            return Ok(Limit { offset: first, count: self.whole_number()? });
        }
        let offset = if self.eat("OFFSET") { self.whole_number()? } else { 0 };
        Ok(Limit { offset, count: first })
    }
}
