//! `$wpdb`. It is read anew each time, as plugins replace it and `switch_to_blog` changes it.

use crate::engine::{Array, Result, Str, Text, Value, global, list, s, text};
use crate::releases::CoreFile;

pub fn get() -> Value {
    global(s!("wpdb"))
}

/// A table's name, such as `$wpdb->terms`.
pub fn table(name: &Str) -> Result<Value> {
    get().property(name)
}

/// `'%' . $wpdb->esc_like( $text ) . '%'`.
pub fn like_containing(text: &Value) -> Result<Value> {
    Ok(text!["%", get().call(s!("esc_like"), [text])?, "%"].into())
}

/// `$wpdb->prepare( $format, $argument )`, where an array stands for several arguments.
pub fn prepare(format: &Str, argument: &Value) -> Result<Value> {
    let arguments = argument.as_array().map_or_else(|| list![argument], Array::clone);
    fill_or_call(format, &arguments, [format, argument])
}

/// `$wpdb->prepare( $format, $first, $second )`.
pub fn prepare_pair(format: &Str, first: &Value, second: &Value) -> Result<Value> {
    fill_or_call(format, &list![first, second], [format, first, second])
}

fn fill_or_call<const N: usize>(format: &Str, arguments: &Array, as_passed: [&Value; N]) -> Result<Value> {
    let wpdb = get();
    if is_simple(&wpdb, format, arguments) {
        fill(&wpdb, format, arguments)
    } else {
        wpdb.call(s!("prepare"), as_passed)
    }
}

/// Whether `prepare` is code that we know, and has only bare `%s` to fill with strings and integers.
fn is_simple(wpdb: &Value, format: &Str, arguments: &Array) -> bool {
    let format = format.bytes();
    let is_bare =
        |at: usize| format.get(at + 1) == Some(&b's') && matches!(format[..at], [] | [.., b' ' | b',' | b'(']);
    let placeholders = || (0..format.len()).filter(|&at| format[at] == b'%');

    CoreFile::Wpdb.loaded().is_some()
        && wpdb.as_object().is_some_and(|wpdb| wpdb.has_method_of("wpdb", s!("prepare")))
        && !arguments.is_empty()
        && arguments.values().all(|value| value.as_str().is_some() || value.as_int().is_some())
        && placeholders().count() == arguments.len()
        && placeholders().all(is_bare)
}

/// What `prepare` does in the simple case, without parsing the format. The escaping is still
/// `$wpdb`'s, by the same calls in the same order.
fn fill(wpdb: &Value, format: &Str, arguments: &Array) -> Result<Value> {
    let mut pieces = format.bytes().split(|&byte| byte == b'%');
    let mut sql = Text::new();
    sql.push(pieces.next().unwrap_or_default());
    for (argument, piece) in arguments.values().zip(pieces) {
        let escaped = match argument.as_int() {
            Some(_) => argument,
            None => wpdb.call(s!("_real_escape"), [&argument])?,
        };
        text![sql; "'", escaped, "'", piece[1..]];
    }
    wpdb.call(s!("add_placeholder_escape"), [&sql.finish()])
}

/// What `$wpdb->get_results` returned.
pub struct Rows {
    pub rows: Array,
    /// The statement did not run to its end, so the rows say nothing about the data.
    pub failed: bool,
}

pub fn select(sql: &Value) -> Result<Rows> {
    let before = Mark::now()?;
    let rows = get().call(s!("get_results"), [sql])?.array_or_empty();
    // A statement that a filter emptied never ran.
    let failed = !before.is_passed()? || has_error()? || (rows.is_empty() && has_no_result()?);
    Ok(Rows { rows, failed })
}

/// A point in `$wpdb`'s run of statements.
pub struct Mark(Value);

impl Mark {
    pub fn now() -> Result<Self> {
        member(s!("num_queries")).map(Self)
    }

    fn is_passed(&self) -> Result<bool> {
        Ok(!self.0.identical(&Self::now()?.0)?)
    }

    /// Whether statements have been sent since, and the last one failed.
    pub fn led_to_failure(&self) -> Result<bool> {
        Ok(self.is_passed()? && (has_error()? || has_no_result()?))
    }
}

fn has_error() -> Result<bool> {
    Ok(member(s!("last_error"))?.truthy())
}

/// A lost connection leaves no error text.
fn has_no_result() -> Result<bool> {
    Ok(member(s!("result"))?.is_false())
}

/// A property of any visibility, or null.
pub fn member(name: &Str) -> Result<Value> {
    get().as_object().map_or(Ok(Value::NULL), |wpdb| wpdb.property_inside(name))
}

/// Makes `$wpdb` let go of the last statement's rows.
pub fn flush() -> Result<()> {
    get().call(s!("flush"), []).map(drop)
}
