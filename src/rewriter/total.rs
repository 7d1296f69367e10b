//! After the index has answered, the server's `FOUND_ROWS()` knows only of the page. This says how the
//! next statement on that connection gets the true total.

use crate::server::counting;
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
