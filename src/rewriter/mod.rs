//! Takes a statement through the stages: read it, understand it, then answer it from the index or
//! plan it. It knows nothing of PHP.

mod outcome;
mod passage;

pub use crate::decline::Decline;
pub use crate::index::Settings as IndexSettings;
pub use crate::planner::Plan;
pub use crate::server::{Connection, Identity, Row, Visitor};
pub use crate::sql::MAX_STATEMENT_BYTES;
pub use outcome::{Options, Outcome, Rewrite};

use crate::decline::Verdict;
use crate::index;
use crate::question::{self, Question};
use crate::server::{Cache, Memory, Server};
use crate::sql::glance::{self, Verb};
use crate::sql::{Statement, latin1};
use passage::Passage;

/// One thread's memory. All of it is bounded.
#[derive(Default)]
pub struct Rewriter {
    memory: Memory,
    request: index::Request,
    /// What a statement's text alone showed, so that a small site's few statements are seldom read.
    is_ours: Cache<bool>,
    /// Statements to leave alone, with the planner's reason and the index's.
    settled: Cache<(Decline, Verdict<()>)>,
    /// Statements that the index would not speed up.
    quick: Cache<()>,
}

impl Rewriter {
    pub fn start_request(&mut self) {
        self.memory.doubt();
        self.request = index::Request::default();
    }

    /// Must see every statement, before it runs.
    pub fn observe(&mut self, sql: &[u8]) -> Verb {
        let verb = glance::verb(sql);
        if matches!(verb, Verb::Configure | Verb::Unknown) {
            self.memory.doubt();
        }
        self.request.writes.observe(verb, sql);
        verb
    }

    pub fn rewrite(&mut self, sql: &[u8], connection: &mut dyn Connection, options: &Options) -> Outcome {
        let mut outcome = Outcome::declined(Decline::NotOurs);
        if let Err(reason) = self.pass(sql, connection, options, &mut outcome) {
            outcome = Outcome { loaded: outcome.loaded, ..Outcome::declined(reason) };
        }
        if options.index.is_none() {
            outcome.index = Err(Decline::Disabled);
        }
        outcome
    }

    fn read<'t>(&mut self, text: &'t str, options: &Options) -> Verdict<Statement<'t>> {
        let statement = Statement::read(text, options.free_stack)?;
        let screened = question::screen(&statement);
        if matches!(screened, Ok(()) | Err(Decline::NotOurs)) {
            self.is_ours.insert(b"", text, screened.is_ok());
        }
        screened.map(|()| statement)
    }

    fn pass(
        &mut self,
        sql: &[u8],
        connection: &mut dyn Connection,
        options: &Options,
        outcome: &mut Outcome,
    ) -> Verdict<()> {
        Decline::TooLarge.when(sql.len() > MAX_STATEMENT_BYTES)?;
        let text = latin1::decode(sql);
        let is_ours = self.is_ours.get(b"", &text);
        Decline::NotOurs.when(is_ours == Some(false))?;
        let fresh = is_ours.is_none().then(|| self.read(&text, options)).transpose()?;
        let identity = connection.open().ok_or(Decline::Database)?;
        let database = [&identity.database[..], &[options.index.is_some().into()]].concat();
        if let Some((reason, index)) = self.settled.get(&database, &text) {
            (outcome.rewrite, outcome.index) = (Err(reason), index);
            return Ok(());
        }
        let statement = fresh.map_or_else(|| self.read(&text, options), Ok)?;
        let mut server = Server::new(connection, identity, &mut self.memory, statement.reliance);
        server.session()?;

        // The tables are remembered, so a second try may be needed with what they have become.
        for _ in 0..2 {
            let tables = statement.tables.iter().map(|name| server.table(name)).collect::<Verdict<Vec<_>>>()?;
            let question = Question::read(&statement, &tables)?;
            let mut passage = Passage::new(&question, &mut server, options, outcome);
            let was_quick = self.quick.get(&database, &text).is_some();
            passage.is_quick = was_quick;
            let Some(rewrite) = passage.run(&mut self.request).transpose() else { continue };
            match rewrite {
                Err(reason) if passage.is_settled => self.settled.insert(&database, &text, (reason, outcome.index)),
                _ if passage.is_quick && !was_quick => self.quick.insert(&database, &text, ()),
                _ => {}
            }
            outcome.rewrite = rewrite.and_then(|rewrite| {
                Decline::TooLarge.when(rewrite.statement.len() > MAX_STATEMENT_BYTES)?;
                Decline::Database.when(!server.would_get(&rewrite.statement)).map(|()| rewrite)
            });
            if let (Err(reason), Ok(())) = (&outcome.rewrite, outcome.index) {
                outcome.index = Err(*reason);
            }
            return Ok(());
        }
        Err(Decline::Statistics)
    }
}
