//! Splits SQL into tokens, and refuses whatever a server might split differently.

use super::Decline;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A keyword or a name.
    Word,
    /// Certainly no keyword: in backticks, or touching a dot.
    Name,
    Number,
    /// In single quotes.
    String,
    /// A string, or a name under `ANSI_QUOTES`.
    DoubleQuoted,
    Symbol,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
    /// The parentheses around it. A parenthesis is outside its own pair.
    pub depth: usize,
}

impl<'a> Token<'a> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    /// Whether this is the given keyword, symbol or number.
    pub fn is(&self, text: &str) -> bool {
        self.kind != Kind::Name && self.text.eq_ignore_ascii_case(text)
    }

    pub fn is_any(&self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(text))
    }

    /// What this token names, without its backticks.
    pub fn name(&self) -> Option<&'a str> {
        matches!(self.kind, Kind::Word | Kind::Name).then(|| self.text.trim_matches('`'))
    }

    /// Whether any server, in any mode, could read this as `name`.
    pub fn may_name(&self, name: &str) -> bool {
        self.text.trim_matches(['`', '"']).eq_ignore_ascii_case(name)
    }
}

pub struct Lexed<'a> {
    pub tokens: Vec<Token<'a>>,
    /// A string ends elsewhere under `NO_BACKSLASH_ESCAPES`, or in a character set such as GBK,
    /// where a backslash or a backtick can be half of a character.
    pub depends_on_connection: bool,
}

/// Parentheses may nest to `max_depth`.
pub fn lex(sql: &str, max_depth: usize) -> Result<Lexed<'_>, Decline> {
    let bytes = sql.as_bytes();
    let mut lexed = Lexed { tokens: Vec::with_capacity(128), depends_on_connection: false };
    let (mut start, mut depth) = (0, 0_usize);
    while let Some(&byte) = bytes.get(start) {
        let rest = &bytes[start..];
        if let Some(length) = blank_length(rest)? {
            start += length;
            continue;
        }
        let (kind, length) = match byte {
            b'\'' => (Kind::String, quoted_length(rest, &mut lexed.depends_on_connection)?),
            b'"' => (Kind::DoubleQuoted, quoted_length(rest, &mut lexed.depends_on_connection)?),
            b'`' => (Kind::Name, quoted_length(rest, &mut lexed.depends_on_connection)?),
            _ if is_word_byte(byte) => word(rest, bytes[..start].ends_with(b"."))?,
            _ => (Kind::Symbol, symbol_length(rest)?),
        };
        Decline::Syntax.when(byte == b';' && depth > 0)?;
        if byte == b')' {
            depth = depth.checked_sub(1).ok_or(Decline::Syntax)?;
        }
        lexed.tokens.push(Token { kind, text: &sql[start..start + length], start, depth });
        depth += usize::from(byte == b'(');
        Decline::TooLarge.when(depth > max_depth)?;
        start += length;
    }
    Decline::Syntax.when(depth > 0)?;
    Ok(lexed)
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$'
}

/// The length of the space or comment that `rest` starts with.
fn blank_length(rest: &[u8]) -> Result<Option<usize>, Decline> {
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

fn quoted_length(rest: &[u8], depends_on_connection: &mut bool) -> Result<usize, Decline> {
    let quote = rest[0];
    let mut at = 1;
    loop {
        let byte = *rest.get(at).ok_or(Decline::Syntax)?;
        let doubled = rest.get(at + 1) == Some(&quote);
        *depends_on_connection |= matches!(byte, b'\\' | b'`') && !rest[at - 1].is_ascii();
        if byte == b'\\' && quote != b'`' {
            // Under `ANSI_QUOTES` too, a backslash does not escape a double quote.
            Decline::Escapes.when(doubled && quote == b'"')?;
            *depends_on_connection |= doubled;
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

fn word(rest: &[u8], after_dot: bool) -> Result<(Kind, usize), Decline> {
    let length = rest.iter().take_while(|&&byte| is_word_byte(byte)).count();
    let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let next_word = match rest[length..] {
        [b'.', next, ..] if is_word_byte(next) => Some(next),
        _ => None,
    };
    if digits == length {
        // In `1.OR`, the dot belongs to the number and `OR` is a keyword.
        Decline::Syntax.when(next_word.is_some_and(|next| !next.is_ascii_digit()))?;
        return Ok((Kind::Number, length));
    }
    // `1.5OR` and `1e5OR` are two tokens each, while `5x_posts` is one name.
    let exponent = matches!(rest[digits..], [b'e' | b'E', b'0'..=b'9' | b'+' | b'-', ..]);
    Decline::Syntax.when(digits > 0 && (after_dot || exponent))?;
    Ok((if after_dot || next_word.is_some() { Kind::Name } else { Kind::Word }, length))
}

fn symbol_length(rest: &[u8]) -> Result<usize, Decline> {
    match rest {
        [b'|', b'|', ..] | [b'!' | b'<' | b'>', b'=', ..] => Ok(2),
        [b'@', ..] => Err(Decline::Function),
        [byte, ..] if b"(),.;=<>!+-*/%&|^~".contains(byte) => Ok(1),
        _ => Err(Decline::Syntax),
    }
}
