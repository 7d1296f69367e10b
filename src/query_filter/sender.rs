//! The object that is sending a statement, and the connection that it will use. There can be several
//! `wpdb`s, and a drop-in may keep a connection for each of several servers.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use crate::engine::{Object, Result, Str, Value, attempt, call, caller_of, s};
use crate::wordpress::wpdb;

pub struct Sender {
    object: Object,
    /// The `query` method that runs the filter is WordPress's, which sends to `$this->dbh`.
    is_stock: bool,
}

impl Sender {
    /// The object whose `query` method is running the filter.
    pub fn of_filter() -> Option<Self> {
        let caller = caller_of("apply_filters").filter(|caller| caller.method.is("query"))?;
        Some(Self { object: caller.object, is_stock: caller.class.is("wpdb") })
    }

    /// The global `$wpdb`. A subclass that routes no statements is taken to hand them on to WordPress's method.
    pub fn global() -> Option<Self> {
        let object = wpdb::get().as_object()?.clone();
        Some(Self { is_stock: object.has_method_of("wpdb", s!("query")) || !takes_statement(&object), object })
    }

    pub fn object(&self) -> &Object {
        &self.object
    }

    pub fn class_hash(&self) -> u64 {
        BuildHasherDefault::<DefaultHasher>::default().hash_one(self.object.class_name().bytes())
    }

    pub fn routes(&self) -> bool {
        !self.is_stock
    }

    /// Set where it chooses a server for each statement.
    pub fn router(&self) -> Option<&Object> {
        Some(&self.object).filter(|_| self.routes())
    }

    pub fn of_router(object: Object) -> Self {
        Self { object, is_stock: false }
    }

    /// Tells its database from the others that the process uses.
    pub fn database(&self) -> Result<Vec<u8>> {
        let names = [self.object.property_inside(s!("dbhost"))?, self.object.property_inside(s!("dbname"))?];
        Ok(names.each_ref().map(|name| name.as_bytes().unwrap_or_default()).join(&0))
    }

    /// That of the global `$wpdb`, or nothing.
    pub fn global_database() -> Result<Vec<u8>> {
        Ok(attempt(|| Self::global().map(|sender| sender.database()).transpose())?.flatten().unwrap_or_default())
    }

    /// The mysqli handle that this statement would be sent to, if that can be known.
    pub fn handle_for(&self, statement: &Str) -> Result<Option<Value>> {
        let handle = match () {
            () if self.is_stock => self.object.property_inside(s!("dbh"))?,
            () if takes_statement(&self.object) => self.object.call_inside(s!("db_connect"), [statement])?,
            () => return Ok(None),
        };
        Ok(call(s!("is_a"), [&handle, s!("mysqli")])?.truthy().then_some(handle))
    }
}

/// A drop-in that routes statements gives `db_connect` the statement, and gets the connection back.
fn takes_statement(object: &Object) -> bool {
    object.first_parameter(s!("db_connect")).is_some_and(|name| name.is("query") || name.is("sql"))
}
