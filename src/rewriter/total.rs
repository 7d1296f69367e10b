//! After the index has answered, the server's `FOUND_ROWS()` knows only of the page. This says how the
//! next statement on that connection gets the true total.

use std::fmt::Write;

use crate::sql::scan::{self, MARK, Verb};
use crate::sql::{Statement, latin1};

pub enum Handover {
    /// The statement is a `SELECT` that cannot ask for the total, and leaves one of its own.
    Needless,
    /// It asks for nothing else. Send this in its place.
    Replace(Vec<u8>),
    /// It may ask in any way, or pass the total on. Send this first, which makes the server count that far.
    Restore(Vec<u8>),
}

impl Handover {
    /// `sql` is the next statement, if its text is known.
    #[must_use]
    pub fn of(total: u64, sql: Option<&[u8]>, free_stack: usize) -> Self {
        let Some(sql) = sql else { return Self::Restore(counting(total)) };
        if let Some(call) = scan::bare_found_rows(sql) {
            let constant = format!(" {MARK} {total} AS `");
            return Self::Replace(
                [&sql[..call.start], constant.as_bytes(), &sql[call.clone()], b"`", &sql[call.end..]].concat(),
            );
        }
        // The parser takes no function that it does not know, but neither does it take all that we write.
        let is_ours = scan::is_marked(sql) && scan::verb(sql) == Verb::Select && !scan::mentions(sql, &["FOUND_ROWS"]);
        let is_plain = || {
            sql.len() <= crate::sql::MAX_STATEMENT_BYTES && Statement::read(&latin1::decode(sql), free_stack).is_ok()
        };
        if is_ours || is_plain() { Self::Needless } else { Self::Restore(counting(total)) }
    }
}

/// A statement that finds `total` rows without a table: each hexadecimal digit of a row's number comes from a list.
fn counting(total: u64) -> Vec<u8> {
    let places = total.max(1).ilog(16) + 1;
    let (mut lists, mut number) = (Vec::new(), String::from("0"));
    for place in (0..places).rev() {
        let unit = 16_u64.pow(place);
        let digits = (1..=(total / unit).min(15)).map(|digit| format!(" UNION ALL SELECT {}", digit * unit));
        lists.push(format!("(SELECT 0 AS n{}) AS wtq_{place}", digits.collect::<Vec<_>>().concat()));
        _ = write!(number, " + wtq_{place}.n");
    }
    format!("SELECT SQL_CALC_FOUND_ROWS {MARK} 1 FROM {} WHERE {number} < {total} LIMIT 1", lists.join(", "))
        .into_bytes()
}
