//! Reads a write to one table, as far as it takes to tell which rows it can change.

use super::token::{self, Class, Token};

/// A post's insert has fewer.
const USUAL_TOKENS: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Literal<'s> {
    Number(&'s [u8]),
    /// Between its quotes, with any escapes as they stand.
    String(&'s [u8]),
    Null,
    /// An expression.
    Other,
}

impl Literal<'_> {
    /// The id that any column of four bytes or more takes it for.
    pub fn id(self) -> Option<u32> {
        let (Self::Number(digits) | Self::String(digits)) = self else { return None };
        let digits = str::from_utf8(digits).ok().filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))?;
        digits.parse::<i32>().ok()?.try_into().ok()
    }
}

/// A column, and the values that it has or is given.
pub type Values<'s> = (&'s [u8], Vec<Literal<'s>>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Insert,
    /// An insert that changes or replaces a row with the same key.
    Upsert,
    Update,
    Delete,
}

#[derive(Debug)]
pub struct Write<'s> {
    pub action: Action,
    pub table: &'s [u8],
    /// Every row that it finds or inserts has one of these values in each of these columns.
    pub known: Vec<Values<'s>>,
    /// What it sets in the rows that it finds.
    pub assigned: Vec<Values<'s>>,
    /// Its `WHERE` clause, if that says no more than `known` does.
    pub condition: Option<&'s [u8]>,
}

type Tokens<'t, 's> = &'t [Token<'s>];

/// The parts between the separators that stand outside all parentheses.
fn split<'t, 's>(tokens: Tokens<'t, 's>, separators: &[&str]) -> impl Iterator<Item = Tokens<'t, 's>> {
    let mut depth = 0_isize;
    tokens.split(move |token| {
        depth += isize::from(token.is("(")) - isize::from(token.is(")"));
        depth == 0 && token.is_any(separators)
    })
}

/// What stands before the first of these words, and the rest.
fn until<'t, 's>(tokens: Tokens<'t, 's>, words: &[&str]) -> (Tokens<'t, 's>, Tokens<'t, 's>) {
    tokens.split_at(split(tokens, words).next().map_or(0, <[_]>::len))
}

fn after<'t, 's>(tokens: Tokens<'t, 's>, words: &[&str]) -> Option<Tokens<'t, 's>> {
    words
        .iter()
        .try_fold(tokens, |tokens, word| tokens.split_first().filter(|(first, _)| first.is(word)).map(|split| split.1))
}

/// The items of a list in parentheses.
fn list<'t, 's>(tokens: Tokens<'t, 's>) -> Option<impl Iterator<Item = Tokens<'t, 's>>> {
    let [open, inside @ .., close] = tokens else { return None };
    // `(1) OR (2)` starts and ends as a list does.
    let mut depths = inside.iter().scan(0, |depth, token| {
        *depth += isize::from(token.is("(")) - isize::from(token.is(")"));
        Some(*depth)
    });
    (open.is("(") && close.is(")") && depths.all(|depth| depth >= 0)).then(|| split(inside, &[","]))
}

fn literal<'s>(tokens: Tokens<'_, 's>) -> Literal<'s> {
    match tokens {
        [Token { text: [b'\'', text @ .., b'\''], class: Class::String, .. }] => Literal::String(text),
        [token] if token.text.iter().all(u8::is_ascii_digit) => Literal::Number(token.text),
        [token] if token.is("NULL") => Literal::Null,
        _ => Literal::Other,
    }
}

fn column<'s>(tokens: Tokens<'_, 's>) -> Option<&'s [u8]> {
    match tokens {
        [name] | [_, Token { text: b".", .. }, name] if literal(std::slice::from_ref(name)) == Literal::Other => {
            name.name()
        }
        _ => None,
    }
}

fn assignments<'s>(tokens: Tokens<'_, 's>) -> Option<Vec<Values<'s>>> {
    let mut assigned = Vec::new();
    for assignment in split(tokens, &[","]) {
        let (name, rest) = until(assignment, &["="]);
        let (name, value) = (column(name)?, after(rest, &["="])?);
        // An upsert's `a = VALUES(a)` gives the column no value but those that it inserts.
        if !matches!(after(value, &["VALUES", "("]), Some([own, _]) if own.name() == Some(name)) {
            assigned.push((name, vec![literal(value)]));
        }
    }
    Some(assigned)
}

/// `column = constant` or `column IN (constants)`
fn test<'s>(tokens: Tokens<'_, 's>) -> Option<Values<'s>> {
    let (name, rest) = until(tokens, &["=", "IN"]);
    let values: Vec<_> = match after(rest, &["="]) {
        Some(value) => vec![literal(value)],
        None => list(after(rest, &["IN"])?)?.map(literal).collect(),
    };
    (!values.contains(&Literal::Other)).then_some((column(name)?, values))
}

/// Whether a server may see a constant and then a keyword here, as in `1.5OR`, `1e1OR` and `\NOR`.
fn may_hide_keyword(token: &Token) -> bool {
    let is_mixed = token.text[0].is_ascii_digit() && token.class != Class::Number;
    is_mixed && !token.text.starts_with(b"0x") || token.is("\\")
}

impl<'s> Write<'s> {
    /// `None` for a write to several tables, to another database, or in a form that is not known here.
    pub fn read(sql: &'s [u8]) -> Option<Self> {
        let mut tokens = Vec::with_capacity(USUAL_TOKENS);
        tokens.extend(token::tokens(sql).filter(|token| !token.is(";")));
        tokens.iter().all(|token| token.class != Class::Obscure).then_some(())?;
        let (verb, rest) = tokens.split_first()?;
        let skipped = rest.iter().take_while(|token| token.is_any(&["LOW_PRIORITY", "IGNORE", "INTO", "FROM"])).count();
        let (table, rest) = rest[skipped..].split_first()?;
        let write = |action| {
            Some(Self { action, table: table.name()?, known: Vec::new(), assigned: Vec::new(), condition: None })
        };
        if verb.is("UPDATE") {
            let (set, rest) = until(after(rest, &["SET"])?, &["WHERE", "ORDER", "LIMIT"]);
            let assigned = assignments(set).filter(|all| all.len() == split(set, &[","]).count())?;
            Self { assigned, ..write(Action::Update)? }.finding(rest, sql)
        } else if verb.is("DELETE") {
            write(Action::Delete)?.finding(rest, sql)
        } else {
            let (rows, rest) = until(rest, &["ON"]);
            let update = after(rest, &["ON", "DUPLICATE", "KEY", "UPDATE"]);
            let assigned = if rest.is_empty() { Vec::new() } else { assignments(update?)? };
            let action = if verb.is("INSERT") && rest.is_empty() { Action::Insert } else { Action::Upsert };
            let known = after(rows, &["SET"]).map_or_else(|| inserted(rows), assignments)?;
            Some(Self { known, assigned, ..write(action)? })
        }
    }

    fn finding(mut self, tokens: Tokens<'_, 's>, sql: &'s [u8]) -> Option<Self> {
        let (clause, _) = until(tokens, &["ORDER", "LIMIT"]);
        if clause.is_empty() {
            return Some(self);
        }
        let condition = after(clause, &["WHERE"])?;
        // With one of these, an `AND` may not be between two conditions that must both hold.
        let is_conjunction = split(condition, &["OR", "XOR", "||", ":", "BETWEEN", "CASE", "RETURNING"]).count() == 1;
        if is_conjunction && !condition.iter().any(may_hide_keyword) {
            let tests: Vec<_> = split(condition, &["AND"]).map(test).collect();
            self.condition =
                tests.iter().all(Option::is_some).then(|| &sql[clause[0].end..clause[clause.len() - 1].end]);
            self.known = tests.into_iter().flatten().collect();
        }
        Some(self)
    }
}

/// `(columns) VALUES (…), (…)`, or `(columns) SELECT …`, whose constants are the same in all its rows.
fn inserted<'s>(tokens: Tokens<'_, 's>) -> Option<Vec<Values<'s>>> {
    let (names, rest) = until(tokens, &["VALUES", "VALUE", "SELECT"]);
    let mut columns = list(names)?.map(|name| Some((column(name)?, Vec::new()))).collect::<Option<Vec<_>>>()?;
    let rows: Vec<Vec<_>> = match after(rest, &["SELECT"]) {
        Some(query) => {
            let is_one = split(query, &["UNION", "EXCEPT", "INTERSECT", "MINUS", "ROLLUP"]).count() == 1;
            let values: Vec<_> = split(until(query, &["FROM"]).0, &[","]).map(literal).collect();
            vec![if is_one && values.len() == columns.len() { values } else { vec![Literal::Other; columns.len()] }]
        }
        None => {
            split(rest.get(1..)?, &[","]).map(|row| Some(list(row)?.map(literal).collect())).collect::<Option<_>>()?
        }
    };
    for values in rows {
        (values.len() == columns.len()).then_some(())?;
        columns.iter_mut().zip(values).for_each(|((_, all), value)| all.push(value));
    }
    Some(columns)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The ids that the write is known to be confined to.
    fn ids(sql: &str) -> Option<Vec<u32>> {
        let (_, values) = Write::read(sql.as_bytes())?.known.into_iter().find(|(name, _)| name == b"id")?;
        values.into_iter().map(Literal::id).collect()
    }

    #[test]
    fn finds_the_ids_in_the_text() {
        for sql in [
            "UPDATE `t` SET `v` = 'a WHERE id = 1', w = w + 1 WHERE `id` = 7 AND (a OR b)",
            "/* id = 1 */ DELETE FROM t WHERE k = 'a' AND t.id IN ('7') ORDER BY a LIMIT 1;",
            "INSERT IGNORE INTO t (v, id) VALUES (CONCAT('a', ')'), 7)",
            "REPLACE t SET id = 7, v = NULL",
            "INSERT INTO t (v, id) SELECT 'a', 7 FROM DUAL WHERE (SELECT NULL FROM t LIMIT 1) IS NULL",
            "UPDATE t SET t.limit = t.where, v = @order WHERE t.or = 1 AND id = 7",
            "INSERT INTO t SET t.on = 1, id = 7",
            "INSERT INTO t (id) VALUES (7) ON DUPLICATE KEY UPDATE v = VALUES(v)",
        ] {
            assert_eq!(ids(sql), Some(vec![7]), "{sql}");
        }
        assert_eq!(ids("INSERT INTO t (id) VALUES (1), (2)"), Some(vec![1, 2]));
    }

    #[test]
    fn takes_no_id_that_does_not_confine_the_write() {
        for sql in [
            "DELETE FROM t WHERE id = 7 OR a",
            "DELETE FROM t WHERE id = 7 AND t.order = 1 OR a",
            "DELETE FROM t WHERE id = 7 AND `t` .limit = 1 OR a",
            "DELETE FROM t WHERE id = 7 AND order.a = 1 OR a",
            "DELETE FROM t WHERE id = 7 AND @limit OR a",
            "DELETE FROM t WHERE id = 7 AND a = 1.OR a",
            "DELETE FROM t WHERE id = 7 AND a = 1.5OR a",
            "DELETE FROM t WHERE id = 7 AND a = 1e1OR a",
            "DELETE FROM t WHERE a RETURNING b AND id = 7",
            "DELETE FROM t WHERE a || b AND id = 7",
            "DELETE FROM t WHERE a BETWEEN 1 AND id = 7",
            "DELETE FROM t WHERE CASE WHEN a AND id = 7 AND b THEN 0 ELSE 1 END",
            "DELETE FROM t WHERE NOT id = 7",
            "DELETE FROM t WHERE id = 7 + 1",
            "DELETE FROM t WHERE id = 7.5",
            "DELETE FROM t WHERE id >= 7",
            "DELETE FROM t WHERE id != 7",
            "DELETE FROM t WHERE id NOT IN (7)",
            "DELETE FROM t WHERE id IN (7) IS FALSE",
            "DELETE FROM t WHERE id IN (7) = (0)",
            "DELETE FROM t WHERE id = '7e1'",
            "DELETE FROM t WHERE id = \"7\"",
            "DELETE FROM t WHERE id = 7 /*! OR 1 */",
            "DELETE FROM t USING t JOIN u WHERE id = 7",
            "DELETE t FROM t JOIN u WHERE id = 7",
            "DELETE FROM other.t WHERE id = 7",
            "UPDATE t, u SET v = 1 WHERE id = 7",
            "INSERT INTO t (id) SELECT 7 UNION SELECT 8",
            "INSERT INTO t (id, v) SELECT * FROM u",
            "INSERT INTO t (id) SELECT id FROM u WHERE id = 7",
            "INSERT INTO t (id) VALUES (7) UNION SELECT 8",
            "INSERT INTO t (id) VALUES (7), (a)",
            "INSERT INTO t (id) VALUES (99999999999)",
        ] {
            assert_eq!(ids(sql), None, "{sql}");
        }
    }
}
