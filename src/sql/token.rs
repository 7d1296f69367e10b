//! The one tokenizer. Every statement of a site comes through here, so it takes any bytes. What it cannot be sure of
//! becomes an [obscure](Class::Obscure) token, and the parser refuses whatever a server might split differently.

use crate::decline::{Decline, Verdict};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// A keyword or a name.
    Word,
    /// In backticks.
    Name,
    /// A word that is no keyword, whatever it spells: a part of a name with dots, or a variable.
    Part,
    Number,
    String,
    Symbol,
    /// A comment that changes the plan alone.
    Hint,
    /// A comment that the server may run, or all that follows a comment or a quote that is not closed.
    Obscure,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'s> {
    pub class: Class,
    pub text: &'s [u8],
    pub end: usize,
}

impl<'s> Token<'s> {
    pub fn start(&self) -> usize {
        self.end - self.text.len()
    }

    /// Whether this is the given keyword or symbol.
    pub fn is(&self, text: &str) -> bool {
        self.text.eq_ignore_ascii_case(text.as_bytes()) && self.class != Class::Part
    }

    pub fn is_any(&self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(text))
    }

    /// What it names, without backticks.
    pub fn name(&self) -> Option<&'s [u8]> {
        match self.class {
            Class::Word | Class::Part => Some(self.text),
            Class::Name => Some(&self.text[1..self.text.len() - 1]),
            _ => None,
        }
    }
}

pub const fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$'
}

fn is_in_word(byte: u8) -> bool {
    static TABLE: [bool; 256] = {
        let (mut table, mut byte) = ([true; 256], 0_u8);
        while byte.is_ascii() {
            table[byte as usize] = is_word_byte(byte);
            byte += 1;
        }
        table
    };
    TABLE[usize::from(byte)]
}

fn run(bytes: &[u8], belongs: impl Fn(u8) -> bool) -> usize {
    bytes.iter().position(|&byte| !belongs(byte)).unwrap_or(bytes.len())
}

fn digits(bytes: &[u8]) -> usize {
    run(bytes, |byte| byte.is_ascii_digit())
}

/// The word or number that `rest` starts with.
fn word(before: &[u8], rest: &[u8]) -> (Class, usize) {
    let length = run(rest, is_in_word);
    let is_part = match (before, &rest[length..]) {
        // In `1.OR`, the dot ends a number.
        ([qualifier @ .., b'.'], _) => {
            let mut word = qualifier.iter().rev().take_while(|&&byte| is_in_word(byte)).peekable();
            word.peek().is_none() || !word.all(u8::is_ascii_digit)
        }
        ([.., b'@'], _) => true,
        // In `OR.5` a server may see a number.
        (_, [b'.', next, ..]) => is_in_word(*next) && !next.is_ascii_digit(),
        _ => false,
    };
    match &rest[length..] {
        _ if is_part => (Class::Part, length),
        _ if digits(rest) < length => (Class::Word, length),
        [b'.', places @ ..] if digits(places) > 0 && digits(places) == run(places, is_in_word) => {
            (Class::Number, length + 1 + digits(places))
        }
        _ => (Class::Number, length),
    }
}

fn quoted_length(rest: &[u8]) -> Option<usize> {
    let (quote, mut at) = (rest[0], 1);
    loop {
        at += memchr::memchr2(quote, if quote == b'`' { quote } else { b'\\' }, rest.get(at..)?)?;
        if rest[at] == quote && rest.get(at + 1) != Some(&quote) {
            return Some(at + 1);
        }
        at += 2;
    }
}

/// What `rest` starts with, and its length. A comment has no class. `None` if its end is in doubt.
#[inline]
fn next(before: &[u8], rest: &[u8]) -> Option<(Option<Class>, usize)> {
    let (class, length) = match rest {
        [byte, ..] if is_in_word(*byte) => word(before, rest),
        [b'\'' | b'"', ..] => (Class::String, quoted_length(rest)?),
        [b'`', ..] => (Class::Name, quoted_length(rest)?),
        [b'#', ..] | [b'-', b'-'] | [b'-', b'-', ..=b' ' | 0x7f, ..] => {
            let length = memchr::memchr(b'\n', rest).unwrap_or(rest.len());
            // A NUL byte ends a line comment early.
            return (!rest[..length].contains(&0)).then_some((None, length));
        }
        [b'/', b'*', body @ ..] => {
            let length = memchr::memmem::find(body, b"*/")? + 4;
            match body {
                [b'+', ..] => (Class::Hint, length),
                [b'!', ..] | [b'M', b'!', ..] => (Class::Obscure, length),
                _ => return Some((rest[..length].contains(&0).then_some(Class::Obscure), length)),
            }
        }
        [b'<', b'=', b'>', ..] => (Class::Symbol, 3),
        [b'!' | b'<' | b'>', b'=', ..]
        | [b'<', b'<' | b'>', ..]
        | [b'>', b'>', ..]
        | [b'|', b'|', ..]
        | [b'&', b'&', ..] => (Class::Symbol, 2),
        _ => (Class::Symbol, 1),
    };
    Some((Some(class), length))
}

fn with_hints(sql: &[u8]) -> impl Iterator<Item = Token<'_>> + Clone {
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            at += run(&sql[at..], |byte| matches!(byte, b' ' | b'\t'..=b'\r'));
            let (before, rest) = sql.split_at(at);
            rest.first()?;
            let (class, length) = next(before, rest).unwrap_or((Some(Class::Obscure), rest.len()));
            at += length;
            if let Some(class) = class {
                return Some(Token { class, text: &rest[..length], end: at });
            }
        }
    })
}

pub fn tokens(sql: &[u8]) -> impl Iterator<Item = Token<'_>> + Clone {
    with_hints(sql).filter(|token| token.class != Class::Hint)
}

/// What the reading of a statement takes for granted about its connection.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Reliance {
    /// A string ends elsewhere under `NO_BACKSLASH_ESCAPES`, or in a character set such as GBK,
    /// where a backslash or a backtick can be half of a character.
    pub on_escapes: bool,
    /// A string in double quotes is a name under `ANSI_QUOTES`.
    pub on_double_quotes: bool,
}

fn relies_on_escapes(quoted: &[u8]) -> bool {
    let mut is_escaped = false;
    (1..quoted.len()).any(|at| {
        let is_escape = quoted[at] == b'\\' && quoted[0] != b'`' && !is_escaped;
        is_escaped = is_escape;
        is_escape && quoted.get(at + 1) == Some(&quoted[0])
            || matches!(quoted[at], b'\\' | b'`') && !quoted[at - 1].is_ascii()
    })
}

/// The tokens of a statement that every server splits alike.
pub fn certain_tokens(sql: &[u8]) -> Verdict<(Vec<Token<'_>>, Reliance)> {
    let (mut tokens, mut reliance) = (Vec::with_capacity(128), Reliance::default());
    for token in with_hints(sql) {
        let text = token.text;
        let is_certain = match token.class {
            Class::Hint | Class::Obscure => false,
            // `1e5OR` is two tokens, while `5x_posts` is one name.
            Class::Word | Class::Part if text[0].is_ascii_digit() => {
                let is_number = matches!(text[digits(text)..], [] | [b'e' | b'E'] | [b'e' | b'E', b'0'..=b'9', ..]);
                text.is_ascii() && !is_number && !sql[..token.start()].ends_with(b".")
            }
            Class::Word | Class::Part => text.is_ascii(),
            // Names are compared without their backticks, so none may hold one.
            Class::Name => token.name().is_some_and(|name| !name.contains(&b'`')),
            Class::Number | Class::String | Class::Symbol => true,
        };
        Decline::Syntax.when(!is_certain)?;
        Decline::Function.when(text == b"@")?;
        reliance.on_double_quotes |= text[0] == b'"';
        reliance.on_escapes |= matches!(token.class, Class::String | Class::Name) && relies_on_escapes(text);
        tokens.push(token);
    }
    Ok((tokens, reliance))
}
