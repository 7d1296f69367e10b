//! What we ask the database: its session, tables' definitions, estimates and stamps.

mod aside;
mod cache;
mod explain;
mod session;
mod stamps;

use std::collections::HashMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

pub use aside::counting;
pub use cache::Cache;
pub use explain::Explained;
pub use session::{Family, Session};
pub use stamps::{Stamp, Stamps};

use crate::algebra::{Expr, Join, Select, Table, Tree};
use crate::decline::{Decline, Verdict};
use crate::sql::{Reliance, latin1, quoted, scan};
use crate::unparse::{self, Grid, Heading};

/// A row of a result by column name, a character for each byte. Null is the empty string.
pub type Row = HashMap<String, String>;

/// Takes the first two columns of a row, and says whether to go on.
pub type Visitor<'v> = dyn FnMut(&[u8], Option<&[u8]>) -> bool + 'v;

/// Takes the cells of a row, and says whether to go on.
pub type RowVisitor<'v> = dyn FnMut(&[Option<&[u8]>]) -> bool + 'v;

/// A result that is kept whole has at most so many bytes. Each cell counts for its text and for this much more.
const MAX_RESULT: usize = 100_000;
const CELL_BYTES: usize = 10;
/// A server takes as long over more rows of constants as it does over a slow statement.
const MAX_RESULT_ROWS: usize = 1000;

pub struct Identity {
    /// Tells this database from the others that the process uses.
    pub database: Vec<u8>,
    /// The number that the server gave the connection.
    pub thread: u64,
}

/// What a statement of ours is for, as its comment says in the server's logs.
#[derive(Clone, Copy, Default)]
pub enum Errand {
    #[default]
    Question,
    Load,
    Check,
    Trial,
    Audit,
    Journal,
}

impl Errand {
    #[must_use]
    pub fn comment(self) -> &'static str {
        match self {
            Self::Question => "/* wp_tax_query question */ ",
            Self::Load => "/* wp_tax_query load */ ",
            Self::Check => "/* wp_tax_query check */ ",
            Self::Trial => "/* wp_tax_query trial */ ",
            Self::Audit => "/* wp_tax_query audit */ ",
            Self::Journal => "/* wp_tax_query journal */ ",
        }
    }
}

/// The connection that the statement is about to run on.
pub trait Connection {
    /// Comes before any other call. `None` if there is no such connection to ask.
    fn open(&mut self) -> Option<Identity>;

    /// Runs a statement that changes no data; `None` if it fails.
    fn rows(&mut self, sql: &[u8]) -> Option<Vec<Row>>;

    /// Runs a `SELECT` without holding its result. Says whether all rows were visited.
    fn stream(&mut self, sql: &[u8], visit: &mut Visitor) -> bool;

    /// The same with all of each row's cells. Gives the headings if all rows were visited.
    fn read(&mut self, sql: &[u8], visit: &mut RowVisitor) -> Option<Vec<Heading>>;

    /// The headings of a `SELECT` that the server would start to run.
    fn describe(&mut self, sql: &[u8]) -> Option<Vec<Heading>>;

    /// Whether the server would start to run this statement.
    fn accepts(&mut self, sql: &[u8]) -> bool;

    /// Whether this statement would be sent here too.
    fn would_get(&mut self, sql: &[u8]) -> bool;

    /// For the statements from here on. Gives that of those before.
    fn begin(&mut self, errand: Errand) -> Errand {
        errand
    }

    /// Whether a drop-in chooses the server for each statement.
    fn is_routed(&self) -> bool {
        false
    }

    /// If so, has all calls go where it would send this statement, until `turn_back`.
    fn turn_to(&mut self, _sql: &[u8]) -> Option<Identity> {
        None
    }

    fn turn_back(&mut self) {}

    /// Undoes a change of ours to the session. It must run even if the request is being ended.
    fn undo(&mut self, sql: &[u8]) {
        self.rows(sql);
    }

    /// Has the site forget the results of queries that it has cached.
    fn expire_queries(&mut self) {}

    /// The cache that the site's web servers share, if it has one.
    fn object_cache(&mut self) -> Option<&mut dyn ObjectCache> {
        None
    }
}

/// A persistent object cache. It may lose any entry at any time, and may hold anything under any key.
pub trait ObjectCache {
    /// What is there now, and not what this request has read before.
    fn get(&mut self, key: &str) -> Option<Vec<u8>>;

    fn set(&mut self, key: &str, value: &[u8]);
}

/// What one thread remembers of servers' answers.
pub struct Memory {
    // These may be out of date, so they only choose between statements.
    sessions: Cache<Rc<Session>>,
    tables: Cache<Rc<Table>>,
    explained: Cache<Rc<Explained>>,
    numbers: Cache<f64>,
    /// What has been seen to hold on a connection just now: its session, and tables by name.
    confirmed: Cache<()>,
}

impl Default for Memory {
    fn default() -> Self {
        Self {
            sessions: Cache::default(),
            tables: Cache::default(),
            explained: Cache::default(),
            numbers: Cache::default(),
            confirmed: Cache::lasting(Duration::from_secs(2)),
        }
    }
}

impl Memory {
    /// For a new request, or a statement that may change a session or a table.
    pub fn doubt(&mut self) {
        self.confirmed.clear();
    }
}

/// Asks about one statement.
pub struct Server<'s> {
    pub identity: Identity,
    connection: &'s mut dyn Connection,
    memory: &'s mut Memory,
    reliance: Reliance,
    /// The session, if it has been asked for during this statement.
    current: Option<Rc<Session>>,
    /// The statements that the server has just described, and so would take.
    described: Vec<String>,
    total: aside::Total,
}

impl<'s> Server<'s> {
    /// `identity` is what opening the connection gave.
    pub fn new(
        connection: &'s mut dyn Connection,
        identity: Identity,
        memory: &'s mut Memory,
        reliance: Reliance,
    ) -> Self {
        Self { identity, connection, memory, reliance, current: None, described: Vec::new(), total: aside::Total::Free }
    }

    pub fn working_at<T>(&mut self, errand: Errand, body: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.connection.begin(errand);
        let outcome = body(self);
        self.connection.begin(before);
        outcome
    }

    /// The session as it was lately, if it reads the statement as we do.
    pub fn session(&mut self) -> Verdict<Rc<Session>> {
        let known = self.current.clone().or_else(|| self.memory.sessions.get(&self.identity.database, ""));
        known.filter(|session| session.reads(self.reliance).is_ok()).map_or_else(|| self.session_now(), Ok)
    }

    pub fn session_now(&mut self) -> Verdict<Rc<Session>> {
        let session = self.session_as_it_is().ok_or(Decline::Database)?;
        session.reads(self.reliance).map(|()| session)
    }

    /// However it reads a statement.
    pub fn session_as_it_is(&mut self) -> Option<Rc<Session>> {
        if self.current.is_none() {
            let session = Rc::new(Session::new(&self.send(session::QUESTION)?.pop()?));
            self.memory.sessions.insert(&self.identity.database, "", session.clone());
            self.note_confirmed("");
            self.current = Some(session);
        }
        self.current.clone()
    }

    /// Pieces of the statement go into what we send, so they must have been cut in the right places.
    /// A program can change the mode and the character set without a statement that we would see.
    fn confirm_session(&mut self) -> Verdict<()> {
        let is_sure = self.is_confirmed("") && !self.reliance.on_escapes && !self.reliance.on_double_quotes;
        if is_sure { self.session() } else { self.session_now() }.map(drop)
    }

    fn confirmation(&self, name: &str) -> String {
        format!("{} {name}", self.identity.thread)
    }

    fn is_confirmed(&self, name: &str) -> bool {
        self.memory.confirmed.get(&self.identity.database, &self.confirmation(name)).is_some()
    }

    fn note_confirmed(&mut self, name: &str) {
        let confirmation = self.confirmation(name);
        self.memory.confirmed.insert(&self.identity.database, &confirmation, ());
    }

    fn ask(&mut self, sql: &str) -> Verdict<Vec<Row>> {
        self.confirm_session()?;
        self.connection.rows(&latin1::encode(sql)).ok_or(Decline::Statistics)
    }

    /// A table as it was lately.
    pub fn table(&mut self, name: &str) -> Verdict<Rc<Table>> {
        self.memory.tables.get(&self.identity.database, name).map_or_else(|| self.table_now(name), Ok)
    }

    fn table_now(&mut self, name: &str) -> Verdict<Rc<Table>> {
        let rows = self.ask(&format!("SHOW CREATE TABLE {}", quoted(name)))?;
        let table = rows.first().and_then(|row| Table::read(name, field(row, "Create Table")));
        let table = Rc::new(table.ok_or(Decline::Statistics)?);
        self.memory.tables.insert(&self.identity.database, name, table.clone());
        self.note_confirmed(name);
        Ok(table)
    }

    /// Whether the session and these tables are still as they were taken to be.
    pub fn confirm(&mut self, tables: &[Rc<Table>]) -> Verdict<bool> {
        self.confirm_session()?;
        let mut holds = true;
        for table in tables {
            if !self.is_confirmed(&table.name) {
                holds &= self.table_now(&table.name)? == *table;
            }
        }
        Ok(holds)
    }

    /// Fails if the server would refuse the statement: for a lock, a temporary table, a key, a privilege.
    pub fn validate(&mut self, sql: &str) -> Verdict<()> {
        Decline::Statistics
            .when(!self.described.iter().any(|own| own == sql) && !self.connection.accepts(&latin1::encode(sql)))
    }

    /// The headings of a statement's result, without running it.
    pub fn describe(&mut self, sql: &str) -> Verdict<Vec<Heading>> {
        let headings = self.connection.describe(&latin1::encode(sql)).ok_or(Decline::Statistics)?;
        self.described.push(sql.to_owned());
        Ok(headings)
    }

    pub fn object_cache(&mut self) -> Option<&mut dyn ObjectCache> {
        self.connection.object_cache()
    }

    pub fn explain(&mut self, select: &str) -> Verdict<Rc<Explained>> {
        if let Some(known) = self.memory.explained.get(&self.identity.database, select) {
            return Ok(known);
        }
        let rows = self.ask(&format!("EXPLAIN FORMAT=TRADITIONAL {select}"))?;
        let explained = Rc::new(Explained::new(&rows).ok_or(Decline::Statistics)?);
        self.memory.explained.insert(&self.identity.database, select, explained.clone());
        Ok(explained)
    }

    pub fn estimate(&mut self, select: &Select) -> Verdict<Rc<Explained>> {
        self.explain(&unparse::select(select))
    }

    /// About how many rows a table has.
    pub fn size(&mut self, table: &str) -> Verdict<f64> {
        Ok(self.explain(&format!("SELECT 1 FROM {}", quoted(table)))?.first.rows.max(1.0))
    }

    /// The only value of `select`.
    pub fn number(&mut self, select: Select) -> Verdict<f64> {
        self.number_in(&unparse::select(&select.named("n")))
    }

    /// How many rows it has.
    pub fn count(&mut self, select: Select) -> Verdict<f64> {
        let rows = vec![Join::of(select.derived("wtq_counted").source)];
        self.number(Select::new([Expr::aggregate("COUNT", [])], rows, Tree::constant(true)))
    }

    /// The column `n` of the only row of `select`.
    pub fn number_in(&mut self, select: &str) -> Verdict<f64> {
        if let Some(known) = self.memory.numbers.get(&self.identity.database, select) {
            return Ok(known);
        }
        let number = self.ask(select)?.first().map(|row| number(row, "n")).ok_or(Decline::Statistics)?;
        self.memory.numbers.insert(&self.identity.database, select, number);
        Ok(number)
    }

    /// The second column of a statement's only row. Null is empty.
    pub fn value(&mut self, select: &str) -> Verdict<Vec<u8>> {
        let mut found = Vec::new();
        let is_complete = self.stream(select, &mut |_, value| {
            found = value.unwrap_or_default().to_vec();
            true
        });
        Decline::Statistics.when(!is_complete).map(|()| found)
    }

    /// The values of some expressions, none of which is null or has a comma. Any aggregate is of no rows of `from`.
    pub fn evaluate(&mut self, expressions: Vec<Expr>, from: Vec<Join>) -> Verdict<Vec<String>> {
        let (count, filter) = (expressions.len(), Tree::constant(from.is_empty()));
        if count == 0 {
            return Ok(Vec::new());
        }
        let list = Expr::call("CONCAT_WS", [Expr::text(",")].into_iter().chain(expressions));
        let list = self.value(&unparse::select(&Select::new([Expr::number(0), list], from, filter)))?;
        let values: Vec<_> = latin1::decode(&list).split(',').map(str::to_owned).collect();
        Decline::Statistics.when(values.len() != count).map(|()| values)
    }

    /// A statement's whole result and its `FOUND_ROWS()`, unless it is too large to keep.
    pub fn result(&mut self, select: &str) -> Verdict<Option<(Grid, u64)>> {
        self.confirm_session()?;
        let (mut rows, mut size) = (Vec::new(), 0);
        let headings = self.connection.read(&latin1::encode(select), &mut |cells| {
            size += cells.iter().map(|cell| CELL_BYTES + cell.map_or(0, <[u8]>::len)).sum::<usize>();
            let fits = size <= MAX_RESULT && rows.len() < MAX_RESULT_ROWS;
            rows.extend(fits.then(|| cells.iter().map(|cell| cell.map(<[u8]>::to_vec)).collect()));
            fits
        });
        headings.map(|headings| Ok((Grid { headings, rows }, self.found_rows()?))).transpose()
    }

    /// The total that the last `SELECT` has left.
    pub fn found_rows(&mut self) -> Verdict<u64> {
        let rows = self.connection.rows(b"SELECT FOUND_ROWS() AS n");
        rows.and_then(|rows| field(rows.first()?, "n").parse().ok()).ok_or(Decline::Statistics)
    }

    /// A time limit, or the session's own if that is shorter.
    pub fn within_own_limit(&mut self, limit: Duration) -> Duration {
        let own = self.session_now().ok().and_then(|session| session.get("time_limit").parse().ok());
        own.filter(|&own| own > 0).map_or(limit, |own| limit.min(Duration::from_millis(own)))
    }

    /// Runs a `SELECT`, which the server stops at the limit. Gives its headings if all rows were visited.
    pub fn read_within(&mut self, select: &str, limit: Duration, visit: &mut RowVisitor) -> Option<Vec<Heading>> {
        let mut select = latin1::encode(select);
        let milliseconds = limit.as_micros().div_ceil(1000).max(1);
        if self.session().ok()?.family == Some(Family::MariaDb) {
            select.splice(..0, format!("SET STATEMENT max_statement_time = {milliseconds}e-3 FOR ").into_bytes());
        } else {
            let at = scan::from_select(&select).next()?.end;
            select.splice(at..at, format!(" /*+ MAX_EXECUTION_TIME({milliseconds}) */").into_bytes());
        }
        self.confirm_session().ok()?;
        self.connection.read(&select, visit)
    }

    /// How long a `SELECT` takes, if it runs to its end within the limit. Its rows are dropped.
    pub fn time_within(&mut self, select: &str, limit: Duration) -> Option<Duration> {
        self.confirm_session().ok()?;
        let started = Instant::now();
        self.read_within(select, limit, &mut |_| true).map(|_| started.elapsed())
    }

    /// Says whether all rows were visited.
    pub fn read(&mut self, select: &str, visit: &mut RowVisitor) -> bool {
        self.confirm_session().is_ok() && self.connection.read(&latin1::encode(select), visit).is_some()
    }

    pub fn stream(&mut self, select: &str, visit: &mut Visitor) -> bool {
        self.keep_total();
        self.confirm_session().is_ok() && self.connection.stream(&latin1::encode(select), visit)
    }
}

fn field<'r>(row: &'r Row, name: &str) -> &'r str {
    row.get(name).map_or("", String::as_str)
}

/// MariaDB may add a remark, as in `3238 (13%)`.
fn number(row: &Row, name: &str) -> f64 {
    field(row, name).split(' ').next().and_then(|digits| digits.parse().ok()).unwrap_or(0.0)
}
