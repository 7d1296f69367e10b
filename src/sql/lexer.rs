//! Splits SQL into tokens, and refuses whatever a server might split differently.

use crate::decline::{Decline, Verdict};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// A keyword or a name.
    Word,
    /// Certainly no keyword: in backticks, or touching a dot.
    Name,
    Number,
    String,
    Symbol,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    pub start: usize,
}

/// What the reading of a statement takes for granted about its connection.
#[derive(Clone, Copy, Default)]
pub struct Reliance {
    /// A string ends elsewhere under `NO_BACKSLASH_ESCAPES`, or in a character set such as GBK,
    /// where a backslash or a backtick can be half of a character.
    pub on_escapes: bool,
    /// A string in double quotes is a name under `ANSI_QUOTES`.
    pub on_double_quotes: bool,
}

impl<'a> Token<'a> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    /// Whether this is the given keyword or symbol.
    pub fn is(&self, text: &str) -> bool {
        self.text.eq_ignore_ascii_case(text) && self.class != Class::Name
    }

    pub fn is_any(&self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(text))
    }

    /// What this token names, without its backticks.
    pub fn name(&self) -> Option<&'a str> {
        matches!(self.class, Class::Word | Class::Name).then(|| self.text.trim_matches('`'))
    }
}

pub fn lex(sql: &str) -> Verdict<(Vec<Token<'_>>, Reliance)> {
    let bytes = sql.as_bytes();
    let (mut tokens, mut reliance) = (Vec::with_capacity(128), Reliance::default());
    let mut start = 0;
    while let Some(&byte) = bytes.get(start) {
        let rest = &bytes[start..];
        if let Some(length) = blank_length(rest)? {
            start += length;
            continue;
        }
        reliance.on_double_quotes |= byte == b'"';
        let (class, length) = match byte {
            b'\'' | b'"' => (Class::String, quoted_length(rest, &mut reliance.on_escapes)?),
            b'`' => (Class::Name, quoted_length(rest, &mut reliance.on_escapes)?),
            _ if is_word_byte(byte) => word(rest, bytes[..start].ends_with(b"."))?,
            _ => (Class::Symbol, symbol_length(rest)?),
        };
        tokens.push(Token { class, text: &sql[start..start + length], start });
        start += length;
    }
    Ok((tokens, reliance))
}

pub fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$'
}

/// The length of the space or comment that `rest` starts with.
pub fn blank_length(rest: &[u8]) -> Verdict<Option<usize>> {
    let length = match rest {
        [b' ' | b'\t' | b'\n' | b'\r', ..] => return Ok(Some(1)),
        [b'#', ..] | [b'-', b'-'] | [b'-', b'-', ..=b' ' | 0x7f, ..] => {
            memchr::memchr(b'\n', rest).unwrap_or(rest.len())
        }
        // The server runs these comments, or takes hints from them.
        [b'/', b'*', b'!' | b'+', ..] | [b'/', b'*', b'M', b'!', ..] => {
            return Err(Decline::Syntax);
        }
        [b'/', b'*', body @ ..] => memchr::memmem::find(body, b"*/").ok_or(Decline::Syntax)? + 4,
        _ => return Ok(None),
    };
    // A NUL byte ends a line comment early.
    Decline::Syntax.when(rest[..length].contains(&0))?;
    Ok(Some(length))
}

fn quoted_length(rest: &[u8], on_escapes: &mut bool) -> Verdict<usize> {
    let quote = rest[0];
    let mut at = 1;
    loop {
        let byte = *rest.get(at).ok_or(Decline::Syntax)?;
        let doubled = rest.get(at + 1) == Some(&quote);
        *on_escapes |= matches!(byte, b'\\' | b'`') && !rest[at - 1].is_ascii();
        if byte == b'\\' && quote != b'`' {
            *on_escapes |= doubled;
            at += 2;
        } else if byte == quote && !doubled {
            return Ok(at + 1);
        } else {
            // Names are compared without their backticks, so none may hold one.
            Decline::Syntax.when(byte == b'`' && quote == b'`')?;
            at += 1 + usize::from(byte == quote);
        }
    }
}

fn word(rest: &[u8], after_dot: bool) -> Verdict<(Class, usize)> {
    let run = |bytes: &[u8], belongs: fn(u8) -> bool| bytes.iter().take_while(|&&byte| belongs(byte)).count();
    let is_digit = |byte: u8| byte.is_ascii_digit();
    let (length, digits) = (run(rest, is_word_byte), run(rest, is_digit));
    // `1e5OR` is two tokens, while `5x_posts` is one name.
    let exponent = matches!(rest[digits..], [b'e' | b'E', b'0'..=b'9' | b'+' | b'-', ..]);
    Decline::Syntax.when(digits > 0 && (after_dot || exponent))?;
    match &rest[length..] {
        [b'.', fraction @ ..] if digits == length => {
            // In `1.OR` and `1.5OR`, the number ends where the keyword starts.
            let places = run(fraction, is_digit);
            Decline::Syntax.when(places == 0 || places < run(fraction, is_word_byte))?;
            Ok((Class::Number, length + 1 + places))
        }
        _ if digits == length => Ok((Class::Number, length)),
        [b'.', next, ..] if is_word_byte(*next) => Ok((Class::Name, length)),
        _ => Ok((if after_dot { Class::Name } else { Class::Word }, length)),
    }
}

fn symbol_length(rest: &[u8]) -> Verdict<usize> {
    match rest {
        // What `||` means depends on the SQL mode.
        [b'|', b'|', ..] | [b'&', b'&', ..] => Err(Decline::Syntax),
        [b'<', b'=', b'>', ..] => Ok(3),
        [b'!' | b'<' | b'>', b'=', ..] | [b'<', b'<' | b'>', ..] | [b'>', b'>', ..] => Ok(2),
        [b'@', ..] => Err(Decline::Function),
        [byte, ..] if b"(),.;=<>+-*/%&|^~".contains(byte) => Ok(1),
        _ => Err(Decline::Syntax),
    }
}
