//! A run of tokens, which can be split, or read from the front.

use super::lexer::{Kind, Token};

#[derive(Clone, Copy, Debug)]
pub struct Span<'a> {
    sql: &'a str,
    pub tokens: &'a [Token<'a>],
}

impl<'a> Span<'a> {
    pub fn new(sql: &'a str, tokens: &'a [Token<'a>]) -> Self {
        Self { sql, tokens }
    }

    pub fn is_empty(self) -> bool {
        self.tokens.is_empty()
    }

    /// The text from the first token to the last, with the spacing and comments between them.
    pub fn text(self) -> &'a str {
        self.through(self)
    }

    /// The text from the start of this span to the end of a later one.
    pub fn through(self, later: Self) -> &'a str {
        match (self.tokens.first(), later.tokens.last()) {
            (Some(first), Some(last)) => &self.sql[first.start..last.end()],
            _ => "",
        }
    }

    /// The text between the end of this span and the start of a later one, or the statement's end.
    pub fn gap_to(self, later: Self) -> &'a str {
        let start = self.tokens.last().map_or(0, Token::end);
        &self.sql[start..later.tokens.first().map_or(self.sql.len(), |token| token.start)]
    }

    /// Whether one of `words` stands outside all parentheses.
    pub fn has_outer(self, words: &[&str]) -> bool {
        self.tokens.iter().any(|token| token.depth == 0 && token.is_any(words))
    }

    /// Splits at each token outside all parentheses that `is_separator` accepts.
    pub fn split(self, mut is_separator: impl FnMut(&Token) -> bool) -> Vec<Self> {
        let parts = self.tokens.split(|token| token.depth == 0 && is_separator(token));
        parts.map(|tokens| Self { tokens, ..self }).collect()
    }

    /// Takes the first `count` tokens.
    pub fn take(&mut self, count: usize) -> Self {
        let (tokens, rest) = self.tokens.split_at(count.min(self.tokens.len()));
        self.tokens = rest;
        Self { tokens, ..*self }
    }

    /// Takes all before the first of `words` that stands outside all parentheses.
    pub fn take_until(&mut self, words: &[&str]) -> Self {
        let found = self.tokens.iter().position(|token| token.depth == 0 && token.is_any(words));
        self.take(found.unwrap_or(usize::MAX))
    }

    /// The part of this span that has been read when `rest` is left.
    pub fn before(mut self, rest: Self) -> Self {
        self.take(self.tokens.len() - rest.tokens.len())
    }

    /// Runs `read`, and puts back what it took if it fails.
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut rest = *self;
        let value = read(&mut rest)?;
        *self = rest;
        Some(value)
    }

    /// Runs `read`, which must take the whole span.
    pub fn whole<T>(mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        read(&mut self).filter(|_| self.is_empty())
    }

    /// Takes the keywords and symbols of `phrase`, which has a space between each two, or nothing.
    pub fn expect(&mut self, phrase: &str) -> Option<()> {
        self.attempt(|rest| phrase.split(' ').try_for_each(|word| rest.next_if(|token| token.is(word).then_some(()))))
    }

    pub fn eat(&mut self, phrase: &str) -> bool {
        self.expect(phrase).is_some()
    }

    pub fn eat_any(&mut self, phrases: &[&str]) -> bool {
        phrases.iter().any(|phrase| self.eat(phrase))
    }

    pub fn name(&mut self) -> Option<&'a str> {
        self.next_if(Token::name)
    }

    /// Takes a name as it is written, so that it can be written again.
    pub fn written_name(&mut self) -> Option<&'a str> {
        self.next_if(|token| token.name().map(|_| token.text))
    }

    /// Takes `table.column`.
    pub fn column(&mut self) -> Option<(&'a str, &'a str)> {
        self.attempt(|rest| {
            let table = rest.name()?;
            rest.expect(".")?;
            Some((table, rest.name()?))
        })
    }

    pub fn number(&mut self) -> Option<u64> {
        self.next_if(|token| token.text.parse().ok())
    }

    /// Takes a string literal, with its quotes.
    pub fn string(&mut self) -> Option<&'a str> {
        self.next_if(|token| (token.kind == Kind::String).then_some(token.text))
    }

    /// Takes one or more items in parentheses, with commas between them.
    pub fn list<T>(&mut self, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        self.expect("(")?;
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        self.expect(")").map(|()| items)
    }

    fn next_if<T>(&mut self, accept: impl FnOnce(&Token<'a>) -> Option<T>) -> Option<T> {
        let (first, rest) = self.tokens.split_first()?;
        let value = accept(first)?;
        self.tokens = rest;
        Some(value)
    }
}
