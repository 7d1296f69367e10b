//! Asks questions on the connection that a statement is about to run on, but not through `$wpdb`: it
//! is in the middle of a query, and its results, errors, counters and filters must not see them.

use std::cell::Cell;
use std::time::Duration;

use super::sender::Sender;
use super::site;
use crate::engine::{Array, Interceptor, Object, Result, Str, Value, attempt, call, contain, even_on_exit, s};
use crate::rewriter::{Connection, Errand, Heading, Identity, ObjectCache, Row, RowVisitor, Sweep, Visitor, latin1};

const MYSQLI_ASSOC: i64 = 1;
const MYSQLI_USE_RESULT: i64 = 1;
const MYSQLI_REPORT_OFF: i64 = 0;

thread_local! {
    static IS_ASKING: Cell<bool> = const { Cell::new(false) };
}

pub fn start_request() {
    IS_ASKING.set(false);
}

/// Whether the running call to mysqli is one of ours.
pub fn is_asking() -> bool {
    IS_ASKING.get()
}

pub struct Link<'l> {
    /// The sender and its statement, by which the handle is found.
    source: Option<(&'l Sender, &'l Str)>,
    handle: Value,
    /// The drop-in that has chosen the handle, and the handle to turn back to.
    pub router: Option<Object>,
    own_handle: Option<Value>,
    database: Vec<u8>,
    has_object_cache: Option<bool>,
    /// For work after the response: the blog whose statement has left it.
    pub blog: Option<i64>,
    /// The mode of `mysqli_report` to go back to.
    report_mode: Option<Value>,
    errand: Errand,
    /// An `exit` or a fatal error waits here until the stages, which know neither, have returned.
    ending: Result<()>,
}

impl<'l> Link<'l> {
    /// To the connection that the sender would send this statement on.
    pub fn new(sender: Option<&'l Sender>, statement: &'l Str) -> Self {
        Self {
            source: sender.map(|sender| (sender, statement)),
            router: sender.and_then(Sender::router).cloned(),
            ..Self::to(Value::NULL, Vec::new())
        }
    }

    pub fn to(handle: Value, database: Vec<u8>) -> Self {
        Self {
            source: None,
            handle,
            database,
            router: None,
            own_handle: None,
            has_object_cache: None,
            blog: None,
            report_mode: None,
            errand: Errand::default(),
            ending: Ok(()),
        }
    }

    pub fn handle(&self) -> &Value {
        &self.handle
    }

    pub fn finish(mut self) -> Result<()> {
        self.restore_reports();
        self.ending
    }

    /// Runs PHP code whose failure is no error of the site's.
    pub fn try_php<T>(&mut self, body: impl FnOnce(&Value) -> Result<Option<T>>) -> Option<T> {
        self.ending.as_ref().ok()?;
        attempt(|| body(&self.handle)).map_err(|ending| self.ending = Err(ending)).ok()??
    }

    /// The same for a drop-in's code, which may end the request too.
    pub fn try_drop_in<T>(&mut self, body: impl FnOnce() -> Result<T>) -> Option<T> {
        self.ending.as_ref().ok()?;
        contain(body).map_err(|ending| self.ending = Err(ending)).ok()?
    }

    fn commented(&self, sql: &[u8]) -> Str {
        Str::new(&[self.errand.comment().as_bytes(), sql].concat())
    }

    fn identity(&mut self) -> Option<Identity> {
        self.handle.as_object()?;
        // This fails on a handle that has been closed.
        let thread = self.try_php(|handle| Ok(call(s!("mysqli_thread_id"), [handle])?.as_int()))?;
        Some(Identity { database: self.database.clone(), thread: thread.try_into().ok()? })
    }

    /// A plugin may have made mysqli warn or throw, even for a statement that uses no key.
    fn try_mysqli<T>(&mut self, body: impl FnOnce(&Value) -> Result<Option<T>>) -> Option<T> {
        if self.report_mode.is_none() {
            self.report_mode = Some(self.try_php(|_| {
                let mode = Object::new(s!("mysqli_driver"), [])?.property_inside(s!("report_mode"))?;
                call(s!("mysqli_report"), [&MYSQLI_REPORT_OFF.into()]).map(|_| Some(mode))
            })?);
        }
        let was_asking = IS_ASKING.replace(true);
        let result = self.try_php(body);
        IS_ASKING.set(was_asking);
        result
    }

    /// Runs even after a time limit has struck, as the site's shutdown functions are still to come.
    fn tidy_up(&mut self, body: impl FnOnce(&Value) -> Result<Value>) {
        if let Err(ending) = attempt(|| body(&self.handle)) {
            self.ending = Err(ending);
        }
    }

    /// Runs a `SELECT`, and shows `describe` its result and `visit` each row. Says whether all rows were visited.
    fn fetch(
        &mut self,
        sql: &[u8],
        describe: impl FnOnce(&Object) -> Result<()>,
        mut visit: impl FnMut(&Array) -> bool,
    ) -> bool {
        // A time limit strikes as a call returns, and takes its result with it. So we hold the object beforehand.
        let Some(result) = self.try_php(|_| Object::blank(s!("mysqli_result")).map(Some)) else { return false };
        let (mut is_open, sql) = (false, self.commented(sql));
        let ended = self.try_mysqli(|handle| {
            if !call(s!("mysqli_real_query"), [handle, &sql])?.truthy() {
                return Ok(None);
            }
            is_open = true;
            result.construct([handle, &MYSQLI_USE_RESULT.into()])?;
            describe(&result)?;
            while let Ok(row) = call(s!("mysqli_fetch_row"), [&result])?.into_array() {
                if !visit(&row) {
                    return Ok(None);
                }
            }
            // A statement that is stopped half way just has no more rows.
            Ok(call(s!("mysqli_errno"), [handle])?.as_int())
        });
        // Freeing the result skips the rows that are left, without which the connection is of no more use.
        self.tidy_up(|handle| {
            let result = if is_open { Value::clone(&result) } else { call(s!("mysqli_use_result"), [handle])? };
            result.as_object().map_or(Ok(Value::NULL), |result| call(s!("mysqli_free_result"), [result]))
        });
        ended == Some(0)
    }

    fn restore_reports(&mut self) {
        if let Some(mode) = self.report_mode.take() {
            self.tidy_up(|_| call(s!("mysqli_report"), [&mode]));
        }
    }
}

impl Connection for Link<'_> {
    fn open(&mut self) -> Option<Identity> {
        // Otherwise we would not see the statements that change a session or a table.
        Interceptor::sees("mysqli_query").then_some(())?;
        if let Some((sender, statement)) = self.source {
            self.handle = self.try_php(|_| sender.handle_for(statement))?;
            self.database = self.try_php(|_| sender.database().map(Some))?;
        }
        self.identity()
    }

    fn rows(&mut self, sql: &[u8]) -> Option<Vec<Row>> {
        let sql = self.commented(sql);
        let rows = self.try_mysqli(|handle| {
            let result = call(s!("mysqli_query"), [handle, &sql])?;
            match result.as_bool() {
                Some(has_run) => Ok(has_run.then(Array::new)),
                None => Ok(call(s!("mysqli_fetch_all"), [&result, &MYSQLI_ASSOC.into()])?.into_array().ok()),
            }
        })?;
        Some(rows.values().filter_map(|row| row.as_array().map(row_of)).collect())
    }

    fn stream(&mut self, sql: &[u8], visit: &mut Visitor) -> bool {
        self.fetch(
            sql,
            |_| Ok(()),
            |row| {
                let mut cells = row.values();
                let (id, value) = (cells.next().unwrap_or(Value::NULL), cells.next().unwrap_or(Value::NULL));
                let (mut id_digits, mut value_digits) = (itoa::Buffer::new(), itoa::Buffer::new());
                let value_text = text(&value, &mut value_digits);
                (value_text.is_some() || value.is_null())
                    && visit(text(&id, &mut id_digits).unwrap_or_default(), value_text)
            },
        )
    }

    fn read(&mut self, sql: &[u8], visit: &mut RowVisitor) -> Option<Vec<Heading>> {
        let mut found = Vec::new();
        let is_complete = self.fetch(
            sql,
            |result| headings(result).map(|headings| found = headings),
            |row| {
                let cells: Vec<_> = row.values().collect();
                let numbers: Vec<_> = cells.iter().map(printed).collect();
                let texts = cells.iter().zip(&numbers);
                visit(&texts.map(|(cell, number)| cell.as_bytes().or(number.as_deref())).collect::<Vec<_>>())
            },
        );
        is_complete.then_some(found)
    }

    fn describe(&mut self, sql: &[u8]) -> Option<Vec<Heading>> {
        self.try_mysqli(|handle| {
            let prepared = call(s!("mysqli_prepare"), [handle, &Str::new(sql)])?;
            let result = prepared.as_object().map(|own| call(s!("mysqli_stmt_result_metadata"), [own])).transpose()?;
            result.as_ref().and_then(Value::as_object).map(headings).transpose()
        })
    }

    fn accepts(&mut self, sql: &[u8]) -> bool {
        self.try_mysqli(|handle| Ok(call(s!("mysqli_prepare"), [handle, &Str::new(sql)])?.as_object().map(drop)))
            .is_some()
    }

    fn would_get(&mut self, sql: &[u8]) -> bool {
        let Some((sender, _)) = self.source.filter(|(sender, _)| sender.routes()) else { return true };
        self.restore_reports();
        self.try_php(|ours| sender.handle_for(&Str::new(sql))?.map(|handle| handle.identical(ours)).transpose())
            == Some(true)
    }

    fn undo(&mut self, sql: &[u8]) {
        let (was_asking, sql) = (IS_ASKING.replace(true), self.commented(sql));
        self.tidy_up(|handle| even_on_exit(|| call(s!("mysqli_query"), [handle, &sql])));
        IS_ASKING.set(was_asking);
    }

    fn begin(&mut self, errand: Errand) -> Errand {
        std::mem::replace(&mut self.errand, errand)
    }

    fn is_routed(&self) -> bool {
        self.router.is_some()
    }

    fn turn_to(&mut self, sql: &[u8]) -> Option<Identity> {
        let router = Sender::of_router(self.router.clone()?);
        self.restore_reports();
        let handle = self.try_drop_in(|| router.handle_for(&Str::new(sql)))??;
        self.own_handle = Some(std::mem::replace(&mut self.handle, handle));
        self.identity().or_else(|| {
            self.turn_back();
            None
        })
    }

    fn turn_back(&mut self) {
        self.handle = self.own_handle.take().unwrap_or_else(|| self.handle.clone());
    }

    fn expire_queries(&mut self) {
        let blog = self.blog.unwrap_or_else(site::blog);
        self.sweep(Sweep::All, blog);
        // After the response, a drop-in may have closed its connection.
        if self.blog.is_some() {
            super::index_settings().sweep_within(blog, Duration::ZERO, Sweep::All);
        }
    }

    fn object_cache(&mut self) -> Option<&mut dyn ObjectCache> {
        if self.has_object_cache.is_none() {
            self.has_object_cache = Some(self.has_persistent_cache());
        }
        self.has_object_cache?.then_some(self)
    }
}

/// A connection may be set to give integers as such.
fn text<'t>(cell: &'t Value, digits: &'t mut itoa::Buffer) -> Option<&'t [u8]> {
    cell.as_bytes().or_else(|| cell.as_int().map(|number| digits.format(number).as_bytes()))
}

/// Or to give all numbers as such.
fn printed(cell: &Value) -> Option<Vec<u8>> {
    let number = cell.as_int().map(|number| number.to_string());
    number.or_else(|| cell.as_float().map(|number| format!("{number:e}"))).map(String::into_bytes)
}

fn headings(result: &Object) -> Result<Vec<Heading>> {
    let heading = |field: Value| {
        let (number, text) = (|name| field.property(name).map(|number| number.to_int()), |name| field.property(name));
        Ok(Heading {
            name: text(s!("name"))?.as_bytes().unwrap_or_default().to_vec(),
            code: number(s!("type"))?.try_into().unwrap_or(0),
            flags: number(s!("flags"))?.try_into().unwrap_or(0),
            charset: number(s!("charsetnr"))?.try_into().unwrap_or(0),
            length: number(s!("length"))?.try_into().unwrap_or(0),
            decimals: number(s!("decimals"))?.try_into().unwrap_or(0),
            is_stored: text(s!("orgtable"))?.truthy(),
        })
    };
    call(s!("mysqli_fetch_fields"), [result])?.array_or_empty().values().map(heading).collect()
}

fn row_of(cells: &Array) -> Row {
    let decoded = |cell: Value| latin1::decode(text(&cell, &mut itoa::Buffer::new()).unwrap_or_default());
    cells.entries().map(|(name, value)| (decoded(name), decoded(value))).collect()
}
