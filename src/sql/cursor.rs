//! A place in the tokens, and what has been noticed on the way there.

use super::token::{Class, Token};
use crate::decline::{Decline, Verdict};

/// Words that end an expression or a table, and so are no name without backticks.
#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "FROM", "WHERE", "GROUP", "HAVING", "ORDER", "LIMIT", "UNION", "EXCEPT", "INTERSECT", "MINUS", "INTO", "FOR",
    "LOCK", "PROCEDURE", "WINDOW", "OVER", "QUALIFY", "WITH", "FETCH", "OFFSET", "ROWS", "ROWNUM", "SELECT", "ALL", "ANY",
    "SOME", "DISTINCT", "DISTINCTROW", "HIGH_PRIORITY", "STRAIGHT_JOIN", "NATURAL", "CROSS", "INNER", "LEFT", "RIGHT",
    "OUTER", "JOIN", "ON", "USING", "USE", "FORCE", "IGNORE", "PARTITION", "LATERAL", "AS", "AND", "OR", "XOR", "NOT",
    "IS", "IN", "LIKE", "BETWEEN", "WHEN", "THEN", "ELSE", "ASC", "DESC", "DUAL", "DEFAULT", "CURRENT_USER",
    "CURRENT_ROLE", "SYSDATE",
];

/// The tables of a `WITH` clause may be used so often, as each use is read anew.
const MAX_USES: usize = 16;

pub struct Cursor<'a, 't> {
    source: &'a str,
    tokens: &'t [Token<'a>],
    at: usize,
    levels_left: usize,
    pub tables: Vec<&'a str>,
    pub reads_clock: bool,
    /// The tables of a `WITH` clause, each with the place of its query.
    pub named: Vec<(&'a str, usize)>,
    uses_left: usize,
}

impl<'a, 't> Cursor<'a, 't> {
    pub fn new(source: &'a str, tokens: &'t [Token<'a>], levels: usize) -> Self {
        Self {
            source,
            tokens,
            at: 0,
            levels_left: levels,
            tables: Vec::new(),
            reads_clock: false,
            named: Vec::new(),
            uses_left: MAX_USES,
        }
    }

    pub fn peek(&self) -> Option<&'t Token<'a>> {
        self.ahead(0)
    }

    pub fn ahead(&self, count: usize) -> Option<&'t Token<'a>> {
        self.tokens.get(self.at + count)
    }

    /// Gives the token's text.
    pub fn advance(&mut self) -> Verdict<&'a str> {
        let token = self.peek().ok_or(Decline::Syntax)?;
        self.at += 1;
        Ok(&self.source[token.start()..token.end])
    }

    /// Whether these keywords and symbols, separated by spaces, come next.
    pub fn sees(&self, words: &str) -> bool {
        // Most look-ups fail at the first letter.
        self.peek().is_some_and(|token| token.text[0].eq_ignore_ascii_case(&words.as_bytes()[0]))
            && words.split(' ').enumerate().all(|(count, word)| self.ahead(count).is_some_and(|token| token.is(word)))
    }

    pub fn eat(&mut self, words: &str) -> bool {
        let is_there = self.sees(words);
        if is_there {
            self.at += words.split(' ').count();
        }
        is_there
    }

    /// Eats the first of these that comes next.
    pub fn choice(&mut self, choices: &[&'static str]) -> Option<&'static str> {
        choices.iter().copied().find(|words| self.eat(words))
    }

    pub fn expect(&mut self, words: &str) -> Verdict<()> {
        Decline::Syntax.when(!self.eat(words))
    }

    pub fn sees_name(&self) -> bool {
        self.peek().is_some_and(|token| token.name().is_some() && !token.is_any(KEYWORDS))
    }

    pub fn name(&mut self) -> Verdict<&'a str> {
        Decline::Syntax.when(!self.sees_name())?;
        Ok(self.advance()?.trim_matches('`'))
    }

    /// That of a type, a character set or a collation, which needs no backticks.
    pub fn plain_name(&mut self) -> Verdict<&'a str> {
        Decline::Syntax.when(self.peek().is_none_or(|token| token.class != Class::Word))?;
        self.name()
    }

    /// The name that a table or a field is given, if any.
    pub fn alias(&mut self) -> Verdict<Option<&'a str>> {
        if !self.eat("AS") && !self.sees_name() {
            return Ok(None);
        }
        self.name().map(Some)
    }

    /// A field's may be a string too.
    pub fn field_alias(&mut self) -> Verdict<Option<&'a str>> {
        let is_plain =
            |token: &Token| token.text.iter().filter(|byte| !super::token::is_word_byte(**byte)).count() == 2;
        if self.sees("AS")
            && self.ahead(1).is_some_and(|next| next.class == Class::String && next.text.len() > 2 && is_plain(next))
        {
            self.advance()?;
            return self.advance().map(|text| Some(&text[1..text.len() - 1]));
        }
        self.alias()
    }

    pub fn whole_number(&mut self) -> Verdict<u64> {
        self.advance()?.parse().ok().ok_or(Decline::Syntax)
    }

    /// One or more items with commas between them.
    pub fn list<T>(&mut self, item: impl Fn(&mut Self) -> Verdict<T>) -> Verdict<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Reads something that takes so many levels of the limit on nesting.
    pub fn nested<T>(&mut self, levels: usize, read: impl FnOnce(&mut Self) -> Verdict<T>) -> Verdict<T> {
        self.levels_left = self.levels_left.checked_sub(levels).ok_or(Decline::TooLarge)?;
        let result = read(self);
        self.levels_left += levels;
        result
    }

    pub fn place(&self) -> usize {
        self.at
    }

    /// Reads from an earlier place, and comes back.
    pub fn again<T>(&mut self, place: usize, read: impl FnOnce(&mut Self) -> Verdict<T>) -> Verdict<T> {
        self.uses_left = self.uses_left.checked_sub(1).ok_or(Decline::TooLarge)?;
        let here = std::mem::replace(&mut self.at, place);
        let result = read(self);
        self.at = here;
        result
    }

    /// Where the next token starts.
    pub fn start(&self) -> usize {
        self.peek().map_or(self.source.len(), Token::start)
    }

    /// Where the last token that was read ends.
    pub fn end(&self) -> usize {
        self.tokens[..self.at].last().map_or(0, |token| token.end)
    }

    pub fn text_from(&self, start: usize) -> &'a str {
        &self.source[start..self.end().max(start)]
    }
}
