//! The conditions on a meta key and on a meta value. Every operand goes through `$wpdb`.

use super::TABLE_ALIASES;
use super::alias::next_alias;
use crate::engine::{Ref, Result, Str, Text, This, Value, call, s, text};
use crate::wordpress::wpdb::{self, like_containing, prepare, prepare_pair};

/// `get_cast_for_type`.
pub fn cast_for(kind: &Value) -> Result<Value> {
    if !kind.to_bool()? {
        return Ok(s!("CHAR").into());
    }
    let kind = kind.upper()?;
    Ok(match kind.as_bytes().unwrap_or_default() {
        b"NUMERIC" => s!("SIGNED").into(),
        name if is_sql_type(name) => kind,
        _ => s!("CHAR").into(),
    })
}

fn is_sql_type(name: &[u8]) -> bool {
    // WordPress's pattern lets one final line feed through.
    match name.strip_suffix(b"\n").unwrap_or(name) {
        b"BINARY" | b"CHAR" | b"DATE" | b"DATETIME" | b"SIGNED" | b"UNSIGNED" | b"TIME" => true,
        name => name.strip_prefix(b"NUMERIC").or(name.strip_prefix(b"DECIMAL")).is_some_and(is_precision),
    }
}

/// Nothing, `(10)`, `(10,2)` or `(10, 2)`.
fn is_precision(text: &[u8]) -> bool {
    let is_number = |digits: &[u8]| !digits.is_empty() && digits.iter().all(u8::is_ascii_digit);
    let [b'(', inside @ .., b')'] = text else {
        return text.is_empty();
    };
    let mut numbers = inside.splitn(2, |&byte| byte == b',');
    numbers.next().is_some_and(is_number)
        && numbers.next().is_none_or(|scale| match scale {
            [b' ' | b'\t'..=b'\r', digits @ ..] | digits => is_number(digits),
        })
}

pub fn on_key(this: &This, clause: &Ref, alias: &Value, compare: &Value) -> Result<Value> {
    let key = || clause.at(s!("key"));
    match compare.as_bytes().unwrap_or_default() {
        b"=" | b"EXISTS" => prepare(&text![alias, ".meta_key = %s"], &key()?.trimmed()?),
        b"LIKE" => {
            let pattern = like_containing(&key()?.trimmed()?)?;
            prepare(&text![alias, ".meta_key LIKE %s"], &pattern)
        }
        b"IN" => prepare(&text![alias, ".meta_key IN ", placeholders(&key()?)?], &key()?),
        b"RLIKE" | b"REGEXP" => prepare(&key_matches(clause, alias, compare)?, &key()?.trimmed()?),
        _ => no_such_key(this, clause, alias, compare),
    }
}

/// A negative comparison holds when no row of the object has a matching key. WordPress looks in
/// the posts' meta here whatever the meta type, and trims the key for NOT LIKE alone.
fn no_such_key(this: &This, clause: &Ref, outer: &Value, compare: &Value) -> Result<Value> {
    let alias = next_alias(this)?.name;
    this.push(&TABLE_ALIASES, &alias)?;
    let from = text!["NOT EXISTS (SELECT 1 FROM ", wpdb::table(s!("postmeta"))?, " ", alias];
    let rows = text![from, " WHERE ", alias, ".post_ID = ", outer, ".post_ID AND "];

    let key = || clause.at(s!("key"));
    let (test, operand) = match compare.as_bytes().unwrap_or_default() {
        b"NOT LIKE" => (text![alias, ".meta_key LIKE %s"], like_containing(&key()?.trimmed()?)?),
        b"NOT IN" => (text![alias, ".meta_key IN ", placeholders(&key()?)?], key()?),
        b"NOT REGEXP" => (key_matches(clause, &alias, s!("REGEXP"))?, key()?),
        _ => (text![alias, ".meta_key = %s"], key()?),
    };
    prepare(&text![rows, test, " LIMIT 1)"], &operand)
}

fn key_matches(clause: &Ref, alias: &Value, operator: &Value) -> Result<Str> {
    Ok(if clause.isset(s!("type_key"))? && clause.at(s!("type_key"))?.upper()?.is("BINARY") {
        text!["CAST(", alias, ".meta_key AS BINARY) ", operator, " BINARY %s"]
    } else {
        text![alias, ".meta_key ", operator, "  %s"]
    })
}

pub fn on_value(value: &Value, alias: &Value, compare: &Value, cast: &Value) -> Result<Option<Str>> {
    let list = || {
        if value.is_array() { Ok(value.clone()) } else { call(s!("preg_split"), [s!(r"/[,\s]+/"), value]) }
    };
    let single = || {
        if value.as_str().is_some() { value.trimmed() } else { Ok(value.clone()) }
    };

    let operand = match compare.as_bytes().unwrap_or_default() {
        b"NOT EXISTS" => return Ok(None),
        b"IN" | b"NOT IN" => {
            let list = list()?;
            prepare(&placeholders(&list)?, &list)?
        }
        b"BETWEEN" | b"NOT BETWEEN" => {
            let list = list()?;
            prepare_pair(s!("%s AND %s"), &list.at(&0_i64.into())?, &list.at(&1_i64.into())?)?
        }
        b"LIKE" | b"NOT LIKE" => prepare(s!("%s"), &like_containing(&single()?)?)?,
        _ => prepare(s!("%s"), &single()?)?,
    };
    if !operand.to_bool()? {
        return Ok(None);
    }

    let operator = if compare.is("EXISTS") { s!("=") } else { compare };
    Ok(Some(if cast.is("CHAR") {
        text![alias, ".meta_value ", operator, " ", operand]
    } else {
        text!["CAST(", alias, ".meta_value AS ", cast, ") ", operator, " ", operand]
    }))
}

/// `(%s,%s,…)`, one for each element.
fn placeholders(list: &Value) -> Result<Str> {
    let mut format = Text::new();
    format.push(b"(");
    for index in 0..list.count()? {
        format.push(if index == 0 { b"%s" } else { b",%s" });
    }
    format.push(b")");
    Ok(format.finish())
}

#[cfg(test)]
mod tests {
    use super::is_sql_type;

    #[test]
    fn accepts_the_types_that_wordpress_accepts() {
        for name in ["DATE", "DECIMAL", "DECIMAL(10)", "NUMERIC(10,2)", "DECIMAL(10, 2)", "SIGNED\n"] {
            assert!(is_sql_type(name.as_bytes()), "{name}");
        }
    }

    #[test]
    fn rejects_any_other_text() {
        for name in [
            "",
            "INT",
            "CHAR(5)",
            "DECIMAL()",
            "DECIMAL(1,)",
            "DECIMAL(1,  2)",
            "DECIMAL(1,2,3)",
            "DATE\n\n",
            "DECIMAL(1))",
        ] {
            assert!(!is_sql_type(name.as_bytes()), "{name}");
        }
    }
}
