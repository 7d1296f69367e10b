//! The last resort for a slow statement that recurs exactly: its whole result, kept as a piece.

use std::rc::Rc;

use super::pieces::Pieces;
use super::{Answer, Shape};
use crate::algebra::{Select, Table};
use crate::decline::{Decline, Verdict};
use crate::index::piece::view::View;
use crate::index::store::sealed;
use crate::sql::Statement;
use crate::unparse::{self, Grid};

pub struct Kept<'k> {
    statement: &'k Statement<'k>,
    view: Rc<View>,
}

impl<'k> Kept<'k> {
    /// `sent` would be sent for the statement otherwise, and so has the order for ties that its other pages have.
    pub fn of(statement: &'k Statement<'k>, sent: &str, tables: &[Rc<Table>], bound: Option<&Select>) -> Verdict<Self> {
        let select = &statement.select;
        Decline::Form.when(select.is_shuffled() || statement.reads_clock)?;
        // The comments around it may differ for each request.
        let sent = sent.strip_suffix(&statement.text[select.end..]).and_then(|sent| sent.get(select.start..));
        Ok(Self { statement, view: View::result(sent.ok_or(Decline::Form)?, select.has_aggregate(), tables, bound) })
    }

    pub fn answer(&self, pieces: &mut Pieces) -> Verdict<Answer> {
        let (grid, total): (Grid, u64) =
            pieces.read(&self.view, |patched| sealed::decode(&patched.piece.section(0)?))?;
        Ok(Answer {
            statement: unparse::constants(self.statement, &grid, &pieces.server.session_now()?.dialect()?)?,
            total: Some(total),
            needs_validating: true,
            matches: grid.rows.len() as u64,
            shape: Shape::Kept,
            is_fetched: false,
        })
    }
}
