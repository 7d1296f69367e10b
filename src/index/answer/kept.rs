//! The last resort for a slow statement that recurs exactly: its whole result, kept as a piece.

use std::rc::Rc;

use super::Answer;
use super::constants;
use super::pieces::Pieces;
use crate::decline::{Decline, Verdict};
use crate::index::piece::view::View;
use crate::index::store::sealed;
use crate::question::Table;
use crate::server::Grid;
use crate::sql::{Kind, Statement, scan};

pub struct Kept<'k> {
    statement: &'k Statement<'k>,
    view: Rc<View>,
}

impl<'k> Kept<'k> {
    /// `sent` would be sent for the statement otherwise, and so has the order for ties that its other pages have.
    pub fn of(statement: &'k Statement<'k>, sent: &str, tables: &[Rc<Table>]) -> Verdict<Self> {
        let is_shuffled = statement.select.order_by.iter().any(|sort| matches!(sort.key.kind, Kind::Random));
        Decline::Form.when(is_shuffled || scan::reads_clock(sent))?;
        Decline::Engine.when(!tables.iter().all(|table| table.is_stamped))?;
        // The comments around it may differ for each request.
        let margin = statement.text.len() - statement.select.end;
        let end =
            if sent.ends_with(&statement.text[statement.select.end..]) { sent.len() - margin } else { sent.len() };
        let start = statement.select.start;
        Ok(Self {
            statement,
            view: View::result(sent.get(start..end).ok_or(Decline::Form)?, statement.select.has_aggregate(), tables),
        })
    }

    pub fn answer(&self, pieces: &mut Pieces) -> Verdict<Answer> {
        let (grid, total): (Grid, u64) =
            pieces.read(&self.view, |patched| sealed::decode(&patched.piece.section(0)?))?;
        let statement = constants::statement(self.statement, &grid, &*pieces.server.session_now()?)?;
        Ok(Answer {
            statement,
            total: Some(total),
            needs_validating: true,
            matches: grid.rows.len() as u64,
            is_page: false,
            is_narrowed: false,
            is_fetched: false,
        })
    }
}
